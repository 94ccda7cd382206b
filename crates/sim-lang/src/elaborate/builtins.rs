//! The built-in functions.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use sim_core::Encoding;
use sim_core::limits::SIGNAL_BITS;

use super::eval::bounded;
use super::number::{Number, brief};
use super::numerics::NUMERICS;
use super::real::Real;
use super::types::check_fit;
use super::value::Value;
use super::{Blame, Elaborator, Eval, refuse};
use crate::diagnostic::Diagnostic;
use crate::syntax::{BinaryOp, Expr, Name};

pub(super) struct Builtin {
    /// How it is called. A `...` allows any number of values from one up, and one in brackets may be left out.
    signature: &'static str,
    name: &'static str,
    arguments: RangeInclusive<usize>,
    body: Body,
}

type Body = for<'a> fn(&mut Call<'_, 'a>) -> Eval<Value<'a>>;

macro_rules! builtins {
    ($($signature:literal => |$call:ident| $body:expr,)*) => {
        &[$(Builtin::new($signature, |$call| $body.map(Value::from)),)*]
    };
}
pub(super) use builtins;

const BUILTINS: &[Builtin] = builtins! {
    "len(list)" => |call| call.with(0, |_, list| Ok(Number::from(list.into_list()?.items.len()))),
    "reverse(list)" => |call| call.with(0, |this, list| Value::list(this.items_of(list)?.into_iter().rev().collect(), None)),
    "fold(list, first, function)" => |call| call.fold(),
    "sum(list)" => |call| call.with(0, |this, list| this.total(BinaryOp::Add, list)),
    "product(list)" => |call| call.with(0, |this, list| this.total(BinaryOp::Mul, list)),
    "min(...)" => |call| call.extreme(BinaryOp::Less),
    "max(...)" => |call| call.extreme(BinaryOp::Greater),
    "any(bits)" => |call| call.with(0, |this, bits| this.reduce_bits(BinaryOp::Or, bits)),
    "all(bits)" => |call| call.with(0, |this, bits| this.reduce_bits(BinaryOp::And, bits)),
    "parity(bits)" => |call| call.with(0, |this, bits| this.reduce_bits(BinaryOp::Xor, bits)),

    "abs(value)" => |call| call.with(0, Elaborator::absolute_value),
    "floor_div(value, divisor)" => |call| call.floor_divide(BinaryOp::Div),
    "mod(value, divisor)" => |call| call.floor_divide(BinaryOp::Rem),
    "ceil_div(value, divisor)" => |call| call.ceil_divide(),
    "bit_length(value)" => |call| call.with(0, |this, value| this.bit_length(&value.into_number()?)),
    "index_bits(count)" => |call| call.with(0, |_, count| Value::from(count.into_number()?.natural("a count")?).into_const()).map(|count| Number::from((count - 1u8).bits().max(1))),
    "gcd(a, b)" => |call| call.gcd(),
    "inverse(value, modulus)" => |call| call.inverse(),
    "pairwise_coprime(list)" => |call| call.with(0, |this, list| {
        this.consts_of(list).and_then(|numbers| this.common_factor(&numbers)).map(|factor| Number::bit(factor.is_none()))
    }),

    "width(value)" => |call| call.stated_width(0).map(Number::from),
    "wrap(value, width)" => |call| call.width(1).and_then(|width| call.wrap(&Encoding::Unsigned(width))),
    "wrap_signed(value, width)" => |call| call.width(1).and_then(|width| call.wrap(&Encoding::Signed(width))),
    "unsigned(value)" => |call| call.stated_width(0).and_then(|width| call.read_as(&Encoding::Unsigned(width))),
    "signed(value)" => |call| call.stated_width(0).and_then(|width| call.read_as(&Encoding::Signed(width))),
    "extend(value, width)" => |call| call.extend(),
    "cat(...)" => |call| call.cat(),
    "pack(list)" => |call| call.with(0, |this, list| this.pack(list)),
    "unpack(value, width)" => |call| call.width(1).and_then(|width| call.unpack(width)),
    "bits(value)" => |call| call.unpack(1),
};

pub(super) fn is_builtin(name: &str) -> bool {
    BUILTINS.iter().any(|builtin| builtin.name == name)
}

