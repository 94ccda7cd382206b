//! Tables with a byte for their index, and sums of them, by the byte shuffle.
//!
//! Each byte of the entries is a table of its own, a *plane*, and a shuffle reads from a row of 16 of them. Where
//! there is a permutation of bytes, a row has 64.

use rustc_hash::FxHashMap;
use sim_core::simd::Level;
use sim_lower::{Graph, Op, Value};

use super::lanes::Lanes;
use super::opcodes::{PERMUTE_8, SATURATING_ADD_8, SHUFFLE_8};
use crate::lane::size_for;
use crate::scalar::SHORT_TABLE;

/// The most tables in one sum. Their bytes and a carry then add up within 16 bits.
const MOST_TERMS: usize = 32;

/// The shuffles that `word` takes, if it is a `Lookup` that is done so.
pub(super) fn shuffles(graph: &Graph, word: Value) -> Option<usize> {
    let last = matches!(graph[word].op, Op::Lookup(_)).then(|| graph.max(graph[word].args[0]))?;
    (last < SHORT_TABLE).then(|| (last as usize / 16 + 1) * graph[word].bits.div_ceil(8) as usize)
}

/// The `Lookup`s that `sum` adds up, as in distributed arithmetic, if that is all it does and nothing else uses them.
pub(super) fn terms(graph: &Graph, sum: Value, uses: &FxHashMap<Value, usize>) -> Option<Vec<Value>> {
    let (bits, mut terms, mut pending) = (graph[sum].bits, Vec::new(), vec![sum]);
    while let Some(word) = pending.pop() {
        let inst = &graph[word];
        let is_whole = graph.is_whole(word, bits);
        match inst.op {
            _ if !is_whole || word != sum && uses[&word] > 1 || terms.len() + pending.len() >= MOST_TERMS => {
                return None;
            }
            Op::Add => pending.extend(&inst.args),
            _ if shuffles(graph, word).is_some() => terms.push(word),
            _ => return None,
        }
    }
    (bits > 8 && terms.len() > 1).then_some(terms)
}

/// The low `bits` of the sum of each table's entry at its index.
pub(super) fn sum<'a>(tables: &[(&[u64], Lanes<'a>)], bits: u32, level: Level) -> Lanes<'a> {
    let read = if level >= Level::Avx512Vbmi2 { permute } else { shuffle };
    let zero = tables[0].1.splat(0);
    let (mut planes, mut carries) = (vec![zero; size_for(bits)], None);
    for (byte, plane) in planes.iter_mut().enumerate().take(bits.div_ceil(8) as usize) {
        let bytes: Vec<Lanes<'a>> =
            tables.iter().map(|&(entries, index)| read(&self::plane(entries, byte), index)).collect();
        *plane = match bytes[..] {
            [only] => only,
            _ => add_bytes(&bytes, &mut carries),
        };
        *plane = plane.low(bits - 8 * byte as u32);
    }
    while planes.len() > 1 {
        planes = planes.chunks(2).map(|pair| pair[0].under(pair[1])).collect();
    }
    planes[0]
}

/// One `byte` of each entry.
fn plane(entries: &[u64], byte: usize) -> Vec<u8> {
    entries.iter().map(|entry| entry.to_le_bytes()[byte]).collect()
}

/// The rows of `plane` that are not all zeros, each with the index of its first entry.
fn rows(plane: &[u8], length: usize) -> impl Iterator<Item = (&[u8], u64)> {
    plane.chunks(length).zip((0..).step_by(length)).filter(|(row, _)| row.iter().any(|&entry| entry != 0))
}

/// The entry of `plane` at `index`.
fn shuffle<'a>(plane: &[u8], index: Lanes<'a>) -> Lanes<'a> {
    let row = |(row, start): (&[u8], u64)| {
        let row: [u8; 16] = std::array::from_fn(|column| row.get(column).copied().unwrap_or(0));
        // A shuffle gives 0 for an index of 128 or more, which this makes of those in other rows.
        let column = match (plane.len(), start) {
            (..=16, _) => index,
            (_, 0) => index.commutative(SATURATING_ADD_8, index.splat(128 - 16)),
            _ => (index ^ start).commutative(SATURATING_ADD_8, index.splat(128 - 16)),
        };
        index.builder.pattern(1, &row).binary(SHUFFLE_8, column)
    };
    rows(plane, 16).map(row).reduce(|a, b| a | b).unwrap_or(index.splat(0))
}

/// The same. A permutation looks only at the low 6 bits of the index.
fn permute<'a>(plane: &[u8], index: Lanes<'a>) -> Lanes<'a> {
    rows(plane, 64).fold(index.splat(0), |others, (row, start)| {
        let entry = index.binary(PERMUTE_8, index.builder.pattern(1, row));
        if plane.len() <= 64 { entry } else { (index & !63).equals(index.splat(start)).select(entry, others) }
    })
}

/// The low byte of the sum of `bytes` and `carries`. The rest of it goes to `carries`.
///
/// Pairs of lanes are added as one 16-bit number, and the odd lanes again. Those two sums give that of the even lanes.
fn add_bytes<'a>(bytes: &[Lanes<'a>], carries: &mut Option<[Lanes<'a>; 2]>) -> Lanes<'a> {
    let terms = bytes.iter().map(|bytes| bytes.pairs());
    let [both, odd] = terms.map(|it| [it, it >> 8]).reduce(|[a, b], [c, d]| [a + c, b + d]).expect("there are terms");
    let mut sums = [both - (odd << 8), odd];
    if let Some([even, odd]) = *carries {
        sums = [sums[0] + even, sums[1] + odd];
    }
    *carries = Some(sums.map(|sum| sum >> 8));
    (sums[0].low(8) | sums[1] << 8).unpaired()
}
