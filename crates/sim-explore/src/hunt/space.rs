//! The inputs that a hunt may try.
//!
//! A *trial* is what happens between two resets. It has a row of words for each operation, as the columns of a batch do.
//! That of a sequence ends in one more word, which decides its idle and stalled cycles.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use fastrand::Rng;
use num_bigint::BigInt;
use sim_core::{Batch, Bits, Design, Op, Traffic};

use super::operand::{Material, Operand, pick};

/// A constant with fewer bits than this comes by chance soon enough.
const NOTABLE_BITS: u32 = 8;

#[derive(Debug)]
pub struct Space {
    pub operands: Vec<Operand>,
    /// The positions of those that can vary.
    pub free: Vec<usize>,
    /// The words of a row.
    pub columns: usize,
    /// The rows of a trial.
    pub length: usize,
    pub traffic: Option<Traffic>,
    constants: Vec<Bits>,
}

impl Space {
    pub fn new(design: &Design, ranges: &[RangeInclusive<BigInt>]) -> Self {
        let (mut operands, mut columns) = (Vec::new(), 0);
        for ((_, port), range) in design.operands().zip(ranges) {
            let operand = Operand::new(&port.bus.encoding, range, columns);
            columns = operand.columns.end;
            operands.push(operand);
        }
        let free = (0..operands.len()).filter(|&index| !operands[index].is_fixed()).collect();
        Self { operands, free, columns, length: 1, traffic: None, constants: constants(design) }
    }

    pub fn in_sequences(self, traffic: Traffic) -> Self {
        Self { length: traffic.length as usize, traffic: Some(traffic), ..self }
    }

    /// The words of a trial.
    pub fn words(&self) -> usize {
        self.columns * self.length + usize::from(self.traffic.is_some())
    }

    /// Where in a trial the row of this operation is.
    pub fn row(&self, operation: usize) -> Range<usize> {
        operation * self.columns..(operation + 1) * self.columns
    }

    /// The operands of one operation of `trial`.
    pub fn values(&self, trial: &[u64], operation: usize) -> Vec<BigInt> {
        self.operands.iter().map(|operand| operand.read(&trial[self.row(operation)])).collect()
    }

    /// How many combinations of operands there are.
    pub fn size(&self) -> BigInt {
        self.operands.iter().map(|operand| operand.range.end() - operand.range.start() + 1).product()
    }

    pub fn draw(&self, trial: &mut [u64], rng: &mut Rng) {
        for operation in 0..self.length {
            let row = &mut trial[self.row(operation)];
            self.operands.iter().for_each(|operand| operand.draw(&mut row[operand.columns.clone()], rng));
        }
        self.pace(trial, rng);
    }

    fn pace(&self, trial: &mut [u64], rng: &mut Rng) {
        trial[self.columns * self.length..].fill_with(|| rng.u32(1..).into());
    }

    /// Makes `trial` a mutant of `parent`, which may take something from `mate`.
    pub fn mutate(&self, trial: &mut [u64], [parent, mate]: [&[u64]; 2], scratch: &mut Vec<u64>, rng: &mut Rng) {
        trial.copy_from_slice(parent);
        if self.traffic.is_none() {
            return self.mutate_row(trial, [parent, mate], scratch, rng);
        }
        if rng.u8(..4) == 0 {
            self.pace(trial, rng);
        }
        // Each operation costs a run, so many change at once. Some begin as a copy of the one before, since a unit
        // that keeps something of its last operation goes wrong on a similar one.
        for _ in 0..1 << rng.u32(..=self.length.ilog2()) {
            let (operation, other) = (pick(rng, self.length), pick(rng, self.length));
            let start = match rng.u8(..8) {
                0 | 1 => &parent[self.row(operation.saturating_sub(1))],
                2 => &mate[self.row(other)],
                _ => &parent[self.row(operation)],
            };
            let row = &mut trial[self.row(operation)];
            row.copy_from_slice(start);
            if rng.u8(..8) > 0 {
                self.mutate_row(row, [start, &mate[self.row(other)]], scratch, rng);
            }
        }
    }

