//! Each operation of a routine, in vector instructions.

use rustc_hash::FxHashMap;
use sim_lower::{Graph, Op, Routine, Value, bit_length, mask};

use super::builder::{Builder, Inst};
use super::lanes::Lanes;
use super::opcodes::{SHIFT_LEFT_FROM_32, SHIFT_RIGHT_FROM_32, UPPER_HALVES};
use super::tables;
use crate::divisor::{Divisor, FLOAT_BITS};
use crate::lane::{Size, size_for};
use crate::layout::{Place, Space};
use crate::program::Target;
use crate::scalar::{Scalar, ScalarStep};

/// Gives `builder` the instructions of `routine`. It returns the step for each pause, and the lines that are taken.
pub(super) fn lower(
    builder: &Builder,
    graph: &Graph,
    routine: &Routine,
    target: Target<'_>,
) -> (Vec<ScalarStep>, usize) {
    let roots = routine.roots();
    let uses = graph.uses(&roots);
    let (held, results, steps, columns) = Default::default();
    let space = Space { blocks: 1, ..target.layout.rest };
    let mut lowering = Lowering { builder, graph, target, uses, held, results, steps, columns, space };

    for &(slot, value) in &routine.stores {
        lowering.reach(&[value]);
        lowering.number(value, target.layout[slot].size).store(target.layout[slot]);
    }
    // Every read comes before the first write.
    lowering.reach(&roots);
    for write in &routine.writes {
        lowering.scalar(Scalar::Write(write.ram), &Scalar::write_inputs(target.bank, write), 0);
    }
    (lowering.steps, lowering.space.lines)
}

/// A word as it was computed. Each use converts it as it needs, and the builder shares those conversions.
#[derive(Clone, Copy)]
enum Held<'a> {
    /// In lanes that hold all of it.
    Number(Lanes<'a>),
    /// A bit.
    Mask(Lanes<'a>),
}

struct Lowering<'a> {
    builder: &'a Builder,
    graph: &'a Graph,
    target: Target<'a>,
    /// How many users each word has.
    uses: FxHashMap<Value, usize>,
    held: FxHashMap<Value, Held<'a>>,
    /// Those of each long operation.
    results: FxHashMap<Value, Vec<Lanes<'a>>>,
    steps: Vec<ScalarStep>,
    /// Where every scalar step has its inputs and then its outputs.
    columns: Vec<Place>,
    space: Space,
}

impl<'a> Lowering<'a> {
    /// Computes `goals`. The terms of a sum of tables are computed one by one too, but nothing will use those.
    fn reach(&mut self, goals: &[Value]) {
        for word in self.graph.cone(goals.iter().copied(), |word| self.held.contains_key(&word)) {
            if !self.graph[word].args.is_empty() {
                let held = self.compute(word);
                self.held.insert(word, held);
            }
        }
    }

