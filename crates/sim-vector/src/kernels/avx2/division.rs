//! Dividing by a constant in lanes of 16 and 32 bits.

use std::arch::x86_64::*;

use sim_lower::{Op, Reciprocal};

use super::{vectors, vectors_mut};
use crate::instruction_set::Kernel;
use crate::kernels::division::Divisor;
use crate::lane::Size;

/// The intrinsics for these instructions widen their operands first. LLVM moves that out of the loop for a constant,
/// then no longer sees the pattern, and multiplies in lanes twice as wide.
macro_rules! multiply {
    ($instruction:literal, $a:expr, $b:expr) => {{
        let (a, b, product): (__m256i, __m256i, __m256i);
        (a, b) = ($a, $b);
        // SAFETY: It is an AVX2 instruction, and touches nothing but these registers.
        unsafe {
            std::arch::asm!(
                concat!($instruction, " {}, {}, {}"),
                lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        product
    }};
}

/// `Div` or `Rem`, from a column of `from` to one of `to`: the same, or half as wide.
#[target_feature(enable = "avx2")]
pub(super) fn divide(divisor: Divisor, op: Op, from: Size, to: Size, mask: u64) -> Kernel {
    match (divisor.size, op) {
        (2, Op::Div) => of_halfwords(halfwords::<false>(divisor, mask), from, to),
        (2, _) => of_halfwords(halfwords::<true>(divisor, mask), from, to),
        (_, Op::Div) => of_words(words::<false>(divisor, mask), to),
        _ => of_words(words::<true>(divisor, mask), to),
    }
}

#[target_feature(enable = "avx2")]
pub(super) fn residue_multiplier(divisor: Divisor, mask: u64) -> Kernel {
    let reduce = halfwords::<true>(divisor, mask);
    Box::new(move |out, a, b, _| {
        let (reduce, low) = (reduce, _mm256_set1_epi16(0xff));
        for (([out], &[a]), &[b]) in vectors_mut(out).iter_mut().zip(vectors(a)).zip(vectors(b)) {
            let even = _mm256_mullo_epi16(_mm256_and_si256(a, low), _mm256_and_si256(b, low));
            let odd = _mm256_mullo_epi16(_mm256_srli_epi16::<8>(a), _mm256_srli_epi16::<8>(b));
            *out = _mm256_or_si256(reduce(even), _mm256_slli_epi16::<8>(reduce(odd)));
        }
    })
}

trait Formula: Fn(__m256i) -> __m256i + Copy + Send + Sync + 'static {}

impl<F: Fn(__m256i) -> __m256i + Copy + Send + Sync + 'static> Formula for F {}

#[target_feature(enable = "avx2")]
fn halfwords<const REMAINDER: bool>(divisor: Divisor, mask: u64) -> impl Formula {
    let Reciprocal { factor, shift } = divisor.reciprocal;
    let [value, factor, mask] = [divisor.value, factor, mask].map(|number| _mm256_set1_epi16(number as i16));
    let shift = _mm_cvtsi32_si128(shift as i32 - 16);
    move |a| {
        let quotient = _mm256_srl_epi16(multiply!("vpmulhuw", a, factor), shift);
        _mm256_and_si256(
            if REMAINDER { _mm256_sub_epi16(a, _mm256_mullo_epi16(quotient, value)) } else { quotient },
            mask,
        )
    }
}

#[target_feature(enable = "avx2")]
fn words<const REMAINDER: bool>(divisor: Divisor, mask: u64) -> impl Formula {
    let Reciprocal { factor, shift } = divisor.reciprocal;
    let [value, factor, shift, mask] =
        [divisor.value, factor, u64::from(shift) - 32, mask].map(|it| _mm256_set1_epi32(it as i32));
    move |a| {
        let (even, odd) = (multiply!("vpmuludq", a, factor), multiply!("vpmuludq", _mm256_srli_epi64::<32>(a), factor));
        let quotient = _mm256_srlv_epi32(_mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(even), odd), shift);
        _mm256_and_si256(
            if REMAINDER { _mm256_sub_epi32(a, _mm256_mullo_epi32(quotient, value)) } else { quotient },
            mask,
        )
    }
}

/// Packing works within each half of a vector. This puts the quarters back in order.
const IN_ORDER: i32 = 0b11_01_10_00;

#[target_feature(enable = "avx2")]
fn of_halfwords(formula: impl Formula, from: Size, to: Size) -> Kernel {
    match (from, to) {
        (1, _) => map(move |[a]| {
            let (even, odd) =
                (formula(_mm256_and_si256(a, _mm256_set1_epi16(0xff))), formula(_mm256_srli_epi16::<8>(a)));
            _mm256_or_si256(even, _mm256_slli_epi16::<8>(odd))
        }),
        (_, 1) => map(move |[a, b]| _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packus_epi16(formula(a), formula(b)))),
        _ => map(move |[a]| formula(a)),
    }
}

#[target_feature(enable = "avx2")]
fn of_words(formula: impl Formula, to: Size) -> Kernel {
    match to {
        2 => map(move |[a, b]| _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packus_epi32(formula(a), formula(b)))),
        _ => map(move |[a]| formula(a)),
    }
}

#[target_feature(enable = "avx2")]
fn map<const N: usize>(formula: impl Fn([__m256i; N]) -> __m256i + Copy + Send + Sync + 'static) -> Kernel {
    Box::new(move |out, a, _, _| {
        let formula = formula;
        for ([out], &a) in vectors_mut(out).iter_mut().zip(vectors(a)) {
            *out = formula(a);
        }
    })
}
