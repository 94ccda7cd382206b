//! Sweeps on the compiled engine.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use sim_core::{Batch, BatchEngine, Cursor, Plan, Results, Stopped, Verdict, Worker};
use sim_lower::{Bench, Series, Slot};

use crate::code::{Code, Unavailable};
use crate::state::State;

/// The routines, by their index in the code.
const LAUNCH: usize = 0;
const EDGE: usize = 1;
const CHECK: usize = 2;
const RESUME: usize = 3;
/// In place of them all.
const SERIES: usize = 0;

/// A bench of more operations than this gains nothing as a series, and takes longer to compile in one piece.
const LONGEST_IN_SERIES: usize = 2000;

/// How many operations are simulated between two looks at the flag that stops a batch.
const BURST_OPERATIONS: usize = 1 << 24;

/// Runs batches one stimulus at a time. Encoding the operands and checking the spec are native code too.
pub struct CompiledBatches<'a> {
    plan: Plan<'a>,
    bench: Bench,
    series: Option<Series>,
    code: Arc<Code>,
}

impl<'a> CompiledBatches<'a> {
    /// Compiles the design of `plan` and its spec.
    pub fn new(plan: Plan<'a>) -> Result<Self, Unavailable> {
        let mut bench = Bench::new(&plan);
        let (graph, routines) = bench.routines_mut();
        let is_short = routines.map(|routine| routine.cone(graph).len()).sum::<usize>() <= LONGEST_IN_SERIES;
        let series = if is_short { Series::new(&mut bench) } else { None };
        let routines = match &series {
            Some(series) => vec![&series.routine],
            None => [&bench.launch, &bench.edge, &bench.check].into_iter().chain(&bench.resume).collect(),
        };
        let code = Code::compile(std::mem::take(&mut bench.graph), &routines)?;
        Ok(Self { plan, bench, series, code })
    }
}

impl BatchEngine for CompiledBatches<'_> {
    fn name(&self) -> &'static str {
        "compiled"
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        let burst = (BURST_OPERATIONS / self.plan.design.netlist.signals().len().max(1)).max(1) as u64;
        let Self { plan, bench, series, code } = self;
        Box::new(Runner { plan, bench, series: series.as_ref(), state: State::new(code), burst })
    }
}

struct Runner<'a> {
    plan: &'a Plan<'a>,
    bench: &'a Bench,
    series: Option<&'a Series>,
    state: State,
    /// The most edges between two looks at the flag.
    burst: u64,
}

impl Worker for Runner<'_> {
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        results.resize(self.plan, batch.runs);
        if let Some(series) = self.series {
            let mut parts =
                (0..batch.runs).step_by(Series::LONGEST).map(|first| first..batch.runs.min(first + Series::LONGEST));
            return parts.try_for_each(|runs| self.run_series(series, batch, runs, results, stop));
        }
        let mut verdicts = std::mem::take(&mut results.verdicts);
        let places = self.bench.numbers.iter().map(|&slot| self.state.place(slot));
        let columns = results.columns_mut().map(Vec::as_mut_slice).zip(places).collect();
        let outcome = self.run_all(batch, &mut Reports { verdicts: &mut verdicts, columns }, stop);
        results.verdicts = verdicts;
        outcome
    }
}

/// The results of a batch, with everything looked up once.
struct Reports<'a> {
    verdicts: &'a mut [Verdict],
    /// Each with the [place](State::place) of its slot. The first has the cycles.
    columns: Vec<(&'a mut [u64], usize)>,
}

impl Reports<'_> {
    fn cycles(&mut self) -> &mut [u64] {
        self.columns[0].0
    }
}

