//! Integers, known now or when the circuit runs.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use sim_core::{Encoding, Signal};

use super::{Eval, refusal, refuse};

/// Shared, so that a copy costs the same however large the number is.
#[derive(Clone, Debug)]
pub(super) enum Number {
    Const(Rc<Fixed>),
    Signal(Rc<Varying>),
}

#[derive(Debug)]
pub(super) struct Fixed {
    pub value: BigInt,
    /// As for a signal, so that a formula means the same when a parameter makes part of it constant.
    is_sized: bool,
    shape: Shape,
}

/// A signal, in the narrowest encoding that holds its range.
#[derive(Debug)]
pub(super) struct Varying {
    pub signal: Signal,
    low: BigInt,
    high: BigInt,
    /// Whether the designer stated the width. If it was inferred, no value may depend on it.
    is_sized: bool,
    shape: Shape,
}

/// A binary encoding. Every operator asks for its operands', so it is worked out once.
#[derive(Clone, Copy, Debug)]
struct Shape {
    width: u32,
    is_signed: bool,
}

impl From<&Encoding> for Shape {
    fn from(encoding: &Encoding) -> Self {
        Self { width: encoding.width(), is_signed: encoding.is_signed() }
    }
}

/// The lowest and the highest value.
pub(super) type Range = (BigInt, BigInt);

impl Number {
    /// A signal that may have any value of `encoding`, which is `Unsigned` or `Signed`.
    pub fn sized(signal: Signal, encoding: &Encoding) -> Self {
        let (low, high) = encoding.range().into_inner();
        Self::Signal(Rc::new(Varying { signal, low, high, is_sized: true, shape: encoding.into() }))
    }

    pub fn inferred(signal: Signal, low: BigInt, high: BigInt) -> Self {
        let shape = Shape::from(&Encoding::holding(&low, &high));
        Self::Signal(Rc::new(Varying { signal, low, high, is_sized: false, shape }))
    }

    /// A constant that `encoding` holds, with that as its stated width.
    pub fn sized_const(value: BigInt, encoding: &Encoding) -> Self {
        Self::Const(Rc::new(Fixed { value, is_sized: true, shape: encoding.into() }))
    }

    /// The same number, with a width that counts as inferred.
    pub fn unstated(&self) -> Self {
        match self {
            Self::Const(fixed) => fixed.value.clone().into(),
            Self::Signal(varying) => Self::inferred(varying.signal, varying.low.clone(), varying.high.clone()),
        }
    }

    pub fn bit(value: bool) -> Self {
        Self::sized_const(value.into(), &Encoding::Unsigned(1))
    }

    pub fn low(&self) -> &BigInt {
        match self {
            Self::Const(fixed) => &fixed.value,
            Self::Signal(varying) => &varying.low,
        }
    }

    pub fn high(&self) -> &BigInt {
        match self {
            Self::Const(fixed) => &fixed.value,
            Self::Signal(varying) => &varying.high,
        }
    }

    /// Its range, where a constant of a stated width counts as any value of that width.
    pub fn extent(&self) -> Range {
        match self {
            Self::Const(fixed) if fixed.is_sized => self.encoding().range().into_inner(),
            _ => (self.low().clone(), self.high().clone()),
        }
    }

    fn shape(&self) -> Shape {
        match self {
            Self::Const(fixed) => fixed.shape,
            Self::Signal(varying) => varying.shape,
        }
    }

    pub fn encoding(&self) -> Encoding {
        let Shape { width, is_signed } = self.shape();
        if is_signed { Encoding::Signed(width) } else { Encoding::Unsigned(width) }
    }

    pub fn width(&self) -> u32 {
        self.shape().width
    }

    pub fn may_be_negative(&self) -> bool {
        self.low().is_negative()
    }

    /// Unlike [`may_be_negative`](Self::may_be_negative), this holds for a positive constant of a signed type.
    pub fn is_signed(&self) -> bool {
        self.shape().is_signed
    }

    pub fn is_sized(&self) -> bool {
        match self {
            Self::Const(fixed) => fixed.is_sized,
            Self::Signal(varying) => varying.is_sized,
        }
    }

