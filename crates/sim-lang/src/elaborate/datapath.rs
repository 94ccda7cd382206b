//! The combinational components.

use num_bigint::BigInt;
use sim_core::limits::SIGNAL_BITS;
use sim_core::{Bits, Bus, Component, Encoding, Op, Signal};

use super::budget::check_width;
use super::decisions::Evaluated;
use super::number::{Number, holding_all};
use super::thunks::ThunkId;
use super::types::check_fit;
use super::value::{Env, RecordKind, Value};
use super::{Blame, Elaborator, Eval, refusal, refuse};
use crate::syntax::{BinaryOp, Expr, ExprKind, ResidueFields, Type};

fn outputs<'a, const N: usize>(fields: [(&'a str, Number); N]) -> Eval<Value<'a>> {
    Ok(Value::record(RecordKind::Component, fields.map(|(name, number)| (name, number.into()))))
}

impl<'a> Elaborator<'a> {
    fn pair(&mut self, [a, b]: [&'a Expr; 2], env: &Env<'a>) -> Eval<[Number; 2]> {
        Ok([self.number(a, env)?, self.number(b, env)?])
    }

    /// The type of an adder, which is `declared` or else just holds `operands`, and their bits in that type.
    fn addends(
        &mut self,
        operands: &[Number],
        declared: &'a Option<Type>,
        env: &Env<'a>,
    ) -> Eval<(Encoding, Vec<Number>)> {
        let encoding = match declared {
            Some(declared) => self.encoding(declared, env)?,
            None => holding_all(operands),
        };
        if encoding.items().is_some() {
            return refuse(format!("a binary adder is `Unsigned` or `Signed`, not {encoding}"));
        }
        let bits = self.each(operands, |this, operand| {
            check_fit(operand, &encoding)?;
            this.field(operand, 0, &Encoding::Unsigned(encoding.width()))
        })?;
        Ok((encoding, bits))
    }

    /// The part of `total` that fits `encoding`, and the `spare` bits above it.
    fn split(&mut self, total: &Number, encoding: &Encoding, spare: u32) -> Eval<[Number; 2]> {
        Ok([self.field(total, 0, encoding)?, self.field(total, encoding.width(), &Encoding::Unsigned(spare))?])
    }

    pub(super) fn adder(
        &mut self,
        thunk: ThunkId,
        operands: [&'a Expr; 2],
        carry_in: &'a Option<Expr>,
        declared: &'a Option<Type>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Adder);
        let operands = self.pair(operands, env)?;
        let (encoding, mut addends) = self.addends(&operands, declared, env)?;
        addends.extend(self.each(carry_in, |this, carry| this.condition(carry, env))?);
        let total = self.sum(&addends)?;
        let [sum, carry] = self.split(&total, &encoding, 1)?;
        outputs([("sum", sum), ("carry", carry)])
    }

    pub(super) fn subtractor(
        &mut self,
        thunk: ThunkId,
        operands: [&'a Expr; 2],
        borrow_in: &'a Option<Expr>,
        declared: &'a Option<Type>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Subtractor);
        let operands = self.pair(operands, env)?;
        let (encoding, mut terms) = self.addends(&operands, declared, env)?;
        terms.extend(self.each(borrow_in, |this, borrow| this.condition(borrow, env))?);
        let total =
            terms[1..].iter().try_fold(terms[0].clone(), |rest, term| self.binary(BinaryOp::Sub, &rest, term))?;
        let [difference, borrow] = self.split(&total, &encoding, 1)?;
        outputs([("difference", difference), ("borrow", borrow)])
    }

    pub(super) fn multi_adder(
        &mut self,
        thunk: ThunkId,
        operands: &'a Expr,
        declared: &'a Option<Type>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, Component::MultiAdder);
        let list = self.eval(operands, env)?;
        let numbers = self.numbers_of(list).at(operands.span)?;
        let (encoding, addends) = self.addends(&numbers, declared, env).at(operands.span)?;
        let total = self.sum(&addends)?;
        let [sum, carry] = self.split(&total, &encoding, index_bits(addends.len()))?;
        outputs([("sum", sum), ("carry", carry)])
    }

    pub(super) fn multiplier(&mut self, thunk: ThunkId, operands: [&'a Expr; 2], env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Multiplier);
        let [a, b] = self.pair(operands, env)?;
        self.binary(BinaryOp::Mul, &a, &b).map(Value::from)
    }

    pub(super) fn comparator(&mut self, thunk: ThunkId, operands: [&'a Expr; 2], env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Comparator);
        let [a, b] = self.pair(operands, env)?;
        let (less, equal) = (self.binary(BinaryOp::Less, &a, &b)?, self.binary(BinaryOp::Equal, &a, &b)?);
        let at_most = self.binary(BinaryOp::Or, &less, &equal)?;
        outputs([("less", less), ("equal", equal), ("greater", self.not(&at_most)?)])
    }

    pub(super) fn shifter(
        &mut self,
        thunk: ThunkId,
        input: &'a Expr,
        left: &'a Option<Expr>,
        right: &'a Option<Expr>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Shifter);
        let (op, amount) = match (left, right) {
            (Some(amount), None) => (Op::ShiftLeft, amount),
            (None, Some(amount)) => (Op::ShiftRight, amount),
            _ => return refuse("a `Shifter` takes either `left` or `right`"),
        };
        let (value, amount) = (self.eval(input, env)?, self.natural(amount, "a shift", env)?);
        if let Value::List(_) = value {
            return self.shift_items(op, value, &amount).at(input.span);
        }
        let value = value.into_number().at(input.span)?;
        let width = value.stated_width().at(input.span)?;
        let op = if op == Op::ShiftRight && value.may_be_negative() { Op::SignedShiftRight } else { op };
        let operands = [self.signal(&value)?, self.signal(&amount)?];
        Ok(Number::sized(self.node(op, width, &operands)?, &value.encoding()).into())
    }

    /// Moves whole items, and fills with zeros. One wide shift is far less to simulate than a mux for each item.
    fn shift_items(&mut self, op: Op, list: Value<'a>, amount: &Number) -> Eval<Value<'a>> {
        // Residues that have changed places are residues no more.
        let declared = list.clone().into_list()?.encoding.clone().filter(|it| !matches!(it, Encoding::Residues(_)));
        let items = self.numbers_of(list)?;
        let (packed, item) = self.side_by_side(&items)?;
        let distance = self.binary(BinaryOp::Mul, amount, &item.width().into())?;
        let operands = [self.signal(&packed)?, self.signal(&distance)?];
        let shifted = self.unsigned_node(op, packed.width(), &operands)?;
        let items =
            self.each(0..items.len() as u32, |this, index| this.field(&shifted, index * item.width(), &item))?;
        Value::list(items.into_iter().map(Value::from).collect(), declared)
    }

    /// `items` in one number, the first lowest, and the one type that each has there.
    fn side_by_side(&mut self, items: &[Number]) -> Eval<(Number, Encoding)> {
        if items.is_empty() {
            return refuse("the list is empty");
        }
        let item = holding_all(items);
        let pieces = self.each(items, |this, number| this.field(number, 0, &item))?;
        Ok((self.concatenate(&pieces)?, item))
    }

    pub(super) fn mux(&mut self, thunk: ThunkId, select: &'a Expr, inputs: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Mux);
        let select = self.natural(select, "a select", env)?;
        let mut arms = Vec::new();
        let cases = match &inputs.kind {
            ExprKind::List(items) => self.each(items, |this, item| {
                let first = this.origins.decisions.len();
                let value = this.eval(item, env)?;
                arms.push(Evaluated { span: item.span, condition: None, inner: first..this.origins.decisions.len() });
                Ok(value)
            })?,
            _ => {
                let list = self.eval(inputs, env)?;
                self.items_of(list).at(inputs.span)?
            }
        };
        arms.resize_with(cases.len(), || Evaluated { span: inputs.span, condition: None, inner: 0..0 });
        self.note_inputs(&select, arms);
        self.select(&select, cases).at(inputs.span)
    }

    pub(super) fn priority_encoder(&mut self, thunk: ThunkId, input: &'a Expr, env: &Env<'a>) -> Eval<Value<'a>> {
        self.enter(thunk, Component::PriorityEncoder);
        let (bits, item_width) = match self.eval(input, env)? {
            list @ Value::List(_) => self.occupancy(list).at(input.span)?,
            other => (other.into_number().and_then(|it| it.natural("the input of an encoder")).at(input.span)?, 1),
        };
        let signal = self.signal(&bits)?;
        let position = self.node(Op::PriorityEncode, index_bits(bits.width() as usize), &[signal])?;
        let position = Number::inferred(position, 0.into(), (bits.width() - 1).into());
        let index = self.binary(BinaryOp::ShiftRight, &position, &item_width.ilog2().into())?;
        outputs([("index", index), ("valid", self.binary(BinaryOp::NotEqual, &bits, &0.into())?)])
    }

    /// A number with a field for each item, which is 0 only if the item is, and the fields' width, a power of 2.
    fn occupancy(&mut self, list: Value<'a>) -> Eval<(Number, u32)> {
        let mut items = self.numbers_of(list)?;
        if !holding_all(&items).width().is_power_of_two() {
            items = self.each(&items, |this, item| this.binary(BinaryOp::NotEqual, item, &0.into()))?;
        }
        self.side_by_side(&items).map(|(packed, item)| (packed, item.width()))
    }

    pub(super) fn decoder(
        &mut self,
        thunk: ThunkId,
        input: &'a Expr,
        width: &'a Option<Expr>,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, Component::Decoder);
        let position = self.natural(input, "the input of a decoder", env)?;
        let width = match width {
            Some(width) => self.count(width, "a width", 1..=SIGNAL_BITS.into(), env)?,
            None => u64::try_from(position.extent().1 + 1).unwrap_or(u64::MAX),
        };
        let position = self.signal(&position)?;
        self.unsigned_node(Op::Decode, check_width(width)?, &[position]).map(Value::from)
    }

    /// One channel by `modulus`, or without that a channel for each modulus of the operands' type.
    pub(super) fn residue_unit(
        &mut self,
        thunk: ThunkId,
        component: Component,
        op: fn(Box<Bits>) -> Op,
        fields: &'a ResidueFields,
        env: &Env<'a>,
    ) -> Eval<Value<'a>> {
        self.enter(thunk, component);
        let (a, b) = (self.eval(&fields.a, env)?, self.eval(&fields.b, env)?);
        let moduli_of = |value: &Value<'a>| match value {
            Value::List(list) if let Some(Encoding::Residues(moduli)) = &list.encoding => Some(moduli.clone()),
            _ => None,
        };
        let (moduli, encoding) = match (&fields.modulus, moduli_of(&a).or_else(|| moduli_of(&b))) {
            (Some(formula), _) => {
                let modulus = self.integer(formula, env)?;
                if modulus < 2.into() {
                    return refuse("a modulus is at least 2").at(formula.span);
                }
                (vec![modulus.clone()], Encoding::holding(&0.into(), &(modulus - 1)))
            }
            (None, Some(moduli)) => (moduli.to_vec(), Encoding::Residues(moduli)),
            (None, None) => {
                let error = refusal("neither operand is of a `Residues` type");
                return Err(error.help("for a single residue, give its `modulus`").into());
            }
        };
        let (a, b) = (self.fit(a, &encoding).at(fields.a.span)?, self.fit(b, &encoding).at(fields.b.span)?);
        let channel = |this: &mut Self, (modulus, (a, b)): (&BigInt, (Signal, Signal))| -> Eval<Signal> {
            let width = this.builder.width(a);
            this.node(op(Bits::from_integer(modulus, width + 1).into()), width, &[a, b])
        };
        let signals = self.each(moduli.iter().zip(a.into_iter().zip(b)), channel)?;
        Self::value_of(&Bus { signals, encoding })
    }
}

/// The bits that it takes to number `count` things.
fn index_bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2().max(1)
}
