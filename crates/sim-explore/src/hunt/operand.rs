//! Mutating one operand, as a number of its type.
//!
//! Faults in arithmetic hide behind long carries and near-equal operands, which flipping bits seldom makes. So most
//! mutations write a run of bits, or do arithmetic.

use std::ops::{Range, RangeInclusive};

use fastrand::Rng;
use num_bigint::{BigInt, BigUint};
use sim_core::{Bits, Encoding};

use super::words::{add, below, fill, length, multiply, shifted, window};
use crate::instrument::ones;

/// An operand, and the values that it may take.
#[derive(Debug)]
pub struct Operand {
    /// Where its words are in a row.
    pub columns: Range<usize>,
    pub range: RangeInclusive<BigInt>,
    encoding: Encoding,
    plain: Encoding,
    width: u32,
    low: Vec<u64>,
    high: Vec<u64>,
    /// How far the highest value is above `low`.
    span: Vec<u64>,
    /// The runs of bits that mean something by themselves. The first has all that can vary.
    fields: Vec<Range<u32>>,
    /// For each residue, a number that changes it alone.
    strides: Vec<Vec<u64>>,
    corners: Vec<Vec<u64>>,
}

/// What a mutation may take bits from.
#[derive(Clone, Copy)]
pub struct Material<'a> {
    /// The operand as it is.
    pub own: &'a [u64],
    /// Another operand, or this one in another trial.
    pub other: &'a [u64],
    /// The design's constants.
    pub constants: &'a [Bits],
}

impl Operand {
    pub fn new(encoding: &Encoding, range: &RangeInclusive<BigInt>, first_column: usize) -> Self {
        let plain = encoding.plain();
        let width = plain.width();
        let words = |value: &BigInt| Bits::from_integer(value, width).words().to_vec();
        let (low, span) = (words(range.start()), words(&(range.end() - range.start())));
        let varying = 0..(length(&span) + 1).min(width);
        let mut fields = vec![varying];
        let (mut strides, mut corners) = (Vec::new(), vec![BigInt::ZERO, range.start().clone(), range.end().clone()]);
        match encoding {
            Encoding::Array(items, item) => {
                fields.extend((0..*items).map(|it| it * item.width()..(it + 1) * item.width()))
            }
            Encoding::Residues(moduli) => {
                let product: BigInt = moduli.iter().product();
                strides.extend(moduli.iter().map(|modulus| words(&(&product / modulus))));
                corners.push(product / 2);
            }
            Encoding::Float(format) => fields.extend([0..format.fraction_bits, format.fraction_bits..width - 1]),
            _ => {}
        }
        corners.extend(encoding.corners().unwrap_or_default());
        let corners = corners.iter().filter(|corner| range.contains(corner)).map(words).collect();
        let high = words(range.end());
        let columns = first_column..first_column + low.len();
        let (range, encoding) = (range.clone(), encoding.clone());
        Self { columns, range, encoding, plain, width, low, high, span, fields, strides, corners }
    }

    pub fn is_fixed(&self) -> bool {
        self.range.start() == self.range.end()
    }

    /// Whether it has enough values for a population to differ in.
    pub fn is_wide(&self) -> bool {
        length(&self.span) >= 8
    }

    pub fn read(&self, row: &[u64]) -> BigInt {
        self.plain.read(&Bits::from_words(&row[self.columns.clone()], self.width))
    }

    pub fn write(&self, row: &mut [u64], value: &BigInt) {
        row[self.columns.clone()].copy_from_slice(Bits::from_integer(value, self.width).words());
    }

    /// A value that owes nothing to the last: uniform, of a random length, or near a corner.
    pub fn draw(&self, value: &mut [u64], rng: &mut Rng) {
        let bits = self.fields[0].end;
        if rng.bool() {
            value.fill_with(|| rng.u64(..));
        } else {
            let corner = &self.corners[pick(rng, self.corners.len())];
            value.copy_from_slice(corner);
            let subtracts = *corner != self.low && (*corner == self.high || rng.bool());
            let distance = rng.u32(..=bits);
            add(value, subtracts, |index| rng.u64(..) & below(distance, index));
        }
        self.confine(value);
    }

