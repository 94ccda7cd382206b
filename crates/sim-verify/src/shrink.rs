//! From a sequence that fails to a short one that does.
//!
//! This is delta debugging (Zeller and Hildebrandt): stretches of operations, idle cycles and stalls are left out, in
//! halves, quarters and so on, and each attempt that still fails is kept. A fault that needs a stall in one certain
//! cycle can keep that from leaving out an operation, so the last step tries each timing of the shortest sequences.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use sim_core::{Design, Engine, Netlist, Operation, Pacing, RunError, Sequence, Sequencer, Transcript, Watch};

/// What all the attempts on one sequence may cost, in edges. An operation costs as much as [`OPERATION_COST`] of them.
const BUDGET: u64 = 4_000_000;
const OPERATION_COST: u64 = 100;

/// The replay of a time-out waits at least this long, so that it passes once the design is mended.
const REPLAYED_WAIT: u64 = 10_000;

/// The last step tries up to this many operations, with up to this many cycles held back in a row.
const SEARCHED_OPERATIONS: usize = 3;
const SEARCHED_HOLDS: u64 = 2;

/// The terms on which a testbench takes a design through a sequence.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// The `cycles` of [`Design::stimulus`], for each operation.
    pub limit: u64,
    /// As in [`Traffic`](sim_core::Traffic).
    pub releases: bool,
}

impl Terms {
    /// The sequencer that keeps to them.
    pub fn sequencer(self, design: &Design) -> Sequencer<'_> {
        Sequencer::new(design, self.limit, self.releases)
    }
}

/// A short sequence that fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shrunk {
    /// Its pacing is listed.
    pub sequence: Sequence,
    /// What comes of it under the full cycle limit.
    pub transcript: Transcript,
    /// A limit under which it fails in the same way. Where that is by a time-out, this one is quicker to reach.
    pub limit: u64,
}

/// Shrinks `sequence`, or gives `None` if it passes. `engine` makes an engine of a netlist and a watch.
pub fn shrink<E: From<RunError>>(
    design: &Design,
    terms @ Terms { limit, .. }: Terms,
    sequence: &Sequence,
    engine: impl for<'n> Fn(&'n Netlist, Watch) -> Result<Box<dyn Engine + 'n>, E>,
    stop: &AtomicBool,
) -> Result<Option<Shrunk>, E> {
    let patient = terms.sequencer(design);
    let mut patient_engine = engine(patient.netlist(), patient.watch())?;
    let first = patient.check(&mut *patient_engine, sequence, stop)?;
    let Some(culprit) = first.culprit() else { return Ok(None) };

    // Many attempts end in a time-out, so they get a limit that is only well above what an operation has taken. That
    // may take a slow operation for a hung one, so the outcome is confirmed under the full limit.
    let taken = first.outcomes.iter().map(|outcome| outcome.cycles).filter(|&cycles| cycles != limit).max();
    let mut hasty_limit = 10u64.saturating_pow(taken.unwrap_or(0).saturating_mul(4).max(10).ilog10() + 1).min(limit);
    loop {
        let hasty = Terms { limit: hasty_limit, ..terms }.sequencer(design);
        let mut search = Search {
            sequencer: &hasty,
            engine: engine(hasty.netlist(), hasty.watch())?,
            stop,
            budget: BUDGET,
            operations: sequence.operations.clone(),
            transcript: first.clone(),
        };
        search.attempt(sequence.operations.clone(), first.held_back.clone(), Some(culprit))?;
        search.minimize()?;
        let sequence = Sequence::new(search.operations, Pacing::Listed(search.transcript.held_back));
        let transcript = patient.transcribe(&mut *patient_engine, &sequence, stop)?;
        if transcript.culprit().is_some() || hasty_limit == limit {
            let waits_in_vain = transcript.outcomes.last().is_some_and(|outcome| outcome.cycles == limit);
            let limit = if waits_in_vain { hasty_limit.max(REPLAYED_WAIT).min(limit) } else { limit };
            return Ok(Some(Shrunk { sequence, transcript, limit }));
        }
        hasty_limit = hasty_limit.saturating_mul(100).min(limit);
    }
}

/// The idle cycles, and the stalled ones.
type Holds = [BTreeSet<u64>; 2];

struct Search<'a> {
    sequencer: &'a Sequencer<'a>,
    engine: Box<dyn Engine + 'a>,
    stop: &'a AtomicBool,
    budget: u64,
    /// The shortest sequence so far, and how it fails. Its pacing is the transcript's.
    operations: Vec<Operation>,
    transcript: Transcript,
}

