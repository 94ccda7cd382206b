//! One word operation in Cranelift's instructions.
//!
//! Cutting a result to its bits is put off, since most users do not look above them. And a sign extension is left
//! out where the register holds the extended value anyway, as it does after arithmetic on extended values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value as Reg};
use sim_lower::{Op, Reciprocal, Value, mask};

use crate::emit::{Emitter, offset};

/// The least and the greatest integer that a register may stand for. It holds that integer modulo 2^64.
type Span = (i128, i128);

/// Stands for any register at all.
const UNKNOWN: Span = (i64::MIN as i128, u64::MAX as i128);

/// A word in registers.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    /// Its value.
    pub exact: Reg,
    /// Right in the word's own bits, with anything above.
    loose: Reg,
    span: Span,
    /// The comparison that gave it, or the bit that it is the opposite of. A branch or a select on that needs no
    /// register in between.
    test: Option<Reg>,
    /// Whether it is 1 when `test` is 0.
    is_opposite: bool,
}

impl Number {
    pub fn exact(exact: Reg, max: u64) -> Self {
        Self { exact, loose: exact, span: (0, max.into()), test: None, is_opposite: false }
    }

    /// For a bit: a register, and `arms` in the order of that being other than 0 and being 0.
    pub fn choose<T>(self, [yes, no]: [T; 2]) -> (Reg, [T; 2]) {
        (self.test.unwrap_or(self.exact), if self.is_opposite { [no, yes] } else { [yes, no] })
    }
}

fn signed_span(bits: u32) -> Span {
    (-1 << (bits - 1), (1 << (bits - 1)) - 1)
}

fn is_inside((low, high): Span, (least, most): Span) -> bool {
    least <= low && high <= most
}

