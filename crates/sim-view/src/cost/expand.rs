//! A netlist as gates.

use sim_core::{Bits, Memory, Netlist, Op, PartId, Signal};

use super::TooLarge;
use super::gates::{Bit, Gates};
use super::units::{Word, index_bits, inverted, resized, significant};

/// About how many gates may be built. At the limit that takes a few seconds and about a gigabyte.
const MOST_EFFORT: u64 = 1 << 24;

/// A ROM of more bits than this is counted by formula. Its contents would hardly change the result.
const LARGEST_BUILT_ROM: u64 = 1 << 18;

pub(super) struct Expansion<'a> {
    netlist: &'a Netlist,
    pub gates: Gates,
    /// The bits of each signal. One that only a monitor needs has none.
    pub words: Vec<Word>,
    /// The bits that must have settled before a clock edge, by where they go.
    pub ends: Vec<(String, Word)>,
    effort: u64,
}

impl<'a> Expansion<'a> {
    pub fn of(netlist: &'a Netlist) -> Result<Self, TooLarge> {
        let (top, _) = netlist.parts().next().expect("a builder starts in a part");
        let words = vec![Word::new(); netlist.signals().len()];
        let mut this = Self { netlist, gates: Gates::new(top), words, ends: Vec::new(), effort: 0 };
        let is_hardware = hardware(netlist);
        for &signal in netlist.signals().iter().filter(|signal| is_hardware[signal.index()]) {
            this.enter(netlist.node(signal).part, this.effort_of(signal))?;
            this.words[signal.index()] = this.node(signal);
        }
        for port in netlist.outputs() {
            this.ends.push((port.name.clone(), this.joined(&port.bus.signals)));
        }
        for register in netlist.registers() {
            let part = netlist.node(register.output).part;
            this.enter(part, netlist.width(register.output).into())?;
            let enable = register.enable.map_or(Bit::ONE, |enable| this.words[enable.index()][0]);
            let [held, next] = [register.output, register.next].map(|signal| &this.words[signal.index()]);
            this.ends.push((part_path(netlist, part), this.gates.choose(enable, held, next)));
        }
        for (memory, port) in netlist.memories().iter().flat_map(|it| it.writes.iter().map(move |port| (it, port))) {
            this.enter(memory.part, 2 * u64::from(memory.width))?;
            // A decoder, and a multiplexer in front of every bit.
            let gates = u64::from(memory.depth) * (u64::from(memory.width) + 2);
            let levels = index_bits(index_bits(memory.depth as usize) + 1) as u32 + 1;
            let inputs = this.joined(&Vec::from_iter(port.signals()));
            this.ends.push((part_path(netlist, memory.part), this.gates.block(&inputs, gates, levels, 1)));
        }
        Ok(this)
    }

    fn joined(&self, signals: &[Signal]) -> Word {
        signals.iter().flat_map(|signal| &self.words[signal.index()]).copied().collect()
    }

    fn enter(&mut self, part: PartId, effort: u64) -> Result<(), TooLarge> {
        self.gates.part = part;
        self.effort = self.effort.max(self.gates.all.len() as u64) + effort;
        if self.effort > MOST_EFFORT {
            Err(TooLarge { part: part_path(self.netlist, part), limit: MOST_EFFORT })
        } else {
            Ok(())
        }
    }

    /// Roughly the gates that `signal` takes, known before they are built.
    fn effort_of(&self, signal: Signal) -> u64 {
        let node = self.netlist.node(signal);
        let width = u64::from(node.width);
        let length = |index: usize| significant(&self.words[node.operands[index].index()]).len() as u64;
        let operands: u64 = node.operands.iter().map(|&operand| u64::from(self.netlist.width(operand))).sum();
        match &node.op {
            Op::Mul => 6 * length(0) * length(1) + 8 * width,
            Op::Div | Op::Rem => 8 * length(0) * length(1) + 4 * width,
            Op::SignedDiv | Op::SignedRem => 8 * width * width,
            Op::ResidueMul(_) => 22 * width * width,
            Op::ShiftLeft | Op::ShiftRight | Op::SignedShiftRight | Op::Decode => width * u64::from(width.ilog2() + 2),
            Op::Add => 5 * operands,
            Op::Read(memory) => bits(&self.netlist.memories()[memory.index()]).min(LARGEST_BUILT_ROM) + width,
            Op::Slice { .. } => width,
            _ => operands.max(width),
        }
    }

