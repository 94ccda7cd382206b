//! `vsim completions`

use clap::CommandFactory;
use clap_complete::Shell;
use serde_json::json;

use super::Cli;
use crate::error::{Result, Status};
use crate::output::print;

/// Print a script that completes vsim's commands and flags in a shell
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  vsim completions bash > ~/.local/share/bash-completion/completions/vsim
  vsim completions fish > ~/.config/fish/completions/vsim.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "vsim", &mut script);
        let script = String::from_utf8_lossy(&script);
        print(if json { json!({ "script": script }).to_string() } else { script.trim_end().into() })?;
        Ok(Status::Success)
    }
}
