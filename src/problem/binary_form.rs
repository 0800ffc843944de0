//! Writes a model with integers, products in rows, indicators, special ordered sets or soft constraints as the binary model
//! with linear rows that is searched.
//!
//! An integer becomes a weighted sum of bits, a product of two bits in a row becomes a bit of its own, and
//! an indicator becomes a row with a big M. A constant stays a term, of the bit that is always 1, so that
//! the rounding rules see it like any other.

use super::condition::{Condition, Inequality, Penalty};
use super::constraint::Constraint;
use super::encoding::{Derived, Encoding, Integer};
use super::layer::{Edge, Kind, LINEAR, Layer, Terms};
use super::rounding::linear::Rounded;
use super::rounding::written;
use super::rows::Row;
use crate::support::error::{Nth, Result, ensure};
use crate::support::lists::Lists;
use crate::support::memory;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const OPEN: f64 = f64::INFINITY;

#[derive(Debug)]
pub struct BinaryForm {
    pub bits: usize,
    pub encoding: Arc<Encoding>,
    pub layers: Vec<Arc<Layer>>,
    pub rows: Vec<Row>,
}

struct Builder {
    encoding: Encoding,
    /// For each vertex, the bits and weights that it is the sum of.
    sums: Lists<(u32, f64)>,
    /// The bit that is always 1, which is the first derived one.
    one: u32,
    products: FxHashMap<[u32; 2], u32>,
    rows: Vec<Row>,
    /// The terms by which soft constraints make objectives worse, each with its objective.
    penalties: Vec<(usize, Edge)>,
}

/// A product as it is on paper.
fn times(coefficient: f64, weight: f64) -> f64 {
    let product = coefficient * weight;
    if weight == 1.0 || product.fract() == 0.0 { product } else { written::tidied(product) }
}

impl BinaryForm {
    pub fn new<'a>(
        (vertices, integers): (usize, Vec<Integer>),
        layers: &[Arc<Layer>],
        constraints: impl Iterator<Item = &'a Constraint>,
    ) -> Result<Self> {
        let mut own = Builder::new(vertices, Encoding { integers, derived: vec![Derived::One] })?;
        for constraint in constraints {
            let within = |cause: crate::Error| {
                cause.within(format_args!("constraint {:?}", constraint.name))
            };
            own.add_condition(&constraint.condition).map_err(within)?;
        }
        let layers = layers.iter().enumerate().map(|(k, layer)| {
            own.layer(k, layer).map_err(|cause| cause.within(format_args!("objective {}", Nth(k))))
        });
        let (layers, bits) = (layers.collect::<Result<_>>()?, own.bits());
        Ok(Self { bits, encoding: Arc::new(own.encoding), layers, rows: own.rows })
    }
}

impl Builder {
    fn new(vertices: usize, encoding: Encoding) -> Result<Self> {
        let one = encoding.first_derived(vertices);
        ensure!(
            one < i32::MAX as usize,
            TooLarge,
            "the integers need {one} bits, which are too many"
        );
        let (mut sums, one) = (Lists::default(), one as u32);
        let mut layout = encoding.layout(vertices).peekable();
        for vertex in 0..vertices as u32 {
            let binary = (Integer { vertex, least: 0, most: 1 }, 0);
            let (own, first) = layout.next_if(|it| it.0.vertex == vertex).unwrap_or(binary);
            let further = (0..own.further_bits()).map(|power| ((first + power) as u32, 1 << power));
            for (bit, weight) in further.chain([(vertex, own.own_weight()), (one, own.least)]) {
                if weight != 0 {
                    memory::push(&mut sums.items, (bit, weight as f64))?;
                }
            }
            sums.end_list()?;
        }
        drop(layout);
        let rows = vec![Row { terms: vec![(one, 1)], lower: 1, upper: 1 }];
        Ok(Self {
            encoding,
            sums,
            one,
            products: FxHashMap::default(),
            rows,
            penalties: Vec::new(),
        })
    }

