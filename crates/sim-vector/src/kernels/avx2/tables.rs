//! Small tables, by the byte shuffle.
//!
//! A shuffle reads from 16 bytes, and gives 0 for a negative index. So a longer table is a sum of rows of 16: each is
//! read at the index less its start, and holds its difference from the row before.

use std::arch::x86_64::*;

use super::{half_vector, vectors, vectors_mut};
use crate::instruction_set::{Kernel, ManyKernel};

#[target_feature(enable = "avx2")]
fn rows(entries: &[u8]) -> Vec<__m256i> {
    let entry = |index: usize| entries.get(index).copied().unwrap_or(0);
    let difference = |index: usize| entry(index).wrapping_sub(entry(index.wrapping_sub(16)));
    let row = |row: usize| half_vector(std::array::from_fn(|column| difference(16 * row + column)));
    (0..entries.len().div_ceil(16)).map(|index| _mm256_broadcastsi128_si256(row(index))).collect()
}

#[inline]
#[target_feature(enable = "avx2")]
fn read(rows: &[__m256i], mut indices: [__m256i; 2]) -> [__m256i; 2] {
    let mut sums = [_mm256_shuffle_epi8(rows[0], indices[0]), _mm256_shuffle_epi8(rows[0], indices[1])];
    for &row in &rows[1..] {
        for (sum, indices) in sums.iter_mut().zip(&mut indices) {
            *indices = _mm256_sub_epi8(*indices, _mm256_set1_epi8(16));
            *sum = _mm256_add_epi8(*sum, _mm256_shuffle_epi8(row, *indices));
        }
    }
    sums
}

/// A table of at most 256 bytes.
#[target_feature(enable = "avx2")]
pub(super) fn lookup(entries: &[u8]) -> Kernel {
    match entries.len().div_ceil(16) {
        1 => lookup_in::<1>(entries),
        2 => lookup_in::<2>(entries),
        3 | 4 => lookup_in::<4>(entries),
        5..=8 => lookup_in::<8>(entries),
        _ => lookup_by_halves(entries),
    }
}

#[target_feature(enable = "avx2")]
fn lookup_in<const ROWS: usize>(entries: &[u8]) -> Kernel {
    let mut table = [_mm256_setzero_si256(); ROWS];
    table.iter_mut().zip(rows(entries)).for_each(|(to, row)| *to = row);
    Box::new(move |out, indices, _, _| {
        for (out, &indices) in vectors_mut(out).iter_mut().zip(vectors(indices)) {
            *out = read(&table, indices);
        }
    })
}

#[target_feature(enable = "avx2")]
fn lookup_by_halves(entries: &[u8]) -> Kernel {
    let (lower, upper) = (rows(&entries[..128]), rows(&entries[128..]));
    Box::new(move |out, indices, _, _| {
        for (out, &[a, b]) in vectors_mut(out).iter_mut().zip(vectors(indices)) {
            let within = [_mm256_and_si256(a, _mm256_set1_epi8(127)), _mm256_and_si256(b, _mm256_set1_epi8(127))];
            let (low, high) = (read(&lower, within), read(&upper, within));
            *out = [_mm256_blendv_epi8(low[0], high[0], a), _mm256_blendv_epi8(low[1], high[1], b)];
        }
    })
}

/// The low `bits` of the sum of an entry from each of `tables`. They have at most 64 entries, of more than 8 bits.
#[target_feature(enable = "avx2")]
pub(super) fn table_sum(tables: &[&[u64]], bits: u32) -> ManyKernel {
    match bits.div_ceil(8) {
        2 => sum_of_bytes::<2>(tables, bits),
        3 => sum_of_bytes::<3>(tables, bits),
        4 => sum_of_bytes::<4>(tables, bits),
        5 => sum_of_bytes::<5>(tables, bits),
        6 => sum_of_bytes::<6>(tables, bits),
        7 => sum_of_bytes::<7>(tables, bits),
        _ => sum_of_bytes::<8>(tables, bits),
    }
}

