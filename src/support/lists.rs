//! Numbered lists in one vector: the compressed rows of a sparse matrix.

use super::error::Result;
use super::memory;
use std::ops::{Index, Range};

#[derive(Clone, Debug)]
pub struct Lists<T> {
    /// Where each list begins, and where the last one ends.
    starts: Vec<usize>,
    pub items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Clone + Default> Lists<T> {
    /// Puts each item into the list whose number comes with it. The items of a list keep their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Result<Self> {
        let mut starts = memory::filled(count + 2, 0)?;
        pairs.clone().for_each(|(list, _)| starts[list + 2] += 1);
        (0..count).for_each(|list| starts[list + 2] += starts[list + 1]);
        let mut items = memory::filled(starts[count + 1], T::default())?;
        pairs.for_each(|(list, item)| {
            items[starts[list + 1]] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Ok(Self { starts, items })
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Makes a list of the items that were added since the last one.
    pub fn end_list(&mut self) -> Result<()> {
        memory::push(&mut self.starts, self.items.len())
    }

    /// The places of a list's items among all.
    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// The same lists with other items, one for each of these.
    pub fn with_items<U>(&self, items: impl Iterator<Item = U>) -> Result<Lists<U>> {
        Ok(Lists {
            starts: memory::collect(self.starts.iter().copied())?,
            items: memory::collect(items)?,
        })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.items[..])
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
