//! Seeded draws.
//!
//! Each kind of draw picks one of a list of intervals, then a number in it: the whole range, an interval for each bit
//! length, or one for each corner. Committed baselines hold the totals of these draws, so a change to any bit of them
//! is a change to the format of `cycles.lock`.

use std::collections::BTreeSet;
use std::iter::successors;
use std::ops::{Range, RangeInclusive};

use num_bigint::{BigInt, Sign};
use sim_core::simd::Level;
use sim_core::{Batch, Design, Draw, Encoding};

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
struct Rng(u64);

impl Rng {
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
    fn sample(&mut self, uniform: Uniform) -> u64 {
        loop {
            let word = self.word();
            let (fraction, value) = word.carrying_mul(uniform.last, word);
            if fraction >= uniform.bias {
                return value;
            }
        }
    }
}

/// The numbers from 0 to `last`.
#[derive(Clone, Copy, Debug)]
struct Uniform {
    last: u64,
    /// How many words must be turned down for all values to have the same share of the rest.
    bias: u64,
}

impl Uniform {
    fn new(last: u64) -> Self {
        Self { last, bias: ((1 << 64) % (u128::from(last) + 1)) as u64 }
    }

    /// A [sample](Rng::sample) from each rng. Most sweeps draw only here, so it is written for vector instructions.
    fn fill(self, rng: impl Fn(usize) -> Rng, column: &mut [u64]) {
        let is_settled = Level::best().run(
            #[inline(always)]
            || self.try_first_words(&rng, column),
        );
        if !is_settled {
            column.iter_mut().enumerate().for_each(|(index, word)| *word = rng(index).sample(self));
        }
    }

    /// Takes the first word of each rng, and says whether it is certain that none would be turned down. Where there
    /// are too many values for that to be likely, it does not try.
    #[inline(always)]
    fn try_first_words(self, rng: impl Fn(usize) -> Rng, column: &mut [u64]) -> bool {
        let words = column.iter_mut().enumerate().map(|(index, value)| (rng(index).word(), value));
        let mut is_settled = true;
        match u32::try_from(self.last.saturating_add(1)) {
            _ if self.bias == 0 && self.last > 0 => {
                words.for_each(|(word, value)| *value = word >> self.last.leading_zeros())
            }
            // The product by halves. The bias is below 2^32, so a fraction that is lower has an upper half of 0.
            Ok(values) => words.for_each(|(word, value)| {
                let [low, high] = [word as u32, (word >> 32) as u32].map(|half| u64::from(half) * u64::from(values));
                let upper = high + (low >> 32);
                *value = upper >> 32;
                is_settled &= upper as u32 != 0;
            }),
            Err(_) => return false,
        }
        is_settled
    }
}

/// The numbers from `low` to `low` plus a span.
#[derive(Debug)]
struct Interval {
    low: Vec<u64>,
    /// For the span's highest word that is not 0.
    top: Uniform,
    /// Its words below that.
    rest: Vec<u64>,
}

impl Interval {
    fn new(range: &RangeInclusive<BigInt>, field: &Field) -> Self {
        let mut rest = (range.end() - range.start()).magnitude().to_u64_digits();
        Self { low: field.words(range.start()), top: Uniform::new(rest.pop().unwrap_or(0)), rest }
    }

