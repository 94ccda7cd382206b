//! From the columns of batches to a summary, at a few nanoseconds a run.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sim_core::Verdict;

use super::Campaign;
use super::measure_tally::MeasureTally;
use super::runner::Runs;
use crate::field::Number;
use crate::summary::COUNTEREXAMPLES;
use crate::{Example, Group, Spread, Summary};

pub(super) struct Tally<'a> {
    campaign: &'a Campaign<'a>,
    summary: Summary,
    /// For each group of the campaign's axis, the spread of the cycles and then those of the counters.
    groups: Vec<Spread>,
    measures: Vec<MeasureTally>,
}

impl<'a> Tally<'a> {
    pub fn new(campaign: &'a Campaign<'a>) -> Self {
        let measures = campaign.blank.measures.names().map(|_| MeasureTally::default()).collect();
        Self { campaign, summary: campaign.blank.clone(), groups: Vec::new(), measures }
    }

    /// Counts `runs`, of which those in `failed` failed. It spoils the results of the skipped ones.
    pub fn add(&mut self, runs: &mut Runs, failed: &[usize]) {
        let (count, skipped) = (runs.batch.runs, runs.with(Verdict::Skipped));
        self.summary.runs += (count - skipped.len()) as u64;
        self.summary.skipped += skipped.len() as u64;
        if let (Some(throughput), Some(spans)) = (&mut self.summary.throughput, &mut runs.results.spans) {
            let abandoned = skipped.iter().filter(|&&run| runs.batch.seeds()[run] != 0).count() as u64;
            self.summary.skipped -= abandoned;
            self.summary.abandoned += abandoned;
            skipped.iter().for_each(|&run| spans[run] = 0);
            throughput.operations = self.summary.runs;
            // A batch that took 2^64 edges would not have come back.
            throughput.cycles += u128::from(spans[..count].iter().sum::<u64>());
        }
        self.summary.redrawn += runs.redrawn.iter().filter(|(run, _)| *run < count).map(|(_, it)| it).sum::<u64>();
        self.summary.failures += failed.len() as u64;

        // Each skipped run poses as a copy of the first real one, and the copies are taken off again.
        let first = skipped.iter().zip(0..).take_while(|&(&run, index)| run == index).count();
        let gaps = &skipped[first..];
        let columns = [&mut runs.results.cycles].into_iter().chain(&mut runs.results.counters);
        for (column, totals) in
            columns.zip([&mut self.summary.cycles].into_iter().chain(self.summary.counters.values_mut()))
        {
            gaps.iter().for_each(|&run| column[run] = column[first]);
            totals.add(&column[first..count], gaps.len() as u64);
        }

        let most = self.summary.cycles.spread().max();
        if self.summary.slowest.as_ref().is_none_or(|slowest| slowest.cycles < most) {
            let run = (first..count).find(|&run| runs.results.cycles[run] == most);
            self.summary.slowest = run.map(|run| self.example(runs, run));
        }
        self.keep_smallest(runs, failed);
        self.sort_into_groups(runs);
        if !self.measures.is_empty() {
            self.add_measures(runs);
        }
    }

    fn add_measures(&mut self, runs: &Runs) {
        let Runs { batch, results, .. } = runs;
        let judged: Vec<usize> = (0..batch.runs).filter(|&run| results.verdicts[run] != Verdict::Skipped).collect();
        let groups =
            self.campaign.grouping.iter().flat_map(|it| judged.iter().map(|&run| it.group(&batch.operands, run)));
        let groups: Vec<usize> = groups.collect();
        let mut tallies = std::mem::take(&mut self.measures);
        for (tally, values) in tallies.iter_mut().zip(&runs.measures) {
            tally.add(values, &judged, &groups, |run| self.example(runs, run));
        }
        self.measures = tallies;
    }

    /// A broken design may fail every run, so most failures must be turned away without allocating.
    fn keep_smallest(&mut self, runs: &Runs, failed: &[usize]) {
        let bar =
            |summary: &Summary| summary.counterexamples.get(COUNTEREXAMPLES - 1).and_then(|it| it.size().to_u128());
        let mut largest = bar(&self.summary);
        for &run in failed {
            let magnitudes = self.campaign.operands.iter().map(|field| match field.plain(&runs.batch.operands, run) {
                Number::Small(value) => value.unsigned_abs(),
                Number::Large(value) => value.magnitude().to_u128().unwrap_or(u128::MAX),
            });
            if magnitudes.fold(0, u128::saturating_add) <= largest.unwrap_or(u128::MAX) {
                self.summary.offer(self.example(runs, run));
                largest = bar(&self.summary);
            }
        }
    }

    fn sort_into_groups(&mut self, Runs { batch, results, .. }: &Runs) {
        let Some(grouping) = &self.campaign.grouping else { return };
        let stride = 1 + results.counters.len();
        for run in (0..batch.runs).filter(|&run| results.verdicts[run] != Verdict::Skipped) {
            let start = grouping.group(&batch.operands, run) * stride;
            self.groups.resize(self.groups.len().max(start + stride), Spread::default());
            let columns = [&results.cycles].into_iter().chain(&results.counters);
            self.groups[start..].iter_mut().zip(columns).for_each(|(spread, column)| spread.add(column[run], 1));
        }
    }

    fn example(&self, runs: &Runs, run: usize) -> Example {
        let values = self.campaign.operands.iter().map(|field| BigInt::from(field.plain(&runs.batch.operands, run)));
        Example {
            position: runs.first + run as u64,
            line: self.campaign.vectors().map(|vectors| vectors.line(runs.first as usize + run)),
            cycles: runs.results.cycles[run],
            origin: self.campaign.traffic().map(|traffic| runs.origin(traffic, run)),
            ..Example::in_hex(self.campaign.design, &values.collect::<Vec<BigInt>>(), &self.campaign.hex)
        }
    }

    /// The summary of what was added since the last call.
    pub fn take(&mut self) -> Summary {
        let mut summary = std::mem::replace(&mut self.summary, self.campaign.blank.clone());
        if let (Some(grouping), Some(breakdown)) = (&self.campaign.grouping, &mut summary.by) {
            let groups =
                self.groups.chunks(1 + summary.counters.0.len()).enumerate().filter(|(_, it)| it[0].runs() > 0);
            let describe = |(index, spreads)| Group {
                measures: summary.measures.names().zip(self.measures.iter().map(|it| it.group(index))).collect(),
                ..grouping.describe(index, spreads, summary.counters.names())
            };
            breakdown.groups = groups.map(describe).collect();
        }
        summary.measures.values_mut().zip(&mut self.measures).for_each(|(measured, tally)| *measured = tally.take());
        self.groups.clear();
        summary
    }
}
