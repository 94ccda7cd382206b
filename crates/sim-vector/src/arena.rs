//! The memory of one worker, and running programs on it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::instruction_set::{Loop, MANY, ManyKernel};
use crate::lane::{BLOCK, Lane, Line, Size, lanes, lanes_mut};
use crate::program::{Column, Home, Program, Work};

/// Where a column is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// Its first line.
    pub line: usize,
    pub size: Size,
}

impl Place {
    pub fn lines(self, blocks: usize) -> Range<usize> {
        self.line..self.line + blocks * self.size
    }
}

/// Gives out places. There are two sets of slots, for two groups of runs, which share their scratch columns.
pub(crate) struct Map {
    /// What each column has room for.
    blocks: usize,
    places: FxHashMap<(usize, Column), Place>,
    lines: usize,
}

impl Map {
    pub fn new(blocks: usize) -> Self {
        Self { blocks, places: FxHashMap::default(), lines: 0 }
    }

    pub fn place(&mut self, group: usize, column: Column) -> Place {
        let group = if matches!(column.home, Home::Slot(_)) { group } else { 0 };
        *self.places.entry((group, column)).or_insert_with(|| {
            // A spare line takes what sifting writes past the end, and keeps columns from sharing sets of the cache.
            let line = self.lines;
            self.lines += self.blocks * column.size + 1;
            Place { line, size: column.size }
        })
    }

    pub fn link<'a>(&mut self, group: usize, program: &'a Program) -> Linked<'a> {
        let mut calls = Vec::new();
        for step in &program.steps {
            assert!(step.outputs.iter().all(|output| !step.inputs.contains(output)), "no step reads what it fills");
            let mut places =
                |columns: &[Column]| columns.iter().map(|&it| self.place(group, it)).collect::<Vec<Place>>();
            let (outputs, inputs) = (places(&step.outputs), places(&step.inputs));
            calls.push(match &step.work {
                Work::Kernel(kernel) => {
                    let inputs = std::array::from_fn(|position| inputs.get(position).copied().unwrap_or_default());
                    Call::Kernel { kernel: &**kernel, output: outputs[0], inputs }
                }
                Work::Many(kernel) => Call::Many { kernel, output: outputs[0], inputs },
                work => Call::LaneByLane { work, outputs, inputs },
            });
        }
        Linked { calls, blocks: self.blocks, lines: self.lines }
    }
}

/// A program whose columns have places.
pub(crate) struct Linked<'a> {
    calls: Vec<Call<'a>>,
    /// With up to this many blocks, no output overlaps an input, and all lie within this many lines.
    blocks: usize,
    lines: usize,
}

enum Call<'a> {
    Kernel { kernel: &'a dyn Loop, output: Place, inputs: [Place; 3] },
    Many { kernel: &'a ManyKernel, output: Place, inputs: Vec<Place> },
    LaneByLane { work: &'a Work, outputs: Vec<Place>, inputs: Vec<Place> },
}

pub(crate) struct Arena {
    pub lines: Vec<Line>,
    /// For each RAM, its length, and that many words for each bank. A run keeps its bank when it changes lanes.
    pub rams: Vec<(usize, Vec<u64>)>,
}

impl Arena {
    pub fn new(map: &Map, rams: Vec<(usize, Vec<u64>)>) -> Self {
        // It is also seen as one long column of each size, and a column is made of whole blocks.
        Self { lines: vec![Line([0; BLOCK]); map.lines.next_multiple_of(size_of::<u64>())], rams }
    }

    /// The lanes of the blocks that hold the first `count`.
    #[inline(always)]
    pub fn lanes<T: Lane>(&self, place: Place, count: usize) -> &[T] {
        lanes(&self.lines[place.lines(count.div_ceil(BLOCK))])
    }

    #[inline(always)]
    pub fn lanes_mut<T: Lane>(&mut self, place: Place, count: usize) -> &mut [T] {
        lanes_mut(&mut self.lines[place.lines(count.div_ceil(BLOCK))])
    }

    /// Runs `program` on the first `count` lanes. Others in their last block compute on whatever they hold.
    #[expect(unsafe_code, reason = "checking four ranges for each kernel would take as long as a kernel on bytes")]
    pub fn run(&mut self, program: &Linked<'_>, count: usize) {
        let blocks = count.div_ceil(BLOCK);
        assert!(blocks <= program.blocks && program.lines <= self.lines.len());
        for call in &program.calls {
            match call {
                Call::Kernel { kernel, output, inputs } => {
                    let first = self.lines.as_mut_ptr();
                    // SAFETY: By the assertion and the rule of `Linked`, each is inside `lines`, and the output is apart.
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
                Call::Many { kernel, output, inputs } => self.many(kernel, *output, inputs, blocks),
                Call::LaneByLane { work, outputs, inputs } => self.lane_by_lane(work, outputs, inputs, count),
            }
        }
    }

    #[inline(never)]
    fn many(&mut self, kernel: &ManyKernel, output: Place, inputs: &[Place], blocks: usize) {
        let (before, rest) = self.lines.split_at_mut(output.line);
        let (filled, after) = rest.split_at_mut(blocks * output.size);
        let mut columns: [&[Line]; MANY] = [&[]; MANY];
        for (column, place) in columns.iter_mut().zip(inputs) {
            *column = match place.line.checked_sub(output.line + filled.len()) {
                Some(line) => &after[Place { line, ..*place }.lines(blocks)],
                None => &before[place.lines(blocks)],
            };
        }
        kernel(filled, &columns[..inputs.len()]);
    }

    #[inline(never)]
    fn lane_by_lane(&mut self, work: &Work, outputs: &[Place], inputs: &[Place], count: usize) {
        let (mut args, mut results) = (vec![0; inputs.len()], vec![0; outputs.len()]);
        let (words, at) = (lanes_mut::<u64>(&mut self.lines), |place: &Place| place.line * BLOCK / 8);
        for lane in 0..count {
            args.iter_mut().zip(inputs).for_each(|(arg, place)| *arg = words[at(place) + lane]);
            match (work, &args[..]) {
                (Work::Long(op), _) => op.evaluate_long(&args, &mut results),
                (Work::Read(ram), &[bank, address]) => {
                    let (length, ram) = &self.rams[ram.index()];
                    results[0] = ram[bank as usize * length + address as usize];
                }
                (Work::Write(ram), &[bank, address, data, mask, 1]) => {
                    let (length, ram) = &mut self.rams[ram.index()];
                    let word = &mut ram[bank as usize * *length + address as usize];
                    *word ^= (*word ^ data) & mask;
                }
                _ => {}
            }
            results.iter().zip(outputs).for_each(|(result, place)| words[at(place) + lane] = *result);
        }
    }
}
