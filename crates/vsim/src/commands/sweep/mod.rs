//! `vsim sweep`

mod csv;
pub(super) mod inputs;
pub(super) mod machine;
pub(super) mod plot;
pub(super) mod progress;
pub(super) mod replay;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use sim_core::Design;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_verify::{Axis, Scale, Shard, Stop, Summary, SweepError, grouped};

use super::Cli;
use crate::error::{Error, Result, Status};
use crate::interrupt::exit_interrupted;
use crate::load::{CircuitArgs, count};
use crate::output::{are_one_file, is_stdout, print, remark};
use crate::ports::{PortArgs, describe};
use csv::Csv;
use inputs::SamplingArgs;
use machine::MachineArgs;
use plot::PlotArgs;
use progress::Meter;
use replay::Replay;

/// The time-outs that end a sweep whose user has set no limit.
const PATIENCE: Option<NonZeroUsize> = NonZeroUsize::new(100);

const EXAMPLES: &str = "\
An input takes a value (--y 7), a range (--x 100..=999, --x 100..1000, --x 100..) or, if it is not named, its default
or else every value.

Examples:
  vsim sweep rns_divider --all
  vsim sweep rns_divider --all --param fraction_bits=12 --y 1..=9
  vsim sweep rns_divider --random 1e6 --draw length --by x:bits --plot cycles.svg
  vsim sweep rns_divider --vectors pairs.csv --csv results.csv
  vsim sweep rns_divider --all --shard 1/4 --json > 1.json";

/// Check a circuit on many inputs, and show how its cycle counts are distributed
#[derive(Debug, clap::Args)]
#[command(
    disable_help_flag = true,
    override_usage = "vsim sweep <CIRCUIT> <--all | --random N | --vectors FILE> [--PORT VALUE|A..=B]... [OPTIONS]",
    mut_arg("circuit", |circuit| circuit.required(false).required_unless_present("help")),
    after_help = EXAMPLES,
)]
pub struct Args {
    #[command(flatten)]
    circuit: Option<CircuitArgs>,

    #[command(flatten)]
    sampling: SamplingArgs,

    #[command(flatten)]
    ports: PortArgs,