impl Runner<'_> {
    fn run_series(
        &mut self,
        series: &Series,
        batch: &Batch,
        runs: Range<usize>,
        results: &mut Results,
        stop: &AtomicBool,
    ) -> Result<(), Stopped> {
        let state = &mut self.state;
        series
            .operands
            .iter()
            .zip(&batch.operands)
            .for_each(|(&ram, column)| state.write(ram, 0, &column[runs.clone()]));
        state.set(series.index, 0);
        state.set(series.end, runs.len() as u64 + 1);
        state.set(self.bench.is_over, 1);
        // The first step checks a run that never was, which would spoil a profile in which all runs pass.
        state.general(SERIES, 1);
        while state.run(SERIES, self.burst) == self.burst {
            Stopped::check(stop)?;
        }
        let reported = |ram| &state.ram(ram)[1..=runs.len()];
        let verdicts = results.verdicts[runs.clone()].iter_mut().zip(reported(series.verdicts));
        verdicts.for_each(|(verdict, &code)| *verdict = Verdict::ALL[code as usize]);
        for (column, &ram) in results.columns_mut().zip(&series.numbers) {
            column[runs.clone()].copy_from_slice(reported(ram));
        }
        Stopped::check(stop)
    }

    fn run_all(&mut self, batch: &Batch, results: &mut Reports<'_>, stop: &AtomicBool) -> Result<(), Stopped> {
        if let Some(traffic) = self.plan.traffic {
            results.verdicts.fill(Verdict::Skipped);
            return Cursor::all(batch, traffic.length).try_for_each(|it| self.sequence(it, batch, results, stop));
        }
        for run in 0..batch.runs {
            self.state.reset_rams();
            self.feed(&self.bench.operands, batch, run);
            self.clock(LAUNCH, stop)?;
            self.report(results, run);
        }
        Ok(())
    }

    fn sequence(
        &mut self,
        mut cursor: Cursor,
        batch: &Batch,
        results: &mut Reports<'_>,
        stop: &AtomicBool,
    ) -> Result<(), Stopped> {
        let (bench, seeds, mut entry) = (self.bench, batch.seeds(), LAUNCH);
        self.state.reset_rams();
        bench.seed.iter().for_each(|&slot| self.state.set(slot, seeds[cursor.offered as usize]));
        loop {
            let [offered, awaited] = [cursor.offered, cursor.awaited].map(|position| position as usize);
            self.feed(&bench.operands, batch, offered);
            if let Some(overlap) = &bench.overlap {
                self.feed(&overlap.awaited, batch, awaited);
                self.state.set(overlap.is_last, cursor.is_last().into());
                // Until an operation is retired, the place of its cycle count keeps the time at which it was accepted.
                self.state.set(overlap.accepted_at, results.cycles()[awaited]);
            }
            self.clock(std::mem::replace(&mut entry, RESUME), stop)?;
            if let Some(overlap) = &bench.overlap {
                if self.state.get(overlap.accepts) == 1 {
                    results.cycles()[offered] = self.state.get(overlap.now);
                    cursor.accept(seeds);
                }
                if self.state.get(overlap.retires) == 0 {
                    continue;
                }
            }
            if self.report(results, awaited) != Verdict::Passed || !cursor.retire(seeds) {
                return Ok(());
            }
        }
    }

    #[inline]
    fn feed(&mut self, slots: &[Slot], batch: &Batch, run: usize) {
        slots.iter().zip(&batch.operands).for_each(|(&slot, column)| self.state.set(slot, column[run]));
    }

    /// Runs from the routine `entry` up to the next pause, and checks it.
    #[inline(always)]
    fn clock(&mut self, entry: usize, stop: &AtomicBool) -> Result<(), Stopped> {
        self.state.run(entry, 1);
        let mut is_over = self.state.get(self.bench.is_over) == 1;
        while Stopped::check(stop).map(|()| !is_over)? {
            is_over = self.state.run(EDGE, self.burst) < self.burst;
        }
        self.state.run(CHECK, 1);
        Ok(())
    }

    #[inline(always)]
    fn report(&self, results: &mut Reports<'_>, run: usize) -> Verdict {
        results.columns.iter_mut().for_each(|(column, place)| column[run] = self.state.at(*place));
        results.verdicts[run] = Verdict::ALL[self.state.get(self.bench.verdict) as usize];
        results.verdicts[run]
    }
}
