//! Arithmetic that takes several instructions, or other ones for each size of lane.
//!
//! Where `bits` is given, no operand has more, and fewer instructions may do.

use super::lanes::Lanes;
use super::opcodes::*;
use crate::divisor::{BIAS, Divisor, FLOAT_BITS};

impl Lanes<'_> {
    /// A mask.
    pub fn equals(self, other: Self) -> Self {
        self.compare(EQUAL, other)
    }

    /// A mask. Flipping the sign bits turns the unsigned order into that of two's complement.
    pub fn is_below(self, other: Self, bits: u32) -> Self {
        let [a, b] = [self, other].map(|it| if bits < it.bits() { it } else { it ^ 1 << (it.bits() - 1) });
        b.compare(SIGNED_GREATER, a)
    }

    pub fn min(self, other: Self, bits: u32) -> Self {
        match MIN.get(self.rank()) {
            Some(&opcode) => self.commutative(opcode, other),
            None => self.is_below(other, bits).select(self, other),
        }
    }

    /// The lower half of the product, in lanes of 16 bits or more. `bits` are those of each factor.
    pub fn times(self, other: Self, bits: [u32; 2]) -> Self {
        match self.size {
            2 => self.commutative(MUL_16, other),
            4 => self.commutative(MUL_32, other),
            _ => {
                let crossed = [(self, other), (other, self)].into_iter().zip(bits).filter(|&(_, bits)| bits > 32);
                let crossed = crossed.map(|((a, b), _)| (a >> 32).times_halves(b)).reduce(|a, b| a + b);
                crossed.into_iter().fold(self.times_halves(other), |lower, crossed| lower + (crossed << 32))
            }
        }
    }

    fn times_halves(self, other: Self) -> Self {
        self.commutative(MUL_HALVES, other)
    }

    /// The upper half of the product, in lanes of 64 bits.
    pub fn times_high(self, other: Self) -> Self {
        let (a, b) = (self >> 32, other >> 32);
        let first = a.times_halves(other) + (self.times_halves(other) >> 32);
        let second = self.times_halves(b) + first.low(32);
        a.times_halves(b) + (first >> 32) + (second >> 32)
    }

    /// The quotient, in lanes of the divisor's size.
    pub fn over_constant(self, Divisor { factor, shift, .. }: Divisor) -> Self {
        let high = match self.size {
            2 => self.commutative(MUL_HIGH_16, self.splat(factor)),
            4 => self.under(self).times_halves(self.builder.splat(8, factor)).packed(UPPER_HALVES),
            _ => self.times_high(self.splat(factor)),
        };
        high >> shift
    }

    /// The quotient, or 0 where `divisor` is 0, for numbers of at most [`FLOAT_BITS`] in lanes of 64.
    pub fn over(self, divisor: Self) -> Self {
        let quotient = self.to_float().binary(DIV_F64, divisor.to_float()).unary(FLOOR_F64);
        let quotient = quotient.commutative(ADD_F64, self.splat(BIAS.to_bits())).low(FLOAT_BITS);
        quotient.without(divisor.equals(self.splat(0)))
    }

    fn to_float(self) -> Self {
        (self | BIAS.to_bits()).binary(SUB_F64, self.splat(BIAS.to_bits()))
    }

    /// The bits that each number needs, in lanes of 32. That is its exponent as a float, of which 0 has the least.
    pub fn length(self, bits: u32) -> Self {
        let above = |exponent: Self, bias: u64| exponent.binary(SATURATING_SUB_16, exponent.splat(bias));
        let short = |a: Self| above(a.unary(TO_F32) >> 23, 126);
        // With a zero after its first one, a number cannot round up to the next power. If it has 32 bits it is taken
        // for a negative one, whose sign makes the exponent too large.
        let rounded = |a: Self| short(a.without(a >> 1)).min(a.splat(32), 32);
        match bits {
            ..=24 => short(self.resized(4, bits)),
            25..=32 => rounded(self.resized(4, bits)),
            33..=FLOAT_BITS => above(self.to_float().packed(UPPER_HALVES) >> 20, 1022),
            _ => {
                let (lower, upper) = (self.packed(LOWER_HALVES), self.packed(UPPER_HALVES));
                let is_short = upper.equals(upper.splat(0));
                rounded(is_short.select(lower, upper)) + upper.splat(32).without(is_short)
            }
        }
    }

    /// Whether each has an odd number of ones.
    pub fn parity(self, bits: u32) -> Self {
        let halves = (0..bits.next_power_of_two().ilog2()).rev().map(|power| 1 << power);
        halves.fold(self, |folded, half: u32| folded ^ folded >> half).low(1)
    }
}
