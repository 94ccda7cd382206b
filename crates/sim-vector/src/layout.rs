//! Where the columns of a group of runs are.

use std::ops::{Index, Range};

use rustc_hash::FxHashMap;
use sim_lower::{Graph, Slot};

use crate::lane::{BLOCK, Lane, Line, Size, lanes, lanes_mut, size_for};

/// Where a column is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    /// Its first line.
    pub line: usize,
    pub size: Size,
}

impl Place {
    /// The lines of the blocks that hold the first `count` lanes.
    fn lines(self, count: usize) -> Range<usize> {
        self.line..self.line + count.div_ceil(BLOCK) * self.size
    }

    /// The lanes of those blocks.
    #[inline(always)]
    pub fn lanes<T: Lane>(self, memory: &[Line], count: usize) -> &[T] {
        lanes(&memory[self.lines(count)])
    }

    #[inline(always)]
    pub fn lanes_mut<T: Lane>(self, memory: &mut [Line], count: usize) -> &mut [T] {
        lanes_mut(&mut memory[self.lines(count)])
    }

    /// Its first lane, if all of the memory is seen as one column of its size.
    pub fn first_lane(self) -> usize {
        (self.line * BLOCK) >> self.size.trailing_zeros()
    }
}

/// Gives out places, one after another.
#[derive(Clone, Copy)]
pub(crate) struct Space {
    /// What each column has room for.
    pub blocks: usize,
    /// How many are taken.
    pub lines: usize,
}

impl Space {
    pub fn take(&mut self, size: Size) -> Place {
        let line = self.lines;
        // A spare line takes what sifting writes past the end, and keeps columns from sharing sets of the cache.
        self.lines += self.blocks * size + 1;
        Place { line, size }
    }
}

/// The place of each slot.
pub(crate) struct Layout {
    places: FxHashMap<Slot, Place>,
    /// What follows the slots. Each program may use it as it likes, and keeps nothing there.
    pub rest: Space,
}

impl Layout {
    pub fn new(graph: &Graph, slots: impl IntoIterator<Item = Slot>, lanes: usize) -> Self {
        let (mut places, mut rest) = (FxHashMap::default(), Space { blocks: lanes.div_ceil(BLOCK), lines: 0 });
        for slot in slots {
            places.entry(slot).or_insert_with(|| rest.take(size_for(graph.slot_bits(slot))));
        }
        Self { places, rest }
    }
}

impl Index<Slot> for Layout {
    type Output = Place;

    fn index(&self, slot: Slot) -> &Place {
        &self.places[&slot]
    }
}
