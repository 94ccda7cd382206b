//! Holding an import to its source: both run on the same random inputs, the source in Icarus or Verilator.

mod bench;
mod inputs;
mod simulator;

use std::fmt;
use std::path::PathBuf;

use num_bigint::BigInt;
use serde::Serialize;
use sim_core::{Bits, Design, Engine, Reference, Watch};

use crate::Sources;
use crate::import::{ImportError, Imported, Result};
use crate::program::{self, Stop};
use crate::source::Inputs;
use inputs::Table;
use simulator::{Bench, Simulator};

/// The most bits of inputs and outputs in one check. Each simulator holds all the inputs in memory.
const BITS: u64 = 1 << 28;

/// How an import is checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// How many cycles to run.
    pub cycles: usize,
    /// The same seed gives the same inputs.
    pub seed: u64,
    /// An `iverilog` or a `verilator`. Without it Icarus, and then Verilator if that has not settled it.
    pub simulator: Option<PathBuf>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self { cycles: 2000, seed: 0, simulator: None }
    }
}

/// What a simulator made of the source. It displays as a sentence or two.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Checked {
    /// `Icarus` or `Verilator`.
    pub simulator: &'static str,
    /// The seed of the inputs.
    pub seed: u64,
    /// The cycles that were compared. Those of the first reset are not.
    pub cycles: usize,
    /// The bits of outputs that were compared, over all those cycles.
    pub known_bits: u64,
    /// Those that were `x` or `z` in the simulator.
    pub unknown_bits: u64,
    /// The first output that was not the same.
    pub difference: Option<Difference>,
    /// What else bears on the result.
    pub notes: Vec<String>,
}

/// An output that has another value in the import than in the simulator.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// How many edges came before.
    pub cycle: usize,
    /// The output's name.
    pub signal: String,
    /// Its value in the import, in decimal.
    pub imported: String,
    /// Its value in the simulator: in decimal, or in binary if it has an `x`.
    pub simulated: String,
    /// The inputs in that cycle, as `a = 1, b = 2`.
    pub inputs: String,
}

impl fmt::Display for Checked {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { simulator, seed, cycles, known_bits, unknown_bits, .. } = self;
        if let Some(Difference { cycle, signal, imported, simulated, inputs }) = &self.difference {
            write!(
                formatter,
                "DIFFERENT: in cycle {cycle}, `{signal}` is {imported} here and {simulated} in {simulator} (seed {seed})"
            )?;
            return if inputs.is_empty() { Ok(()) } else { write!(formatter, "\n  the inputs then: {inputs}") };
        }
        write!(
            formatter,
            "checked: the outputs are as in {simulator} for {cycles} cycles of random inputs (seed {seed})"
        )?;
        match (100 * unknown_bits).div_ceil((known_bits + unknown_bits).max(1)) {
            0 => Ok(()),
            share => write!(formatter, ", but for the {share}% of their bits that are x there"),
        }
    }
}

