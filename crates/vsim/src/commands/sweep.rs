//! `vsim sweep`

use sim_verify::{Stop, Summary, grouped};

use super::interrupt::exit_interrupted;
use super::{CircuitArgs, Cli, Terminal, ports, terminal};
use crate::error::Status;
use crate::output::{is_stdout, print, remark};
use crate::{Error, Result, SweepFiles, SweepOptions};

const EXAMPLES: &str = "\
An input takes a value (--y 7), a range (--x 100..=999, --x 100..1000, --x 100..) or, if it is not named, its default
or else every value.

Examples:
  vsim sweep rns_divider --all
  vsim sweep rns_divider --all --param fraction_bits=12 --y 1..=9
  vsim sweep rns_divider --random 1e6 --draw length --by x:bits --plot cycles.svg
  vsim sweep rns_divider --random 1e6 --back-to-back 8 --idle-rate 0.25 --release-operands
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
    options: SweepOptions,

    #[command(flatten)]
    files: SweepFiles,

    /// Print help; after a circuit, its ports and parameters too
    #[arg(short, long)]
    help: bool,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut command = Cli::subcommand("sweep");
        let Some(circuit) = &self.circuit else { return print(command.render_help()).map(|()| Status::Success) };
        let model = circuit.load()?;
        if self.help {
            print(format!("{}\n{}", ports::describe(&model, &command), command.render_help()))?;
            return Ok(Status::Success);
        }
        ports::check(&self.options.inputs, model.design(), &command)?;
        let swept = model.sweep_to(&self.options, &self.files, &Terminal)?;
        let summary = &swept.summary;
        if swept.is_abandoned {
            return Ok(Status::of(summary.failures == 0));
        }
        let status = report(summary, json)?;
        terminal::conclude(summary, swept.started);
        if summary.stopped == Some(Stop::Interrupted) {
            remark("interrupted: the result is partial");
            let unwritten = self.files.csv.iter().chain(&self.files.plot.plot).filter(|path| !is_stdout(path));
            unwritten.for_each(|path| remark(format!("{} was not written", path.display())));
            exit_interrupted();
        }
        swept.draw().map(|()| status)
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