    /// For a circuit with no handshake: how many rising edges to clock in each run
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "max_cycles")]
    cycles: Option<u64>,

    /// Fail a run that has not finished after this many cycles [default: 1000000, and stop at the 100th such run]
    #[arg(long, value_name = "N", value_parser = count)]
    max_cycles: Option<u64>,

    /// Also give cycles and counters against an input (x) or its length (x:bits, x:digits)
    #[arg(long, value_name = "INPUT", value_parser = axis)]
    by: Option<Axis>,

    /// Write a row for each run: inputs, outputs, cycles, counters and verdict. `-` is standard output
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    csv: Option<PathBuf>,

    #[command(flatten)]
    plot: PlotArgs,

    /// Run only part I of N. With --json, the output is for `vsim merge`
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    #[command(flatten)]
    machine: MachineArgs,

    /// Print help; after a circuit, its ports and parameters too
    #[arg(short, long)]
    help: bool,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut command = Cli::subcommand("sweep");
        let Some(circuit) = &self.circuit else { return print(command.render_help()).map(|()| Status::Success) };
        let (opened, elaborated) = circuit.load()?;
        if self.help {
            print(format!("{}\n{}", describe(&opened.circuit, &elaborated, &command), command.render_help()))?;
            return Ok(Status::Success);
        }
        let design = &elaborated.design;
        let cycles = self.cycles(design)?;
        let mut job = self.sampling.job(design, cycles, &self.ports, &command)?;
        if let Some(shard) = self.shard {
            job = job.shard(shard);
        }
        if let Some(axis) = &self.by {
            job = job.by(axis.clone())?;
        }

        let inputs: Vec<PathBuf> = opened.paths.iter().chain(&self.sampling.vectors).cloned().collect();
        let counters: Vec<&str> = design.netlist.counters().iter().map(|counter| counter.name.as_str()).collect();
        let sketch = self.plot.sketch(&counters, self.by.as_ref(), &inputs)?;
        if are_one_file(self.csv.as_deref(), self.plot.plot.as_deref()) {
            return Err(Error::new("`--csv` and `--plot` name the same file"));
        }
        let mut meter = Meter::new("");
        let mut csv = self
            .csv
            .as_ref()
            .map(|path| Csv::create(path, &inputs, is_stdout(path) && sketch.is_none()))
            .transpose()?;

        let patience = PATIENCE.filter(|_| self.max_cycles.is_none());
        let summary = self.machine.sweep(&job, design, &mut meter, patience, csv.as_mut().map(|csv| csv as _));
        if csv.as_ref().map_or(Ok(false), Csv::is_abandoned)? {
            return Ok(Status::of(summary?.failures == 0));
        }
        let mut summary = summary?;
        summary.sweep.params = elaborated.params.iter().map(|param| (&param.name, param.value.clone())).collect();
        Replay::new(&circuit.circuit, &elaborated, cycles).fill(&mut summary)?;

        let is_interrupted = summary.stopped == Some(Stop::Interrupted);
        csv.filter(|_| !is_interrupted).map(Csv::commit).transpose()?;
        let status = report(&summary, json)?;
        meter.conclude(&summary);
        if is_interrupted {
            remark("interrupted: the result is partial");
            let unwritten = self.csv.iter().chain(&self.plot.plot).filter(|path| !is_stdout(path));
            unwritten.for_each(|path| remark(format!("{} was not written", path.display())));
            exit_interrupted();
        }
        sketch.iter().try_for_each(|sketch| sketch.draw(&summary)).map(|()| status)
    }

    /// The `cycles` of [`Design::stimulus`].
    fn cycles(&self, design: &Design) -> Result<u64> {
        match (design.handshake, self.cycles) {
            (Some(_), Some(_)) => {
                let error = Error::new("this circuit has a handshake, so it decides how many cycles each run takes");
                Err(error.help("to set a limit, use `--max-cycles`"))
            }
            (Some(_), None) => Ok(self.max_cycles.unwrap_or(DEFAULT_MAX_CYCLES)),
            (None, _) if self.max_cycles.is_some() => {
                Err(Error::new("`--max-cycles` limits the wait for `done`, and this circuit has no handshake"))
            }
            (None, Some(cycles)) => Ok(cycles),
            (None, None) if design.netlist.is_combinational() => Ok(0),
            (None, None) => {
                Err(Error::new("this circuit has no handshake").help("say how long each run is: `--cycles N`"))
            }
        }
    }
}

/// Prints what a sweep found.
pub(super) fn report(summary: &Summary, json: bool) -> Result<Status> {
    print(if json { serde_json::to_string(summary).map_err(Error::new)? } else { summary.to_string() })?;
    if summary.stopped == Some(Stop::TimeOuts) {
        let limit = grouped(summary.sweep.cycle_limit);
        remark(format!(
            "each time-out costs {limit} cycles; to count them all, set a lower limit with `--max-cycles N`"
        ));
    } else if summary.runs == 0 && !summary.partial && summary.shard.is_none() {
        remark("warning: no input meets the precondition, so nothing was checked");
    }
    Ok(Status::of(summary.failures == 0))
}

fn axis(text: &str) -> std::result::Result<Axis, &'static str> {
    let (input, scale) = match text.split_once(':') {
        None => (text, Scale::Value),
        Some((input, "bits")) => (input, Scale::Bits),
        Some((input, "digits")) => (input, Scale::Digits),
        Some(_) => return Err("expected INPUT, INPUT:bits or INPUT:digits"),
    };
    Ok(Axis::new(input, scale))
}

impl From<SweepError> for Error {
    fn from(cause: SweepError) -> Self {
        let error = Self::new(&cause);
        match cause {
            SweepError::TooMany(_) => error.help(
                "draw some with `--random 1e8 --draw length`, narrow an input with `--PORT A..=B`, \
                 or make the circuit smaller with `--param`",
            ),
            SweepError::Starved(_) => error.help("narrow the inputs with `--PORT A..=B`, or try another `--draw`"),
            _ => error,
        }
    }
}