impl Sources {
    /// Runs these sources in a simulator beside `imported`, which was made of them. `report` is told of each step.
    ///
    /// Icarus has `x`, and takes the `else` of an `if` on one, so a register with no initial value may lead it elsewhere.
    /// If it differs, or knows less than half of the bits, Verilator is asked as well.
    pub fn check(&self, imported: &Imported, options: &CheckOptions, report: &mut dyn FnMut(&str)) -> Result<Checked> {
        let ports = imported.inputs.iter().chain(&imported.outputs);
        let bits: u64 = ports.map(|port| u64::from(port.encoding.width()).next_multiple_of(64)).sum();
        if self.netlist().is_some() {
            return Err(ImportError::new("`--check` runs the Verilog, and this is a netlist"));
        } else if imported.outputs.is_empty() {
            return Err(ImportError::new(format!("`{}` has no output to compare", imported.module)));
        } else if bits.saturating_mul(options.cycles as u64) > BITS {
            return Err(ImportError::new(format!("a check of this design has at most {} cycles", BITS / bits)));
        }
        let (design, table) = (imported.design()?, Table::draw(imported, options));
        let bench = Bench::new(self, &Inputs::of(self)?, imported, &table)?;

        let (mut results, mut troubles) = (Vec::<Checked>::new(), Vec::new());
        for simulator in Simulator::choices(options.simulator.as_deref()) {
            report(&format!("running the source in {}", simulator.name));
            match bench
                .run(&simulator)
                .and_then(|lines| compare(&design, &table, &lines, simulator.name, options.seed, self.stop))
            {
                Ok(checked) => results.push(checked),
                Err(trouble) => troubles.push(trouble),
            }
            if results.last().is_some_and(|it| it.difference.is_none() && it.known_bits > it.unknown_bits) {
                break;
            }
        }
        let best = results.iter().rposition(|it| it.difference.is_none()).unwrap_or(0);
        if results.is_empty() {
            let help = "it takes Icarus (`apt install iverilog`) or Verilator, which reads far more SystemVerilog";
            return Err(
                ImportError::new(format!("the import could not be checked:\n  {}", troubles.join("\n  "))).help(help)
            );
        }
        let mut checked = results.remove(best);
        for (other, Difference { cycle, signal, .. }) in
            results.iter().filter_map(|it| Some((it.simulator, it.difference.as_ref()?)))
        {
            checked.notes.push(match checked.difference {
                Some(_) => format!("{other} differs too, first in `{signal}` in cycle {cycle}"),
                None => format!("the simulators disagree: {other} has another `{signal}` in cycle {cycle}"),
            });
        }
        Ok(checked)
    }
}

/// Runs `design` on `table`. Each of `lines` has the simulator's outputs in one cycle, in binary.
fn compare(
    design: &Design,
    table: &Table,
    lines: &str,
    simulator: &'static str,
    seed: u64,
    stop: Stop,
) -> std::result::Result<Checked, String> {
    let netlist = &design.netlist;
    let mut engine = Reference::new(netlist, Watch::outputs(netlist));
    let notes = Vec::new();
    let mut checked = Checked { simulator, seed, cycles: 0, known_bits: 0, unknown_bits: 0, difference: None, notes };
    let show = |port: &sim_core::Net, bits: Bits| port.bus.encoding.decode(&[bits]).unwrap_or_default().to_string();

    for (cycle, (row, line)) in table.rows.iter().zip(lines.lines()).enumerate() {
        program::check(stop).map_err(|error| error.to_string())?;
        for (port, value) in netlist.inputs().iter().zip(row) {
            engine.poke(port.bus.signals[0], value).map_err(|error| error.to_string())?;
        }
        checked.cycles += usize::from(cycle >= table.reset_cycles);
        for (port, theirs) in netlist.outputs().iter().zip(line.split(' ')).filter(|_| cycle >= table.reset_cycles) {
            let ours = engine.peek(port.bus.signals[0]).map_err(|error| error.to_string())?;
            let digits = format!("{:01$b}", ours.to_unsigned(), theirs.len());
            let known = theirs.matches(['0', '1']).count();
            checked.known_bits += known as u64;
            checked.unknown_bits += (theirs.len() - known) as u64;
            if digits.chars().zip(theirs.chars()).any(|(ours, theirs)| "01".contains(theirs) && ours != theirs) {
                let number = BigInt::parse_bytes(theirs.as_bytes(), 2);
                let simulated =
                    number.map_or(format!("0b{theirs}"), |it| show(port, Bits::from_integer(&it, ours.width())));
                let inputs = netlist
                    .inputs()
                    .iter()
                    .zip(row)
                    .map(|(port, it)| format!("{} = {}", port.name, show(port, it.clone())));
                let inputs = inputs.collect::<Vec<String>>().join(", ");
                checked.difference = Some(Difference {
                    cycle,
                    signal: port.name.clone(),
                    imported: show(port, ours),
                    simulated,
                    inputs,
                });
                return Ok(checked);
            }
        }
        engine.step();
    }
    let reached = lines.lines().count();
    checked
        .notes
        .extend((reached < table.rows.len()).then(|| format!("the source ended its simulation in cycle {reached}")));
    match checked.known_bits {
        0 => Err(format!("{simulator} gave no output a known value, in {} cycles", checked.cycles)),
        _ => Ok(checked),
    }
}
