//! Kernels that divide.

use sim_lower::Op;

use super::{Kernel, map1, map2};
use crate::divisor::{BIAS, Divisor, FLOAT_BITS};
use crate::lane::Lane;

#[inline(always)]
pub(super) fn to_float(number: u64) -> f64 {
    f64::from_bits(BIAS.to_bits() | number) - BIAS
}

/// `a / b` for numbers of at most [`FLOAT_BITS`].
pub(crate) fn short_quotient<T: Lane>(mask: u64) -> Kernel {
    let mask = T::of(mask & sim_lower::mask(FLOAT_BITS));
    map2(move |_, a: T, b: T| {
        // Adding the bias rounds to the nearest. SSE2 has no way to round down.
        let exact = to_float(a.into()) / to_float(b.into());
        let nearest = exact + BIAS;
        let quotient = nearest.to_bits().wrapping_sub(u64::from(nearest - BIAS > exact));
        if b == T::ZERO { T::ZERO } else { T::of(quotient) & mask }
    })
}

/// What gives the quotient and the remainder of a lane.
fn divider<T: Lane>(Divisor { value, factor, shift, .. }: Divisor) -> impl Fn(T) -> (T, T) + Copy {
    let (divisor, factor) = (T::of(value), T::of(factor));
    #[inline(always)]
    move |a| {
        let quotient = a.mul_high(factor) >> (shift % T::BITS);
        (quotient, a.sub(quotient.mul(divisor)))
    }
}

/// `Div` or `Rem` of a column of `A`, in lanes of `T`.
pub(crate) fn by_constant<O: Lane, A: Lane, T: Lane>(divisor: Divisor, op: Op, mask: u64) -> Kernel {
    let (divide, mask) = (divider::<T>(divisor), O::of(mask));
    match op {
        Op::Div => map1(move |_, a: A| divide(a.cast()).0.cast::<O>() & mask),
        _ => map1(move |_, a: A| divide(a.cast()).1.cast::<O>() & mask),
    }
}

/// The remainder of a product of two bytes, by a divisor whose size is 2.
pub(crate) fn residue_product(divisor: Divisor, mask: u64) -> Kernel {
    let (divide, mask) = (divider::<u16>(divisor), mask as u8);
    map2(move |_, a: u8, b: u8| divide(u16::from(a) * u16::from(b)).1 as u8 & mask)
}
