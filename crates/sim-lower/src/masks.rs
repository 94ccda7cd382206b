//! Comparing scattered bits where they are.
//!
//! Decoders are written as `casez` or as `(x & MASK) == CODE`, and synthesis packs the bits that matter side by side.
//!
//! ```text
//! {x[31:25], x[14:12], x[6:0]} == 0x2b3      =>      x & 0xfe00707f == 0x5033
//! ```

use std::collections::BTreeMap;

use crate::fields::Piece;
use crate::support::WIDEST;
use crate::{Graph, Op, Routine, Value, bit_length, mask};

/// No more pieces are looked for.
const MOST_PIECES: usize = 64;

/// A narrow value that has this many users is the subject of a `case`, and is better off as the index of a table.
const MANY_USES: usize = 4;

impl Routine {
    /// The same change, with masks in place of packing.
    pub fn with_masks(&self, graph: &mut Graph) -> Self {
        let uses = graph.uses(&self.roots());
        self.rebuild(graph, |graph, value, args| {
            let masked = match (graph[value].op, args) {
                (Op::Equal, &[packed, code])
                    if graph[packed].bits > WIDEST || uses[&graph[value].args[0]] < MANY_USES =>
                {
                    graph.as_const(code).and_then(|code| graph.compare_in_place(packed, code))
                }
                _ => None,
            };
            masked.unwrap_or_else(|| graph.remake(value, args))
        })
    }
}

impl Graph {
    /// The pieces that `packed` is the `Or` of.
    fn pieces(&self, packed: Value) -> Option<Vec<Piece>> {
        // Each value is moved up by `to`, and only its low `bits` count.
        let (mut pending, mut pieces) = (vec![(packed, 0, 64)], Vec::new());
        for _ in 0..3 * MOST_PIECES {
            let Some((value, to, bits)) = pending.pop() else { return Some(pieces) };
            let bits = self[value].bits.min(bits);
            match (self[value].op, self.as_shift(value, Op::Shl)) {
                (Op::Or, _) => pending.extend(self[value].args.iter().map(|&arg| (arg, to, bits))),
                (_, Some((field, amount))) => {
                    pending.extend((amount < bits).then(|| (field, to + amount, bits - amount)))
                }
                _ => pieces.push(Piece { to, bits, ..self.as_piece(value) }),
            }
        }
        None
    }

    /// Whether `packed` is `code`, if that takes fewer operations without packing.
    fn compare_in_place(&mut self, packed: Value, code: u64) -> Option<Value> {
        let pieces = self.pieces(packed)?;
        // For each source, the bits that matter and what they must be.
        let (mut tests, mut covered): (BTreeMap<Value, (u64, u64)>, u64) = (BTreeMap::new(), 0);
        for &Piece { source, from, to, bits } in &pieces {
            let (own, wanted) = (mask(bits) << from, (code >> to & mask(bits)) << from);
            let (looked_at, expected) = tests.entry(source).or_default();
            // Where pieces overlap, a 1 could come from either. And one bit cannot be asked for two values.
            if covered & code & mask(bits) << to != 0 || (*expected ^ wanted) & *looked_at & own != 0 {
                return None;
            }
            (*looked_at, *expected) = (*looked_at | own, *expected | wanted);
            covered |= mask(bits) << to;
        }
        // Neighbouring bits of one word may yet become a table, together with the logic that follows.
        let is_scattered = |&(bits, _): &(u64, u64)| bit_length(bits) > bits.trailing_zeros() + WIDEST;
        if code & !covered != 0 || 2 * tests.len() > pieces.len() || !tests.values().any(is_scattered) {
            return None;
        }
        let test = |(source, (looked_at, expected)): (Value, (u64, u64))| {
            let bits = self.with_const(Op::And, source, looked_at);
            self.with_const(Op::Equal, bits, expected)
        };
        let tests: Vec<Value> = tests.into_iter().map(test).collect();
        Some(self.all(tests))
    }
}
