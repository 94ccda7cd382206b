//! The kernels that no compiler finds by itself, in AVX2's own instructions. Each has a portable twin.
#![expect(unsafe_code, reason = "using instructions that were found at run time")]

mod division;
mod sift;
mod tables;

use std::arch::x86_64::{__m128i, __m256i};

use sim_lower::Op;

use super::division::Divisor;
use crate::instruction_set::{Avx2, Kernel, ManyKernel};
use crate::lane::{Line, Size};

macro_rules! guarded {
    ($($module:ident::$name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        impl Avx2 {$(
            pub(crate) fn $name(self, $($parameter: $type),*) $(-> $result)? {
                // SAFETY: There is an `Avx2` only on a processor that has it.
                unsafe { $module::$name($($parameter),*) }
            }
        )*}
    };
}

guarded! {
    division::divide(divisor: Divisor, op: Op, from: Size, to: Size, mask: u64) -> Kernel;
    division::residue_multiplier(divisor: Divisor, mask: u64) -> Kernel;
    sift::sift_bytes(bytes: &mut [u8], columns: &[(usize, usize)], kept: &[u64]);
    sift::sift_words(words: &mut [u32], columns: &[(usize, usize)], kept: &[u64]);
    tables::lookup(entries: &[u8]) -> Kernel;
    tables::table_sum(tables: &[&[u64]], bits: u32) -> ManyKernel;
}

/// A column in groups of `N` vectors.
#[inline(always)]
fn vectors<const N: usize>(lines: &[Line]) -> &[[__m256i; N]] {
    // SAFETY: A line is two vectors, and more aligned. Any bits are valid in both.
    unsafe { std::slice::from_raw_parts(lines.as_ptr().cast(), 2 * lines.len()) }.as_chunks().0
}

#[inline(always)]
fn vectors_mut<const N: usize>(lines: &mut [Line]) -> &mut [[__m256i; N]] {
    // SAFETY: As in `vectors`.
    unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), 2 * lines.len()) }.as_chunks_mut().0
}

#[inline(always)]
fn half_vector(bytes: [u8; 16]) -> __m128i {
    // SAFETY: The sizes are the same, and any bits are valid in both.
    unsafe { std::mem::transmute(bytes) }
}