impl Emitter<'_> {
    pub(crate) fn compute(&mut self, word: Value) -> Number {
        let (graph, inst) = (self.graph, &self.graph[word]);
        let (args, bits) = (&inst.args[..], inst.bits);
        let amount = args.get(1).and_then(|&arg| graph.as_const(arg));
        let (loose, span) = match inst.op {
            Op::Equal | Op::Less => {
                let test = self.compare(inst.op, args[0], args[1]);
                return Number { test: Some(test), ..Number::exact(self.builder.ins().uextend(I64, test), 1) };
            }
            Op::Low | Op::Shr if bits == 1 && (inst.op == Op::Low || amount.is_some_and(|amount| amount < 31)) => {
                return self.bit(args[0], amount.unwrap_or(0) as u32);
            }
            Op::Xor if let Some(bit) = graph.as_not(word) => {
                let Number { exact, test, is_opposite, .. } = self.number(bit);
                let opposite = Number::exact(self.builder.ins().bxor_imm_u(exact, 1), 1);
                return Number { test: test.or(Some(exact)), is_opposite: !is_opposite, ..opposite };
            }
            Op::Select
                if bits == 1
                    && let Some(gate) = self.gate([args[0], args[1], args[2]]) =>
            {
                (gate, (0, 1))
            }
            Op::Low => self.loose(args[0], bits),
            Op::SignExtend(from) => self.sign_extend(args[0], from),
            Op::Add | Op::Sub | Op::Mul | Op::And | Op::Or | Op::Xor => {
                self.wrapping(inst.op, [args[0], args[1]], bits)
            }
            Op::Shl if let Some(amount) = amount => {
                let (value, (low, high)) = self.loose(args[0], bits - amount as u32);
                let scaled = |end: i128| end.saturating_mul(1 << amount);
                (self.builder.ins().ishl_imm_u(value, amount as i64), (scaled(low), scaled(high)))
            }
            Op::Shr if let Some(amount) = amount => {
                let (value, (low, high)) = self.loose(args[0], 64.min(bits + amount as u32));
                let most = if low < 0 { u64::MAX.into() } else { high };
                (self.builder.ins().ushr_imm_u(value, amount as i64), (0, most >> amount))
            }
            Op::Select => {
                let (condition, [(yes, a), (no, b)]) =
                    (self.number(args[0]), [1, 2].map(|side| self.loose(args[side], bits)));
                let (condition, [yes, no]) = condition.choose([yes, no]);
                (self.builder.ins().select(condition, yes, no), (a.0.min(b.0), a.1.max(b.1)))
            }
            op => {
                let most = match op {
                    Op::Load(_) => graph.max(word),
                    Op::Read(ram) => mask(graph.rams()[ram.index()].bits),
                    _ => graph.bound(op, args),
                };
                (self.on_exact(word), (0, most.into()))
            }
        };
        let span = if is_inside(span, UNKNOWN) { span } else { UNKNOWN };
        if is_inside(span, (0, mask(bits).into())) || bits == 64 {
            return Number::exact(loose, graph.max(word));
        }
        let exact = match [I8, I16, I32].into_iter().find(|narrow| narrow.bits() == bits) {
            Some(narrow) => {
                let low = self.builder.ins().ireduce(narrow, loose);
                self.builder.ins().uextend(I64, low)
            }
            None => self.builder.ins().band_imm_u(loose, mask(bits) as i64),
        };
        Number { loose, span, ..Number::exact(exact, 0) }
    }

    /// A register that is right in the low `bits` of `word`. A constant is taken as the nearest to 0 that is.
    fn loose(&mut self, word: Value, bits: u32) -> (Reg, Span) {
        if let Some(value) = self.graph.as_const(word) {
            let nearest = Op::SignExtend(bits).evaluate(value, 0, 0).unwrap_or(value).cast_signed();
            let value = if bits > 2 && nearest.unsigned_abs() < value / 4 { nearest.into() } else { i128::from(value) };
            return (self.builder.ins().iconst(I64, value as i64), (value, value));
        }
        let number = self.number(word);
        if self.graph[word].bits >= bits {
            (number.loose, number.span)
        } else {
            (number.exact, (0, self.graph.max(word).into()))
        }
    }

    /// A select between a bit and a constant is a gate, which needs neither flags nor a register for the constant.
    fn gate(&mut self, [condition, yes, no]: [Value; 3]) -> Option<Reg> {
        let (constant, other, is_for_yes) = match [yes, no].map(|arm| self.graph.as_const(arm)) {
            [Some(constant), _] => (constant, no, true),
            [_, constant] => (constant?, yes, false),
        };
        let (mut condition, other) = (self.exact(condition), self.exact(other));
        if constant == 1 && !is_for_yes {
            condition = self.builder.ins().bxor_imm_u(condition, 1);
        }
        Some(match (constant, is_for_yes) {
            (0, true) => self.builder.ins().band_not(other, condition),
            (0, false) => self.builder.ins().band(other, condition),
            _ => self.builder.ins().bor(other, condition),
        })
    }

    /// One bit of `word`. A branch on it needs no shift.
    fn bit(&mut self, word: Value, position: u32) -> Number {
        let (whole, _) = self.loose(word, position + 1);
        let masked = self.builder.ins().band_imm_u(whole, 1 << position);
        let test = Some(self.builder.ins().icmp_imm_u(IntCC::NotEqual, masked, 0));
        let loose = if position > 0 { self.builder.ins().ushr_imm_u(whole, i64::from(position)) } else { whole };
        Number { exact: self.builder.ins().band_imm_u(loose, 1), loose, span: UNKNOWN, test, is_opposite: false }
    }

    fn sign_extend(&mut self, word: Value, from: u32) -> (Reg, Span) {
        let (value, span) = self.loose(word, from);
        if is_inside(span, signed_span(from)) {
            return (value, span);
        }
        let extended = match [I8, I16, I32].into_iter().find(|narrow| narrow.bits() == from) {
            Some(narrow) => {
                let low = self.builder.ins().ireduce(narrow, value);
                self.builder.ins().sextend(I64, low)
            }
            None if from == 1 && is_inside(span, (0, 1)) => self.builder.ins().ineg(value),
            None => {
                let raised = self.builder.ins().ishl_imm_u(value, i64::from(64 - from));
                self.builder.ins().sshr_imm_u(raised, i64::from(64 - from))
            }
        };
        (extended, signed_span(from))
    }

    /// An operation whose low bits depend only on the low bits of its operands.
    fn wrapping(&mut self, op: Op, args: [Value; 2], bits: u32) -> (Reg, Span) {
        let [(a, left), (b, right)] = args.map(|arg| self.loose(arg, bits));
        let ins = self.builder.ins();
        let natural = |(low, high): Span| (low >= 0).then_some(high);
        let covering = natural(left)
            .zip(natural(right))
            .map_or(UNKNOWN, |(a, b)| (0, mask(sim_lower::bit_length((a | b) as u64)).into()));
        match op {
            Op::Add => (ins.iadd(a, b), (left.0 + right.0, left.1 + right.1)),
            Op::Sub => (ins.isub(a, b), (left.0 - right.1, left.1 - right.0)),
            Op::Mul => {
                let corners =
                    [left.0, left.1].into_iter().flat_map(|a| [right.0, right.1].map(|b| a.saturating_mul(b)));
                (ins.imul(a, b), corners.fold((i128::MAX, i128::MIN), |(low, high), it| (low.min(it), high.max(it))))
            }
            Op::And => (
                ins.band(a, b),
                natural(left).into_iter().chain(natural(right)).min().map_or(UNKNOWN, |most| (0, most)),
            ),
            Op::Or => (ins.bor(a, b), covering),
            _ => (ins.bxor(a, b), covering),
        }
    }

    fn compare(&mut self, op: Op, a: Value, b: Value) -> Reg {
        if op == Op::Less
            && let Some(pair) = self.signed_pair([a, b])
        {
            return self.builder.ins().icmp(IntCC::SignedLessThan, pair[0], pair[1]);
        }
        let (a, b) = (self.exact(a), self.exact(b));
        self.builder.ins().icmp(if op == Op::Equal { IntCC::Equal } else { IntCC::UnsignedLessThan }, a, b)
    }

    /// Finds a signed comparison behind its flipped sign bits, if the registers hold the operands sign-extended.
    fn signed_pair(&mut self, pair: [Value; 2]) -> Option<[Reg; 2]> {
        let graph = self.graph;
        let bits = graph[pair[0]].bits.max(graph[pair[1]].bits);
        let sign = 1 << (bits - 1);
        let [a, b] = pair.map(|word| match (graph[word].op, &graph[word].args[..]) {
            (Op::Const(flipped), _) => Some(self.builder.ins().iconst(I64, flipped.wrapping_sub(sign).cast_signed())),
            (Op::Xor, &[value, flip]) if graph.as_const(flip) == Some(sign) && graph[word].bits == bits => {
                let number = self.nearby(value).filter(|_| graph[value].bits >= bits)?;
                is_inside(number.span, signed_span(bits)).then_some(number.loose)
            }
            _ => None,
        });
        Some([a?, b?])
    }

    /// An operation on the exact values of its arguments.
    fn on_exact(&mut self, word: Value) -> Reg {
        let (graph, inst) = (self.graph, &self.graph[word]);
        let values: Vec<Reg> = inst.args.iter().map(|&arg| self.exact(arg)).collect();
        let (state, flags, ins) = (self.state, MemFlagsData::trusted(), self.builder.ins());
        match (inst.op, &values[..]) {
            (Op::Const(value), _) => ins.iconst(I64, value.cast_signed()),
            (Op::Load(slot), _) => ins.load(I64, flags, state, offset(self.layout.slots[slot.index()])),
            (Op::Result(index), &[results]) => ins.load(I64, flags, results, offset(index as usize)),
            (Op::MulHigh, &[a, b]) => ins.umulhi(a, b),
            (Op::Min, &[a, b]) => ins.umin(a, b),
            (Op::Parity, &[a]) => {
                let ones = ins.popcnt(a);
                self.builder.ins().band_imm_u(ones, 1)
            }
            (Op::Length, &[a]) => {
                let (zeros, all) = (ins.clz(a), self.builder.ins().iconst(I64, 64));
                self.builder.ins().isub(all, zeros)
            }
            (Op::Shl | Op::Shr, &[a, amount]) => {
                let shifted = if inst.op == Op::Shl { ins.ishl(a, amount) } else { ins.ushr(a, amount) };
                if graph.max(inst.args[1]) < 64 {
                    shifted
                } else {
                    self.or_zero(shifted, IntCC::UnsignedLessThan, amount, 64)
                }
            }
            // Whichever of the two candidates went below 0 is huge now.
            (Op::ResidueAdd(modulus), &[a, b]) => {
                let sum = ins.iadd(a, b);
                let reduced = self.builder.ins().iadd_imm_s(sum, -modulus.cast_signed());
                self.builder.ins().umin(sum, reduced)
            }
            (Op::ResidueSub(modulus), &[a, b]) => {
                let difference = ins.isub(a, b);
                let raised = self.builder.ins().iadd_imm_s(difference, modulus.cast_signed());
                let is_negative = self.builder.ins().icmp(IntCC::UnsignedLessThan, a, b);
                self.builder.ins().select(is_negative, raised, difference)
            }
            (Op::Div, &[a, b]) => self.quotient([a, b], &inst.args),
            (Op::Rem, &[a, b]) => {
                let quotient = self.quotient([a, b], &inst.args);
                let multiple = self.builder.ins().imul(quotient, b);
                self.builder.ins().isub(a, multiple)
            }
            (Op::Lookup(table), &[index]) => {
                let (place, size) = self.layout.table(graph, table);
                self.entry(place, size, index)
            }
            (Op::Read(ram), &[address]) => self.entry(self.layout.rams[ram.index()].start, 8, address),
            (op, _) => self.long(op, &values),
        }
    }

    /// `value` if `word` stands in `relation` to `bound`, and otherwise 0.
    fn or_zero(&mut self, value: Reg, relation: IntCC, word: Reg, bound: i64) -> Reg {
        let (holds, zero) = (self.builder.ins().icmp_imm_u(relation, word, bound), self.builder.ins().iconst(I64, 0));
        self.builder.ins().select(holds, value, zero)
    }

    fn quotient(&mut self, [a, b]: [Reg; 2], args: &[Value]) -> Reg {
        let (max, Some(divisor)) = (self.graph.max(args[0]), self.graph.as_const(args[1])) else {
            let one = self.builder.ins().iconst(I64, 1);
            let divisor = self.builder.ins().umax(b, one);
            // On older processors, a division of 64 bits takes three times as long.
            let quotient = if args.iter().all(|&arg| self.graph[arg].bits <= 32) {
                let [a, divisor] = [a, divisor].map(|value| self.builder.ins().ireduce(I32, value));
                let quotient = self.builder.ins().udiv(a, divisor);
                self.builder.ins().uextend(I64, quotient)
            } else {
                self.builder.ins().udiv(a, divisor)
            };
            return self.or_zero(quotient, IntCC::NotEqual, b, 0);
        };
        let short =
            Reciprocal::find(divisor, max, 0).filter(|it| it.shift < 64 && it.factor.checked_mul(max).is_some());
        let Some(Reciprocal { factor, shift }) = short.or_else(|| Reciprocal::find(divisor, max, 64)) else {
            return self.builder.ins().udiv(a, b);
        };
        let factor = self.builder.ins().iconst(I64, factor.cast_signed());
        let product =
            if shift < 64 { self.builder.ins().imul(a, factor) } else { self.builder.ins().umulhi(a, factor) };
        self.builder.ins().ushr_imm_u(product, i64::from(shift % 64))
    }

    /// Entry `index` of the array at `place`, whose entries have `size` bytes.
    fn entry(&mut self, place: usize, size: usize, index: Reg) -> Reg {
        let (address, flags, place) = (self.address(index, size), MemFlagsData::trusted(), offset(place));
        match size {
            1 => self.builder.ins().uload8(I64, flags, address, place),
            2 => self.builder.ins().uload16(I64, flags, address, place),
            4 => self.builder.ins().uload32(flags, address, place),
            _ => self.builder.ins().load(I64, flags, address, place),
        }
    }
}
