//! Writes a graph and its rows as an integer program, and translates between cuts and solutions.
//!
//! Bits whose coefficients are in proportion, and whose sums leave no gap, become one integer. That finds the
//! caller's integers again after presolve. An edge gets a column for the product of its ends (Fortet 1960).

use super::program::{Matrix, Program};
use crate::pareto::points::Points;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::problem::readout::FAR;
use crate::problem::rows::gcd;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use std::sync::Arc;

/// No column is wider, so that HiGHS can tell its values apart.
const WIDEST: i64 = 1 << 30;

pub struct Formulation {
    pub program: Program,
    /// For each column, its bits and what each adds, the smallest first.
    bits: Lists<(usize, i64)>,
    /// The factors of the bits that come after the graph's vertices.
    products: Vec<[u32; 2]>,
    vertices: usize,
}

/// The edges that are no linear terms. Vertex 0 is on side 0, whether or not it is an anchor.
pub fn products(graph: &Graph) -> &[[u32; 2]] {
    &graph.edges[graph.edges.partition_point(|edge| edge[0] == 0)..]
}

/// Each bit's rows and coefficients, and the limits of all rows.
fn by_bit(graph: &Graph) -> Result<(Matrix, Vec<[i64; 2]>)> {
    let (objectives, mut terms) = (graph.objectives(), Vec::new());
    let floor = |(k, [least, _]): (usize, [i64; 2])| [graph.floor(k).max(least), FAR];
    let mut limits: Vec<_> = graph.limits().into_iter().enumerate().map(floor).collect();
    let mut linear = memory::filled(graph.vertices * objectives, 0)?;
    for (ends, weights) in graph.weighted_edges() {
        for end in ends {
            linear[end * objectives..].iter_mut().zip(weights).for_each(|(sum, own)| *sum += own);
        }
    }
    let quadratic = &graph.weights[graph.weights.len() - products(graph).len() * objectives..];
    for (place, a) in linear.into_iter().chain(quadratic.iter().map(|it| -2 * it)).enumerate() {
        memory::push(&mut terms, (place / objectives, ((place % objectives) as u32, a)))?;
    }
    let mut add_row = |row: &[(u32, i64)], own: [i64; 2]| {
        memory::reserve(&mut terms, row.len())?;
        terms.extend(row.iter().map(|&(bit, a)| (bit as usize, (limits.len() as u32, a))));
        memory::push(&mut limits, own)
    };
    graph.rows.iter().try_for_each(|row| add_row(&row.terms, [row.lower, row.upper]))?;
    for (bit, &[u, v]) in (graph.vertices as u32..).zip(products(graph)) {
        add_row(&[(u, 1), (bit, -1)], [0, 1])?;
        add_row(&[(v, 1), (bit, -1)], [0, 1])?;
        add_row(&[(u, 1), (v, 1), (bit, -1)], [0, 1])?;
    }
    let terms = terms.into_iter().filter(|&(bit, (_, a))| bit > 0 && a != 0);
    Ok((Lists::grouped(graph.vertices + products(graph).len(), terms)?, limits))
}

impl Formulation {
    pub fn new(graph: &Graph) -> Result<Self> {
        let (mut shapes, limits) = by_bit(graph)?;
        let mut factors = memory::filled(shapes.len(), 0)?;
        for (bit, factor) in factors.iter_mut().enumerate() {
            let range = shapes.range(bit);
            let terms = &mut shapes.items[range];
            *factor = terms.iter().fold(0, |factor, term| gcd(term.1, factor))
                * terms.first().map_or(0, |term| term.1.signum());
            terms.iter_mut().for_each(|term| term.1 /= *factor);
        }
        let mut order = memory::collect((0..shapes.len()).filter(|&bit| factors[bit] != 0))?;
        order.sort_unstable_by_key(|&bit| (&shapes[bit], factors[bit].abs(), bit));
        let (mut bits, mut domains, mut terms) = (Lists::default(), Vec::new(), Vec::new());
        let mut order = order.into_iter().peekable();
        while let Some(&first) = order.peek() {
            let (unit, mut domain) = (factors[first].abs(), [0, 0]);
            while let Some(bit) = order.next_if(|&bit| {
                let reach = (domain[1] - domain[0] + 1).min(WIDEST - (domain[1] - domain[0]));
                shapes[bit] == shapes[first]
                    && factors[bit] % unit == 0
                    && factors[bit].abs() / unit <= reach
            }) {
                memory::push(&mut bits.items, (bit, factors[bit] / unit))?;
                domain[usize::from(factors[bit] > 0)] += factors[bit] / unit;
            }
            let column = domains.len() as u32;
            memory::reserve(&mut terms, shapes[first].len())?;
            terms.extend(shapes[first].iter().map(|&(row, a)| (row as usize, (column, a * unit))));
            bits.end_list()?;
            memory::push(&mut domains, domain)?;
        }
        let rows = Arc::new(Lists::grouped(limits.len(), terms.into_iter())?);
        Ok(Self {
            program: Program { rows, limits, domains, offsets: vec![0; graph.objectives()] },
            bits,
            products: memory::collect(products(graph).iter().copied())?,
            vertices: graph.vertices,
        })
    }

    pub fn solution_of(&self, cut: &[u64]) -> Result<Vec<i64>> {
        let is_set = |bit: usize| match bit.checked_sub(self.vertices) {
            None => cuts::side(cut, bit),
            Some(product) => self.products[product].iter().all(|&it| cuts::side(cut, it as usize)),
        };
        let value =
            |column| self.bits[column].iter().filter(|it| is_set(it.0)).map(|it| it.1).sum();
        memory::collect((0..self.bits.len()).map(value))
    }

    /// Adds the cut of a solution to `points`, if it keeps the graph's own rows.
    pub fn add_cut(&self, solution: &[i64], graph: &Graph, points: &mut Points) -> Result<()> {
        let mut cut = memory::filled(graph.words(), 0)?;
        for (column, value) in solution.iter().enumerate() {
            let mut left = value - self.program.domains[column][0];
            for &(bit, worth) in self.bits[column].iter().rev() {
                let is_taken = left >= worth.abs();
                left -= if is_taken { worth.abs() } else { 0 };
                if is_taken == (worth > 0) && bit < self.vertices {
                    cuts::flip(&mut cut, bit);
                }
            }
        }
        if graph.rows.hold_for(&cut) { points.push(&graph.evaluate(&cut)?, &cut) } else { Ok(()) }
    }
}
