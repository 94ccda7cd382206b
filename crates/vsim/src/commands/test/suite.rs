//! Running the tests that share one set of parameters.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use num_bigint::BigInt;
use sim_core::{Case, Engine, RunError, Stimulus, Sweep, Test, TestKind};
use sim_lang::Elaborated;
use sim_verify::{Counts, Finding, Job, Named, Stop, counted, grouped};

use super::evidence::Traces;
use crate::commands::sweep::machine::MachineArgs;
use crate::commands::sweep::progress::Meter;
use crate::commands::sweep::replay::Replay;
use crate::error::Result;
use crate::interrupt::{INTERRUPTED, catch_interrupts, exit_interrupted};
use crate::output::remark;

pub struct Suite<'a> {
    path: &'a Path,
    elaborated: &'a Elaborated,
    machine: MachineArgs,
    /// Made for the first case, and kept for the others.
    engine: Option<Box<dyn Engine + 'a>>,
}

/// A run that fails, and its operands if they are held.
type Culprit = (Stimulus, Option<Vec<BigInt>>);

impl<'a> Suite<'a> {
    pub fn new(path: &'a Path, elaborated: &'a Elaborated, machine: MachineArgs) -> Self {
        catch_interrupts();
        Self { path, elaborated, machine, engine: None }
    }

    /// Its finding, not yet judged. The trace of a failure replaces none of `inputs`.
    pub fn run(&mut self, test: &Test, traces: &mut Traces<'_>, inputs: &[PathBuf]) -> Result<Finding> {
        let (mut finding, started) = (Finding::new(self.path, &test.name), Instant::now());
        let culprit = match &test.kind {
            TestKind::Case(case) => self.case(case, &mut finding),
            TestKind::Sweep(sweep) => self.sweep(sweep, &mut finding),
            other => unreachable!("{other:?} is of another release of sim-core"),
        }?;
        finding.time = started.elapsed();
        if let Some((stimulus, operands)) = culprit {
            let replay = Replay::new(self.path, self.elaborated, stimulus.end.limit());
            finding.command = operands.map(|operands| replay.line(&operands)).transpose()?;
            // The failure is reported even if its trace cannot be written.
            if let Err(error) =
                traces.record(&self.elaborated.design, self.machine.single(), &stimulus, &mut finding, inputs)
            {
                error.print();
                traces.has_failed = true;
            }
        }
        Ok(finding)
    }

    fn case(&mut self, case: &Case, finding: &mut Finding) -> Result<Option<Culprit>> {
        let design = &self.elaborated.design;
        let engine = match &mut self.engine {
            Some(engine) => engine,
            none => none.insert(self.machine.single().single(&design.netlist, design.watch())?),
        };
        let outcome = match design.run_until(&mut **engine, &case.stimulus, None, &INTERRUPTED) {
            Err(RunError::Stopped(_)) => interrupted(),
            outcome => outcome?,
        };
        finding.engine = engine.name().into();
        finding.new = Some(Counts::Case(outcome.cycles));

        let names = design.netlist.inputs().iter().map(|port| &port.name);
        let inputs: Named<&BigInt> = match &case.operands {
            Some(operands) => design.operands().map(|(_, port)| &port.name).zip(operands).collect(),
            None => names
                .zip(0..)
                .filter_map(|(name, port)| Some((name, applied(&case.stimulus, port, outcome.cycles)?)))
                .collect(),
        };
        let place = if inputs.0.is_empty() { String::new() } else { format!("{inputs}: ") };
        finding.failures = outcome.failures.iter().map(|failure| format!("{place}{failure}")).collect();
        Ok((!outcome.failures.is_empty()).then(|| (case.stimulus.clone(), case.operands.clone())))
    }

    fn sweep(&self, sweep: &Sweep, finding: &mut Finding) -> Result<Option<Culprit>> {
        let design = &self.elaborated.design;
        let job = Job::new(design, sweep)?;
        let mut meter = Meter::new(&format!("{}: {} ", design.netlist.name(), finding.test));
        // One time-out decides the test, and each further one would cost as much.
        let summary = self.machine.sweep(&job, design, &mut meter, Some(NonZeroUsize::MIN), None)?;
        if summary.stopped == Some(Stop::Interrupted) {
            interrupted();
        }
        if !summary.sweep.checks_outputs && design.netlist.assertions().is_empty() {
            remark(format!("warning: with no spec and no assertion, `{}` checks only cycle counts", finding.test));
        }
        finding.engine.clone_from(&summary.engine);
        finding.new = (!summary.partial).then(|| summary.cycles.spread().into());

        let (failures, runs) = (grouped(summary.failures), counted(summary.runs, "run"));
        finding.failures.extend(match summary.failures {
            0 if summary.runs == 0 => Some("no input meets the precondition, so nothing was checked".into()),
            0 => None,
            _ if summary.partial => Some(format!("{failures} of {runs} failed, up to the first time-out")),
            _ => Some(format!("{failures} of {runs} failed")),
        });
        for example in &summary.counterexamples {
            finding.failures.extend(example.failures.iter().map(|failure| format!("{example}: {failure}")));
        }
        let Some(smallest) = summary.counterexamples.first() else { return Ok(None) };
        Ok(Some((job.stimulus(smallest)?, Some(smallest.inputs.values().cloned().collect()))))
    }
}

/// The value that the input `port` has in `cycle`.
fn applied(stimulus: &Stimulus, port: usize, cycle: u64) -> Option<&BigInt> {
    let settings = stimulus.rows.iter().take(cycle as usize + 1).flat_map(|row| &row.inputs);
    settings.rev().find(|(set, _)| *set == port).map(|(_, value)| value)
}

pub fn interrupted() -> ! {
    remark("interrupted: no baseline or report was written");
    exit_interrupted()
}
