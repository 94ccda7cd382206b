//! The tests in circuit files, held to their baselines.

mod evidence;
mod search;
mod suite;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use sim_verify::{Baseline, Counts, Finding, Report, Standing, Tolerance};

use crate::input::{complaint, read};
use crate::output::{self, Output};
use crate::player::Player;
use crate::{Error, Machine, Observer, Result, Source};
use evidence::Traces;
use search::{Folder, search};
use suite::{Suite, interrupted};

/// The options of [`test()`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct TestOptions {
    /// Circuit files, and folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,

    /// Write the cycle counts to cycles.lock, provided that every value is right
    #[arg(long)]
    pub update: bool,

    /// Let a count be off by some cycles (2) or by a share of it (1.5%)
    #[arg(long, value_name = "N|P%", conflicts_with = "update")]
    pub tolerance: Option<Tolerance>,

    /// Run only the tests that have this in their name
    #[arg(long, value_name = "TEXT")]
    pub only: Option<String>,

    /// Write a JUnit XML report
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    pub junit: Option<PathBuf>,

    /// Write a summary in Markdown
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    pub markdown: Option<PathBuf>,

    /// Where to write the trace of each failing test
    #[arg(long, value_name = "FOLDER", default_value = "waveforms")]
    pub traces: PathBuf,

    /// The engine and the threads.
    #[command(flatten)]
    pub machine: Machine,
}

/// What came of [`test()`].
#[derive(Debug)]
pub struct Tested {
    /// A finding for each test.
    pub report: Report,
    /// The baselines that were written.
    pub updated: Vec<PathBuf>,
    /// Whether the trace of a failure could not be written.
    pub lacks_a_trace: bool,
    /// Every file that was read.
    inputs: Vec<PathBuf>,
}

/// A baseline as it is, and as `--update` would leave it.
struct Lock {
    path: PathBuf,
    old: Baseline,
    new: Baseline,
}

/// One run of the gate.
struct Gate<'a> {
    options: &'a TestOptions,
    observer: &'a dyn Observer,
    report: Report,
    traces: Traces<'a>,
    /// Every file that has been read.
    inputs: Vec<PathBuf>,
}

/// Runs the tests in circuit files, and holds their cycle counts to the `cycles.lock` of each folder.
pub fn test(options: &TestOptions, observer: &dyn Observer) -> Result<Tested> {
    if output::are_one_file(options.junit.as_deref(), options.markdown.as_deref()) {
        return Err(Error::new("`--junit` and `--markdown` name the same file"));
    }
    let folders = search(&options.paths)?;
    let mut locks = folders.iter().map(|folder| Lock::read(&folder.path)).collect::<Result<Vec<Lock>>>()?;
    let circuits = folders.iter().flat_map(|folder| folder.files.iter().map(|name| folder.path.join(name)));
    let inputs: Vec<PathBuf> = circuits.chain(locks.iter().map(|lock| lock.path.clone())).collect();
    options.junit.iter().chain(&options.markdown).try_for_each(|path| output::reserve(path, &inputs))?;
    let traces = Traces::new(&options.traces);
    let mut gate = Gate { options, observer, report: Report::default(), traces, inputs };
    folders.iter().zip(&mut locks).try_for_each(|(folder, lock)| gate.folder(folder, lock))?;
    let Gate { mut report, inputs, traces, .. } = gate;
    if report.findings.is_empty() {
        return Err(options.nothing_found());
    }

    report.is_accepted = options.update && report.count(Standing::Failed) + report.count(Standing::Error) == 0;
    locks.retain(|lock| report.is_accepted && lock.new != lock.old);
    // Each baseline is whole on disk before the first takes its place.
    let drafts = locks.iter().map(Lock::draft).collect::<Result<Vec<_>>>()?;
    drafts.into_iter().try_for_each(Output::commit)?;
    let updated = locks.into_iter().map(|lock| lock.path).collect();
    Ok(Tested { report, updated, lacks_a_trace: traces.has_failed, inputs })
}

impl Tested {
    /// Writes the reports that `options` ask for.
    pub fn write_reports(&self, options: &TestOptions) -> Result<()> {
        options.junit.iter().try_for_each(|path| output::write(path, self.report.to_junit(), &self.inputs))?;
        options.markdown.iter().try_for_each(|path| output::write(path, self.report.to_markdown(), &self.inputs))
    }
}

impl TestOptions {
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
}

impl Lock {
    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(Baseline::FILE);
        let text = if path.try_exists().is_ok_and(|exists| !exists) { String::new() } else { read(&path)? };
        let old = Baseline::parse(&text).map_err(|diagnostic| complaint(&path, diagnostic))?;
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
                Err(error) => vec![self.broken(&path, "", error)?],
            };

            let mut entries = lock.new.0.remove(name).unwrap_or_default();
            for finding in &findings {
                match finding.new {
                    Some(counts) => entries.insert(finding.test.clone(), counts),
                    None => entries.remove(&finding.test),
                };
            }
            lock.new.0.extend((!entries.is_empty()).then(|| (name.clone(), entries)));
            self.observer.findings(&findings)?;
            self.report.findings.extend(findings);
        }
        Ok(())
    }

    /// Runs the chosen tests of one file.
    fn file(&mut self, path: &Path) -> Result<Vec<Finding>> {
        let source = Source::open(path, self.observer)?;
        self.inputs.extend(source.paths.iter().cloned());
        let mut findings = Vec::new();
        for elaborated in source.circuit.suites()? {
            self.observer.defer_interrupts();
            let model = source.model(elaborated, None);
            let (machine, observer) = (self.options.machine, self.observer);
            let player = Player::new(model.design(), machine.single(), observer.stop());
            let mut suite = Suite { model: &model, machine, observer, player };
            for test in model.elaborated.tests.iter().filter(|test| self.options.selects(&test.name)) {
                let found = suite.run(test, &mut self.traces, &self.inputs);
                findings.extend(found.or_else(|error| self.broken(path, &test.name, error).map(|it| vec![it]))?);
            }
        }
        Ok(findings)
    }

    /// Judges `findings`, and adds one for each entry of `old` that has no test.
    fn compare(&self, path: &Path, mut findings: Vec<Finding>, mut old: BTreeMap<String, Counts>) -> Vec<Finding> {
        findings.iter_mut().for_each(|finding| finding.old = old.remove(&finding.test));
        // A test that fails has no further figures, and those that it had are not gone.
        let failed: Vec<String> =
            findings.iter().filter(|it| !it.failures.is_empty()).map(|it| it.test.clone()).collect();
        let is_gone = |test: &str| self.options.selects(test) && failed.iter().all(|failed| failed != test);
        for (name, counts) in old.into_iter().filter(|(name, counts)| is_gone(counts.test(name))) {
            let mut gone = Finding::new(path, &name);
            gone.old = Some(counts);
            findings.push(gone);
        }
        let judged = findings.iter_mut().filter(|finding| finding.status != Standing::Error);
        judged.for_each(|finding| finding.judge(self.options.tolerance.unwrap_or_default()));
        findings
    }

    /// Makes a finding of `error`, so that the other tests still run and the reports are still written.
    fn broken(&self, path: &Path, test: &str, error: Error) -> Result<Finding> {
        let mut finding = Finding::new(path, test);
        finding.status = Standing::Error;
        finding.failures.push(match &error {
            Error::Interrupted(_) => return Err(interrupted()),
            Error::Other(mistake) => mistake.message.clone(),
            other => other.to_string(),
        });
        self.observer.error(&error);
        Ok(finding)
    }
}
