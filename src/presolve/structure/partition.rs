//! Graph partitioning: items in two parts under balance rows, or in more parts under capacities.
//!
//! This model only steers a search. Short rows and vertices of no item are left out, and weights are
//! rounded, so its solutions must be repaired and scored on the graph itself.

use super::parts::{Parts, Placement};
use super::set_rows::{Literal, SetRow, Shape};
use crate::pareto::row;
use crate::problem::graph::Graph;
use crate::problem::readout::Sense;
use crate::problem::rows::Row;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;

/// In some objective, at least this share of the weight must draw items together.
const LEAST_ATTRACTION: f32 = 0.75;
/// An item has at most this share of the others as neighbours on average, unless those are few.
const DENSEST: usize = 8;
/// A long row has more than one in this many of the items.
const SHORTEST_SHARE: usize = 16;
/// The kinds of load that are carried, besides one for each part.
const SPARE_DIMENSIONS: usize = 6;

/// A long row, as bounds on a sum of the parts' loads.
#[derive(Clone, Copy)]
pub struct Capacity {
    pub lower: i64,
    pub upper: i64,
    /// One over the mean size of its coefficients.
    pub weight: f64,
}

/// A square that is minimised. A search bounds it as it would a row, and leaves its sign out.
pub struct Imbalance {
    pub objective: usize,
    /// The auxiliary vertex.
    pub sign: usize,
    /// The objective is at least some value if this capacity holds with both bounds drawn in by that.
    pub capacity: usize,
    /// The objective's worst and best values.
    pub range: [i64; 2],
}

impl Imbalance {
    /// Also gives the row of that capacity. `None` if presolve has fixed the sign.
    fn of(graph: &Graph, objective: usize) -> Result<Option<(Self, Row)>> {
        let star = || {
            graph.weighted_edges().map(|(ends, it)| (ends, it[objective])).filter(|it| it.1 != 0)
        };
        let rays = || star().filter(|it| !graph.is_anchor(it.0[0]));
        let Some(([_, sign], _)) = rays().next() else { return Ok(None) };
        let terms = memory::collect(rays().map(|([vertex, _], weight)| (vertex as u32, weight)))?;
        let row = Row { terms, lower: 0, upper: star().map(|it| it.1).sum() };
        let [least, most] = row.range();
        let range = [least.min(row.upper - most), row.upper.div_euclid(2)];
        Ok(Some((Self { objective, sign, capacity: 0, range }, row)))
    }
}

pub struct Partition {
    pub parts: usize,
    /// Items × parts: the literal that puts the item there, if it may go there.
    pub literals: Vec<Option<Literal>>,
    /// Items are numbered breadth first, so that neighbours are near each other in memory.
    pub neighbours: Lists<u32>,
    /// Entries × objectives: what two neighbours gain by sharing a part.
    pub attractions: Vec<f32>,
    /// Items × parts × objectives: what an item gains by itself. Empty if the part never matters.
    pub affinities: Vec<f32>,
    /// Items × dimensions.
    pub loads: Vec<i64>,
    pub dimensions: usize,
    pub capacities: Vec<Capacity>,
    /// For each part, the capacities that its load counts in, each with the dimension of that load.
    pub terms: Vec<Vec<[usize; 2]>>,
    pub imbalances: Vec<Imbalance>,
}

