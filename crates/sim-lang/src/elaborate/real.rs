//! Numbers that need not be whole, and how they get onto wires.

use std::f64::consts::PI;

use num_bigint::BigInt;
use sim_core::{Encoding, FixedFormat, FloatFormat};

use super::number::{Number, holding_all};
use super::value::Value;
use super::{Elaborator, Eval, refusal, refuse};
use crate::syntax::BinaryOp;

#[derive(Clone, Debug)]
pub(super) enum Real {
    /// A number of units, and how many bits are after the point. Its arithmetic is exact.
    Fixed(Number, u32),
    /// The bits, whose width is stated.
    Float(Number, FloatFormat),
    /// A double that is known now, such as `1.5` or `atan(0.5)`.
    Const(f64),
    /// A double that a sweep works out for each run: the value of this step of the measure.
    Measured(usize),
}

impl From<Real> for Value<'_> {
    fn from(real: Real) -> Self {
        Self::Real(real)
    }
}

impl Real {
    /// The constant that `name` stands for where the user has not defined it.
    pub fn named(name: &str) -> Option<Self> {
        let known = [("pi", PI), ("inf", f64::INFINITY), ("nan", f64::NAN)];
        known.into_iter().find(|(own, _)| *own == name).map(|(_, value)| Self::Const(value))
    }

    pub fn is_const(&self) -> bool {
        match self {
            Self::Fixed(number, _) | Self::Float(number, _) => number.as_const().is_some(),
            Self::Const(_) => true,
            Self::Measured(_) => false,
        }
    }

    /// What it is, and how to make a whole number of it, for an error message.
    pub fn describe(&self) -> (String, &'static str) {
        match self {
            Self::Fixed(units, point) => (
                fixed_format(&units.encoding(), *point).to_string(),
                "`unscaled(value)` gives its bits as a whole number, and `round(value)` the nearest whole number",
            ),
            Self::Float(_, format) => (
                format.to_string(),
                "`unsigned(value)` gives its bits, and `float_to_signed(value, bits)` the nearest whole number",
            ),
            Self::Const(value) => (format!("the real number {value:?}"), "`round(value)` gives a whole number"),
            Self::Measured(_) => ("a real number".into(), "it is known only after the run"),
        }
    }
}

/// The type of `units` with `point` bits after the point. Those are all there, even if the highest are never used.
pub(super) fn fixed_format(units: &Encoding, point: u32) -> FixedFormat {
    let is_signed = units.is_signed();
    FixedFormat { is_signed, width: units.width().max(point + u32::from(is_signed)), fraction_bits: point }
}

pub(super) fn float_const(value: f64, format: FloatFormat) -> Number {
    Number::sized_const(format.round(value), &Encoding::Unsigned(format.width()))
}