    pub fn as_const(&self) -> Option<&BigInt> {
        if let Self::Const(fixed) = self { Some(&fixed.value) } else { None }
    }

    /// The width, for an operation whose value depends on it.
    pub fn stated_width(&self) -> Eval<u32> {
        let what = match self {
            _ if self.is_sized() => return Ok(self.width()),
            Self::Const(_) => "a plain constant has none",
            Self::Signal(_) => "the width of a computed value is only inferred",
        };
        let error = refusal(format!("this needs a value of a stated width, and {what}"));
        Err(error.help(format!("state it with `extend(value, {0})` or `wrap(value, {0})`", self.width())).into())
    }

    /// Refuses it unless it is never negative. `what` says what it is to be.
    pub fn natural(self, what: &str) -> Eval<Self> {
        match self {
            _ if !self.may_be_negative() => Ok(self),
            Self::Const(_) => refuse(format!("{what} cannot be negative, and this is {}", brief(self.low()))),
            Self::Signal(_) => {
                let error = refusal(format!("{what} cannot be negative, and this can be {}", brief(self.low())));
                Err(error.help("use `max(value, 0)` or `wrap(value, bits)`").into())
            }
        }
    }
}

impl<T: Into<BigInt>> From<T> for Number {
    fn from(value: T) -> Self {
        let value = value.into();
        let shape = Shape::from(&Encoding::holding(&value, &value));
        Self::Const(Rc::new(Fixed { value, is_sized: false, shape }))
    }
}

/// The smallest range that holds all of `values`.
pub(super) fn hull(values: impl IntoIterator<Item = BigInt>) -> Range {
    values.into_iter().map(|value| (value.clone(), value)).reduce(join).unwrap_or_default()
}

/// The smallest range that holds the [extent](Number::extent) of each of `numbers`.
pub(super) fn union<'n>(numbers: impl IntoIterator<Item = &'n Number>) -> Range {
    numbers.into_iter().map(Number::extent).reduce(join).unwrap_or_default()
}

fn join((low, high): Range, (below, above): Range) -> Range {
    (low.min(below), high.max(above))
}

/// The narrowest encoding that holds the [`union`] of `numbers`, which is found from their widths alone.
pub(super) fn holding_all<'n>(numbers: impl IntoIterator<Item = &'n Number>) -> Encoding {
    let (mut magnitude, mut has_sign) = (0, false);
    for number in numbers {
        let Shape { width, is_signed } = number.shape();
        // A plain 0 takes a bit on its own, but adds none beside a sign.
        let is_zero = !is_signed && !number.is_sized() && number.high().is_zero();
        magnitude = magnitude.max(width - u32::from(is_signed || is_zero));
        has_sign |= is_signed;
    }
    if has_sign { Encoding::Signed(magnitude + 1) } else { Encoding::Unsigned(magnitude.max(1)) }
}

pub(super) fn holding((low, high): &Range) -> Encoding {
    Encoding::holding(low, high)
}

/// A number short enough for a message.
pub(crate) fn brief(number: &BigInt) -> String {
    let sign = if number.is_negative() { "-" } else { "" };
    if number.bits() <= 64 {
        number.to_string()
    } else {
        format!("about {sign}2^{}", (number.magnitude() * 3u8).bits() - 2)
    }
}

#[cfg(test)]
mod tests {
    use sim_core::Builder;

    use super::*;

    #[test]
    fn widths_alone_give_the_encoding_that_ranges_do() {
        let signal = Builder::new("").wire(1);
        let mut numbers: Vec<Number> = (-5..=4).map(Number::from).collect();
        for low in -5..=4 {
            numbers.extend((low..=4).map(|high| Number::inferred(signal, low.into(), high.into())));
        }
        for encoding in (1..=3).flat_map(|width| [Encoding::Unsigned(width), Encoding::Signed(width)]) {
            numbers.extend([Number::sized(signal, &encoding), Number::sized_const(0.into(), &encoding)]);
        }
        for pair in numbers.iter().flat_map(|a| numbers.iter().map(move |b| [a, b])) {
            assert_eq!(holding_all(pair), holding(&union(pair)), "{pair:?}");
        }
    }
}
