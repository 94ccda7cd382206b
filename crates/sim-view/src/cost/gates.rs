//! A graph of gates, which folds constants and shares equal gates as it grows.

use std::ops::Not;

use rustc_hash::FxHashMap;
use sim_core::PartId;

/// The output of a gate, or its inverse. Inverting is free, since a cell library has each gate both ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bit(u32);

impl Bit {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    fn inverted_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    And,
    Xor,
    /// Of a select, the value for 0, and the value for 1.
    Mux,
    /// No gate: a bit of an input or a register, or a pin of a [block](Gates::block).
    Pin,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    pub kind: Kind,
    /// Padded with zeros.
    pub inputs: [Bit; 3],
    /// The most gates on any way to its output.
    pub level: u32,
    pub part: PartId,
}

/// Each gate comes after its inputs, and the first is the constant 0.
pub(super) struct Gates {
    pub all: Vec<Gate>,
    /// The gates inside each block, by the pin that stands for it.
    pub blocks: Vec<(usize, u64)>,
    /// Whom new gates belong to.
    pub part: PartId,
    /// Only within a part. Sharing between parts would save little, and would charge one for another's gates.
    known: FxHashMap<(PartId, Kind, [Bit; 3]), Bit>,
}

impl Gates {
    pub fn new(part: PartId) -> Self {
        let zero = Gate { kind: Kind::Pin, inputs: [Bit::ZERO; 3], level: 0, part };
        Self { all: vec![zero], blocks: Vec::new(), part, known: FxHashMap::default() }
    }

    pub fn level(&self, bit: Bit) -> u32 {
        self.all[bit.gate()].level
    }

    fn push(&mut self, kind: Kind, inputs: [Bit; 3], levels: u32) -> Bit {
        let level = inputs.map(|input| self.level(input)).into_iter().fold(0, u32::max) + levels;
        self.all.push(Gate { kind, inputs, level, part: self.part });
        Bit(2 * (self.all.len() as u32 - 1))
    }

    fn shared(&mut self, kind: Kind, inputs: [Bit; 3]) -> Bit {
        let fresh = Bit(2 * self.all.len() as u32);
        let bit = *self.known.entry((self.part, kind, inputs)).or_insert(fresh);
        if bit == fresh { self.push(kind, inputs, 1) } else { bit }
    }

    /// Bits that are there from the start of a cycle.
    pub fn sources(&mut self, width: u32) -> Vec<Bit> {
        (0..width).map(|_| self.push(Kind::Pin, [Bit::ZERO; 3], 0)).collect()
    }

    /// Something too regular to be worth building: `gates` in `levels`, with every output depending on every input.
    pub fn block(&mut self, inputs: &[Bit], gates: u64, levels: u32, width: u32) -> Vec<Bit> {
        let joined = inputs.iter().fold(Bit::ZERO, |rest, &input| self.push(Kind::Pin, [rest, input, Bit::ZERO], 0));
        let body = self.push(Kind::Pin, [joined, Bit::ZERO, Bit::ZERO], levels);
        self.blocks.push((body.gate(), gates));
        (0..width).map(|_| self.push(Kind::Pin, [body, Bit::ZERO, Bit::ZERO], 0)).collect()
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::ZERO, _) => Bit::ZERO,
            (a, b) if a == Bit::ONE || a == b => b,
            (a, b) if a == !b => Bit::ZERO,
            (a, b) => self.shared(Kind::And, [a, b, Bit::ZERO]),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let is_inverted = a.is_inverted() != b.is_inverted();
        let [a, b] = [a.min(b), a.max(b)].map(|bit| bit.inverted_if(bit.is_inverted()));
        let plain = match a {
            Bit::ZERO => b,
            _ if a == b => Bit::ZERO,
            _ => self.shared(Kind::Xor, [a, b, Bit::ZERO]),
        };
        plain.inverted_if(is_inverted)
    }

    pub fn mux(&mut self, select: Bit, no: Bit, yes: Bit) -> Bit {
        let (select, no, yes) = if select.is_inverted() { (!select, yes, no) } else { (select, no, yes) };
        match (no, yes) {
            _ if select == Bit::ZERO || no == yes => no,
            _ if no == !yes => self.xor(select, no),
            (Bit::ZERO, _) => self.and(select, yes),
            (Bit::ONE, _) => self.or(!select, yes),
            (_, Bit::ZERO) => self.and(!select, no),
            (_, Bit::ONE) => self.or(select, no),
            _ => {
                let flip = no.is_inverted();
                self.shared(Kind::Mux, [select, no.inverted_if(flip), yes.inverted_if(flip)]).inverted_if(flip)
            }
        }
    }
}
