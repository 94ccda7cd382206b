//! `vsim test`

mod evidence;
mod search;
mod suite;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;
use sim_verify::{Baseline, Counts, Finding, Report, Standing, Tolerance};

use super::sweep::machine::MachineArgs;
use crate::error::{Error, Result, Status};
use crate::input::{complaint, read};
use crate::load::open;
use crate::output::{self, Output, print, remark};
use evidence::Traces;
use search::{Folder, search};
use suite::Suite;

const EXAMPLES: &str = "\
Each folder of circuits has a cycles.lock, to be committed with them.

Examples:
  vsim test circuits --update
  vsim test circuits --junit junit.xml --markdown summary.md
  vsim test circuits/rns_divider.ron --only example --tolerance 2%";

/// Run the tests in circuit files, and hold their cycle counts to cycles.lock
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Circuit files, and folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,

    /// Write the cycle counts to cycles.lock, provided that every value is right
    #[arg(long)]
    update: bool,

    /// Let a count be off by some cycles (2) or by a share of it (1.5%)
    #[arg(long, value_name = "N|P%", conflicts_with = "update")]
    tolerance: Option<Tolerance>,

    /// Run only the tests that have this in their name
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,

    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    junit: Option<PathBuf>,

    /// Write a summary in Markdown
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    markdown: Option<PathBuf>,

    /// Where to write the trace of each failing test
    #[arg(long, value_name = "FOLDER", default_value = "waveforms")]
    traces: PathBuf,

    #[command(flatten)]
    machine: MachineArgs,
}

/// A baseline as it is, and as `--update` would leave it.
struct Lock {
    path: PathBuf,
    old: Baseline,
    new: Baseline,
}

/// One run of the gate.
struct Gate<'a> {
    args: &'a Args,
    json: bool,
    report: Report,
    traces: Traces<'a>,
    /// Every file that has been read.
    inputs: Vec<PathBuf>,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        if output::are_one_file(self.junit.as_deref(), self.markdown.as_deref()) {
            return Err(Error::new("`--junit` and `--markdown` name the same file"));
        }
        let folders = search(&self.paths)?;
        let mut locks = folders.iter().map(|folder| Lock::read(&folder.path)).collect::<Result<Vec<Lock>>>()?;
        let circuits = folders.iter().flat_map(|folder| folder.files.iter().map(|name| folder.path.join(name)));
        let inputs: Vec<PathBuf> = circuits.chain(locks.iter().map(|lock| lock.path.clone())).collect();
        self.junit.iter().chain(&self.markdown).try_for_each(|path| output::reserve(path, &inputs))?;
        let mut gate = Gate { args: &self, json, report: Report::default(), traces: Traces::new(&self.traces), inputs };
        folders.iter().zip(&mut locks).try_for_each(|(folder, lock)| gate.folder(folder, lock))?;
        let Gate { mut report, inputs, traces, .. } = gate;
        if report.findings.is_empty() {
            return Err(self.nothing_found());
        }

        report.is_accepted = self.update && report.count(Standing::Failed) + report.count(Standing::Error) == 0;
        locks.retain(|lock| report.is_accepted && lock.new != lock.old);
        // Each baseline is whole on disk before the first takes its place.
        let drafts = locks.iter().map(Lock::draft).collect::<Result<Vec<_>>>()?;
        drafts.into_iter().try_for_each(Output::commit)?;
        let updated: Vec<String> = locks.iter().map(|lock| lock.path.display().to_string()).collect();

        if json {
            print(json!({ "passed": report.passes(), "tests": report.findings, "updated": updated }))?;
        } else {
            print(format!("\n{}", report.conclusion()))?;
            updated.iter().try_for_each(|path| print(format!("updated {path}")))?;
        }
        self.junit.iter().try_for_each(|path| output::write(path, report.to_junit(), &inputs))?;
        self.markdown.iter().try_for_each(|path| output::write(path, report.to_markdown(), &inputs))?;
        let status = self.conclude(&report)?;
        if traces.has_failed { Err(Error::new("the trace of a failure could not be written")) } else { Ok(status) }
    }

    fn selects(&self, test: &str) -> bool {
        self.only.as_ref().is_none_or(|text| test.contains(text))
    }

    fn nothing_found(&self) -> Error {
        let places = Vec::from_iter(self.paths.iter().map(|path| format!("`{}`", path.display()))).join(", ");
        match &self.only {
            Some(text) => Error::new(format!("no test in {places} has `{text}` in its name")),
            None => Error::new(format!("there is no test in {places}"))
                .help(r#"give a circuit some, as in `tests: { "every input": Sweep() }`"#),
        }
    }

    fn conclude(&self, report: &Report) -> Result<Status> {
        if self.machine.is_vector() && report.findings.iter().any(|it| matches!(it.new, Some(Counts::Case(_)))) {
            remark("note: the vector engine makes no single runs, so the cases ran on `auto`");
        }
        if self.update && !report.is_accepted {
            remark(format!("{} was not updated, since not every test has the right values", Baseline::FILE));
        } else if !report.passes() && report.count(Standing::Failed) + report.count(Standing::Error) == 0 {
            remark("to accept these counts, run the same with `--update`");
        }
        match report.count(Standing::Error) {
            0 => Ok(Status::of(report.passes())),
            1 => Err(Error::new("a test or a file could not be run")),
            errors => Err(Error::new(format!("{errors} tests or files could not be run"))),
        }
    }
}

