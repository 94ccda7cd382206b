//! One simulation: its buffer, and the code that it has tuned for itself.
//!
//! The code checks no address. It stays inside the buffer because the graph bounds every index, and those bounds hold
//! as long as no slot or RAM word has more bits than it should, which [`State`] sees to.
#![expect(unsafe_code, reason = "calling generated code")]

use std::sync::Arc;

use sim_lower::{Graph, RamId, Slot, mask};

use crate::code::{Code, Compiler, Entry, Executable, Function, Unavailable};
use crate::fork;
use crate::layout::Layout;
use crate::profile::Profile;
use crate::stage::Stages;
use crate::tuner::{Advice, Tuner};

/// The slots and RAMs of one simulation, with the code that works on them.
pub(crate) struct State {
    code: Arc<Code>,
    buffer: Layout,
    tiers: Vec<Tier>,
    /// A copy of the code's, with what tuning has added.
    graph: Option<Graph>,
}

/// What one routine has besides its general code.
struct Tier {
    tuner: Tuner,
    profile: Option<Profile>,
    tuned: Option<(Function, Executable)>,
}

/// Why code returned.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    /// It halted, if any edges are left.
    Normal,
    Miss,
}

impl State {
    /// Every slot is 0.
    pub fn new(code: &Arc<Code>) -> Self {
        let tiers = code.entries.iter().map(|_| Tier { tuner: Tuner::new(), profile: None, tuned: None }).collect();
        Self { code: Arc::clone(code), buffer: code.layout.clone(), tiers, graph: None }
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> u64 {
        self.at(self.place(slot))
    }

    #[inline]
    pub fn place(&self, slot: Slot) -> usize {
        self.buffer.slots[slot.index()]
    }

    #[inline]
    pub fn at(&self, place: usize) -> u64 {
        self.buffer.words[place]
    }

    /// `count` slots, from `first` on, that are in no RAM.
    pub fn slots(&self, first: usize, count: usize) -> &[u64] {
        &self.buffer.words[first..first + count]
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: u64) {
        self.buffer.words[self.buffer.slots[slot.index()]] = value & self.code.slot_masks[slot.index()];
    }

    pub fn ram(&self, ram: RamId) -> &[u64] {
        &self.buffer.words[self.buffer.rams[ram.index()].clone()]
    }

    /// Writes `values` from `address` on.
    pub fn write(&mut self, ram: RamId, address: usize, values: &[u64]) {
        let kept = mask(self.code.graph.rams()[ram.index()].bits);
        let words = &mut self.buffer.words[self.buffer.rams[ram.index()].clone()][address..address + values.len()];
        words.iter_mut().zip(values).for_each(|(word, value)| *word = value & kept);
    }

    /// Leaves alone the RAMs that are made of slots.
    #[inline]
    pub fn reset_rams(&mut self) {
        for (place, ram) in self.buffer.rams.iter().zip(self.code.graph.rams()).filter(|it| it.1.slots.is_empty()) {
            self.buffer.words[place.clone()].copy_from_slice(&ram.initial);
        }
    }

    /// Repeats the routine with this index until it halts, but at most `count` times, and says how often it did.
    #[inline(always)]
    pub fn run(&mut self, routine: usize, count: u64) -> u64 {
        let mut done = 0;
        while done < count {
            if self.tiers[routine].tuner.patience == 0 {
                // If there is no better code to be had, what there is is still right.
                let _ = self.consult(routine);
            }
            let burst = self.tiers[routine].tuner.patience.min(count - done);
            let clocked = self.burst(routine, burst);
            let has_halted = clocked < burst;
            self.tiers[routine].tuner.patience -= clocked + u64::from(has_halted);
            done += clocked;
            if has_halted {
                break;
            }
        }
        done
    }

    /// Tunes a routine now, for what it would do next. The state is put back afterwards.
    pub fn tune(&mut self, routine: usize) -> Result<(), Unavailable> {
        let saved = self.buffer.words[..self.buffer.state_words].to_vec();
        self.tiers[routine].tuner = Tuner::hasty();
        let outcome = loop {
            self.burst(routine, self.tiers[routine].tuner.patience);
            match self.consult(routine) {
                Ok(Advice::Sample) => {}
                outcome => break outcome,
            }
        };
        self.buffer.words[..saved.len()].copy_from_slice(&saved);
        self.tiers[routine].tuner.settle();
        outcome.map(|_| ())
    }

    /// As [`run`](Self::run), for fewer than 2^63 times.
    #[inline(always)]
    fn burst(&mut self, routine: usize, count: u64) -> u64 {
        let Some((tuned, _)) = self.tiers[routine].tuned else { return self.general(routine, count) };
        let mut left = count;
        while left > 0 {
            let exit;
            (left, exit) = call(tuned, &mut self.buffer, left);
            if exit == Exit::Normal {
                break;
            }
            self.tiers[routine].tuner.misses += 1;
            if self.general(routine, 1) == 0 {
                break;
            }
            left -= 1;
        }
        count - left
    }

    /// As [`run`](Self::run), in general code and unseen by the tuner.
    #[inline(never)]
    pub fn general(&mut self, routine: usize, count: u64) -> u64 {
        let buffer = &mut self.buffer;
        match &self.code.entries[routine] {
            Entry::Whole(function) => count - call(*function, buffer, count).0,
            Entry::Staged(Stages { settle, halt, commit }) => {
                for done in 0..count {
                    settle.iter().for_each(|&stage| _ = call(stage, buffer, 1));
                    if buffer.words[buffer.slots[halt.index()]] == 1 {
                        return done;
                    }
                    commit.iter().for_each(|&stage| _ = call(stage, buffer, 1));
                }
                count
            }
        }
    }

    /// Does what the tuner advises.
    #[cold]
    fn consult(&mut self, index: usize) -> Result<Advice, Unavailable> {
        let (tier, code) = (&mut self.tiers[index], &*self.code);
        let advice = tier.tuner.advise();
        let Some(routine) = code.tunable[index].as_ref().filter(|_| advice != Advice::GoOn) else {
            return Ok(Advice::GoOn);
        };
        let profile = tier.profile.get_or_insert_with(|| Profile::new(&code.graph, routine));
        profile.sample(&code.graph, &self.buffer);
        if advice == Advice::SampleAndCompile {
            let graph = self.graph.get_or_insert_with(|| code.graph.clone());
            let Some(steps) = fork::specialise(graph, routine, profile) else {
                tier.profile = None;
                return Ok(advice);
            };
            let (functions, memory) = Compiler::new()?.compile(graph, &mut self.buffer, [steps])?;
            tier.tuned = Some((functions[0], memory));
        }
        Ok(advice)
    }
}

/// Runs `function` up to `count` times, which is at least 1, and says how many times are left.
#[inline]
fn call(function: Function, buffer: &mut Layout, count: u64) -> (u64, Exit) {
    // SAFETY: A `State` owns the memory of its functions. Each was compiled for this buffer or for the one that it was
    // copied from, and the buffer has only grown since. No word in it is too wide.
    let outcome = unsafe { function(buffer.words.as_mut_ptr(), count) };
    (outcome / 2, if outcome % 2 == 1 { Exit::Miss } else { Exit::Normal })
}
