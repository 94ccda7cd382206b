//! The operators on numbers.
//!
//! Each gives the ordinary integer result. For signals it works out the range of that result from the ranges of the
//! operands, and makes a node just wide enough.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use sim_core::{Encoding, Op};

use super::budget::{check_constant, check_width};
use super::number::{Number, Range, brief, holding, holding_all, hull, union};
use super::{Elaborator, Eval, Few, refusal, refuse};
use crate::syntax::BinaryOp;

fn ends(number: &Number) -> [&BigInt; 2] {
    [number.low(), number.high()]
}

impl Elaborator<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, a: &Number, b: &Number) -> Eval<Number> {
        use BinaryOp::*;
        self.steps(2 + a.width().max(b.width()) as usize / 256)?;
        match op {
            Add => self.sum(&[a.clone(), b.clone()]),
            Sub => self.wrapping(Op::Sub, &[a, b], (a.low() - b.high(), a.high() - b.low())),
            Mul => self.multiply(a, b),
            Div | Rem => self.divide(op, a, b),
            Power => self.power(a, b),
            ShiftLeft => self.shift_left(a, b),
            ShiftRight => self.shift_right(a, b),
            And | LogicalAnd => self.bitwise(Op::And, a, b),
            Or | LogicalOr => self.bitwise(Op::Or, a, b),
            Xor => self.bitwise(Op::Xor, a, b),
            Equal | Less => self.compare(op, a, b),
            Greater => self.compare(Less, b, a),
            NotEqual => self.compare(Equal, a, b).and_then(|equal| self.not(&equal)),
            LessOrEqual => self.compare(Less, b, a).and_then(|greater| self.not(&greater)),
            GreaterOrEqual => self.compare(Less, a, b).and_then(|less| self.not(&less)),
            Join => Err(refusal("`++` joins lists").help("to concatenate bits, write `cat(high, low)`").into()),
        }
    }

    /// An operation whose low bits depend only on the low bits of its operands, with a result in `range`.
    fn wrapping(&mut self, op: Op, operands: &[&Number], range: Range) -> Eval<Number> {
        if operands.iter().all(|operand| operand.as_const().is_some()) {
            check_constant(range.0.bits())?;
            return Ok(range.0.into());
        }
        let width = holding(&range).width();
        let operands = self.few(operands, |this, operand| this.resize(operand, width))?;
        Ok(Number::inferred(self.node(op, width, &operands)?, range.0, range.1))
    }

    pub(super) fn sum(&mut self, terms: &[Number]) -> Eval<Number> {
        let range = (terms.iter().map(Number::low).sum(), terms.iter().map(Number::high).sum());
        let matters = |term: &&Number| !term.as_const().is_some_and(Zero::is_zero);
        match terms.iter().filter(matters).collect::<Few<&Number>>()[..] {
            [Number::Signal(only)] => Ok(Number::inferred(only.signal, range.0, range.1)),
            ref terms => self.wrapping(Op::Add, terms, range),
        }
    }

    fn multiply(&mut self, a: &Number, b: &Number) -> Eval<Number> {
        self.quadratic_steps(a.width().into(), b.width().into())?;
        let range = match a.as_const().zip(b.as_const()) {
            Some((a, b)) => hull([a * b]),
            _ => hull(ends(a).into_iter().flat_map(|a| ends(b).map(|b| a * b))),
        };
        self.wrapping(Op::Mul, &[a, b], range)
    }

    fn divide(&mut self, op: BinaryOp, a: &Number, b: &Number) -> Eval<Number> {
        self.quadratic_steps(a.width().into(), b.width().into())?;
        match (a.as_const(), b.as_const()) {
            // A zero of a stated width stands for wires, and dividing by those has a value.
            (_, Some(zero)) if zero.is_zero() && b.is_sized() => {
                return if op == BinaryOp::Div { Ok(0.into()) } else { self.sum(std::slice::from_ref(a)) };
            }
            (_, Some(zero)) if zero.is_zero() => return refuse("this divides by a constant 0"),
            (Some(a), Some(b)) => return Ok(if op == BinaryOp::Div { a / b } else { a % b }.into()),
            _ => {}
        }
        let b_can_be = |value: &BigInt| b.low() <= value && value <= b.high();
        let (low, high) = if op == BinaryOp::Div {
            // A quotient is most extreme at an end of the divisor's range, or next to 0.
            let divisors =
                [b.low().clone(), b.high().clone(), 1.into(), 0.into(), (-1).into()].into_iter().filter(b_can_be);
            hull(divisors.flat_map(|b| ends(a).map(|a| a.checked_div(&b).unwrap_or_default())))
        } else {
            let (low, high) = hull([a.low().clone(), a.high().clone(), 0.into()]);
            let largest: BigInt = b.low().abs().max(b.high().abs()) - 1;
            if b_can_be(&0.into()) { (low, high) } else { (low.max(-&largest), high.min(largest)) }
        };
        let common = holding_all([a, b, &low.clone().into(), &high.clone().into()]);
        let op = match (op, &common) {
            (BinaryOp::Div, Encoding::Signed(_)) => Op::SignedDiv,
            (BinaryOp::Div, _) => Op::Div,
            (_, Encoding::Signed(_)) => Op::SignedRem,
            _ => Op::Rem,
        };
        let operands = [self.resize(a, common.width())?, self.resize(b, common.width())?];
        let result = self.node(op, common.width(), &operands)?;
        self.narrowed(result, low, high)
    }

    fn power(&mut self, base: &Number, exponent: &Number) -> Eval<Number> {
        match (base.as_const(), exponent.clone().natural("an exponent")?.as_const()) {
            (Some(two), _) if *two == 2.into() => self.shift_left(&1.into(), exponent),
            (_, Some(exponent)) => (0..exponent.bits()).rev().try_fold(Number::from(1), |result, bit| {
                let square = self.binary(BinaryOp::Mul, &result, &result)?;
                if exponent.bit(bit) { self.multiply(&square, base) } else { Ok(square) }
            }),
            _ => refuse("an exponent must be constant, unless the base is 2"),
        }
    }

    fn shift_left(&mut self, a: &Number, amount: &Number) -> Eval<Number> {
        let [least, most] = ends(&amount.clone().natural("a shift")?).map(|end| end.to_u64().unwrap_or(u64::MAX));
        if let (Some(a), Some(_)) = (a.as_const(), amount.as_const()) {
            check_constant(a.bits().saturating_add(most))?;
            self.quadratic_steps(most, 0)?;
            return Ok((a << most).into());
        }
        if check_width(most.saturating_add(a.width().into())).is_err() {
            let error =
                refusal(format!("this can shift by {}, and the result is too wide to keep", brief(amount.high())));
            return Err(error.help("bound the shift with `min`, or use a `Shifter`, which keeps its width").into());
        }
        let (low, high) = hull(ends(a).into_iter().flat_map(|a| [a << least, a << most]));
        let width = Encoding::holding(&low, &high).width();
        let signal = if most == 0 {
            self.resize(a, width)?
        } else if amount.as_const().is_some() && (1..width.into()).contains(&most) {
            let pieces = [self.resize(&0.into(), most as u32)?, self.resize(a, width - most as u32)?];
            self.node(Op::Concat, width, &pieces)?
        } else {
            let operands = [self.resize(a, width)?, self.signal(amount)?];
            self.node(Op::ShiftLeft, width, &operands)?
        };
        Ok(Number::inferred(signal, low, high))
    }

    fn shift_right(&mut self, a: &Number, amount: &Number) -> Eval<Number> {
        let width = a.width();
        let [least, most] =
            ends(&amount.clone().natural("a shift")?).map(|end| end.to_u32().map_or(width, |end| end.min(width)));
        let (low, high) = hull(ends(a).into_iter().flat_map(|a| [a >> least, a >> most]));
        let signal = match (a, amount) {
            (Number::Const(_), Number::Const(_)) => return Ok(low.into()),
            (_, Number::Const(_)) => self.slice(a, most, Encoding::holding(&low, &high).width())?,
            _ => {
                let operands = [self.signal(a)?, self.signal(amount)?];
                self.node(if a.may_be_negative() { Op::SignedShiftRight } else { Op::ShiftRight }, width, &operands)?
            }
        };
        self.narrowed(signal, low, high)
    }

    fn bitwise(&mut self, op: Op, a: &Number, b: &Number) -> Eval<Number> {
        let common = holding_all([a, b]);
        let is_sized = has_stated(&common, [a, b]);
        if let Some((a, b)) = a.as_const().zip(b.as_const()) {
            let value = match op {
                Op::And => a & b,
                Op::Or => a | b,
                _ => a ^ b,
            };
            return Ok(if is_sized { Number::sized_const(value, &common) } else { value.into() });
        }
        // A mask that is never negative bounds the result.
        let masks = [a, b].into_iter().filter(|mask| op == Op::And && !is_sized && !mask.may_be_negative());
        let mask = masks.min_by_key(|mask| mask.high());
        let width = mask.map_or(common.width(), |mask| mask.high().bits().max(1) as u32);
        let operands = [self.resize(a, width)?, self.resize(b, width)?];
        let signal = self.node(op, width, &operands)?;
        if is_sized {
            return Ok(Number::sized(signal, &common));
        }
        let (low, high) = mask.map_or_else(|| common.range().into_inner(), |mask| (0.into(), mask.high().clone()));
        Ok(Number::inferred(signal, low, high))
    }

    /// `op` is `Equal` or `Less`.
    fn compare(&mut self, op: BinaryOp, a: &Number, b: &Number) -> Eval<Number> {
        if let Some((a, b)) = a.as_const().zip(b.as_const()) {
            return Ok(Number::bit(if op == BinaryOp::Equal { a == b } else { a < b }));
        }
        let common = holding_all([a, b]);
        let op = match (op, &common) {
            (BinaryOp::Equal, _) => Op::Equal,
            (_, Encoding::Signed(_)) => Op::SignedLess,
            _ => Op::Less,
        };
        let operands = [self.resize(a, common.width())?, self.resize(b, common.width())?];
        self.unsigned_node(op, 1, &operands)
    }

    /// The other value of a bit.
    pub(super) fn not(&mut self, bit: &Number) -> Eval<Number> {
        match bit {
            Number::Const(fixed) => Ok(Number::bit(fixed.value.is_zero())),
            Number::Signal(varying) => self.unsigned_node(Op::Not, 1, &[varying.signal]),
        }
    }

    /// The case that `index` numbers, or 0 if there is none.
    pub(super) fn choose(&mut self, index: &Number, cases: &[Number]) -> Eval<Number> {
        let zero = Number::from(0);
        if let Some(index) = index.as_const() {
            return Ok(index.to_usize().and_then(|index| cases.get(index)).unwrap_or(&zero).clone());
        }
        let outcomes = cases.iter().chain((*index.high() >= cases.len().into()).then_some(&zero));
        let common = holding_all(outcomes.clone());
        let select = self.signal(index)?;
        let mut operands = self.few(cases, |this, case| this.resize(case, common.width()))?;
        operands.insert(0, select);
        let signal = self.node(Op::Mux, common.width(), &operands)?;
        if has_stated(&common, cases) {
            return Ok(Number::sized(signal, &common));
        }
        let (low, high) = union(outcomes);
        Ok(Number::inferred(signal, low, high))
    }

    /// `a` or `b`, whichever stands in the relation `wins`, `Less` or `Greater`, to the other.
    pub(super) fn extreme(&mut self, wins: BinaryOp, a: &Number, b: &Number) -> Eval<Number> {
        let better = |a: &BigInt, b: &BigInt| if wins == BinaryOp::Less { a.min(b) } else { a.max(b) }.clone();
        let first = self.binary(wins, a, b)?;
        let chosen = self.choose(&first, &[b.clone(), a.clone()])?;
        self.within(&chosen, better(a.low(), b.low()), better(a.high(), b.high()))
    }

    pub(super) fn absolute(&mut self, a: &Number) -> Eval<Number> {
        if !a.may_be_negative() {
            return Ok(a.unstated());
        }
        let (negative, negated) =
            (self.binary(BinaryOp::Less, a, &0.into())?, self.binary(BinaryOp::Sub, &0.into(), a)?);
        let chosen = self.choose(&negative, &[a.clone(), negated])?;
        self.within(&chosen, 0.into(), a.low().abs().max(a.high().abs()))
    }

    /// The quotient rounded down, or with `Rem` the remainder that goes with it, which is never negative.
    pub(super) fn floor_divide(&mut self, op: BinaryOp, a: &Number, divisor: &BigInt) -> Eval<Number> {
        if divisor < &BigInt::one() {
            return refuse("the divisor must be at least 1");
        }
        self.quadratic_steps(a.width().into(), divisor.bits())?;
        // Lifting `a` by a multiple of the divisor makes the division unsigned.
        let lift = num_integer::Integer::div_ceil(&-a.low(), divisor).max(0.into());
        let lifted = self.sum(&[a.clone(), (&lift * divisor).into()])?;
        let result = self.divide(op, &lifted, &divisor.clone().into())?;
        if op == BinaryOp::Div { self.sum(&[result, (-lift).into()]) } else { Ok(result) }
    }
}

/// The result of a bitwise operation or a choice has a stated width if an operand has stated that very width.
fn has_stated<'n>(encoding: &Encoding, operands: impl IntoIterator<Item = &'n Number>) -> bool {
    operands.into_iter().any(|operand| operand.is_sized() && operand.encoding() == *encoding)
}