    /// Changes `value`, which is a copy of `material.own`.
    pub fn mutate(&self, value: &mut [u64], material: Material<'_>, rng: &mut Rng) {
        // Most operands are one word. The compiler makes a copy for those in which no loop is left.
        match (value, material.own, material.other) {
            ([word], &[own], &[other]) => {
                self.mutate_words(
                    std::array::from_mut(word),
                    Material { own: &[own], other: &[other], ..material },
                    rng,
                );
            }
            (value, ..) => self.mutate_words(value, material, rng),
        }
    }

    #[inline(always)]
    fn mutate_words(&self, value: &mut [u64], material: Material<'_>, rng: &mut Rng) {
        match (rng.u8(..32), &self.encoding) {
            (0, _) => return self.draw(value, rng),
            (1..=12, &Encoding::Bcd(digits)) => self.write_digits(value, digits, rng),
            (1..=2, Encoding::Residues(_)) => {
                let stride = &self.strides[pick(rng, self.strides.len())];
                add(value, rng.bool(), |index| stride[index]);
            }
            (..=17, _) => self.write_bits(value, material, rng),
            _ => self.compute(value, material, rng),
        }
        self.confine(value);
    }

    /// Adds or subtracts `own` shifted right, or if `shift` is 0 doubles or halves it. Doing that to all operands keeps
    /// their ratios.
    pub fn scale(&self, value: &mut [u64], own: &[u64], shift: u32, shrinks: bool) {
        add(value, shrinks, shifted(own, -i64::from(shift.max(shrinks.into()))));
        self.confine(value);
    }

    /// Adds or subtracts 1, 3, 5 or 7 times `other`, shifted left. An algorithm that takes away multiples of `other`
    /// then goes another way for a few steps, and rejoins the old one.
    pub fn add_multiple(&self, value: &mut [u64], other: &[u64], rng: &mut Rng) {
        let shift = rng.u32(..=self.fields[0].end.saturating_sub(length(other)));
        let (factor, subtracts) = (rng.u64(..8) >> rng.u32(..3) | 1, rng.bool());
        ones(factor).for_each(|bit| add(value, subtracts, shifted(other, i64::from(shift) + bit as i64)));
        self.confine(value);
    }

