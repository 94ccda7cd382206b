//! vsim's vector engine: hundreds of stimuli at once, in SIMD lanes.
//!
//! Each word of a [job](sim_lower::Job) is a *column*, with one number for each run in the narrowest integer that
//! holds it. Each operation is a *kernel*: a loop over whole columns, which the compiler has vectorised for each
//! [`InstructionSet`]. One call then serves hundreds of runs, so nothing needs compiling when the engine starts.

mod arena;
mod engine;
mod instruction_set;
mod kernels;
mod lane;
mod patterns;
mod program;
mod rewrite;
mod runner;
mod translate;

pub use engine::Vector;
pub use instruction_set::InstructionSet;
