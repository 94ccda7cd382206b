//! A sweep whose next inputs depend on its last.

mod archive;
mod catch;
mod climber;
mod features;
mod operand;
mod search;
mod shrink;
mod space;
mod task;
mod words;

use std::num::NonZeroUsize;
use std::ops::{Range, RangeInclusive};
use std::sync::atomic::AtomicBool;
use std::thread::available_parallelism;
use std::time::{Duration, Instant};

use fastrand::Rng;
use num_bigint::BigInt;
use sim_core::{
    BatchEngine, Design, Draw, Engine, Netlist, Operation, Outcome, Pacing, Plan, RunError, Sampling, Sequence, Sweep,
    Traffic, Verdict, Watch,
};
use sim_verify::{Campaign, Control, Example, Progress, SweepError, Terms, admission};

pub use catch::{Catch, Ending, Maximum};
use climber::Goal;
use features::Features;
use shrink::Shrinker;
use space::Space;
use task::{Engines, Find, Runner, Tally};

/// A search for a failing input, and for the slowest. Without a limit, it goes on until a run fails.
#[derive(Debug)]
pub struct Hunt<'a> {
    design: &'a Design,
    space: Space,
    cycles: u64,
    seed: u64,
    runs: Option<u64>,
    time_limit: Option<Duration>,
    /// What to report the highest value of. The first is the cycle count.
    goals: Vec<Goal>,
    /// The position of the one goal to climb, if not each in turn.
    focus: Option<usize>,
}

impl<'a> Hunt<'a> {
    /// The length of a sequence where none is asked for. In a longer one, a mutation is lost among the rest.
    pub const DEFAULT_LENGTH: u32 = 16;

    /// A hunt among these values of each [operand](Design::operands). `cycles` is as in [`Design::stimulus`].
    pub fn new(design: &'a Design, ranges: &[RangeInclusive<BigInt>], cycles: u64) -> Result<Self, SweepError> {
        // A hunt takes the ranges that a sweep does.
        Campaign::new(
            design,
            &Sweep::new(ranges.into(), Sampling::Random { runs: 1, seed: 1, draw: Draw::Uniform }, 0),
        )?;
        let traffic = design.stream.map(|_| Traffic::back_to_back(Self::DEFAULT_LENGTH));
        let space = traffic.into_iter().fold(Space::new(design, ranges), Space::in_sequences);
        Ok(Self {
            design,
            space,
            cycles,
            seed: 1,
            runs: None,
            time_limit: None,
            goals: Goal::all(design).filter(|goal| !matches!(goal, Goal::Counter(_))).collect(),
            focus: None,
        })
    }

    /// With its operations in sequences, as those of a stream are by default. It mutates their pacing too.
    pub fn in_sequences(self, traffic: Traffic) -> Self {
        Self { space: self.space.in_sequences(traffic), ..self }
    }

    /// With another seed than 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Ends after this many runs. Its result then depends on no engine, machine or number of threads.
    pub fn runs(self, runs: u64) -> Self {
        Self { runs: Some(runs), ..self }
    }

    /// Stops searching after this long.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The names of what it can maximise: `cycles`, the design's counters and its measures.
    pub fn goals(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let design = self.design;
        Goal::all(design).map(|goal| goal.name(design))
    }

    /// Climbs only the one of the [`goals`](Self::goals) that is called `name`, if there is one.
    pub fn maximize(mut self, name: &str) -> Option<Self> {
        let goal = Goal::all(self.design).find(|goal| goal.name(self.design) == name)?;
        if !self.goals.contains(&goal) {
            self.goals.push(goal);
        }
        Some(Self { focus: self.goals.iter().position(|&it| it == goal), ..self })
    }

    /// How many combinations of operands there are.
    pub fn combinations(&self) -> BigInt {
        self.space.size()
    }

    fn most_runs(&self) -> u64 {
        self.runs.unwrap_or(u64::MAX)
    }

