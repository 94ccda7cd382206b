//! Kernels that divide. No instruction set divides integers in lanes.

use sim_lower::{Op, Reciprocal};

use crate::InstructionSet;
use crate::instruction_set::Kernel;
use crate::lane::{Lane, Size, size_for};

/// Whole numbers of up to this many bits are exact as floats, and so is the whole part of their quotient.
pub(crate) const FLOAT_BITS: u32 = 52;

/// From 2^52 up, the low bits of a float are an integer. That converts in lanes, which `as` does only with AVX-512.
const BIAS: f64 = (1u64 << FLOAT_BITS) as f64;

#[inline(always)]
pub(super) fn to_float(number: u64) -> f64 {
    f64::from_bits(BIAS.to_bits() | number) - BIAS
}

/// `a / b` for numbers of at most [`FLOAT_BITS`].
pub(crate) fn short_quotient<T: Lane>(set: InstructionSet, mask: u64) -> Kernel {
    let mask = T::of(mask & sim_lower::mask(FLOAT_BITS));
    set.map2(move |_, a: T, b: T| {
        let quotient = (to_float(a.into()) / to_float(b.into())).floor();
        if b == T::ZERO { T::ZERO } else { T::of((quotient + BIAS).to_bits()) & mask }
    })
}

/// `Div` or `Rem`, one lane at a time.
pub(crate) fn by_hardware(set: InstructionSet, op: Op, mask: u64) -> Kernel {
    match op {
        Op::Div => set.map2(move |_, a: u64, b: u64| a.checked_div(b).unwrap_or(0) & mask),
        _ => set.map2(move |_, a: u64, b: u64| a.checked_rem(b).unwrap_or(a) & mask),
    }
}

/// A constant divisor, as a multiplication in some lane.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    /// The lane to multiply in. It is at least 2, since no instruction set multiplies bytes.
    pub size: Size,
    pub(super) value: u64,
    pub(super) reciprocal: Reciprocal,
}

impl Divisor {
    /// For dividends up to `max`.
    pub fn new(value: u64, max: u64) -> Option<Self> {
        let sizes = [2, 4, 8].into_iter().filter(|&size| size >= size_for(sim_lower::bit_length(max | value)));
        sizes.into_iter().find_map(|size| {
            let bits = 8 * size as u32;
            let reciprocal = Reciprocal::find(value, max, bits)?;
            (reciprocal.factor <= sim_lower::mask(bits) && reciprocal.shift < 2 * bits).then_some(Self {
                size,
                value,
                reciprocal,
            })
        })
    }

    /// What gives the quotient and the remainder of a lane.
    fn divide<T: Lane>(self) -> impl Fn(T) -> (T, T) + Copy {
        let (divisor, factor, shift) = (T::of(self.value), T::of(self.reciprocal.factor), self.reciprocal.shift);
        #[inline(always)]
        move |a| {
            let quotient = a.mul_high(factor) >> (shift % T::BITS);
            (quotient, a.sub(quotient.mul(divisor)))
        }
    }

    /// `Div` or `Rem` of a column of `A`, in lanes of `T`.
    pub fn kernel<O: Lane, A: Lane, T: Lane>(self, set: InstructionSet, op: Op, mask: u64) -> Kernel {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = set.avx2().filter(|_| T::BITS < 64) {
            return avx2.divide(self, op, size_of::<A>(), size_of::<O>(), mask);
        }
        let (divide, mask) = (self.divide::<T>(), O::of(mask));
        match op {
            Op::Div => set.map1(move |_, a: A| divide(a.cast()).0.cast::<O>() & mask),
            _ => set.map1(move |_, a: A| divide(a.cast()).1.cast::<O>() & mask),
        }
    }

    /// The remainder of a product of two bytes, if the size is 2.
    pub fn residue_multiplier(self, set: InstructionSet, mask: u64) -> Kernel {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = set.avx2() {
            return avx2.residue_multiplier(self, mask);
        }
        let (divide, mask) = (self.divide::<u16>(), mask as u8);
        set.map2(move |_, a: u8, b: u8| divide(u16::from(a) * u16::from(b)).1 as u8 & mask)
    }
}
