//! Minimum cuts by push and relabel (Goldberg and Tarjan 1988), in rounds between which it can pause.
//!
//! The source and the sink are implicit: a node has a surplus or a deficit. Nodes are discharged first in,
//! first out, and each round begins by setting all labels to the true distances from the deficits.

use super::error::Result;
use super::lists::Lists;
use super::memory;
use std::collections::VecDeque;

/// The label of a node from which no deficit can be reached.
const CUT_OFF: u32 = u32::MAX;
/// The modelled nanoseconds to visit an arc or a node.
const VISIT_COST: f64 = 4.0;

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    /// The place of the arc that leads back.
    twin: u32,
    residual: i64,
}

pub struct MaxFlow {
    arcs: Lists<Arc>,
    /// A deficit is negative.
    surpluses: Vec<i64>,
    labels: Vec<u32>,
    queue: VecDeque<u32>,
}

impl MaxFlow {
    /// Each link has two nodes, and the capacities from the first to the second and back.
    pub fn new(
        surpluses: Vec<i64>,
        links: impl Iterator<Item = ([u32; 2], [i64; 2])> + Clone,
    ) -> Result<Self> {
        let nodes = surpluses.len();
        let tails =
            links.clone().flat_map(|(ends, _)| ends.map(|end| (end as usize, Arc::default())));
        let mut arcs = Lists::grouped(nodes, tails)?;
        let mut next = memory::collect((0..nodes).map(|node| arcs.range(node).start as u32))?;
        links.for_each(|(ends, capacities)| {
            let places = ends.map(|end| next[end as usize]);
            for (own, other) in [(0, 1), (1, 0)] {
                arcs.items[places[own] as usize] =
                    Arc { head: ends[other], twin: places[other], residual: capacities[own] };
                next[ends[own] as usize] += 1;
            }
        });
        Ok(Self { arcs, surpluses, labels: next, queue: memory::with_capacity(nodes)?.into() })
    }

    /// About the work of one round, in modelled nanoseconds.
    pub fn round_cost(nodes: usize, links: usize) -> f64 {
        2.0 * VISIT_COST * (nodes + 2 * links) as f64
    }

    /// Does one round. Gives its work, and whether the flow is now at its maximum.
    pub fn advance(&mut self) -> (f64, bool) {
        let (size, mut visits) = (self.labels.len() + self.arcs.items.len(), 0);
        self.relabel_all();
        let is_done = self.queue.is_empty();
        while visits < 2 * size
            && let Some(node) = self.queue.pop_front()
        {
            visits += self.discharge(node as usize);
        }
        (VISIT_COST * (size + visits) as f64, is_done)
    }

    /// Once it is done: whether every minimum cut has this node on the side of the sink.
    pub fn is_with_sink(&self, node: usize) -> bool {
        self.labels[node] != CUT_OFF
    }

    /// Also queues the nodes that have a surplus, farthest first, so that surpluses gather on their way.
    fn relabel_all(&mut self) {
        let Self { arcs, surpluses, labels, queue } = self;
        queue.clear();
        let mut order = Vec::from(std::mem::take(queue));
        for (node, (label, &surplus)) in (0..).zip(labels.iter_mut().zip(&*surpluses)) {
            *label = if surplus < 0 { 0 } else { CUT_OFF };
            order.extend((surplus < 0).then_some(node));
        }
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            for arc in &arcs[node as usize] {
                if labels[arc.head as usize] == CUT_OFF
                    && arcs.items[arc.twin as usize].residual > 0
                {
                    labels[arc.head as usize] = labels[node as usize] + 1;
                    order.push(arc.head);
                }
            }
            next += 1;
        }
        order.retain(|&node| surpluses[node as usize] > 0);
        order.reverse();
        *queue = order.into();
    }

    /// Pushes a node's surplus along the arcs that lead down, and relabels it if some is left.
    fn discharge(&mut self, node: usize) -> usize {
        let Self { arcs, surpluses, labels, queue } = self;
        let (mut lowest, places) = (CUT_OFF, arcs.range(node));
        for place in places.clone() {
            let Arc { head, twin, residual } = arcs.items[place];
            if residual > 0 && labels[head as usize] < labels[node] {
                let (amount, before) = (residual.min(surpluses[node]), surpluses[head as usize]);
                arcs.items[place].residual -= amount;
                arcs.items[twin as usize].residual += amount;
                (surpluses[node], surpluses[head as usize]) =
                    (surpluses[node] - amount, before + amount);
                if before <= 0 && before + amount > 0 {
                    queue.push_back(head);
                }
                if surpluses[node] == 0 {
                    return 4 + place - places.start;
                }
            } else if residual > 0 {
                lowest = lowest.min(labels[head as usize]);
            }
        }
        labels[node] = if (lowest as usize) < labels.len() { lowest + 1 } else { CUT_OFF };
        if labels[node] != CUT_OFF {
            queue.push_back(node as u32);
        }
        4 + places.len()
    }
}