    /// Runs it on what `engine` makes of a plan and a number of runs. Of `control`, it heeds the threads and the observer.
    pub fn run<E: From<SweepError>>(
        &self,
        engine: impl for<'p> Fn(Plan<'p>, u64) -> Result<Box<dyn BatchEngine + 'p>, E>,
        mut control: Control<'_>,
    ) -> Result<Catch, E> {
        let started = Instant::now();
        let mut plan = Plan::new(self.design, self.cycles);
        plan.traffic = self.space.traffic;
        let features = Features::new(self.design, &mut Rng::with_seed(self.seed));
        let admission = plan.traffic.and_then(|_| admission(self.design));
        let terms = self.design.measures().map(|measures| Design::new(measures.netlist.clone()));
        plan.keeps_outputs = terms.is_some();
        let measuring = terms.as_ref().map(|design| {
            let mut plan = Plan::new(design, 0);
            plan.keeps_outputs = true;
            engine(plan, self.most_runs())
        });
        let engines = Engines {
            measuring: measuring.transpose()?,
            plain: engine(plan, self.most_runs())?,
            probed: engine(features.instrumented.plan(self.cycles, plan.traffic), self.most_runs())?,
            admitting: admission.as_ref().map(|design| engine(Plan::new(design, 0), self.most_runs())).transpose()?,
        };

        let mut is_interrupted = false;
        let mut tell = |runs: u64| {
            let progress = self.progress(runs, started.elapsed());
            is_interrupted |= control.observer.as_mut().is_some_and(|observer| observer(progress).is_break());
            !is_interrupted
        };
        let threads = control.threads.or(available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let mut goes_on = |runs: u64| tell(runs) && self.time_limit.is_none_or(|limit| started.elapsed() < limit);
        let mut total = search::search(self, &engines, &features, threads, &mut goes_on)?;
        let runs = total.runs;
        self.shrink(&mut total, &engines, &mut || tell(runs));

        let ended = match total.failure {
            Some(_) => Ending::Failure,
            None if is_interrupted => Ending::Interrupted,
            None if total.runs == self.most_runs() => Ending::Runs,
            None => Ending::TimeLimit,
        };
        Ok(self.catch(&total, engines.plain.name(), ended))
    }

    /// Runs the counterexample of `catch` again to say how it fails, and leaves out the operations and the stalls that it
    /// does not need. Its records get those that they do need. `engine` makes an engine of a netlist and a watch.
    pub fn explain<E: From<RunError>>(
        &self,
        catch: &mut Catch,
        engine: impl for<'n> Fn(&'n Netlist, Watch) -> Result<Box<dyn Engine + 'n>, E>,
    ) -> Result<(), E> {
        let terms = Terms { limit: self.cycles, releases: self.space.traffic.is_some_and(|traffic| traffic.releases) };
        let records = catch.slowest.iter_mut().chain(catch.maxima.0.iter_mut().map(|(_, maximum)| &mut maximum.worst));
        for (example, history) in records.zip(std::mem::take(&mut catch.histories)) {
            example.keep_history(self.design, terms, history, &engine)?;
        }
        let (Some(sequence), Some(example)) = (&catch.origin, catch.counterexamples.first_mut()) else { return Ok(()) };
        let Some(shrunk) = sim_verify::shrink(self.design, terms, sequence, engine, &AtomicBool::new(false))? else {
            example.failures = vec![format!("it fails on the {} engine only: a bug in vsim", catch.engine)];
            return Ok(());
        };
        let outcomes = &shrunk.transcript.outcomes;
        if self.space.traffic.is_some() {
            let culprit = outcomes.len() - 1;
            *example =
                self.example(&shrunk.sequence.operations[culprit].operands, outcomes[culprit].cycles, example.position);
            example.set_sequence(self.design, &shrunk, self.cycles);
        }
        example.failures = outcomes.last().map(Outcome::messages).unwrap_or_default();
        Ok(())
    }

    /// Under a time limit, the runs that are planned are those that there will be at the rate so far.
    fn progress(&self, runs: u64, elapsed: Duration) -> Progress {
        let expected = self.time_limit.map(|limit| (runs as f64 * limit.div_duration_f64(elapsed)) as u64);
        Progress::new(runs, expected.unwrap_or(u64::MAX).min(self.most_runs()).max(runs), 0)
    }

    /// Shrinks the failure, or if there is none the records.
    fn shrink(&self, total: &mut Tally, engines: &Engines<'_>, goes_on: &mut dyn FnMut() -> bool) {
        let never = AtomicBool::new(false);
        let (runner, nodes) =
            (Runner::new(self, &*engines.plain, engines, &never), self.design.netlist.signals().len() as u64);
        let mut shrinker = Shrinker { space: &self.space, runner, nodes, goes_on, failure: total.failure.take() };
        let fails = |runner: &Runner<'_>, run: usize| runner.results.verdicts[run] == Verdict::Failed;
        for (goal, record) in total.records.iter_mut().enumerate() {
            if let (Some((best, find)), None) = (record, &shrinker.failure) {
                let keeps = |runner: &Runner<'_>, run: usize| runner.scores[goal][run] == *best && !fails(runner, run);
                *find = shrinker.shrink(find.clone(), keeps);
            }
        }
        total.failure = shrinker.failure.clone().map(|find| shrinker.shrink(find, fails));
    }

    fn catch(&self, total: &Tally, engine: &str, ended: Ending) -> Catch {
        let example = |it: &Find| self.example(&self.space.values(&it.trial, it.operation), it.cycles, it.position);
        let records = self.goals.iter().zip(&total.records);
        let records =
            records.filter_map(|(goal, record)| Some((goal, record.as_ref().filter(|(max, _)| max.is_finite())?)));
        let histories =
            records.clone().filter(|_| self.space.traffic.is_some()).map(|(_, (_, find))| self.history(find));
        let mut maxima =
            records.map(|(goal, (max, find))| (goal.name(self.design), Maximum { max: *max, worst: example(find) }));
        Catch {
            circuit: self.design.netlist.name().into(),
            seed: self.seed.to_string(),
            engine: engine.into(),
            ended,
            back_to_back: self.space.traffic.map(|traffic| traffic.length),
            runs: total.runs,
            skipped: total.skipped,
            failures: total.failure.is_some().into(),
            checks_outputs: self
                .design
                .results()
                .any(|(_, port)| self.design.spec.iter().any(|it| it.speaks_of(&port.name))),
            counterexamples: total.failure.iter().map(example).collect(),
            slowest: maxima.next().map(|(_, maximum)| maximum.worst),
            maxima: maxima.collect(),
            cases: Vec::new(),
            origin: total.failure.as_ref().map(|find| self.history(find).0),
            histories: histories.collect(),
        }
    }

    fn example(&self, operands: &[BigInt], cycles: u64, position: u64) -> Example {
        let mut example = Example::new(self.design, operands);
        example.position = position;
        example.cycles = cycles;
        example
    }

    /// The operations of its trial that meet the precondition, with their pacing, and its position among them.
    fn history(&self, Find { trial, operation: own, .. }: &Find) -> (Sequence, usize) {
        let admitted = |operations: Range<usize>| {
            let rows = operations.map(|operation| self.space.values(trial, operation));
            let rows = rows.filter(|operands| matches!(self.design.expected(operands), Ok(Some(_))));
            rows.filter_map(|operands| Operation::new(self.design, operands).ok())
        };
        let pacing = self.space.traffic.zip(trial.last()).map(|(traffic, &seed)| Pacing::Drawn(traffic, seed as u32));
        (Sequence::new(admitted(0..self.space.length).collect(), pacing.unwrap_or_default()), admitted(0..*own).count())
    }
}
