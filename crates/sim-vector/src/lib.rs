//! vsim's vector engine: hundreds of stimuli at once, in SIMD lanes.
//!
//! Each slot of a [bench](sim_lower::Bench) is a *column*, with one number for each run in the narrowest integer that
//! holds it. Each routine becomes a *program* over those columns. With AVX2 or AVX-512 that is machine code, which
//! keeps its words in registers. On any other [`InstructionSet`] it is a list of loops that rustc has vectorised.

mod divisor;
mod engine;
mod instruction_set;
mod lane;
mod layout;
#[cfg(target_arch = "x86_64")]
mod native;
mod portable;
mod program;
mod rams;
mod rewrite;
mod runner;
mod scalar;
mod sequences;
mod sieve;
mod streams;
#[cfg(test)]
mod tests;
mod transposed;

pub use engine::Vector;
pub use instruction_set::InstructionSet;