/// Each byte of the entries is a table of its own, and its sum carries into that of the next.
#[target_feature(enable = "avx2")]
fn sum_of_bytes<const BYTES: usize>(tables: &[&[u64]], bits: u32) -> ManyKernel {
    let by_rows = |table: &[u64]| -> Vec<[__m256i; BYTES]> {
        let plane = |byte: usize| rows(&table.iter().map(|entry| entry.to_le_bytes()[byte]).collect::<Vec<u8>>());
        let planes: [Vec<__m256i>; BYTES] = std::array::from_fn(plane);
        (0..planes[0].len()).map(|row| planes.each_ref().map(|plane| plane[row])).collect()
    };
    let tables: Vec<Vec<[__m256i; BYTES]>> = tables.iter().map(|table| by_rows(table)).collect();
    let top = _mm256_set1_epi16(sim_lower::mask(bits + 8 - 8 * BYTES as u32) as i16);
    Box::new(move |out, indices| {
        let (zero, outputs) = (_mm256_setzero_si256(), vectors_mut::<1>(out).as_flattened_mut());
        for (vector, out) in outputs.chunks_exact_mut(BYTES.next_power_of_two()).enumerate() {
            let mut sums = [[zero; 2]; BYTES];
            for (rows, indices) in tables.iter().zip(indices) {
                let [indices] = vectors(indices)[vector];
                match &rows[..] {
                    [a] => add_entry(&mut sums, [a], indices),
                    [a, b] => add_entry(&mut sums, [a, b], indices),
                    [a, b, c] => add_entry(&mut sums, [a, b, c], indices),
                    [a, b, c, d] => add_entry(&mut sums, [a, b, c, d], indices),
                    _ => unreachable!("a table has from 1 to 64 entries"),
                }
            }
            // The 16-bit digits of the even lanes, and of the odd ones.
            let (mut digits, mut carries) = ([[zero; 2]; 4], [zero; 2]);
            for (byte, [pairs, odd]) in sums.into_iter().enumerate() {
                for (side, sum) in [_mm256_sub_epi16(pairs, _mm256_slli_epi16::<8>(odd)), odd].into_iter().enumerate() {
                    let (sum, digit) = (_mm256_add_epi16(sum, carries[side]), &mut digits[byte / 2][side]);
                    let kept = _mm256_and_si256(sum, if byte == BYTES - 1 { top } else { _mm256_set1_epi16(0xff) });
                    *digit = if byte % 2 == 0 { kept } else { _mm256_or_si256(*digit, _mm256_slli_epi16::<8>(kept)) };
                    carries[side] = _mm256_srli_epi16::<8>(sum);
                }
            }
            interleave::<BYTES>(digits, out);
        }
    })
}

/// Adds pairs of lanes as one 16-bit number, and the odd lanes again. Those two sums give that of the even lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn add_entry<const BYTES: usize, const ROWS: usize>(
    sums: &mut [[__m256i; 2]; BYTES],
    rows: [&[__m256i; BYTES]; ROWS],
    indices: __m256i,
) {
    for (byte, [pairs, odd]) in sums.iter_mut().enumerate() {
        let mut entry = _mm256_setzero_si256();
        for (start, row) in (0..).step_by(16).zip(rows) {
            entry = _mm256_add_epi8(
                entry,
                _mm256_shuffle_epi8(row[byte], _mm256_sub_epi8(indices, _mm256_set1_epi8(start))),
            );
        }
        (*pairs, *odd) = (_mm256_add_epi16(*pairs, entry), _mm256_add_epi16(*odd, _mm256_srli_epi16::<8>(entry)));
    }
}

/// Writes 32 lanes from their digits. Unpacking works within each half of a vector, so until the last step the low
/// halves hold the first 16 lanes, and the high halves the rest.
#[inline]
#[target_feature(enable = "avx2")]
fn interleave<const BYTES: usize>(digits: [[__m256i; 2]; 4], out: &mut [__m256i]) {
    let size = BYTES.next_power_of_two();
    let mut write = |index: usize, [a, b]: [__m256i; 2]| {
        out[index] = _mm256_permute2x128_si256::<0x20>(a, b);
        out[index + size / 2] = _mm256_permute2x128_si256::<0x31>(a, b);
    };
    let zip = |a: __m256i, b: __m256i| [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)];
    let digit = |place: usize| zip(digits[place][0], digits[place][1]);
    if size == 2 {
        return write(0, digit(0));
    }
    for eight in 0..2 {
        let (low, high) = (zip(digit(0)[eight], digit(1)[eight]), zip(digit(2)[eight], digit(3)[eight]));
        if size == 4 {
            write(eight, low);
            continue;
        }
        for four in 0..2 {
            write(
                2 * eight + four,
                [_mm256_unpacklo_epi32(low[four], high[four]), _mm256_unpackhi_epi32(low[four], high[four])],
            );
        }
    }
}
