//! The update rules, defined to the bit so that every kernel gives the same cuts.
//!
//! Each step multiplies the operator by a signal, and makes the next signal of the product. All
//! rows step at once, and a cut is the signs of the last signal. An entry of the operator is first
//! summed over its terms, in order, by fused multiply-adds in `f32`.

/// The share of its velocity that a vertex keeps in bifurcation. Without this friction, graphs with
/// mostly positive weights lock into a swing of all vertices together.
pub const INERTIA: f32 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// Projected gradient ascent in `f32`, whose signal is x. A row's products are added to x in
    /// the order of its columns, by fused multiply-adds.
    Ascent,
    /// The same in 16-bit fixed point, which doubles the lanes and makes the projection a
    /// saturating add. Only sparse kernels have it.
    ///
    /// x is in units of 2^-15, and entries and rounded products in units 2^`headroom` times as
    /// large. The sizes of a row's entries must add up to at most [`Rule::row_limit`].
    FixedAscent { headroom: u32 },
    /// Discrete simulated bifurcation in `f32`. Position x starts as the first signal, and velocity
    /// p at 0. After the first step the signal is the sign of x:
    ///
    /// p ← [`INERTIA`] × p + product − stiffness × x + noise × ξ, then x ← x + p, with ξ uniform on (-1, 1).
    /// Beyond ±1, x is put back and p becomes 0. Stiffness and noise fall to 0 over the steps.
    Bifurcation { stiffness: f32, noise: f32 },
}

/// The factors of x and of a random 32-bit integer in one step of bifurcation.
#[derive(Clone, Copy, Default)]
pub struct Tick {
    pub pull: f32,
    pub noise: f32,
}

impl Tick {
    #[inline(always)]
    pub fn times(self, steps_left: usize) -> Self {
        Self { pull: self.pull * steps_left as f32, noise: self.noise * steps_left as f32 }
    }
}

impl Rule {
    /// Rounding errors in a row of this length still fit in what [`Self::row_limit`] leaves free.
    pub const MAX_FIXED_ROW: usize = 1024;

    pub fn row_limit(headroom: u32) -> f64 {
        0.95 * f64::from(1 << headroom)
    }

    /// The factors of the last of `steps` steps. The others are multiples of it.
    pub fn last_tick(self, steps: usize) -> Tick {
        let Self::Bifurcation { stiffness, noise } = self else { return Tick::default() };
        let steps = steps.max(1) as f32;
        Tick { pull: -stiffness / steps, noise: noise / steps / 2_147_483_648.0 }
    }
}
