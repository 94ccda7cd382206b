//! Computing no more bits of a word than its users look at.

use crate::{Graph, Op, Substitution, Value, ValueMap, mask};

impl Graph {
    /// Words with the values of `roots`, made from narrower ones where that is possible.
    pub(crate) fn narrow(&mut self, roots: &[Value]) -> Vec<Value> {
        let order = self.cone(roots.iter().copied(), |_| false);
        let mut wanted: ValueMap<u32> = roots.iter().map(|&root| (root, 64)).collect();
        for &word in order.iter().rev() {
            let bits = wanted[&word].min(self[word].bits);
            for (position, &arg) in self[word].args.iter().enumerate() {
                let entry = wanted.entry(arg).get_or_insert(0);
                *entry = self.bits_read(word, bits, position).max(*entry);
            }
        }
        let mut known = Substitution::default();
        self.rebuild(&order, &mut known, |graph, word, args| match graph[word].op {
            _ if wanted[&word] >= graph[word].bits => graph.remake(word, args),
            Op::Const(value) => graph.constant(value & mask(wanted[&word])),
            Op::Load(_) => word,
            op => graph.make(op, wanted[&word], args),
        });
        roots.iter().map(|root| known[root]).collect()
    }

    /// How many low bits of its argument at `position` decide the low `bits` of `word`.
    fn bits_read(&self, word: Value, bits: u32, position: usize) -> u32 {
        let amount = || self.as_const(self[word].args[1]).map(|amount| amount.min(64) as u32);
        match (self[word].op, position) {
            (Op::Low | Op::Add | Op::Sub | Op::Mul | Op::And | Op::Or | Op::Xor, _) | (Op::Select, 1..) => bits,
            (Op::SignExtend(from), _) => bits.min(from),
            (Op::Shl, 0) => bits.saturating_sub(amount().unwrap_or(0)),
            (Op::Shr, 0) => 64.min(bits + amount().unwrap_or(64)),
            _ => 64,
        }
    }
}
