//! The value of a signal.

mod arithmetic;
pub mod words;

use std::fmt;

use bitvec::field::BitField;
use bitvec::prelude::{BitArray, BitSlice, BitVec, Lsb0};
use num_bigint::{BigInt, BigUint, Sign};

/// A two-state value of a fixed width. It has no sign: each operation says how it reads its operands.
#[derive(Clone, Eq)]
pub struct Bits {
    // Starts at bit 0 of its first word, and the spare bits of its last word are 0, so the words are the number.
    bits: Storage,
}

/// Nearly every signal fits one word, and its values then take no allocation.
#[derive(Clone, PartialEq, Eq)]
enum Storage {
    Narrow { word: BitArray<u64, Lsb0>, width: u32 },
    Wide(BitVec<u64, Lsb0>),
}

impl Bits {
    /// 0, in `width` bits.
    #[inline]
    pub fn zero(width: u32) -> Self {
        Self::from_u64(0, width)
    }

    /// The low `width` bits of `value`.
    #[inline]
    pub fn from_u64(value: u64, width: u32) -> Self {
        if width > 64 {
            return Self::from_words([value], width);
        }
        let word = BitArray::new(value & u64::MAX.unbounded_shr(64 - width));
        Self { bits: Storage::Narrow { word, width } }
    }

    /// The low `width` bits of a number given as words, least significant first.
    pub fn from_words(words: impl Into<Vec<u64>>, width: u32) -> Self {
        let mut words = words.into();
        if width <= 64 {
            return Self::from_u64(words.first().copied().unwrap_or(0), width);
        }
        words.resize(width.div_ceil(64) as usize, 0);
        if let Some(last) = words.last_mut() {
            *last &= u64::MAX >> (width.wrapping_neg() % 64);
        }
        let mut bits = BitVec::from_vec(words);
        bits.truncate(width as usize);
        Self { bits: Storage::Wide(bits) }
    }

    /// [`from_words`](Self::from_words), taking only as many as it needs.
    fn collect(words: impl IntoIterator<Item = u64>, width: u32) -> Self {
        let mut words = words.into_iter();
        match width {
            ..=64 => Self::from_u64(words.next().unwrap_or(0), width),
            _ => Self::from_words(words.take(width.div_ceil(64) as usize).collect::<Vec<u64>>(), width),
        }
    }

    /// The low `width` bits of `value` in two's complement.
    pub fn from_integer(value: &BigInt, width: u32) -> Self {
        let magnitude = Self::collect(value.iter_u64_digits(), width);
        if value.sign() == Sign::Minus { magnitude.negate() } else { magnitude }
    }

    /// The number of bits.
    #[inline]
    pub fn width(&self) -> u32 {
        match &self.bits {
            Storage::Narrow { width, .. } => *width,
            Storage::Wide(bits) => bits.len() as u32,
        }
    }

    /// The value as words, least significant first, with zeros above the width.
    #[inline]
    pub fn words(&self) -> &[u64] {
        match &self.bits {
            Storage::Narrow { width: 0, .. } => &[],
            Storage::Narrow { word, .. } => word.as_raw_slice(),
            Storage::Wide(bits) => bits.as_raw_slice(),
        }
    }

    /// The value bit by bit, least significant first.
    pub fn as_bitslice(&self) -> &BitSlice<u64, Lsb0> {
        match &self.bits {
            Storage::Narrow { word, width } => &word[..*width as usize],
            Storage::Wide(bits) => bits,
        }
    }

    /// Whether every bit is 0.
    pub fn is_zero(&self) -> bool {
        self.words().iter().all(|&word| word == 0)
    }

    /// The unsigned value, if it is below 2^64.
    pub fn to_u64(&self) -> Option<u64> {
        match self.words() {
            [] => Some(0),
            [low, high @ ..] => high.iter().all(|&word| word == 0).then_some(*low),
        }
    }

    /// The value as an unsigned number.
    pub fn to_unsigned(&self) -> BigInt {
        let halves = || self.words().iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect();
        self.to_u64().map_or_else(|| BigUint::new(halves()), BigUint::from).into()
    }

    /// The value as a two's-complement number.
    pub fn to_signed(&self) -> BigInt {
        if self.is_negative() { -self.negate().to_unsigned() } else { self.to_unsigned() }
    }

    /// `width` bits, from bit `low` up. Bits past the end are 0.
    pub fn slice(&self, low: u32, width: u32) -> Self {
        let present = &self.as_bitslice()[low.min(self.width()) as usize..];
        Self::collect(present.chunks(64).map(BitField::load_le), width)
    }

    /// The pieces side by side, the first in the low bits.
    pub fn concat<'a>(pieces: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut bits = BitVec::<u64, Lsb0>::new();
        for piece in pieces {
            bits.extend_from_bitslice(piece.as_bitslice());
        }
        let width = bits.len() as u32;
        Self::from_words(bits.into_vec(), width)
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.as_bitslice().last().is_some_and(|top| *top)
    }
}

impl From<bool> for Bits {
    fn from(bit: bool) -> Self {
        Self::from_u64(bit.into(), 1)
    }
}

impl PartialEq for Bits {
    fn eq(&self, other: &Self) -> bool {
        self.width() == other.width() && self.words() == other.words()
    }
}

/// The unsigned value, in decimal.
impl fmt::Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.to_unsigned(), formatter)
    }
}

/// As a Verilog literal: `8'h2a`.
impl fmt::Debug for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}'h{:x}", self.width(), self.to_unsigned())
    }
}
