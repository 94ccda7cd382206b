//! Many runs on operands that the caller has in arrays, with the results in arrays.

mod operand;
mod output;

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::thread;

use sim_core::{Batch, BatchEngine, Design, Plan, Results, Stopped, Verdict};
use sim_verify::Named;

use crate::load::count;
use crate::{Error, Machine, Model, Observer, Result, SweepOptions};
pub use operand::Column;
use operand::Operand;
use output::Output;

/// The most runs that a thread takes at once: their columns should stay in its cache. Lanes stand idle at the end of
/// each chunk.
const CHUNK: usize = 8192;

const POISONED: &str = "no thread panics with the lock";

/// The options of [`Model::batch`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct BatchOptions {
    /// For a circuit with no handshake: how many rising edges to clock in each run
    #[arg(long, value_parser = count, conflicts_with = "max_cycles")]
    pub cycles: Option<u64>,

    /// Fail a run that has not finished after this many cycles [default: 1000000]
    #[arg(long, value_parser = count)]
    pub max_cycles: Option<u64>,

    /// Run inputs that are outside the spec's precondition
    #[arg(long)]
    pub force: bool,

    /// The engine and the threads.
    #[command(flatten)]
    pub machine: Machine,
}

/// Where the results of a batch go. The caller owns the memory, so that an array of NumPy's, say, needs no copy.
#[derive(Debug)]
pub struct Table<'a> {
    /// For each run, whether it did all that the spec and the assertions ask.
    pub passed: &'a mut [bool],
    /// The cycles, then each counter, then each of the design's [results](Design::results).
    ///
    /// A result takes as many words for each run as its [plain](sim_core::Encoding::plain) number needs, least significant first,
    /// with its sign extended. One that is no valid code, such as a BCD digit above 9, is all ones.
    pub columns: Vec<&'a mut [u64]>,
}