impl Partition {
    /// `readings` come longest first.
    pub fn find(graph: &Graph, readings: &[SetRow]) -> Result<Option<Self>> {
        let (mut imbalances, mut forms) = (Vec::new(), Vec::new());
        for (k, readout) in graph.frame.readouts.iter().enumerate().filter(|it| it.1.is_squared) {
            let Some((own, form)) = Imbalance::of(graph, k)? else { continue };
            if readout.sense == Sense::Maximize {
                return Ok(None);
            }
            imbalances.push(Imbalance { capacity: forms.len(), ..own });
            forms.push(form);
        }
        let has_sign = |row: &Row| {
            imbalances.iter().any(|it| row.terms.last().map(|it| it.0 as usize) == Some(it.sign))
        };
        let is_plain = |row: &&Row| {
            !has_sign(row) && SetRow::readings(row).all(|it| it.shape != Shape::OneHot)
        };
        let mut rows = memory::collect(graph.rows.iter().filter(is_plain))?;
        rows.sort_by_key(|row| std::cmp::Reverse(row.terms.len()));
        let longest = forms.iter().chain(rows.first().copied()).max_by_key(|row| row.terms.len());
        let edges = graph.edges.len()
            - graph.anchor_edges()
            - forms.iter().map(|it| it.terms.len()).sum::<usize>();
        let Some(longest) = longest.filter(|_| edges > 0) else { return Ok(None) };
        let is_balance = 2 * longest.terms.len() >= graph.vertices
            && graph.rows.entries() - longest.terms.len() < SPARE_DIMENSIONS * graph.vertices
            && graph.rows.len() <= SPARE_DIMENSIONS + graph.vertices / SHORTEST_SHARE / 4;
        let parts = match Parts::of_groups(graph, readings, &rows)? {
            Some(parts) => parts,
            None if is_balance => Parts::two(graph, longest, imbalances.len())?,
            None => return Ok(None),
        };
        let pairs = edges / (parts.count - 1).pow(2);
        if 2 * pairs > parts.items * (parts.items / DENSEST).max(DENSEST) {
            return Ok(None);
        }
        rows.retain(|row| SHORTEST_SHARE * row.terms.len() > parts.items);
        rows.splice(..0, &forms);
        let partition = Self::new(graph, parts, &rows)?;
        Ok(partition
            .filter(|it| it.dimensions > 0 && it.capacities.len() >= forms.len())
            .map(|it| Self { imbalances, ..it }))
    }

    fn new(graph: &Graph, mut parts: Parts, rows: &[&Row]) -> Result<Option<Self>> {
        let (objectives, (ends, weights)) = (graph.objectives(), attractions(graph, &parts)?);
        let is_attractive = |k: usize| {
            let own = weights.iter().skip(k).step_by(objectives).map(|&weight| f64::from(weight));
            own.map(|weight| weight.max(0.0) - f64::from(LEAST_ATTRACTION) * weight.abs())
                .sum::<f64>()
                > 0.0
        };
        if !(0..objectives).any(is_attractive) {
            return Ok(None);
        }
        let arcs = (0u32..)
            .zip(&ends)
            .flat_map(|(edge, &[a, b])| [(a as usize, (b, edge)), (b as usize, (a, edge))]);
        let arcs = Lists::grouped(parts.items, arcs)?;
        let (mut numbers, mut order) =
            (memory::filled(parts.items, u32::MAX)?, memory::with_capacity(parts.items)?);
        let (mut neighbours, mut attractions, mut roots) =
            (Lists::default(), memory::with_capacity(2 * weights.len())?, 0..parts.items);
        memory::reserve(&mut neighbours.items, arcs.items.len())?;
        for next in 0..parts.items {
            if next == order.len() {
                order.extend(roots.find(|&root| numbers[root] == u32::MAX));
                numbers[order[next]] = next as u32;
            }
            for &(other, edge) in &arcs[order[next]] {
                if numbers[other as usize] == u32::MAX {
                    numbers[other as usize] = order.len() as u32;
                    order.push(other as usize);
                }
                neighbours.items.push(numbers[other as usize]);
                attractions.extend(row(&weights, objectives, edge as usize).iter().copied());
            }
            neighbours.end_list()?;
        }
        let mut literals = memory::filled(parts.items * parts.count, None)?;
        for (vertex, own) in (0..).zip(&mut parts.placements) {
            let Some(Placement { item, part, side }) = own else { continue };
            *item = numbers[*item as usize];
            let literals = &mut literals[*item as usize * parts.count..];
            literals[*part as usize] = Some(Literal { vertex, side: *side });
            if parts.count == 2 {
                literals[0] = Some(Literal { vertex, side: !*side });
            }
        }
        let mut partition = Self {
            parts: parts.count,
            literals,
            neighbours,
            attractions,
            affinities: affinities(graph, &parts)?,
            loads: Vec::new(),
            dimensions: 0,
            capacities: Vec::new(),
            terms: vec![Vec::new(); parts.count],
            imbalances: Vec::new(),
        };
        partition.carry(rows, &parts)?;
        Ok(Some(partition))
    }