    fn held(&self, word: Value) -> Held<'a> {
        match self.graph[word].op {
            Op::Load(slot) => Held::Number(self.builder.load(self.target.layout[slot])),
            _ => self.held[&word],
        }
    }

    /// As much of `word` as fits lanes of `size`.
    fn number(&self, word: Value, size: Size) -> Lanes<'a> {
        if let Some(value) = self.graph.as_const(word) {
            return self.builder.splat(size, value);
        }
        match self.held(word) {
            Held::Number(lanes) => lanes.resized(size, self.graph[word].bits),
            Held::Mask(lanes) => lanes.resized_mask(size.min(lanes.size)).low(1).resized(size, 1),
        }
    }

    /// The bit `word` as a mask.
    fn mask(&self, word: Value, size: Size) -> Lanes<'a> {
        if let Some(bit) = self.graph.as_const(word) {
            return self.builder.splat(size, bit.wrapping_neg());
        }
        match self.held(word) {
            Held::Number(lanes) => {
                let bit = lanes.resized(size.min(lanes.size), 1);
                (bit.splat(0) - bit).resized_mask(size)
            }
            Held::Mask(lanes) => lanes.resized_mask(size),
        }
    }

    /// The most bits that one of `words` has.
    fn bits(&self, words: &[Value]) -> u32 {
        words.iter().map(|&word| self.graph[word].bits).max().unwrap_or(0)
    }

    fn compute(&mut self, word: Value) -> Held<'a> {
        let graph = self.graph;
        let (op, bits, args) = (graph[word].op, graph[word].bits, &graph[word].args[..]);
        let (a, b, widest) = (args[0], args[args.len() - 1], self.bits(args));
        let both = |this: &Self, size: Size| (this.number(a, size), this.number(b, size));
        let lanes = match op {
            Op::Equal | Op::Less => {
                let (a, b) = both(self, size_for(widest));
                return Held::Mask(if op == Op::Equal { a.equals(b) } else { a.is_below(b, widest) });
            }
            Op::And | Op::Or | Op::Xor | Op::Select if widest == 1 => return Held::Mask(self.logic(op, args)),
            Op::Low => return self.field(a, 0, bits),
            Op::Shr if let Some(shift) = graph.as_const(b) => return self.field(a, shift as u32, bits),
            Op::Lookup(_) if tables::shuffles(graph, word).is_some() => {
                return Held::Number(self.table_sum(&[word], bits));
            }
            Op::Add if let Some(terms) = tables::terms(graph, word, &self.uses) => {
                return Held::Number(self.table_sum(&terms, bits));
            }
            Op::Div | Op::Rem if let Some(lanes) = self.divide(op, a, b) => lanes,
            Op::Div | Op::Rem => return self.cut(Scalar::Divide(op), args, bits),
            Op::Lookup(table) => return self.cut(Scalar::Lookup(graph.entries(table).clone()), args, bits),
            Op::Read(ram) => return self.cut(Scalar::Read(ram), &[self.target.bank, a], bits),
            Op::LongMul { .. } | Op::LongDiv { .. } => {
                let results = self.scalar(Scalar::Long(op), args, op.results());
                self.results.entry(word).or_insert(results)[0]
            }
            Op::Result(index) => self.results[&a][index as usize],
            _ => self.arithmetic(word),
        };
        Held::Number(if graph.bound(op, args) > mask(bits) { lanes.low(bits) } else { lanes })
    }

    /// Logic on bits, in the narrowest lanes that one of them is in already.
    fn logic(&self, op: Op, args: &[Value]) -> Lanes<'a> {
        let sizes = args.iter().filter(|&&arg| self.graph.as_const(arg).is_none()).map(|&arg| match self.held(arg) {
            Held::Number(lanes) | Held::Mask(lanes) => lanes.size,
        });
        let size = sizes.min().unwrap_or(1);
        let arg = |position: usize| self.mask(args[position], size);
        match op {
            Op::And => arg(0) & arg(1),
            Op::Or => arg(0) | arg(1),
            Op::Xor => arg(0) ^ arg(1),
            _ => arg(0).select(arg(1), arg(2)),
        }
    }

    /// `bits` of `word`, from bit `shift` up.
    fn field(&self, word: Value, mut shift: u32, bits: u32) -> Held<'a> {
        let mut lanes = self.number(word, size_for(shift + bits));
        let is_top = shift + bits >= self.graph[word].bits.min(lanes.bits());
        if shift >= 32 {
            (lanes, shift) = (lanes.packed(UPPER_HALVES), shift - 32);
        }
        match bits {
            1 => Held::Mask((lanes & 1 << shift).equals(lanes.splat(1 << shift))),
            _ if is_top => Held::Number(lanes >> shift),
            _ => Held::Number((lanes >> shift).low(bits)),
        }
    }

    fn table_sum(&self, lookups: &[Value], bits: u32) -> Lanes<'a> {
        let table = |&word: &Value| {
            let (Op::Lookup(table), index) = (self.graph[word].op, self.graph[word].args[0]) else { return None };
            Some((&self.graph.entries(table)[..=self.graph.max(index) as usize], self.number(index, 1)))
        };
        tables::sum(
            &lookups.iter().filter_map(table).collect::<Vec<(&[u64], Lanes<'a>)>>(),
            bits,
            self.target.set.level(),
        )
    }

    /// `Div` or `Rem`, if lanes can do it.
    fn divide(&self, op: Op, a: Value, b: Value) -> Option<Lanes<'a>> {
        let Some(divisor) = self.graph.as_const(b).and_then(|value| Divisor::new(value, self.graph.max(a))) else {
            let is_short = op == Op::Div && self.bits(&[a, b]) <= FLOAT_BITS;
            return is_short.then(|| self.number(a, 8).over(self.number(b, 8)));
        };
        let dividend = self.number(a, divisor.size);
        let quotient = dividend.over_constant(divisor);
        let bits = [self.graph.max(a) / divisor.value, divisor.value].map(bit_length);
        Some(if op == Op::Div { quotient } else { dividend - quotient.times(quotient.splat(divisor.value), bits) })
    }

    /// The operations that may leave more bits than their word has, and need nothing but their arguments.
    fn arithmetic(&self, word: Value) -> Lanes<'a> {
        let (graph, inst) = (self.graph, &self.graph[word]);
        let (a, b, widest) = (inst.args[0], inst.args[inst.args.len() - 1], self.bits(&inst.args));
        let size = match inst.op {
            Op::Shl if graph.as_const(b).is_some() => size_for(inst.bits),
            Op::Shl | Op::Shr => size_for(widest.max(inst.bits)).max(4),
            Op::Mul => size_for(inst.bits).max(2),
            Op::MulHigh => 8,
            Op::Min | Op::Length | Op::Parity | Op::ResidueSub(_) => size_for(widest.max(inst.bits)),
            Op::ResidueAdd(modulus) => size_for(bit_length(modulus.max(graph.max(a) + graph.max(b)))),
            _ => size_for(inst.bits),
        };
        let (x, y) = (self.number(a, size), self.number(b, size));
        match inst.op {
            Op::Add => x + y,
            Op::Sub => x - y,
            Op::And => x & y,
            Op::Or => x | y,
            Op::Xor => x ^ y,
            Op::Mul => x.times(y, [a, b].map(|factor| graph[factor].bits)),
            Op::MulHigh => x.times_high(y),
            Op::Min => x.min(y, widest),
            Op::Shl if let Some(amount) = graph.as_const(b) => x << amount as u32,
            Op::Shl => x.binary(SHIFT_LEFT_FROM_32[x.rank() - 2], y),
            Op::Shr => x.binary(SHIFT_RIGHT_FROM_32[x.rank() - 2], y),
            Op::Length => x.length(widest),
            Op::Parity => x.parity(widest),
            Op::SignExtend(from) => (x.low(from) ^ 1 << (from - 1)) - (1 << (from - 1)),
            // The lane has room for the sum, so below the modulus the difference wraps to something larger.
            Op::ResidueAdd(modulus) => (x + y).min(x + y - modulus, x.bits()),
            Op::ResidueSub(modulus) => x - y + (x.is_below(y, widest) & modulus),
            Op::Select => match [inst.args[1], b].map(|arm| graph.as_const(arm)) {
                [Some(0), _] => y.without(self.mask(a, size)),
                [_, Some(0)] => self.mask(a, size) & self.number(inst.args[1], size),
                _ => self.mask(a, size).select(self.number(inst.args[1], size), y),
            },
            other => unreachable!("{other:?} is not arithmetic"),
        }
    }

    /// The low `bits` of the one result of a scalar step.
    fn cut(&mut self, work: Scalar, inputs: &[Value], bits: u32) -> Held<'a> {
        Held::Number(self.scalar(work, inputs, 1)[0].resized(size_for(bits), 64).low(bits))
    }

    fn scalar(&mut self, work: Scalar, inputs: &[Value], outputs: usize) -> Vec<Lanes<'a>> {
        let count = inputs.len() + outputs;
        self.columns.resize_with(count.max(self.columns.len()), || self.space.take(8));
        let (sent, received) = self.columns[..count].split_at(inputs.len());
        inputs.iter().zip(sent).for_each(|(&input, &column)| self.number(input, 8).send(column));
        self.builder.effect(Inst::Pause);
        self.steps.push(ScalarStep { work, inputs: sent.to_vec(), outputs: received.to_vec() });
        received.iter().map(|&column| self.builder.receive(column)).collect()
    }
}
