//! A sweep that leaves a table or a picture behind.

use std::path::PathBuf;
use std::time::Instant;

use sim_verify::{Stop, Summary};

use super::csv::Csv;
use super::plot::{PlotOptions, Sketch};
use crate::output::{are_one_file, is_stdout};
use crate::{Error, Model, Observer, Result, SweepOptions};

/// The files of [`Model::sweep_to`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct SweepFiles {
    /// Write a row for each run: inputs, outputs, cycles, counters, measures and verdict. `-` is standard output
    #[arg(long, value_name = "FILE", value_parser = crate::output::product)]
    pub csv: Option<PathBuf>,

    /// The picture.
    #[command(flatten)]
    pub plot: PlotOptions,
}

/// A sweep whose table is written, and whose plot is not yet. So a plot that fails does not take the summary with it.
#[derive(Debug)]
pub struct Swept<'a> {
    /// What it found.
    pub summary: Summary,
    /// Whether it ended because the rows were all that was wanted, and their reader has left.
    pub(crate) is_abandoned: bool,
    /// When its runs began.
    pub(crate) started: Instant,
    sketch: Option<Sketch<'a>>,
}

impl Model {
    /// As [`sweep`](Self::sweep), with files. They are tried before the first run, and an interrupted sweep writes none.
    pub fn sweep_to<'a>(
        &self,
        options: &SweepOptions,
        files: &'a SweepFiles,
        observer: &dyn Observer,
    ) -> Result<Swept<'a>> {
        let design = self.design();
        let campaign = options.campaign(design, observer)?;
        let inputs: Vec<PathBuf> = self.source.paths.iter().chain(&options.sampling.vectors).cloned().collect();
        let measures = design.measures().into_iter().flat_map(|it| &it.list).map(|it| it.name.as_str());
        let counters: Vec<&str> = design.netlist.counters().iter().map(|it| it.name.as_str()).chain(measures).collect();
        let sketch = files.plot.sketch(&counters, options.by.as_ref(), &inputs)?;
        if are_one_file(files.csv.as_deref(), files.plot.plot.as_deref()) {
            return Err(Error::new("`--csv` and `--plot` name the same file"));
        }

        observer.defer_interrupts();
        let started = Instant::now();
        let create = |path| Csv::create(path, &inputs, (is_stdout(path) && sketch.is_none()).then(|| observer.stop()));
        let mut csv = files.csv.as_deref().map(create).transpose()?;
        let summary = self.sweep_campaign(&campaign, options, csv.as_mut().map(|csv| csv as _), observer);
        // A write that failed says more than the error that it caused.
        let is_abandoned = csv.as_ref().map_or(Ok(false), Csv::is_abandoned)?;
        let summary = summary?;
        let is_whole = summary.stopped != Some(Stop::Interrupted);
        csv.filter(|_| is_whole).map(Csv::commit).transpose()?;
        Ok(Swept { summary, is_abandoned, started, sketch: sketch.filter(|_| is_whole) })
    }
}

impl Swept<'_> {
    /// Writes the plot, if one was asked for.
    pub fn draw(&self) -> Result<()> {
        self.sketch.iter().try_for_each(|sketch| sketch.draw(&self.summary))
    }
}
