//! One weighted sum of the objectives as a Ising model on the core, in whole numbers that singles hold.
//!
//! Each weight is rounded up, so no cut's weighted sum exceeds the model's. All sums of couplings stay
//! below 2²⁴, so they are exact in any order. Spins are placed from the last position down.

use super::graph_core::GraphCore;
use crate::exact::half_space_cover;
use crate::pareto::weighted_sum;
use crate::problem::graph::{Graph, mix};
use crate::support::simd::vectorized;
use wide::f32x16;

pub const LANES: usize = 16;
/// It leaves room below 2²⁴ for every pair to be rounded up.
const MOST_TOTAL: f64 = 1.6e7;
/// The steps in which the rows' prices are found, and the flips of each for each vertex.
const PRICE_STEPS: usize = 30;
const PRICE_FLIPS: usize = 3;

/// Once a position is placed, the sum of a row over the placed ones must lie between these.
pub struct ActivityBound {
    /// The positions whose coefficient has each binary digit, with that digit's value and sign.
    digits: Vec<(u128, i64)>,
    least: i64,
    most: i64,
}

impl ActivityBound {
    #[inline(always)]
    pub fn passes(&self, path: u128) -> bool {
        let sum =
            self.digits.iter().map(|&(mask, value)| value * i64::from((path & mask).count_ones()));
        (self.least..=self.most).contains(&sum.sum())
    }
}

/// A sum over the cut pairs of the core, and a constant.
#[derive(Clone)]
struct PairWeights {
    size: usize,
    weights: Vec<f64>,
    constant: f64,
    /// The sizes of the terms that stand for no edge.
    gross: f64,
}

impl PairWeights {
    fn new(core: &GraphCore, graph: &Graph, weights: &[f64]) -> Self {
        let size = core.vertices.len();
        let mut pairs = Self { size, weights: vec![0.0; size * size], constant: 0.0, gross: 0.0 };
        core.weighted_edges(graph)
            .for_each(|([u, v], own)| pairs.add(u, v, weighted_sum(weights, own)));
        for (tables, &root) in
            core.fringe.iter().flat_map(|tables| core.roots.iter().map(move |root| (tables, root)))
        {
            let points = |set| tables.set(root, set).chunks_exact(weights.len());
            // An empty set has no completion, so any value will do for it.
            let best = |set| {
                points(set)
                    .map(|point| weighted_sum(weights, point))
                    .reduce(f64::max)
                    .unwrap_or_default()
            };
            let place = |vertex: u32| core.places[vertex as usize];
            let gain = |set| best(set) - best(0);
            pairs.constant += best(0);
            match tables.plan[root].scope[..] {
                [a, b] => pairs.add(place(a), place(b), gain(1)),
                [a, b, c] => {
                    let [only_a, only_b, both] = [1, 2, 3].map(gain);
                    pairs.add(place(a), place(b), (only_a + only_b - both) / 2.0);
                    pairs.add(place(a), place(c), (only_a + both - only_b) / 2.0);
                    pairs.add(place(b), place(c), (only_b + both - only_a) / 2.0);
                }
                _ => {}
            }
        }
        pairs
    }

    fn add(&mut self, u: usize, v: usize, weight: f64) {
        self.weights[u * self.size + v] += weight;
        self.weights[v * self.size + u] += weight;
    }

    /// With each row's slack times its price, which no feasible cut makes negative. A price above 0 is
    /// for the lower bound. The anchor has place 0.
    fn priced(&self, prices: &[f64], core: &GraphCore, graph: &Graph) -> Self {
        let mut pairs = self.clone();
        for (row, &price) in graph.rows.iter().zip(prices) {
            row.terms.iter().for_each(|&(vertex, a)| {
                pairs.add(0, core.places[vertex as usize], price * a as f64)
            });
            let [least, most] = row.range();
            pairs.constant -= price * if price > 0.0 { row.lower } else { row.upper } as f64;
            pairs.gross += price.abs() * (most - least) as f64;
        }
        pairs
    }

