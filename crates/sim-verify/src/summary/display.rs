//! A summary as text.

use std::fmt::{self, Display, Formatter};

use super::{Breakdown, Distribution, Example, Spread, Stop, Summary};
use crate::text::{aligned, counted, grouped};

/// The most lines in a histogram. Those of the counters must leave that of the cycles on the screen.
const CYCLE_LINES: u64 = 24;
const COUNTER_LINES: u64 = 10;

/// The length of the longest bar.
const BAR: u128 = 40;

impl Display for Summary {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.headline(out)?;
        if self.runs == 0 {
            return Ok(());
        }
        let is_clocked = self.cycles.spread().max() > 0;
        if is_clocked {
            histogram(out, "cycles", &self.cycles, CYCLE_LINES)?;
        }
        self.counters.0.iter().try_for_each(|(name, totals)| histogram(out, name, totals, COUNTER_LINES))?;
        if let Some(breakdown) = &self.by {
            write!(out, "\n\n{breakdown}")?;
        }
        if let Some(slowest) = self.slowest.as_ref().filter(|_| is_clocked) {
            write!(out, "\n\nslowest: {slowest} takes {}", counted(slowest.cycles, "cycle"))?;
            command(out, slowest, "  ")?;
        }
        if !self.counterexamples.is_empty() {
            write!(out, "\n\nsmallest counterexamples:")?;
        }
        for example in &self.counterexamples {
            write!(out, "\n  {example}")?;
            example.failures.iter().try_for_each(|failure| write!(out, "\n    {failure}"))?;
            command(out, example, "    ")?;
        }
        Ok(())
    }
}

impl Summary {
    fn headline(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.sweep.circuit)?;
        if let Some(shard) = self.shard {
            write!(out, ", shard {shard}")?;
        }
        match (self.runs, self.failures) {
            (0, _) => write!(out, ": nothing was run"),
            (runs, 0) => write!(out, ": {} passed", counted(runs, "run")),
            (runs, failures) => write!(out, ": {} of {} FAILED", grouped(failures), counted(runs, "run")),
        }?;
        if let (Some(draw), Some(seed)) = (&self.sweep.draw, &self.sweep.seed) {
            write!(out, " ({draw} draws, seed {seed})")?;
        }
        if self.skipped > 0 {
            write!(out, ", {} skipped by the precondition", grouped(self.skipped))?;
        }
        if let Some(stop) = self.stopped {
            let cause = if stop == Stop::TimeOuts { "too many time-outs" } else { "interrupted" };
            let (done, planned) = (grouped(self.runs + self.skipped), grouped(self.planned()));
            write!(out, "\nPARTIAL: {cause} after the first {done} of {planned}")?;
        }
        if !self.sweep.checks_outputs {
            write!(out, "\nNo spec gives the outputs, so a run could fail only by an assertion or a time-out.")?;
        }
        Ok(())
    }
}

fn command(out: &mut Formatter<'_>, example: &Example, indent: &str) -> fmt::Result {
    if example.command.is_empty() { Ok(()) } else { write!(out, "\n{indent}{}", example.command) }
}

fn stretch(from: impl Display, to: impl Display) -> String {
    let (from, to) = (from.to_string(), to.to_string());
    if from == to { from } else { format!("{from}..={to}") }
}

fn histogram(out: &mut Formatter<'_>, name: &str, distribution: &Distribution, lines: u64) -> fmt::Result {
    let spread = distribution.spread();
    if spread.min() == spread.max() {
        return write!(out, "\n\n{name}: always {}", spread.min());
    }
    write!(out, "\n\n{name}: min {}, mean {:.3}, max {}", spread.min(), spread.mean(), spread.max())?;
    let bars = bars(distribution, lines);
    let longest = bars.iter().map(|&(.., runs)| runs).max().unwrap_or(0).max(1);
    let figures = |&(from, to, runs): &(u64, u64, u64)| {
        let share = 100.0 * runs as f64 / spread.runs() as f64;
        let share = if runs > 0 && share < 0.05 { "<0.1%".into() } else { format!("{share:.1}%") };
        vec![stretch(from, to), grouped(runs), share]
    };
    for (line, &(.., runs)) in aligned(&bars.iter().map(figures).collect::<Vec<_>>(), 0).iter().zip(&bars) {
        // Rounding up keeps the rare cases in sight, and they are what a sweep is for.
        let eighths = (u128::from(runs) * BAR * 8).div_ceil(longest.into()) as usize;
        let tip = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
        write!(out, "\n{}", format!("  {line}  {}{tip}", "█".repeat(eighths / 8)).trim_end())?;
    }
    Ok(())
}

/// The first value, the last value and the runs of each line.
fn bars(distribution: &Distribution, lines: u64) -> Vec<(u64, u64, u64)> {
    let (min, max) = (distribution.spread().min(), distribution.spread().max());
    let exact = distribution.histogram().map(|(value, runs)| (value, value, runs));
    if distribution.bin_width() == 1 && exact.clone().count() as u64 <= lines {
        return exact.collect();
    }
    // Decimal widths read best, but a line must hold whole bins.
    let decimal = (0..19).flat_map(|power| [1, 2, 5].map(|lead| lead * 10u64.pow(power)));
    let widths = decimal.chain((0..64).map(|power| 1 << power));
    let mut widths = widths.filter(|width| width.is_multiple_of(distribution.bin_width()));
    let width = widths.find(|width| max / width - min / width < lines).unwrap_or(1 << 63);
    let bar = |line: u64| {
        let runs = distribution.histogram().filter(|(value, _)| value / width == line).map(|(_, runs)| runs).sum();
        (min.max(line * width), max.min((line * width).saturating_add(width - 1)), runs)
    };
    (min / width..=max / width).map(bar).collect()
}

impl Display for Breakdown {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let counters = self.groups.iter().take(1).flat_map(|group| group.counters.names());
        let names = ["cycles"].into_iter().chain(counters).flat_map(|name| [name, "min", "max"]);
        let mut rows = vec![[self.axis.to_string(), "runs".into()].into_iter().chain(names.map(Into::into)).collect()];
        for group in &self.groups {
            let cells = |it: &Spread| [format!("{:.2}", it.mean()), it.min().to_string(), it.max().to_string()];
            let figures = [&group.cycles].into_iter().chain(group.counters.values()).flat_map(cells);
            let head = [stretch(&group.from, &group.to), grouped(group.cycles.runs())];
            rows.push(head.into_iter().chain(figures).collect());
        }
        write!(out, "means by {}:\n  {}", self.axis, aligned(&rows, 0).join("\n  "))
    }
}
