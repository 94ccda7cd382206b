//! Programs as machine code, for AVX2 and AVX-512.
//!
//! The code does a whole routine for one *strip* of lanes, as many as a vector has bytes. It has no call and no
//! branch but that to the next strip, and no address in it depends on data. Where a routine needs a [`ScalarStep`], the
//! code returns, and a next piece of it goes on after that step.

mod allocate;
mod arithmetic;
mod builder;
#[cfg(test)]
mod decoding;
mod encode;
mod lanes;
mod lower;
mod opcodes;
mod tables;

use memmap2::{Mmap, MmapMut};
use sim_core::simd::Level;
use sim_lower::{Graph, Routine, Value};

use self::builder::Builder;
use self::encode::Encoder;
use crate::lane::{BLOCK, Line, size_for};
use crate::layout::Space;
use crate::program::{Program, Target};
use crate::scalar::{Rams, ScalarStep};

/// The code for more operations on vectors than this would be larger than any cache, and take a second to make.
const MOST_OPERATIONS: usize = 300_000;

/// A piece of code. It takes the memory, the first lane of a strip, the constants, and a lane at which to stop. It
/// does one strip at least.
type Piece = unsafe extern "sysv64" fn(*mut Line, usize, *const Line, usize);

pub(crate) struct Native {
    code: Mmap,
    /// Where each piece starts.
    pieces: Vec<usize>,
    /// What follows each piece but the last.
    steps: Vec<ScalarStep>,
    constants: Vec<Line>,
    /// The lanes of a strip.
    width: usize,
    /// For a strip within its blocks, the code touches only its lines.
    space: Space,
    instructions: usize,
}

impl Native {
    pub fn new(graph: &Graph, routine: &Routine, target: Target<'_>) -> Option<Self> {
        let operations = |word: Value| tables::shuffles(graph, word).unwrap_or(size_for(graph[word].bits));
        if routine.cone(graph).into_iter().map(operations).sum::<usize>() > MOST_OPERATIONS {
            return None;
        }
        let builder = Builder::default();
        let (steps, taken) = lower::lower(&builder, graph, routine, target);
        let (listing, width) = (builder.finish(), if target.set.level() >= Level::Avx512 { 64 } else { 32 });
        let mut encoder = Encoder::new(width);
        let lines = allocate::allocate(&listing, taken, &mut encoder);
        // Every address must fit a displacement.
        i32::try_from(BLOCK * lines.max(listing.constants.len())).ok()?;

        let mut code = MmapMut::map_anon(encoder.bytes.len()).ok()?;
        code.copy_from_slice(&encoder.bytes);
        let mut constants = vec![Line([0; BLOCK]); (listing.constants.len() * width).div_ceil(BLOCK)];
        let vectors = constants.iter_mut().flat_map(|line| line.0.chunks_mut(width));
        vectors.zip(&listing.constants).for_each(|(vector, bytes)| vector.copy_from_slice(&bytes[..width]));

        let (space, Encoder { pieces, instructions, .. }) = (Space { lines, ..target.layout.rest }, encoder);
        Some(Self { code: code.make_exec().ok()?, pieces, steps, constants, width, space, instructions })
    }
}

impl Program for Native {
    fn lines(&self) -> usize {
        self.space.lines
    }

    fn cost(&self) -> usize {
        self.instructions * 32 / self.width + self.steps.len() * ScalarStep::COST
    }

    #[expect(unsafe_code, reason = "calling generated code")]
    fn run(&self, memory: &mut [Line], rams: &mut Rams, count: usize) {
        assert!(count <= self.space.blocks * BLOCK && self.space.lines <= memory.len());
        // What one piece leaves to the next has room for one strip only.
        let together = if self.steps.is_empty() { count.max(1) } else { self.width };
        for first in (0..count).step_by(together) {
            for (index, &start) in self.pieces.iter().enumerate() {
                // SAFETY: A function starts there, in instructions that an `InstructionSet` has found. By the assertion
                // and the rule of `space` it touches only `memory`, and reads only the constants made with it.
                unsafe {
                    let piece = std::mem::transmute::<*const u8, Piece>(self.code[start..].as_ptr());
                    piece(memory.as_mut_ptr(), first, self.constants.as_ptr(), first + together);
                }
                if let Some(step) = self.steps.get(index) {
                    step.run(memory, rams, self.width.min(count - first));
                }
            }
        }
    }
}
