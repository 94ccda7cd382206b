//! Which method to try when: sweeps and a hunt, between the rounds of decision diagrams and SAT.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use num_bigint::BigInt;
use sim_core::{Design, Draw, Sampling, Sweep};
use sim_explore::Hunt;
use sim_prove::{Cycles, Limits, Prover, Range};
use sim_verify::{Campaign, Control, Example, Progress, Summary, SweepError};

use super::EffortOptions;
use crate::{Error, Machine, Observer, Result};

/// A sweep of up to two to the power of this many operations is tried before anything else.
const QUICK_SWEEP_BITS: u64 = 24;

/// The rounds of the prover after which a longer sweep is considered.
const ROUNDS_BEFORE_SWEEP: u32 = 2;

/// Such a sweep may take this many times as long as all that was tried before it.
const SWEEP_LEAD: u32 = 30;

/// How long a sweep runs before its pace is trusted.
const TRIAL: Duration = Duration::from_millis(500);

const DRAWN_RUNS: u64 = 20_000;
const HUNTED_RUNS: u64 = 1_000_000;

pub(super) struct Strategy<'a> {
    pub design: &'a Design,
    pub prover: Prover<'a>,
    limits: Limits<'a>,
    machine: Machine,
    observer: &'a dyn Observer,
    started: Instant,
    rounds: u32,
    /// Every operation has passed whose operands are of at most this many bits.
    pub swept_bits: Option<u64>,
}

impl<'a> Strategy<'a> {
    /// Its time begins to run.
    pub fn new(
        design: &'a Design,
        prover: Prover<'a>,
        effort: &EffortOptions,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let (limits, machine) = (effort.limits(observer)?, effort.machine);
        Ok(Self { design, prover, limits, machine, observer, started: Instant::now(), rounds: 0, swept_bits: None })
    }

    /// Does the next piece of work, and says whether there is more.
    pub fn advance(&mut self) -> Result<bool> {
        self.observer.defer_interrupts();
        let ranges = self.prover.question().ranges.clone();
        let is_quick = size(&ranges) <= BigInt::from(1) << QUICK_SWEEP_BITS;
        if self.rounds == 0 {
            if is_quick {
                self.sweep_all(0.5)?;
            }
            self.draw()?;
        } else if self.rounds == 1 {
            self.hunt()?;
        } else if self.rounds >= ROUNDS_BEFORE_SWEEP {
            // A sweep is sure to answer, but one of an hour must not go before a proof of a minute.
            let left = self.limits.deadline.saturating_duration_since(Instant::now());
            let earned = (SWEEP_LEAD * self.started.elapsed()).div_duration_f64(left);
            self.sweep_all(if self.prover.has_work() { earned.min(0.9) } else { 0.9 })?;
        }
        if self.rounds == ROUNDS_BEFORE_SWEEP {
            self.sweep_small(&ranges)?;
        }
        if self.has_work() {
            self.prover.round(&self.limits)?;
        }
        self.rounds += 1;
        Ok(self.has_work() || self.rounds <= ROUNDS_BEFORE_SWEEP && self.wants_sweep())
    }

    fn has_work(&self) -> bool {
        self.prover.has_work() && !self.limits.are_reached()
    }

    fn wants_sweep(&self) -> bool {
        self.prover.wants_sweep() && self.prover.counterexamples.is_empty() && !self.limits.are_reached()
    }

    /// Every operation, if that takes at most this `share` of the time that is left.
    fn sweep_all(&mut self, share: f64) -> Result<()> {
        let Some(summary) = self.sweep(self.prover.question().ranges.clone(), Sampling::All, share)? else {
            return Ok(());
        };
        let Some(slowest) = &summary.slowest else { return Err(sim_prove::Error::NoInput.into()) };
        let (spread, bins) = (summary.cycles.spread(), summary.cycles.histogram());
        let histogram =
            (summary.cycles.bin_width() == 1).then(|| bins.map(|(cycles, runs)| (cycles, runs.into())).collect());
        Ok(self
            .prover
            .accept_sweep(Cycles { min: spread.min(), max: spread.max(), histogram }, slowest.operands(self.design))?)
    }

    /// The operations with the shortest operands, so that an unknown verdict says how far it is known.
    fn sweep_small(&mut self, ranges: &[Range]) -> Result<()> {
        let cut = |bits: u64| -> Vec<Range> {
            let most: BigInt = (BigInt::from(1) << bits) - 1;
            ranges
                .iter()
                .map(|range| range.start().clone().max(-&most)..=range.end().clone().min(most.clone()))
                .collect()
        };
        let is_quick = |&bits: &u64| size(&cut(bits)) <= BigInt::from(1) << QUICK_SWEEP_BITS;
        let bits = (1..=QUICK_SWEEP_BITS).take_while(is_quick).last();
        if let Some(bits) = bits.filter(|&bits| cut(bits).iter().all(|range| !range.is_empty()))
            && self.sweep(cut(bits), Sampling::All, 0.2)?.is_some_and(|summary| summary.runs > 0)
        {
            self.swept_bits = Some(bits);
        }
        Ok(())
    }

