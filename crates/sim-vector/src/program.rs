//! What the two kinds of program have in common.

#[cfg(target_arch = "x86_64")]
use sim_core::simd::Level;
use sim_lower::{Graph, Routine, Value};

use crate::InstructionSet;
use crate::lane::Line;
use crate::layout::Layout;
use crate::portable::Portable;
use crate::scalar::Rams;

/// A routine that never halts, ready to run in lanes.
pub(crate) trait Program: Send + Sync {
    /// How much memory it works in, slots included.
    fn lines(&self) -> usize;

    /// About how long it takes, as operations on vectors for each 32 lanes.
    fn cost(&self) -> usize;

    /// Runs it on the first `count` lanes. Others in their last block may be left with anything.
    fn run(&self, memory: &mut [Line], rams: &mut Rams, count: usize);
}

/// What a program is made for.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub set: InstructionSet,
    pub layout: &'a Layout,
    /// Which copy of the RAMs is each lane's.
    pub bank: Value,
}

impl Target<'_> {
    /// The portable kind also serves for a routine that is too long, and on a system that forbids new code.
    pub fn program(self, graph: &mut Graph, routine: &Routine) -> Box<dyn Program> {
        #[cfg(target_arch = "x86_64")]
        if self.set.level() >= Level::Avx2
            && let Some(native) = crate::native::Native::new(graph, routine, self)
        {
            return Box::new(native);
        }
        Box::new(Portable::new(graph, routine, self))
    }
}
