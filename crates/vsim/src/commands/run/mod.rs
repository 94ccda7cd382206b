//! `vsim run`

mod driving;
mod file;
mod tracing;
mod viewer;

use serde_json::{Map, Value, json};
use sim_core::{Design, End, Outcome};

use self::driving::DriveArgs;
use self::tracing::{TraceArgs, Traced};
use super::Cli;
use crate::engines::EngineChoice;
use crate::error::{Result, Status};
use crate::load::{CircuitArgs, open};
use crate::output::{print, remark};
use crate::ports::describe;

const EXAMPLES: &str = "\
Examples:
  vsim run rns_divider --x 1212 --y 33
  vsim run rns_divider --x 1212 --y 33 --wave --signals remainder,fraction.order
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

    #[command(flatten)]
    driving: DriveArgs,

    /// How to simulate
    #[arg(long, value_enum, default_value_t)]
    engine: EngineChoice,

    /// Print help; after a circuit, its ports and parameters too
    #[arg(short, long)]
    help: bool,

    #[command(flatten)]
    tracing: TraceArgs,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut command = Cli::subcommand("run");
        let Some(circuit) = &self.circuit else { return print(command.render_help()).map(|()| Status::Success) };
        let opened = open(&circuit.circuit)?;
        let elaborated = opened.circuit.elaborate(&self.driving.options(circuit.options()?))?;
        if self.help {
            print(format!("{}\n{}", describe(&opened.circuit, &elaborated, &command), command.render_help()))?;
            return Ok(Status::Success);
        }
        let design = &elaborated.design;
        let stimulus = self.driving.stimulus(design, &command)?;
        let mut watch =
            elaborated.until.into_iter().fold(design.watch(), |it, goal| it.with_goal(&design.netlist, goal));
        let plan = self.tracing.plan(design, &stimulus, self.driving.is_traced_by_default(design), &mut watch)?;
        let edges = if let End::After(edges) = stimulus.end { Some(edges) } else { None };
        let mut engine = self.engine.single_for(&design.netlist, watch, edges)?;

        let inputs = [opened.paths, self.driving.files()].concat();
        let Some((mut outcome, traced)) = plan.run(design, &mut *engine, &stimulus, &inputs)? else {
            // Nobody reads the trace any more.
            if !self.driving.is_judged(design) {
                return Ok(Status::Success);
            }
            let mut outcome = design.run(&mut *engine, &stimulus, None)?;
            self.driving.excuse(design, &mut outcome);
            return Ok(judge(&outcome));
        };
        self.driving.excuse(design, &mut outcome);

        let drawing = traced.drawing.as_ref().map(|drawing| format!("{drawing}\n"));
        if json {
            drawing.into_iter().for_each(remark);
            print(as_json(design, &outcome, engine.name(), &traced))?;
        } else {
            print(drawing.into_iter().chain(as_lines(design, &outcome, &traced)).collect::<Vec<_>>().join("\n"))?;
        }
        let status = judge(&outcome);
        if let Some(written) = traced.file.filter(|_| self.tracing.open) {
            viewer::show(&written)?;
        }
        Ok(status)
    }
}

fn judge(outcome: &Outcome) -> Status {
    outcome.failures.iter().for_each(|failure| remark(format!("failed: {failure}")));
    Status::of(outcome.failures.is_empty())
}

fn as_lines(design: &Design, outcome: &Outcome, traced: &Traced) -> Vec<String> {
    let outputs = design.results().map(|(index, port)| format!("{} = {}", port.name, outcome.outputs[index]));
    let counters =
        design.netlist.counters().iter().zip(&outcome.counters).map(|(it, total)| format!("{}: {total}", it.name));
    let trace = traced.file.iter().map(|written| format!("trace: {}", written.trace.display()));
    outputs.chain([format!("cycles: {}", outcome.cycles)]).chain(counters).chain(trace).collect()
}

fn as_json(design: &Design, outcome: &Outcome, engine: &str, traced: &Traced) -> Value {
    let number = |index: usize| json!(outcome.outputs[index].value.as_ref().map(ToString::to_string));
    let outputs: Map<_, _> = design.results().map(|(index, port)| (port.name.clone(), number(index))).collect();
    let totals = design.netlist.counters().iter().zip(&outcome.counters);
    let counters: Map<_, _> = totals.map(|(counter, total)| (counter.name.clone(), json!(total))).collect();
    let failures: Vec<String> = outcome.failures.iter().map(ToString::to_string).collect();
    let file = traced.file.as_ref();
    json!({
        "outputs": outputs, "cycles": outcome.cycles, "counters": counters, "engine": engine, "failures": failures,
        "trace": file.map(|written| written.trace.to_string_lossy()),
        "layout": file.and_then(|written| written.layout.as_ref()).map(|layout| layout.to_string_lossy()),
    })
}
