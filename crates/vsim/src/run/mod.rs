//! One run.

mod driving;
mod file;
mod sequence;
mod tracing;

use sim_core::{Design, End, Failure, Operation, Outcome, Reading, Watch};
use sim_verify::{Named, Throughput};

use crate::{EngineChoice, Error, HexOptions, Model, Observer, Result};
pub use driving::DriveOptions;
use driving::{Course, Played};
pub use file::TraceFiles;
pub use sequence::SequenceOptions;
pub use tracing::TraceOptions;
use tracing::{Plan, Traced};

/// The options of [`Model::run`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct RunOptions {
    /// Its inputs and its end.
    #[command(flatten)]
    pub driving: DriveOptions,

    /// How to simulate
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineChoice,

    /// How its outputs display.
    #[command(flatten)]
    pub hex: HexOptions,

    /// What it records, which by default is nothing.
    #[command(flatten)]
    pub tracing: TraceOptions,

    /// Whether a run with a handshake is traced without being asked, as the command's are.
    #[arg(skip)]
    pub(crate) traces_by_default: bool,
}

impl RunOptions {
    /// With a value for an input.
    pub fn with(mut self, port: &str, value: impl ToString) -> Self {
        self.driving.inputs.set.push((port.into(), value.to_string()));
        self
    }
}

/// What came of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The design's [results](sim_core::Design::results) in the last cycle, or those of the last operation.
    pub outputs: Named<Reading>,
    /// The rising edges that were clocked, or the cycle count of the last operation.
    pub cycles: u64,
    /// The total of each counter.
    pub counters: Named<u64>,
    /// The value of each of the spec's measures, if the run was one operation.
    pub measures: Named<f64>,
    /// Empty if all went well.
    pub failures: Vec<Failure>,
    /// The same as text, with the values in each assertion that failed.
    pub messages: Vec<String>,
    /// If it had several operations, each up to the first that failed.
    pub sequence: Vec<RunOperation>,
    /// That of those operations.
    pub throughput: Option<Throughput>,
    /// What ran it.
    pub engine: &'static str,
    /// The trace, if one was written.
    pub files: Option<TraceFiles>,
    /// The waveform as text, if [`TraceOptions::wave`] asked for it.
    pub drawing: Option<String>,
    /// Every output port, with those of the protocol, as the measures take them.
    ports: Vec<Reading>,
}

/// One of the operations of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOperation {
    /// Its operands.
    pub inputs: Named<Reading>,
    /// Its results.
    pub outputs: Named<Reading>,
    /// Its cycle count.
    pub cycles: u64,
}

fn results(design: &Design, outcome: &Outcome) -> Named<Reading> {
    design.results().map(|(index, port)| (&port.name, outcome.outputs[index].clone())).collect()
}

impl Model {
    /// Simulates one run, checks it against the spec, and counts its cycles.
    pub fn run(&self, options: &RunOptions, observer: &dyn Observer) -> Result<Run> {
        let RunOptions { driving, tracing, .. } = options;
        if driving.until != self.until {
            return self.source.elaborate_until(&self.settings(), driving.until.as_deref())?.run(options, observer);
        }
        let design = self.design();
        let course = driving.course(design, options.engine, observer)?;
        let hex = options.hex.ports(design)?;
        let mut watch =
            self.elaborated.until.into_iter().fold(design.watch(), |it, goal| it.with_goal(&design.netlist, goal));
        let by_default = options.traces_by_default && design.goal().is_some() && driving.cycles.is_none();
        let plan = tracing.plan(design, course.stimulus(), by_default, &options.hex, &mut watch)?;

        let mut run = match course {
            Course::Played(played) if plan.is_empty() => Run::of_sequence(design, *played, &hex),
            course => {
                let (outcome, engine, traced) = self.apply(&course, plan, watch, options, observer)?;
                let run = match course {
                    Course::Fixed(_) => Run::new(design, outcome, engine, &hex),
                    Course::Played(played) => Run::of_sequence(design, *played, &hex),
                };
                Run { files: traced.file, drawing: traced.drawing, ..run }
            }
        };
        let is_one_operation = driving.stimulus.is_none() && driving.until.is_none() && run.sequence.is_empty();
        if design.measures().is_some() && is_one_operation {
            run.measures = design.measure(&driving.inputs.values(design)?, &run.ports)?.into_iter().collect();
        }
        Ok(run)
    }

