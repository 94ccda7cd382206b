//! Making operations. Each is simplified as it is made, from arguments that have been.

use smallvec::SmallVec;

use crate::{Graph, Inst, Op, Value, bit_length, mask};

impl Graph {
    /// `op` on `args`, modulo 2^`bits`.
    pub fn make(&mut self, op: Op, bits: u32, args: &[Value]) -> Value {
        let mut args: SmallVec<[Value; 3]> = args.into();
        match op {
            _ if op.commutes() => args.sort_unstable_by_key(|&arg| (self.as_const(arg).is_some(), arg)),
            Op::Select => (args[1], args[2]) = (self.low(args[1], bits), self.low(args[2], bits)),
            Op::Lookup(table) => args[0] = self.at_most(args[0], self.entries(table).len() as u64 - 1),
            Op::Read(ram) => args[0] = self.at_most(args[0], self.rams()[ram.index()].initial.len() as u64 - 1),
            _ => {}
        }
        let max = self.bound(op, &args).min(mask(bits));
        if max == 0 {
            return self.constant(0);
        }
        let bits = bit_length(max);
        let simpler = self.fold(op, bits, &args).or_else(|| match args[..] {
            [a] => self.simplify_unary(op, bits, a),
            [a, b] => self.simplify_binary(op, bits, a, b),
            [condition, yes, no] if op == Op::Select => self.simplify_select(condition, yes, no),
            _ => None,
        });
        simpler.unwrap_or_else(|| self.intern(Inst { op, bits, args }, max))
    }

    /// `op` on `a` and `b`, modulo 2^64.
    pub fn binary(&mut self, op: Op, a: Value, b: Value) -> Value {
        self.make(op, 64, &[a, b])
    }

    /// `op` on `a` and a constant, modulo 2^64.
    pub fn with_const(&mut self, op: Op, a: Value, b: u64) -> Value {
        self.with_const_in(op, 64, a, b)
    }

    pub(crate) fn with_const_in(&mut self, op: Op, bits: u32, a: Value, b: u64) -> Value {
        let b = self.constant(b);
        self.make(op, bits, &[a, b])
    }

    /// The low `bits` of `word`.
    pub fn low(&mut self, word: Value, bits: u32) -> Value {
        if self[word].bits <= bits { word } else { self.make(Op::Low, bits, &[word]) }
    }

    /// The other value of a bit.
    pub fn not(&mut self, bit: Value) -> Value {
        self.with_const(Op::Xor, bit, 1)
    }

    /// The bit that `word` is the opposite of, if it is.
    pub fn as_not(&self, word: Value) -> Option<Value> {
        match (self[word].op, &self[word].args[..]) {
            (Op::Xor, &[bit, one]) if self.max(bit) == 1 && self.as_const(one) == Some(1) => Some(bit),
            _ => None,
        }
    }

    /// `yes` if the bit `condition` is 1, and `no` if it is 0.
    pub fn select(&mut self, condition: Value, yes: Value, no: Value) -> Value {
        self.make(Op::Select, 64, &[condition, yes, no])
    }

    /// `Or` of all of `words`.
    pub fn any(&mut self, words: impl IntoIterator<Item = Value>) -> Value {
        let none = self.constant(0);
        words.into_iter().fold(none, |any, word| self.binary(Op::Or, any, word))
    }

    /// `And` of all of `bits`.
    pub fn all(&mut self, bits: impl IntoIterator<Item = Value>) -> Value {
        let always = self.constant(1);
        bits.into_iter().fold(always, |all, bit| self.binary(Op::And, all, bit))
    }

    pub(crate) fn at_most(&mut self, word: Value, limit: u64) -> Value {
        if self.max(word) <= limit { word } else { self.with_const(Op::Min, word, limit) }
    }

    /// The value of an operation on constants, or on constants and one choice between two.
    fn fold(&mut self, op: Op, bits: u32, args: &[Value]) -> Option<Value> {
        let mut condition = None;
        let mut cases = [[0; 3]; 2];
        for (position, &arg) in args.iter().enumerate().take(3) {
            [cases[0][position], cases[1][position]] = match (self[arg].op, &self[arg].args[..]) {
                (Op::Const(value), _) => [value; 2],
                (Op::Select, &[on, yes, no]) if op != Op::Select && *condition.get_or_insert(on) == on => {
                    [self.as_const(yes)?, self.as_const(no)?]
                }
                _ => return None,
            };
        }
        let [yes, no] = cases.map(|[a, b, c]| match op {
            Op::Lookup(table) => Some(self.entries(table)[a as usize]),
            _ => op.evaluate(a, b, c),
        });
        let (yes, no) = (self.constant(yes? & mask(bits)), self.constant(no? & mask(bits)));
        Some(condition.map_or(yes, |condition| self.select(condition, yes, no)))
    }

