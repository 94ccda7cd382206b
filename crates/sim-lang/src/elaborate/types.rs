//! Declared types, and the way between values and the wires that carry them.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;
use sim_core::limits::SIGNAL_BITS;
use sim_core::{Bus, Encoding, FixedFormat, FloatFormat, Op, Signal};
use smallvec::smallvec;

use super::budget::check_width;
use super::eval::bounded;
use super::lists::shaped;
use super::number::{Number, brief, holding_all};
use super::value::{Env, RecordKind, Value};
use super::{Blame, Elaborator, Eval, Few, refusal, refuse};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Expr, ExprKind, Type, UnaryOp};

impl<'a> Elaborator<'a> {
    pub(super) fn encoding(&mut self, declared: &'a Type, env: &Env<'a>) -> Eval<Encoding> {
        let mut count = |formula: &'a Expr, what: &str, limit: u32| self.count(formula, what, 1..=limit.into(), env);
        let (encoding, formula) = match declared {
            Type::Bit => return Ok(Encoding::Unsigned(1)),
            Type::Unsigned(width) => (Encoding::Unsigned(count(width, "a width", SIGNAL_BITS)? as u32), width),
            Type::Signed(width) => (Encoding::Signed(count(width, "a width", SIGNAL_BITS)? as u32), width),
            Type::Fixed(whole, fraction) | Type::UnsignedFixed(whole, fraction) => {
                let is_signed = matches!(declared, Type::Fixed(..));
                let what =
                    if is_signed { "the bits before the point, with the sign," } else { "the bits before the point" };
                let integer_bits = self.count(whole, what, is_signed.into()..=SIGNAL_BITS.into(), env)? as u32;
                let allowed = (integer_bits == 0).into()..=SIGNAL_BITS.into();
                let fraction_bits = self.count(fraction, "the bits after the point", allowed, env)? as u32;
                (
                    Encoding::Fixed(FixedFormat { is_signed, width: integer_bits + fraction_bits, fraction_bits }),
                    &**fraction,
                )
            }
            Type::Float(exponent, fraction) => {
                let format = float_format(&self.integer(exponent, env)?, &self.integer(fraction, env)?);
                (Encoding::Float(format.at(exponent.span.to(fraction.span))?), &**fraction)
            }
            Type::Half => return Ok(Encoding::Float(FloatFormat::HALF)),
            Type::BFloat16 => return Ok(Encoding::Float(FloatFormat::BFLOAT16)),
            Type::Single => return Ok(Encoding::Float(FloatFormat::SINGLE)),
            Type::Double => return Ok(Encoding::Float(FloatFormat::DOUBLE)),
            Type::Bcd(digits) => (Encoding::Bcd(count(digits, "a number of digits", SIGNAL_BITS / 4)? as u32), digits),
            Type::Residues(moduli) => (self.residues(moduli, env).at(moduli.span)?, moduli),
            Type::If(condition, then, otherwise) => {
                let chosen = if self.decide(condition, env)? { then } else { otherwise };
                return self.encoding(chosen, env);
            }
            Type::Array(length, item) => {
                let items = count(length, "the length of an array", SIGNAL_BITS)? as u32;
                (Encoding::Array(items, self.encoding(item, env)?.into()), length)
            }
        };
        check_width(encoding.width().into()).at(formula.span)?;
        Ok(encoding)
    }

    fn residues(&mut self, moduli: &'a Expr, env: &Env<'a>) -> Eval<Encoding> {
        let list = self.eval(moduli, env)?;
        let moduli = self.consts_of(list)?;
        if moduli.is_empty() || moduli.iter().any(|modulus| *modulus < 2.into()) {
            return refuse("residues need one or more moduli, each at least 2");
        }
        check_width(moduli.iter().map(BigInt::bits).sum())?;
        match self.common_factor(&moduli)? {
            Some(factor) => refuse(format!("the moduli must be pairwise coprime, and two have the factor {factor}")),
            None => Ok(Encoding::Residues(moduli.into())),
        }
    }

    /// A factor that one of `numbers` shares with those before it.
    pub(super) fn common_factor(&mut self, numbers: &[BigInt]) -> Eval<Option<BigInt>> {
        let mut product = BigInt::one();
        for number in numbers {
            let factor = self.greatest_common_divisor(&product, number)?;
            if !factor.is_one() {
                return Ok(Some(factor));
            }
            product *= number;
        }
        Ok(None)
    }

    pub(super) fn greatest_common_divisor(&mut self, a: &BigInt, b: &BigInt) -> Eval<BigInt> {
        let (small, large) = if a.bits() < b.bits() { (a, b) } else { (b, a) };
        self.quadratic_steps(large.bits() + 16 * small.bits(), 16 * small.bits())?;
        Ok(if small.bits() == 0 { large.gcd(small) } else { small.gcd(&(large % small)) })
    }

