//! `vsim run`

use serde_json::{Map, Value, json};
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Design, Outcome, Stimulus};

use super::Cli;
use crate::engines::EngineChoice;
use crate::error::{Error, Result, Status};
use crate::load::CircuitArgs;
use crate::output::{print, remark};
use crate::ports::{PortArgs, describe};

/// Simulate one run, check it against the spec, and count its cycles
#[derive(Debug, clap::Args)]
#[command(
    disable_help_flag = true,
    override_usage = "vsim run <CIRCUIT> [--PORT VALUE]... [OPTIONS]",
    mut_arg("circuit", |circuit| circuit.required(false).required_unless_present("help")),
    after_help = "Examples:\n  vsim run rns_divider --x 1212 --y 33\n  vsim run rns_divider --help",
)]
pub struct Args {
    #[command(flatten)]
    circuit: Option<CircuitArgs>,

    #[command(flatten)]
    ports: PortArgs,

    /// For a circuit with no handshake: how many rising edges to clock
    #[arg(long, value_name = "N")]
    cycles: Option<u64>,

    /// Fail a run that has not finished after this many cycles
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_CYCLES)]
    max_cycles: u64,

    /// Run inputs that are outside the spec's precondition
    #[arg(long)]
    force: bool,

    /// How to simulate
    #[arg(long, value_enum, default_value_t)]
    engine: EngineChoice,

    /// Print help; after a circuit, its ports and parameters too
    #[arg(short, long)]
    help: bool,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let mut command = Cli::subcommand("run");
        let Some(circuit) = &self.circuit else { return print(command.render_help()).map(|()| Status::Success) };
        let (opened, elaborated) = circuit.load()?;
        if self.help {
            print(format!("{}\n{}", describe(&opened.circuit, &elaborated, &command), command.render_help()))?;
            return Ok(Status::Success);
        }
        let design = &elaborated.design;
        let stimulus = self.stimulus(design, &command)?;
        let mut engine = self.engine.single(&design.netlist, design.watch())?;
        let outcome = design.run(&mut *engine, &stimulus, None)?;

        print(if json { as_json(design, &outcome, engine.name()).to_string() } else { as_text(design, &outcome) })?;
        outcome.failures.iter().for_each(|failure| remark(format!("failed: {failure}")));
        Ok(Status::of(outcome.failures.is_empty()))
    }

    fn stimulus(&self, design: &Design, command: &clap::Command) -> Result<Stimulus> {
        let operands = self.ports.values(design, command)?;
        let cycles = match (design.handshake, self.cycles) {
            (Some(_), Some(_)) => {
                let error = Error::new("this circuit has a handshake, so it decides how many cycles it takes");
                return Err(error.help("to set a limit, use `--max-cycles`"));
            }
            (Some(_), None) => self.max_cycles,
            (None, Some(cycles)) => cycles,
            (None, None) if design.netlist.is_combinational() => 0,
            (None, None) => {
                return Err(Error::new("this circuit has no handshake").help("say how long to run: `--cycles N`"));
            }
        };
        let mut stimulus = design.stimulus(&operands, cycles);
        match (design.expected(&operands)?, design.spec.as_ref().and_then(|spec| spec.precondition.as_ref())) {
            (Some(expected), _) => stimulus.outputs = expected,
            (None, Some((_, formula))) if !self.force => {
                let error = Error::new(format!("these inputs are outside the circuit's precondition, `{formula}`"));
                return Err(error.help("`--force` runs them all the same, without checking the outputs"));
            }
            (None, _) => {}
        }
        Ok(stimulus)
    }
}

fn as_text(design: &Design, outcome: &Outcome) -> String {
    let outputs = design.results().map(|(index, port)| format!("{} = {}", port.name, outcome.outputs[index]));
    let counters =
        design.netlist.counters().iter().zip(&outcome.counters).map(|(it, total)| format!("{}: {total}", it.name));
    outputs.chain([format!("cycles: {}", outcome.cycles)]).chain(counters).collect::<Vec<String>>().join("\n")
}

fn as_json(design: &Design, outcome: &Outcome, engine: &str) -> Value {
    let number = |index: usize| json!(outcome.outputs[index].value.as_ref().map(ToString::to_string));
    let outputs: Map<_, _> = design.results().map(|(index, port)| (port.name.clone(), number(index))).collect();
    let totals = design.netlist.counters().iter().zip(&outcome.counters);
    let counters: Map<_, _> = totals.map(|(counter, total)| (counter.name.clone(), json!(total))).collect();
    let failures: Vec<String> = outcome.failures.iter().map(ToString::to_string).collect();
    json!({ "outputs": outputs, "cycles": outcome.cycles, "counters": counters, "engine": engine, "failures": failures })
}