    fn bits(&self) -> usize {
        self.one as usize + self.encoding.derived.len()
    }

    /// The same terms over the bits. A linear one has its bit twice.
    fn expanded(&self, terms: impl Iterator<Item = Edge>) -> Result<Vec<Edge>> {
        let (mut expanded, one) = (Vec::new(), [(self.one, 1.0)]);
        for (u, v, coefficient) in terms.filter(|term| term.2 != 0.0) {
            for &(a, left) in &self.sums[u as usize] {
                for &(b, right) in if v == LINEAR { &one[..] } else { &self.sums[v as usize] } {
                    let (a, b) =
                        (if a == self.one { b } else { a }, if b == self.one { a } else { b });
                    memory::push(
                        &mut expanded,
                        (a.min(b), a.max(b), times(coefficient, left * right)),
                    )?;
                }
            }
        }
        Ok(expanded)
    }

    fn layer(&self, objective: usize, layer: &Arc<Layer>) -> Result<Arc<Layer>> {
        let mut penalties = self.penalties.iter().filter(|it| it.0 == objective).peekable();
        if self.encoding.is_binary() && penalties.peek().is_none()
            || matches!(layer.kind, Kind::Cut | Kind::Ising)
        {
            let mut ends = layer.edges.iter().flat_map(|edge| edge.0).filter(|&end| end > 0);
            let integer = ends.find_map(|end| self.encoding.integer(end - 1)).map(|it| it.vertex);
            ensure!(
                integer.is_none(),
                InvalidArgument,
                "it is of the kind {}, which needs sides, but vertex {} is an integer",
                layer.kind.name(),
                Nth(integer.unwrap_or_default())
            );
            return Ok(layer.clone());
        }
        let given = layer.polynomial(self.sums.len())?;
        let mut entries = self.expanded(given.entries.iter().copied())?;
        for &(_, (a, b, weight)) in penalties {
            memory::push(&mut entries, (a, b, -weight * given.sense.sign() as f64))?;
        }
        let mut own = Layer::of(self.bits(), Terms { entries, ..given })?;
        own.is_coarse |= layer.is_coarse;
        Ok(Arc::new(own))
    }

    fn derive(&mut self, derived: Derived) -> Result<u32> {
        memory::push(&mut self.encoding.derived, derived).map(|()| self.bits() as u32 - 1)
    }

    /// The bit that is the product of two.
    fn product(&mut self, a: u32, b: u32) -> Result<u32> {
        if let Some(bit) = if a == b { Some(a) } else { self.products.get(&[a, b]).copied() } {
            return Ok(bit);
        } else if self.products.len() == self.products.capacity() {
            memory::check_room(self.products.len(), 64)?;
        }
        let bit = self.derive(Derived::Product([a, b]))?;
        self.products.insert([a, b], bit);
        memory::account(64)?;
        memory::push(
            &mut self.rows,
            Row { terms: vec![(a, 1), (b, 1), (bit, -2)], lower: 0, upper: 1 },
        )?;
        Ok(bit)
    }

    fn add_row(&mut self, terms: &[(u32, f64)], lower: f64, upper: f64) -> Result<()> {
        Rounded::new(terms, lower, upper)?
            .rows
            .into_iter()
            .try_for_each(|row| memory::push(&mut self.rows, row))
    }

