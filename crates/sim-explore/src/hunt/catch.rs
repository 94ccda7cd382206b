//! What a hunt found.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use sim_core::Sequence;
use sim_verify::{Example, Named, counted, grouped};

/// What a hunt found. It serialises to the JSON of `vsim hunt`, and displays as its text.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Catch {
    /// The name of the netlist.
    pub circuit: String,
    /// It is a string in JSON, like a port's value.
    pub seed: String,
    /// What ran it.
    pub engine: String,
    /// Why it ended.
    pub ended: Ending,
    /// How many operations went between two resets, if they went in sequences.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub back_to_back: Option<u32>,
    /// The runs that were judged. They need not all differ, and those of shrinking are left out.
    pub runs: u64,
    /// The draws that broke the precondition.
    pub skipped: u64,
    /// 0 or 1, since a hunt stops at its first.
    pub failures: u64,
    /// Whether outputs are compared with anything.
    pub checks_outputs: bool,
    /// That failure, shrunk.
    pub counterexamples: Vec<Example>,
    /// A run that passed with the most cycles, shrunk.
    pub slowest: Option<Example>,
    /// The highest value of each other number that it was to maximise.
    #[serde(skip_serializing_if = "is_empty")]
    pub maxima: Named<Maximum>,
    /// An entry for a circuit's `tests` for each of its finds, for the caller to fill in.
    pub cases: Vec<String>,
    /// The operations between two resets in which the failure came.
    #[serde(skip)]
    pub(super) origin: Option<Sequence>,
    /// The same for the slowest and each maximum, with its position there, if operations went in sequences.
    #[serde(skip)]
    pub(super) histories: Vec<(Sequence, usize)>,
}

fn is_empty(maxima: &Named<Maximum>) -> bool {
    maxima.0.is_empty()
}

/// The highest value that was found of a counter, or of a measure's distance from 0.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Maximum {
    /// The value.
    pub max: f64,
    /// A run that has it, shrunk.
    pub worst: Example,
}

/// Why a hunt ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// A run failed.
    Failure,
    /// It had made all of its runs.
    Runs,
    /// Its time was up.
    TimeLimit,
    /// Its observer asked for it.
    Interrupted,
}

impl Catch {
    /// What is worth keeping as a test, each with a name for that: the failure, or if there is none the records.
    pub fn finds(&self) -> impl Iterator<Item = (String, &Example)> {
        let slowest = self.slowest.iter().filter(|it| it.cycles > 0).map(|it| ("the slowest found".into(), it));
        let maxima = self.maxima.0.iter().map(|(name, it)| (format!("the highest {name} found"), &it.worst));
        let records = slowest.chain(maxima).filter(|_| self.failures == 0);
        self.counterexamples.iter().map(|example| ("a failure that was found".into(), example)).chain(records)
    }

    /// Each run that it names.
    pub fn examples_mut(&mut self) -> impl Iterator<Item = &mut Example> {
        let maxima = self.maxima.0.iter_mut().map(|(_, maximum)| &mut maximum.worst);
        self.counterexamples.iter_mut().chain(&mut self.slowest).chain(maxima)
    }
}

impl Display for Catch {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.ended {
            Ending::Failure => write!(out, "{}: FAILED in run {}", self.circuit, grouped(self.runs)),
            _ => write!(out, "{}: no failure found in {}", self.circuit, counted(self.runs, "run")),
        }?;
        write!(out, " (seed {})", self.seed)?;
        self.back_to_back.iter().try_for_each(|length| write!(out, ", in sequences of {}", grouped(length)))?;
        if self.ended == Ending::Interrupted {
            write!(out, "\nPARTIAL: interrupted")?;
        }
        if !self.checks_outputs {
            write!(out, "\nNo spec gives the outputs, so a run could fail only by an assertion or a time-out.")?;
        }
        for example in &self.counterexamples {
            write!(out, "\n\ncounterexample:")?;
            example.write_failure(out)?;
        }
        if let Some(slowest) = self.slowest.as_ref().filter(|it| it.cycles > 0 && self.failures == 0) {
            write!(out, "\n\nslowest found: {slowest} takes {}", counted(slowest.cycles, "cycle"))?;
            command(out, slowest)?;
        }
        for (name, Maximum { max, worst }) in self.maxima.0.iter().filter(|_| self.failures == 0) {
            write!(out, "\n\nhighest {name} found: {worst} gives {max}")?;
            command(out, worst)?;
        }
        if !self.cases.is_empty() {
            write!(out, "\n\nto keep, add to `tests`:\n  {}", self.cases.join("\n  "))?;
        }
        Ok(())
    }
}

fn command(out: &mut Formatter<'_>, example: &Example) -> fmt::Result {
    if example.command.is_empty() { Ok(()) } else { write!(out, "\n  {}", example.command) }
}