    /// Draws how far above `low` the number is.
    #[inline(always)]
    fn offset(&self, rng: &mut Rng, offset: &mut [u64]) {
        loop {
            let top = rng.sample(self.top);
            for (index, word) in offset.iter_mut().enumerate() {
                *word = if index < self.rest.len() { rng.word() } else { top * u64::from(index == self.rest.len()) };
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
    /// Whether each interval is a single number.
    is_listed: bool,
    choice: Uniform,
    top_mask: u64,
}

#[derive(Debug)]
pub(crate) struct Draws(Vec<Operand>);

impl Draws {
    pub fn new(design: &Design, ranges: &[RangeInclusive<BigInt>], seed: u64, draw: Draw) -> Self {
        let encodings: Vec<&Encoding> = design.operands().map(|(_, port)| &port.bus.encoding).collect();
        let operand = |((field, range), index): ((&Field, &RangeInclusive<BigInt>), u64)| {
            let parts = match draw {
                Draw::Length if range.start() != range.end() => lengths(range),
                Draw::Corners if range.start() != range.end() => corners(range, encodings[index as usize - 1]),
                _ => vec![range.clone()],
            };
            Operand {
                columns: field.columns.clone(),
                key: mix(mix(seed).wrapping_add(index.wrapping_mul(WORD_STEP))),
                intervals: parts.iter().map(|part| Interval::new(part, field)).collect(),
                is_listed: parts.iter().all(|part| part.start() == part.end()),
                choice: Uniform::new(parts.len() as u64 - 1),
                top_mask: field.top_mask(),
            }
        };
        Self(Field::operands(design).iter().zip(ranges).zip(1..).map(operand).collect())
    }

    /// Draws every run of `batch`. `counter` gives the position and the attempt of each.
    pub fn fill(&self, counter: impl Fn(usize) -> (u64, u64) + Copy, batch: &mut Batch) {
        for operand in &self.0 {
            let &Operand { key, choice, top_mask, .. } = operand;
            let rng = move |index| Rng::new(key, counter(index));
            match (&mut batch.operands[operand.columns.clone()], operand.intervals.as_slice()) {
                (columns, _) if operand.is_listed => operand.fill_listed(rng, columns, batch.runs),
                ([column], [Interval { low, top, .. }]) => {
                    top.fill(rng, column);
                    if let low @ 1.. = low[0] {
                        column.iter_mut().for_each(|word| *word = word.wrapping_add(low) & top_mask);
                    }
                }
                ([column], intervals) => {
                    for (index, word) in column.iter_mut().enumerate() {
                        let mut rng = rng(index);
                        let interval = &intervals[rng.sample(choice) as usize];
                        *word = interval.low[0].wrapping_add(rng.sample(interval.top)) & top_mask;
                    }
                }
                (columns, _) => match columns.len() {
                    2 => operand.fill_wide(rng, columns, [0; 2]),
                    3 => operand.fill_wide(rng, columns, [0; 3]),
                    4 => operand.fill_wide(rng, columns, [0; 4]),
                    words => operand.fill_wide(rng, columns, vec![0; words]),
                },
            }
        }
    }
}

impl Operand {
    /// Corners, or a fixed value: the choice of an interval is all that there is to draw.
    fn fill_listed(&self, rng: impl Fn(usize) -> Rng, columns: &mut [Vec<u64>], runs: usize) {
        let mut choices = vec![0; runs];
        if self.intervals.len() > 1 {
            self.choice.fill(rng, &mut choices);
        }
        for (place, column) in columns.iter_mut().enumerate() {
            column.iter_mut().zip(&choices).for_each(|(word, &it)| *word = self.intervals[it as usize].low[place]);
        }
    }

    /// `offset` has a word for each column. As an array, it lets the compiler unroll the loops over words.
    fn fill_wide(&self, rng: impl Fn(usize) -> Rng, columns: &mut [Vec<u64>], mut offset: impl AsMut<[u64]>) {
        let offset = offset.as_mut();
        let columns = &mut columns[..offset.len()];
        for index in 0..columns[0].len() {
            let mut rng = rng(index);
            let interval = match self.intervals.as_slice() {
                [only] => only,
                intervals => &intervals[rng.sample(self.choice) as usize],
            };
            interval.offset(&mut rng, offset);
            let mut carry = false;
            for ((column, low), &offset) in columns.iter_mut().zip(&interval.low[..offset.len()]).zip(&*offset) {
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

fn corners(range: &RangeInclusive<BigInt>, encoding: &Encoding) -> Vec<RangeInclusive<BigInt>> {
    if let Some(own) = encoding.corners() {
        let inside =
            own.into_iter().chain([range.start().clone(), range.end().clone()]).filter(|it| range.contains(it));
        return inside.map(|value| value.clone()..=value).collect();
    }
    let powers = |base: u8| {
        let all = successors(Some(BigInt::from(1)), move |power| Some(power * base));
        all.take_while(|power| power.bits() <= longest(range) + 1)
    };
    let marks = powers(2).chain(powers(10)).flat_map(|power| [-&power, power]);
    let marks = marks.chain([range.start().clone(), range.end().clone()]);
    let near = marks.flat_map(|mark| [&mark - 1, &mark + 1, mark]).filter(|value| range.contains(value));
    near.collect::<BTreeSet<BigInt>>().into_iter().map(|value| value.clone()..=value).collect()
}

#[cfg(test)]
mod tests {
    use super::{Rng, Uniform, WORD_STEP};

    /// Each rng's first word is 0 at one index, and that is turned down unless the number of values is a power of 2.
    #[test]
    fn a_column_has_the_samples_that_would_be_drawn_one_by_one() {
        let lasts = [0, 1, 2, 999, (1 << 32) - 2, (1 << 32) - 1, 1 << 32, 3 << 61, u64::MAX - 1, u64::MAX];
        for (last, unlucky) in lasts.into_iter().flat_map(|last| [(last, 37), (last, 1000)]) {
            let (uniform, mut column) = (Uniform::new(last), vec![0; 101]);
            let rng = |index: usize| Rng((index as u64).wrapping_sub(unlucky).wrapping_sub(WORD_STEP));
            uniform.fill(rng, &mut column);
            assert_eq!(column, Vec::from_iter((0..101).map(|index| rng(index).sample(uniform))), "up to {last}");
        }
    }
}
