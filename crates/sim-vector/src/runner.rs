//! Keeping the lanes full.
//!
//! Runs are launched together in the *fresh* group. One that is over stands still until that has wasted as much as it
//! costs to report it and close the gap. When half are over, the rest join the *stragglers*, who are clocked in the
//! same way whenever there is no room for more. So every kernel has at least half of its lanes to work on.

use std::sync::atomic::AtomicBool;

use sim_core::{Batch, Results, Stopped, Verdict, Worker};
use sim_lower::Slot;

use crate::Vector;
use crate::arena::{Arena, Linked, Map, Place};
use crate::lane::{BLOCK, Lane, lanes_mut, with_lane};
use crate::translate::slot_column;

const FRESH: usize = 0;
const STRAGGLERS: usize = 1;

/// Runs in the first lanes of one set of slots.
struct Group<'a> {
    count: usize,
    /// If the runs are neighbours in the batch, the first.
    first: Option<usize>,
    edge: Linked<'a>,
    probe: Linked<'a>,
    check: Linked<'a>,
    /// All that a run takes along when it changes lanes.
    state: Vec<Place>,
    is_over: Place,
    run: Place,
    bank: Place,
    verdict: Place,
    /// The cycles, the counters and the outputs.
    numbers: Vec<Place>,
}

pub(crate) struct Runner<'a> {
    engine: &'a Vector<'a>,
    arena: Arena,
    launch: Linked<'a>,
    operands: Vec<Place>,
    groups: [Group<'a>; 2],
    /// How many edges it takes as long to clock as to retire a group.
    retiring_cost: f32,
    free_banks: Vec<u16>,
    /// The lanes of the group that was last clocked: a word for each block, with a bit for each run that goes on.
    alive: Vec<u64>,
    /// The lanes that are picked out of a group.
    picked: Vec<u16>,
    /// Where columns move from and to, counted in their own lanes.
    moves: Vec<(usize, usize)>,
}

impl<'a> Runner<'a> {
    pub fn new(engine: &'a Vector<'a>) -> Self {
        let (job, mut map) = (&engine.job, Map::new(engine.lanes.div_ceil(BLOCK)));
        let has_rams = !job.graph.rams().is_empty();
        let groups = [FRESH, STRAGGLERS].map(|group| {
            let [edge, probe, check] =
                [&engine.edge, &engine.probe, &engine.check].map(|program| map.link(group, program));
            let mut place = |slot: Slot| map.place(group, slot_column(&job.graph, slot));
            let state = job
                .launch
                .stores
                .iter()
                .map(|&(slot, _)| slot)
                .chain([engine.run])
                .chain(has_rams.then_some(engine.bank));
            let state = state.map(&mut place).collect();
            let numbers =
                [&job.cycles].into_iter().chain(&job.counters).chain(&job.outputs).map(|&slot| place(slot)).collect();
            let [is_over, run, bank, verdict] = [job.is_over, engine.run, engine.bank, job.verdict].map(place);
            Group { count: 0, first: None, edge, probe, check, state, is_over, run, bank, verdict, numbers }
        });
        let launch = map.link(FRESH, &engine.launch);
        let operands = job.operands.iter().map(|&slot| map.place(FRESH, slot_column(&job.graph, slot))).collect();
        let rams =
            job.graph.rams().iter().map(|ram| (ram.initial.len(), vec![0; 2 * engine.lanes * ram.initial.len()]));
        let arena = Arena::new(&map, rams.collect());

        let moving: usize = groups[FRESH].state.iter().map(|place| 3 * place.size).sum();
        let retiring_cost = (engine.check.cost() + moving) as f32 / (engine.edge.cost() + engine.probe.cost()) as f32;
        let (free_banks, alive, picked, moves) = Default::default();
        Self { engine, arena, launch, operands, groups, retiring_cost, free_banks, alive, picked, moves }
    }

