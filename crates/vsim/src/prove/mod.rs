//! Proofs: what holds for every input.

mod display;
mod equiv;
mod report;
mod strategy;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use sim_core::{Claims, Design};
use sim_prove::{Limits, Prover, Question, Topic};

use crate::load::{count, seconds};
use crate::replay::Replay;
use crate::sweep::range;
use crate::{Error, Inputs, Machine, Model, Observer, Result, SweepOptions, output};
pub use equiv::EquivOptions;
pub use report::{Claim, Evidence, Proof, Verdict};
use report::{Reporter, scope};
use strategy::Strategy;

const DEFAULT_SECONDS: f64 = 60.0;
const DEFAULT_MEGABYTES: u64 = 2000;

/// The options of [`Model::prove`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct ProveOptions {
    /// Prove only one kind of claim
    #[arg(long, value_enum, value_name = "CLAIMS")]
    pub only: Option<ClaimChoice>,

    /// A value or a range for any of the inputs.
    #[command(flatten)]
    pub inputs: Inputs,

    /// For a circuit with no handshake: after how many rising edges the spec is to hold
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "max_cycles")]
    pub cycles: Option<u64>,

    /// Prove that every operation finishes within this many cycles [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_cycles: Option<u64>,

    /// What the proof may use, and where it may go instead.
    #[command(flatten)]
    pub effort: EffortOptions,
}

/// What `--only` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum ClaimChoice {
    /// The results are as the spec says
    Spec,
    /// Every operation finishes, and after how many cycles
    Cycles,
    /// The assertions hold, and a stream keeps to its protocol
    Assertions,
}

/// The options that [`Model::prove`] and [`Model::equiv`] share.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct EffortOptions {
    /// Give up after this long [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<f64>,

    /// Give up a method that needs more memory than about this [default: 2000]
    #[arg(long, value_name = "MEGABYTES", value_parser = count)]
    pub memory_limit: Option<u64>,

    /// First write the problem as binary AIGER, for ABC or another model checker
    #[arg(long, value_name = "FILE", value_parser = output::product)]
    pub aiger: Option<PathBuf>,

    /// Write a counterexample that is a sequence of inputs as a table, for `vsim run --stimulus`
    #[arg(long, value_name = "FILE", value_parser = output::product)]
    pub counterexample: Option<PathBuf>,

    /// The engine and the threads for what is simulated.
    #[command(flatten)]
    pub machine: Machine,
}

impl Model {
    /// Answers for each claim of the design, for every input: proved, failed, or unknown within the limits.
    pub fn prove(&self, options: &ProveOptions, observer: &dyn Observer) -> Result<Proof> {
        self.answer(&options.test(self.design())?, &options.effort, observer)
    }

    /// The same, as one of its tests asks.
    pub(crate) fn prove_test(
        &self,
        test: &sim_core::Proof,
        machine: Machine,
        observer: &dyn Observer,
    ) -> Result<Proof> {
        let time_limit = test.time_limit.map(|seconds| seconds as f64);
        self.answer(test, &EffortOptions { time_limit, machine, ..Default::default() }, observer)
    }

    fn answer(&self, test: &sim_core::Proof, effort: &EffortOptions, observer: &dyn Observer) -> Result<Proof> {
        let design = self.design();
        let question = question(design, test);
        let replay = Replay::new(self, question.cycles.unwrap_or(0));
        let prover = Prover::new(design, question).map_err(|cause| nothing_to_prove(cause, test.only))?;
        let mut strategy = Strategy::new(design, prover, effort, observer)?;
        effort.prepare(&strategy.prover, &self.source.paths)?;
        while strategy.advance()? {}

        let reporter = Reporter {
            ports: design.operands().map(|(_, port)| (port.name.clone(), port.bus.encoding.clone())).collect(),
            failures: &|witness| witness.outcome.messages(),
            commands: &|operands| Ok(vec![replay.line(operands)?]),
        };
        let scope = scope(design, &strategy.prover, &reporter.ports);
        let proof = reporter.proof(design.netlist.name().into(), scope, &strategy)?;
        effort.conclude(proof, &self.source.paths, observer)
    }
}

