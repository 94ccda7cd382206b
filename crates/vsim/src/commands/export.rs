//! `vsim export`

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{CircuitArgs, Terminal};
use crate::error::{Error, Result, Status};
use crate::export::MARK;
use crate::input::read;
use crate::output::{is_stream, print, remark, write_together};

/// Write a circuit as synthesisable Verilog-2005
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  vsim export rns_divider -o rns_divider.v\n  \
    vsim export rns_divider -o rns_divider.v --testbench bench.v && iverilog rns_divider.v bench.v && ./a.out")]
pub struct Args {
    #[command(flatten)]
    circuit: CircuitArgs,

    /// The Verilog file to write
    #[arg(short, long, value_name = "F.v", value_parser = crate::output::product)]
    output: PathBuf,

    /// Also write a self-checking bench of the circuit's cases, with their cycle counts
    #[arg(long, value_name = "F.v", value_parser = crate::output::product)]
    testbench: Option<PathBuf>,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        [&self.output].into_iter().chain(&self.testbench).try_for_each(|path| check_replaceable(path))?;
        let model = self.circuit.load()?;
        let mut files = vec![(&self.output, model.verilog())];
        let (mut cases, mut failures) = (0, Vec::new());
        if let Some(path) = &self.testbench {
            let bench = model.verilog_bench(&Terminal)?;
            (cases, failures) = (bench.cases, bench.failures);
            files.push((path, bench.text));
        }
        write_together(&files, &model.source.paths)?;

        print(match (json, &self.testbench) {
            (true, testbench) => json!({
                "circuit": model.source.circuit.name(), "verilog": self.output.to_string_lossy(),
                "testbench": testbench.as_ref().map(|path| path.to_string_lossy()),
                "cases": cases, "failures": failures,
            })
            .to_string(),
            (false, None) => format!("wrote {}", self.output.display()),
            (false, Some(path)) => {
                format!("wrote {} and {} (cases: {cases})", self.output.display(), path.display())
            }
        })?;
        failures.iter().for_each(|failure| remark(format!("failed: {failure}")));
        Ok(Status::of(failures.is_empty()))
    }
}

/// A circuit that was imported has the name of the user's own Verilog.
fn check_replaceable(path: &Path) -> Result<()> {
    let is_own = |text: String| text.contains("endmodule") && !text.contains(MARK);
    if !is_stream(path) && read(path).is_ok_and(is_own) {
        let error = Error::writing(path, "it is Verilog that is not from an earlier export");
        return Err(error.help("choose another name, or delete it first"));
    }
    Ok(())
}
