//! The built-in functions of number theory, of fixed and floating point, and of real numbers.

use num_bigint::BigInt;
use num_traits::{One, Zero};
use sim_core::limits::SIGNAL_BITS;
use sim_core::{Encoding, FloatFormat, Function};

use super::builtins::{Builtin, Call, builtins};
use super::eval::bounded;
use super::number::Number;
use super::real::Real;
use super::real_operators::fields;
use super::types::{check_fit, float_format};
use super::value::Value;
use super::{Elaborator, Eval, refusal, refuse};
use crate::syntax::BinaryOp;

/// In the order in which RISC-V numbers them.
const ROUNDINGS: [&str; 5] = ["nearest_even", "toward_zero", "down", "up", "nearest_away"];
const DOWN: u8 = 2;
const UP: u8 = 3;

pub(super) const NUMERICS: &[Builtin] = builtins! {
    "isqrt(value)" => |call| call.isqrt(),
    "pow_mod(base, exponent, modulus)" => |call| call.pow_mod(),
    "clmul(a, b)" => |call| call.clmul(),
    "count_ones(value)" => |call| call.count_ones(),
    "leading_zeros(value)" => |call| call.leading_zeros(),
    "trailing_zeros(value)" => |call| call.trailing_zeros(),

    "as_fixed(bits, fraction_bits)" => |call| call.as_fixed(),
    "unscaled(value)" => |call| call.with(0, |_, value| value.into_bits()),
    "round(value, [fraction_bits], [rounding])" => |call| call.rounding(2).and_then(|mode| call.round(mode)),
    "floor(value, [fraction_bits])" => |call| call.round(DOWN.into()),
    "ceil(value, [fraction_bits])" => |call| call.round(UP.into()),

    "as_float(bits, exponent_bits, fraction_bits)" => |call| call.as_float(),
    "is_nan(x)" => |call| call.classify("is_nan"),
    "is_infinite(x)" => |call| call.classify("is_infinite"),
    "ulps(result, exact)" => |call| call.ulps(),

    "float_add(x, y, [rounding])" => |call| call.arithmetic("float_add", 2).map(|it| it.value),
    "float_sub(x, y, [rounding])" => |call| call.arithmetic("float_sub", 2).map(|it| it.value),
    "float_mul(x, y, [rounding])" => |call| call.arithmetic("float_mul", 2).map(|it| it.value),
    "float_div(x, y, [rounding])" => |call| call.arithmetic("float_div", 2).map(|it| it.value),
    "float_sqrt(x, [rounding])" => |call| call.arithmetic("float_sqrt", 1).map(|it| it.value),
    "float_fma(x, y, addend, [rounding])" => |call| call.arithmetic("float_fma", 3).map(|it| it.value),
    "to_float(value, exponent_bits, fraction_bits, [rounding])" => |call| call.convert().map(|it| it.value),
    "float_to_signed(x, bits, [rounding])" => |call| call.integral(Encoding::Signed).map(|it| it.value),
    "float_to_unsigned(x, bits, [rounding])" => |call| call.integral(Encoding::Unsigned).map(|it| it.value),

    "float_add_flags(x, y, [rounding])" => |call| call.arithmetic("float_add", 2).map(|it| it.flags),
    "float_sub_flags(x, y, [rounding])" => |call| call.arithmetic("float_sub", 2).map(|it| it.flags),
    "float_mul_flags(x, y, [rounding])" => |call| call.arithmetic("float_mul", 2).map(|it| it.flags),
    "float_div_flags(x, y, [rounding])" => |call| call.arithmetic("float_div", 2).map(|it| it.flags),
    "float_sqrt_flags(x, [rounding])" => |call| call.arithmetic("float_sqrt", 1).map(|it| it.flags),
    "float_fma_flags(x, y, addend, [rounding])" => |call| call.arithmetic("float_fma", 3).map(|it| it.flags),
    "to_float_flags(value, exponent_bits, fraction_bits, [rounding])" => |call| call.convert().map(|it| it.flags),
    "float_to_signed_flags(x, bits, [rounding])" => |call| call.integral(Encoding::Signed).map(|it| it.flags),
    "float_to_unsigned_flags(x, bits, [rounding])" => |call| call.integral(Encoding::Unsigned).map(|it| it.flags),

    "real(value)" => |call| call.this.real_function(Function::Mul, vec![call.values[0].clone(), Real::Const(1.0).into()]),
    "sqrt(value)" => |call| call.real(Function::Sqrt),
    "exp(value)" => |call| call.real(Function::Exp),
    "log(value)" => |call| call.real(Function::Log),
    "sin(angle)" => |call| call.real(Function::Sin),
    "cos(angle)" => |call| call.real(Function::Cos),
    "tan(angle)" => |call| call.real(Function::Tan),
    "tanh(value)" => |call| call.real(Function::Tanh),
    "atan(value)" => |call| call.real(Function::Atan),
    "atan2(y, x)" => |call| call.real(Function::Atan2),
};

/// What an operation of IEEE 754 gives.
struct Flagged<'a> {
    value: Value<'a>,
    flags: Number,
}