    fn add_condition(&mut self, condition: &Condition) -> Result<()> {
        if let Condition::Sos1 { vertices } = condition {
            let mut flags = memory::with_capacity(vertices.len())?;
            for &vertex in vertices {
                let Some(Integer { least, most, .. }) = self.encoding.integer(vertex) else {
                    flags.push((vertex, 1.0));
                    continue;
                };
                let flag = self.derive(Derived::NonZero(vertex))?;
                for (end, lower, upper) in [(least, 0.0, OPEN), (most, -OPEN, 0.0)] {
                    let terms = [&self.sums[vertex as usize], &[(flag, -end as f64)][..]].concat();
                    self.add_row(&terms, lower, upper)?;
                }
                flags.push((flag, 1.0));
            }
            return self.add_row(&flags, -OPEN, 1.0);
        }
        let Some(Inequality { terms, products, bounds: [lower, upper], indicator }) =
            condition.inequality()
        else {
            return Ok(());
        };
        let given =
            terms.iter().map(|&(vertex, a)| (vertex, LINEAR, a)).chain(products.iter().copied());
        let mut terms = Vec::new();
        for (a, b, coefficient) in self.expanded(given)? {
            memory::push(&mut terms, (self.product(a, b)?, coefficient))?;
        }
        if let Condition::Soft { penalty, .. } = condition {
            return self.add_penalty(&terms, [lower, upper], *penalty);
        }
        let Some((vertex, side)) = indicator else { return self.add_row(&terms, lower, upper) };
        ensure!(
            self.encoding.integer(vertex).is_none(),
            InvalidArgument,
            "its indicator is vertex {}, which is not binary",
            Nth(vertex)
        );
        self.add_indicator(&terms, [lower, upper], (vertex, side))
    }

    /// The excess over a bound is the sum beyond it, times a bit that says whether that is positive.
    fn add_penalty(
        &mut self,
        terms: &[(u32, f64)],
        [lower, upper]: [f64; 2],
        penalty: Penalty,
    ) -> Result<()> {
        // The square of an equality's miss is the same on both sides, and needs no such bit.
        let is_plain = penalty.is_squared && lower == upper;
        for (sign, bound) in
            [(1.0, upper), (-1.0, lower)].into_iter().take(2 - usize::from(is_plain))
        {
            if bound.is_infinite() {
                continue;
            }
            let beyond = terms.iter().copied().chain([(self.one, -bound)]);
            let beyond =
                memory::collect(beyond.map(|(bit, a)| (bit, sign * a)).filter(|it| it.1 != 0.0))?;
            let mut factor = beyond.clone();
            if !is_plain {
                let flag = self.derive(Derived::Positive(beyond.clone()))?;
                self.add_indicator(&beyond, [-OPEN, 0.0], (flag, false))?;
                self.add_indicator(&beyond, [0.0, OPEN], (flag, true))?;
                match penalty.is_squared {
                    true => factor
                        .iter_mut()
                        .try_for_each(|it| self.product(it.0, flag).map(|bit| it.0 = bit))?,
                    false => factor = vec![(flag, 1.0)],
                }
            }
            memory::reserve(&mut self.penalties, factor.len().saturating_mul(beyond.len()))?;
            for (&(a, left), &(b, right)) in
                factor.iter().flat_map(|a| beyond.iter().map(move |b| (a, b)))
            {
                let (a, b) = (if a == self.one { b } else { a }, if b == self.one { a } else { b });
                let weight = times(times(penalty.weight, left), right);
                self.penalties.push((penalty.objective, (a.min(b), a.max(b), weight)));
            }
        }
        Ok(())
    }

    fn add_indicator(
        &mut self,
        terms: &[(u32, f64)],
        [lower, upper]: [f64; 2],
        (vertex, side): (u32, bool),
    ) -> Result<()> {
        // A multiple of a coefficient as the big M keeps the unit that the coefficients share.
        let step = terms.iter().map(|term| term.1.abs()).reduce(f64::min).unwrap_or(1.0);
        for (sign, bound) in [(1.0, upper), (-1.0, -lower)] {
            let mut own = memory::collect(terms.iter().map(|&(bit, a)| (bit, sign * a)))?;
            let [least, most] =
                [f64::min, f64::max].map(|part| own.iter().map(|it| part(it.1, 0.0)).sum::<f64>());
            let bound = bound.max(least - step);
            let big = times(step, ((most - bound) / step).floor() + 1.0);
            if big > 0.0 {
                memory::reserve(&mut own, 2)?;
                own.push((vertex, if side { big } else { -big }));
                own.extend(side.then_some((self.one, -big)));
                self.add_row(&own, -OPEN, bound)?;
            }
        }
        Ok(())
    }
}
