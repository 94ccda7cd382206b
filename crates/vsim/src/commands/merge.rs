//! `vsim merge`

use std::path::PathBuf;

use sim_verify::Summary;

use super::sweep::plot::PlotArgs;
use super::sweep::report;
use crate::error::{Error, Result, Status};
use crate::input::{complaint, read};

const EXAMPLE: &str = "\
Example:
  vsim sweep rns_divider --all --shard 1/2 --json > 1.json
  vsim sweep rns_divider --all --shard 2/2 --json > 2.json
  vsim merge 1.json 2.json";

/// Add up the shards of a sweep, to the result that the whole would have given
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    /// The output of `vsim sweep --shard I/N --json` for every I, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    plot: PlotArgs,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let load = |path: &PathBuf| {
            let summary = Summary::from_json(&read(path)?).map_err(|flaw| complaint(path, flaw))?;
            Ok((path.display().to_string(), summary))
        };
        let whole = Summary::merge(self.shards.iter().map(load).collect::<Result<_>>()?)
            .map_err(|flaw| flaw.help.iter().fold(Error::new(&flaw), Error::help))?;
        let counters: Vec<&str> = whole.counters.names().collect();
        let sketch = self.plot.sketch(&counters, whole.by.as_ref().map(|by| &by.axis), &self.shards)?;
        let status = report(&whole, json)?;
        sketch.iter().try_for_each(|sketch| sketch.draw(&whole)).map(|()| status)
    }
}