    /// Takes the design alone through `course`, with the recorders of `plan`. It also gives the name of the engine.
    fn apply(
        &self,
        course: &Course,
        plan: Plan<'_>,
        watch: Watch,
        RunOptions { driving, engine, .. }: &RunOptions,
        observer: &dyn Observer,
    ) -> Result<(Outcome, &'static str, Traced)> {
        let (design, stimulus) = (self.design(), course.stimulus());
        let edges = if let End::After(edges) = stimulus.end { Some(edges) } else { None };
        let mut engine = engine.single_for(&design.netlist, watch, edges)?;
        let inputs: Vec<_> = self.source.paths.iter().chain(&driving.stimulus).cloned().collect();
        if let Some((mut outcome, traced)) = plan.run(design, &mut *engine, stimulus, &inputs, observer)? {
            driving.excuse(design, &mut outcome);
            return Ok((outcome, engine.name(), traced));
        }
        // The reader of the trace has left, and only the verdict is still wanted.
        Err(Error::Abandoned(match course {
            _ if !driving.is_judged(design) => Vec::new(),
            Course::Played(played) => played.transcript.outcomes.last().map_or(Vec::new(), |it| it.failures.clone()),
            Course::Fixed(_) => {
                let mut outcome = design.run_until(&mut *engine, stimulus, None, observer.stop())?;
                driving.excuse(design, &mut outcome);
                outcome.failures
            }
        }))
    }
}

impl Run {
    /// A run that was not recorded. `hex` has the ports to show in hexadecimal.
    fn new(design: &Design, mut outcome: Outcome, engine: &'static str, hex: &[String]) -> Self {
        outcome.show_in_hex(design, hex);
        Self {
            outputs: results(design, &outcome),
            messages: outcome.messages(),
            cycles: outcome.cycles,
            counters: design.netlist.counters().iter().map(|counter| &counter.name).zip(outcome.counters).collect(),
            failures: outcome.failures,
            ports: outcome.outputs,
            engine,
            measures: Named::default(),
            sequence: Vec::new(),
            throughput: None,
            files: None,
            drawing: None,
        }
    }

    fn of_sequence(design: &Design, Played { sequence, mut transcript, engine }: Played, hex: &[String]) -> Self {
        transcript.outcomes.iter_mut().for_each(|outcome| outcome.show_in_hex(design, hex));
        let operation = |(operation, outcome): (&Operation, &Outcome)| {
            let inputs = design.operands().zip(&operation.operands).map(|((_, port), value)| {
                let encoding = &port.bus.encoding;
                let mut reading = Reading::new(encoding, encoding.encode(value).unwrap_or_default());
                reading.is_hex = hex.contains(&port.name);
                (&port.name, reading)
            });
            RunOperation { inputs: inputs.collect(), outputs: results(design, outcome), cycles: outcome.cycles }
        };
        let done: Vec<RunOperation> = sequence.operations.iter().zip(&transcript.outcomes).map(operation).collect();
        let last = Self::new(design, transcript.outcomes.pop().expect("a sequence has an operation"), engine, hex);
        if sequence.operations.len() == 1 {
            return last;
        }
        let cycles = transcript.spans.iter().map(|&span| u128::from(span)).sum();
        Self {
            messages: last.messages.iter().map(|message| format!("operation {}: {message}", done.len())).collect(),
            throughput: Some(Throughput::new(done.len() as u64, cycles)),
            sequence: done,
            ..last
        }
    }
}
