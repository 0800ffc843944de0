//! The paper's refinement: passes that offer every cut that is one flip from a member.
//!
//! A pass skips the members that an earlier one expanded, as their neighbours can add nothing.

use super::cursor::{self, Cursor};
use super::settings::Settings;
use super::turn::{Harvest, Move, Outcome, Scene, Thinning, Turn};
use crate::archive::Progress;
use crate::pareto::front::{Front, Screen, search_cost};
use crate::pareto::points::Points;
use crate::pareto::{filter, row, thinning};
use crate::problem::context::Context;
use crate::problem::cuts;
use crate::problem::graph::Graph;
use crate::support::error::Result;
use crate::support::memory;
use crate::support::relay::Relay;
use crate::support::workers::Workers;
use std::cmp::Ordering;
use std::ops::Range;

/// With more promising neighbours than this, filtering them beats writing out their cuts.
const MANY_NEIGHBOURS: usize = 128;
const WORK_PER_TASK: f64 = 1e5;
/// The work of one of a given number of passes, unless `flip_limit` is given too.
const WORK_PER_COUNTED_PASS: f64 = 7.5e8;
/// To choose evenly among members, for each of them.
const CHOICE_COST: f64 = 200.0;
/// An automatic pass chooses among at most this many members for each parent.
const CHOICE_PER_PARENT: usize = 8;

pub fn make(graph: &Graph, settings: &Settings) -> Option<Box<dyn Move>> {
    let flips = Flips {
        relay: Relay::new(settings.threads),
        parents: Points::new(graph.objectives(), graph.words()),
        position: 0,
        cost: graph.weights.len() as f64 + 4.0 * screening_cost(graph),
        follows: settings.roams && graph.objectives() > 1,
        limit: settings.flip_limit,
        granted: settings.flip_passes,
        climbs: settings.flip_passes.is_none() && graph.objectives() == 1,
        passes: 0,
        earlier_passes: 0,
    };
    (settings.flip_passes != Some(0)).then(|| Box::new(flips) as _)
}

fn screening_cost(graph: &Graph) -> f64 {
    graph.vertices as f64 * search_cost(graph.objectives()) / 4.0
}

/// What one task comes to.
struct Expansion {
    admitted: Points,
    work: f64,
}

struct Flips {
    relay: Relay<Cursor, Expansion>,
    /// Those of the pass under way, of which the first `position` are expanded.
    parents: Points,
    position: usize,
    /// The work for one parent, lately.
    cost: f64,
    /// Whether a cursor goes from parent to parent. They are sorted, and so mostly alike.
    follows: bool,
    limit: Option<usize>,
    /// The passes after each sweep, if they are counted.
    granted: Option<u64>,
    /// With one objective, automatic passes take many flips at once, and end in a local optimum.
    climbs: bool,
    passes: u64,
    /// Those before the last sweep.
    earlier_passes: u64,
}

impl Flips {
    fn next_parents(&self, turn: &Turn, front: &mut Front, workers: &Workers) -> Result<Points> {
        let work = if self.granted.is_some() { WORK_PER_COUNTED_PASS } else { 2.0 * turn.work };
        // The ends of the front come first, and there are as many others.
        let count = self.limit.unwrap_or(((work / self.cost) as usize).max(2 * front.objectives()));
        let choice = if self.granted.is_some() {
            usize::MAX
        } else {
            count.saturating_mul(CHOICE_PER_PARENT)
        };
        front.take_fresh(count, choice, workers)
    }
}

