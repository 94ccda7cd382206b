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

fn main() -> ExitCode {
    let arguments = ports::spell_out(std::env::args_os().collect(), &Cli::command());
    match Cli::parse_from(arguments).execute() {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => error.exit(),
    }
}
