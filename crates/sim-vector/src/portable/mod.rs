//! Programs for any processor.
//!
//! Each word is a column too, and each operation is a *kernel*: a loop over whole columns, which the compiler has
//! vectorised. One call serves hundreds of runs, so it costs little to interpret a list of them.

mod kernels;
mod operations;
mod patterns;
mod steps;
mod translate;

use rustc_hash::FxHashMap;
use sim_lower::{Graph, Routine};

use self::kernels::Kernel;
use self::steps::{Column, Home, Step, Work};
use crate::lane::{BLOCK, Line};
use crate::layout::{Place, Space};
use crate::program::{Program, Target};
use crate::scalar::{Rams, ScalarStep};

pub(crate) struct Portable {
    calls: Vec<Call>,
    /// With no more blocks than this has, no output overlaps an input, and all lie within its lines.
    space: Space,
    /// The bytes that it reads and writes for each lane.
    traffic: usize,
}

enum Call {
    Kernel { kernel: Kernel, output: Place, inputs: [Place; 3] },
    Scalar(ScalarStep),
}

impl Portable {
    pub fn new(graph: &mut Graph, routine: &Routine, target: Target<'_>) -> Self {
        let (mut space, mut scratch, mut traffic) = (target.layout.rest, FxHashMap::default(), 0);
        let mut place = |&column: &Column| {
            traffic += column.size;
            match column.home {
                Home::Slot(slot) => target.layout[slot],
                Home::Scratch(_) => *scratch.entry(column).or_insert_with(|| space.take(column.size)),
            }
        };
        let link = |Step { work, outputs, inputs }: Step| {
            assert!(outputs.iter().all(|output| !inputs.contains(output)), "no step reads what it fills");
            let [outputs, inputs]: [Vec<Place>; 2] = [outputs, inputs].map(|it| it.iter().map(&mut place).collect());
            match work {
                Work::Kernel(kernel) => {
                    let inputs = std::array::from_fn(|position| inputs.get(position).copied().unwrap_or_default());
                    Call::Kernel { kernel, output: outputs[0], inputs }
                }
                Work::Scalar(work) => Call::Scalar(ScalarStep { work, inputs, outputs }),
            }
        };
        let calls = translate::translate(graph, routine, target.bank).into_iter().map(link).collect();
        Self { calls, space, traffic }
    }
}

impl Program for Portable {
    fn lines(&self) -> usize {
        self.space.lines
    }

    fn cost(&self) -> usize {
        let steps = self.calls.iter().filter(|call| matches!(call, Call::Scalar(_))).count();
        // Its vectors have 16 bytes, and each operation has a loop around it.
        3 * self.traffic + steps * ScalarStep::COST
    }

    #[expect(unsafe_code, reason = "checking four ranges for each kernel would take as long as a kernel on bytes")]
    fn run(&self, memory: &mut [Line], rams: &mut Rams, count: usize) {
        let blocks = count.div_ceil(BLOCK);
        assert!(blocks <= self.space.blocks && self.space.lines <= memory.len());
        for call in &self.calls {
            match call {
                Call::Kernel { kernel, output, inputs } => {
                    let first = memory.as_mut_ptr();
                    // SAFETY: By the assertion and the rule of `space`, each is in `memory`, and the output is apart.
                    let (output, [a, b, c]) = unsafe {
                        let input =
                            |place: Place| std::slice::from_raw_parts(first.add(place.line), blocks * place.size);
                        (
                            std::slice::from_raw_parts_mut(first.add(output.line), blocks * output.size),
                            inputs.map(input),
                        )
                    };
                    kernel(output, a, b, c);
                }
                Call::Scalar(step) => step.run(memory, rams, count),
            }
        }
    }
}