    /// With the prices, among those that subgradient steps visit, whose best cut seems the worst.
    fn relaxed(self, core: &GraphCore, graph: &Graph) -> Self {
        let (mut prices, mut path) = (vec![0.0; graph.rows.len()], 0);
        let (mut best, order) = ((f64::INFINITY, prices.clone()), Vec::from_iter(0..self.size));
        for step in 0..PRICE_STEPS {
            let ising = ScalarisedIsing::of(&self.priced(&prices, core, graph), order.clone(), 0.0);
            let energy;
            (path, energy) = ising.improve(self.size, path, PRICE_FLIPS * self.size);
            let weighted_sum =
                (f64::from(energy) + ising.total) / 2.0 / ising.scale + ising.constant;
            best = if weighted_sum < best.0 { (weighted_sum, prices.clone()) } else { best };
            let mut cut = vec![0; graph.words()];
            core.write_cut(
                if path & 1 == 1 { !path << (128 - self.size) >> (128 - self.size) } else { path },
                &order,
                &mut cut,
            );
            for (index, (row, price)) in graph.rows.iter().zip(&mut prices).enumerate() {
                let sum = row.sum(&cut);
                let goal = if *price > 0.0 {
                    row.lower
                } else if *price < 0.0 {
                    row.upper
                } else {
                    sum.clamp(row.lower, row.upper)
                };
                let next = *price
                    + 1.5
                        * 0.85f64.powi(step as i32)
                        * graph.rows.weight(index)
                        * (goal - sum).signum() as f64;
                *price = if next * *price < 0.0 && row.lower < row.upper { 0.0 } else { next };
            }
        }
        self.priced(&best.1, core, graph)
    }

    /// The leaders go last, to be placed first, and below them always the most tightly bound of the rest.
    fn order(&self, leaders: &[usize]) -> Vec<usize> {
        let rows = || self.weights.chunks_exact(self.size);
        let mut pulls: Vec<f64> =
            rows().map(|row| row.iter().map(|weight| weight * weight).sum()).collect();
        let mut order = Vec::new();
        for rank in 0..self.size {
            let strongest = || {
                (0..self.size).max_by(|&a, &b| pulls[a].total_cmp(&pulls[b])).unwrap_or_default()
            };
            let place = leaders.get(rank).copied().unwrap_or_else(strongest);
            pulls.iter_mut().zip(rows()).for_each(|(pull, row)| *pull -= row[place] * row[place]);
            pulls[place] = f64::NEG_INFINITY;
            order.push(place);
        }
        order.reverse();
        order
    }
}

/// A placement's energy is the sum over all pairs of the coupling times both spins. Side 0 is spin 1.
pub struct ScalarisedIsing {
    /// The place in the core of each position.
    pub order: Vec<usize>,
    /// The vectors in a row.
    pub stride: usize,
    /// Each position's couplings to all others, and to those before it.
    couplings: Vec<f32x16>,
    pub earlier: Vec<f32x16>,
    /// For each position.
    pub bounds: Vec<Vec<ActivityBound>>,
    /// A cut's weighted sum is at most `constant` + (energy + `total`) ÷ 2 ÷ `scale`, give or take `doubt`.
    constant: f64,
    total: f64,
    scale: f64,
    pub doubt: f64,
}

impl ScalarisedIsing {
    pub fn new(core: &GraphCore, graph: &Graph, weights: &[f64]) -> Self {
        let pairs = PairWeights::new(core, graph, weights);
        let pairs = if graph.is_anchored && !graph.rows.is_empty() {
            pairs.relaxed(core, graph)
        } else {
            pairs
        };
        let mut ising = Self::of(
            &pairs,
            pairs.order(&core.leaders),
            half_space_cover::doubt(weights, &core.limits) + 1e-9 * pairs.gross,
        );
        let mut positions = vec![0; pairs.size];
        ising.order.iter().enumerate().for_each(|(position, &place)| positions[place] = position);
        for row in graph.rows.iter() {
            let mut terms: Vec<_> = row
                .terms
                .iter()
                .map(|&(vertex, a)| (positions[core.places[vertex as usize]], a))
                .collect();
            let mask = |value: i64| {
                let has = |term: &&(usize, i64)| {
                    term.1.signum() == value.signum() && term.1.abs() & value.abs() != 0
                };
                (terms.iter().filter(has).map(|term| 1 << term.0).sum(), value)
            };
            let digits: Vec<(u128, i64)> = (0..62)
                .flat_map(|digit| [1 << digit, -1 << digit])
                .map(mask)
                .filter(|digit| digit.0 != 0)
                .collect();
            terms.sort_unstable();
            let mut rest = [0, 0];
            for (position, a) in terms {
                ising.bounds[position].push(ActivityBound {
                    digits: digits.clone(),
                    least: row.lower - rest[1],
                    most: row.upper - rest[0],
                });
                rest = [rest[0] + a.min(0), rest[1] + a.max(0)];
            }
        }
        ising
    }

