//! A sweep as a picture.

use std::path::{Path, PathBuf};

use sim_verify::{Axis, Named, Subject, Summary, counted};
use sim_view::Plot;

use crate::error::{Error, Result};
use crate::input::{complaint, read};
use crate::output;

/// What to draw of a sweep.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct PlotOptions {
    /// Draw the histogram as SVG or, with --by, the mean and the range against that input
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// What to draw: cycles, a counter, or a measure of the spec [default: cycles]
    #[arg(long, value_name = "NAME", requires = "plot")]
    pub measure: Option<String>,

    /// Also draw the JSON of another sweep with the same --by. Files with one NAME make one line
    #[arg(long, value_name = "[NAME=]FILE", requires = "plot")]
    pub beside: Vec<String>,
}

/// The most bars in the histogram of a measure.
const MOST_BINS: usize = 128;

/// A plot that has been checked, and waits for its sweep.
#[derive(Debug)]
pub struct Sketch<'a> {
    path: &'a Path,
    /// A counter or a measure, or `None` for the cycles.
    counter: Option<&'a str>,
    others: Vec<(String, Summary)>,
    inputs: Vec<PathBuf>,
}

/// A place on the axis, and the least, the mean and the greatest value there.
type Point = [f64; 4];

impl PlotOptions {
    /// Finds every mistake before the sweep takes its time. The plot will replace none of `inputs`.
    /// `counters` has the names of the measures too.
    pub(crate) fn sketch(
        &self,
        counters: &[&str],
        axis: Option<&Axis>,
        inputs: &[PathBuf],
    ) -> Result<Option<Sketch<'_>>> {
        let Some(path) = &self.plot else { return Ok(None) };
        let counter = self.measure.as_deref().filter(|name| *name != "cycles" || counters.contains(name));
        if let Some(name) = counter.filter(|name| !counters.contains(name)) {
            let known = [&["cycles"], counters].concat().join("`, `");
            return Err(Error::new(format!("there is no counter or measure named `{name}`"))
                .help(format!("choose from `{known}`")));
        }
        let mut sketch = Sketch { path, counter, others: Vec::new(), inputs: inputs.into() };
        for argument in &self.beside {
            let named = named(argument);
            let file = Path::new(named.map_or(argument.as_str(), |(_, file)| file));
            let other = Summary::from_json(&read(file)?).map_err(|diagnostic| complaint(file, diagnostic))?;
            let Some(axis) = axis else { return Err(Error::new("`--beside` goes with `--by`")) };
            if other.by.as_ref().is_none_or(|by| by.axis.scale != axis.scale) {
                return Err(Error::new(format!("{} was not made with the same `--by`", file.display())));
            } else if let Some(name) =
                counter.filter(|name| other.counters.get(name).is_none() && other.measures.get(name).is_none())
            {
                return Err(Error::new(format!("{} has no counter or measure named `{name}`", file.display())));
            }
            let name =
                named.map_or_else(|| file.file_stem().unwrap_or_default().to_string_lossy(), |(name, _)| name.into());
            sketch.others.push((name.into(), other));
            sketch.inputs.push(file.into());
        }
        output::reserve_plot(path, &sketch.inputs)?;
        Ok(Some(sketch))
    }
}

