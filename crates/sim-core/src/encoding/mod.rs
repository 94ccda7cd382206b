//! All that the type of a port decides: how a plain number is laid out on wires (`logic.rs` does that in a netlist), how
//! it is read back (`decode.rs`), and how users type and see it (`text.rs`).

mod decimal;
mod decode;
mod fixed;
mod float;
mod logic;
mod text;

use std::ops::{Bound, RangeInclusive};
use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::One;

pub use self::decode::Decoder;
pub use self::fixed::FixedFormat;
pub use self::float::FloatFormat;
pub use self::text::parse_number;
use crate::Bits;

/// How a plain number is spread over one or more signals, its *elements*.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// One element of this width.
    Unsigned(u32),
    /// One element of this width, in two's complement.
    Signed(u32),
    /// This many decimal digits of 4 bits each, least significant first.
    Bcd(u32),
    /// The remainder by each of these pairwise coprime moduli, each in the bits of its modulus minus 1.
    Residues(Arc<[BigInt]>),
    /// One element: the position of a state machine's state among these names.
    States(Arc<[String]>),
    /// This many items. As a number it is all their bits, unsigned, with item 0 lowest.
    Array(u32, Arc<Encoding>),
    /// One element: a fixed-point number. The plain number counts its units, and is signed if it is.
    Fixed(FixedFormat),
    /// One element: a floating-point number. The plain number is its bits.
    Float(FloatFormat),
}

impl Encoding {
    /// The narrowest binary encoding that holds every number from `low` to `high`.
    #[inline]
    pub fn holding(low: &BigInt, high: &BigInt) -> Self {
        let bits = |value: &BigInt| if value.sign() == Sign::Minus { (!value).bits() } else { value.bits() };
        let width = u32::try_from(bits(low).max(bits(high))).unwrap_or(u32::MAX);
        if low.sign() == Sign::Minus { Self::Signed(width.saturating_add(1)) } else { Self::Unsigned(width.max(1)) }
    }

    /// Whether it has an element, and any moduli are as they must be.
    pub(crate) fn is_valid(&self) -> bool {
        match self {
            Self::Residues(moduli) => {
                let is_next = |product: &BigInt, modulus: &BigInt| {
                    modulus > &BigInt::one() && (product % modulus).gcd(modulus).is_one()
                };
                let product =
                    moduli.iter().try_fold(BigInt::one(), |product, it| is_next(&product, it).then(|| product * it));
                product.is_some() && !moduli.is_empty()
            }
            Self::Array(length, item) => *length > 0 && item.is_valid(),
            Self::Bcd(digits) => *digits > 0,
            Self::Float(format) => {
                FloatFormat::EXPONENT_BITS.contains(&format.exponent_bits) && format.fraction_bits > 0
            }
            _ => true,
        }
    }

    /// The encodings of the items, for an encoding that is a list: digits, residues or an array's items.
    pub fn items(&self) -> Option<Vec<Self>> {
        match self {
            Self::Unsigned(_) | Self::Signed(_) | Self::States(_) | Self::Fixed(_) | Self::Float(_) => None,
            Self::Bcd(digits) => Some(vec![Self::Unsigned(4); *digits as usize]),
            Self::Residues(moduli) => Some(moduli.iter().map(|m| Self::holding(&BigInt::ZERO, &(m - 1))).collect()),
            Self::Array(length, item) => Some(vec![Self::clone(item); *length as usize]),
        }
    }

    /// The encoding of each element. None of them is a list.
    pub fn elements(&self) -> Vec<Self> {
        self.items().map_or_else(|| vec![self.clone()], |items| items.iter().flat_map(Self::elements).collect())
    }

    /// The bits of all the elements together.
    #[inline]
    pub fn width(&self) -> u32 {
        match self {
            Self::Unsigned(width) | Self::Signed(width) => *width,
            Self::Bcd(digits) => digits.saturating_mul(4),
            Self::Residues(_) => self.elements().iter().map(Self::width).fold(0, u32::saturating_add),
            Self::States(names) => names.len().next_power_of_two().ilog2().max(1),
            Self::Array(length, item) => length.saturating_mul(item.width()),
            Self::Fixed(format) => format.width,
            Self::Float(format) => format.width(),
        }
    }

