//! The built-in functions that make one number of a list, or of the bits of a number.

use num_bigint::BigInt;
use sim_core::{Bits, Op};

use super::eval::check_bit;
use super::number::Number;
use super::value::Value;
use super::{Elaborator, Eval, refuse};
use crate::syntax::BinaryOp;

impl<'a> Elaborator<'a> {
    /// The sum or the product of a list.
    pub(super) fn total(&mut self, op: BinaryOp, list: Value<'a>) -> Eval<Value<'a>> {
        let items = self.items_of(list)?;
        if let [first, rest @ ..] = &items[..]
            && items.iter().any(Value::is_real)
        {
            return rest.iter().try_fold(first.clone(), |so_far, item| self.combine(op, so_far, item.clone()));
        }
        let numbers = items.into_iter().map(Value::into_number).collect::<Eval<Vec<Number>>>()?;
        if op == BinaryOp::Add { self.sum(&numbers) } else { self.reduce(op, &numbers, 1) }.map(Value::from)
    }

    /// `op` over a list of bits, or over the bits of a number.
    pub(super) fn reduce_bits(&mut self, op: BinaryOp, bits: Value<'a>) -> Eval<Number> {
        let Value::Number(number) = bits else {
            let bits = self.numbers_of(bits)?.into_iter().map(check_bit).collect::<Eval<Vec<Number>>>()?;
            return self.reduce(op, &bits, u8::from(op == BinaryOp::And));
        };
        if op == BinaryOp::Or {
            return self.binary(BinaryOp::NotEqual, &number, &0.into());
        }
        let width = number.stated_width()?;
        if op == BinaryOp::And {
            let ones = self.field(&(-1).into(), 0, &number.encoding())?;
            return self.binary(BinaryOp::Equal, &number, &ones);
        }
        if let Some(value) = number.as_const() {
            return Ok(Number::bit(Bits::from_integer(value, width).as_bitslice().count_ones() % 2 == 1));
        }
        let signal = self.signal(&number)?;
        self.unsigned_node(Op::Parity, 1, &[signal])
    }

    pub(super) fn bit_length(&mut self, value: &Number) -> Eval<Number> {
        let most = BigInt::from(value.clone().natural("the value")?.high().bits());
        if value.as_const().is_some() {
            return Ok(most.into());
        }
        // The highest 1 of twice the value stands at its length, and an encoder gives 0 for 0.
        let doubled = self.binary(BinaryOp::ShiftLeft, value, &1.into())?;
        let doubled = self.signal(&doubled)?;
        Ok(Number::inferred(self.node(Op::PriorityEncode, most.bits().max(1) as u32, &[doubled])?, 0.into(), most))
    }

    pub(super) fn pack(&mut self, list: Value<'a>) -> Eval<Number> {
        let items = self.items_of(list)?;
        let pieces = self.each(items, |this, item| match item {
            Value::List(_) => this.pack(item),
            other => other.into_bits(),
        })?;
        if pieces.is_empty() { refuse("the list is empty") } else { self.concatenate(&pieces) }
    }
}
