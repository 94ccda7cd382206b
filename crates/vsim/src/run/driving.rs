//! What a run applies to its inputs, and when it ends.

use std::path::{Path, PathBuf};

use num_bigint::BigInt;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Design, End, Failure, Operation, Outcome, Sequence, Stimulus, Transcript};
use sim_verify::{Terms, read_stimulus};

use super::SequenceOptions;
use crate::input::read_table;
use crate::load::count;
use crate::player::Player;
use crate::ports::value;
use crate::{EngineChoice, Error, Inputs, Observer, Result};

/// What a run applies to its inputs, and when it ends.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct DriveOptions {
    /// The inputs that are applied and held.
    #[command(flatten)]
    pub inputs: Inputs,

    /// Drive the inputs, and check the outputs, from a table with a row for each cycle
    #[arg(long, value_name = "FILE", conflicts_with = "force")]
    pub stimulus: Option<PathBuf>,

    /// For a run with no handshake: how many rising edges to clock
    #[arg(long, value_name = "N", value_parser = count)]
    pub cycles: Option<u64>,

    /// Stop in the first cycle where this holds, as in `count == 100 || full`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub until: Option<String>,

    /// Fail a run that has not finished after this many cycles [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "cycles")]
    pub max_cycles: Option<u64>,

    /// Run inputs that are outside the spec's precondition
    #[arg(long)]
    pub force: bool,

    /// The operations after the first.
    #[command(flatten)]
    pub sequence: SequenceOptions,
}

/// The course of a run.
pub(super) enum Course {
    /// It is known beforehand.
    Fixed(Stimulus),
    /// It depends on how the design answers, so the run has been made to find it.
    Played(Box<Played>),
}

pub(super) struct Played {
    pub sequence: Sequence,
    pub transcript: Transcript,
    pub engine: &'static str,
}

impl Course {
    /// What is on the design's ports.
    pub fn stimulus(&self) -> &Stimulus {
        match self {
            Self::Fixed(stimulus) => stimulus,
            Self::Played(played) => &played.transcript.stimulus,
        }
    }
}

impl DriveOptions {
    pub(super) fn course(&self, design: &Design, engine: EngineChoice, observer: &dyn Observer) -> Result<Course> {
        if let Some(path) = &self.stimulus {
            return self.table(path, design, observer).map(Course::Fixed);
        }
        let operands = self.inputs.values(design)?;
        if design.goal().is_some() && self.cycles.is_some() {
            let error = Error::new("this circuit has a handshake, so it decides how many cycles it takes");
            return Err(error.help("to set a limit, use `--max-cycles`"));
        }
        // `None` is the end that the protocol gives.
        let has_own_end = design.goal().is_none() || self.until.is_some();
        let end = has_own_end.then(|| self.end(design.netlist.is_combinational().then_some(0))).transpose()?;
        if !self.sequence.applies(design) {
            let mut stimulus = design.stimulus(&operands, self.limit());
            stimulus.end = end.unwrap_or(stimulus.end);
            stimulus.outputs = self.operation(design, operands)?.outputs;
            return Ok(Course::Fixed(stimulus));
        }

        let sequence = self.sequence.sequence(design, &self.inputs, |operands| self.operation(design, operands))?;
        let limit = end.map_or(self.limit(), |end| end.limit());
        let mut player = Player::new(design, engine, observer.stop());
        let transcript = player.transcribe(Terms { limit, releases: self.sequence.release_operands }, &sequence)?;
        Ok(match end.filter(|_| self.until.is_some()) {
            Some(end) => Course::Fixed(Stimulus::new(transcript.stimulus.rows, end)),
            None => Course::Played(Played { sequence, transcript, engine: player.engine }.into()),
        })
    }

    /// After its last row, the inputs hold.
    fn table(&self, path: &Path, design: &Design, observer: &dyn Observer) -> Result<Stimulus> {
        let mut held = Vec::new();
        for (index, port, text) in self.inputs.given(design, &[])? {
            held.extend(text.map(|text| value(port, text)).transpose()?.map(|value| (index, value)));
        }
        let mut stimulus = read_table(path, observer, |text| read_stimulus(text, design, &held))?;
        if design.spec.is_some() {
            observer.remark("note: a stimulus is held to its own columns and the assertions, and not to the spec");
        }
        stimulus.end = self.end(Some(stimulus.rows.len().saturating_sub(1) as u64))?;
        Ok(stimulus)
    }

    /// An operation that is held to the spec.
    fn operation(&self, design: &Design, operands: Vec<BigInt>) -> Result<Operation> {
        if let Some((_, formula)) = design.spec.as_ref().and_then(|spec| spec.precondition.as_ref())
            && !self.force
            && design.expected(&operands)?.is_none()
        {
            let error = Error::new(format!("these inputs are outside the circuit's precondition, `{formula}`"));
            return Err(error.help("`--force` runs them all the same, without checking the outputs"));
        }
        Ok(Operation::new(design, operands)?)
    }

    fn limit(&self) -> u64 {
        self.cycles.or(self.max_cycles).unwrap_or(DEFAULT_MAX_CYCLES)
    }

    /// The end of a run that does not wait for `done`. Left alone, it would take `natural` edges.
    fn end(&self, natural: Option<u64>) -> Result<End> {
        match (&self.until, self.cycles.or(natural)) {
            (Some(_), _) => Ok(End::AtGoal { earliest: 0, limit: self.limit() }),
            (None, Some(_)) if self.max_cycles.is_some() => Err(Error::new(
                "`--max-cycles` limits the wait for `done` or `--until`, and this run waits for neither",
            )),
            (None, Some(edges)) => Ok(End::After(edges)),
            (None, None) => Err(Error::new("this circuit has no handshake")
                .help("say how long to run: `--cycles N`, `--until EXPR` or `--stimulus FILE`")),
        }
    }

    /// Whether a run has a verdict to give even if nobody reads its trace. Any other may be endless.
    pub(super) fn is_judged(&self, design: &Design) -> bool {
        design.goal().is_some() || self.stimulus.is_some()
    }

    /// With both `--until` and `--cycles`, either may end the run. And one that `--until` stops has no results for the
    /// spec to judge, unless it is done.
    pub(super) fn excuse(&self, design: &Design, outcome: &mut Outcome) {
        let is_done = design.goal().is_some_and(|goal| outcome.outputs[goal].value == Some(1.into()));
        outcome.failures.retain(|failure| match failure {
            Failure::Timeout { .. } => self.cycles.is_none(),
            Failure::Mismatch { .. } | Failure::Check { .. } => {
                self.until.is_none() || self.stimulus.is_some() || is_done
            }
            _ => true,
        });
    }
}
