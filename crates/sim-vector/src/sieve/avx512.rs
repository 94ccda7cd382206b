//! Sifting by the instructions that compress a vector, which AVX-512 has for every size of lane since VBMI2.
#![expect(unsafe_code, reason = "using instructions that were found at run time")]

use std::arch::x86_64::*;

use sim_core::simd::Level;

use crate::InstructionSet;
use crate::lane::{BLOCK, Line, Size};

/// There is one only on a processor that has those instructions.
pub(super) struct Avx512(());

impl Avx512 {
    pub fn new(set: InstructionSet) -> Option<Self> {
        (set.level() >= Level::Avx512Vbmi2).then_some(Self(()))
    }

    /// For each pair of offsets in `memory`, counted in lanes of `size`, copies the `kept` lanes of the column at the
    /// first to the second, which may be the same. Up to a line after them is overwritten too.
    pub fn compress(&self, memory: &mut [Line], size: Size, columns: &[(usize, usize)], kept: &[u64]) {
        let count: usize = kept.iter().map(|word| word.count_ones() as usize).sum();
        let (read, written, length) = (kept.len() * BLOCK, count + BLOCK / size, size_of_val(memory) / size);
        assert!(columns.iter().all(|&(from, to)| from + read <= length && to + written <= length));
        let memory = memory.as_mut_ptr().cast::<u8>();
        for &(from, to) in columns {
            // SAFETY: `new` has found the instructions, and the assertion covers both places.
            unsafe {
                let (from, to) = (memory.add(from * size), memory.add(to * size));
                match size {
                    1 => compress::<1>(from, to, kept),
                    2 => compress::<2>(from, to, kept),
                    4 => compress::<4>(from, to, kept),
                    _ => compress::<8>(from, to, kept),
                }
            }
        }
    }
}

/// Within one column, a store ends no later than the load before it, so nothing is overwritten before it is read.
/// Compressing straight to memory would need no room after the lanes, but is very slow on Zen 4.
///
/// # Safety
///
/// `from` must have a block of lanes for each word of `kept`, and `to` room for the kept ones and one more vector.
#[target_feature(enable = "popcnt,avx512f,avx512bw,avx512vbmi2")]
unsafe fn compress<const SIZE: usize>(mut from: *const u8, mut to: *mut u8, kept: &[u64]) {
    for word in kept {
        for first in (0..BLOCK).step_by(BLOCK / SIZE) {
            let bits = word >> first & u64::MAX >> (BLOCK - BLOCK / SIZE);
            // SAFETY: The caller promises it.
            unsafe {
                let lanes = _mm512_loadu_si512(from.cast());
                let packed = match SIZE {
                    1 => _mm512_mask_compress_epi8(lanes, bits, lanes),
                    2 => _mm512_mask_compress_epi16(lanes, bits as u32, lanes),
                    4 => _mm512_mask_compress_epi32(lanes, bits as u16, lanes),
                    _ => _mm512_mask_compress_epi64(lanes, bits as u8, lanes),
                };
                _mm512_storeu_si512(to.cast(), packed);
                (from, to) = (from.add(BLOCK), to.add(SIZE * bits.count_ones() as usize));
            }
        }
    }
}
