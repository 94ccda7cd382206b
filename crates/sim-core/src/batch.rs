//! Many runs of one design at once.

use std::sync::atomic::{AtomicBool, Ordering};

use num_bigint::BigInt;

use crate::{
    Bits, Cursor, Design, Encoding, Operation, Outcome, Pacing, Reading, Reference, Sequence, Sequencer, Signal,
    Traffic,
};

/// Numbers for many runs, as columns: one for each 64-bit word of each number, least significant first.
pub type Columns = Vec<Vec<u64>>;

/// The operands of many runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Batch {
    /// How many runs there are: fewer than 2^32. No column is shorter.
    pub runs: usize,
    /// Each of the design's [operands](Design::operands) in its [plain](Encoding::plain) encoding, with zeros above
    /// its width. A number outside the port's range gives a meaningless result. For a plan with
    /// [traffic](Plan::traffic), the [seeds](Self::seeds) follow as one more column.
    pub operands: Columns,
}

impl Batch {
    /// No runs, and the columns that `design` needs.
    pub fn new(design: &Design) -> Self {
        let words = plain_operands(design).map(|plain| plain.width().div_ceil(64) as usize).sum();
        Self { runs: 0, operands: vec![Vec::new(); words] }
    }

    /// Adds a run. Each operand must be in its port's range.
    ///
    /// # Panics
    ///
    /// If there are more or fewer values than operands.
    pub fn push(&mut self, design: &Design, operands: &[BigInt]) {
        design.check_count(operands);
        let mut columns = self.operands.iter_mut();
        for (plain, value) in plain_operands(design).zip(operands) {
            for (&word, column) in Bits::from_integer(value, plain.width()).words().iter().zip(&mut columns) {
                column.truncate(self.runs);
                column.push(word);
            }
        }
        self.runs += 1;
    }

    /// For a plan with [traffic](Plan::traffic), a number below 2^32 for each operation. 0 leaves the operation out.
    /// That of a sequence's first operation decides which of its cycles are idle or stalled.
    pub fn seeds(&self) -> &[u64] {
        &self.operands.last().expect("a batch of sequences has a column of seeds")[..self.runs]
    }

    /// The operands of one run.
    pub fn get(&self, design: &Design, run: usize) -> Vec<BigInt> {
        let mut columns = self.operands.iter();
        let number = |plain: Encoding| plain.decode(&[take(&mut columns, run, plain.width())]);
        plain_operands(design).filter_map(number).collect()
    }
}

fn plain_operands(design: &Design) -> impl Iterator<Item = Encoding> {
    design.operands().map(|(_, port)| port.bus.encoding.plain())
}

fn take<'a>(columns: impl Iterator<Item = &'a Vec<u64>>, run: usize, width: u32) -> Bits {
    let words = columns.take(width.div_ceil(64) as usize).map(|column| column[run]);
    Bits::from_words(words.collect::<Vec<u64>>(), width)
}

/// How one run of a batch ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Verdict {
    /// It finished, and did all that the spec and the assertions ask.
    #[default]
    Passed = 0,
    /// Its [`Outcome`](crate::Outcome) has a failure. [`Design::run`] says which.
    Failed = 1,
    /// Its operands break the spec's precondition. In a sequence, it is left out, or comes after a failure. Its other
    /// results mean nothing.
    Skipped = 2,
}

impl Verdict {
    /// Each verdict, at the position of its number.
    pub const ALL: [Self; 3] = [Self::Passed, Self::Failed, Self::Skipped];
}

/// What came of each run of a batch, in the batch's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Results {
    /// How it ended.
    pub verdicts: Vec<Verdict>,
    /// The rising edges that were clocked.
    pub cycles: Vec<u64>,
    /// A column for each counter.
    pub counters: Columns,
    /// Each element of each of the design's [results](Design::results), if the [`Plan`] keeps them.
    pub outputs: Columns,
    /// If the [`Plan`] has traffic: the edges since the result before, or for a sequence's first its cycle count.
    pub spans: Option<Vec<u64>>,
}

impl Results {
    /// Makes room for `runs` runs of `plan`, whose entries are then all to be written.
    pub fn resize(&mut self, plan: &Plan<'_>, runs: usize) {
        let netlist = &plan.design.netlist;
        let kept = plan.design.results().filter(|_| plan.keeps_outputs);
        let width = |number: &[Signal]| number.iter().map(|&element| netlist.width(element)).sum::<u32>();
        let numbers = kept.flat_map(|(_, port)| plan.numbers(&port.bus.signals));
        self.outputs.resize(numbers.map(|number| width(number).div_ceil(64) as usize).sum(), Vec::new());
        self.counters.resize(netlist.counters().len(), Vec::new());
        self.spans = plan.traffic.map(|_| self.spans.take().unwrap_or_default());
        self.verdicts.resize(runs, Verdict::Passed);
        self.columns_mut().for_each(|column| column.resize(runs, 0));
    }

    /// All of its numbers: the cycles, the counters, the outputs and the spans.
    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut Vec<u64>> {
        [&mut self.cycles].into_iter().chain(&mut self.counters).chain(&mut self.outputs).chain(&mut self.spans)
    }

