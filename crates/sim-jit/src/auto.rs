//! Compiling only when it pays.

use sim_core::{AccessError, Bits, Engine, Halt, Netlist, Reference, Signal, Watch};

use crate::Compiled;

/// A netlist of this many words of signals compiles in a few milliseconds, which nobody waits for.
const SMALL: u64 = 600;

/// Compiling takes as long as 50 to 230 edges on the reference engine, whatever the size of the netlist. This is
/// above that, so that a run whose length is known never loses by it.
const BREAK_EVEN: u64 = 300;

/// The compiled engine, unless a run is over sooner without it or there is no native code to be had. Then it is the
/// reference engine.
pub struct Auto<'a> {
    netlist: &'a Netlist,
    stage: Stage<'a>,
}

enum Stage<'a> {
    /// With the edges left until it compiles, if it is going to.
    Reference(Box<Reference<'a>>, Option<u64>),
    Compiled(Box<Compiled<'a>>),
}

impl<'a> Auto<'a> {
    /// An engine at reset, for a run of `edges` edges if that is known. If it is not, a large netlist starts on the
    /// reference engine, and is compiled once the run has taken longer than that will.
    pub fn new(netlist: &'a Netlist, watch: Watch, edges: Option<u64>) -> Self {
        let size: u64 = netlist.signals().iter().map(|&signal| u64::from(netlist.width(signal).div_ceil(64))).sum();
        let is_worthwhile = size <= SMALL || edges.is_some_and(|edges| edges >= BREAK_EVEN);
        let stage = match is_worthwhile.then(|| Compiled::new(netlist, watch.clone())) {
            Some(Ok(compiled)) => Stage::Compiled(compiled.into()),
            tried => {
                let wait = (tried.is_none() && edges.is_none()).then_some(BREAK_EVEN);
                Stage::Reference(Reference::new(netlist, watch).into(), wait)
            }
        };
        Self { netlist, stage }
    }

    fn engine(&self) -> &dyn Engine {
        match &self.stage {
            Stage::Reference(engine, _) => &**engine,
            Stage::Compiled(engine) => &**engine,
        }
    }

    fn engine_mut(&mut self) -> &mut dyn Engine {
        match &mut self.stage {
            Stage::Reference(engine, _) => &mut **engine,
            Stage::Compiled(engine) => &mut **engine,
        }
    }
}

impl Engine for Auto<'_> {
    /// That of the engine that it is now.
    fn name(&self) -> &'static str {
        self.engine().name()
    }

    fn watch(&self) -> &Watch {
        self.engine().watch()
    }

    fn reset(&mut self) {
        self.engine_mut().reset();
    }

    fn poke(&mut self, signal: Signal, value: &Bits) -> Result<(), AccessError> {
        self.engine_mut().poke(signal, value)
    }

    fn frame(&mut self) -> &[u64] {
        self.engine_mut().frame()
    }

    fn advance(&mut self, edges: u64, halt: Halt, mut frames: Option<&mut Vec<u64>>) -> u64 {
        let mut clocked = 0;
        if let Stage::Reference(reference, wait @ Some(_)) = &mut self.stage {
            clocked = reference.advance(wait.map_or(edges, |wait| wait.min(edges)), halt, frames.as_deref_mut());
            *wait = wait.map(|wait| wait - clocked).filter(|&left| left > 0);
            if wait.is_none()
                && let Ok(mut compiled) = Compiled::new(self.netlist, reference.watch().clone())
                && compiled.take_over(reference).is_ok()
            {
                self.stage = Stage::Compiled(compiled.into());
            }
        }
        clocked + self.engine_mut().advance(edges - clocked, halt, frames)
    }

    /// The reference engine would make a whole frame for each signal.
    fn peek(&mut self, signal: Signal) -> Result<Bits, AccessError> {
        self.watch().place(signal).ok_or(AccessError::NotWatched(signal))?;
        self.engine_mut().peek(signal)
    }

    fn peek_ram(&self, memory: usize, address: u32) -> Option<Bits> {
        self.engine().peek_ram(memory, address)
    }

    fn poke_ram(&mut self, memory: usize, address: u32, value: &Bits) -> Option<()> {
        self.engine_mut().poke_ram(memory, address, value)
    }

    fn counters(&self) -> Vec<u64> {
        self.engine().counters()
    }
}
