//! Evaluating expressions.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_traits::One;
use sim_core::limits::{CONSTANT_BITS, EXPRESSION_DEPTH};
use sim_core::{Encoding, Signal};

use super::budget::check_constant;
use super::number::{Number, brief};
use super::real::Real;
use super::value::{Env, Value};
use super::{Blame, Elaborator, Eval, Stop, refusal, refuse};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Binding, Expr, ExprKind, Name, Pattern};

/// What a new list costs, beside its items.
const LIST_STEPS: usize = 4;

impl<'a> Elaborator<'a> {
    pub(super) fn eval(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        self.budget.depth += 1;
        let value = if self.budget.depth > EXPRESSION_DEPTH {
            refuse(format!("evaluation goes more than {EXPRESSION_DEPTH} levels deep; does a function call itself?"))
        } else {
            self.steps(1).and_then(|()| self.eval_kind(expr, env))
        };
        self.budget.depth -= 1;
        let value = value.or_else(|stop| self.or_probe(stop, expr, env));
        let value = value.and_then(|value| self.fetch(value)).at(expr.span)?;
        self.noted.iter_mut().for_each(|noted| noted.note(expr, env, &value));
        Ok(value)
    }

    /// Resolves `value`, and pays for going over it once if it is a long number.
    #[inline]
    pub(super) fn fetch(&mut self, value: Value<'a>) -> Eval<Value<'a>> {
        let value = self.resolve(value)?;
        if let Value::Number(number) = &value {
            self.steps(number.width() as usize / 256)?;
        }
        Ok(value)
    }

    fn eval_kind(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        match &expr.kind {
            ExprKind::Number(number) => check_constant(number.bits()).map(|()| Number::from(number.clone()).into()),
            ExprKind::Real(value) => Ok(Real::Const(*value).into()),
            ExprKind::Bool(bit) => Ok(Number::bit(*bit).into()),
            ExprKind::Choice(word) => Ok(Value::Choice(word, &[])),
            ExprKind::Name(name) => {
                let value = env.get(name).or_else(|| Real::named(name).map(Value::from));
                value.ok_or_else(|| self.unknown_name(expr, name, env))
            }
            ExprKind::List(items) => {
                self.steps(LIST_STEPS)?;
                Value::list(self.each(items, |this, item| this.eval(item, env))?, None)
            }
            ExprKind::Unary(op, operand) => self.unary(*op, operand, env),
            ExprKind::Binary(op, operands) => self.operator(*op, operands, env),
            ExprKind::Conditional(operands) => self.conditional(operands, env),
            ExprKind::Range { ends, inclusive } => self.range(ends, *inclusive, env),
            ExprKind::Index(operands) => self.index(operands, env),
            ExprKind::Slice(operands) => self.bit_slice(operands, env).map(Value::from),
            ExprKind::Field(record, name) => self.eval(record, env).and_then(|record| self.member(record, name)),
            ExprKind::Call(name, arguments) => self.call(name, arguments, env),
            ExprKind::Lambda(lambda) => Ok(Value::Function(lambda, env.clone())),
            ExprKind::Comprehension { item, binder, filter } => {
                self.comprehension(item, binder, filter.as_deref(), env)
            }
            ExprKind::Let(bindings, body) => {
                let env = bindings.iter().try_fold(env.clone(), |env, binding| self.with_binding(binding, env))?;
                self.eval(body, &env)
            }
            ExprKind::Invalid => Err(Stop::Reported),
        }
    }

    fn with_binding(&mut self, binding: &'a Binding, env: Env<'a>) -> Eval<Env<'a>> {
        match (&binding.pattern, self.eval(&binding.value, &env)?) {
            (Pattern::Name(name), value) => env.with(name, value),
            (Pattern::Items(names), Value::List(list)) if list.items.len() == names.len() => {
                names.iter().zip(&list.items).try_fold(env, |env, (name, item)| env.with(name, item.clone()))
            }
            (Pattern::Items(names), other) => other.expected(&format!("a list of {}", names.len())),
        }
        .at(binding.value.span)
    }

    fn unknown_name(&mut self, expr: &Expr, name: &str, env: &Env<'a>) -> Stop {
        let known = env.names();
        let error = Diagnostic::unknown(expr.span, "signal or constant", name, known.iter().copied());
        let error = if self.in_spec {
            error.note(
                "a spec sees the constants and operands, its `checks` the outputs too, and `assertions` the parts",
            )
        } else {
            error
        };
        self.steps(known.len() * 4).err().unwrap_or_else(|| error.into())
    }

    pub(super) fn number(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<Number> {
        self.eval(expr, env)?.into_number().at(expr.span)
    }

    /// A number that is never negative. `what` says what it is to be.
    pub(super) fn natural(&mut self, expr: &'a Expr, what: &str, env: &Env<'a>) -> Eval<Number> {
        self.number(expr, env)?.natural(what).at(expr.span)
    }

    pub(super) fn integer(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<BigInt> {
        self.eval(expr, env)?.into_const().at(expr.span)
    }

    /// A constant within `allowed`. `what` says what it is to be.
    pub(super) fn count(
        &mut self,
        expr: &'a Expr,
        what: &str,
        allowed: RangeInclusive<u64>,
        env: &Env<'a>,
    ) -> Eval<u64> {
        bounded(&self.integer(expr, env)?, what, allowed).at(expr.span)
    }

    /// A number that is 0 or 1.
    pub(super) fn condition(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<Number> {
        check_bit(self.number(expr, env)?).at(expr.span)
    }

    pub(super) fn bit(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<Signal> {
        let bit = self.condition(expr, env)?;
        self.signal(&bit).at(expr.span)
    }

    /// A condition that is known before the circuit runs.
    pub(super) fn decide(&mut self, expr: &'a Expr, env: &Env<'a>) -> Eval<bool> {
        Ok(Value::from(self.condition(expr, env)?).into_const().at(expr.span)?.is_one())
    }

    /// `record.name`, or that of each item of a list.
    fn member(&mut self, record: Value<'a>, name: &Name) -> Eval<Value<'a>> {
        match self.resolve(record)? {
            Value::Record(record) => match record.get(&name.text) {
                Some(field) => Ok(field.clone()),
                None => {
                    Err(Diagnostic::unknown(name.span, "output", &name.text, record.fields.iter().map(|it| it.0))
                        .into())
                }
            },
            Value::List(list) => {
                Value::list(self.each(&list.items, |this, item| this.member(item.clone(), name))?, None)
            }
            other => other.expected("a part with several outputs"),
        }
    }
}

/// The bits that may be picked from `number`. Without a stated width it goes on for ever, in two's complement.
pub(super) fn bit_positions(number: &Number) -> RangeInclusive<u64> {
    0..=if number.is_sized() { u64::from(number.width()) - 1 } else { CONSTANT_BITS }
}

pub(super) fn bounded(value: &BigInt, what: &str, allowed: RangeInclusive<u64>) -> Eval<u64> {
    match u64::try_from(value) {
        Ok(value) if allowed.contains(&value) => Ok(value),
        _ => refuse(format!(
            "{what} must be from {} to {}, and this is {}",
            allowed.start(),
            allowed.end(),
            brief(value)
        )),
    }
}

pub(super) fn check_bit(number: Number) -> Eval<Number> {
    if number.encoding() == Encoding::Unsigned(1) {
        return Ok(number);
    }
    let error = refusal(match number.as_const() {
        Some(value) if !number.is_sized() => format!("expected one bit, found {}", brief(value)),
        _ => format!("expected one bit, found {}", number.encoding()),
    });
    Err(error.help("to test a number, compare it: `value != 0`").into())
}
