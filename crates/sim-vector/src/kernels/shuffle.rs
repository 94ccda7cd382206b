//! What AVX2's byte shuffle does best: small tables, and closing the gaps in a column.
#![expect(unsafe_code, reason = "using instructions that were found at run time")]

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::InstructionSet;
use crate::instruction_set::Kernel;
use crate::lane::{BLOCK, Line};

/// The two vectors in a line.
#[inline(always)]
fn halves(line: &Line) -> [__m256i; 2] {
    // SAFETY: The sizes are the same, and any bits are valid in both.
    unsafe { transmute(line.0) }
}

#[inline(always)]
fn line(halves: [__m256i; 2]) -> Line {
    // SAFETY: As in `halves`.
    Line(unsafe { transmute::<[__m256i; 2], [u8; BLOCK]>(halves) })
}

#[inline(always)]
fn vector(bytes: [u8; 16]) -> __m128i {
    // SAFETY: As in `halves`.
    unsafe { transmute(bytes) }
}

/// A shuffle reads from 16 bytes, and gives 0 for a negative index. So a longer table is a sum of rows of 16: each
/// is read at the index less its start, and holds its difference from the row before.
fn rows(entries: &[u8]) -> Vec<__m128i> {
    let entry = |index: usize| entries.get(index).copied().unwrap_or(0);
    let difference = |index: usize| entry(index).wrapping_sub(entry(index.wrapping_sub(16)));
    (0..entries.len().div_ceil(16))
        .map(|row| vector(std::array::from_fn(|column| difference(16 * row + column))))
        .collect()
}

/// A table of at most 256 bytes.
pub(super) fn lookup(set: InstructionSet, entries: &[u8]) -> Kernel {
    assert!(set.has_shuffle());
    // SAFETY: The set includes AVX2.
    unsafe {
        match entries.len().div_ceil(16) {
            1 => lookup_in::<1>(entries),
            2 => lookup_in::<2>(entries),
            3 | 4 => lookup_in::<4>(entries),
            5..=8 => lookup_in::<8>(entries),
            _ => lookup_by_halves(entries),
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn read<const ROWS: usize>(rows: &[__m256i; ROWS], mut indices: __m256i) -> __m256i {
    let mut sum = _mm256_setzero_si256();
    for &row in rows {
        sum = _mm256_add_epi8(sum, _mm256_shuffle_epi8(row, indices));
        indices = _mm256_sub_epi8(indices, _mm256_set1_epi8(16));
    }
    sum
}

#[target_feature(enable = "avx2")]
fn wide_rows<const ROWS: usize>(entries: &[u8]) -> [__m256i; ROWS] {
    let rows = rows(entries);
    std::array::from_fn(|row| _mm256_broadcastsi128_si256(rows.get(row).copied().unwrap_or(_mm_setzero_si128())))
}

#[target_feature(enable = "avx2")]
fn lookup_in<const ROWS: usize>(entries: &[u8]) -> Kernel {
    let rows = wide_rows::<ROWS>(entries);
    Box::new(move |out, indices, _, _| {
        for (out, indices) in out.iter_mut().zip(indices) {
            let [low, high] = halves(indices);
            *out = line([read(&rows, low), read(&rows, high)]);
        }
    })
}

#[target_feature(enable = "avx2")]
fn lookup_by_halves(entries: &[u8]) -> Kernel {
    let (lower, upper) = (wide_rows::<8>(&entries[..128]), wide_rows::<8>(&entries[128..]));
    let either = move |indices: __m256i| {
        let within = _mm256_and_si256(indices, _mm256_set1_epi8(127));
        _mm256_blendv_epi8(read(&lower, within), read(&upper, within), indices)
    };
    Box::new(move |out, indices, _, _| {
        for (out, indices) in out.iter_mut().zip(indices) {
            let [low, high] = halves(indices);
            *out = line([either(low), either(high)]);
        }
    })
}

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
pub(crate) fn sift(
    set: InstructionSet,
    bytes: &mut [u8],
    columns: impl Iterator<Item = (usize, usize)>,
    sieves: &[Sieve],
) {
    #[target_feature(enable = "avx2")]
    fn sift(bytes: &mut [u8], columns: impl Iterator<Item = (usize, usize)>, sieves: &[Sieve]) {
        let reach = sieves.iter().map(|sieve| sieve.before + 16).max().unwrap_or(0);
        for (from, to) in columns {
            assert!(from + 16 * sieves.len() <= bytes.len() && to + reach <= bytes.len());
            for (index, sieve) in sieves.iter().enumerate() {
                // SAFETY: The assertion covers both places.
                unsafe {
                    let lanes = _mm_loadu_si128(bytes.as_ptr().add(from + 16 * index).cast());
                    _mm_storeu_si128(
                        bytes.as_mut_ptr().add(to + sieve.before).cast(),
                        _mm_shuffle_epi8(lanes, vector(sieve.order)),
                    );
                }
            }
        }
    }
    assert!(set.has_shuffle());
    // SAFETY: The set includes AVX2.
    unsafe { sift(bytes, columns, sieves) }
}
