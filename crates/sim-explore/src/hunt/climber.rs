//! Making a number as large as it will go, by evolution with restarts.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};
use sim_core::{Design, Results};

use super::operand::pick;
use super::space::{Space, Trials};
use super::words::length;

/// A population starts again after this many generations in which its best got no better.
const PATIENCE: u32 = 30;
const FOCUSED_PATIENCE: u32 = 80;

/// The most trials in a generation of a climber of one operand. It is soon on a plateau, and the way off is a long walk
/// among equals, which goes a step in each generation however large that is.
const FOCUSED_GENERATION: usize = 256;

/// One value of an operand may fill only one in this many places of a population. Otherwise the first good value
/// crowds out a better one that is slower to show it.
const NICHES: usize = 16;

/// How many summits are kept.
const SUMMITS: usize = 6;

/// A number that each run has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Cycles,
    Counter(usize),
    /// How far this measure is from 0.
    Measure(usize),
}

impl Goal {
    pub fn all(design: &Design) -> impl Iterator<Item = Self> + use<> {
        let counters = (0..design.netlist.counters().len()).map(Self::Counter);
        let measures = (0..design.measures().map_or(0, |it| it.list.len())).map(Self::Measure);
        [Self::Cycles].into_iter().chain(counters).chain(measures)
    }

    pub fn name(self, design: &Design) -> &str {
        match self {
            Self::Cycles => "cycles",
            Self::Counter(index) => &design.netlist.counters()[index].name,
            Self::Measure(index) => design.measures().map_or("", |it| &it.list[index].name),
        }
    }

    /// Its value in each run. `measures` has a column for each measure.
    pub fn scores(self, results: &Results, measures: &[Vec<f64>]) -> Vec<f64> {
        let column = match self {
            Self::Cycles => &results.cycles,
            Self::Counter(index) => &results.counters[index],
            Self::Measure(index) => {
                // As in a sweep, what is not finite is not the worst. Otherwise one 0 / 0 would end the search.
                let score = |value: &f64| if value.is_finite() { value.abs() } else { f64::NEG_INFINITY };
                return measures[index].iter().map(score).collect();
            }
        };
        column.iter().map(|&value| value as f64).collect()
    }
}

/// A small population of the best trials so far. It soon settles on one hill, so a hunt has several, and restarts them.
pub struct Climber {
    /// Its position among the hunt's goals.
    pub goal: usize,
    /// The best first.
    population: Vec<Scored>,
    capacity: usize,
    /// The one operand that it varies, if not all, and the trial that gives the others.
    focus: Option<(usize, Box<[u64]>)>,
    stale: u32,
}

type Scored = (f64, Box<[u64]>);

/// For one goal, the best trials with which climbers of all operands have ended, the best first.
///
/// Often one operand decides how high a hill is, and another takes many attempts to reach its top: a divisor and a
/// dividend, say. So three climbers in four start afresh on one operand of such a trial, and keep the rest.
#[derive(Clone, Default)]
pub struct Summits(Vec<Scored>);

impl Summits {
    /// Notes where `climber` has ended.
    pub fn retire(&mut self, climber: Climber) {
        if climber.focus.is_none() {
            self.0.splice(..0, climber.population.into_iter().take(1));
            self.0.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.0.truncate(SUMMITS);
        }
    }

    pub fn start(&self, goal: usize, space: &Space, rng: &mut Rng) -> Climber {
        let has_focus = rng.u8(..4) > 0 && !self.0.is_empty() && space.free.len() > 1 && space.traffic.is_none();
        let focus = has_focus.then(|| {
            let (_, trial) = &self.0[pick(rng, self.0.len())];
            // A longer value leaves more to search.
            let lot = |&index: &usize| rng.u32(..=length(&trial[space.operands[index].columns.clone()]));
            (space.free.iter().copied().max_by_key(lot).unwrap_or_default(), trial.clone())
        });
        let capacity = NICHES << rng.u32(..if has_focus { 2 } else { 4 });
        Climber { goal, population: Vec::new(), capacity, focus, stale: 0 }
    }
}

impl Climber {
    /// Whether it is time for another to take its place.
    pub fn is_stuck(&self) -> bool {
        self.stale > if self.focus.is_some() { FOCUSED_PATIENCE } else { PATIENCE }
    }

    /// The trials in each of its generations, where a batch may have `most`.
    pub fn generation(&self, most: usize) -> usize {
        if self.focus.is_some() { most.min(FOCUSED_GENERATION) } else { most }
    }

    pub fn breed(&self, space: &Space, trials: &mut Trials, count: usize, rng: &mut Rng) {
        let mut scratch = Vec::new();
        for _ in 0..count {
            let (trial, size) = (trials.add(), self.population.len());
            let parents = (size > 0).then(|| [(); 2].map(|()| &*self.population[pick(rng, size)].1));
            match (parents, &self.focus) {
                (None, None) => space.draw(trial, rng),
                (Some(parents), None) => space.mutate(trial, parents, &mut scratch, rng),
                (None, Some((index, rest))) => {
                    let operand = &space.operands[*index];
                    trial.copy_from_slice(rest);
                    operand.draw(&mut trial[operand.columns.clone()], rng);
                }
                (Some([parent, mate]), Some((index, _))) => {
                    trial.copy_from_slice(parent);
                    space.mutate_alone(trial, *index, [parent, mate], rng);
                    while rng.u8(..3) == 0 {
                        trial.clone_into(&mut scratch);
                        space.mutate_alone(trial, *index, [&scratch, mate], rng);
                    }
                }
            }
        }
    }

    /// Keeps the best of the old and of `scored`, which are positions in `trials`. Among equals the new go first, so
    /// that the population drifts along a plateau.
    pub fn select(&mut self, space: &Space, trials: &Trials, scored: impl Iterator<Item = (f64, usize)>) {
        let score = |rank: usize| self.population.get(rank).map_or(f64::NEG_INFINITY, |&(score, _)| score);
        let (best, floor) = (score(0), score(self.capacity - 1));
        let new = scored.filter(|&(score, _)| score >= floor).map(|(score, index)| (score, trials.get(index)));
        let mut all: Vec<_> = new.chain(self.population.iter().map(|(score, trial)| (*score, &**trial))).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));

        let is_open = self.focus.is_none() && space.traffic.is_none();
        let varied: Vec<_> = space.operands.iter().filter(|it| is_open && it.is_wide()).map(|it| &it.columns).collect();
        let (mut kept, mut counts) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
        let admitted = all.into_iter().filter(|&(_, trial)| {
            let niches = varied.iter().map(|&columns| (columns.start, &trial[columns.clone()]));
            let has_room = niches.clone().all(|niche| counts.get(&niche).is_none_or(|&it| it < self.capacity / NICHES));
            let is_admitted = has_room && kept.insert(trial);
            niches.filter(|_| is_admitted).for_each(|niche| *counts.entry(niche).or_default() += 1);
            is_admitted
        });
        self.population = admitted.take(self.capacity).map(|(score, trial)| (score, trial.into())).collect();
        let has_gained = self.population.first().is_some_and(|&(score, _)| score > best);
        self.stale = if has_gained { 0 } else { self.stale + 1 };
    }
}
