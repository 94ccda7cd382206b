//! Kernels that compute. `T` is the lane that they work in, and a `mask` cuts the result to its bits.

use sim_lower::Op;

use super::division::to_float;
use super::{Kernel, map1, map2, map3, pairwise};
use crate::lane::Lane;

/// Any operation on two words but a division. If the second is a `constant`, it has no column.
pub(crate) fn binary<T: Lane>(op: Op, constant: Option<u64>, mask: u64) -> Kernel {
    let (mask, bits) = (T::of(mask), T::of(T::BITS.into()));
    let amount = |b: T| b.into() as u32 % T::BITS;
    match op {
        Op::Add => pairwise(constant, move |a: T, b| a.add(b) & mask),
        Op::Sub => pairwise(constant, move |a: T, b| a.sub(b) & mask),
        Op::Mul => pairwise(constant, move |a: T, b| a.mul(b) & mask),
        Op::And => pairwise(constant, move |a: T, b| a & b & mask),
        Op::Or => pairwise(constant, move |a: T, b| (a | b) & mask),
        Op::Xor => pairwise(constant, move |a: T, b| (a ^ b) & mask),
        Op::Min => pairwise(constant, move |a: T, b| a.min(b) & mask),
        Op::Equal => pairwise(constant, |a: T, b| u8::from(a == b)),
        Op::Less => pairwise(constant, |a: T, b| u8::from(a < b)),
        Op::Shl => map2(move |_, a: T, b: T| if b < bits { a << amount(b) & mask } else { T::ZERO }),
        Op::Shr => map2(move |_, a: T, b: T| if b < bits { a >> amount(b) & mask } else { T::ZERO }),
        // The lane has room for the sum, so below the modulus the difference wraps to something larger.
        Op::ResidueAdd(modulus) => {
            let modulus = T::of(modulus);
            map2(move |_, a: T, b: T| a.add(b).min(a.add(b).sub(modulus)) & mask)
        }
        Op::ResidueSub(modulus) => {
            let modulus = T::of(modulus);
            map2(move |_, a: T, b: T| a.sub(b).add(if a < b { modulus } else { T::ZERO }) & mask)
        }
        _ => unreachable!("{op:?} has a kernel of its own"),
    }
}

/// `a | b ^ c`, the step by which many words are compared with as many others.
pub(crate) fn or_difference<T: Lane>(mask: u64) -> Kernel {
    let mask = T::of(mask);
    map3(move |_, a: T, b: T, c: T| (a | b ^ c) & mask)
}

/// The whole product of two 32-bit lanes, which takes one instruction where that of 64-bit lanes takes three.
pub(crate) fn widening_multiply(mask: u64) -> Kernel {
    map2(move |_, a: u32, b: u32| (u64::from(a) * u64::from(b)) & mask)
}

pub(crate) fn multiply_high(mask: u64) -> Kernel {
    map2(move |_, a: u64, b: u64| a.mul_high(b) & mask)
}

pub(crate) fn parity<T: Lane>() -> Kernel {
    let fold = |a: T, shift: u32| if shift < T::BITS { a ^ a >> (shift % T::BITS) } else { a };
    map1(move |_, a: T| fold(fold(fold(fold(fold(fold(a, 32), 16), 8), 4), 2), 1).cast::<u8>() & 1)
}

/// The length of a number is its exponent as a float. Few instruction sets can count leading zeros in lanes.
pub(crate) fn length<T: Lane>(bits: u32, mask: u64) -> Kernel {
    let mask = mask as u8;
    let short = |a: u64| ((to_float(a) + 0.5).to_bits() >> 52) as u8;
    let unbiased = move |exponent: u8| exponent.wrapping_sub(1022u16 as u8) & mask;
    match bits {
        ..=22 => map1(move |_, a: T| (((a.into() as i32 as f32 + 0.5).to_bits() >> 23) as u8).wrapping_sub(126) & mask),
        23..=51 => map1(move |_, a: T| unbiased(short(a.into()))),
        _ => map1(move |_, a: T| {
            let (low, high): (u64, u64) = (a.into(), a.into() >> 32);
            unbiased(short(if high == 0 { low } else { high }).wrapping_add(if high == 0 { 0 } else { 32 }))
        }),
    }
}