impl Lock {
    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(Baseline::FILE);
        let text = if path.try_exists().is_ok_and(|exists| !exists) { String::new() } else { read(&path)? };
        let old = Baseline::parse(&text).map_err(|flaw| complaint(&path, flaw))?;
        Ok(Self { path, new: old.clone(), old })
    }

    fn draft(&self) -> Result<Output> {
        let draft = Output::create(&self.path, &[])?;
        let written = draft.file().write_all(self.new.to_string().as_bytes()).and_then(|()| draft.file().sync_all());
        written.map(|()| draft).map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl Gate<'_> {
    fn folder(&mut self, folder: &Folder, lock: &mut Lock) -> Result<()> {
        let deleted = lock.old.0.keys().filter(|name| folder.is_whole && !folder.files.contains(*name));
        for name in folder.files.iter().chain(deleted) {
            let (path, old) = (folder.path.join(name), lock.old.0.get(name).cloned().unwrap_or_default());
            let findings = if folder.files.contains(name) { self.file(&path) } else { Ok(Vec::new()) };
            let findings = match findings {
                Ok(findings) => self.compare(&path, findings, old),
                Err(error) => vec![broken(&path, "", &error)],
            };

            let mut entries = lock.new.0.remove(name).unwrap_or_default();
            for finding in &findings {
                match finding.new {
                    Some(counts) => entries.insert(finding.test.clone(), counts),
                    None => entries.remove(&finding.test),
                };
            }
            lock.new.0.extend((!entries.is_empty()).then(|| (name.clone(), entries)));
            if !self.json && !findings.is_empty() {
                print(Report::listing(&findings))?;
            }
            self.report.findings.extend(findings);
        }
        Ok(())
    }

    /// Runs the chosen tests of one file.
    fn file(&mut self, path: &Path) -> Result<Vec<Finding>> {
        let opened = open(path)?;
        self.inputs.extend(opened.paths);
        let mut findings = Vec::new();
        for elaborated in &opened.circuit.suites()? {
            let mut suite = Suite::new(path, elaborated, self.args.machine);
            for test in elaborated.tests.iter().filter(|test| self.args.selects(&test.name)) {
                let finding = suite.run(test, &mut self.traces, &self.inputs);
                findings.push(finding.unwrap_or_else(|error| broken(path, &test.name, &error)));
            }
        }
        Ok(findings)
    }

    /// Judges `findings`, and adds one for each entry of `old` that has no test.
    fn compare(&self, path: &Path, mut findings: Vec<Finding>, mut old: BTreeMap<String, Counts>) -> Vec<Finding> {
        findings.iter_mut().for_each(|finding| finding.old = old.remove(&finding.test));
        for (name, counts) in old.into_iter().filter(|(name, _)| self.args.selects(name)) {
            let mut gone = Finding::new(path, &name);
            gone.old = Some(counts);
            findings.push(gone);
        }
        let judged = findings.iter_mut().filter(|finding| finding.status != Standing::Error);
        judged.for_each(|finding| finding.judge(self.args.tolerance.unwrap_or_default()));
        findings
    }
}

/// Prints `error`, and makes a finding of it, so that the other tests still run and the reports are still written.
fn broken(path: &Path, test: &str, error: &Error) -> Finding {
    error.print();
    let mut finding = Finding::new(path, test);
    finding.status = Standing::Error;
    finding.failures.push(match error {
        Error::Circuit(report) => report.render(false),
        Error::Other { message, .. } => message.clone(),
    });
    finding
}