    fn node(&mut self, signal: Signal) -> Word {
        let (node, gates) = (self.netlist.node(signal), &mut self.gates);
        let operands: Vec<&[Bit]> = node.operands.iter().map(|operand| &self.words[operand.index()][..]).collect();
        let width = node.width as usize;
        let sign = |word: &[Bit]| word[word.len() - 1];
        let reversed = |word: &[Bit]| word.iter().rev().copied().collect::<Word>();
        let word = match (&node.op, &operands[..]) {
            (Op::Const(value), _) => constant(value),
            (Op::Wire | Op::ZeroExtend | Op::Concat, pieces) => pieces.concat(),
            (Op::SignExtend, &[a]) => [a, &vec![sign(a); width - a.len()]].concat(),
            (Op::Slice { low }, &[a]) => a[*low as usize..][..width].into(),
            (Op::Not, &[a]) => inverted(a),
            (Op::And, &[a, b]) => gates.bitwise(a, b, Gates::and),
            (Op::Or, &[a, b]) => gates.bitwise(a, b, Gates::or),
            (Op::Xor, &[a, b]) => gates.bitwise(a, b, Gates::xor),
            (Op::Parity, &[a]) => vec![gates.reduce(a, Gates::xor)],
            (Op::Add, terms) => gates.sum((0..width).map(|at| terms.iter().map(|term| term[at]).collect()).collect()),
            (Op::Sub, &[a, b]) => gates.subtract(a, b).0,
            (Op::Mul, &[a, b]) => gates.multiply(a, b, width),
            (Op::Div | Op::Rem, &[a, b]) => gates.divide(a, b)[usize::from(node.op == Op::Rem)].clone(),
            (Op::SignedDiv | Op::SignedRem, &[a, b]) => {
                let [dividend, divisor] = [a, b].map(|word| gates.negated_if(sign(word), word));
                let ([quotient, rest], signs_differ) = (gates.divide(&dividend, &divisor), gates.xor(sign(a), sign(b)));
                if node.op == Op::SignedDiv {
                    gates.negated_if(signs_differ, &quotient)
                } else {
                    gates.negated_if(sign(a), &rest)
                }
            }
            (Op::Equal, &[a, b]) => {
                let differences = gates.bitwise(a, b, Gates::xor);
                vec![!gates.any(&differences)]
            }
            (Op::Less, &[a, b]) => vec![gates.subtract(a, b).1],
            (Op::SignedLess, &[a, b]) => {
                let [a, b] = [a, b].map(|word| [&word[..word.len() - 1], &[!sign(word)]].concat());
                vec![gates.subtract(&a, &b).1]
            }
            (Op::ShiftLeft, &[a, amount]) => reversed(&gates.shift_right(&reversed(a), amount, Bit::ZERO)),
            (Op::ShiftRight, &[a, amount]) => gates.shift_right(a, amount, Bit::ZERO),
            (Op::SignedShiftRight, &[a, amount]) => gates.shift_right(a, amount, sign(a)),
            (Op::Mux, [select, cases @ ..]) => gates.select(select, cases.iter().map(|case| case.to_vec()).collect()),
            (Op::PriorityEncode, &[a]) => gates.highest_one(a),
            (Op::Decode, &[position]) => gates.decode(position, width),
            (Op::ResidueAdd(modulus), &[a, b]) => {
                let sum = gates.add(a, b, Bit::ZERO);
                let (reduced, is_below) = gates.subtract(&sum, &constant(modulus));
                gates.choose(is_below, &reduced, &sum)
            }
            (Op::ResidueSub(modulus), &[a, b]) => {
                let (difference, is_below) = gates.subtract(a, b);
                let restored = gates.add(&difference, &constant(modulus)[..width], Bit::ZERO);
                gates.choose(is_below, &difference, &restored)
            }
            (Op::ResidueMul(modulus), &[a, b]) => {
                let product = gates.multiply(a, b, 2 * width);
                gates.divide(&product, &constant(modulus))[1].clone()
            }
            (Op::Read(memory), &[address]) => read(gates, &self.netlist.memories()[memory.index()], address),
            _ => gates.sources(node.width),
        };
        resized(&word, width)
    }
}

