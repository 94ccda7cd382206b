//! Closing the gaps in columns of bytes.

use std::arch::x86_64::*;

use super::half_vector;

/// How to keep some of 16 bytes: the shuffle that brings them to the front, and how many have been kept before them.
#[derive(Clone, Copy)]
pub(crate) struct Sieve {
    order: [u8; 16],
    before: usize,
}

/// For each byte, the positions of its ones.
const POSITIONS: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1usize);
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

/// Fills `sieves` so as to keep the lanes whose bits are set in `kept`, which has a word for each block.
#[inline(always)]
pub(crate) fn sieves(kept: &[u64], sieves: &mut Vec<Sieve>) {
    sieves.clear();
    let mut before = 0;
    for [low, high] in kept.iter().flat_map(|word| [0, 16, 32, 48].map(|shift| ((word >> shift) as u16).to_le_bytes()))
    {
        let mut order = [0; 24];
        order[..8].copy_from_slice(&POSITIONS[usize::from(low)].to_le_bytes());
        order[low.count_ones() as usize..][..8]
            .copy_from_slice(&(POSITIONS[usize::from(high)] | 0x0808_0808_0808_0808).to_le_bytes());
        sieves.push(Sieve { order: std::array::from_fn(|index| order[index]), before });
        before += (low.count_ones() + high.count_ones()) as usize;
    }
}

/// For each pair of places in `bytes`, copies the kept lanes of the column at the first to the second, which may be
/// the same. Up to 16 more of its lanes follow them.
#[target_feature(enable = "avx2")]
pub(super) fn sift(bytes: &mut [u8], columns: impl Iterator<Item = (usize, usize)>, sieves: &[Sieve]) {
    let reach = sieves.iter().map(|sieve| sieve.before + 16).max().unwrap_or(0);
    for (from, to) in columns {
        assert!(from + 16 * sieves.len() <= bytes.len() && to + reach <= bytes.len());
        for (index, sieve) in sieves.iter().enumerate() {
            // SAFETY: The assertion covers both places.
            unsafe {
                let lanes = _mm_loadu_si128(bytes.as_ptr().add(from + 16 * index).cast());
                let kept = _mm_shuffle_epi8(lanes, half_vector(sieve.order));
                _mm_storeu_si128(bytes.as_mut_ptr().add(to + sieve.before).cast(), kept);
            }
        }
    }
}