impl Move for Flips {
    fn advance(&mut self, turn: &Turn, front: &mut Front, scene: &Scene) -> Result<Outcome> {
        let Context { graph, workers, interrupt, epoch } = &scene.context;
        if self.position == self.parents.len() {
            if self.granted == Some(self.passes - self.earlier_passes) {
                return Ok(Outcome::Idle);
            }
            (self.parents, self.position) = (self.next_parents(turn, front, workers)?, 0);
            if self.parents.len() == 0 {
                return Ok(Outcome::Idle);
            }
        }
        let (first, epoch) = (self.position, (epoch / graph.vertices).max(1));
        let border = (first + 1).next_multiple_of(epoch).min(self.parents.len());
        let end = border.min(first + ((turn.work / self.cost) as usize).max(turn.lanes));
        let task_work =
            WORK_PER_TASK + if self.follows { 2.0 * cursor::setting_cost(graph) } else { 0.0 };
        let task_len =
            ((task_work / self.cost).ceil() as usize).min((end - first).div_ceil(turn.lanes));
        let parts = self.relay.run(
            (end - first).div_ceil(task_len),
            workers,
            *interrupt,
            |cursor, task| {
                let chosen = first + task * task_len..end.min(first + (task + 1) * task_len);
                match self.climbs {
                    true => climb(self.parents.cut(chosen.start), front, graph),
                    false => expand(
                        &self.parents,
                        chosen,
                        self.follows.then_some(cursor),
                        front.screen(),
                        scene,
                    ),
                }
                .map(Some)
            },
        )?;
        let Some(parts) = parts else { return Ok(Outcome::Paused) };
        let mut candidates = self.parents.empty();
        let work: f64 = parts.iter().map(|part| part.work).sum();
        candidates.extend(parts.into_iter().map(|part| Ok(part.admitted)))?;
        if self.granted.is_none() {
            // Where most neighbours join, adding them is most of the work.
            self.cost =
                (work + candidates.len() as f64 * front.insertion_cost()) / (end - first) as f64;
        }
        self.position = end;
        self.passes += u64::from(end == self.parents.len());
        let choice = (CHOICE_PER_PARENT * (end - first)) as f64 * CHOICE_COST
            + if first == 0 { front.len() as f64 } else { 0.0 };
        let thinning = match self.granted {
            None => Thinning::Allowed,
            Some(_) if end == border => Thinning::Due,
            Some(_) => Thinning::Barred,
        };
        Ok(Outcome::Done(Harvest { candidates, work: work + choice, thinning }))
    }

    fn least_work(&self) -> f64 {
        self.cost
    }

    fn roams(&self) -> bool {
        self.follows
    }

    fn is_owed(&self) -> bool {
        self.granted.is_some() || self.climbs
    }

    fn renew(&mut self) {
        self.earlier_passes = self.passes;
    }

    fn report(&self, progress: &mut Progress) {
        progress.flip_passes = self.passes;
    }
}

/// Goes once through the vertices of a graph with one objective, and flips each that gains.
fn climb(parent: &[u64], front: &Front, graph: &Graph) -> Result<Expansion> {
    let (mut cut, mut gains) =
        (memory::collect(parent.iter().copied())?, memory::filled(graph.vertices, 0)?);
    graph.flip_gains(&cut, &mut gains);
    // Edges are sorted by their first vertex, so those to the vertices still to come are at hand.
    let mut edges = graph.weighted_edges().peekable();
    for vertex in 0..graph.vertices {
        let is_flipped = gains[vertex] > 0 && graph.may_flip(vertex);
        if is_flipped {
            cuts::flip(&mut cut, vertex);
        }
        while let Some(([_, later], weights)) = edges.next_if(|edge| edge.0[0] == vertex) {
            let is_cut = cuts::side(&cut, vertex) != cuts::side(&cut, later);
            gains[later] += i64::from(is_flipped) * if is_cut { -2 } else { 2 } * weights[0];
        }
    }
    cuts::canonicalize(&mut cut, graph.vertices);
    Ok(Expansion {
        admitted: front.admitted(&graph.evaluate(&cut)?, &cut)?,
        work: 6.0 * (graph.edges.len() + graph.vertices) as f64,
    })
}

