//! Running the tests that share one set of parameters.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use num_bigint::BigInt;
use sim_core::{Case, Net, Proof, Stimulus, Sweep, Test, TestKind};
use sim_explore::Basis;
use sim_verify::{Campaign, Counts, Finding, Named, Stop, Terms, counted, grouped};

use super::evidence::Traces;
use crate::player::Player;
use crate::replay::Replay;
use crate::{Error, Machine, Model, Observer, Result, Verdict};

pub struct Suite<'a> {
    pub model: &'a Model,
    pub machine: Machine,
    pub observer: &'a dyn Observer,
    pub player: Player<'a>,
}

/// A run that fails, and the command that makes it again if its inputs are operands.
type Culprit = (Stimulus, Option<String>);

impl Suite<'_> {
    /// Its findings, not yet judged: its own, and one for each further figure that is gated. The trace of a failure
    /// replaces none of `inputs`.
    pub fn run(&mut self, test: &Test, traces: &mut Traces<'_>, inputs: &[PathBuf]) -> Result<Vec<Finding>> {
        let (mut finding, started) = (Finding::new(&self.model.source.name, &test.name), Instant::now());
        let mut figures = Vec::new();
        let culprit = match &test.kind {
            TestKind::Case(case) => self.case(case, &mut finding),
            TestKind::Sweep(sweep) => self.sweep(sweep, &mut finding, &mut figures),
            TestKind::Proof(proof) => self.proof(proof, &mut finding),
            other => unreachable!("{other:?} is of another release of sim-core"),
        }?;
        finding.time = started.elapsed();
        if let Some((stimulus, command)) = culprit {
            finding.command = command;
            // The failure is reported even if its trace cannot be written.
            match traces.record(self, &stimulus, &mut finding, inputs) {
                Ok(()) => {}
                Err(error @ Error::Interrupted(_)) => return Err(error),
                Err(error) => {
                    self.observer.error(&error);
                    traces.has_failed = true;
                }
            }
        }
        let mut findings = vec![finding];
        for (name, counts) in figures {
            let mut figure = Finding::new(&self.model.source.name, &format!("{}: {name}", test.name));
            (figure.new, figure.engine) = (Some(counts), findings[0].engine.clone());
            findings.push(figure);
        }
        Ok(findings)
    }

    fn case(&mut self, case: &Case, finding: &mut Finding) -> Result<Option<Culprit>> {
        let design = self.model.design();
        let (stimulus, outcome) = self.player.case(case)?;
        finding.engine = self.player.engine.into();
        finding.new = Some(Counts::Case(outcome.cycles));

        let shown = |(port, value): (&Net, &BigInt)| (port.name.clone(), port.bus.encoding.show(value));
        let inputs: Named<String> = match &case.operands {
            Some(operands) => design.operands().map(|(_, port)| port).zip(operands).map(shown).collect(),
            None => {
                let values = (0..).map(|port| applied(&case.stimulus, port, outcome.cycles));
                design.netlist.inputs().iter().zip(values).filter_map(|(port, it)| Some(shown((port, it?)))).collect()
            }
        };
        let place = if inputs.0.is_empty() { String::new() } else { format!("{inputs}: ") };
        finding.failures = outcome.messages().iter().map(|failure| format!("{place}{failure}")).collect();
        if outcome.failures.is_empty() {
            return Ok(None);
        }
        let replay = Replay::new(self.model, case.stimulus.end.limit());
        Ok(Some((stimulus.into_owned(), case.operands.as_ref().map(|operands| replay.line(operands)).transpose()?)))
    }

    fn sweep(
        &mut self,
        sweep: &Sweep,
        finding: &mut Finding,
        figures: &mut Vec<(String, Counts)>,
    ) -> Result<Option<Culprit>> {
        let design = self.model.design();
        let campaign = Campaign::new(design, sweep)?;
        let task = format!("{}: {} ", design.netlist.name(), finding.test);
        // One time-out decides the test, and each further one would cost as much.
        let run =
            |it: &Campaign<'_>| self.machine.sweep(it, design, &task, Some(NonZeroUsize::MIN), None, self.observer);
        let survey = (!sweep.coverage.is_empty()).then(|| self.model.survey(self.observer)).transpose()?;
        let mut summary = match &survey {
            Some(survey) => self.machine.survey(survey, Campaign::new(design, sweep)?, run)?,
            None => run(&campaign)?,
        };
        if summary.stopped == Some(Stop::Interrupted) {
            return Err(interrupted());
        }
        if !summary.sweep.checks_outputs && design.netlist.assertions().is_empty() && summary.measures.is_empty() {
            self.observer.remark(&format!(
                "warning: with no spec and no assertion, `{}` checks only cycle counts",
                finding.test
            ));
        }
        finding.engine.clone_from(&summary.engine);
        finding.new = (!summary.partial).then(|| summary.cycles.spread().into());
        figures
            .extend(summary.measures.0.iter().filter(|_| !summary.partial).map(|(name, it)| (name.clone(), it.into())));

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
        if let Some(survey) = survey.filter(|_| finding.failures.is_empty()) {
            finding.failures = survey.coverage(Basis::Sweep(summary.clone().into())).shortfalls(&sweep.coverage);
        }
        if finding.failures.is_empty() {
            let throughput = summary.throughput.filter(|it| it.cycles > 0);
            figures.extend(throughput.map(|it| ("throughput".into(), Counts::Throughput(it))));
            let gated = summary.counters.0.iter().enumerate().filter(|(index, _)| sweep.gated.contains(index));
            figures.extend(gated.map(|(_, (name, totals))| (name.clone(), Counts::of_counter(totals.spread()))));
        }

        self.model.add_commands(&mut summary)?;
        let Some(smallest) = summary.counterexamples.first() else { return Ok(None) };
        let stimulus = match summary.sweep.traffic {
            Some(traffic) => {
                let terms = Terms { limit: smallest.cycle_limit.unwrap_or(sweep.cycles), releases: traffic.releases };
                self.player.transcribe(terms, &smallest.to_sequence(design)?)?.stimulus
            }
            None => campaign.stimulus(smallest)?,
        };
        Ok(Some((stimulus, Some(smallest.command.clone()))))
    }

    fn proof(&self, test: &Proof, finding: &mut Finding) -> Result<Option<Culprit>> {
        let proof = self.model.prove_test(test, self.machine, self.observer)?;
        if self.observer.stop().load(Ordering::Relaxed) {
            return Err(interrupted());
        }
        if proof.verdict == Verdict::Proved {
            let (min, max) = proof.cycles.map_or((0, 0), |cycles| (cycles.min, cycles.max));
            finding.new = Some(Counts::Proof { min, max });
            return Ok(None);
        }
        let Some(example) = proof.counterexamples.first() else {
            let unknown = proof.claims.iter().filter(|claim| claim.verdict == Verdict::Unknown);
            finding.failures = unknown.map(|claim| format!("unknown within its limits: {claim}")).collect();
            return Ok(None);
        };
        let place = if example.sequence.is_empty() { format!("{example}: ") } else { String::new() };
        finding.failures = example.failures.iter().map(|failure| format!("{place}{failure}")).collect();
        Ok(Some((example.stimulus.clone(), Some(example.command.clone()).filter(|line| !line.is_empty()))))
    }
}

/// The value that the input `port` has in `cycle`.
fn applied(stimulus: &Stimulus, port: usize, cycle: u64) -> Option<&BigInt> {
    let settings = stimulus.rows.iter().take(cycle as usize + 1).flat_map(|row| &row.inputs);
    settings.rev().find(|(set, _)| *set == port).map(|(_, value)| value)
}

pub fn interrupted() -> Error {
    Error::Interrupted("interrupted: no baseline or report was written".into())
}
