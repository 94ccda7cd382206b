//! What a sweep found. Summaries of stretches of a sweep add up to the summary of the whole, exactly.

mod breakdown;
mod display;
mod distribution;
mod measured;
mod merge;
mod named;
mod real_spread;
mod sequences;
mod shard;

use std::fmt;
use std::ops::Range;

use num_bigint::{BigInt, BigUint};
use serde::{Deserialize, Serialize};
use sim_core::{Design, Traffic};

use crate::text::notation;
pub use breakdown::{Axis, Breakdown, Group, Scale};
pub use distribution::{Distribution, Spread};
pub use measured::{Measured, RealHistogram};
pub use named::Named;
pub(crate) use real_spread::Accumulator;
pub use real_spread::{Finite, RealSpread};
pub(crate) use sequences::Origin;
pub use sequences::{Step, Throughput};
pub use shard::Shard;

/// How many counterexamples are kept.
pub(crate) const COUNTEREXAMPLES: usize = 5;

/// The version of a summary's JSON.
const FORMAT: u32 = 1;

/// What a sweep found. It serialises to the JSON of `vsim sweep`, and displays as its text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    #[serde(default)]
    format: Format,
    /// Which sweep this is.
    pub sweep: Subject,
    /// Which part of it, if not the whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Whether it ended early. What follows then speaks of its first runs only.
    pub partial: bool,
    /// Why it ended early.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<Stop>,
    /// The runs that were judged, whether they passed or failed.
    pub runs: u64,
    /// The combinations or rows that broke the precondition.
    pub skipped: u64,
    /// The operations that were not judged, since a failure had ended their sequence.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub abandoned: u64,
    /// The draws that broke the precondition, and were replaced.
    pub redrawn: u64,
    /// The runs with a wrong output, a failed assertion or a time-out.
    pub failures: u64,
    /// What ran it.
    pub engine: String,
    /// The cycles of the runs.
    pub cycles: Distribution,
    /// Of a sweep of sequences, whose runs are operations.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub throughput: Option<Throughput>,
    /// The totals of each counter.
    pub counters: Named<Distribution>,
    /// Each of the spec's measures.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub measures: Named<Measured>,
    /// The few failures whose operands have the least sum of magnitudes, the least first.
    pub counterexamples: Vec<Example>,
    /// The first run with the most cycles.
    pub slowest: Option<Example>,
    /// See [`Campaign::by`](crate::Campaign::by).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub by: Option<Breakdown>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Format(u32);

impl Default for Format {
    fn default() -> Self {
        Self(FORMAT)
    }
}

/// All that the result of a sweep depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The name of the netlist.
    pub circuit: String,
    /// The parameters that it was made with, for the caller to fill in.
    pub params: Named<String>,
    /// `all`, `random` or `vectors`.
    pub sampling: String,
    /// How many combinations, draws or rows the whole sweep has.
    pub size: u64,
    /// Of a random sweep. It is a string in JSON, like a port's value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<String>,
    /// Of a random sweep: `uniform`, `length` or `corners`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draw: Option<String>,
    /// The values of each operand, as `5` or `0..=9`.
    pub ranges: Named<String>,
    /// As in [`Design::stimulus`](sim_core::Design::stimulus).
    pub cycle_limit: u64,
    /// How its operations follow each other, if they go in sequences.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "sequences::traffic")]
    pub traffic: Option<Traffic>,
    /// Whether outputs are compared with anything: a spec, or a table's columns.
    pub checks_outputs: bool,
    /// A hash of the netlist, its memories, its spec and any table.
    pub fingerprint: String,
}

/// Why a sweep ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// Its [observer](crate::Control::observer) asked for it.
    Interrupted,
    /// It met as many time-outs as its [patience](crate::Control::patience) allows.
    TimeOuts,
}

/// One run that is worth a look.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Example {
    /// Its operands, [as JSON has them](sim_core::Encoding::to_json). See [`operands`](Self::operands).
    #[serde(with = "named::decimals")]
    pub inputs: Named<BigInt>,
    /// Those that users read as something else, such as `1.5`.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub shown: Named<String>,
    /// Where in the whole sweep they first come, from 0.
    pub position: u64,
    /// Its line, if it is a row of a table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// How long it took.
    pub cycles: u64,
    /// What went wrong, once [`Campaign::explain`](crate::Campaign::explain) has looked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<String>,
    /// The shortest sequence found that fails, or that a record needs, once [`Campaign::shrink`](crate::Campaign::shrink)
    /// has looked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sequence: Vec<Step>,
    /// The idle cycles of that sequence.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub idle_at: Vec<u64>,
    /// Its stalled cycles.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stall_at: Vec<u64>,
    /// A cycle limit under which it fails in the same way, where that is lower than the sweep's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle_limit: Option<u64>,
    /// A command line that runs its inputs again, for the caller to fill in.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub command: String,
    #[serde(skip)]
    pub(crate) origin: Option<Origin>,
}