    /// The design's [results](Design::results) in one run.
    ///
    /// # Panics
    ///
    /// If the [`Plan`] did not keep them.
    pub fn readings(&self, design: &Design, run: usize) -> Vec<Reading> {
        assert!(!self.outputs.is_empty() || design.results().next().is_none(), "the plan keeps no outputs");
        let mut columns = self.outputs.iter();
        let mut read = |encoding: &Encoding| {
            Reading::new(encoding, encoding.elements().iter().map(|it| take(&mut columns, run, it.width())).collect())
        };
        design.results().map(|(_, port)| read(&port.bus.encoding)).collect()
    }
}

/// What the runs of a batch have in common. Each is a [`Design::stimulus`], judged by the spec and the assertions.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// What to run.
    pub design: &'a Design,
    /// As in [`Design::stimulus`].
    pub cycles: u64,
    /// Whether to fill [`Results::outputs`].
    pub keeps_outputs: bool,
    /// Whether each result is kept as one number, with its elements side by side and the first lowest. That takes far
    /// fewer columns for digits and residues, but [`Results::readings`] cannot read them.
    pub packs_outputs: bool,
    /// If there is any, the batch is of operations, which go in sequences as a [`Sequencer`] would take them. One
    /// outside the spec's precondition is run all the same, unless it is left out.
    pub traffic: Option<Traffic>,
}

impl<'a> Plan<'a> {
    /// A plan that keeps no outputs, and has no traffic.
    pub fn new(design: &'a Design, cycles: u64) -> Self {
        Self { design, cycles, keeps_outputs: false, packs_outputs: false, traffic: None }
    }

    /// The `elements` of a result, in the groups that are each kept as one number.
    pub(crate) fn numbers<'e, T>(&self, elements: &'e [T]) -> std::slice::Chunks<'e, T> {
        elements.chunks(if self.packs_outputs { elements.len().max(1) } else { 1 })
    }
}

/// Runs batches by one [`Plan`]. It is prepared once, and any number of threads may then use it.
pub trait BatchEngine: Sync {
    /// `reference`, `compiled` or `vector`.
    fn name(&self) -> &'static str;

    /// How many runs it works on at once. A smaller batch takes nearly as long as one of this size.
    fn lanes(&self) -> usize {
        1
    }

    /// The working memory for one thread.
    fn worker(&self) -> Box<dyn Worker + '_>;
}

/// One thread's share of a [`BatchEngine`].
pub trait Worker {
    /// Runs `batch`. It gives up within a fraction of a second once `stop` is set, and `results` then mean nothing.
    /// A few thousand runs are enough for full speed.
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped>;
}

/// A batch was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the batch was stopped")]
pub struct Stopped;

impl Stopped {
    /// `Err` if `stop` is set.
    #[inline]
    pub fn check(stop: &AtomicBool) -> Result<(), Self> {
        if stop.load(Ordering::Relaxed) { Err(Self) } else { Ok(()) }
    }
}

/// The definition of a batch: one sequence after another on the reference engine. With no traffic, each has one operation.
#[derive(Clone, Copy, Debug)]
pub struct ReferenceBatches<'a>(pub Plan<'a>);

impl BatchEngine for ReferenceBatches<'_> {
    fn name(&self) -> &'static str {
        "reference"
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(*self)
    }
}

impl Worker for ReferenceBatches<'_> {
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        let Plan { design, cycles, traffic, .. } = self.0;
        let sequencer = Sequencer::new(design, cycles, traffic.is_some_and(|it| it.releases));
        let mut engine = Reference::new(sequencer.netlist(), sequencer.watch());
        results.resize(&self.0, batch.runs);
        results.verdicts.fill(Verdict::Skipped);
        let sequences: Vec<Vec<usize>> = match traffic {
            Some(it) => Cursor::all(batch, it.length).map(|cursor| cursor.rest(batch.seeds()).collect()).collect(),
            None => (0..batch.runs).map(|run| vec![run]).collect(),
        };
        for runs in sequences {
            Stopped::check(stop)?;
            let operation = |&run: &usize| {
                let operands = batch.get(design, run);
                let outputs = design.expected(&operands).ok()?.or(traffic.map(|_| Vec::new()))?;
                Some(Operation { operands, outputs, counters: Vec::new() })
            };
            let Some(operations) = runs.iter().map(operation).collect() else { continue };
            let pacing = traffic.map_or_else(Pacing::default, |it| Pacing::Drawn(it, batch.seeds()[runs[0]] as u32));
            let Ok(transcript) = sequencer.check(&mut engine, &Sequence::new(operations, pacing), stop) else {
                continue;
            };
            for (run, (outcome, span)) in runs.into_iter().zip(transcript.outcomes.iter().zip(transcript.spans)) {
                results.set(&self.0, run, outcome, span);
            }
        }
        Stopped::check(stop)
    }
}

impl Results {
    fn set(&mut self, plan: &Plan<'_>, run: usize, outcome: &Outcome, span: u64) {
        self.verdicts[run] = if outcome.failures.is_empty() { Verdict::Passed } else { Verdict::Failed };
        let kept = plan.design.results().filter(|_| plan.keeps_outputs);
        let numbers = kept.flat_map(|(port, _)| plan.numbers(&outcome.outputs[port].elements));
        let numbers: Vec<Bits> = numbers.map(Bits::concat).collect();
        let outputs = numbers.iter().flat_map(Bits::words);
        let words = [&outcome.cycles].into_iter().chain(&outcome.counters).chain(outputs).chain([&span]);
        self.columns_mut().zip(words).for_each(|(column, &word)| column[run] = word);
    }
}
