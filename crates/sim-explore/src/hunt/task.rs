//! One thread's turn: making trials, running them, and saying what came of them.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use sim_core::{Batch, BatchEngine, Results, Stopped, Verdict, Worker};
use sim_verify::Measuring;

use super::Hunt;
use super::archive::{Archive, Sightings};
use super::climber::Climber;
use super::features::Features;
use super::space::Trials;

/// The batches of a task on the design as it is, which take about as long as one with probes.
const PLAIN_BATCHES: usize = 4;

/// The mutants of each parent from the archive.
const LITTER: usize = 8;

/// Where a task's trials come from.
pub enum Strategy {
    /// Fresh draws, and mutants of rare trials, at the full speed of the design.
    Scatter,
    /// The same with probes, which feed the archive.
    Explore,
    Climb(Climber),
}

/// A share of a round. Its result depends on nothing but itself and the archive.
pub struct Task {
    pub strategy: Strategy,
    pub seed: u64,
    /// The trials in a full batch.
    pub size: usize,
    /// The most runs that it may judge.
    pub quota: u64,
}

/// A run that is worth a look.
#[derive(Clone, Debug)]
pub struct Find {
    pub trial: Vec<u64>,
    /// Which of the trial's operations it is.
    pub operation: usize,
    pub cycles: u64,
    /// How many runs were judged before it.
    pub position: u64,
}

/// What came of a task, or of many.
#[derive(Default)]
pub struct Tally {
    pub runs: u64,
    pub skipped: u64,
    /// The edges of all the runs.
    pub cycles: u64,
    pub failure: Option<Find>,
    /// For each goal, the first run with its highest score.
    pub records: Vec<Option<(f64, Find)>>,
    /// The goals that had different scores in different runs.
    pub varying: BTreeSet<usize>,
}

impl Tally {
    /// Adds the runs that came next.
    pub fn absorb(&mut self, next: Self) {
        let place = |find: Find| Find { position: self.runs + find.position, ..find };
        self.failure = self.failure.take().or(next.failure.map(place));
        self.records.resize(self.records.len().max(next.records.len()), None);
        for (record, new) in self.records.iter_mut().zip(next.records) {
            if new.as_ref().map(|it| it.0) > record.as_ref().map(|it| it.0) {
                *record = new.map(|(score, find)| (score, place(find)));
            }
        }
        self.runs += next.runs;
        self.skipped += next.skipped;
        self.cycles = self.cycles.saturating_add(next.cycles);
        self.varying.extend(next.varying);
    }
}

/// What a hunt runs on.
pub struct Engines<'a> {
    /// For the design as it is.
    pub plain: Box<dyn BatchEngine + 'a>,
    pub probed: Box<dyn BatchEngine + 'a>,
    /// For the precondition alone, if there is one and the operations go in sequences.
    pub admitting: Option<Box<dyn BatchEngine + 'a>>,
    /// For the netlist of the spec's measures.
    pub measuring: Option<Box<dyn BatchEngine + 'a>>,
}

/// Runs trials on one engine.
pub struct Runner<'a> {
    hunt: &'a Hunt<'a>,
    worker: Box<dyn Worker + 'a>,
    /// Says which operations may go into a sequence.
    admitting: Option<(Box<dyn Worker + 'a>, Results)>,
    measuring: Option<Measuring<'a>>,
    stop: &'a AtomicBool,
    pub trials: Trials,
    batch: Batch,
    pub results: Results,
    /// For each of the hunt's goals, its value in each run.
    pub scores: Vec<Vec<f64>>,
}

impl<'a> Runner<'a> {
    pub fn new(
        hunt: &'a Hunt<'a>,
        engine: &'a dyn BatchEngine,
        engines: &'a Engines<'a>,
        stop: &'a AtomicBool,
    ) -> Self {
        let (batch, results, scores) = Default::default();
        let admitting = engines.admitting.as_ref().map(|engine| (engine.worker(), Results::default()));
        let measures = hunt.design.measures().zip(engines.measuring.as_ref());
        let measuring = measures.map(|(measures, engine)| Measuring::new(hunt.design, measures, engine.worker()));
        Self {
            hunt,
            worker: engine.worker(),
            admitting,
            measuring,
            stop,
            trials: Trials::new(&hunt.space),
            batch,
            results,
            scores,
        }
    }

    pub fn run(&mut self) -> Result<(), Stopped> {
        self.trials.write(&self.hunt.space, &mut self.batch);
        if let Some((worker, results)) = &mut self.admitting {
            worker.run(&self.batch, results, self.stop)?;
            let seeds = self.batch.operands.last_mut().into_iter().flatten().zip(&results.verdicts);
            seeds.filter(|&(_, &verdict)| verdict == Verdict::Skipped).for_each(|(seed, _)| *seed = 0);
        }
        self.worker.run(&self.batch, &mut self.results, self.stop)?;
        let measures = self.measuring.as_mut().map(|it| it.values(&self.batch, &self.results, self.stop));
        let measures = measures.transpose()?.unwrap_or_default();
        self.scores = self.hunt.goals.iter().map(|goal| goal.scores(&self.results, &measures)).collect();
        Ok(())
    }

    /// The runs that were not skipped.
    pub fn judged(&self) -> impl Iterator<Item = usize> {
        (0..self.batch.runs).filter(|&run| self.results.verdicts[run] != Verdict::Skipped)
    }