/// The operands of `design` that JSON has as `inputs`.
pub(crate) fn plain_numbers(design: &Design, inputs: &Named<BigInt>) -> Vec<BigInt> {
    design.operands().zip(inputs.values()).map(|((_, port), it)| port.bus.encoding.of_json(it.clone())).collect()
}

impl Example {
    /// The run of `design` that has these plain numbers as its operands.
    pub fn new(design: &Design, operands: &[BigInt]) -> Self {
        Self::in_hex(design, operands, &[])
    }

    /// The same, with the ports in `hex` shown in hexadecimal.
    pub(crate) fn in_hex(design: &Design, operands: &[BigInt], hex: &[String]) -> Self {
        let mut example = Self::default();
        for ((_, port), value) in design.operands().zip(operands) {
            example.inputs.0.push((port.name.clone(), port.bus.encoding.to_json(value)));
            example
                .shown
                .0
                .extend(notation(port, hex).map(|show| (port.name.clone(), show(&port.bus.encoding, value))));
        }
        example
    }

    /// Its operands as plain numbers.
    pub fn operands(&self, design: &Design) -> Vec<BigInt> {
        plain_numbers(design, &self.inputs)
    }

    pub(crate) fn size(&self) -> BigUint {
        self.inputs.values().map(BigInt::magnitude).sum()
    }
}

/// Its operands, as in `x = 2, y = 1`, and its line.
impl fmt::Display for Example {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |(name, value): &(String, BigInt)| {
            (name.clone(), self.shown.get(name).cloned().unwrap_or_else(|| value.to_string()))
        };
        let inputs: Named<String> = self.inputs.0.iter().map(text).collect();
        if inputs.is_empty() { out.write_str("no inputs") } else { inputs.fmt(out) }?;
        self.line.iter().try_for_each(|line| write!(out, " (line {line})"))
    }
}

impl Summary {
    /// The slowest run, and the worst ones of each measure.
    pub fn records_mut(&mut self) -> impl Iterator<Item = &mut Example> {
        let measured = self.measures.values_mut().flat_map(|it| it.worst.iter_mut().chain(&mut it.first_not_finite));
        self.slowest.iter_mut().chain(measured)
    }

    /// Its positions in the whole sweep. A shard has whole sequences.
    pub(crate) fn positions(&self) -> Range<u64> {
        let (size, length) = (self.sweep.size, self.sweep.traffic.map_or(1, |it| it.length.into()));
        let sequences = self.shard.unwrap_or_default().of(size.div_ceil(length));
        let position = |sequence: u64| sequence.saturating_mul(length).min(size);
        position(sequences.start)..position(sequences.end)
    }

    /// How many of its positions it has come to, unless that is no number.
    pub(crate) fn done(&self) -> Option<u64> {
        self.runs.checked_add(self.skipped)?.checked_add(self.abandoned)
    }

    /// How many combinations, draws or rows it has, or would have if it had not ended early.
    pub(crate) fn planned(&self) -> u64 {
        let positions = self.positions();
        positions.end - positions.start
    }

    /// Adds the stretch of the same sweep that comes next.
    pub(crate) fn absorb(&mut self, next: Self) {
        self.runs += next.runs;
        self.skipped += next.skipped;
        self.redrawn = self.redrawn.saturating_add(next.redrawn);
        self.failures += next.failures;
        self.abandoned += next.abandoned;
        for (total, more) in self.throughput.iter_mut().zip(next.throughput) {
            *total = Throughput::new(total.operations + more.operations, total.cycles + more.cycles);
        }
        self.cycles.absorb(&next.cycles);
        self.counters.values_mut().zip(next.counters.values()).for_each(|(total, more)| total.absorb(more));
        self.measures.values_mut().zip(next.measures.0).for_each(|(total, (_, more))| total.absorb(more));
        next.counterexamples.into_iter().for_each(|example| self.offer(example));
        if next.slowest.as_ref().map(|it| it.cycles) > self.slowest.as_ref().map(|it| it.cycles) {
            self.slowest = next.slowest;
        }
        self.by.iter_mut().zip(next.by).for_each(|(total, more)| total.absorb(more));
    }

    /// Keeps a failure if it is new, and among the smallest.
    pub(crate) fn offer(&mut self, example: Example) {
        let size = example.size();
        let order = |kept: &Example| kept.size().cmp(&size).then_with(|| kept.inputs.0.cmp(&example.inputs.0));
        if let Err(place) = self.counterexamples.binary_search_by(order) {
            self.counterexamples.insert(place, example);
            self.counterexamples.truncate(COUNTEREXAMPLES);
        }
    }
}
