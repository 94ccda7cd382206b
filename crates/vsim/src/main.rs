//! The `vsim` command: arguments, files and printing.

mod bundled;
mod commands;
mod engines;
mod error;
mod input;
mod interrupt;
mod load;
mod output;
mod ports;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::commands::Cli;
use crate::error::Status;

fn main() -> ExitCode {
    let arguments = ports::spell_out(std::env::args_os().collect(), &Cli::command());
    let ending = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.execute(),
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => output::printed(help.print()).map(|()| Status::Success),
    };
    match ending {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => error.exit(),
    }
}
