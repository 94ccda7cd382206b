//! The operands at each position of a sweep. They depend on the position alone, which is why threads, batch sizes
//! and shards change no result.

mod grid;
mod random;

use std::ops::Range;

use sim_core::Batch;

pub(crate) use grid::Grid;
pub(crate) use random::{Draws, WIDEST_LISTED, mix};

use crate::Vectors;

/// Where a sweep's operands come from.
#[derive(Debug)]
pub(crate) enum Source {
    Grid(Grid),
    Draws(Draws),
    Table(Vectors),
}

impl Source {
    /// Makes `batch` the runs at `positions`.
    pub fn fill(&self, positions: Range<u64>, batch: &mut Batch) {
        resize(batch, (positions.end - positions.start) as usize);
        match self {
            Self::Grid(grid) => grid.fill(positions.start, batch),
            Self::Draws(draws) => draws.fill(|index| (positions.start + index as u64, 0), batch),
            Self::Table(vectors) => vectors.fill(positions.start as usize..positions.end as usize, batch),
        }
    }
}

pub(crate) fn resize(batch: &mut Batch, runs: usize) {
    batch.runs = runs;
    batch.operands.iter_mut().for_each(|column| column.resize(runs, 0));
}
