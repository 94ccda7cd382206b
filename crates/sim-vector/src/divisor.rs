//! How to divide in lanes, which no instruction set does for integers.

use sim_lower::{Reciprocal, bit_length, mask};

use crate::lane::{Size, size_for};

/// Whole numbers of up to this many bits are exact as floats, and so is the whole part of their quotient.
pub(crate) const FLOAT_BITS: u32 = 52;

/// From 2^52 up, the low bits of a float are an integer. That converts in lanes, which `as` does only with AVX-512.
pub(crate) const BIAS: f64 = (1u64 << FLOAT_BITS) as f64;

/// A constant divisor. The quotient is the upper half of the product with `factor`, shifted down by `shift`.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    /// The lane to multiply in. It is at least 2, since no instruction set multiplies bytes.
    pub size: Size,
    pub value: u64,
    pub factor: u64,
    pub shift: u32,
}

impl Divisor {
    /// For dividends up to `max`.
    pub fn new(value: u64, max: u64) -> Option<Self> {
        [2, 4, 8].into_iter().filter(|&size| size >= size_for(bit_length(max | value))).find_map(|size| {
            let bits = 8 * size as u32;
            let Reciprocal { factor, shift } = Reciprocal::find(value, max, bits)?;
            (factor <= mask(bits) && shift < 2 * bits).then_some(Self { size, value, factor, shift: shift - bits })
        })
    }
}