    /// New inputs or undriven wires.
    pub(super) fn fresh_bus(&mut self, op: &Op, encoding: Encoding) -> Eval<Bus> {
        let signals = self.each(encoding.elements(), |this, element| this.node(op.clone(), element.width(), &[]))?;
        Ok(Bus { signals, encoding })
    }

    pub(super) fn drive(&mut self, bus: &Bus, sources: &[Signal]) {
        bus.signals.iter().zip(sources).for_each(|(&target, &source)| self.builder.drive(target, source));
    }

    /// What expressions see of `bus`.
    pub(super) fn value_of(bus: &Bus) -> Eval<Value<'a>> {
        let elements = bus.signals.iter().zip(bus.encoding.elements());
        let number = |(&signal, element): (&Signal, Encoding)| Number::sized(signal, &element.plain());
        shaped(&bus.encoding, &mut elements.map(number).map(Value::from))
    }

    /// `value` on wires, in the type that it has or else the narrowest that holds it.
    pub(super) fn bus_of(&mut self, value: Value<'a>) -> Eval<Bus> {
        let value = self.resolve(value)?;
        if let Value::Record(record) = &value
            && let RecordKind::StateMachine(state) = &record.kind
        {
            return Ok(state.clone());
        }
        // Nearly every part is one number. It pays what the general way would.
        if let Value::Number(number) = &value {
            self.steps(2 + number.width() as usize / 256)?;
            check_width(number.width().into())?;
            self.steps(1)?;
            return Ok(Bus { signals: vec![self.signal(number)?], encoding: number.encoding() });
        }
        let encoding = self.infer(std::slice::from_ref(&value))?;
        check_width(encoding.width().into())?;
        Ok(Bus { signals: self.fit(value, &encoding)?, encoding })
    }

    /// The one type that suits all of `values`.
    fn infer(&mut self, values: &[Value<'a>]) -> Eval<Encoding> {
        let values = self.few(values, |this, value| this.fetch(value.clone()))?;
        let lists = || values.iter().filter_map(|value| if let Value::List(list) = value { Some(list) } else { None });
        let mut declared = lists().filter_map(|list| list.encoding.as_ref());
        match (declared.next().filter(|&first| declared.all(|other| other == first)), lists().next()) {
            _ if values.is_empty() => refuse("an empty list has no wires"),
            (Some(encoding), _) => Ok(encoding.clone()),
            (None, Some(first)) => {
                let lists = self.each(values.iter().cloned(), |_, value| value.into_list())?;
                let items: Vec<Value<'a>> = lists.iter().flat_map(|list| list.items.iter().cloned()).collect();
                Ok(Encoding::Array(first.items.len() as u32, Arc::new(self.nested(|this| this.infer(&items))?)))
            }
            (None, None) if values.iter().any(Value::is_real) => self.infer_real(&values),
            (None, None) => Ok(holding_all(&self.few(values, |_, value| value.into_number())?)),
        }
    }

    /// The value of `formula` on wires of type `encoding`.
    pub(super) fn fitted(&mut self, formula: &'a Expr, encoding: &Encoding, env: &Env<'a>) -> Eval<Vec<Signal>> {
        let value = self.eval(formula, env)?;
        self.fit(value, encoding).at(formula.span)
    }

    pub(super) fn fit(&mut self, value: Value<'a>, encoding: &Encoding) -> Eval<Vec<Signal>> {
        let elements = self.elements(value, encoding)?;
        self.each(elements.iter().zip(encoding.elements()), |this, (number, element)| {
            this.resize(number, element.width())
        })
    }

    /// What each element of `encoding` must carry for `value`. It refuses a value that might not fit.
    pub(super) fn elements(&mut self, value: Value<'a>, encoding: &Encoding) -> Eval<Few<Number>> {
        match (self.resolve(value)?, encoding.items()) {
            (value, None) => {
                let number = self.plain_number(value, encoding)?;
                check_fit(&number, encoding)?;
                Ok(smallvec![number])
            }
            (Value::Number(number @ Number::Const(_)), Some(items)) => {
                self.steps(4 * items.len())?;
                self.quadratic_steps(64 * u64::from(encoding.width()), number.low().bits())?;
                let elements = encoding.encode(number.low()).ok_or_else(|| misfit(&number, encoding))?;
                let pairs = encoding.elements().into_iter().zip(&elements);
                Ok(pairs.map(|(element, bits)| Number::sized_const(element.read(bits), &element.plain())).collect())
            }
            (Value::List(list), Some(items)) if list.items.len() == items.len() => {
                list.encoding.iter().try_for_each(|own| check_same_code(own, encoding))?;
                let pairs = list.items.iter().zip(&items);
                let items = self.each(pairs, |this, (item, into)| this.elements(item.clone(), into))?;
                Ok(items.into_iter().flatten().collect())
            }
            (other, Some(items)) => other.expected(&format!("a list of {} for {encoding}", items.len())),
        }
    }

    /// A constant for the port `name`: a plain number, or a list of its items.
    pub(super) fn port_value(&mut self, formula: &'a Expr, name: &str, port: &Encoding, env: &Env<'a>) -> Eval<BigInt> {
        match self.constant(formula, env)? {
            value if port.is_real() => {
                self.real_port_value(formula, value, port).and_then(|it| in_range(it, name, port))
            }
            items @ Value::List(_) => self.word(items, port).and_then(|elements| {
                port.decode(&elements).map_or_else(|| refuse(format!("these items are no valid {port}")), Ok)
            }),
            number => number.into_const().and_then(|number| in_range(number, name, port)),
        }
        .at(formula.span)
    }

    /// A number that is written out means what it does on the command line, and is rounded only once.
    fn real_port_value(&mut self, formula: &Expr, value: Value<'a>, port: &Encoding) -> Eval<BigInt> {
        let unsigned = if let ExprKind::Unary(UnaryOp::Negate, operand) = &formula.kind { operand } else { formula };
        let is_literal = matches!(unsigned.kind, ExprKind::Number(_) | ExprKind::Real(_));
        match (&value, port) {
            _ if is_literal && let Some(plain) = port.parse(&self.library.sources.quote(formula.span)) => Ok(plain),
            (Value::Number(whole), Encoding::Float(_)) if !whole.is_sized() => {
                let error = refusal(format!("this whole number could be a value of {port}, or its bits"));
                Err(error.help(format!("write `real(number)` or `extend(bits, {})`", port.width())).into())
            }
            _ => Value::from(self.plain_number(value, port)?).into_const(),
        }
    }
}

