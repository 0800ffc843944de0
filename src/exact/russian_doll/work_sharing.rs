//! Depth-first workers that share one tree, by giving open nodes to idle ones. Their number and their rounds never depend on the threads or the clock.

use super::depth_first::{BATCH, DepthFirstWorker, Node, SearchTree};
use crate::subsolver::prover::width;
use crate::support::error::Result;
use crate::support::workers::Workers;

/// A worker's work in a round grows with that in the tree, so that few stand idle as it ends.
const QUOTAS: [f64; 2] = [3e4, 5e5];
const QUOTA_SHARE: f64 = 0.025;
/// Less work than this is not worth sharing.
const LEAST_SHARED: f64 = 6e4;
const PROBES: u64 = 12;
/// A proof checkpoint has at most this many branches, and each has fewer than 64 sides.
const MOST_BRANCHES: usize = 4096;
const MOST_DEPTH: usize = 62;

/// What came of some leaves, and the work that they took.
pub struct LeafResult<T> {
    pub found: T,
    pub work: f64,
}

pub struct WorkSharing {
    depth_first: Vec<DepthFirstWorker>,
    /// The branches that no worker has yet: the sides of the first positions, under a leading 1.
    branches: Vec<u64>,
    /// The spins of a placement, and the most workers that memory has room for.
    size: usize,
    most_workers: usize,
    /// In this tree.
    pub work: f64,
}

fn plant(worker: &mut DepthFirstWorker, tree: &SearchTree, branch: u64) {
    let depth = branch.ilog2() as usize;
    worker.plant(tree, tree.top - depth, u128::from(branch ^ 1 << depth) << (tree.top - depth));
}

impl WorkSharing {
    pub fn new(size: usize, bytes: usize) -> Self {
        let most_workers = (bytes / DepthFirstWorker::bytes(size)).max(1);
        let depth_first = vec![DepthFirstWorker::new(size)];
        Self { depth_first, branches: Vec::new(), size, most_workers, work: 0.0 }
    }

    pub fn begin(&mut self, branches: Vec<u64>) {
        self.depth_first.iter_mut().for_each(DepthFirstWorker::clear);
        (self.branches, self.work) = (branches, 0.0);
    }

    pub fn is_done(&self) -> bool {
        self.branches.is_empty() && self.depth_first.iter().all(|worker| worker.highest().is_none())
    }

    /// Few branches that hold all that is left, and perhaps some of what is done.
    pub fn remainder(&self, top: usize) -> Vec<u64> {
        let nodes = self
            .depth_first
            .iter()
            .flat_map(DepthFirstWorker::nodes)
            .map(|(free, path)| (free.max(top.saturating_sub(MOST_DEPTH)), path));
        let mut branches: Vec<_> = nodes
            .map(|(free, path)| 1 << (top - free) | (path >> free) as u64)
            .chain(self.branches.iter().copied())
            .collect();
        for depth in (1..=MOST_DEPTH as u32).rev() {
            branches.iter_mut().for_each(|branch| *branch >>= branch.ilog2().saturating_sub(depth));
            branches.sort_unstable();
            branches.dedup();
            if branches.len() <= MOST_BRANCHES.max(self.branches.len()) {
                break;
            }
        }
        let all = branches.clone();
        branches.retain(|branch| {
            (1..branch.ilog2()).all(|levels| all.binary_search(&(branch >> levels)).is_err())
        });
        branches
    }

    /// The estimated work in a whole tree and its leaves, and the work that the estimate took.
    pub fn probe(&mut self, tree: &SearchTree, leaf_cost: f64) -> [f64; 2] {
        let (worker, mut estimate) = (&mut self.depth_first[0], 0.0);
        for draw in 0..PROBES {
            worker.clear();
            plant(worker, tree, 0b10);
            let probe = worker.probe(tree, draw);
            estimate +=
                probe.work + probe.weight * leaf_cost * worker.take_leaves(usize::MAX).len() as f64;
        }
        [estimate / PROBES as f64, (PROBES as usize * tree.top * BATCH * 10) as f64]
    }

    fn employ(&mut self, tree: &SearchTree) {
        let width =
            if self.work < LEAST_SHARED { 1 } else { width(self.work).min(self.most_workers) };
        let size = self.size;
        self.depth_first
            .resize_with(width.max(self.depth_first.len()), || DepthFirstWorker::new(size));
        for idle in 0..width {
            if self.depth_first[idle].highest().is_some() {
                continue;
            }
            let first =
                self.branches.len() - self.branches.len().div_ceil(width.max(16) / 4).min(BATCH);
            self.branches
                .drain(first..)
                .for_each(|branch| plant(&mut self.depth_first[idle], tree, branch));
            let rich = (0..width).filter(|&other| self.depth_first[other].nodes().nth(1).is_some());
            let richest = rich.max_by_key(|&other| self.depth_first[other].highest());
            if self.depth_first[idle].highest().is_none()
                && let Some([richest, idle]) = richest
                    .and_then(|richest| self.depth_first.get_disjoint_mut([richest, idle]).ok())
            {
                richest.share(idle);
            }
        }
    }

    /// Runs one round. `take` gets at most `most_leaves` at a time, and ends a worker's part of it by
    /// infinite work.
    pub fn round<T: Send>(
        &mut self,
        tree: &SearchTree,
        most_leaves: usize,
        workers: &Workers,
        take: impl Fn(&[Node]) -> Result<LeafResult<T>> + Sync,
    ) -> Result<Vec<T>> {
        self.employ(tree);
        let quota = (QUOTA_SHARE * self.work).clamp(QUOTAS[0], QUOTAS[1]);
        let mut busy: Vec<_> =
            self.depth_first.iter_mut().filter(|worker| worker.highest().is_some()).collect();
        let parts = workers.map_chunks(&mut busy, 1, |_, worker| -> Result<_> {
            let (mut found, mut work) = (Vec::new(), 0.0);
            while work < quota {
                work += worker[0].walk(tree, quota - work);
                let leaves = worker[0].take_leaves(most_leaves);
                if leaves.is_empty() {
                    break;
                }
                let taken = take(leaves)?;
                found.push(taken.found);
                if taken.work.is_infinite() {
                    break;
                }
                work += taken.work;
            }
            Ok((found, work))
        });
        let mut all = Vec::new();

        for part in parts {
            let (found, work) = part?;
            all.extend(found);
            self.work += work + 200.0;
        }

        Ok(all)
    }
}
