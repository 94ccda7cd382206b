//! `vsim export`

use crate::error::{Error, Result, Status};

/// Not in this build
#[derive(Debug, clap::Args)]
pub struct Args {}

impl Args {
    pub fn execute(self, _json: bool) -> Result<Status> {
        Err(Error::new("this command is not in this build"))
    }
}