impl Model {
    /// Makes a run for each row of `table`, on `operands`. An operand that has a default may be left out.
    ///
    /// # Panics
    ///
    /// If `table` has not the shape that the design asks for.
    pub fn batch(
        &self,
        operands: &Named<Column<'_>>,
        table: Table<'_>,
        options: &BatchOptions,
        observer: &dyn Observer,
    ) -> Result<()> {
        let design = self.design();
        let runs = table.passed.len();
        let operands = Operand::all(design, operands, runs)?;
        let outputs: Vec<Output> = design.results().map(|(_, port)| Output::new(&port.bus.encoding)).collect();
        let limits = SweepOptions { cycles: options.cycles, max_cycles: options.max_cycles, ..SweepOptions::default() };
        let cycles = limits.cycles(design)?;

        // An engine skips the runs that break the precondition. A design with no spec has none.
        let precondition = design.spec.as_ref().and_then(|spec| spec.precondition.as_ref());
        let mut bare = precondition.filter(|_| options.force).map(|_| design.clone());
        bare.iter_mut().for_each(|design| design.spec = None);
        let engine = |design| {
            let mut plan = Plan::new(design, cycles);
            plan.keeps_outputs = true;
            plan.packs_outputs = true;
            options.machine.engine.batches(plan, runs as u64)
        };
        let main = engine(design)?;
        let lenient = bare.as_ref().map(engine).transpose()?;

        let threads = options.machine.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        let threads = threads.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let chunk = (runs / threads / 4).max(main.lanes()).clamp(1, CHUNK);
        let work = Work {
            design,
            operands,
            outputs: &outputs,
            main: &*main,
            lenient: lenient.as_deref(),
            queue: Mutex::new(Queue { chunks: chunks(design, &outputs, table, chunk), refusal: None }),
        };
        let stop = observer.stop();
        thread::scope(|scope| {
            // If the system has no thread to give, the others do its share.
            for _ in 1..threads.min(runs.div_ceil(chunk)) {
                let _ = thread::Builder::new().spawn_scoped(scope, || work.serve(stop));
            }
            let _ = work.serve(stop);
        });
        Stopped::check(stop).map_err(|_| Error::Interrupted("interrupted".into()))?;
        work.queue.into_inner().expect(POISONED).refusal.map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// `table` in pieces of `length` runs, each with its first row.
fn chunks<'a>(
    design: &Design,
    outputs: &[Output],
    table: Table<'a>,
    length: usize,
) -> impl Iterator<Item = (usize, Table<'a>)> + use<'a> {
    let mut strides = vec![1; 1 + design.netlist.counters().len()];
    strides.extend(outputs.iter().map(Output::words));
    let lengths = strides.iter().map(|stride| stride * table.passed.len());
    assert!(lengths.eq(table.columns.iter().map(|column| column.len())), "the table has the design's shape");

    let pieces = table.columns.into_iter().zip(strides).map(|(column, stride)| column.chunks_mut(length * stride));
    let mut pieces: Vec<_> = pieces.collect();
    let tables = table
        .passed
        .chunks_mut(length)
        .map(move |passed| Table { passed, columns: pieces.iter_mut().filter_map(Iterator::next).collect() });
    (0..).step_by(length).zip(tables)
}

/// What the threads share.
struct Work<'a, Chunks> {
    design: &'a Design,
    operands: Vec<Operand<'a>>,
    outputs: &'a [Output],
    main: &'a dyn BatchEngine,
    /// For the runs that `main` skips, if those are wanted.
    lenient: Option<&'a dyn BatchEngine>,
    queue: Mutex<Queue<Chunks>>,
}

struct Queue<Chunks> {
    chunks: Chunks,
    /// The earliest chunk with a row that cannot be run, and why. Chunks are taken in order and always finished, so no
    /// race decides which that is.
    refusal: Option<(usize, Error)>,
}

impl<'t, Chunks: Iterator<Item = (usize, Table<'t>)>> Work<'_, Chunks> {
    fn serve(&self, stop: &AtomicBool) -> std::result::Result<(), Stopped> {
        let mut main = self.main.worker();
        let mut lenient = self.lenient.map(BatchEngine::worker);
        let mut batch = Batch::new(self.design);
        let mut results = Results::default();
        while let Some((first, table)) = self.next() {
            if let Err(error) = self.fill(&mut batch, first..first + table.passed.len()) {
                self.refuse(first, error);
                break;
            }
            main.run(&batch, &mut results, stop)?;
            table.passed.iter_mut().zip(&results.verdicts).for_each(|(passed, &it)| *passed = it != Verdict::Failed);
            // This has no early exit, and so is a few vector instructions.
            if results.verdicts.iter().fold(false, |any, &verdict| any | (verdict == Verdict::Skipped)) {
                let Some(lenient) = &mut lenient else {
                    let admitted = results.verdicts.iter().take_while(|&&verdict| verdict != Verdict::Skipped);
                    self.refuse(first, self.outside_precondition(first + admitted.count()));
                    break;
                };
                lenient.run(&batch, &mut results, stop)?;
                table
                    .passed
                    .iter_mut()
                    .zip(&results.verdicts)
                    .for_each(|(passed, &it)| *passed &= it == Verdict::Passed);
            }
            self.report(&results, table.columns);
        }
        Ok(())
    }

    fn next(&self) -> Option<(usize, Table<'t>)> {
        let mut queue = self.queue.lock().expect(POISONED);
        if queue.refusal.is_some() { None } else { queue.chunks.next() }
    }

    fn refuse(&self, first: usize, error: Error) {
        let refusal = &mut self.queue.lock().expect(POISONED).refusal;
        if refusal.as_ref().is_none_or(|&(earliest, _)| first < earliest) {
            *refusal = Some((first, error));
        }
    }

    fn outside_precondition(&self, row: usize) -> Error {
        let precondition = self.design.spec.iter().flat_map(|spec| &spec.precondition);
        let formula: String = precondition.map(|(_, formula)| formula.as_str()).collect();
        Error::new(format!("row {row} is outside the circuit's precondition, `{formula}`"))
            .help("`force` runs it all the same, without checking the outputs")
    }

    fn fill(&self, batch: &mut Batch, rows: Range<usize>) -> Result<()> {
        batch.runs = rows.len();
        let mut words = &mut batch.operands[..];
        let copy = |it: &Operand<'_>| it.copy(rows.clone(), words.split_off_mut(..it.words()).unwrap_or_default());
        self.operands.iter().try_for_each(copy)
    }

    fn report(&self, results: &Results, columns: Vec<&mut [u64]>) {
        let mut columns = columns.into_iter();
        for (totals, column) in [&results.cycles].into_iter().chain(&results.counters).zip(&mut columns) {
            column.copy_from_slice(totals);
        }
        let mut packed = &results.outputs[..];
        for (output, column) in self.outputs.iter().zip(columns) {
            output.decode(packed.split_off(..output.columns).unwrap_or_default(), column);
        }
    }
}
