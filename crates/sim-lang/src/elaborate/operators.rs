//! Evaluating the operands of an operator, and choosing its meaning by what they are.

use num_traits::{One, Zero};
use sim_core::{Encoding, Function};

use super::decisions::Evaluated;
use super::eval::{bit_positions, check_bit};
use super::number::Number;
use super::real::Real;
use super::value::{Env, Value};
use super::{Blame, Elaborator, Eval, Few, refusal, refuse};
use crate::source_map::DecisionKind;
use crate::syntax::{BinaryOp, Expr, ExprKind, UnaryOp};

impl<'a> Elaborator<'a> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        let number = match (op, self.eval(operand, env)?) {
            (UnaryOp::Negate, Value::Real(real)) => return self.negate_real(real).map(Value::from),
            (UnaryOp::Negate, value) => self.binary(BinaryOp::Sub, &0.into(), &value.into_number().at(operand.span)?),
            (UnaryOp::Not, value) => self.not(&value.into_number().and_then(check_bit).at(operand.span)?),
            (UnaryOp::Invert, value) => self.invert(&value.into_bits().at(operand.span)?),
        };
        number.map(Value::from)
    }

    pub(super) fn operator(&mut self, op: BinaryOp, [left, right]: &'a [Expr; 2], env: &Env<'a>) -> Eval<Value<'a>> {
        if matches!(op, BinaryOp::LogicalAnd | BinaryOp::LogicalOr) {
            // A constant on the left may settle it, and then the right need not make sense.
            return Ok(match self.condition(left, env)? {
                Number::Const(bit) if bit.value.is_one() == (op == BinaryOp::LogicalOr) => {
                    Number::bit(bit.value.is_one())
                }
                Number::Const(_) => self.condition(right, env)?,
                first => self.condition(right, env).and_then(|second| self.binary(op, &first, &second))?,
            }
            .into());
        }
        let a = self.eval(left, env)?;
        if let (Value::Choice(..), ExprKind::Name(word)) = (&a, &right.kind)
            && env.get(word).is_none()
        {
            return refuse(format!("a choice goes in single quotes: '{word}'")).at(right.span);
        }
        let b = self.eval(right, env)?;
        if let (true, Value::Number(a), Value::Number(b)) = (op.is_comparison(), &a, &b)
            && a.as_const().and(b.as_const()).is_none()
        {
            self.comparisons.note(op, left.span.to(right.span), [a, b].map(|side| [side.low(), side.high()]));
        }
        match (op, &a) {
            _ if a.is_real() || b.is_real() => self.combine(op, a, b),
            (BinaryOp::Equal, _) => self.equal(a, b).map(Value::from),
            (BinaryOp::NotEqual, _) => self.equal(a, b).and_then(|equal| self.not(&equal)).map(Value::from),
            (BinaryOp::Join, Value::List(a)) => {
                let items = [&a.items[..], &b.into_list().at(right.span)?.items[..]].concat();
                self.steps(items.len())?;
                Value::list(items, None)
            }
            _ => self.binary(op, &a.into_number().at(left.span)?, &b.into_number().at(right.span)?).map(Value::from),
        }
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &'a [Expr; 3],
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        let holds = self.eval(condition, env)?;
        if let Value::Real(Real::Measured(_)) = holds {
            let operands = vec![holds, self.eval(then, env)?, self.eval(otherwise, env)?];
            return self.real_function(Function::Select, operands).map(Value::from);
        }
        match holds.into_number().and_then(check_bit).at(condition.span)? {
            Number::Const(bit) => self.eval(if bit.value.is_zero() { otherwise } else { then }, env),
            Number::Signal(select) => {
                let mut arms = Few::new();
                let cases = self.few([(otherwise, None), (then, Some(select.signal))], |this, (case, condition)| {
                    let first = this.origins.decisions.len();
                    let value = this.eval(case, env)?;
                    arms.push(Evaluated { span: case.span, condition, inner: first..this.origins.decisions.len() });
                    Ok(value)
                })?;
                self.note_decision(DecisionKind::Conditional, arms.into_iter().rev());
                self.select(&Number::Signal(select), cases)
            }
        }
    }

    pub(super) fn bit_slice(&mut self, [value, high, low]: &'a [Expr; 3], env: &Env<'a>) -> Eval<Number> {
        let number = match self.eval(value, env)? {
            Value::List(_) => {
                return Err(refusal("`[high:low]` takes bits of a number")
                    .help("for a list, write `[from..to]`")
                    .into());
            }
            other => other.into_bits().at(value.span)?,
        };
        let high = self.count(high, "the high bit", bit_positions(&number), env)? as u32;
        let low = self.count(low, "the low bit", bit_positions(&number), env)? as u32;
        if low > high {
            return refuse(format!("the high bit comes first: `[{low}:{high}]`"));
        }
        self.field(&number, low, &Encoding::Unsigned(high - low + 1))
    }
}