/// A read port counts for its memory, wherever it was written.
fn read(gates: &mut Gates, memory: &Memory, address: &[Bit]) -> Word {
    gates.part = memory.part;
    let levels = index_bits(memory.depth as usize) as u32;
    match memory.is_rom() {
        true if bits(memory) <= LARGEST_BUILT_ROM => {
            gates.select(address, (0..memory.depth).map(|address| constant(&memory.initial(address))).collect())
        }
        // The first three levels of the tree give one of only 256 functions, which all bits share.
        true => gates.block(address, bits(memory) / 8, levels, memory.width),
        false => gates.block(address, bits(memory) - u64::from(memory.width), levels, memory.width),
    }
}

fn constant(value: &Bits) -> Word {
    value.as_bitslice().iter().map(|bit| Bit::from(*bit)).collect()
}

pub(super) fn bits(memory: &Memory) -> u64 {
    u64::from(memory.depth) * u64::from(memory.width)
}

pub(super) fn part_path(netlist: &Netlist, part: PartId) -> String {
    netlist.path(netlist.part(part).scope, &netlist.part(part).name)
}

/// For each signal, whether an output, a register or a RAM depends on it.
fn hardware(netlist: &Netlist) -> Vec<bool> {
    let outputs = netlist.outputs().iter().flat_map(|port| port.bus.signals.iter().copied());
    let registers = netlist.registers().iter().flat_map(|it| [it.output, it.next].into_iter().chain(it.enable));
    let ports = netlist.memories().iter().flat_map(|memory| &memory.writes);
    let writes = ports.flat_map(|port| port.signals());
    let mut is_needed = vec![false; netlist.signals().len()];
    outputs.chain(registers).chain(writes).for_each(|signal| is_needed[signal.index()] = true);
    for &signal in netlist.signals().iter().rev() {
        if is_needed[signal.index()] {
            netlist.node(signal).operands.iter().for_each(|operand| is_needed[operand.index()] = true);
        }
    }
    is_needed
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use sim_core::{Engine, Reference, Watch};
    use sim_testkit::{Shape, random_bits, random_netlist};

    use super::*;
    use crate::cost::gates::Kind;

    /// The estimate counts a circuit that really computes the design, so no unit is cheap by being wrong.
    #[test]
    fn the_gates_compute_what_the_reference_engine_does() {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let netlist = random_netlist(rng, Shape { operations: 80, width: if seed % 10 == 0 { 70 } else { 12 } });
            let Expansion { gates, words, .. } = Expansion::of(&netlist).unwrap();
            let mut engine = Reference::new(&netlist, Watch::everything(&netlist));
            for _ in 0..8 {
                for &input in netlist.inputs().iter().flat_map(|port| &port.bus.signals) {
                    engine.poke(input, &random_bits(rng, netlist.width(input))).unwrap();
                }
                let mut expected = Vec::new();
                for &signal in netlist.signals() {
                    let value = constant(&engine.peek(signal).unwrap());
                    expected.extend(
                        words[signal.index()].iter().zip(value).map(|(&bit, it)| (signal, bit, it == Bit::ONE)),
                    );
                }
                // The first signal to have a pin is the one that it stands for.
                let mut values = vec![false; gates.all.len()];
                expected.iter().rev().for_each(|&(_, bit, value)| values[bit.gate()] = value != bit.is_inverted());
                values[0] = false;
                for (index, gate) in gates.all.iter().enumerate() {
                    let [a, b, c] = gate.inputs.map(|bit| values[bit.gate()] != bit.is_inverted());
                    values[index] = match gate.kind {
                        Kind::And => a && b,
                        Kind::Xor => a != b,
                        Kind::Mux => [b, c][usize::from(a)],
                        Kind::Pin => values[index],
                    };
                }
                for (signal, bit, value) in expected {
                    assert_eq!(
                        values[bit.gate()] != bit.is_inverted(),
                        value,
                        "seed {seed}: {:?}",
                        netlist.node(signal)
                    );
                }
                engine.step();
            }
        }
    }
}