    /// A run of bits in one field. It often begins or ends with the field.
    #[inline(always)]
    fn run(&self, value: &[u64], rng: &mut Rng) -> Range<u32> {
        let field = &self.fields[if rng.bool() { 0 } else { pick(rng, self.fields.len()) }];
        // A short value stays short more often than not.
        let end = if rng.bool() { field.end } else { length(value).clamp(field.start + 1, field.end) };
        let ends = [rng.u32(field.start..end), rng.u32(field.start..end)];
        let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]) + 1);
        match rng.u8(..8) {
            0..=2 => field.start..ends[0] + 1,
            3 => ends[0]..end,
            4 => field.start..end,
            5 => ends[0]..(ends[0] + rng.u32(1..=4)).min(end),
            _ => low..high,
        }
    }

    #[inline(always)]
    fn write_bits(&self, value: &mut [u64], Material { own, other, constants }: Material<'_>, rng: &mut Rng) {
        let run = self.run(value, rng);
        match rng.u8(..16) {
            0..=2 => fill(value, run, |_| 0),
            3..=5 => fill(value, run, |_| u64::MAX),
            6..=8 => fill(value, run, |_| rng.u64(..)),
            9..=10 => fill(value, run.end - 1..run.end, |index| !own[index]),
            11 => fill(value, run, |index| !own[index]),
            12 => {
                let period = 1 << rng.u32(1..=3);
                let pattern = rng.u64(..1 << period) * (u64::MAX / below(period, 0));
                fill(value, run, |_| pattern);
            }
            13 if !constants.is_empty() => {
                let constant = &constants[pick(rng, constants.len())];
                let room = self.width.saturating_sub(constant.width());
                let low = [0, room, rng.u32(..=room), rng.u32(..=room)][pick(rng, 4)];
                fill(value, low..low + constant.width(), shifted(constant.words(), low.into()));
            }
            _ => {
                let inversion = if rng.u8(..4) == 0 { u64::MAX } else { 0 };
                fill(value, run, |index| window(other, 64 * index as i64) ^ inversion);
            }
        }
    }

    #[inline(always)]
    fn compute(&self, value: &mut [u64], Material { own, other, .. }: Material<'_>, rng: &mut Rng) {
        let (position, subtracts) = (self.run(value, rng).end - 1, rng.bool());
        let room = self.fields[0].end.saturating_sub(length(other));
        match rng.u8(..16) {
            0..=3 => add(value, subtracts, shifted(&[1], position.into())),
            4 => add(value, subtracts, shifted(&[rng.u64(1..=4)], 0)),
            5..=7 => add(value, subtracts, |index| rng.u64(..) & below(position, index)),
            // This changes a quotient's high digits, and leaves what happens after them as it was.
            8..=11 => add(value, subtracts, shifted(other, rng.u32(..=room).into())),
            12 => {
                fill(value, 0..self.width, shifted(other, 0));
                multiply(value, rng.u64(..) & below(rng.u32(..=room), 0) | 1);
                add(value, subtracts, shifted(&[rng.u64(..2)], 0));
            }
            13 => {
                fill(value, 0..self.width, shifted(other, if rng.bool() { 0 } else { rng.i64(-2..=2) }));
                add(value, subtracts, |index| rng.u64(..) & below(position / 2, index));
            }
            14 => {
                let distance = if rng.bool() { 1 } else { i64::from(position) };
                fill(value, 0..self.width, shifted(own, if subtracts { -distance } else { distance }));
            }
            _ => {
                value.fill(0);
                add(value, true, shifted(if subtracts { own } else { other }, 0));
            }
        }
    }

    /// Overwrites a run of decimal digits.
    fn write_digits(&self, value: &mut [u64], count: u32, rng: &mut Rng) {
        let mut digits = Bits::from_words(&*value, self.width).to_unsigned().magnitude().to_radix_le(10);
        let count = if rng.bool() { count as usize } else { digits.len() };
        digits.resize(count.max(digits.len()), 0);
        let first = pick(rng, count);
        let last = if rng.bool() { first } else { first + pick(rng, count - first) };
        let same = [Some(0), Some(9), Some(rng.u8(..10)), None][pick(rng, 4)];
        digits[first..=last].fill_with(|| same.unwrap_or_else(|| rng.u8(..10)));
        let number = BigUint::from_radix_le(&digits, 10).expect("each digit is below 10");
        value.copy_from_slice(Bits::from_integer(&number.into(), self.width).words());
    }

    /// Wraps `value` into the range. One that is in it stays as it is.
    #[inline(always)]
    fn confine(&self, value: &mut [u64]) {
        add(value, true, |index| self.low[index]);
        fill(value, length(&self.span)..u32::MAX, |_| 0);
        // It is now less than twice the span, so one subtraction is enough.
        if value.iter().rev().gt(self.span.iter().rev()) {
            add(value, false, |index| !self.span[index]);
        }
        add(value, false, |index| self.low[index]);
        fill(value, self.width..u32::MAX, |_| 0);
    }
}

/// A position below `count`. It is the same on every machine, which `Rng::usize` is not.
#[inline]
pub fn pick(rng: &mut Rng, count: usize) -> usize {
    rng.u32(..count as u32) as usize
}
