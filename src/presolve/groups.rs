//! Vertices whose sides follow from each other's.

use crate::support::error::Result;
use crate::support::memory;

/// The vertex that another follows.
#[derive(Clone, Copy)]
pub struct Tie {
    pub to: u32,
    pub is_opposite: bool,
}

impl Tie {
    pub fn then(self, next: Self) -> Self {
        Self { to: next.to, is_opposite: self.is_opposite != next.is_opposite }
    }
}

/// What one round finds; see [`super::Reduction`].
pub struct Groups {
    pub ties: Vec<Tie>,
    pub leaders: Vec<u32>,
}

/// Groups in the making. Every vertex is tied to an earlier one, or to itself.
pub struct Forest {
    ties: Vec<Tie>,
    follows: Vec<bool>,
}

impl Forest {
    pub fn new(vertices: usize) -> Result<Self> {
        let ties = memory::collect((0..vertices as u32).map(|to| Tie { to, is_opposite: false }))?;
        Ok(Self { ties, follows: memory::filled(vertices, false)? })
    }

    /// Ties two vertices, unless they are in one group already. `follower` no longer leads its own;
    /// without one, the later of the two groups' first vertices gives way. Says whether the two
    /// now stand as asked.
    pub fn tie(&mut self, ends: [usize; 2], is_opposite: bool, follower: Option<usize>) -> bool {
        let [a, b] = ends.map(|end| self.root_of(end));
        if a.to != b.to {
            let (first, later) = (a.to.min(b.to), a.to.max(b.to) as usize);
            self.ties[later] =
                Tie { to: first, is_opposite: a.is_opposite ^ b.is_opposite ^ is_opposite };
            self.follows[follower.unwrap_or(later)] = true;
        }
        a.to != b.to || a.is_opposite ^ b.is_opposite == is_opposite
    }

    /// It halves the way there for the next time.
    fn root_of(&mut self, vertex: usize) -> Tie {
        let (ties, mut way) = (&mut self.ties, Tie { to: vertex as u32, is_opposite: false });
        while ties[way.to as usize].to != way.to {
            let own = ties[way.to as usize];
            ties[way.to as usize] = own.then(ties[own.to as usize]);
            way = way.then(ties[way.to as usize]);
        }
        way
    }

    pub fn into_groups(self) -> Result<Groups> {
        let Self { mut ties, follows } = self;
        // One pass numbers the groups, as an earlier vertex has its number already.
        let mut groups = 0;
        for vertex in 0..ties.len() {
            let tie = ties[vertex];
            ties[vertex] = if tie.to as usize == vertex {
                groups += 1;
                Tie { to: groups - 1, is_opposite: false }
            } else {
                tie.then(ties[tie.to as usize])
            };
        }
        let mut leaders = memory::filled(groups as usize, 0)?;
        for vertex in (0..ties.len()).filter(|&vertex| !follows[vertex]) {
            leaders[ties[vertex].to as usize] = vertex as u32;
        }
        Ok(Groups { ties, leaders })
    }
}
