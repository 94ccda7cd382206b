//! Widths and values that lean towards where arithmetic goes wrong.

use fastrand::Rng;
use sim_core::Bits;

/// From 1 to `limit`, often next to the size of a lane or a word.
pub fn random_width(rng: &mut Rng, limit: u32) -> u32 {
    let width = match rng.u8(..8) {
        0 => 1,
        1 | 2 => rng.u32(1..=9),
        3..=5 => [8, 16, 32, 64, 64, 128, 128, 192][rng.usize(..8)] + rng.u32(..3) - 1,
        _ => rng.u32(1..=limit),
    };
    if width <= limit { width } else { rng.u32(1..=limit) }
}

/// Often 0, all ones, a single bit, a small number, or made of words that carry.
pub fn random_bits(rng: &mut Rng, width: u32) -> Bits {
    let (kind, position) = (rng.u8(..10), if rng.bool() { width - 1 } else { rng.u32(..width) });
    let below = |index: u32| !u64::MAX.unbounded_shl(position.saturating_sub(64 * index));
    let word = |index: u32| match kind {
        0 => 0,
        1 => u64::MAX,
        2 => u64::from(position / 64 == index) << (position % 64),
        3 => below(index),
        4 => u64::from(index == 0) * rng.u64(..=u64::from(width) + 1),
        5 => [0, 1, u64::MAX, 1 << 63][rng.usize(..4)],
        6 => rng.u64(..) & below(index),
        _ => rng.u64(..),
    };
    Bits::from_words((0..width.div_ceil(64)).map(word).collect::<Vec<u64>>(), width)
}
