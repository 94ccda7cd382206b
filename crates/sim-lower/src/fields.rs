//! Taking packed words apart, and putting a word that was taken apart together again.
//!
//! Synthesis cuts a bus wherever one bit is treated differently. Once the selects between the cuts have folded away,
//! `{x[7:4], x[3:0]}` should be `x` again, so that a register which keeps its value is not stored at all.

use crate::{Graph, Op, Value};

/// How many operations a field is looked for under. A concatenation of 64 pieces is twelve deep.
const DEEPEST: usize = 24;

/// `bits` bits of `source` from bit `from` up, moved to bit `to`, with zeros around them.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub source: Value,
    pub from: u32,
    pub to: u32,
    pub bits: u32,
}

impl Graph {
    /// The argument and the amount, if `value` is a shift of this kind by a constant.
    pub(crate) fn as_shift(&self, value: Value, op: Op) -> Option<(Value, u32)> {
        let inst = Some(&self[value]).filter(|inst| inst.op == op)?;
        Some((inst.args[0], self.as_const(inst.args[1])?.min(64) as u32))
    }

    /// The lowest bit of `value` that may be 1.
    fn lowest(&self, value: Value) -> u32 {
        match (self.as_const(value), self.as_shift(value, Op::Shl)) {
            (Some(constant), _) => constant.trailing_zeros(),
            (_, shift) => shift.map_or(0, |(_, amount)| amount),
        }
    }

    /// The `bits` of `value` from bit `low` up, if they come from just one of the things that it was packed from.
    /// They must be among its own bits.
    pub(crate) fn extract(&mut self, value: Value, mut low: u32, mut bits: u32) -> Option<Value> {
        let mut source = value;
        for _ in 0..DEEPEST {
            let is_outside = |part: Value| self[part].bits <= low || self.lowest(part) >= low + bits;
            (source, low) = match (self[source].op, &self[source].args[..]) {
                _ if is_outside(source) => return Some(self.constant(0)),
                (Op::Or, &[a, b]) if is_outside(a) => (b, low),
                (Op::Or, &[a, b]) if is_outside(b) => (a, low),
                (Op::Low, &[a]) => (a, low),
                _ if let Some((a, amount)) = self.as_shift(source, Op::Shr) => (a, low + amount),
                _ if let Some((a, amount)) = self.as_shift(source, Op::Shl).filter(|it| it.1 <= low) => {
                    (a, low - amount)
                }
                // Making this looks here again, and stops at once.
                _ => return (source != value).then(|| self.with_const_in(Op::Shr, bits, source, low.into())),
            };
            // Whatever is above a part's own bits is 0, even if it was cut from something wider.
            bits = bits.min(self[source].bits.saturating_sub(low));
        }
        None
    }

    pub(crate) fn as_piece(&self, value: Value) -> Piece {
        let (field, to) = self.as_shift(value, Op::Shl).unwrap_or((value, 0));
        let bits = self[field].bits.min(self[value].bits.saturating_sub(to));
        let (source, from) = match self[field].op {
            Op::Low => (self[field].args[0], 0),
            _ => self.as_shift(field, Op::Shr).unwrap_or((field, 0)),
        };
        Piece { source, from, to, bits }
    }

    /// `a | b` as one field, if they are neighbouring fields of one word that are still side by side.
    pub(crate) fn rejoin(&mut self, a: Value, b: Value) -> Option<Value> {
        let mut pieces = [a, b].map(|value| self.as_piece(value));
        pieces.sort_unstable_by_key(|piece| piece.to);
        let [low, high] = pieces;
        if (high.source, high.from, high.to) != (low.source, low.from + low.bits, low.to + low.bits) {
            return None;
        }
        let field = self.with_const_in(Op::Shr, low.bits + high.bits, low.source, low.from.into());
        Some(self.with_const(Op::Shl, field, low.to.into()))
    }
}