    /// `row` is a copy of `parent`.
    pub fn mutate_row(&self, row: &mut [u64], [parent, mate]: [&[u64]; 2], scratch: &mut Vec<u64>, rng: &mut Rng) {
        if self.free.is_empty() {
            return;
        }
        self.mutate_once(row, parent, mate, rng);
        while rng.u8(..3) == 0 {
            row.clone_into(scratch);
            self.mutate_once(row, scratch, mate, rng);
        }
    }

    /// `row` is a copy of `old`.
    fn mutate_once(&self, row: &mut [u64], old: &[u64], mate: &[u64], rng: &mut Rng) {
        if rng.u8(..16) == 0 {
            let (shift, shrinks) = (rng.u32(..32).saturating_sub(8), rng.bool());
            for operand in self.free.iter().map(|&index| &self.operands[index]) {
                operand.scale(&mut row[operand.columns.clone()], &old[operand.columns.clone()], shift, shrinks);
            }
            return;
        }
        self.mutate_operand(row, self.free[pick(rng, self.free.len())], [old, mate], rng);
    }

    /// As [`mutate_operand`](Self::mutate_operand), for a search in which the other operands stay as they are. They
    /// then give steps that mean the same in every trial.
    pub fn mutate_alone(&self, row: &mut [u64], index: usize, [old, mate]: [&[u64]; 2], rng: &mut Rng) {
        if rng.u8(..4) > 0 {
            return self.mutate_operand(row, index, [old, mate], rng);
        }
        let count = self.operands.len();
        let (operand, other) = (&self.operands[index], &self.operands[(index + 1 + pick(rng, count - 1)) % count]);
        operand.add_multiple(&mut row[operand.columns.clone()], &old[other.columns.clone()], rng);
    }

    /// Changes the operand at `index` in `row`, which is a copy of `old`.
    fn mutate_operand(&self, row: &mut [u64], index: usize, [old, mate]: [&[u64]; 2], rng: &mut Rng) {
        let (operand, other) = (&self.operands[index], &self.operands[pick(rng, self.operands.len())]);
        let donor = if other.columns == operand.columns { mate } else { old };
        let own = &old[operand.columns.clone()];
        let material = Material { own, other: &donor[other.columns.clone()], constants: &self.constants };
        operand.mutate(&mut row[operand.columns.clone()], material, rng);
    }
}

/// The constants that the design compares something with.
fn constants(design: &Design) -> Vec<Bits> {
    let mut found = BTreeMap::new();
    for netlist in [&design.netlist].into_iter().chain(design.spec.iter().map(|spec| &spec.netlist)) {
        let nodes = netlist.signals().iter().map(|&signal| netlist.node(signal));
        for node in nodes.filter(|node| matches!(node.op, Op::Equal | Op::Less | Op::SignedLess)) {
            for &operand in &node.operands {
                if let Op::Const(value) = &netlist.node(operand).op
                    && value.width() >= NOTABLE_BITS
                    && !value.is_zero()
                {
                    found.insert((value.width(), value.words()), Bits::clone(value));
                }
            }
        }
    }
    found.into_values().collect()
}

/// Trials, one after another.
#[derive(Debug, Default)]
pub struct Trials {
    words: Vec<u64>,
    stride: usize,
    count: usize,
}

impl Trials {
    pub fn new(space: &Space) -> Self {
        Self { stride: space.words(), ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.count = 0;
    }

    pub fn get(&self, index: usize) -> &[u64] {
        &self.words[index * self.stride..][..self.stride]
    }

    /// Adds a trial, for the caller to fill.
    pub fn add(&mut self) -> &mut [u64] {
        self.count += 1;
        self.words.resize(self.count * self.stride, 0);
        &mut self.words[(self.count - 1) * self.stride..]
    }

    pub fn write(&self, space: &Space, batch: &mut Batch) {
        batch.runs = self.count * space.length;
        batch.operands.resize(space.columns + usize::from(space.traffic.is_some()), Vec::new());
        for (index, column) in batch.operands.iter_mut().enumerate() {
            column.clear();
            let trials = self.words.chunks_exact(self.stride);
            if space.traffic.is_none() {
                column.extend(trials.map(|trial| trial[index]));
            } else {
                let word =
                    |row: usize| if index < space.columns { row * space.columns + index } else { self.stride - 1 };
                column.extend(trials.flat_map(|trial| (0..space.length).map(move |row| trial[word(row)])));
            }
        }
    }
}
