//! How the values of a port are typed and shown.

use std::fmt;

use num_bigint::BigInt;

use super::Encoding;
use crate::Bits;
use crate::limits::CONSTANT_BITS;

/// Reads a whole number as users write it: decimal, `0x` or `0b`, with an optional sign, and `_` between digits.
pub fn parse_number(text: &str) -> Option<BigInt> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    // The length is bounded because conversion from decimal is quadratic.
    if digits.len() as u64 > CONSTANT_BITS || !digits.chars().all(|digit| digit.is_digit(radix) || digit == '_') {
        return None;
    }
    let word = u64::from_str_radix(digits, radix).ok();
    let magnitude = word.map(BigInt::from).or_else(|| BigInt::parse_bytes(digits.as_bytes(), radix))?;
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

impl Encoding {
    /// The plain number that a user means by `text`. It may be out of [range](Self::range).
    ///
    /// `Fixed` and `Float` take a decimal as a value, which they round to the nearest, and `0x` or `0b` as their bits.
    pub fn parse(&self, text: &str) -> Option<BigInt> {
        match self {
            Self::States(names) if let Some(index) = names.iter().position(|name| name == text) => Some(index.into()),
            Self::Fixed(format) => format.parse(text),
            Self::Float(format) => format.parse(text),
            _ => parse_number(text),
        }
    }

    /// The encoding in whose order a `range` that a user wrote is meant: the plain one, if it gives an end as bits.
    pub fn ordering_for(&self, range: &str) -> Self {
        if ["0x", "0X", "0b", "0B"].iter().any(|radix| range.contains(radix)) { self.plain() } else { self.clone() }
    }

    /// What [`parse`](Self::parse) takes, and advice on how to write it, for an error message.
    pub fn notation(&self) -> (&'static str, &'static str) {
        match self {
            Self::Fixed(_) => ("a number", "write a value as -1.5 or 2e-3, or its bits as 0x3e00"),
            Self::Float(_) => ("a number", "write a value as -1.5, 2e-3, -0, inf or nan, or its bits as 0x3e00"),
            _ => ("a whole number", "write numbers as 1212, 0x4bc or 0b100_1011_1100"),
        }
    }

    /// A plain number as users read it. [`parse`](Self::parse) gives it back.
    pub fn show(&self, value: &BigInt) -> String {
        match self {
            Self::States(names) if let Some(name) = value.try_into().ok().and_then(|it: usize| names.get(it)) => {
                name.clone()
            }
            Self::Fixed(format) => format.show(value),
            Self::Float(format) if self.range().contains(value) => format.show(value),
            _ => value.to_string(),
        }
    }

    /// A plain number in hexadecimal, with all the digits that its type can have. One that is negative is in two's
    /// complement.
    pub fn show_hex(&self, value: &BigInt) -> String {
        let width = self.plain().width();
        if !self.range().contains(value) {
            return format!("{value:#x}");
        }
        format!("0x{:01$x}", Bits::from_integer(value, width).to_unsigned(), width.div_ceil(4) as usize)
    }

    /// [`show`](Self::show), and then the bits if that does not make them plain: `1.5 (0x3e00)`.
    pub fn show_fully(&self, value: &BigInt) -> String {
        if self.is_real() { format!("{} ({})", self.show(value), self.show_hex(value)) } else { self.show(value) }
    }

    /// What JSON has for a plain number. That is the number itself, but for a `Fixed` its bits, which have no sign.
    pub fn to_json(&self, value: &BigInt) -> BigInt {
        if self.is_real() { Bits::from_integer(value, self.width()).to_unsigned() } else { value.clone() }
    }

    /// The inverse of [`to_json`](Self::to_json).
    pub fn of_json(&self, value: BigInt) -> BigInt {
        if let Self::Fixed(format) = self { format.of_bits(value) } else { value }
    }

    /// The most characters in which it [shows](Self::show) a number.
    pub fn longest_text(&self) -> u32 {
        let (low, high) = self.range().into_inner();
        let digits = low.to_string().len().max(high.to_string().len()) as u32;
        // A real number may need a digit more, a sign, a point, and some zeros or a power of ten.
        if self.is_real() { digits.max(6) + 11 } else { digits }
    }

    /// Its values, in a few words: `0 to 255`.
    pub fn span(&self) -> String {
        let (low, high) = self.range().into_inner();
        match self {
            _ if self.width() > 256 => format!("any {self}"),
            Self::Float(format) => format!("-{0} to {0}, inf or nan", format.show(&format.largest())),
            _ => format!("{} to {}", self.show(&low), self.show(&high)),
        }
    }
}

/// As a circuit file spells it.
impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsigned(1) => write!(formatter, "Bit"),
            Self::Unsigned(width) => write!(formatter, "Unsigned({width})"),
            Self::Signed(width) => write!(formatter, "Signed({width})"),
            Self::Bcd(digits) => write!(formatter, "Bcd({digits})"),
            Self::Residues(moduli) => write!(formatter, "Residues({moduli:?})"),
            Self::States(names) => write!(formatter, "States({})", names.join(", ")),
            Self::Array(length, item) => write!(formatter, "Array({length}, {item})"),
            Self::Fixed(format) => format.fmt(formatter),
            Self::Float(format) => format.fmt(formatter),
        }
    }
}
