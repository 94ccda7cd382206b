//! Where things are in the one buffer that generated code works on: slots, then RAMs, then tables and scratch space.

use std::ops::Range;

use rustc_hash::FxHashMap;
use sim_lower::{Graph, TableId, bit_length};

/// Places are counted in words.
pub(crate) struct Layout {
    /// What the buffer starts with.
    pub image: Vec<u64>,
    pub rams: Vec<Range<usize>>,
    /// The place of each table that is in use, and the bytes in each of its entries.
    tables: FxHashMap<TableId, (usize, usize)>,
}

impl Layout {
    pub fn new(graph: &Graph) -> Self {
        let (mut image, mut rams) = (vec![0; graph.slots().len()], Vec::new());
        for ram in graph.rams() {
            rams.push(image.len()..image.len() + ram.initial.len());
            image.extend(&ram.initial);
        }
        Self { image, rams, tables: FxHashMap::default() }
    }

    /// The place of a table, and the bytes in each entry. Narrow entries leave more of the cache to the rest.
    pub fn table(&mut self, graph: &Graph, table: TableId) -> (usize, usize) {
        *self.tables.entry(table).or_insert_with(|| {
            let (entries, place) = (graph.entries(table), self.image.len());
            let size =
                bit_length(entries.iter().fold(1, |all, entry| all | entry)).div_ceil(8).next_power_of_two() as usize;
            for entries in entries.chunks(8 / size) {
                let packed =
                    entries.iter().rev().fold(0u64, |packed, entry| packed.unbounded_shl(8 * size as u32) | entry);
                self.image.push(packed);
            }
            (place, size)
        })
    }

    /// The place of `words` words that nothing else uses.
    pub fn scratch(&mut self, words: usize) -> usize {
        self.image.resize(self.image.len() + words, 0);
        self.image.len() - words
    }
}
