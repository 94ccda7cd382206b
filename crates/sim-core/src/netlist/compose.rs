//! Building around a netlist that is finished, and the small logic that it takes.

use num_bigint::BigInt;

use super::{Builder, Memory, MemoryId, Netlist, Node, Op, Register, Signal};
use crate::Bits;

impl Builder {
    /// A builder that holds all of `netlist` but its nets, and so has no ports. Every id keeps its meaning.
    #[doc(hidden)]
    pub fn around(netlist: &Netlist) -> Self {
        let mut builder = Self::new(netlist.name());
        builder.nodes = netlist.nodes.clone();
        builder.tables = netlist.tables.clone();
        builder.tables.nets.clear();
        for &Register { output, next, enable, .. } in netlist.registers() {
            builder.drives.push((output, next));
            builder.enables.extend(enable.map(|enable| (output, enable)));
        }
        builder
    }

    /// Turns `input` into a wire from `source`.
    pub(crate) fn tie(&mut self, input: Signal, source: Signal) {
        self.nodes[input.index()].op = Op::Wire;
        self.drive(input, source);
    }

    /// Copies a combinational netlist, with `inputs` on its ports. It returns the copy of each signal, by its index.
    pub(crate) fn embed(&mut self, netlist: &Netlist, inputs: &[Signal]) -> Vec<Signal> {
        let (first_node, first_memory) = (self.nodes.len() as u32, self.tables.memories.len() as u32);
        let copies: Vec<Signal> = (first_node..).map(Signal).take(netlist.signals().len()).collect();
        for Node { op, width, operands, .. } in &netlist.nodes {
            let op = if let Op::Read(rom) = op { Op::Read(MemoryId(first_memory + rom.0)) } else { op.clone() };
            self.node(op, *width, &Vec::from_iter(operands.iter().map(|operand| copies[operand.index()])));
        }
        let part = self.part;
        self.tables.memories.extend(netlist.memories().iter().map(|rom| Memory { part, ..rom.clone() }));
        for (port, &source) in netlist.inputs().iter().flat_map(|port| &port.bus.signals).zip(inputs) {
            self.tie(copies[port.index()], source);
        }
        copies
    }

    /// Lets every assertion so far hold while `bit` is 1.
    pub(crate) fn suspend_assertions(&mut self, bit: Signal) {
        for index in 0..self.tables.assertions.len() {
            self.tables.assertions[index].signal = self.any(&[bit, self.tables.assertions[index].signal]);
        }
    }

    /// Lets every counter so far stand while `bit` is 1.
    pub(crate) fn suspend_counters(&mut self, bit: Signal) {
        for index in 0..self.tables.counters.len() {
            let amount = self.tables.counters[index].signal;
            let nothing = self.number(0, self.width(amount));
            self.tables.counters[index].signal = self.select(bit, nothing, amount);
        }
    }

    /// An input that is no port.
    pub(crate) fn free(&mut self, width: u32) -> Signal {
        self.node(Op::Input, width, &[])
    }

    pub(crate) fn number(&mut self, value: impl Into<BigInt>, width: u32) -> Signal {
        self.constant(Bits::from_integer(&value.into(), width))
    }

    /// The low `width` bits of `signal`, with zeros above it.
    pub(crate) fn resize(&mut self, signal: Signal, width: u32) -> Signal {
        let op = if width > self.width(signal) { Op::ZeroExtend } else { Op::Slice { low: 0 } };
        self.node(op, width, &[signal])
    }

    /// `op` on two signals of one width.
    pub(crate) fn binary(&mut self, op: Op, a: Signal, b: Signal) -> Signal {
        let width = if matches!(op, Op::Equal | Op::Less | Op::SignedLess) { 1 } else { self.width(a) };
        self.node(op, width, &[a, b])
    }

    pub(crate) fn with_number(&mut self, op: Op, a: Signal, b: impl Into<BigInt>) -> Signal {
        let b = self.number(b, self.width(a));
        self.binary(op, a, b)
    }

    pub(crate) fn not(&mut self, signal: Signal) -> Signal {
        self.node(Op::Not, self.width(signal), &[signal])
    }

    /// Whether each of `bits` is 1.
    pub(crate) fn all(&mut self, bits: &[Signal]) -> Signal {
        let always = self.number(1, 1);
        bits.iter().fold(always, |all, &bit| self.binary(Op::And, all, bit))
    }

    pub(crate) fn any(&mut self, bits: &[Signal]) -> Signal {
        let never = self.number(0, 1);
        bits.iter().fold(never, |any, &bit| self.binary(Op::Or, any, bit))
    }

    pub(crate) fn and_not(&mut self, a: Signal, b: Signal) -> Signal {
        let not_b = self.not(b);
        self.binary(Op::And, a, not_b)
    }

    pub(crate) fn implies(&mut self, a: Signal, b: Signal) -> Signal {
        let is_broken = self.and_not(a, b);
        self.not(is_broken)
    }

    pub(crate) fn select(&mut self, bit: Signal, yes: Signal, no: Signal) -> Signal {
        self.node(Op::Mux, self.width(yes), &[bit, no, yes])
    }
}