    #[inline(always)]
    fn run_batch(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        let lanes = self.engine.lanes;
        let mut launched = 0;
        self.groups.iter_mut().for_each(|group| group.count = 0);
        self.free_banks = (0..2 * lanes as u16).filter(|_| !self.arena.rams.is_empty()).collect();
        loop {
            let [fresh, stragglers] = self.groups.each_ref().map(|group| group.count);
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
            let alive = self.clock(group, stop)?;
            self.report(group, results);
            self.sift(group, if stragglers + alive <= lanes { STRAGGLERS } else { group }, alive);
        }
    }

    /// Fills the fresh group with the runs from `first` on, and says how many it took.
    #[inline(always)]
    fn launch(&mut self, batch: &Batch, first: usize) -> usize {
        let (job, arena, group) = (&self.engine.job, &mut self.arena, &mut self.groups[FRESH]);
        let count = self.engine.lanes.min(batch.runs - first);
        (group.count, group.first) = (count, Some(first));
        for ((&place, &slot), column) in self.operands.iter().zip(&job.operands).zip(&batch.operands) {
            let (operands, mask) = (&column[first..first + count], sim_lower::mask(job.graph.slot_bits(slot)));
            with_lane!(place.size, T => for (lane, operand) in arena.lanes_mut::<T>(place, count).iter_mut().zip(operands) {
                *lane = T::of(operand & mask);
            });
        }
        for (lane, run) in arena.lanes_mut::<u32>(group.run, count).iter_mut().enumerate() {
            *run = (first + lane) as u32;
        }
        for (lane, bank) in self.free_banks.drain(self.free_banks.len().saturating_sub(count)..).enumerate() {
            arena.lanes_mut(group.bank, count)[lane] = bank;
            for ((length, words), ram) in arena.rams.iter_mut().zip(job.graph.rams()) {
                words[usize::from(bank) * *length..][..*length].copy_from_slice(&ram.initial);
            }
        }
        arena.run(&self.launch, count);
        arena.run(&group.probe, count);
        count
    }

    /// Clocks a group until enough of its runs are over, and says how many are not.
    #[inline(always)]
    fn clock(&mut self, group: usize, stop: &AtomicBool) -> Result<usize, Stopped> {
        let (arena, Group { count, edge, probe, is_over, .. }) = (&mut self.arena, &self.groups[group]);
        let (count, mut wasted) = (*count, 0);
        arena.lanes_mut::<u8>(*is_over, count)[count..].fill(1);
        loop {
            Stopped::check(stop)?;
            let flags = arena.lanes::<u8>(*is_over, count).as_chunks::<BLOCK>().0;
            self.alive.clear();
            self.alive.extend(flags.iter().map(|flags| !bits_of(flags)));
            let alive = self.alive.iter().map(|word| word.count_ones() as usize).sum();
            wasted += count - alive;
            // Nothing is gained until a whole block is free, unless that makes room for other runs.
            if alive == 0 || count > BLOCK && wasted as f32 > self.retiring_cost * count as f32 {
                return Ok(alive);
            }
            arena.run(edge, count);
            arena.run(probe, count);
        }
    }

    /// Gives `results` the runs that are over.
    #[inline(always)]
    fn report(&mut self, group: usize, results: &mut Results) {
        let (arena, group) = (&mut self.arena, &self.groups[group]);
        let count = group.count;
        arena.run(&group.check, count);
        let verdict = |code: u8| {
            if code == 0 {
                Verdict::Passed
            } else if code == 1 {
                Verdict::Failed
            } else {
                Verdict::Skipped
            }
        };
        if group.first.is_none() || !arena.rams.is_empty() {
            pick(self.alive.iter().map(|word| !word), count, &mut self.picked);
            let banks = arena.lanes::<u16>(group.bank, count);
            self.free_banks
                .extend(self.picked.iter().filter(|_| !arena.rams.is_empty()).map(|&lane| banks[usize::from(lane)]));
        }
        let destination = match group.first {
            // It is faster to copy every lane. Those that are not over will be reported again.
            Some(first) => Destination::Neighbours(first..first + count),
            None => Destination::Scattered { lanes: &self.picked, runs: arena.lanes(group.run, count) },
        };
        destination.copy(arena.lanes(group.verdict, count), &mut results.verdicts, verdict);
        let columns = [&mut results.cycles].into_iter().chain(&mut results.counters).chain(&mut results.outputs);
        for (column, &place) in columns.zip(&group.numbers) {
            with_lane!(place.size, T => destination.copy(arena.lanes::<T>(place, count), column, Lane::cast));
        }
    }