impl<'a> Value<'a> {
    /// The value that a wire of type `encoding` has, given its plain number.
    pub fn typed(self, encoding: &Encoding) -> Self {
        match (self, encoding) {
            (Self::Number(units), Encoding::Fixed(format)) => Real::Fixed(units, format.fraction_bits).into(),
            (Self::Number(bits), &Encoding::Float(format)) => Real::Float(bits, format).into(),
            (other, _) => other,
        }
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Self::Real(_))
    }

    /// For what works on a pattern of bits, whatever that stands for.
    pub fn into_bits(self) -> Eval<Number> {
        match self {
            Self::Real(Real::Fixed(bits, _) | Real::Float(bits, _)) => Ok(bits),
            other => other.into_number(),
        }
    }

    pub fn float_format(&self) -> Option<FloatFormat> {
        if let Self::Real(Real::Float(_, format)) = self { Some(*format) } else { None }
    }

    /// Its units and its bits after the point, if it is a whole number, a fixed-point one, or a finite constant.
    pub fn as_fixed(&self) -> Option<(Number, u32)> {
        match self {
            Self::Number(whole) => Some((whole.clone(), 0)),
            Self::Real(Real::Fixed(units, point)) => Some((units.clone(), *point)),
            Self::Real(Real::Const(value)) if value.is_finite() => {
                let (significand, exponent, sign) = num_traits::Float::integer_decode(*value);
                let lowest = i32::from(exponent) + significand.trailing_zeros() as i32;
                let point = if significand == 0 { 0 } else { (-lowest).max(0) as u32 };
                let shift = i32::from(exponent) + point as i32;
                let magnitude = BigInt::from(significand) << shift.max(0) >> (-shift).max(0);
                Some(((magnitude * sign).into(), point))
            }
            _ => None,
        }
    }

    /// Its bits in `format`. A real constant is rounded, and a whole number is taken to be the bits already.
    pub fn into_float(self, format: FloatFormat) -> Eval<Number> {
        match self {
            Self::Number(bits) => Ok(bits),
            Self::Real(Real::Const(value)) => Ok(float_const(value, format)),
            Self::Real(Real::Float(bits, own)) if own == format => Ok(bits),
            Self::Real(other) => {
                let FloatFormat { exponent_bits, fraction_bits } = format;
                let error = refusal(format!("expected {format}, found {}", other.describe().0));
                Err(error.help(format!("convert it with `to_float(value, {exponent_bits}, {fraction_bits})`")).into())
            }
            other => other.expected(&format.to_string()),
        }
    }
}

impl<'a> Elaborator<'a> {
    /// The plain number with which a wire of type `encoding` carries `value`. It may be out of range.
    pub(super) fn plain_number(&mut self, value: Value<'a>, encoding: &Encoding) -> Eval<Number> {
        match (value, encoding) {
            (value, &Encoding::Float(format)) => value.into_float(format),
            (Value::Real(Real::Float(bits, format)), &Encoding::Unsigned(width)) if width == format.width() => Ok(bits),
            (Value::Real(Real::Const(value)), Encoding::Fixed(format)) if let Some(units) = format.round(value) => {
                Ok(units.into())
            }
            (value, &Encoding::Fixed(format @ FixedFormat { fraction_bits, .. })) => match value.as_fixed() {
                Some((units, point)) if point <= fraction_bits => self.move_point(&units, point, fraction_bits),
                Some((_, point)) => {
                    let error = refusal(format!("this has {point} bits after the point, and {format} has fewer"));
                    Err(error.help(format!("write `round(value, {fraction_bits})` or `floor(value, {fraction_bits})`")))?
                }
                None => value.expected(&format.to_string()),
            },
            (value, _) => value.into_number(),
        }
    }

    /// The units of the same number with `to` bits after the point, where that is no fewer.
    pub(super) fn move_point(&mut self, units: &Number, from: u32, to: u32) -> Eval<Number> {
        if from == to { Ok(units.clone()) } else { self.binary(BinaryOp::ShiftLeft, units, &(to - from).into()) }
    }

    /// The units of all `values` with the point in one place, and that place. `None` if one is not exact.
    pub(super) fn aligned(&mut self, values: &[Value<'a>]) -> Eval<Option<(Vec<Number>, u32)>> {
        let Some(fixed) = values.iter().map(Value::as_fixed).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let common = fixed.iter().map(|&(_, point)| point).max().unwrap_or(0);
        Ok(Some((self.each(fixed, |this, (units, point)| this.move_point(&units, point, common))?, common)))
    }

    /// The one type that suits all of `values`, of which some are real.
    pub(super) fn infer_real(&mut self, values: &[Value<'a>]) -> Eval<Encoding> {
        if let Some(format) = values.iter().find_map(Value::float_format) {
            return Ok(Encoding::Float(format));
        }
        match self.aligned(values)? {
            Some((units, point)) => Ok(Encoding::Fixed(fixed_format(&holding_all(&units), point))),
            None => refuse("only a `Fixed` or a `Float` puts a real number on wires, and this is neither"),
        }
    }
}
