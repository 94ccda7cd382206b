//! `vsim merge`

use std::path::{Path, PathBuf};

use sim_explore::Coverage;
use sim_verify::Summary;

use super::cover::LcovArgs;
use super::sweep::report;
use crate::PlotOptions;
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
    /// The output of `vsim sweep` or `vsim cover` with `--shard I/N --json`, for every I, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    plot: PlotOptions,

    #[command(flatten)]
    lcov: LcovArgs,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let shards = self.shards.iter().map(|path| load(path)).collect::<Result<Vec<_>>>()?;
        let apart = |(name, text, summary): Shard| ((name.clone(), text), (name, summary));
        let (texts, summaries): (Vec<_>, _) = shards.into_iter().flatten().map(apart).unzip();
        let whole = Summary::merge(summaries)?;
        let counters: Vec<&str> = whole.counters.names().chain(whole.measures.names()).collect();
        let sketch = self.plot.sketch(&counters, whole.by.as_ref().map(|by| &by.axis), &self.shards)?;
        let status = match Coverage::merge(&whole, &texts)? {
            Some(coverage) => self.lcov.report(&coverage, &self.shards, json)?,
            None if self.lcov.lcov.is_some() => return Err(Error::new("`--lcov` needs the shards of `vsim cover`")),
            None => report(&whole, json)?,
        };
        sketch.iter().try_for_each(|sketch| sketch.draw(&whole)).map(|()| status)
    }
}

/// A name for messages, the JSON, and what it says.
type Shard = (String, String, Summary);

/// The shards in a file. `parallel` and `cat` put one on each line.
fn load(path: &Path) -> Result<Vec<Shard>> {
    let (text, name) = (read(path)?, path.display());
    let lines: Vec<(u64, &str)> = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).collect();
    if lines.len() < 2 || !lines.iter().all(|(_, line)| line.starts_with('{')) {
        let summary = Summary::from_json(&text).map_err(|diagnostic| complaint(path, diagnostic))?;
        return Ok(vec![(name.to_string(), text, summary)]);
    }
    let shard = |(number, line): (u64, &str)| match Summary::from_json(line) {
        Ok(summary) => Ok((format!("line {number} of {name}"), line.into(), summary)),
        Err(mut diagnostic) => {
            diagnostic.line = Some(number);
            Err(complaint(path, diagnostic))
        }
    };
    lines.into_iter().map(shard).collect()
}