pub(super) fn is_numeric(name: &str) -> bool {
    NUMERICS.iter().any(|builtin| builtin.name == name)
}

/// The built-in function `name`. The user's `own` functions are wanted only for a suggestion.
pub(super) fn find<'n, I: Iterator<Item = &'n str>>(name: &Name, own: impl Fn() -> I) -> Eval<&'static Builtin> {
    let all = || BUILTINS.iter().chain(NUMERICS);
    all().find(|builtin| builtin.name == &*name.text).ok_or_else(|| {
        let unknown = |known: Vec<&str>| Diagnostic::unknown(name.span, "function", &name.text, known);
        match &*name.text {
            "clog2" | "log2" => unknown(Vec::new()).help("`index_bits(n)` gives the bits that number n things"),
            _ => unknown(all().map(|builtin| -> &'n str { builtin.name }).chain(own()).collect()),
        }
        .into()
    })
}

impl Builtin {
    pub const fn new(signature: &'static str, body: Body) -> Self {
        let (mut name, mut least, mut most) = (signature, 1, 1);
        let mut position = 0;
        while position < signature.len() {
            match signature.as_bytes()[position] {
                b'(' => name = signature.split_at(position).0,
                b',' => (least, most) = (least + 1, most + 1),
                b'[' => least -= 1,
                b'.' => most = usize::MAX,
                _ => {}
            }
            position += 1;
        }
        Self { signature, name, arguments: least..=most, body }
    }

    pub fn call<'a>(&self, this: &mut Elaborator<'a>, values: &[Value<'a>], written: &'a [Expr]) -> Eval<Value<'a>> {
        if !self.arguments.contains(&values.len()) {
            return refuse(format!("`{}` is called as `{}`", self.name, self.signature));
        }
        (self.body)(&mut Call { this, values, written })
    }
}

/// The arguments of one call.
pub(super) struct Call<'e, 'a> {
    pub this: &'e mut Elaborator<'a>,
    pub values: &'e [Value<'a>],
    written: &'a [Expr],
}