impl Sketch<'_> {
    pub fn draw(&self, summary: &Summary) -> Result<()> {
        let (circuit, measure) = (&summary.sweep.circuit, self.counter.unwrap_or("cycles"));
        let title = match summary.throughput {
            Some(throughput) => format!("{circuit}: {} of {throughput}", self.counter.unwrap_or("latency")),
            None => format!("{circuit}: {measure} in {}", counted(summary.runs, "run")),
        };
        let plot = match &summary.by {
            None if let Some(measured) = summary.measures.get(measure) => {
                let (plot, histogram) = (Plot::new(&title, measure, "runs"), measured.histogram.coarse(MOST_BINS));
                let counts = histogram.bins().map(|(least, runs)| (least.get(), runs as f64));
                match histogram.bin_width() {
                    Some(width) if width != 1.0 || !measured.histogram.is_whole() => plot.bins(width, counts),
                    _ => plot.bars(counts),
                }
            }
            None => {
                let histogram = self.choose(&summary.cycles, &summary.counters).histogram();
                Plot::new(&title, measure, "runs").bars(histogram.map(|(value, runs)| (value as f64, runs as f64)))
            }
            Some(by) if self.others.is_empty() => match self.points(summary) {
                points if is_exact(&points) => {
                    Plot::new(&title, &by.axis.to_string(), measure).points("", means(&points))
                }
                points => series(Plot::new(&title, &by.axis.to_string(), measure), "mean and range", &points),
            },
            Some(by) => {
                let own = self.name(summary);
                let mut lines = vec![(&own, self.points(summary))];
                for (name, other) in &self.others {
                    match lines.iter_mut().find(|(known, _)| *known == name) {
                        Some((_, points)) => points.extend(self.points(other)),
                        None => lines.push((name, self.points(other))),
                    }
                }
                lines.iter_mut().for_each(|(_, points)| points.sort_by(|a, b| a[0].total_cmp(&b[0])));
                let plot = Plot::new(&format!("Mean and range of {measure}"), &by.axis.to_string(), measure);
                lines.iter().fold(plot, |plot, (name, points)| series(plot, name, points))
            }
        };
        output::write(self.path, plot.to_svg(), &self.inputs)
    }

    /// What the legend calls the sweep itself: its circuit, and the parameters that tell it from others of that circuit.
    fn name(&self, summary: &Summary) -> String {
        let Subject { circuit, params, .. } = &summary.sweep;
        // Files with the circuit's own name go on its line.
        if self.others.iter().any(|(name, _)| name == circuit) {
            return circuit.clone();
        }
        let rivals = || self.others.iter().map(|(_, other)| &other.sweep).filter(|it| it.circuit == *circuit);
        let differs =
            |(name, value): &&(String, String)| rivals().any(|it| it.params.get(name).is_some_and(|it| it != value));
        params.0.iter().filter(differs).fold(circuit.clone(), |text, (name, value)| format!("{text} {name}={value}"))
    }

    fn choose<'s, T>(&self, cycles: &'s T, counters: &'s Named<T>) -> &'s T {
        self.counter.and_then(|name| counters.get(name)).unwrap_or(cycles)
    }

    fn points(&self, summary: &Summary) -> Vec<Point> {
        let groups = summary.by.iter().flat_map(|by| &by.groups);
        let point = |group: &sim_verify::Group| {
            let middle = group.ends().iter().map(|end| end.parse().unwrap_or(f64::NAN)).sum::<f64>() / 2.0;
            let spread = self.choose(&group.cycles, &group.counters);
            match self.counter.and_then(|name| group.measures.get(name)) {
                Some(it) => (it.runs() > 0).then(|| [middle, it.min().get(), it.mean().get(), it.max().get()]),
                None => Some([middle, spread.min() as f64, spread.mean(), spread.max() as f64]),
            }
        };
        // The groups of a float are in the order of its bits.
        let mut points: Vec<Point> = groups.filter_map(point).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points
    }
}

/// Splits `NAME=FILE`. Both may have a `=` in them, so the first split that gives a file wins.
fn named(argument: &str) -> Option<(&str, &str)> {
    let splits = || argument.match_indices('=').map(|(at, _)| (&argument[..at], &argument[at + 1..]));
    let split = splits().find(|(_, file)| Path::new(file).exists()).or_else(|| splits().next());
    split.filter(|_| !Path::new(argument).exists())
}

fn is_exact(points: &[Point]) -> bool {
    points.iter().all(|[_, least, _, greatest]| least == greatest)
}

fn means(points: &[Point]) -> impl Iterator<Item = (f64, f64)> {
    points.iter().map(|&[place, _, mean, _]| (place, mean))
}

fn series(plot: Plot, name: &str, points: &[Point]) -> Plot {
    let ranges = points.iter().map(|&[place, least, _, greatest]| (place, least, greatest));
    let plot = if is_exact(points) { plot } else { plot.band(name, ranges) };
    if points.len() == 1 { plot.points(name, means(points)) } else { plot.line(name, means(points)) }
}
