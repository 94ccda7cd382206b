//! Seeded draws.
//!
//! Each kind of draw picks one of a list of intervals, then a number in it: the whole range, an interval for each bit
//! length, or one for each corner. Committed baselines hold the totals of these draws, so a change to any bit of them
//! is a change to the format of `cycles.lock`.

use std::collections::BTreeSet;
use std::iter::successors;
use std::ops::{Range, RangeInclusive};

use num_bigint::{BigInt, Sign};
use sim_core::{Batch, Draw};

use crate::field::Field;

/// The most bits in a range whose lengths or corners can be listed. The lists grow with its square.
pub(crate) const WIDEST_LISTED: u64 = 1 << 13;

/// The fractions of the golden ratio and of √3. Their multiples spread evenly, and keep clear of each other.
const RUN_STEP: u64 = 0x9e37_79b9_7f4a_7c15;
const WORD_STEP: u64 = 0xbb67_ae85_84ca_a73b;

/// The output function of SplitMix64 (Steele, Lea and Flood), which needs no state but a counter.
#[inline]
pub(crate) fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// The random words of one operand in one attempt at one run.
struct Stream(u64);

impl Stream {
    #[inline]
    fn new(key: u64, (position, attempt): (u64, u64)) -> Self {
        Self(mix(key.wrapping_add(attempt.wrapping_mul(RUN_STEP))).wrapping_add(position.wrapping_mul(RUN_STEP)))
    }

    #[inline]
    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(WORD_STEP);
        mix(self.0)
    }

    /// Lemire's method: exactly uniform, with no division.
    #[inline]
    fn roll(&mut self, die: Die) -> u64 {
        loop {
            let word = self.word();
            let (fraction, face) = word.carrying_mul(die.last, word);
            if fraction >= die.bias {
                return face;
            }
        }
    }
}

/// The numbers from 0 to `last`.
#[derive(Clone, Copy, Debug)]
struct Die {
    last: u64,
    /// How many words must be turned down for all faces to have the same share of the rest.
    bias: u64,
}

impl Die {
    fn new(last: u64) -> Self {
        Self { last, bias: ((1 << 64) % (u128::from(last) + 1)) as u64 }
    }
}

/// The numbers from `low` to `low` plus a span.
#[derive(Debug)]
struct Interval {
    low: Vec<u64>,
    /// For the span's highest word that is not 0.
    top: Die,
    /// Its words below that.
    rest: Vec<u64>,
}

impl Interval {
    fn new(range: &RangeInclusive<BigInt>, field: &Field) -> Self {
        let mut rest = (range.end() - range.start()).magnitude().to_u64_digits();
        Self { low: field.words(range.start()), top: Die::new(rest.pop().unwrap_or(0)), rest }
    }

    /// Draws how far above `low` the number is.
    #[inline]
    fn offset(&self, stream: &mut Stream, offset: &mut [u64]) {
        loop {
            let top = stream.roll(self.top);
            for (index, word) in offset.iter_mut().enumerate() {
                *word = if index < self.rest.len() { stream.word() } else { top * u64::from(index == self.rest.len()) };
            }
            if top < self.top.last || offset[..self.rest.len()].iter().rev().le(self.rest.iter().rev()) {
                return;
            }
        }
    }
}

#[derive(Debug)]
struct Operand {
    columns: Range<usize>,
    key: u64,
    intervals: Vec<Interval>,
    choice: Die,
    top_mask: u64,
}

#[derive(Debug)]
pub(crate) struct Draws(Vec<Operand>);