    /// Whether its one element is in two's complement.
    #[inline]
    pub fn is_signed(&self) -> bool {
        matches!(self, Self::Signed(_) | Self::Fixed(FixedFormat { is_signed: true, .. }))
    }

    /// Whether its plain numbers stand for others, which need not be whole.
    pub fn is_real(&self) -> bool {
        matches!(self, Self::Fixed(_) | Self::Float(_))
    }

    /// What a plain number stands for, rounded to a double.
    pub fn to_f64(&self, value: &BigInt) -> f64 {
        match self {
            Self::Fixed(format) => format.to_f64(value),
            Self::Float(format) => format.to_f64(value),
            _ => FixedFormat { is_signed: true, width: self.width(), fraction_bits: 0 }.to_f64(value),
        }
    }

    /// [`to_f64`](Self::to_f64) of many values of one element of at most 64 bits, given as those bits.
    pub fn words_to_f64(&self, words: &[u64]) -> Vec<f64> {
        let spare = 64 - self.width();
        let unit = if let Self::Fixed(format) = self { libm::scalbn(1.0, -(format.fraction_bits as i32)) } else { 1.0 };
        match self {
            Self::Float(format) => words.iter().map(|&word| format.word_to_f64(word)).collect(),
            _ if self.is_signed() => {
                words.iter().map(|&word| ((word << spare) as i64 >> spare) as f64 * unit).collect()
            }
            _ => words.iter().map(|&word| word as f64 * unit).collect(),
        }
    }

    /// The numbers that it can carry.
    pub fn range(&self) -> RangeInclusive<BigInt> {
        let count = match self {
            // The usual cases, with no long arithmetic.
            &Self::Unsigned(width @ 1..=64) => return BigInt::ZERO..=(u64::MAX >> (64 - width)).into(),
            &Self::Signed(width @ 1..=64) => {
                return (i64::MIN >> (64 - width)).into()..=(i64::MAX >> (64 - width)).into();
            }
            Self::Bcd(digits) => BigInt::from(10).pow(*digits),
            Self::Residues(moduli) => moduli.iter().product(),
            Self::States(names) => names.len().into(),
            _ => BigInt::one() << self.width(),
        };
        let low = if self.is_signed() { -(&count >> 1u8) } else { BigInt::ZERO };
        let high = &low + count - 1;
        low..=high
    }

    /// The plain numbers of the values from `low` to `high`. An end that is not given is that of the type. There is no
    /// such range for floats of both signs, whose bits lie apart.
    pub fn between(&self, low: Option<BigInt>, high: Bound<BigInt>) -> Option<RangeInclusive<BigInt>> {
        let (least, most) = self.range().into_inner();
        match (self, high) {
            (_, Bound::Unbounded) if low.is_none() => Some(least..=most),
            (Self::Float(format), high) => format.between(low, high),
            (_, Bound::Included(last)) => Some(low.unwrap_or(least)..=last),
            (_, Bound::Excluded(end)) => Some(low.unwrap_or(least)..=end - 1),
            (_, Bound::Unbounded) => Some(low.unwrap_or(least)..=most),
        }
    }

    /// For `Fixed` and `Float`, the plain numbers at which arithmetic tends to go wrong. Some may come several times.
    pub fn corners(&self) -> Option<Vec<BigInt>> {
        match self {
            Self::Fixed(format) => Some(format.corners()),
            Self::Float(format) => Some(format.corners()),
            _ => None,
        }
    }

    /// The binary encoding of the same numbers.
    pub fn plain(&self) -> Self {
        if let Self::Unsigned(1..) | Self::Signed(1..) = self {
            return self.clone();
        }
        let range = self.range();
        Self::holding(range.start(), range.end())
    }

    /// The elements that carry `value`, or `None` if it is out of range.
    pub fn encode(&self, value: &BigInt) -> Option<Vec<Bits>> {
        if !self.range().contains(value) {
            return None;
        }
        let mut rest = value.clone();
        let elements = self.elements().into_iter().enumerate().map(|(index, element)| {
            let number;
            (rest, number) = match self {
                Self::Residues(moduli) => (BigInt::ZERO, value % &moduli[index]),
                Self::Bcd(_) => rest.div_mod_floor(&10.into()),
                _ => rest.div_mod_floor(&(BigInt::one() << element.width())),
            };
            Bits::from_integer(&number, element.width())
        });
        Some(elements.collect())
    }
}