    pub fn find(&self, run: usize, position: usize) -> Find {
        let length = self.hunt.space.length;
        Find {
            trial: self.trials.get(run / length).into(),
            operation: run % length,
            cycles: self.results.cycles[run],
            position: position as u64,
        }
    }

    /// Runs the trials, and counts up to `quota` runs, or up to a failure. It also gives those that passed.
    fn judge(&mut self, quota: u64) -> Result<(Tally, Vec<usize>), Stopped> {
        self.run()?;
        let mut runs: Vec<usize> = self.judged().take(quota.try_into().unwrap_or(usize::MAX)).collect();
        let failed = runs.iter().position(|&run| self.results.verdicts[run] == Verdict::Failed);
        runs.truncate(failed.map_or(runs.len(), |position| position + 1));
        let is_cut = failed.is_some() || runs.len() as u64 == quota;
        let tried = runs.last().filter(|_| is_cut).map_or(self.batch.runs, |last| last + 1);
        let mut tally = Tally {
            runs: runs.len() as u64,
            skipped: (tried - runs.len()) as u64,
            cycles: runs.iter().fold(0, |sum, &run| self.results.cycles[run].saturating_add(sum)),
            failure: failed.map(|position| self.find(runs[position], position)),
            ..Tally::default()
        };

        runs.truncate(failed.unwrap_or(runs.len()));
        for (goal, scores) in self.scores.iter().enumerate() {
            let ranked = runs.iter().map(|&run| scores[run]).enumerate();
            let best = ranked.clone().reduce(|best, next| if next.1 > best.1 { next } else { best });
            let varies = best.is_some_and(|best| ranked.clone().any(|(_, score)| score != best.1));
            tally.varying.extend(varies.then_some(goal));
            tally.records.push(best.map(|(position, score)| (score, self.find(runs[position], position))));
        }
        Ok((tally, runs))
    }
}

/// What a thread works with.
pub struct Hunter<'a> {
    pub plain: Runner<'a>,
    pub probed: Runner<'a>,
    pub features: &'a Features,
}

impl Hunter<'_> {
    pub fn perform(&mut self, task: &mut Task, archive: &Archive) -> Result<(Tally, Sightings), Stopped> {
        let (mut total, mut sightings) = (Tally::default(), Sightings::default());
        let (hunt, rng) = (self.plain.hunt, &mut Rng::with_seed(task.seed));
        let is_probed = matches!(task.strategy, Strategy::Explore);
        let (runner, batches) = if is_probed { (&mut self.probed, 1) } else { (&mut self.plain, PLAIN_BATCHES) };
        let size = match &task.strategy {
            Strategy::Climb(climber) => climber.generation(task.size),
            _ => task.size,
        };
        for _ in 0..batches * task.size / size {
            if total.runs == task.quota || total.failure.is_some() {
                break;
            }
            runner.trials.clear();
            match &task.strategy {
                Strategy::Climb(climber) => climber.breed(&hunt.space, &mut runner.trials, size, rng),
                Strategy::Explore => sightings.chosen = breed(runner, archive, size, size / 16, rng),
                Strategy::Scatter => _ = breed(runner, archive, size, size / 2, rng),
            }
            let (tally, runs) = runner.judge(task.quota - total.runs)?;
            total.absorb(tally);
            match &mut task.strategy {
                Strategy::Climb(climber) => {
                    let scores = &runner.scores[climber.goal];
                    let scored = runs.iter().map(|&run| (scores[run], run / hunt.space.length));
                    climber.select(&hunt.space, &runner.trials, scored);
                }
                Strategy::Explore => sight(runner, self.features, archive, &runs, &mut sightings),
                Strategy::Scatter => {}
            }
        }
        Ok((total, sightings))
    }
}

/// Makes `count` trials: `fresh` draws, and mutants of rare trials. It returns the features that it chose those for.
fn breed(runner: &mut Runner<'_>, archive: &Archive, count: usize, fresh: usize, rng: &mut Rng) -> Vec<u32> {
    let (space, trials) = (&runner.hunt.space, &mut runner.trials);
    let (mut chosen, mut scratch, mut mate) = (Vec::new(), Vec::new(), None);
    while trials.len() < count {
        let parent = if trials.len() < fresh { None } else { archive.choose(rng) };
        let Some((feature, parent)) = parent else {
            space.draw(trials.add(), rng);
            continue;
        };
        let mate = mate.replace(parent).unwrap_or(parent);
        for _ in 0..LITTER.min(count - trials.len()) {
            space.mutate(trials.add(), [parent, mate], &mut scratch, rng);
        }
        chosen.push(feature);
    }
    chosen
}

fn sight(runner: &Runner<'_>, features: &Features, archive: &Archive, runs: &[usize], sightings: &mut Sightings) {
    let mut places = vec![None; runner.trials.len()];
    sightings.trials = runs.len() as u64;
    features.each(features.instrumented.columns(&runner.results), runs, &archive.wanted, |feature, run| {
        let trial = run / runner.hunt.space.length;
        let place = *places[trial].get_or_insert_with(|| {
            sightings.exemplars.push(runner.trials.get(trial).into());
            sightings.exemplars.len() as u32 - 1
        });
        sightings.hits.push((feature as u32, place));
    });
}
