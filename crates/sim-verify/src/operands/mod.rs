//! The operands at each position of a sweep. They depend on the position alone, which is why threads, batch sizes
//! and shards change no result.

mod grid;
mod random;

use std::ops::Range;

use num_bigint::BigInt;
use sim_core::{Batch, Bits};

pub(crate) use grid::Grid;
pub(crate) use random::{Draws, WIDEST_LISTED, mix};

use crate::field::Field;

/// Where a sweep's operands come from.
#[derive(Debug)]
pub(crate) enum Source {
    Grid(Grid),
    Draws(Draws),
}

impl Source {
    /// Makes `batch` the runs at `positions`.
    pub fn fill(&self, positions: Range<u64>, batch: &mut Batch) {
        resize(batch, (positions.end - positions.start) as usize);
        match self {
            Self::Grid(grid) => grid.fill(positions.start, batch),
            Self::Draws(draws) => draws.fill(|index| (positions.start + index as u64, 0), batch),
        }
    }
}

pub(crate) fn resize(batch: &mut Batch, runs: usize) {
    batch.runs = runs;
    batch.operands.iter_mut().for_each(|column| column.resize(runs, 0));
}

/// `value` in two's complement, as long as `field`.
fn words(value: &BigInt, field: &Field) -> Vec<u64> {
    Bits::from_integer(value, field.encoding.width()).words().to_vec()
}

/// The bits of `field` that are in its last word.
fn top_mask(field: &Field) -> u64 {
    u64::MAX >> (field.encoding.width().wrapping_neg() % 64)
}