/// The neighbours of the `chosen` parents that pass the screen.
fn expand(
    parents: &Points,
    chosen: Range<usize>,
    mut cursor: Option<&mut Cursor>,
    mut screen: Screen,
    scene: &Scene,
) -> Result<Expansion> {
    let Context { graph, epoch, .. } = scene.context;
    let mut work = chosen.len() as f64 * screening_cost(graph);
    let mut neighbours = Neighbours {
        parent: &[],
        objectives: graph.objectives(),
        vertices: graph.vertices,
        values: memory::filled(graph.vertices * graph.objectives(), 0)?,
        flips: memory::with_capacity(graph.vertices)?,
    };
    let mut admitted = parents.empty();
    for parent in chosen.clone() {
        neighbours.parent = parents.cut(parent);
        if let Some(cursor) = &mut cursor {
            let flips = cursor.set(neighbours.parent, graph, scene.neighbours)?;
            work += if parent == chosen.start {
                cursor::setting_cost(graph)
            } else {
                flips as f64 * cursor::mean_flip_cost(graph)
            };
            cursor.write_gains(&mut neighbours.values);
        } else {
            graph.flip_gains(neighbours.parent, &mut neighbours.values);
            work += graph.weights.len() as f64;
        }
        neighbours.add_parent_values(parents.value(parent));
        neighbours.flips.retain(|&flip| graph.may_flip(flip));
        if neighbours.flips.len() > epoch {
            // Their cuts might not fit in memory. The screen, which varies, must come later.
            neighbours.keep_best(epoch)?;
        }
        neighbours.admit(&mut screen, &mut admitted)?;
    }
    Ok(Expansion { admitted, work })
}

/// The neighbours of one cut, each named by the vertex that it flips.
struct Neighbours<'a> {
    parent: &'a [u64],
    objectives: usize,
    vertices: usize,
    /// Vertices × objectives.
    values: Vec<i64>,
    /// Those still in the running, ascending.
    flips: Vec<usize>,
}

impl Neighbours<'_> {
    /// Turns gains into values, and lists the flips that the parent does not dominate.
    fn add_parent_values(&mut self, parent_values: &[i64]) {
        self.flips.clear();
        for (vertex, values) in self.values.chunks_exact_mut(self.objectives).enumerate() {
            let (mut gains, mut loses) = (false, false);
            for (value, parent_value) in values.iter_mut().zip(parent_values) {
                (gains, loses) = (gains | (*value > 0), loses | (*value < 0));
                *value += parent_value;
            }
            if gains || !loses {
                self.flips.push(vertex);
            }
        }
    }

    fn value(&self, flip: usize) -> &[i64] {
        row(&self.values, self.objectives, flip)
    }

    /// Orders two neighbours like their canonical cuts, which differ within two vertices of here.
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let sides = |flip: usize| {
            let side = move |v| cuts::side(self.parent, v) ^ (v == flip) ^ (flip == 0);
            (a.min(b).max(1)..self.vertices).map(side)
        };
        sides(a).cmp(sides(b))
    }

    /// Keeps at most `limit` flips that no other flip dominates.
    fn keep_best(&mut self, limit: usize) -> Result<()> {
        let (flips, objectives, alone) = (&self.flips, self.objectives, Workers::new(1));
        let mut values = memory::with_capacity(flips.len() * objectives)?;
        values.extend(flips.iter().flat_map(|&flip| self.value(flip)));
        let by_cut = |a: usize, b: usize| self.compare(flips[a], flips[b]);
        let best = filter::nondominated(&values, objectives, by_cut, &alone)?;
        let best = thinning::thin(&values, objectives, best, limit, &alone)?;
        self.flips = best.into_iter().map(|index| flips[index]).collect();
        self.flips.sort_unstable();
        Ok(())
    }

    fn admit(&mut self, screen: &mut Screen, admitted: &mut Points) -> Result<()> {
        let mut passed = Vec::new();
        screen.sift(&self.values, &self.flips, |flip, verdict| {
            passed.push((flip, verdict));
            Ok(())
        })?;
        if passed.len() > MANY_NEIGHBOURS {
            self.flips = passed.iter().map(|entry| entry.0).collect();
            self.keep_best(usize::MAX)?;
            passed.retain(|entry| self.flips.binary_search(&entry.0).is_ok());
        }
        let mut cut = Vec::new();
        for (flip, verdict) in passed {
            self.parent.clone_into(&mut cut);
            cuts::flip(&mut cut, flip);
            cuts::canonicalize(&mut cut, self.vertices);
            admitted.push_if(verdict, self.value(flip), &cut)?;
        }
        Ok(())
    }
}
