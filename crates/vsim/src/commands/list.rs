//! `vsim list`

use serde_json::json;

use crate::bundled;
use crate::error::{Result, Status};
use crate::output::print;

/// Name the bundled circuits
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Each name works wherever a circuit file does:\n  vsim run gcd --x 1071 --y 462\n  vsim new gcd"
)]
pub struct Args {}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut circuits = Vec::new();
        for (name, path) in bundled::circuits() {
            circuits.push((path.starts_with("examples"), name, bundled::open(path)?.description()));
        }
        circuits.sort();
        if json {
            let entries =
                circuits.iter().map(|(_, name, description)| json!({ "name": name, "description": description }));
            print(json!({ "circuits": entries.collect::<Vec<_>>() }))?;
        } else {
            let width = circuits.iter().map(|(_, name, _)| name.len()).max().unwrap_or(0);
            circuits.iter().try_for_each(|(_, name, description)| print(format!("{name:width$}  {description}")))?;
        }
        Ok(Status::Success)
    }
}
