//! The `vsim` command: arguments and printing. Each subcommand has a file of its own.

mod check;
mod compare;
mod completions;
mod cover;
mod equiv;
mod export;
mod hunt;
mod import;
mod interrupt;
mod list;
mod merge;
mod new;
mod ports;
mod prove;
mod run;
mod schematic;
pub mod spelling;
mod stats;
mod sweep;
mod terminal;
mod test;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use serde_json::json;

use crate::error::Status;
use crate::load::assignment;
use crate::{Error, Model, Observer, Result, Source, output};
use terminal::Terminal;

/// Does what the `vsim` command does with `arguments`, of which the first is its name, and returns the exit status.
///
/// It takes over the process's signals and standard streams, and may exit it.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    interrupt::respect_ignored_signals();
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    // Known before the line is parsed, since a mistake in it is reported as JSON too.
    if arguments.iter().take_while(|argument| *argument != "--").any(|argument| argument == "--json") {
        output::keep_stdout_for_json();
    }
    match execute(arguments).inspect_err(|error| Terminal.error(error)).inspect_err(report_as_json) {
        Ok(status) => status as u8,
        Err(Error::Interrupted(_)) => interrupt::exit_interrupted(),
        Err(_) => 2,
    }
}

fn execute(arguments: Vec<OsString>) -> Result<Status> {
    match Cli::try_parse_from(spelling::spell_out(arguments, &Cli::command())?) {
        Ok(cli) => cli.execute(),
        Err(usage) if usage.use_stderr() => {
            report_as_json(&Error::from(&usage));
            usage.exit()
        }
        Err(help) => output::printed(help.print()).map(|()| Status::Success),
    }
}

/// With `--json`, an error is the one object on standard output, unless a result is there already.
fn report_as_json(error: &Error) {
    if output::owes_json() {
        let mistakes = error.mistakes();
        // The error is on standard error too, so it is not lost if this fails.
        let _ = output::print(json!({ "error": mistakes.first(), "errors": mistakes }));
    }
}

/// Its first paragraph, and its tip. The rest is the usage of the command.
impl From<&clap::Error> for Error {
    fn from(usage: &clap::Error) -> Self {
        let text = usage.to_string();
        let first = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let tip = text.lines().find_map(|line| line.trim().strip_prefix("tip: "));
        tip.into_iter().fold(Self::new(first.split_whitespace().collect::<Vec<&str>>().join(" ")), Self::help)
    }
}

/// A cycle-accurate simulator for clocked datapaths described in RON
#[derive(Debug, Parser)]
#[command(name = "vsim", version, max_term_width = 120)]
#[command(after_help = "Examples:
  vsim run rns_divider --x 1212 --y 33    One run, with a trace for GTKWave
  vsim sweep rns_divider --all            Every input, with the distribution of cycles
  vsim new my_unit                        A circuit of your own
  vsim test my_unit.ron --update          Its tests, and a baseline for their cycle counts

Exit status: 0 for success, 1 if the design failed, 2 for bad usage or a file that cannot be read or written,
3 for a proof that ended without an answer.")]
pub struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Args),
    Check(check::Args),
    Sweep(sweep::Args),
    Cover(cover::Args),
    Hunt(hunt::Args),
    Merge(merge::Args),
    Prove(prove::Args),
    Equiv(equiv::Args),
    Test(test::Args),
    Export(export::Args),
    Import(import::Args),
    Schematic(schematic::Args),
    Stats(stats::Args),
    Compare(compare::Args),
    List(list::Args),
    New(new::Args),
    Completions(completions::Args),
}

impl Cli {
    pub fn execute(self) -> Result<Status> {
        match self.command {
            Command::Run(args) => args.execute(self.json),
            Command::Check(args) => args.execute(self.json),
            Command::Sweep(args) => args.execute(self.json),
            Command::Cover(args) => args.execute(self.json),
            Command::Hunt(args) => args.execute(self.json),
            Command::Merge(args) => args.execute(self.json),
            Command::Prove(args) => args.execute(self.json),
            Command::Equiv(args) => args.execute(self.json),
            Command::Test(args) => args.execute(self.json),
            Command::Export(args) => args.execute(self.json),
            Command::Import(args) => args.execute(self.json),
            Command::Schematic(args) => args.execute(self.json),
            Command::Stats(args) => args.execute(self.json),
            Command::Compare(args) => args.execute(self.json),
            Command::List(args) => args.execute(self.json),
            Command::New(args) => args.execute(self.json),
            Command::Completions(args) => args.execute(self.json),
        }
    }

    /// What clap knows of the command `name`, global flags included.
    pub fn subcommand(name: &str) -> clap::Command {
        let mut cli = Self::command();
        cli.build();
        cli.find_subcommand(name).cloned().expect("callers name their own command")
    }
}

/// The arguments that choose a design.
#[derive(Clone, Debug, clap::Args)]
struct CircuitArgs {
    /// A circuit file, or the name of a bundled circuit
    circuit: PathBuf,

    /// Set a parameter, as in `width=64` or `moduli=[7,8,9]`
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = assignment)]
    params: Vec<(String, String)>,
}

impl CircuitArgs {
    fn open(&self) -> Result<Source> {
        spelling::open(&self.circuit)
    }

    fn load(&self) -> Result<Model> {
        self.load_until(None)
    }

    fn load_until(&self, until: Option<&str>) -> Result<Model> {
        let model = self.open()?.elaborate_until(&self.params, until)?;
        // The process ends with the command, and freeing a large design piece by piece would only delay that.
        std::mem::forget(model.clone());
        Ok(model)
    }
}