pub(super) fn float_format(exponent_bits: &BigInt, fraction_bits: &BigInt) -> Eval<FloatFormat> {
    let (least, most) = FloatFormat::EXPONENT_BITS.into_inner();
    let exponent_bits = bounded(exponent_bits, "the bits of an exponent", least.into()..=most.into())? as u32;
    let fraction_bits = bounded(fraction_bits, "the bits of a fraction", 1..=SIGNAL_BITS.into())? as u32;
    Ok(FloatFormat { exponent_bits, fraction_bits })
}

/// Residues by one set of moduli mean nothing by another, nor as digits.
pub(super) fn check_same_code(found: &Encoding, expected: &Encoding) -> Eval<()> {
    let is_plain = [found, expected].iter().any(|encoding| matches!(encoding, Encoding::Array(..)));
    if is_plain || found == expected { Ok(()) } else { refuse(format!("expected {expected}, found {found}")) }
}

pub(super) fn in_range(value: BigInt, name: &str, port: &Encoding) -> Eval<BigInt> {
    let range = port.range();
    if range.contains(&value) {
        return Ok(value);
    } else if port.is_real() {
        return refuse(format!("this is out of range for `{name}`, which takes {}", port.span()));
    }
    let [value, low, high] = [&value, range.start(), range.end()].map(brief);
    refuse(format!("{value} is out of range for `{name}`, which takes {low} to {high}"))
}

pub(super) fn check_fit(number: &Number, encoding: &Encoding) -> Eval<()> {
    let is_in_range = || {
        let range = encoding.range();
        range.contains(number.low()) && range.contains(number.high())
    };
    if number.encoding() == *encoding || is_in_range() { Ok(()) } else { Err(misfit(number, encoding).into()) }
}

fn misfit(number: &Number, encoding: &Encoding) -> Diagnostic {
    let range = encoding.range();
    let brief = |it: &BigInt| match encoding {
        Encoding::Fixed(_) if it.bits() <= 256 => encoding.show(it),
        _ => brief(it),
    };
    let span = |low: &BigInt, high: &BigInt| format!("{} to {}", brief(low), brief(high));
    let holds = format!("{encoding} holds {}", span(range.start(), range.end()));
    let error = match number {
        Number::Const(_) => return refusal(format!("{} does not fit: {holds}", brief(number.low()))),
        Number::Signal(_) => {
            refusal(format!("this may not fit: it can be {}, and {holds}", span(number.low(), number.high())))
        }
    };
    match encoding {
        Encoding::Unsigned(width) => error.help(format!("to keep only the low bits, write `wrap(value, {width})`")),
        Encoding::Signed(width) => {
            error.help(format!("to keep only the low bits, write `wrap_signed(value, {width})`"))
        }
        Encoding::Fixed(format) => {
            let wrap = if format.is_signed { "wrap_signed" } else { "wrap" };
            error
                .help(format!("to keep only the low bits, write `{wrap}(value, {})`", format.width))
                .help(format!("to put a point into a whole number, write `as_fixed(bits, {})`", format.fraction_bits))
        }
        _ => error,
    }
}