impl ProveOptions {
    /// What they ask, in the form of a test.
    fn test(&self, design: &Design) -> Result<sim_core::Proof> {
        let mut test = sim_core::Proof::default();
        let given = self.inputs.given(design, &[])?.into_iter();
        test.ranges =
            given.map(|(_, port, text)| text.map(|text| range(port, text)).transpose()).collect::<Result<_>>()?;
        if self.cycles.is_some() || self.max_cycles.is_some() {
            let sweep = SweepOptions { cycles: self.cycles, max_cycles: self.max_cycles, ..Default::default() };
            test.cycles = Some(sweep.cycles(design)?);
        }
        test.only = self.only.map(|only| match only {
            ClaimChoice::Spec => Claims::Spec,
            ClaimChoice::Cycles => Claims::Cycles,
            ClaimChoice::Assertions => Claims::Assertions,
        });
        Ok(test)
    }
}

fn question(design: &Design, test: &sim_core::Proof) -> Question {
    let mut question = Question::new(design);
    for (index, ((port, _), given)) in design.operands().zip(&test.ranges).enumerate() {
        match (given, &design.defaults[port]) {
            (Some(range), _) => (question.ranges[index], question.free_ranges[index]) = (range.clone(), range.clone()),
            // A default holds an input only in an operation. With those of a queue, nothing would ever be pushed.
            (None, Some(default)) => question.ranges[index] = default.clone()..=default.clone(),
            (None, None) => {}
        }
    }
    question.cycles = test.cycles.or(question.cycles);
    match test.only {
        Some(Claims::Spec) => question.topics = vec![Topic::Spec],
        Some(Claims::Cycles) => question.topics = vec![Topic::Cycles],
        Some(Claims::Assertions) => question.topics = vec![Topic::Protocol, Topic::Assertions],
        None => {}
    }
    question
}

/// Says what is lacking, if `only` one kind of claim was asked for.
fn nothing_to_prove(cause: sim_prove::Error, only: Option<Claims>) -> Error {
    let lacking = match (&cause, only) {
        (sim_prove::Error::NoClaim, Some(Claims::Spec)) => "`spec` of its outputs",
        (sim_prove::Error::NoClaim, Some(Claims::Cycles)) => "`handshake` or `stream`",
        (sim_prove::Error::NoClaim, Some(Claims::Assertions)) => "`assertions`",
        _ => return cause.into(),
    };
    Error::new(format!("{cause}: the circuit has no {lacking}"))
}

impl EffortOptions {
    fn limits<'a>(&self, observer: &'a dyn Observer) -> Result<Limits<'a>> {
        let time = Duration::try_from_secs_f64(self.time_limit.unwrap_or(DEFAULT_SECONDS)).ok();
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        let deadline = deadline.ok_or_else(|| Error::new("the time limit is out of range"))?;
        let memory = self.memory_limit.unwrap_or(DEFAULT_MEGABYTES).saturating_mul(1_000_000);
        Ok(Limits::new(deadline, memory, observer.stop()))
    }

    /// Writes what is to be written before the work, and tries what is to be written after it.
    fn prepare(&self, prover: &Prover, sources: &[PathBuf]) -> Result<()> {
        if output::are_one_file(self.aiger.as_deref(), self.counterexample.as_deref()) {
            return Err(Error::new("`--aiger` and `--counterexample` name the same file"));
        }
        self.counterexample.iter().try_for_each(|path| output::reserve(path, sources))?;
        self.aiger.iter().try_for_each(|path| output::write(path, prover.aiger().map_err(Error::new)?, sources))
    }

    fn conclude(&self, proof: Proof, sources: &[PathBuf], observer: &dyn Observer) -> Result<Proof> {
        match (&self.counterexample, proof.counterexamples.iter().find_map(Evidence::table)) {
            (Some(path), Some(table)) => output::write(path, table, sources)?,
            (Some(path), None) => {
                observer.remark(&format!("note: there is no sequence to write to {}", path.display()))
            }
            (None, Some(_)) => {
                observer.remark("note: `--counterexample FILE` writes the sequence for `vsim run --stimulus`")
            }
            (None, None) => {}
        }
        Ok(proof)
    }
}

impl From<sim_prove::Error> for Error {
    fn from(cause: sim_prove::Error) -> Self {
        let error = Self::new(&cause);
        match cause {
            sim_prove::Error::NoClaim => error
                .help("the claims are a circuit's `spec`, its `assertions`, and with a `handshake` that it finishes"),
            _ => error,
        }
    }
}