    /// Moves the `alive` runs of one group to the end of another, or to the front of their own.
    #[inline(always)]
    fn sift(&mut self, from: usize, to: usize, alive: usize) {
        (self.groups[from].count, self.groups[from].first) = (0, None);
        let start = self.groups[to].count;
        self.groups[to].count += alive;
        if alive == 0 {
            return;
        }
        for size in [1, 2, 4, 8] {
            let pairs =
                self.groups[from].state.iter().zip(&self.groups[to].state).filter(|(from, _)| from.size == size);
            self.moves.clear();
            self.moves.extend(pairs.map(|(from, to)| (from.line * (BLOCK / size), to.line * (BLOCK / size) + start)));
            let lines = &mut self.arena.lines;
            match size {
                _ if self.moves.is_empty() => {}
                #[cfg(target_arch = "x86_64")]
                1 if let Some(avx2) = self.engine.set.avx2() => {
                    avx2.sift_bytes(lanes_mut(lines), &self.moves, &self.alive)
                }
                #[cfg(target_arch = "x86_64")]
                4 if let Some(avx2) = self.engine.set.avx2() => {
                    avx2.sift_words(lanes_mut(lines), &self.moves, &self.alive)
                }
                _ => {
                    pick(self.alive.iter().copied(), usize::MAX, &mut self.picked);
                    with_lane!(size, T => gather(lanes_mut::<T>(lines), &self.moves, &self.picked));
                }
            }
        }
    }
}

#[inline(always)]
fn gather<T: Lane>(lanes: &mut [T], moves: &[(usize, usize)], picked: &[u16]) {
    for &(from, to) in moves {
        picked.iter().enumerate().for_each(|(index, &lane)| lanes[to + index] = lanes[from + usize::from(lane)]);
    }
}

enum Destination<'a> {
    Neighbours(std::ops::Range<usize>),
    /// These lanes, each to the run that it holds.
    Scattered {
        lanes: &'a [u16],
        runs: &'a [u32],
    },
}

impl Destination<'_> {
    #[inline(always)]
    fn copy<T: Lane, U>(&self, from: &[T], to: &mut [U], convert: impl Fn(T) -> U) {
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

/// A bit for each of `flags`, which are 0 or 1. The multiplication brings the low bits of 8 bytes together.
#[inline(always)]
fn bits_of(flags: &[u8; BLOCK]) -> u64 {
    let bytes = flags
        .as_chunks::<8>()
        .0
        .iter()
        .map(|&flags| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56);
    bytes.rev().fold(0, |bits, byte| bits << 8 | byte)
}

/// Lists the lanes below `count` whose bits are set.
#[inline(always)]
fn pick(words: impl Iterator<Item = u64>, count: usize, picked: &mut Vec<u16>) {
    picked.clear();
    for (block, word) in words.enumerate() {
        let mut word = word & sim_lower::mask((count - block * BLOCK).min(BLOCK) as u32);
        picked.extend((0..word.count_ones()).map(|_| {
            let lane = block * BLOCK + word.trailing_zeros() as usize;
            word &= word - 1;
            lane as u16
        }));
    }
}

impl Worker for Runner<'_> {
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        assert!(u32::try_from(batch.runs).is_ok(), "a batch has fewer than 2^32 runs");
        results.resize(&self.engine.plan, batch.runs);
        self.engine.set.run(
            #[inline(always)]
            || self.run_batch(batch, results, stop),
        )
    }
}
