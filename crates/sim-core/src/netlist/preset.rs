//! Starting a piece of a circuit in the state that its own reset logic gives it.

use std::collections::BTreeSet;

use super::{Builder, Checkpoint, MemoryId, Node, Op, PartId, Register, Signal, WritePort};
use crate::{Bits, Engine, Reference, Watch};

impl Builder {
    /// Clocks all that was made since `checkpoint` for `edges` rising edges, with the undriven wires of `held` at
    /// those values. Its registers and RAMs then start with what they have come to hold.
    ///
    /// Returns false, and changes nothing, if that piece is no valid netlist on its own.
    #[must_use]
    #[doc(hidden)]
    pub fn preset(&mut self, checkpoint: Checkpoint, held: &[(Signal, Bits)], edges: u64) -> bool {
        self.try_preset(checkpoint, held, edges).is_some()
    }

    fn try_preset(&mut self, since: Checkpoint, held: &[(Signal, Bits)], edges: u64) -> Option<()> {
        let mut piece = self.piece(since)?;
        for (wire, value) in held {
            let value = piece.constant(value.clone());
            piece.drive(since.rebase(*wire)?, value);
        }
        // An engine shows signals and not words, so each memory gets a read port of its own.
        let address = piece.node(Op::Input, u32::BITS, &[]);
        let words: Vec<Signal> = (0..piece.tables.memories.len())
            .map(|index| piece.node(Op::Read(MemoryId(index as u32)), piece.tables.memories[index].width, &[address]))
            .collect();
        let netlist = piece.finish().ok()?;

        let mut engine = Reference::new(&netlist, Watch::default());
        let mut written = BTreeSet::new();
        for _ in 0..edges {
            for (index, memory) in netlist.memories().iter().enumerate() {
                for port in &memory.writes {
                    let place = engine.peek(port.address).ok()?.clamp_to(memory.depth);
                    if place < memory.depth && !engine.peek(port.enable).ok()?.is_zero() {
                        written.insert((place, index));
                    }
                }
            }
            engine.step();
        }

        for (register, copy) in self.tables.registers[since.registers..].iter_mut().zip(netlist.registers()) {
            register.reset = engine.peek(copy.output).ok()?;
        }
        for (place, index) in written {
            let place_bits = Bits::from_u64(place.into(), u32::BITS);
            if engine.peek(address).ok()? != place_bits {
                engine.poke(address, &place_bits).ok()?;
            }
            self.tables.memories[since.memories + index].set_initial(place, &engine.peek(words[index]).ok()?);
        }
        Some(())
    }

    /// A nameless copy of the hardware made since a checkpoint, or `None` if it refers to anything older.
    fn piece(&self, since: Checkpoint) -> Option<Self> {
        let mut piece = Self::new("");
        for Node { op, width, operands, .. } in &self.nodes[since.nodes..] {
            let op = match op {
                Op::Read(memory) => Op::Read(MemoryId(memory.0.checked_sub(since.memories as u32)?)),
                other => other.clone(),
            };
            piece.node(op, *width, &operands.iter().map(|&operand| since.rebase(operand)).collect::<Option<Vec<_>>>()?);
        }
        for register in &self.tables.registers[since.registers..] {
            piece.tables.registers.push(Register { output: since.rebase(register.output)?, ..register.clone() });
        }
        for memory in &self.tables.memories[since.memories..] {
            let mut copy = memory.clone();
            copy.part = PartId(0);
            for WritePort { address, data, enable, mask } in &mut copy.writes {
                for signal in [address, data, enable].into_iter().chain(mask) {
                    *signal = since.rebase(*signal)?;
                }
            }
            piece.tables.memories.push(copy);
        }
        let pair = |&(target, source): &(Signal, Signal)| since.rebase(target).zip(since.rebase(source));
        piece.drives = self.drives[since.drives..].iter().map(pair).collect::<Option<_>>()?;
        piece.enables = self.enables[since.enables..].iter().map(pair).collect::<Option<_>>()?;
        Some(piece)
    }
}

impl Checkpoint {
    /// The id that `signal` has if counting starts here.
    fn rebase(self, signal: Signal) -> Option<Signal> {
        signal.0.checked_sub(self.nodes as u32).map(Signal)
    }
}