    fn simplify_unary(&mut self, op: Op, bits: u32, a: Value) -> Option<Value> {
        let (inner, own) = (self[a].op, self[a].bits);
        let first = self[a].args.first().copied();
        Some(match (op, inner) {
            (Op::Low, _) if own <= bits => a,
            (Op::Length | Op::Parity, _) if own == 1 => a,
            (Op::Low, Op::Or | Op::Shl) => return self.extract(a, 0, bits),
            (Op::Low, Op::Low) => self.low(first?, bits),
            (Op::Low, Op::SignExtend(from)) if bits <= from => self.low(first?, bits),
            (Op::SignExtend(from), _) if own < from || bits <= from => self.low(a, bits),
            (Op::SignExtend(from), Op::Low) if own >= from => self.make(op, bits, &[first?]),
            (Op::SignExtend(from), Op::SignExtend(narrower)) if narrower <= from => self.make(inner, bits, &[first?]),
            _ => return None,
        })
    }

    fn simplify_binary(&mut self, op: Op, bits: u32, a: Value, b: Value) -> Option<Value> {
        use Op::*;
        if let Some(b) = self.as_const(b) {
            return self.simplify_with_const(op, bits, a, b);
        }
        let opposite = self.as_not(a) == Some(b) || self.as_not(b) == Some(a);
        let zero = self.constant(0);
        Some(match op {
            And | Or | Min if a == b => self.low(a, bits),
            Sub | Xor | Less | ResidueSub(_) if a == b => zero,
            Equal if a == b => self.constant(1),
            And if opposite => zero,
            Or if opposite => self.constant(1),
            Or if let Some(rest) = self.unless(a, b) => self.binary(Or, rest, b),
            Or if let Some(rest) = self.unless(b, a) => self.binary(Or, rest, a),
            Or if let Some([low, high]) = self.as_at_most(a, b).or(self.as_at_most(b, a)) => {
                let is_above = self.binary(Less, high, low);
                self.not(is_above)
            }
            Or if let Some(field) = self.rejoin(a, b) => self.low(field, bits),
            // A mask of copies of one bit is a choice, and what it masks need not be computed.
            And if let Some(bit) = self.as_spread(a, bits) => self.make(Select, bits, &[bit, b, zero]),
            And if let Some(bit) = self.as_spread(b, bits) => self.make(Select, bits, &[bit, a, zero]),
            Less if self.as_const(a).is_some_and(|a| a >= self.max(b)) => zero,
            // Division is slow, and a quotient is seldom far from its remainder.
            Rem => {
                let quotient = self.binary(Div, a, b);
                let multiple = self.make(Mul, bits, &[quotient, b]);
                self.make(Sub, bits, &[a, multiple])
            }
            Mul if self.max(a) == 1 => self.make(Select, bits, &[a, b, zero]),
            Mul if self.max(b) == 1 => self.make(Select, bits, &[b, a, zero]),
            _ => return None,
        })
    }

