//! The `vsim run` line that repeats one run of a sweep or a test.

use num_bigint::BigInt;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Design, Pacing, Sequence};
use sim_verify::{Example, Summary, stretches};

use crate::commands::Cli;
use crate::commands::spelling::{argument, flag};
use crate::output::quoted;
use crate::{Model, Result};

pub struct Replay<'a> {
    design: &'a Design,
    /// All but the inputs.
    head: String,
    run: clap::Command,
}

impl<'a> Replay<'a> {
    /// `cycles` is as in [`Design::stimulus`].
    pub fn new(model: &'a Model, cycles: u64) -> Self {
        let design = model.design();
        let mut head = format!("vsim run {}", quoted(&model.source.name.to_string_lossy()));
        for (name, value) in model.settings() {
            head += &format!(" --param {}", quoted(&format!("{name}={}", value.replace(", ", ","))));
        }
        match design.goal() {
            Some(_) if cycles != DEFAULT_MAX_CYCLES => head += &format!(" --max-cycles {cycles}"),
            None if cycles > 0 || !design.netlist.is_combinational() => head += &format!(" --cycles {cycles}"),
            _ => {}
        }
        Self { design, head, run: Cli::subcommand("run") }
    }

    pub fn line(&self, operands: &[BigInt]) -> Result<String> {
        self.line_of(&[operands], Vec::new())
    }

    /// `releases` is as in [`Traffic`](sim_core::Traffic).
    pub fn sequence(&self, sequence: &Sequence, releases: bool) -> Result<String> {
        let mut flags = Vec::new();
        if let Pacing::Listed(holds) = &sequence.pacing {
            for (flag, cycles) in ["--idle-at", "--stall-at"].into_iter().zip(holds).filter(|it| !it.1.is_empty()) {
                flags.push(format!("{flag} {}", stretches(&Vec::from_iter(cycles.iter().copied())).join(",")));
            }
        }
        flags.extend(releases.then(|| "--release-operands".into()));
        self.line_of(&Vec::from_iter(sequence.operations.iter().map(|it| &it.operands[..])), flags)
    }

    fn line_of(&self, operations: &[&[BigInt]], flags: Vec<String>) -> Result<String> {
        let ports = || self.design.operands().map(|(_, port)| port);
        let mut words = vec![self.head.clone()];
        words.extend(
            ports()
                .zip(operations[0])
                .map(|(port, value)| argument(&port.name, port.bus.encoding.show(value), &self.run)),
        );
        let then = flag("then", ports().map(|port| port.name.as_str()), &self.run);
        for pair in operations.windows(2) {
            let changes = ports().zip(pair[0].iter().zip(pair[1])).filter(|(_, (before, after))| before != after);
            let changes = changes.map(|(port, (_, value))| format!("{}={}", port.name, port.bus.encoding.show(value)));
            words.push(format!(
                "{then} {}",
                Some(Vec::from_iter(changes).join(",")).filter(|it| !it.is_empty()).unwrap_or("''".into())
            ));
        }
        words.extend(flags);
        for operands in operations {
            if self.design.expected(operands)?.is_none() {
                words.push("--force".into());
                break;
            }
        }
        Ok(words.join(" "))
    }
}

impl Model {
    /// Gives each of the examples in the summary of a sweep its line.
    pub(crate) fn add_commands(&self, summary: &mut Summary) -> Result<()> {
        let (releases, limit) = (summary.sweep.traffic.is_some_and(|it| it.releases), summary.sweep.cycle_limit);
        summary.counterexamples.iter_mut().try_for_each(|example| self.add_command(example, limit, releases))?;
        summary.records_mut().try_for_each(|example| self.add_command(example, limit, releases))
    }

    /// The same for one example, which was found under the cycle `limit`.
    pub(crate) fn add_command(&self, example: &mut Example, limit: u64, releases: bool) -> Result<()> {
        let replay = Replay::new(self, example.cycle_limit.unwrap_or(limit));
        example.command = replay.sequence(&example.to_sequence(self.design())?, releases)?;
        Ok(())
    }
}
