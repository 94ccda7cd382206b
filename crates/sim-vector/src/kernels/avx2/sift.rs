//! Closing the gaps in columns of 8-bit and 32-bit lanes, a vector at a time.

use std::arch::x86_64::*;

use super::half_vector;

/// For each byte, the positions of its ones.
const POSITIONS: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1usize);
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

/// For each pair of places in `bytes`, copies the `kept` lanes of the column at the first to the second, which may be
/// the same. `kept` has a word for each block. Up to 16 more of the column's lanes follow them.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn sift_bytes(bytes: &mut [u8], columns: &[(usize, usize)], kept: &[u64]) {
    let reach = 64 * kept.len();
    let count: usize = kept.iter().map(|word| word.count_ones() as usize).sum();
    assert!(columns.iter().all(|&(from, to)| from + reach <= bytes.len() && to + count + 16 <= bytes.len()));
    let (first, mut done) = (bytes.as_mut_ptr(), 0);
    for (block, word) in kept.iter().enumerate() {
        let quarters = word.to_le_bytes();
        let sieves: [(__m128i, usize); 4] = std::array::from_fn(|quarter| {
            let [low, high] = [quarters[2 * quarter], quarters[2 * quarter + 1]];
            let upper = u128::from(POSITIONS[usize::from(high)] | 0x0808_0808_0808_0808) << (8 * low.count_ones());
            let before = done;
            done += (low.count_ones() + high.count_ones()) as usize;
            (half_vector((u128::from(POSITIONS[usize::from(low)]) | upper).to_le_bytes()), before)
        });
        for &(from, to) in columns {
            // SAFETY: The assertion covers both places.
            unsafe {
                let lanes = first.add(from + 64 * block).cast::<[__m128i; 4]>().read_unaligned();
                for (lanes, (order, before)) in lanes.into_iter().zip(sieves) {
                    _mm_storeu_si128(first.add(to + before).cast(), _mm_shuffle_epi8(lanes, order));
                }
            }
        }
    }
}

/// The same for places in `words`.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn sift_words(words: &mut [u32], columns: &[(usize, usize)], kept: &[u64]) {
    let reach = 64 * kept.len();
    let count: usize = kept.iter().map(|word| word.count_ones() as usize).sum();
    assert!(columns.iter().all(|&(from, to)| from + reach <= words.len() && to + count + 8 <= words.len()));
    let (first, mut before) = (words.as_mut_ptr(), 0);
    for (eighth, byte) in kept.iter().flat_map(|word| word.to_le_bytes()).enumerate() {
        let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(POSITIONS[usize::from(byte)].cast_signed()));
        for &(from, to) in columns {
            // SAFETY: The assertion covers both places.
            unsafe {
                let lanes = _mm256_loadu_si256(first.add(from + 8 * eighth).cast());
                _mm256_storeu_si256(first.add(to + before).cast(), _mm256_permutevar8x32_epi32(lanes, order));
            }
        }
        before += byte.count_ones() as usize;
    }
}
