//! A connected part of a large model, to which a search keeps so that its steps stay short.

use crate::support::error::Result;
use crate::support::memory;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

#[derive(Default)]
pub struct Region {
    pub members: Vec<u32>,
    /// For each node of the model, its place among the members, or else `u32::MAX`.
    places: Vec<u32>,
}

impl Region {
    /// Takes `size` of the `count` nodes, breadth first from random ones. Gives the visits.
    pub fn grow<I: IntoIterator<Item = u32>>(
        &mut self,
        (size, count): (usize, usize),
        neighbours: impl Fn(usize) -> I,
        rng: &mut Pcg64Mcg,
    ) -> Result<usize> {
        let Self { members, places } = self;
        if places.is_empty() {
            (*members, *places) = (memory::with_capacity(count)?, memory::filled(count, u32::MAX)?);
        }
        members.drain(..).for_each(|node| places[node as usize] = u32::MAX);
        let first = rng.random_range(0..count as u32);
        let (mut roots, mut expanded, mut visits) = ((first..count as u32).chain(0..first), 0, 0);
        while members.len() < size.min(count) {
            let parent = members.get(expanded).filter(|_| size < count).copied();
            expanded += usize::from(parent.is_some());
            let root = if parent.is_none() { roots.next() } else { None };
            for node in parent.into_iter().flat_map(|it| neighbours(it as usize)).chain(root) {
                if places[node as usize] == u32::MAX && members.len() < size {
                    places[node as usize] = members.len() as u32;
                    members.push(node);
                }
                visits += 1;
            }
        }
        Ok(visits)
    }

    /// Beyond every place if the node is no member.
    #[inline(always)]
    pub fn place(&self, node: usize) -> usize {
        self.places[node] as usize
    }
}