impl Search<'_> {
    fn culprit(&self) -> usize {
        self.transcript.outcomes.len() - 1
    }

    fn size(&self) -> (usize, usize) {
        (self.operations.len(), self.transcript.held_back.iter().map(BTreeSet::len).sum())
    }

    /// Keeps the sequence if it fails, and if that is at `culprit` where one is given.
    fn attempt(&mut self, operations: Vec<Operation>, holds: Holds, culprit: Option<usize>) -> Result<bool, RunError> {
        if self.budget == 0 || operations.is_empty() {
            return Ok(false);
        }
        let sequence = Sequence::new(operations, Pacing::Listed(holds));
        let transcript = self.sequencer.check(&mut *self.engine, &sequence, self.stop)?;
        let cost = transcript.retired.last().unwrap_or(&0) + OPERATION_COST * transcript.outcomes.len() as u64;
        self.budget = self.budget.saturating_sub(cost);
        let is_kept = transcript.culprit().is_some_and(|found| culprit.is_none_or(|wanted| found == wanted));
        if is_kept {
            (self.operations, self.transcript) = (sequence.operations, transcript);
        }
        Ok(is_kept)
    }

    /// The operation that failed in the sweep stays the one that fails, unless a sequence without it is shorter.
    fn minimize(&mut self) -> Result<(), RunError> {
        for keeps_culprit in [true, false] {
            loop {
                let before = self.size();
                self.drop_operations(keeps_culprit)?;
                (0..2).try_for_each(|kind| self.drop_holds(kind))?;
                if self.size() >= before {
                    break;
                }
            }
            self.retime()?;
        }
        Ok(())
    }

    /// Offers `drop` ever smaller stretches of a list whose `length` shrinks as it succeeds, from the end to the start.
    fn bisect(
        &mut self,
        length: impl Fn(&Self) -> usize,
        drop: impl Fn(&mut Self, Range<usize>) -> Result<bool, RunError>,
    ) -> Result<(), RunError> {
        let mut stretch = length(self).next_power_of_two();
        while stretch > 0 {
            let mut end = length(self);
            while end > 0 && self.budget > 0 {
                let start = end.saturating_sub(stretch);
                drop(self, start..end)?;
                end = start.min(length(self));
            }
            stretch /= 2;
        }
        Ok(())
    }

    fn drop_operations(&mut self, keeps_culprit: bool) -> Result<(), RunError> {
        self.bisect(
            |search| search.operations.len(),
            |search, stretch| {
                let (culprit, Transcript { accepted, held_back, .. }) = (search.culprit(), search.transcript.clone());
                if keeps_culprit && stretch.contains(&culprit) {
                    return Ok(false);
                }
                let moved =
                    keeps_culprit.then(|| if stretch.end <= culprit { culprit - stretch.len() } else { culprit });
                let rest = [&search.operations[..stretch.start], &search.operations[stretch.end..]].concat();
                // The later operations meet the same stalls as before if the time that these took goes with them.
                if let (Some(&from), Some(&to)) = (accepted.get(stretch.start), accepted.get(stretch.end))
                    && search.attempt(rest.clone(), without_cycles(&held_back, from..to), moved)?
                {
                    return Ok(true);
                }
                search.attempt(rest, held_back, moved)
            },
        )
    }

    fn drop_holds(&mut self, kind: usize) -> Result<(), RunError> {
        self.bisect(
            |search| search.transcript.held_back[kind].len(),
            |search, stretch| {
                let (culprit, mut holds) = (Some(search.culprit()), search.transcript.held_back.clone());
                let dropped: Vec<u64> = holds[kind].iter().copied().skip(stretch.start).take(stretch.len()).collect();
                dropped.iter().for_each(|cycle| _ = holds[kind].remove(cycle));
                // If those cycles held the design up, all that follows now comes sooner.
                let sooner = |&cycle: &u64| cycle - dropped.partition_point(|&gone| gone < cycle) as u64;
                let closed_up = holds.each_ref().map(|cycles| cycles.iter().map(sooner).collect());
                Ok(search.attempt(search.operations.clone(), holds, culprit)?
                    || search.attempt(search.operations.clone(), closed_up, culprit)?)
            },
        )
    }

    /// Tries the culprit with its nearest neighbours, and a few idle cycles or stalls at each time, smallest first.
    fn retime(&mut self) -> Result<(), RunError> {
        let (culprit, all, size) = (self.culprit(), self.operations.clone(), self.size());
        let Transcript { retired, held_back, .. } = self.transcript.clone();
        let kinds: Vec<usize> = (0..2).filter(|&kind| !held_back[kind].is_empty()).collect();
        let latest = held_back.iter().filter_map(BTreeSet::last).max().map_or(0, |&last| last.min(retired[culprit]));
        let sizes = (1..=SEARCHED_OPERATIONS).flat_map(|length| (0..=SEARCHED_HOLDS).map(move |held| (length, held)));
        for (length, held) in sizes.take_while(|&(length, held)| (length, held as usize) < size) {
            let times = kinds.iter().flat_map(|&kind| (0..=latest).map(move |cycle| (kind, cycle)));
            let timings: Vec<(usize, u64)> = if held == 0 { vec![(0, 0)] } else { times.collect() };
            for first in (culprit.saturating_sub(length - 1)..=culprit).filter(|first| first + length <= all.len()) {
                for &(kind, cycle) in &timings {
                    let mut holds = Holds::default();
                    holds[kind].extend(cycle..cycle + held);
                    if self.attempt(all[first..first + length].to_vec(), holds, Some(culprit - first))? {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}

/// `holds`, with the time of `gone` cut out.
fn without_cycles(holds: &Holds, gone: Range<u64>) -> Holds {
    let sooner = |&cycle: &u64| if cycle < gone.start { cycle } else { cycle - (gone.end - gone.start) };
    holds.each_ref().map(|cycles| cycles.iter().filter(|cycle| !gone.contains(cycle)).map(sooner).collect())
}
