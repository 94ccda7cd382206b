//! Keeping the lanes full.
//!
//! Runs are launched together in the *fresh* group. One that is over stands still until that has wasted as much as it
//! costs to report it and close the gap. Then the rest join the *stragglers*, who are clocked in the same way
//! whenever there is no room for more.

use std::sync::atomic::AtomicBool;

use sim_core::{Batch, Results, Stopped, Traffic, Verdict, Worker};
use sim_lower::Slot;

use crate::Vector;
use crate::lane::{BLOCK, Lane, Line, with_lane};
use crate::layout::Place;
use crate::rams::Banks;
use crate::sieve::{SCALAR_COPY, Sieve};
use crate::transposed::Transposed;

pub(crate) const FRESH: usize = 0;
pub(crate) const STRAGGLERS: usize = 1;

/// Runs in the first lanes of one set of slots.
#[derive(Clone, Copy, Default)]
pub(crate) struct Group {
    pub count: usize,
    /// If the runs are neighbours in the batch, the first.
    pub first: Option<usize>,
}

pub(crate) struct Runner<'a> {
    pub engine: &'a Vector<'a>,
    /// A half for each group.
    pub memory: Vec<Line>,
    pub rams: Vec<Banks>,
    free_banks: Vec<u16>,
    pub groups: [Group; 2],
    /// The lanes of the group that was last clocked whose runs go on.
    pub alive: Sieve,
    /// All that a run takes along when it changes lanes.
    state: Vec<Place>,
    /// The cycles, the counters and the outputs.
    numbers: Vec<Place>,
    operands: Vec<Place>,
    pub is_over: Place,
    pub run: Place,
    bank: Place,
    verdict: Place,
    /// How many edges it takes as long to clock as to retire a group.
    retiring_cost: f32,
    /// Once there have been sequences.
    operations: Option<Transposed>,
}

/// The part of `memory` that is the group's.
pub(crate) fn half(memory: &mut [Line], group: usize) -> &mut [Line] {
    let lines = memory.len() / 2;
    &mut memory[group * lines..][..lines]
}

impl<'a> Runner<'a> {
    pub fn new(engine: &'a Vector<'a>) -> Self {
        let Vector { bench, layout, launch, edge, check, resume, lanes, .. } = engine;
        let places = |slots: &[Slot]| slots.iter().map(|&slot| layout[slot]).collect::<Vec<Place>>();
        let [is_over, run, bank, verdict] =
            [bench.is_over, engine.run, engine.bank, bench.verdict].map(|slot| layout[slot]);
        let has_banks = bench.graph.rams().iter().any(|ram| !ram.initial.is_empty());
        let rams =
            Vec::from_iter(bench.graph.rams().iter().filter(|_| has_banks).map(|ram| Banks::new(ram, 2 * lanes)));
        let stored = bench.launch.stores.iter().map(|&(slot, _)| layout[slot]);
        let state: Vec<Place> = stored.chain([run]).chain(rams.first().map(|_| bank)).collect();
        let (alive, numbers) = (Sieve::new(engine.set), places(&bench.numbers));
        let moving = state.iter().map(|place| alive.cost(place.size)).sum::<usize>() + numbers.len() * SCALAR_COPY;
        // It is also seen as one long column of each size, and a column is made of whole blocks.
        let lines = [launch, edge, check].into_iter().chain(resume).map(|it| it.lines()).max();
        let lines = lines.unwrap_or(0).next_multiple_of(8);
        Self {
            engine,
            memory: vec![Line([0; BLOCK]); 2 * lines],
            rams,
            free_banks: Vec::new(),
            groups: Default::default(),
            alive,
            state,
            numbers,
            operands: places(&bench.operands),
            is_over,
            run,
            bank,
            verdict,
            retiring_cost: (check.cost() + moving) as f32 / edge.cost() as f32,
            operations: None,
        }
    }

    #[inline(always)]
    fn run_batch(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        let lanes = self.engine.lanes;
        let mut launched = 0;
        self.clear();
        loop {
            let [fresh, stragglers] = self.groups.map(|group| group.count);
            // There is always room for half of a launch among the stragglers, or none is made.
            let group = match (fresh, stragglers) {
                (1.., _) => FRESH,
                (0, _) if launched < batch.runs && stragglers <= lanes / 2 => {
                    launched += self.launch(batch, launched);
                    FRESH
                }
                (0, 1..) => STRAGGLERS,
                (0, 0) => return Ok(()),
            };
            let alive = self.clock(group, launched < batch.runs, stop)?;
            self.report(group, results);
            self.sift(group, if stragglers + alive <= lanes { STRAGGLERS } else { group }, alive);
        }
    }

    /// Fills the fresh group with the runs from `first` on, and says how many it took.
    #[inline(always)]
    fn launch(&mut self, batch: &Batch, first: usize) -> usize {
        let (Vector { bench, lanes, .. }, memory) = (self.engine, half(&mut self.memory, FRESH));
        let count = (batch.runs - first).min(*lanes);
        self.groups[FRESH] = Group { count, first: Some(first) };
        for ((&place, &slot), column) in self.operands.iter().zip(&bench.operands).zip(&batch.operands) {
            let (operands, mask) = (&column[first..first + count], sim_lower::mask(bench.graph.slot_bits(slot)));
            with_lane!(place.size, T => for (lane, operand) in place.lanes_mut::<T>(memory, count).iter_mut().zip(operands) {
                *lane = T::of(operand & mask);
            });
        }
        self.number_lanes(first, count);
        self.start(count);
        count
    }