impl Draws {
    pub fn new(fields: &[Field], ranges: &[RangeInclusive<BigInt>], seed: u64, draw: Draw) -> Self {
        let operand = |((field, range), index): ((&Field, &RangeInclusive<BigInt>), u64)| {
            let parts = match draw {
                Draw::Length if range.start() != range.end() => lengths(range),
                Draw::Corners if range.start() != range.end() => corners(range),
                _ => vec![range.clone()],
            };
            Operand {
                columns: field.columns.clone(),
                key: mix(mix(seed).wrapping_add(index.wrapping_mul(WORD_STEP))),
                intervals: parts.iter().map(|part| Interval::new(part, field)).collect(),
                choice: Die::new(parts.len() as u64 - 1),
                top_mask: field.top_mask(),
            }
        };
        Self(fields.iter().zip(ranges).zip(1..).map(operand).collect())
    }

    /// Draws every run of `batch`. `ticket` gives the position and the attempt of each.
    pub fn fill(&self, ticket: impl Fn(usize) -> (u64, u64) + Copy, batch: &mut Batch) {
        for operand in &self.0 {
            let &Operand { key, choice, top_mask, .. } = operand;
            let stream = move |index| Stream::new(key, ticket(index));
            match (&mut batch.operands[operand.columns.clone()], operand.intervals.as_slice()) {
                ([column], [Interval { low, top, .. }]) => {
                    let (low, die) = (low[0], *top);
                    for (index, word) in column.iter_mut().enumerate() {
                        *word = low.wrapping_add(stream(index).roll(die)) & top_mask;
                    }
                }
                ([column], intervals) => {
                    for (index, word) in column.iter_mut().enumerate() {
                        let mut stream = stream(index);
                        let interval = &intervals[stream.roll(choice) as usize];
                        *word = interval.low[0].wrapping_add(stream.roll(interval.top)) & top_mask;
                    }
                }
                (columns, _) => operand.fill_wide(stream, columns, batch.runs),
            }
        }
    }
}

impl Operand {
    fn fill_wide(&self, stream: impl Fn(usize) -> Stream, columns: &mut [Vec<u64>], runs: usize) {
        let mut offset = vec![0; columns.len()];
        for index in 0..runs {
            let mut stream = stream(index);
            let interval = match self.intervals.as_slice() {
                [only] => only,
                intervals => &intervals[stream.roll(self.choice) as usize],
            };
            interval.offset(&mut stream, &mut offset);
            let mut carry = false;
            for ((column, low), &offset) in columns.iter_mut().zip(&interval.low).zip(&offset) {
                (column[index], carry) = low.carrying_add(offset, carry);
            }
        }
        columns.last_mut().into_iter().flatten().for_each(|word| *word &= self.top_mask);
    }
}

fn longest(range: &RangeInclusive<BigInt>) -> u64 {
    range.start().bits().max(range.end().bits())
}

/// The part of `range` for each bit length of a magnitude. With negative numbers each length has two parts, one for
/// each sign, or the same one twice.
fn lengths(range: &RangeInclusive<BigInt>) -> Vec<RangeInclusive<BigInt>> {
    let clip = |low: BigInt, high: BigInt| low.max(range.start().clone())..=high.min(range.end().clone());
    let copies = if range.start().sign() == Sign::Minus { 2 } else { 1 };
    let parts = |length: u64| {
        let (low, high) = (BigInt::from(1) << length >> 1u8, (BigInt::from(1) << length) - 1u8);
        let signs = [clip(-&high, -&low), clip(low, high)];
        signs.into_iter().filter(|part| !part.is_empty()).cycle().take(copies)
    };
    (0..=longest(range)).flat_map(parts).collect()
}

fn corners(range: &RangeInclusive<BigInt>) -> Vec<RangeInclusive<BigInt>> {
    let powers = |base: u8| {
        let all = successors(Some(BigInt::from(1)), move |power| Some(power * base));
        all.take_while(|power| power.bits() <= longest(range) + 1)
    };
    let marks = powers(2).chain(powers(10)).flat_map(|power| [-&power, power]);
    let marks = marks.chain([range.start().clone(), range.end().clone()]);
    let near = marks.flat_map(|mark| [&mark - 1, &mark + 1, mark]).filter(|value| range.contains(value));
    near.collect::<BTreeSet<BigInt>>().into_iter().map(|value| value.clone()..=value).collect()
}
