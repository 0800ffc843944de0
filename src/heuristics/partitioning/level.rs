//! One graph of a multilevel hierarchy, and its contraction to the next.

use crate::pareto::row;
use crate::presolve::structure::Partition;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

const NONE: u32 = u32::MAX;

/// Its nodes are clusters of items, and its weights those of one weighted sum.
#[derive(Default)]
pub struct Level {
    /// Each node's neighbours, with their attractions.
    pub edges: Lists<(u32, f32)>,
    /// Nodes × parts, or empty, and nodes × dimensions; see [`Partition`].
    pub affinities: Vec<f32>,
    pub loads: Vec<i64>,
    /// Each node's share of the whole, by its items and its first load.
    masses: Vec<f32>,
    /// Only nodes of one class may join. Once a level is partitioned, this has each node's part.
    pub classes: Vec<u32>,
    /// For each node, the node of the next level that it belongs to.
    pub clusters: Vec<u32>,
}

fn mixed(weights: &[f32], factors: &[f32]) -> f32 {
    weights.iter().zip(factors).map(|(a, b)| a * b).sum()
}

impl Level {
    /// The items themselves, all in one class.
    pub fn finest(model: &Partition, factors: &[f64]) -> Result<Self> {
        let largest = factors.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let factors: Vec<_> = factors.iter().map(|factor| (factor / largest) as f32).collect();
        let (items, mix) = (model.neighbours.len(), |weights| mixed(weights, &factors));
        let attractions = model.attractions.chunks_exact(factors.len()).map(mix);
        let edges =
            model.neighbours.with_items(model.neighbours.items.iter().copied().zip(attractions))?;
        let mut affinities =
            memory::collect(model.affinities.chunks_exact(factors.len()).map(mix))?;
        if model.literals.contains(&None) {
            let sizes =
                edges.items.iter().map(|edge| &edge.1).chain(&affinities).map(|it| it.abs());
            let penalty = sizes.sum::<f32>();
            memory::reserve(&mut affinities, model.literals.len())?;
            affinities.resize(model.literals.len(), 0.0);
            let barred = affinities.iter_mut().zip(&model.literals).filter(|it| it.1.is_none());
            barred.for_each(|(affinity, _)| *affinity = -penalty);
        }
        let sizes = model.loads.iter().step_by(model.dimensions).map(|load| load.abs() as f64);
        let (each, per_load) = (0.5 / items as f64, 0.5 / sizes.clone().sum::<f64>());
        Ok(Self {
            edges,
            affinities,
            loads: memory::collect(model.loads.iter().copied())?,
            masses: memory::collect(sizes.map(|size| (each + per_load * size) as f32))?,
            classes: memory::filled(items, 0)?,
            clusters: Vec::new(),
        })
    }

    pub fn nodes(&self) -> usize {
        self.edges.len()
    }

    /// Joins each node to the neighbour that attracts it most for their mass, give or take some
    /// noise. Gives the number of clusters.
    pub fn join(&mut self, largest_mass: f32, rng: &mut Pcg64Mcg) -> Result<usize> {
        let Self { edges, masses, classes, clusters, .. } = self;
        let (count, mut noise) = (edges.len(), rng.random::<u32>());
        *clusters = memory::filled(count, NONE)?;
        let mut totals: Vec<f32> = memory::with_capacity(count)?;
        let first = rng.random_range(0..count as u32) as usize;
        for node in (first..count).chain((0..first).rev()) {
            if clusters[node] != NONE {
                continue;
            }
            let (mut partner, mut most, room) = (node, 0.0, largest_mass - masses[node]);
            for &(other, weight) in &edges[node] {
                let other = other as usize;
                let mass = totals.get(clusters[other] as usize).map_or(masses[other], |it| *it);
                noise = noise.wrapping_mul(0x915F_77F5).wrapping_add(1);
                let score = weight * (1.0 + noise as f32 / u32::MAX as f32) / mass;
                if score > most && mass <= room && classes[other] == classes[node] {
                    (partner, most) = (other, score);
                }
            }
            if clusters[partner] == NONE {
                clusters[partner] = totals.len() as u32;
                totals.push(masses[partner]);
            }
            if partner != node {
                clusters[node] = clusters[partner];
                totals[clusters[node] as usize] += masses[node];
            }
        }
        Ok(totals.len())
    }

    /// The level of the `count` clusters.
    pub fn contracted(&self, count: usize) -> Result<Self> {
        let nodes = (0..).zip(&self.clusters).map(|(node, &cluster)| (cluster as usize, node));
        let members = Lists::<u32>::grouped(count, nodes)?;
        let (mut edges, mut places) = (Lists::default(), memory::filled(count, usize::MAX)?);
        for cluster in 0..count {
            let first = edges.items.len();
            for &member in &members[cluster] {
                memory::reserve(&mut edges.items, self.edges[member as usize].len())?;
                for &(other, weight) in &self.edges[member as usize] {
                    let other = self.clusters[other as usize];
                    let place = &mut places[other as usize];
                    if (first..edges.items.len()).contains(place) {
                        let edge: &mut (u32, f32) = &mut edges.items[*place];
                        edge.1 += weight;
                    } else if other as usize != cluster {
                        *place = edges.items.len();
                        edges.items.push((other, weight));
                    }
                }
            }
            edges.end_list()?;
        }
        Ok(Self {
            edges,
            affinities: self.summed(&self.affinities, count)?,
            loads: self.summed(&self.loads, count)?,
            masses: self.summed(&self.masses, count)?,
            classes: memory::collect((0..count).map(|it| self.classes[members[it][0] as usize]))?,
            clusters: Vec::new(),
        })
    }

    /// Adds up the rows of a table for each cluster.
    fn summed<T: Copy + Default + std::ops::AddAssign>(
        &self,
        table: &[T],
        count: usize,
    ) -> Result<Vec<T>> {
        let width = table.len() / self.nodes();
        let mut sums = memory::filled(count * width, T::default())?;
        for (node, &cluster) in self.clusters.iter().enumerate().filter(|_| width > 0) {
            let sums = sums[cluster as usize * width..].iter_mut();
            sums.zip(row(table, width, node)).for_each(|(sum, term)| *sum += *term);
        }
        Ok(sums)
    }
}