    /// Tells the first `count` lanes of the fresh group which run they hold.
    #[inline(always)]
    pub fn number_lanes(&mut self, first: usize, count: usize) {
        let runs = self.run.lanes_mut::<u32>(half(&mut self.memory, FRESH), count);
        runs.iter_mut().zip(0..).for_each(|(run, lane)| *run = (first as u32).wrapping_add(lane));
    }

    /// Empties both groups.
    pub fn clear(&mut self) {
        self.groups = Default::default();
        self.free_banks = (0..2 * self.engine.lanes as u16).filter(|_| !self.rams.is_empty()).collect();
    }

    /// Gives the first `count` lanes of the fresh group their RAMs, and launches them.
    #[inline(always)]
    pub fn start(&mut self, count: usize) {
        let (Vector { launch, .. }, memory) = (self.engine, half(&mut self.memory, FRESH));
        for (lane, bank) in self.free_banks.drain(self.free_banks.len().saturating_sub(count)..).enumerate() {
            self.bank.lanes_mut(memory, count)[lane] = bank;
            self.rams.iter_mut().for_each(|ram| ram.reset(bank.into()));
        }
        launch.run(memory, &mut self.rams, count);
    }

    /// Clocks a group until enough of its runs are over, and says how many are not.
    #[inline(always)]
    pub fn clock(&mut self, group: usize, is_room_wanted: bool, stop: &AtomicBool) -> Result<usize, Stopped> {
        let (memory, count, mut wasted) = (half(&mut self.memory, group), self.groups[group].count, 0);
        loop {
            Stopped::check(stop)?;
            let alive = self.alive.keep_zeros(self.is_over.lanes(memory, count), count);
            wasted += count - alive;
            // Nothing is gained until a whole block is free, unless that makes room for other runs.
            if alive == 0 || (count > BLOCK || is_room_wanted) && wasted as f32 > self.retiring_cost * count as f32 {
                return Ok(alive);
            }
            self.engine.edge.run(memory, &mut self.rams, count);
        }
    }

    /// Gives `results` the runs that are over, and takes back their RAMs.
    #[inline(always)]
    fn report(&mut self, group: usize, results: &mut Results) {
        let (own @ Group { count, .. }, memory) = (self.groups[group], half(&mut self.memory, group));
        if !self.rams.is_empty() {
            let banks = self.bank.lanes::<u16>(memory, count);
            self.free_banks.extend(self.alive.dropped().iter().map(|&lane| banks[usize::from(lane)]));
        }
        self.engine.check.run(memory, &mut self.rams, count);
        let destination = Destination::of(own, &mut self.alive, self.run, memory);
        destination.copy(self.verdict.lanes(memory, count), &mut results.verdicts, verdict);
        for (column, &place) in results.columns_mut().zip(&self.numbers) {
            with_lane!(place.size, T => destination.copy(place.lanes::<T>(memory, count), column, Lane::cast));
        }
    }

    /// Moves the `alive` runs of one group to the end of another, or to the front of their own.
    #[inline(always)]
    pub fn sift(&mut self, from: usize, to: usize, alive: usize) {
        self.groups[from] = Group::default();
        let start = self.groups[to].count;
        self.groups[to].count += alive;
        if alive > 0 {
            let [from, to] = [from, to].map(|group| group * self.memory.len() / 2);
            self.alive.sift(&mut self.memory, &self.state, from, (to, start));
        }
    }
}

/// The verdict with this code.
#[inline(always)]
pub(crate) fn verdict(code: u8) -> Verdict {
    match code {
        0 => Verdict::Passed,
        1 => Verdict::Failed,
        _ => Verdict::Skipped,
    }
}

/// Where the lanes of a group report to.
pub(crate) enum Destination<'a> {
    Neighbours(std::ops::Range<usize>),
    /// These lanes, each to the run that it holds.
    Scattered {
        lanes: &'a [u16],
        runs: &'a [u32],
    },
}

impl<'a> Destination<'a> {
    /// For the lanes of `group` that are not `alive`. Its column `run` is in `memory`.
    #[inline(always)]
    pub fn of(Group { count, first }: Group, alive: &'a mut Sieve, run: Place, memory: &'a [Line]) -> Self {
        match first {
            // It is faster to copy every lane. Those that are not over will be reported again.
            Some(first) => Self::Neighbours(first..first + count),
            None => Self::Scattered { lanes: alive.dropped(), runs: run.lanes(memory, count) },
        }
    }

    #[inline(always)]
    pub fn copy<T: Lane, U>(&self, from: &[T], to: &mut [U], convert: impl Fn(T) -> U) {
        match self {
            Self::Neighbours(runs) => to[runs.clone()].iter_mut().zip(from).for_each(|(to, &from)| *to = convert(from)),
            Self::Scattered { lanes, runs } => {
                lanes
                    .iter()
                    .map(|&lane| usize::from(lane))
                    .for_each(|lane| to[runs[lane] as usize] = convert(from[lane]));
            }
        }
    }
}

impl Worker for Runner<'_> {
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        assert!(u32::try_from(batch.runs).is_ok(), "a batch has fewer than 2^32 runs");
        results.resize(&self.engine.plan, batch.runs);
        let engine = self.engine;
        let transposed = |traffic: Traffic| Transposed::new(engine, traffic.length as usize);
        let mut operations = self.operations.take().or_else(|| engine.plan.traffic.map(transposed));
        let outcome = engine.set.level().run(
            #[inline(always)]
            || match &mut operations {
                Some(operations) => self.run_sequences(operations, batch, results, stop),
                None => self.run_batch(batch, results, stop),
            },
        );
        self.operations = operations;
        outcome
    }
}
