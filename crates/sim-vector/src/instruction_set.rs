//! Choosing vector instructions when the program runs.

use sim_core::simd::Level;

/// Vector instructions that this processor has. There is no way to name a set that it lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(Level);

impl InstructionSet {
    /// Every set that this processor can run, the fastest last.
    pub fn available() -> Vec<Self> {
        Level::ALL.into_iter().filter(|&level| level <= Level::best()).map(Self).collect()
    }

    /// The fastest that this processor can run.
    pub fn best() -> Self {
        Self(Level::best())
    }

    /// `portable`, `AVX2` or `AVX-512`. Two sets have the last name, with and without its instructions on bytes.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            Level::Avx2 => "AVX2",
            Level::Avx512 | Level::Avx512Vbmi2 => "AVX-512",
        }
    }

    pub(crate) fn level(self) -> Level {
        self.0
    }
}
