//! `vsim run`

mod viewer;

use std::fmt::Display;

use serde_json::{Map, Value, json};

use sim_core::Reading;
use sim_verify::{Finite, Named, counted};

use super::{CircuitArgs, Cli, Terminal, ports};
use crate::error::Status;
use crate::output::{print, remark};
use crate::{Error, Result, Run, RunOperation, RunOptions};

const EXAMPLES: &str = "\
Examples:
  vsim run rns_divider --x 1212 --y 33
  vsim run rns_divider --x 1212 --y 33 --wave --signals remainder,fraction.order
  vsim run rns_divider --x 1212 --y 33 --then x=100,y=7 --wave
  vsim run rns_divider --help
  vsim run fifo.ron --stimulus pushes.csv --vcd fifo.vcd
  vsim run cpu.ron --until 'pc == 0x400' --fst cpu.fst --last 100 --open";

/// Simulate one run, check it against the spec, and count its cycles
#[derive(Debug, clap::Args)]
#[command(
    disable_help_flag = true,
    override_usage = "vsim run <CIRCUIT> [--PORT VALUE]... [OPTIONS]",
    mut_arg("circuit", |circuit| circuit.required(false).required_unless_present("help")),
    after_help = EXAMPLES,
)]
pub struct Args {
    #[command(flatten)]
    circuit: Option<CircuitArgs>,

    /// Print help; after a circuit, its ports and parameters too
    #[arg(short, long, display_order = 100)]
    help: bool,

    #[command(flatten)]
    options: RunOptions,
}

impl Args {
    pub fn execute(mut self, json: bool) -> Result<Status> {
        let mut command = Cli::subcommand("run");
        let Some(circuit) = &self.circuit else { return print(command.render_help()).map(|()| Status::Success) };
        let model = circuit.load_until(self.options.driving.until.as_deref())?;
        if self.help {
            print(format!("{}\n{}", ports::describe(&model, &command), command.render_help()))?;
            return Ok(Status::Success);
        }
        ports::check(&self.options.driving.inputs, model.design(), &command)?;
        self.options.traces_by_default = true;
        let run = match model.run(&self.options, &Terminal) {
            Err(Error::Abandoned(failures)) => return Ok(judge(&failures)),
            run => run?,
        };

        let drawing = run.drawing.as_ref().map(|drawing| format!("{drawing}\n"));
        if json {
            drawing.into_iter().for_each(remark);
            print(as_json(&run))?;
        } else {
            print(drawing.into_iter().chain(as_lines(&run)).collect::<Vec<_>>().join("\n"))?;
        }
        let status = judge(&run.messages);
        run.files.iter().filter(|_| self.options.tracing.open).try_for_each(viewer::show).map(|()| status)
    }
}

fn judge(failures: &[impl Display]) -> Status {
    failures.iter().for_each(|failure| remark(format!("failed: {failure}")));
    Status::of(failures.is_empty())
}

fn as_lines(run: &Run) -> Vec<String> {
    let outputs = run.outputs.0.iter().map(|(name, reading)| format!("{name} = {reading}"));
    let counters = run.counters.0.iter().map(|(name, total)| format!("{name}: {total}"));
    let brief = |value: f64| Finite::new(value).map_or_else(|| value.to_string().to_lowercase(), Finite::brief);
    let measures = run.measures.0.iter().map(|(name, value)| format!("{name}: {}", brief(*value)));
    let trace = run.files.iter().map(|files| format!("trace: {}", files.trace.display()));
    let Some(throughput) = run.throughput else {
        return outputs
            .chain([format!("cycles: {}", run.cycles)])
            .chain(counters)
            .chain(measures)
            .chain(trace)
            .collect();
    };
    let operations =
        run.sequence.iter().zip(1..).map(|(it, number)| {
            format!("{number}: {} -> {} in {}", it.inputs, it.outputs, counted(it.cycles, "cycle"))
        });
    operations.chain([format!("throughput: {throughput}")]).chain(trace).collect()
}

fn numbers(ports: &Named<Reading>) -> Map<String, Value> {
    let numbers = ports.values().map(|it| json!(it.value.as_ref().map(|value| it.encoding.to_json(value).to_string())));
    ports.names().map(String::from).zip(numbers).collect()
}

fn as_json(run: &Run) -> Value {
    let failures = &run.messages;
    let files = run.files.as_ref();
    let mut json = json!({
        "outputs": numbers(&run.outputs), "cycles": run.cycles, "counters": run.counters, "engine": run.engine, "failures": failures,
        "trace": files.map(|files| files.trace.to_string_lossy()),
        "layout": files.and_then(|files| files.layout.as_ref()).map(|layout| layout.to_string_lossy()),
    });
    if let Some(throughput) = run.throughput {
        let operation = |it: &RunOperation| json!({ "inputs": numbers(&it.inputs), "outputs": numbers(&it.outputs), "cycles": it.cycles });
        json["sequence"] = run.sequence.iter().map(operation).collect();
        json["throughput"] = json!(throughput);
    }
    if !run.measures.is_empty() {
        let finite = run.measures.values().map(|&value| Finite::new(value));
        json["measures"] = json!(run.measures.names().zip(finite).collect::<Named<_>>());
    }
    json
}