/// How many bits hold `number`, which is not negative.
fn length(number: &Number) -> Number {
    number.high().bits().max(1).into()
}

impl<'a> Call<'_, 'a> {
    fn natural(&mut self, index: usize, what: &str) -> Eval<Number> {
        self.with(index, |_, value| value.into_number()?.natural(what))
    }

    /// Its bits as an unsigned number, and how many they are.
    fn pattern(&mut self, index: usize) -> Eval<(Number, u32)> {
        let (width, bits) = (self.stated_width(index)?, self.bits(index)?);
        Ok((self.this.field(&bits, 0, &Encoding::Unsigned(width))?, width))
    }

    fn isqrt(&mut self) -> Eval<Number> {
        let value = self.natural(0, "the value")?;
        self.this.quadratic_steps(value.high().bits(), 4 * value.high().bits())?;
        let (low, high) = (value.low().sqrt(), value.high().sqrt());
        if value.as_const().is_some() {
            return Ok(low.into());
        }
        let root = self.this.prelude_number("isqrt", vec![value.clone(), length(&value)])?;
        self.this.within(&root, low, high)
    }

    fn pow_mod(&mut self) -> Eval<Number> {
        let (base, exponent) = (self.natural(0, "the base")?, self.natural(1, "an exponent")?);
        let modulus = self.natural(2, "a modulus")?;
        if modulus.high().is_zero() && !modulus.is_sized() {
            return refuse("the modulus must be at least 1");
        } else if modulus.high() <= &BigInt::one() {
            return Ok(0.into());
        } else if let [Some(base), Some(exponent), Some(modulus)] = [&base, &exponent, &modulus].map(Number::as_const) {
            self.this.quadratic_steps(base.bits() + modulus.bits() * exponent.bits(), modulus.bits())?;
            return Ok(base.modpow(exponent, modulus).into());
        }
        let arguments = vec![base, exponent.clone(), length(&exponent), modulus.clone(), length(&modulus)];
        let power = self.this.prelude_number("pow_mod", arguments)?;
        self.this.within(&power, 0.into(), modulus.high() - 1)
    }

    fn clmul(&mut self) -> Eval<Number> {
        let (a, b) = (self.natural(0, "a polynomial")?, self.natural(1, "a polynomial")?);
        Ok(self.this.prelude_number("clmul", vec![a, b.clone(), length(&b)])?.unstated())
    }

    fn count_ones(&mut self) -> Eval<Number> {
        let bits = self.bits(0)?;
        let bits = if bits.may_be_negative() { self.pattern(0)?.0 } else { bits };
        let count = self.this.prelude_number("count_ones", vec![bits.clone(), length(&bits)])?;
        self.this.within(&count, 0.into(), bits.high().bits().into())
    }

    fn leading_zeros(&mut self) -> Eval<Number> {
        let (bits, width) = self.pattern(0)?;
        let used = self.this.bit_length(&bits)?;
        self.this.binary(BinaryOp::Sub, &width.into(), &used)
    }

    fn trailing_zeros(&mut self) -> Eval<Number> {
        let (bits, width) = self.pattern(0)?;
        let ones = self.this.prelude_number("below_lowest_one", vec![bits, width.into()])?;
        self.this.bit_length(&ones)
    }

    fn point(&mut self, index: usize) -> Eval<u32> {
        let count =
            |value: Value<'a>| bounded(&value.into_const()?, "a number of fraction bits", 0..=SIGNAL_BITS.into());
        self.with(index, |_, value| Ok(count(value)? as u32))
    }

    fn as_fixed(&mut self) -> Eval<Real> {
        Ok(Real::Fixed(self.bits(0)?, self.point(1)?))
    }

    /// To some bits after the point or, if they are not given, to a whole number.
    fn round(&mut self, mode: Number) -> Eval<Value<'a>> {
        let to = (self.values.len() > 1).then(|| self.point(1)).transpose()?;
        let (units, from) = self.with(0, |_, value| match value.as_fixed() {
            Some(fixed) => Ok(fixed),
            None => value.expected("a fixed-point number or a finite constant"),
        })?;
        let units = match from.checked_sub(to.unwrap_or(0)) {
            Some(count @ 1..) => self.this.prelude_number("drop_bits", vec![units.unstated(), count.into(), mode])?,
            _ => self.this.move_point(&units, from, to.unwrap_or(0))?,
        };
        Ok(to.map_or_else(|| units.clone().into(), |point| Real::Fixed(units.clone(), point).into()))
    }

    /// The number of the rounding that an optional argument names.
    fn rounding(&mut self, index: usize) -> Eval<Number> {
        if index >= self.values.len() {
            return Ok(0.into());
        }
        self.with(index, |_, value| match value {
            Value::Choice(word, _) if let Some(mode) = ROUNDINGS.iter().position(|it| *it == word) => Ok(mode.into()),
            Value::Number(mode) if mode.is_sized() || mode.low() < &BigInt::from(ROUNDINGS.len()) => {
                mode.natural("a rounding")
            }
            _ => refuse(format!("a rounding is one of '{}', or a number from 0 to 4", ROUNDINGS.join("', '"))),
        })
    }

    /// The format that two arguments give.
    fn format(&mut self, first: usize) -> Eval<FloatFormat> {
        float_format(&self.integer(first)?, &self.integer(first + 1)?)
    }

    fn as_float(&mut self) -> Eval<Real> {
        let format = self.format(1)?;
        Ok(Real::Float(self.with(0, |this, bits| this.float_bits(bits.into_bits()?.into(), format))?, format))
    }

    /// The bits of the first `count` arguments and the widths of their fields, for the prelude; and their format.
    fn floats(&mut self, count: usize) -> Eval<(Vec<Number>, FloatFormat)> {
        let Some(format) = self.values[..count].iter().find_map(Value::float_format) else {
            let error = refusal("this needs a `Float`, to know its format");
            return Err(error.help("`as_float(bits, 5, 10)` reads bits as one, and `to_float(1.5, 5, 10)` converts"))?;
        };
        let float = |this: &mut Elaborator<'a>, value: Value<'a>| match value {
            Value::Number(_) => {
                let error = refusal(format!("expected {format}, found a whole number"));
                Err(error.help("write a value with a point, as in `2.0`, or bits with `as_float`").into())
            }
            _ => this.float_bits(value, format),
        };
        let operands = (0..count).map(|index| self.with(index, float)).collect::<Eval<Vec<Number>>>()?;
        Ok(([operands, fields(format).into()].concat(), format))
    }

    fn classify(&mut self, class: &str) -> Eval<Number> {
        let (arguments, _) = self.floats(1)?;
        self.this.prelude_number(class, arguments)
    }

    /// How far the first is from the second, in units of the last place of the first's format.
    fn ulps(&mut self) -> Eval<Value<'a>> {
        match (self.values[0].clone(), self.values[1].clone()) {
            (Value::Real(Real::Float(..)), Value::Real(Real::Float(..))) => {
                let (arguments, _) = self.floats(2)?;
                self.this.prelude("ulps", arguments)
            }
            (Value::Real(Real::Float(_, format)), _) => self.real(Function::Ulps(format)).map(Value::from),
            (ref result @ Value::Real(Real::Fixed(_, point)), exact) => {
                let error = self.this.combine(BinaryOp::Sub, result.clone(), exact)?;
                match self.this.absolute_value(error)? {
                    Value::Real(Real::Fixed(units, finer)) if finer == point => Ok(units.into()),
                    Value::Real(Real::Fixed(units, finer)) => Ok(Real::Fixed(units, finer - point).into()),
                    error => self.this.combine(BinaryOp::Mul, error, Number::from(BigInt::one() << point).into()),
                }
            }
            _ => self.with(0, |_, other| other.expected("a `Fixed` or a `Float`")),
        }
    }

    /// Calls the prelude's `name`, and gives its result the type `encoding`.
    fn operation(&mut self, name: &str, arguments: Vec<Number>, encoding: &Encoding) -> Eval<Flagged<'a>> {
        let pair = self.this.prelude(name, arguments)?;
        let pair = self.this.numbers_of(pair)?;
        let flags = Encoding::Unsigned(5);
        check_fit(&pair[1], &flags)?;
        let value = Value::from(self.this.field(&pair[0], 0, &encoding.plain())?).typed(encoding);
        Ok(Flagged { value, flags: self.this.field(&pair[1], 0, &flags)? })
    }

    fn arithmetic(&mut self, name: &str, operands: usize) -> Eval<Flagged<'a>> {
        let (mut arguments, format) = self.floats(operands)?;
        arguments.push(self.rounding(operands)?);
        self.operation(name, arguments, &Encoding::Float(format))
    }

    fn convert(&mut self) -> Eval<Flagged<'a>> {
        let format = self.format(1)?;
        let (name, source) = match self.values[0].clone() {
            Value::Real(Real::Float(..)) => ("float_to_float", self.floats(1)?.0),
            Value::Real(Real::Const(value)) => {
                let double = FloatFormat::DOUBLE;
                ("float_to_float", [vec![super::real::float_const(value, double)], fields(double).into()].concat())
            }
            value if let Some((units, point)) = value.as_fixed() => {
                let bits = units.low().bits().max(units.high().bits()).max(1);
                ("fixed_to_float", vec![units, bits.into(), point.into()])
            }
            _ => return self.with(0, |_, other| other.expected("a number on wires, or a constant")),
        };
        let arguments = [source, fields(format).into(), vec![self.rounding(3)?]].concat();
        self.operation(name, arguments, &Encoding::Float(format))
    }

    fn integral(&mut self, kind: fn(u32) -> Encoding) -> Eval<Flagged<'a>> {
        let (mut arguments, _) = self.floats(1)?;
        let encoding = kind(self.width(1)?);
        let (low, high) = encoding.range().into_inner();
        arguments.extend([low.into(), high.into(), encoding.width().into(), self.rounding(2)?]);
        self.operation("float_to_integer", arguments, &encoding)
    }

    fn real(&mut self, function: Function) -> Eval<Real> {
        self.this.real_function(function, self.values.to_vec())
    }
}
