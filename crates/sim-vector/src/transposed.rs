//! The operations of a group of sequences, with a lane for each sequence and a *row* for each of its operations.
//!
//! A batch has one sequence after another, in 64-bit words. Lanes that served themselves from there would each touch
//! a cache line of their own in every column. Here, lanes that have come equally far are neighbours, and no wider than
//! their slots.

use std::collections::BTreeMap;
use std::ops::Range;

use sim_core::{Batch, Results, Verdict};
use sim_lower::{Slot, mask};

use crate::Vector;
use crate::lane::{BLOCK, Lane, Line, with_lane};
use crate::layout::{Place, Space};
use crate::runner::verdict;

/// Rows are this many lanes longer than they need be, or all of them would share a few sets of the cache.
const PADDING: usize = 16;

/// A slot, and the column that has its value for each operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Column {
    pub slot: Place,
    pub all: Place,
}

/// The *position* of an operation is its lane, plus `stride` for each row.
pub(crate) struct Transposed {
    pub memory: Vec<Line>,
    pub stride: usize,
    /// The position after the last row. That row belongs to no operation, so a lane may run one past its end.
    pub spare: usize,
    pub operands: Vec<Column>,
    pub verdicts: Column,
    /// As the [columns](Results::columns_mut) of the results. Two may be the same, as cycles and spans often are.
    numbers: Vec<Column>,
    /// The verdicts and the numbers, each once.
    pub reported: Vec<Column>,
    /// When each operation of a stream was accepted.
    pub times: Option<Column>,
    /// The position of the last operation in each lane.
    pub lasts: Vec<u32>,
    /// Which operations of the batch it has.
    runs: Range<usize>,
    /// The position of each, or `spare` if it is left out.
    positions: Vec<u32>,
    /// Which of them each lane starts with.
    firsts: Vec<usize>,
    /// Whether none is left out. The positions then serve for any as many.
    is_whole: bool,
    length: usize,
}

impl Transposed {
    /// Room for a sequence of `length` operations in each lane of `engine`.
    pub fn new(engine: &Vector<'_>, length: usize) -> Self {
        let (bench, stride) = (&engine.bench, engine.lanes + PADDING.min(engine.lanes / 8));
        let spare = (length + 1) * stride;
        let mut space = Space { blocks: (spare + 1).div_ceil(BLOCK), lines: 0 };
        let mut column =
            |slot: &Slot| Column { slot: engine.layout[*slot], all: space.take(engine.layout[*slot].size) };
        let mut columns: BTreeMap<Slot, Column> = BTreeMap::new();
        let mut shared = |slot: &Slot| *columns.entry(*slot).or_insert_with(|| column(slot));
        Self {
            verdicts: shared(&bench.verdict),
            numbers: bench.numbers.iter().map(shared).collect(),
            reported: columns.into_values().collect(),
            operands: bench.operands.iter().map(&mut column).collect(),
            times: bench.overlap.as_ref().map(|overlap| column(&overlap.now)),
            memory: vec![Line([0; BLOCK]); space.lines],
            stride,
            spare,
            lasts: Vec::new(),
            runs: 0..0,
            positions: Vec::new(),
            firsts: Vec::new(),
            is_whole: false,
            length,
        }
    }

    #[inline(always)]
    pub fn column<T: Lane>(&self, column: Column) -> &[T] {
        column.all.lanes(&self.memory, self.spare + 1)
    }

    #[inline(always)]
    pub fn column_mut<T: Lane>(&mut self, column: Column) -> &mut [T] {
        column.all.lanes_mut(&mut self.memory, self.spare + 1)
    }

    /// Takes the operands of `runs`, which are whole sequences. One of which nothing is left gets no lane.
    #[inline(always)]
    pub fn fill(&mut self, engine: &Vector<'_>, batch: &Batch, runs: Range<usize>) {
        let seeds = &batch.seeds()[runs.clone()];
        let is_whole = seeds.iter().fold(true, |all, &seed| all & (seed != 0));
        if !(is_whole && self.is_whole && runs.len() == self.runs.len()) {
            self.place(seeds);
        }
        for ((column, &slot), words) in self.operands.iter().zip(&engine.bench.operands).zip(&batch.operands) {
            let (words, mask) = (&words[runs.clone()], mask(engine.bench.graph.slot_bits(slot)));
            with_lane!(column.all.size, T => {
                let all = column.all.lanes_mut(&mut self.memory, self.spare + 1);
                scatter(words, all, &self.positions, |word| T::of(word & mask));
            });
        }
        (self.runs, self.is_whole) = (runs, is_whole);
    }