impl<'a> Call<'_, 'a> {
    /// Runs `work` on one argument, which gets the blame for an error.
    pub fn with<T>(&mut self, index: usize, work: impl FnOnce(&mut Elaborator<'a>, Value<'a>) -> Eval<T>) -> Eval<T> {
        work(self.this, self.values[index].clone()).at(self.written[index].span)
    }

    fn number(&mut self, index: usize) -> Eval<Number> {
        self.with(index, |_, value| value.into_number())
    }

    pub fn bits(&mut self, index: usize) -> Eval<Number> {
        self.with(index, |_, value| value.into_bits())
    }

    pub fn integer(&mut self, index: usize) -> Eval<BigInt> {
        self.with(index, |_, value| value.into_const())
    }

    pub fn width(&mut self, index: usize) -> Eval<u32> {
        self.with(index, |_, value| Ok(bounded(&value.into_const()?, "a width", 1..=SIGNAL_BITS.into())? as u32))
    }

    pub fn stated_width(&mut self, index: usize) -> Eval<u32> {
        self.with(index, |_, value| value.into_bits()?.stated_width())
    }

    fn fold(&mut self) -> Eval<Value<'a>> {
        let items = self.with(0, Elaborator::items_of)?;
        items
            .into_iter()
            .try_fold(self.values[1].clone(), |so_far, item| self.this.apply(&self.values[2], vec![so_far, item]))
    }

    /// Of one list, or of several numbers.
    fn extreme(&mut self, wins: BinaryOp) -> Eval<Value<'a>> {
        let values = if self.values.len() == 1 { self.with(0, Elaborator::items_of)? } else { self.values.to_vec() };
        if let [first, rest @ ..] = &values[..]
            && values.iter().any(Value::is_real)
        {
            return rest
                .iter()
                .try_fold(first.clone(), |best, other| self.this.extreme_real(wins, best, other.clone()));
        }
        let numbers = match self.values.len() {
            1 => self.with(0, |_, _| values.into_iter().map(Value::into_number).collect::<Eval<Vec<Number>>>())?,
            count => (0..count).map(|index| self.number(index)).collect::<Eval<_>>()?,
        };
        let [first, rest @ ..] = &numbers[..] else { return refuse("the list is empty") };
        rest.iter().try_fold(first.unstated(), |best, other| self.this.extreme(wins, &best, other)).map(Value::from)
    }

    fn floor_divide(&mut self, op: BinaryOp) -> Eval<Number> {
        let (value, divisor) = (self.number(0)?, self.integer(1)?);
        self.this.floor_divide(op, &value, &divisor)
    }

    fn ceil_divide(&mut self) -> Eval<Number> {
        let (value, divisor) = (self.number(0)?, self.integer(1)?);
        let raised = self.this.sum(&[value, (&divisor - 1u8).into()])?;
        self.this.floor_divide(BinaryOp::Div, &raised, &divisor)
    }

    fn gcd(&mut self) -> Eval<Number> {
        let (a, b) = (self.number(0)?, self.number(1)?);
        let this = &mut *self.this;
        if let Some((a, b)) = a.as_const().zip(b.as_const()) {
            return this.greatest_common_divisor(a, b).map(Number::from);
        }
        let (mut a, mut b) = (this.absolute(&a)?, this.absolute(&b)?);
        let largest = a.high().max(b.high()).clone();
        // Euclid's algorithm, unrolled. By Lamé's theorem it is slowest on neighbouring Fibonacci numbers. Since
        // `a % 0` is `a` and `0 % b` is 0, a pair that has finished early keeps its sum.
        let mut fibonacci = (BigInt::from(0), BigInt::from(1));
        while fibonacci.1 <= largest && b.as_const().is_none_or(|b| !b.is_zero()) {
            let rest = this.binary(BinaryOp::Rem, &a, &b)?;
            (a, b) = (b, rest);
            fibonacci = (fibonacci.1.clone(), fibonacci.0 + fibonacci.1);
        }
        let either = this.binary(BinaryOp::Or, &a, &b)?;
        this.within(&either, 0.into(), largest)
    }

    fn inverse(&mut self) -> Eval<Number> {
        let (value, modulus) = (self.integer(0)?, self.integer(1)?);
        self.this.quadratic_steps(value.bits() + 16 * modulus.bits(), 16 * modulus.bits())?;
        match modulus.is_positive().then(|| value.mod_floor(&modulus).modinv(&modulus)).flatten() {
            Some(inverse) => Ok(inverse.into()),
            None => refuse(format!("{} has no inverse modulo {}", brief(&value), brief(&modulus))),
        }
    }

    fn read_as(&mut self, encoding: &Encoding) -> Eval<Number> {
        self.with(0, |this, value| this.field(&value.into_bits()?, 0, encoding))
    }

    /// A fixed-point number keeps its point.
    fn wrap(&mut self, encoding: &Encoding) -> Eval<Value<'a>> {
        let bits = self.read_as(encoding)?;
        Ok(if let Value::Real(Real::Fixed(_, point)) = self.values[0] {
            Real::Fixed(bits, point).into()
        } else {
            bits.into()
        })
    }

    fn extend(&mut self) -> Eval<Value<'a>> {
        let (value, width) = (self.bits(0)?, self.width(1)?);
        let encoding = if value.is_signed() { Encoding::Signed(width) } else { Encoding::Unsigned(width) };
        check_fit(&value, &encoding)?;
        self.wrap(&encoding)
    }

    fn cat(&mut self) -> Eval<Number> {
        let lowest_first = (0..self.values.len()).rev();
        let piece = |index: usize| self.stated_width(index).and_then(|_| self.bits(index));
        let pieces = lowest_first.map(piece).collect::<Eval<Vec<Number>>>()?;
        self.this.concatenate(&pieces)
    }

    fn unpack(&mut self, width: u32) -> Eval<Value<'a>> {
        let (whole, value) = (self.stated_width(0)?, self.bits(0)?);
        if whole % width != 0 {
            return refuse(format!("{whole} bits do not divide into pieces of {width}"));
        }
        let piece =
            |this: &mut Elaborator<'a>, index: u32| this.field(&value, index * width, &Encoding::Unsigned(width));
        Value::list(self.this.each(0..whole / width, piece)?.into_iter().map(Value::from).collect(), None)
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn absolute_value(&mut self, value: Value<'a>) -> Eval<Value<'a>> {
        match value {
            Value::Real(real) => self.absolute_real(real).map(Value::from),
            other => self.absolute(&other.into_number()?).map(Value::from),
        }
    }
}