    /// The modelled nanoseconds to make one.
    pub fn cost(core: &GraphCore, graph: &Graph) -> f64 {
        let steps = if graph.rows.is_empty() { 1 } else { PRICE_STEPS };
        (10 * steps * core.vertices.len().pow(2) + 1000 * graph.rows.len() + 200 * core.roots.len())
            as f64
    }

    fn of(pairs: &PairWeights, order: Vec<usize>, doubt: f64) -> Self {
        let (size, stride) = (pairs.size, pairs.size.div_ceil(LANES));
        let gross = pairs.weights.iter().map(|weight| weight.abs()).sum::<f64>() / 2.0;
        let scale = MOST_TOTAL / gross.max(1e3 * doubt).max(1e-30);
        let (mut couplings, mut total) = (vec![f32x16::ZERO; size * stride], 0.0);
        let mut earlier = couplings.clone();
        for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let weight = (scale * pairs.weights[order[i] * size + order[j]]).ceil();
            total += weight;
            let put = |rows: &mut [f32x16], i: usize, j: usize| {
                rows[i * stride + j / LANES].as_mut_array()[j % LANES] = -weight as f32
            };
            put(&mut couplings, i, j);
            put(&mut couplings, j, i);
            put(&mut earlier, i, j);
        }
        Self {
            order,
            stride,
            couplings,
            earlier,
            bounds: (0..size).map(|_| Vec::new()).collect(),
            constant: pairs.constant,
            total,
            scale,
            doubt,
        }
    }

    pub fn size(&self) -> usize {
        self.order.len()
    }

    pub fn fingerprint(&self) -> u64 {
        let couplings = bytemuck::cast_slice::<_, f32>(&self.earlier)
            .iter()
            .map(|coupling| u64::from(coupling.to_bits()));
        couplings
            .chain(self.order.iter().map(|&place| place as u64))
            .fold(self.constant.to_bits(), mix)
    }

    /// Every cut whose weighted sum reaches `threshold` has at least this energy.
    pub fn least_energy(&self, threshold: f64) -> f32 {
        let energy =
            2.0 * (self.scale * (threshold - self.doubt - self.constant)).ceil() - self.total;
        energy.max(-2.0 * MOST_TOTAL) as f32
    }

    pub fn row(&self, position: usize) -> &[f32] {
        bytemuck::cast_slice(&self.couplings[position * self.stride..][..self.stride])
    }

    /// The best placement of the first `size` positions that a tabu search from `path` finds.
    pub fn improve(&self, size: usize, mut path: u128, flips: usize) -> (u128, f32) {
        vectorized(
            #[inline(always)]
            || {
                let mut spins: Vec<_> =
                    (0..size).map(|i| if path >> i & 1 == 1 { -1.0 } else { 1.0 }).collect();
                let (mut fields, mut barred_until) = (vec![0.0; size], vec![0; size]);
                for (i, spin) in spins.iter().enumerate() {
                    fields
                        .iter_mut()
                        .zip(self.row(i))
                        .for_each(|(field, coupling)| *field += spin * coupling);
                }
                let mut energy = (spins
                    .iter()
                    .zip(&fields)
                    .map(|(spin, field)| f64::from(spin * field))
                    .sum::<f64>()
                    / 2.0) as f32;
                let mut best = (path, energy);
                for flip in 1..=flips as u32 {
                    let key = |i: usize| {
                        (if barred_until[i] < flip {
                            (spins[i] * fields[i]) as i32
                        } else {
                            i32::MAX >> 7
                        }) as i64
                            * 128
                            + i as i64
                    };
                    let i = ((0..size).map(key).min().unwrap_or_default() & 127) as usize;
                    (energy, spins[i], path) =
                        (energy - 2.0 * spins[i] * fields[i], -spins[i], path ^ 1 << i);
                    fields
                        .iter_mut()
                        .zip(self.row(i))
                        .for_each(|(field, coupling)| *field += 2.0 * spins[i] * coupling);
                    barred_until[i] =
                        flip + 1 + (mix(flip.into(), 1) >> 40) as u32 % (size as u32 / 4 + 1);
                    best = if energy > best.1 { (path, energy) } else { best };
                }
                best
            },
        )
    }
}
