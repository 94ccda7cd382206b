//! The `tests` that circuit files declare, on each engine. A new test of the language is a new file in `semantics/`.

use std::fs;
use std::path::Path;

use sim_core::{BatchEngine, Design, Plan, ReferenceBatches, Sweep, TestKind};
use sim_jit::CompiledBatches;
use sim_lang::{Circuit, Disk};
use sim_testkit::repository;
use sim_vector::Vector;
use sim_verify::{Control, Job, SweepError};

use crate::bench::engines;

fn sweep_on_each_engine(design: &Design, sweep: &Sweep, place: &str) {
    let makers: [for<'a> fn(Plan<'a>) -> Box<dyn BatchEngine + 'a>; 3] = [
        |plan| Box::new(ReferenceBatches(plan)),
        |plan| Box::new(CompiledBatches::new(plan).unwrap()),
        |plan| Box::new(Vector::new(plan)),
    ];
    for make in makers {
        let job = Job::new(design, sweep).unwrap();
        let summary = job.run(|plan, _| Ok::<_, SweepError>(make(plan)), Control::default()).unwrap();
        assert!(summary.runs > 0 && summary.failures == 0, "{place}: {:?}", summary.counterexamples);
    }
}

/// Runs the cases of each circuit in `folder`, and its sweeps too if `sweeps`. Every circuit must have a test.
fn run_folder(folder: &Path, sweeps: bool) {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "ron")) {
        let suites = Circuit::open(&path, &Disk).and_then(|it| it.suites()).unwrap_or_else(|report| panic!("{report}"));
        assert!(suites.iter().any(|suite| !suite.tests.is_empty()), "{} has no tests", path.display());
        for (design, test) in suites.iter().flat_map(|suite| suite.tests.iter().map(|test| (&suite.design, test))) {
            let place = format!("{}, {:?}", path.display(), test.name);
            match &test.kind {
                TestKind::Case(case) => {
                    for mut engine in engines(design, &design.watch()) {
                        let failures = design.run(&mut *engine, &case.stimulus, None).unwrap().failures;
                        assert!(failures.is_empty(), "{place}, {}: {}", engine.name(), failures[0]);
                    }
                }
                TestKind::Sweep(sweep) if sweeps => sweep_on_each_engine(design, sweep, &place),
                other => assert!(matches!(other, TestKind::Sweep(_))),
            }
        }
    }
}

#[test]
fn the_meaning_of_the_language() {
    run_folder(&repository().join("crates/vsim/tests/circuits/semantics"), true);
}

/// Their sweeps are too long for the reference engine, and `vsim test` runs them.
#[test]
fn the_cases_of_the_bundled_circuits() {
    for folder in ["circuits", "circuits/vedic", "circuits/examples"] {
        run_folder(&repository().join(folder), false);
    }
}
