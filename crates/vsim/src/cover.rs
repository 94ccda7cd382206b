//! What a sweep, or a circuit's tests, exercised.

use std::num::NonZeroUsize;

use sim_core::{Case, Design, Test, TestKind};
use sim_explore::{Basis, Coverage, Survey};
use sim_lang::Elaborated;
use sim_verify::{Campaign, Diagnostic, Stop, counted};

use crate::player::Player;
use crate::{Error, Machine, Model, Observer, Result, SweepOptions};

impl Model {
    /// Which states, transitions, arms, ROM words and toggles a sweep exercises. If `options` name no inputs to try,
    /// the runs are those of the circuit's tests that have this model's parameters.
    pub fn cover(&self, options: &SweepOptions, observer: &dyn Observer) -> Result<Coverage> {
        let (sampling, machine) = (&options.sampling, options.machine);
        let survey = self.survey(observer)?;
        if !sampling.all && sampling.random.is_none() && sampling.vectors.is_none() {
            let plain = SweepOptions { machine, ..SweepOptions::default() };
            // The options have no `Eq`, but each of them shows.
            if format!("{options:?}") != format!("{plain:?}") {
                let help = "add `--all`, `--random N` or `--vectors FILE`; the circuit's tests take no other options";
                return Err(Error::new("say which inputs to try").help(help));
            }
            return Ok(survey.coverage(self.cover_tests(&survey, machine, observer)?));
        }
        let run = |campaign: &Campaign<'_>| self.sweep_campaign(campaign, options, None, observer);
        let summary = machine.survey(&survey, options.campaign(self.design(), observer)?, run)?;
        Ok(survey.coverage(Basis::Sweep(summary.into())))
    }

    pub(crate) fn survey(&self, observer: &dyn Observer) -> Result<Survey<'_>> {
        let survey = Survey::new(&self.source.circuit, &self.elaborated)?;
        survey.warnings.iter().for_each(|warning| observer.remark(&format!("warning: {warning}")));
        Ok(survey)
    }

    fn cover_tests(&self, survey: &Survey<'_>, machine: Machine, observer: &dyn Observer) -> Result<Basis> {
        let (design, tests) = (self.design(), self.own_tests(observer)?);
        let case = |test: &'_ Test| {
            if let TestKind::Case(case) = &test.kind { Some((test.name.clone(), case.clone())) } else { None }
        };
        let cases: Vec<(String, Case)> = tests.iter().filter_map(case).collect();
        let run_cases = |probed: &Design| {
            let mut player = Player::new(probed, machine.single(), observer.stop());
            cases.iter().map(|(_, case)| Ok(player.case(case)?.1)).collect::<Result<Vec<_>>>()
        };
        let outcomes = if cases.is_empty() { Vec::new() } else { survey.runs(run_cases)? };

        // The name, the runs and the failures of each test.
        let failures = outcomes.iter().map(|outcome| u64::from(!outcome.failures.is_empty()));
        let mut results: Vec<_> = cases.iter().zip(failures).map(|((name, _), failures)| (name, 1, failures)).collect();
        for Test { name, kind, .. } in &tests {
            let TestKind::Sweep(sweep) = kind else { continue };
            let task = format!("{name} ");
            let run = |it: &Campaign<'_>| machine.sweep(it, design, &task, Some(NonZeroUsize::MIN), None, observer);
            let summary = machine.survey(survey, Campaign::new(design, sweep)?, run)?;
            if summary.stopped == Some(Stop::Interrupted) {
                return Err(Error::Interrupted("interrupted: no coverage is reported".into()));
            }
            results.push((name, summary.runs, summary.failures));
        }
        Ok(Basis::Tests {
            circuit: design.netlist.name().into(),
            tests: tests.iter().map(|test| test.name.clone()).collect(),
            failed: results.iter().filter(|&&(.., failures)| failures > 0).map(|&(name, ..)| name.clone()).collect(),
            runs: results.iter().map(|&(_, runs, _)| runs).sum(),
            failures: results.iter().map(|&(.., failures)| failures).sum(),
        })
    }

    /// Whether `suite` is this very design. Other parameters make other hardware.
    pub(crate) fn is_made_as(&self, suite: &Elaborated) -> bool {
        suite.params.iter().map(|it| &it.value).eq(self.elaborated.params.iter().map(|it| &it.value))
    }

    /// The tests that have its coverage points.
    fn own_tests(&self, observer: &dyn Observer) -> Result<Vec<Test>> {
        let suites = self.source.circuit.suites()?.into_iter();
        let (own, others): (Vec<_>, Vec<_>) = suites.partition(|suite| self.is_made_as(suite));
        let makes_runs = |test: &Test| matches!(test.kind, TestKind::Case(_) | TestKind::Sweep(_));
        let tests: Vec<Test> = own.into_iter().flat_map(|suite| suite.tests).filter(makes_runs).collect();
        if tests.is_empty() {
            let error = Error::new("this circuit has no test with these parameters");
            return Err(error.help("say which inputs to try: `--all`, `--random N` or `--vectors FILE`"));
        }
        if let left_out @ 1.. = others.iter().map(|suite| suite.tests.len()).sum::<usize>() {
            observer.remark(&format!("note: this leaves out {} with other parameters", counted(left_out, "test")));
        }
        Ok(tests)
    }
}

impl Machine {
    /// Lets `run` run `campaign`, and adds its runs to `survey`.
    pub(crate) fn survey<T>(
        self,
        survey: &Survey<'_>,
        campaign: Campaign<'_>,
        run: impl FnOnce(&Campaign<'_>) -> Result<T>,
    ) -> Result<T> {
        survey.sweep(campaign, |plan, runs| self.engine.batches(plan, runs), run)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        diagnostic.help.iter().fold(Self::new(&diagnostic), Self::help)
    }
}
