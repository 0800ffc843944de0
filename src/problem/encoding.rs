//! The bits that stand for a caller's solution.
//!
//! Each vertex has the bit of its own number. After those come the further bits of the integers, one bit
//! that is always 1, and the bits that constraints need. A binary problem with linear rows has none of these.

use super::cuts::{self, Packed};
use super::rounding::tolerance::Sum;
use crate::support::error::{Nth, Result, ensure};
use crate::support::memory;
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

/// No end of a domain is further from zero, so a double holds every value.
pub const MAX_INTEGER: i64 = 1 << 53;

/// A vertex that is a whole number from `least` to `most`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Integer {
    pub vertex: u32,
    pub least: i64,
    pub most: i64,
}

impl Integer {
    /// Looks a vertex up among integers that are in the order of their vertices.
    pub fn find(integers: &[Self], vertex: u32) -> Option<Self> {
        Some(integers[integers.binary_search_by_key(&vertex, |it| it.vertex).ok()?])
    }

    /// The bits besides its own. They are worth 1, 2, 4 and so on, and its own makes up the range.
    pub fn further_bits(self) -> usize {
        (self.most - self.least).max(1).ilog2() as usize
    }

    pub fn own_weight(self) -> i64 {
        self.most - self.least - ((1 << self.further_bits()) - 1)
    }
}

/// A bit that follows from the others.
#[derive(Clone, Debug)]
pub enum Derived {
    One,
    /// Of two bits.
    Product([u32; 2]),
    /// Whether this integer vertex is not 0.
    NonZero(u32),
    /// Whether the sum of these earlier bits and their coefficients is above 0.
    Positive(Vec<(u32, f64)>),
}

/// It is saved under these field names. An archive only decodes, and needs no derived bits.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Encoding {
    /// In the order of their vertices.
    pub integers: Vec<Integer>,
    #[serde(skip)]
    pub derived: Vec<Derived>,
}

impl Encoding {
    pub fn is_binary(&self) -> bool {
        self.integers.is_empty()
    }

    pub fn integer(&self, vertex: u32) -> Option<Integer> {
        Integer::find(&self.integers, vertex)
    }

    /// For a call that takes or gives sides. `instead` is the call that has solutions.
    pub fn check_binary(&self, instead: &str) -> Result<()> {
        ensure!(
            self.is_binary(),
            InvalidArgument,
            "the problem has integer variables, which have values and not sides; use {instead}"
        );
        Ok(())
    }

    /// Each integer, and the first of its further bits.
    pub fn layout(&self, vertices: usize) -> impl Iterator<Item = (Integer, usize)> {
        self.integers.iter().scan(vertices, |next, &own| {
            Some((own, std::mem::replace(next, *next + own.further_bits())))
        })
    }

    /// The number of the first derived bit.
    pub fn first_derived(&self, vertices: usize) -> usize {
        vertices + self.integers.iter().map(|own| own.further_bits()).sum::<usize>()
    }

    /// Whether one from a file could have come from a problem with this many vertices and bits.
    pub fn is_sound(&self, vertices: usize, bits: usize) -> bool {
        let is_sound = |own: &Integer| {
            (own.vertex as usize) < vertices
                && [-MAX_INTEGER, own.least, own.most, MAX_INTEGER].is_sorted()
        };
        self.integers.iter().all(is_sound) && self.first_derived(vertices) <= bits
    }

    /// Writes the value of each vertex.
    pub fn decode(&self, bit: impl Fn(usize) -> bool, solution: &mut [f64]) {
        solution.iter_mut().enumerate().for_each(|(vertex, value)| *value = bit(vertex).into());
        for (own, first) in self.layout(solution.len()) {
            let further =
                (0..own.further_bits()).map(|power| i64::from(bit(first + power)) << power);
            let top = i64::from(bit(own.vertex as usize)) * own.own_weight();
            solution[own.vertex as usize] = (own.least + top + further.sum::<i64>()) as f64;
        }
    }

    /// The bits of solutions, one a row. It refuses a value that its vertex cannot have.
    pub fn encode(&self, solutions: ArrayView2<f64>, vertices: usize) -> Result<Packed> {
        ensure!(
            solutions.ncols() == vertices,
            InvalidArgument,
            "the solutions have {} values each, but the problem has {vertices} vertices",
            solutions.ncols()
        );
        let first_derived = self.first_derived(vertices);
        let bits = first_derived + self.derived.len();
        let mut words = memory::filled(solutions.nrows() * cuts::words(bits), 0)?;
        let rows = solutions.outer_iter().zip(words.chunks_exact_mut(cuts::words(bits)));
        for (row, (solution, cut)) in rows.enumerate() {
            let set = |cut: &mut [u64], bit: usize, is_one| {
                cut[bit / 64] |= u64::from(is_one) * cuts::bit(bit)
            };
            let mut layout = self.layout(vertices).peekable();
            for (vertex, &value) in (0..).zip(&solution) {
                let binary = (Integer { vertex, least: 0, most: 1 }, 0);
                let (own, first) = layout.next_if(|it| it.0.vertex == vertex).unwrap_or(binary);
                ensure!(
                    value.fract() == 0.0 && (own.least as f64..=own.most as f64).contains(&value),
                    InvalidArgument,
                    "solution {} gives vertex {} the value {value}; it must be a whole number from {} to {}",
                    Nth(row),
                    Nth(vertex),
                    own.least,
                    own.most
                );
                let has_top = (value as i64 - own.least) >> own.further_bits() > 0;
                let rest = value as i64 - own.least - i64::from(has_top) * own.own_weight();
                set(cut, vertex as usize, has_top);
                (0..own.further_bits())
                    .for_each(|power| set(cut, first + power, rest >> power & 1 == 1));
            }
            for (bit, derived) in (first_derived..).zip(&self.derived) {
                let is_one = match *derived {
                    Derived::One => true,
                    Derived::Product(factors) => {
                        factors.iter().all(|&it| cuts::side(cut, it as usize))
                    }
                    Derived::Positive(ref terms) => {
                        let set = terms.iter().filter(|it| cuts::side(cut, it.0 as usize));
                        Sum::of(set.map(|it| it.1)).value > 0.0
                    }
                    Derived::NonZero(vertex) => solution[vertex as usize] != 0.0,
                };
                set(cut, bit, is_one);
            }
        }
        Ok(Packed { vertices: bits, words })
    }

    /// The same for cuts. `instead` is as in [`Self::check_binary`].
    pub fn encode_cuts(&self, given: &Packed, vertices: usize, instead: &str) -> Result<Packed> {
        self.check_binary(instead)?;
        given.check_vertices(vertices)?;
        if self.derived.is_empty() {
            return Ok(Packed { vertices, words: memory::collect(given.words.iter().copied())? });
        }
        let cuts = given.words.chunks_exact(cuts::words(vertices));
        let shape = (cuts.len(), vertices);
        let values = memory::collect(
            cuts.flat_map(|cut| (0..vertices).map(|it| cuts::side(cut, it).into())),
        )?;
        self.encode(
            ArrayView2::from_shape(shape, &values).expect("each cut has all vertices"),
            vertices,
        )
    }
}