    /// The seed of each lane's sequence.
    pub fn seeds(&self, batch: &Batch) -> impl Iterator<Item = u32> {
        self.firsts.iter().map(|first| batch.seeds()[self.runs.start + first] as u32)
    }

    /// Gives a position to each operation.
    #[inline(always)]
    fn place(&mut self, seeds: &[u64]) {
        let (stride, spare) = (self.stride as u32, self.spare as u32);
        self.positions.resize(seeds.len(), 0);
        self.lasts.clear();
        self.firsts.clear();
        let sequences = seeds.chunks(self.length).zip(self.positions.chunks_mut(self.length));
        for ((seeds, positions), start) in sequences.zip((0..).step_by(self.length)) {
            let mut next = self.lasts.len() as u32;
            for (&seed, position) in seeds.iter().zip(positions) {
                *position = if seed == 0 { spare } else { next };
                next += if seed == 0 { 0 } else { stride };
            }
            if let Some(left_out) = seeds.iter().position(|&seed| seed != 0) {
                self.firsts.push(start + left_out);
                self.lasts.push(next - stride);
            }
        }
    }

    /// Gives `results` all that was reported. What follows a failure in its sequence is skipped, whatever is here.
    #[inline(always)]
    pub fn report(&mut self, results: &mut Results) {
        self.report_verdicts(&mut results.verdicts[self.runs.clone()]);
        let mut done: Vec<(Column, &[u64])> = Vec::new();
        for (words, &column) in results.columns_mut().zip(&self.numbers) {
            let words = &mut words[self.runs.clone()];
            match done.iter().find(|(earlier, _)| *earlier == column) {
                Some((_, same)) => words.copy_from_slice(same),
                None => {
                    with_lane!(column.all.size, T => gather(self.column::<T>(column), &self.positions, words, T::cast))
                }
            }
            done.push((column, words));
        }
    }

    #[inline(always)]
    fn report_verdicts(&mut self, verdicts: &mut [Verdict]) {
        let (spare, rows) = (self.spare, self.length * self.stride);
        let codes = self.column::<u8>(self.verdicts);
        if self.is_whole && codes[..rows].iter().fold(0, |any, code| any | code) == Verdict::Passed as u8 {
            return verdicts.fill(Verdict::Passed);
        }
        self.column_mut(self.verdicts)[spare] = Verdict::Skipped as u8;
        gather(self.column(self.verdicts), &self.positions, verdicts, verdict);
        for sequence in verdicts.chunks_mut(self.length) {
            let rest = sequence.iter_mut().skip_while(|it| **it != Verdict::Failed).skip(1);
            rest.for_each(|it| *it = Verdict::Skipped);
        }
        // Or a failure at a position that the next sequences do not use would send them all this way.
        self.column_mut(self.verdicts).fill(Verdict::Passed as u8);
    }
}

/// How many numbers a loop moves in one turn. With one, the loop costs as much as the move.
const UNROLLED: usize = 8;

/// Fills the start of `to` from the `positions` of `from`.
#[inline(always)]
pub(crate) fn gather<T: Copy, U>(from: &[T], positions: &[u32], to: &mut [U], convert: impl Fn(T) -> U) {
    let gather = |positions: &[u32], to: &mut [U]| {
        to.iter_mut().zip(positions).for_each(|(to, &position)| *to = convert(from[position as usize]));
    };
    let (chunks, rest) = to[..positions.len()].as_chunks_mut::<UNROLLED>();
    let (first, last) = positions.as_chunks::<UNROLLED>();
    chunks.iter_mut().zip(first).for_each(|(to, positions)| gather(positions, to));
    gather(last, rest);
}

/// Puts the start of `from` at the `positions` of `to`.
#[inline(always)]
pub(crate) fn scatter<T: Copy, U>(from: &[T], to: &mut [U], positions: &[u32], convert: impl Fn(T) -> U) {
    let mut scatter = |from: &[T], positions: &[u32]| {
        from.iter().zip(positions).for_each(|(&from, &position)| to[position as usize] = convert(from));
    };
    let (chunks, rest) = from[..positions.len()].as_chunks::<UNROLLED>();
    let (first, last) = positions.as_chunks::<UNROLLED>();
    chunks.iter().zip(first).for_each(|(from, positions)| scatter(from, positions));
    scatter(rest, last);
}