    fn simplify_with_const(&mut self, op: Op, bits: u32, a: Value, b: u64) -> Option<Value> {
        use Op::*;
        let (max, all, log) = (self.max(a), mask(self[a].bits.min(bits)), b.trailing_zeros());
        // `a`, if it is an operation with a constant too, and has not lost any bit that is wanted here.
        let inner = match self[a] {
            Inst { op, bits: own, ref args } if args.len() == 2 && (own >= bits || self.bound(op, args) <= max) => {
                self.as_const(args[1]).map(|constant| (op, args[0], constant))
            }
            _ => None,
        };
        let is_within = b.saturating_add(bits.into()) <= self[a].bits.into();
        Some(match (op, inner) {
            (Add | Sub | Or | Xor, _) if b & mask(bits) == 0 => self.low(a, bits),
            (Shl | Shr | Rem | ResidueSub(_), _) if b == 0 => self.low(a, bits),
            (Div | Less, _) if b == 0 => self.constant(0),
            (Shl, _) if b >= bits.into() => self.constant(0),
            (Mul, _) if b.is_power_of_two() => self.with_const_in(Shl, bits, a, log.into()),
            (Div, _) if b.is_power_of_two() => self.with_const_in(Shr, bits, a, log.into()),
            (Rem, _) if b.is_power_of_two() => self.low(a, bits.min(log)),
            (Rem, _) if max < b => self.low(a, bits),
            (Min, _) if max <= b => self.low(a, bits),
            (ResidueAdd(modulus), _) if b == 0 && max < modulus => self.low(a, bits),
            (And, _) if b & all == mask(b.trailing_ones()) & all => self.low(a, bits.min(b.trailing_ones())),
            (Or, _) if b & all == all => self.constant(b & mask(bits)),
            (Equal | Less, _) if b > max => self.constant((op == Less).into()),
            (Equal, _) if max == 1 => self.with_const(Xor, a, 1 - b),
            (Less, _) if b == 1 => self.with_const(Equal, a, 0),
            (Xor, Some((Xor, x, first))) => self.with_const_in(Xor, bits, x, first ^ b),
            (Add, Some((Add, x, first))) => self.with_const_in(Add, bits, x, first.wrapping_add(b) & mask(bits)),
            (Shl, Some((Shl, x, first))) => self.with_const_in(Shl, bits, x, first + b),
            (Shr, Some((Shr, x, first))) if is_within => self.with_const_in(Shr, bits, x, first + b),
            (Shr, _) if self[a].op == Low && is_within => self.with_const_in(Shr, bits, self[a].args[0], b),
            (Shr, _) if is_within => return self.extract(a, b as u32, bits),
            _ => return None,
        })
    }

    /// `x`, if `word` is `x & !bit`. That is no `And` itself, or this could recurse as deep as the design is large.
    fn unless(&self, word: Value, bit: Value) -> Option<Value> {
        let (Op::And, &[a, b]) = (self[word].op, &self[word].args[..]) else { return None };
        let rest = [(a, b), (b, a)].into_iter().find(|&(_, other)| self.as_not(other) == Some(bit))?.0;
        (self.max(rest) == 1 && self[rest].op != Op::And).then_some(rest)
    }

    /// The sides of `less`, if `equal` says whether they are equal. They may have had their sign bits flipped.
    fn as_at_most(&self, less: Value, equal: Value) -> Option<[Value; 2]> {
        let (Op::Less, Op::Equal) = (self[less].op, self[equal].op) else { return None };
        let sides = [self[less].args[0], self[less].args[1]];
        let unflipped = match sides.map(|side| (self[side].op, &self[side].args[..], self.is_whole(side, 64))) {
            [(Op::Xor, &[a, flip], true), (Op::Xor, &[b, same], true)] if flip == same => [a, b],
            _ => sides,
        };
        let is_compared = |[a, b]: [Value; 2]| self[equal].args[..] == [a, b] || self[equal].args[..] == [b, a];
        (is_compared(sides) || is_compared(unflipped)).then_some(sides)
    }

    /// The bit that the low `bits` of `word` are copies of, if they are.
    fn as_spread(&self, word: Value, bits: u32) -> Option<Value> {
        let inst = &self[word];
        (inst.op == Op::SignExtend(1) && inst.bits >= bits && self.max(inst.args[0]) == 1).then(|| inst.args[0])
    }

    fn simplify_select(&mut self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        let arm = |word: Value, side: usize| {
            let Inst { op, args, .. } = &self[word];
            if *op == Op::Select && args[0] == condition { args[side] } else { word }
        };
        let (then, otherwise) = (arm(yes, 1), arm(no, 2));
        Some(match (self.as_const(condition), self.as_const(yes), self.as_const(no)) {
            (Some(0), ..) => no,
            (Some(_), ..) => yes,
            _ if yes == no => yes,
            (_, Some(1), Some(0)) => condition,
            (_, Some(0), Some(1)) => self.not(condition),
            _ if let Some(opposite) = self.as_not(condition) => self.select(opposite, no, yes),
            _ if (then, otherwise) != (yes, no) => self.select(condition, then, otherwise),
            _ => return None,
        })
    }
}
