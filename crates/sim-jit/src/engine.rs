//! The compiled engine.

use sim_core::{AccessError, Bits, Engine, Halt, Netlist, Op as Wide, Reference, Signal, Watch};
use sim_lower::{Graph, Machine, Op, Routine, Slot};

use crate::code::{Code, Unavailable};
use crate::state::State;

/// The routines, by their index in the code.
const EDGE: usize = 0;
const OBSERVE: usize = 1;

/// Simulates a netlist in native code, with the clock loop inside. It computes only what the [`Watch`], the state, the
/// assertions and the counters need.
pub struct Compiled<'a> {
    netlist: &'a Netlist,
    watch: Watch,
    machine: Machine,
    state: State,
    /// Whether a failed assertion halts, and whether the goal does.
    halts: [Slot; 2],
    /// The index of the frame's first slot.
    frame: usize,
    is_observed: bool,
}

impl<'a> Compiled<'a> {
    /// An engine at reset. Its first code is quick to make, and it [tunes](Self::tune) itself if a run is long.
    pub fn new(netlist: &'a Netlist, watch: Watch) -> Result<Self, Unavailable> {
        let mut graph = Graph::default();
        let machine = Machine::new(&mut graph, netlist, u64::MAX);

        let goal = watch.goal().map_or(Vec::new(), |goal| machine.words(&mut graph, goal));
        let goal = graph.any(goal);
        let is_short = graph.with_const(Op::Equal, goal, 0);
        let halts = [graph.slot(1), graph.slot(1)];
        let reasons = [(halts[0], machine.failed), (halts[1], graph.not(is_short))].map(|(halts, reason)| {
            let halts = graph.load(halts);
            graph.binary(Op::And, halts, reason)
        });
        let edge = Routine { halt: graph.any(reasons), ..machine.edge.clone() };

        let shown: Vec<_> = watch.signals().iter().flat_map(|&signal| machine.words(&mut graph, signal)).collect();
        let frame = graph.slots().len();
        let stores = shown.into_iter().map(|word| (graph.slot(64), word)).collect();
        let observe = Routine::of_stores(&mut graph, stores);

        let state = State::new(&Code::compile(graph, &[&edge, &observe])?);
        let mut engine = Self { netlist, watch, machine, state, halts, frame, is_observed: false };
        engine.reset();
        Ok(engine)
    }

    /// Compiles faster code now, for what the design would do next with its inputs as they are. That takes a few times
    /// as long as [`new`](Self::new) did. No value changes.
    pub fn tune(&mut self) -> Result<(), Unavailable> {
        self.state.tune(EDGE)
    }

    /// Goes on from where `reference` is, which simulates the same netlist.
    pub(crate) fn take_over(&mut self, reference: &mut Reference<'_>) -> Result<(), AccessError> {
        let netlist = self.netlist;
        for &signal in
            netlist.signals().iter().filter(|&&it| matches!(netlist.node(it).op, Wide::Input | Wide::Register))
        {
            self.poke(signal, &reference.peek(signal)?)?;
        }
        for (memory, address, value) in reference.written() {
            self.poke_ram(memory, address, value);
        }
        self.machine.counters.iter().zip(reference.counters()).for_each(|(&slot, total)| self.state.set(slot, total));
        Ok(())
    }

    fn clock(&mut self, edges: u64) -> u64 {
        let clocked = self.state.run(EDGE, edges);
        self.is_observed &= clocked == 0;
        clocked
    }
}

impl Engine for Compiled<'_> {
    fn name(&self) -> &'static str {
        "compiled"
    }

    fn watch(&self) -> &Watch {
        &self.watch
    }

    fn reset(&mut self) {
        self.machine.reset.iter().for_each(|&(slot, value)| self.state.set(slot, value));
        self.state.reset_rams();
        self.is_observed = false;
    }

    fn poke(&mut self, signal: Signal, value: &Bits) -> Result<(), AccessError> {
        AccessError::check_poke(self.netlist, signal, value)?;
        self.machine.slots(signal).iter().zip(value.words()).for_each(|(&slot, &word)| self.state.set(slot, word));
        self.is_observed = false;
        Ok(())
    }

    fn frame(&mut self) -> &[u64] {
        if !std::mem::replace(&mut self.is_observed, true) {
            self.state.run(OBSERVE, 1);
        }
        self.state.slots(self.frame, self.watch.frame_words())
    }

    fn advance(&mut self, edges: u64, halt: Halt, frames: Option<&mut Vec<u64>>) -> u64 {
        self.state.set(self.halts[0], (halt != Halt::Never).into());
        self.state.set(self.halts[1], (halt == Halt::OnFailureOrGoal).into());
        let Some(frames) = frames else { return self.clock(edges) };
        for clocked in 0..edges {
            let length = frames.len();
            frames.extend_from_slice(self.frame());
            if self.clock(1) == 0 {
                frames.truncate(length);
                return clocked;
            }
        }
        edges
    }

    fn peek_ram(&self, memory: usize, address: u32) -> Option<Bits> {
        let width = self.netlist.memories().get(memory).filter(|it| it.is_writable_at(address))?.width;
        let words = self.machine.rams(memory).map(|ram| self.state.ram(ram)[address as usize]);
        Some(Bits::from_words(Vec::from_iter(words), width))
    }

    fn poke_ram(&mut self, memory: usize, address: u32, value: &Bits) -> Option<()> {
        self.netlist.memories().get(memory).filter(|it| it.is_writable_at(address) && it.width == value.width())?;
        let words = self.machine.rams(memory).zip(value.words());
        words.for_each(|(ram, &word)| self.state.write(ram, address as usize, &[word]));
        self.is_observed = false;
        Some(())
    }

    fn counters(&self) -> Vec<u64> {
        self.machine.counters.iter().map(|&slot| self.state.get(slot)).collect()
    }
}