    /// Takes as many of the first rows as there is room for. Parts and rows share equal columns of loads.
    fn carry(&mut self, rows: &[&Row], parts: &Parts) -> Result<()> {
        let mut columns: Vec<Vec<i64>> = Vec::new();
        for row in rows.iter().take(SPARE_DIMENSIONS * parts.count) {
            let (mut own, mut constant) = (vec![Vec::new(); parts.count], 0);
            for &(vertex, coefficient) in &row.terms {
                let Some(Placement { item, part, side }) = parts.placements[vertex as usize] else {
                    continue;
                };
                if own[part as usize].is_empty() {
                    own[part as usize] = memory::filled(parts.items, 0)?;
                }
                own[part as usize][item as usize] = if side { coefficient } else { -coefficient };
                constant += if side { 0 } else { coefficient };
            }
            let sign = own.iter().flatten().find(|&&load| load != 0).map_or(1, |it| it.signum());
            own.iter_mut().flatten().for_each(|load| *load *= sign);
            let new = own.iter().filter(|it| !it.is_empty() && !columns.contains(it)).count();
            if columns.len() + new > parts.count + SPARE_DIMENSIONS {
                break;
            }
            for (terms, own) in self.terms.iter_mut().zip(own).filter(|it| !it.1.is_empty()) {
                let dimension = columns.iter().position(|it| *it == own).unwrap_or(columns.len());
                columns.extend((dimension == columns.len()).then_some(own));
                terms.push([self.capacities.len(), dimension]);
            }
            let [lower, upper] = [row.lower, row.upper].map(|bound| sign * (bound - constant));
            let (lower, upper) = if sign > 0 { (lower, upper) } else { (upper, lower) };
            self.capacities.push(Capacity { lower, upper, weight: row.weight() });
        }
        self.dimensions = columns.len();
        self.loads = memory::with_capacity(parts.items * columns.len())?;
        (0..parts.items).for_each(|item| self.loads.extend(columns.iter().map(|it| it[item])));
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.neighbours.bytes()
            + 4 * (self.attractions.len() + self.affinities.len())
            + 8 * (self.literals.len() + self.loads.len())
    }
}

/// The pairs of items that have edges, and their attractions as pairs × objectives.
fn attractions(graph: &Graph, parts: &Parts) -> Result<(Vec<[u32; 2]>, Vec<f32>)> {
    let (objectives, count) = (graph.objectives(), parts.count as f32);
    let mut terms = memory::with_capacity(graph.edges.len())?;
    for (edge, ends) in (0u32..).zip(&graph.edges) {
        if let [Some(a), Some(b)] = ends.map(|end| parts.placements[end as usize])
            && a.item != b.item
        {
            // With more than two parts, this is the mean for one part less that for two.
            let share = match a.part == b.part {
                _ if parts.count == 2 => -1.0,
                true => -2.0 / count,
                false => 2.0 / (count * (count - 1.0)),
            };
            let share = if a.side == b.side { share } else { -share };
            terms.push(([a.item.min(b.item), a.item.max(b.item)], edge, share));
        }
    }
    terms.sort_unstable_by_key(|term| (term.0, term.1));
    let (mut ends, mut weights) = (Vec::new(), Vec::new());
    for parallel in terms.chunk_by(|a, b| a.0 == b.0) {
        memory::push(&mut ends, parallel[0].0)?;
        for k in 0..objectives {
            let terms = parallel.iter().map(|&(_, edge, share)| {
                f64::from(share) * graph.weights[edge as usize * objectives + k] as f64
            });
            memory::push(&mut weights, terms.sum::<f64>() as f32)?;
        }
    }
    Ok((ends, weights))
}

/// See [`Partition::affinities`].
fn affinities(graph: &Graph, parts: &Parts) -> Result<Vec<f32>> {
    let objectives = graph.objectives();
    let mut sums = memory::filled(parts.items * parts.count * objectives, 0)?;
    for (ends, weights) in graph.weighted_edges() {
        // With two parts, only the edges to the anchor count.
        if parts.count == 2 && !graph.is_anchor(ends[0]) {
            break;
        }
        let [a, b] = ends.map(|end| parts.placements[end]);
        for (own, other) in [(a, b), (b, a)] {
            // An edge between two literals is their sum, less twice their product.
            let Some(own) = own else { continue };
            let sign = if own.side == other.is_none_or(|other| other.side) { 1 } else { -1 };
            let first = (own.item as usize * parts.count + own.part as usize) * objectives;
            sums[first..].iter_mut().zip(weights).for_each(|(sum, weight)| *sum += sign * weight);
        }
    }
    for item in sums.chunks_exact_mut(parts.count * objectives) {
        (0..item.len()).rev().for_each(|place| item[place] -= item[place % objectives]);
    }
    match sums.iter().any(|&sum| sum != 0) {
        true => memory::collect(sums.iter().map(|&sum| sum as f32)),
        false => Ok(Vec::new()),
    }
}