    /// A few draws, which find a plain fault before anything is built for a harder one.
    fn draw(&mut self) -> Result<()> {
        for draw in [Draw::Corners, Draw::Length] {
            let sampling = Sampling::Random { runs: DRAWN_RUNS, seed: 1, draw };
            if let Some(slowest) =
                self.sweep(self.prover.question().ranges.clone(), sampling, 0.05)?.and_then(|it| it.slowest)
            {
                self.prover.offer(slowest.operands(self.design), Some(slowest.cycles))?;
            }
        }
        Ok(())
    }

    /// Looks for a rare failure, and for the slowest operation in case that cannot be proved. A stream is left out,
    /// since its hunt is for sequences, which the claims are not about.
    fn hunt(&mut self) -> Result<()> {
        let (question, machine) = (self.prover.question(), self.machine);
        let Some(limit) = question.cycles.filter(|_| self.wants_sweep() && self.design.stream.is_none()) else {
            return Ok(());
        };
        let Ok(hunt) = Hunt::new(self.design, &question.ranges, limit) else { return Ok(()) };
        let left = self.limits.deadline.saturating_duration_since(Instant::now());
        let hunt = hunt.runs(HUNTED_RUNS).time_limit(left / 20);
        let catch = machine.control("", None, self.observer, |control| {
            hunt.run(|plan, runs| machine.engine.batches(plan, runs).map_err(Abort::Engine), control)
        });
        let Some(catch) = Abort::settle(catch)? else { return Ok(()) };
        if let Some(failure) = catch.counterexamples.first() {
            self.offer_failure(failure, limit)?;
        } else if let Some(slowest) = &catch.slowest {
            self.prover.offer(slowest.operands(self.design), Some(slowest.cycles))?;
        }
        Ok(())
    }

    /// At the `limit` it has timed out, and need not be followed that far again.
    fn offer_failure(&mut self, failure: &Example, limit: u64) -> Result<()> {
        Ok(self.prover.offer(failure.operands(self.design), Some(failure.cycles).filter(|&cycles| cycles < limit))?)
    }

    /// The summary of a sweep that has ended, with no failure, within this `share` of the time that is left. One that
    /// will not is given up as soon as that is clear. A failure goes to the prover.
    fn sweep(&mut self, ranges: Vec<Range>, sampling: Sampling, share: f64) -> Result<Option<Summary>> {
        let Some(limit) = self.prover.question().cycles.filter(|_| self.wants_sweep()) else { return Ok(None) };
        let Ok(campaign) = Campaign::new(self.design, &Sweep::new(ranges, sampling, limit)) else { return Ok(None) };
        let (limits, machine) = (self.limits, self.machine);
        let allowed = limits.deadline.saturating_duration_since(Instant::now()).as_secs_f64() * share;
        let (mut meter, mut started) = (self.observer.meter(""), None);
        let mut watch = |progress: Progress| {
            meter(progress);
            let elapsed = started.get_or_insert_with(Instant::now).elapsed();
            let is_too_slow = elapsed.as_secs_f64() * progress.planned as f64 > allowed * progress.done as f64;
            let is_settled = elapsed > TRIAL && (is_too_slow || progress.failures > 0);
            if is_settled || limits.are_reached() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut control = Control::default();
        control.threads = machine.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        control.patience = Some(NonZeroUsize::MIN);
        control.observer = Some(&mut watch);
        let ending = campaign.run(|plan, runs| machine.engine.batches(plan, runs).map_err(Abort::Engine), control);
        let Some(summary) = Abort::settle(ending)? else { return Ok(None) };
        summary.counterexamples.first().into_iter().try_for_each(|failure| self.offer_failure(failure, limit))?;
        Ok((summary.failures == 0 && !summary.partial).then_some(summary))
    }
}

/// A sweep that cannot be made, as when no draw meets the precondition, leaves the work to the other methods.
enum Abort {
    Sweep,
    Engine(Error),
}

impl Abort {
    fn settle<T>(ending: std::result::Result<T, Self>) -> Result<Option<T>> {
        match ending {
            Ok(result) => Ok(Some(result)),
            Err(Self::Sweep) => Ok(None),
            Err(Self::Engine(error)) => Err(error),
        }
    }
}

impl From<SweepError> for Abort {
    fn from(_: SweepError) -> Self {
        Self::Sweep
    }
}

fn size(ranges: &[Range]) -> BigInt {
    ranges.iter().map(|range| (range.end() - range.start() + 1u8).max(BigInt::ZERO)).product()
}
