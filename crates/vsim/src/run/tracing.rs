//! What a run records.

use std::io::ErrorKind::BrokenPipe;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use sim_core::{Design, Engine, Outcome, Recorder, RunError, Stimulus, Watch};
use sim_lang::nearest;
use sim_wave::{NoMatch, Selection, Tee, TextWave, Trace, Window};

use super::file::{Destination, Format, TraceFiles};
use crate::load::count;
use crate::output::{is_stdout, terminal_width};
use crate::{Error, HexOptions, Observer, Result};

/// How many cycles `--wave` draws of a longer run, unless it is told which, and the most that it can be told to.
const WAVE_CYCLES: u64 = 100;
const MOST_WAVE_CYCLES: u64 = 10_000;

/// The memory that `--last` may take.
const LAST_BYTES: u64 = 1 << 30;

/// What a run records.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
#[command(next_help_heading = "Tracing")]
pub struct TraceOptions {
    /// Write a VCD trace here, or to standard output for `-` [default with a handshake: waveforms/NAME.vcd]
    #[arg(long, value_name = "FILE", group = "file", value_parser = crate::output::product)]
    pub vcd: Option<PathBuf>,

    /// Write a compressed FST trace here
    #[arg(long, value_name = "FILE", group = "file", value_parser = crate::output::product)]
    pub fst: Option<PathBuf>,

    /// Write no trace
    #[arg(long, group = "file", conflicts_with = "open")]
    pub no_trace: bool,

    /// Draw the run in the terminal
    #[arg(long)]
    pub wave: bool,

    /// Only these signals, instances or groups; `*` is any text and `?` any character
    #[arg(long, value_name = "PATTERN,...", value_delimiter = ',')]
    pub signals: Vec<String>,

    /// Only this many levels of the hierarchy; 1 is the top alone
    #[arg(long, value_name = "N", value_parser = positive)]
    pub depth: Option<u64>,

    /// Only these cycles, as in `100..=200`, `100..` or `..200`
    #[arg(long, value_name = "A..=B", value_parser = cycles)]
    pub window: Option<RangeInclusive<u64>>,

    /// Only the last N cycles, up to the end or the failure
    #[arg(long, value_name = "N", value_parser = positive)]
    pub last: Option<u64>,

    /// Only wires in the file: no plain numbers for residues and BCD, and no names of states
    #[arg(long, conflicts_with = "no_trace")]
    pub raw: bool,

    /// Then show the trace in GTKWave, or in the program that VSIM_VIEWER names
    #[arg(long)]
    pub(crate) open: bool,
}

fn positive(text: &str) -> std::result::Result<u64, &'static str> {
    Some(count(text)?).filter(|&number| number > 0).ok_or("expected at least 1")
}

fn cycles(text: &str) -> std::result::Result<RangeInclusive<u64>, &'static str> {
    let (first, rest) = text.split_once("..").ok_or("expected a range of cycles, such as 100..=200")?;
    let first = if first.is_empty() { 0 } else { count(first)? };
    let last = match rest.strip_prefix('=') {
        Some(last) => Some(count(last)?),
        None if rest.is_empty() => Some(u64::MAX),
        None => count(rest)?.checked_sub(1),
    };
    last.map(|last| first..=last).filter(|range| !range.is_empty()).ok_or("this range has no cycle in it")
}

/// The recorders of a run, before it starts.
pub struct Plan<'a> {
    options: &'a TraceOptions,
    file: Option<(Destination, Trace)>,
    wave: Option<TextWave>,
}

/// What was recorded.
pub struct Traced {
    pub file: Option<TraceFiles>,
    pub drawing: Option<String>,
}

impl TraceOptions {
    /// Checks the flags against the run, and adds to `watch` what they need.
    pub(super) fn plan(
        &self,
        design: &Design,
        stimulus: &Stimulus,
        by_default: bool,
        hex: &HexOptions,
        watch: &mut Watch,
    ) -> Result<Plan<'_>> {
        let selection = self.signals.iter().fold(Selection::default(), |it, pattern| it.with_pattern(pattern.trim()));
        let selection = selection.with_depth(self.depth.and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX));
        let selection = if self.raw { selection.raw() } else { selection };
        let refuse = |error| unmatched(&error, design);
        let file = match self.destination(design, by_default)? {
            Some(destination) => Some((destination, Trace::new(design, &selection, watch).map_err(refuse)?)),
            None => None,
        };
        let wave = self.wave.then(|| TextWave::new(design, &selection, watch)).transpose().map_err(refuse)?;
        let wave = wave.map(|wave| wave.in_hex(|name| hex.covers(name)));

        let limit = stimulus.end.limit();
        let (first, last) = self.window.clone().map_or((0, limit), RangeInclusive::into_inner);
        if first > limit {
            return Err(Error::new(format!("the window opens in cycle {first}, and this run ends by cycle {limit}")));
        }
        let held = self.last.unwrap_or(0).min((last.min(limit) - first).saturating_add(1));
        let most = LAST_BYTES / (8 * watch.frame_words().max(1) as u64);
        if file.is_some() && held > most {
            let error = Error::new(format!("`--last` can hold {most} cycles of these signals in memory"));
            return Err(error.help("choose fewer with `--signals`, or use `--window`, which holds none"));
        }
        Ok(Plan { options: self, file, wave })
    }

    fn destination(&self, design: &Design, by_default: bool) -> Result<Option<Destination>> {
        let narrowing = [
            ("--signals", !self.signals.is_empty()),
            ("--depth", self.depth.is_some()),
            ("--window", self.window.is_some()),
            ("--last", self.last.is_some()),
        ];
        // With no drawing to narrow down, such a flag asks for a file.
        let asking = narrowing.iter().find(|(_, is_given)| *is_given && !self.wave);
        let destination = match (&self.vcd, &self.fst, asking) {
            (Some(path), ..) => Destination::new(path, Format::Vcd)?,
            (_, Some(path), _) => Destination::new(path, Format::Fst)?,
            (.., Some((flag, _))) if self.no_trace => {
                return Err(Error::new(format!("`{flag}` says what to trace, and `--no-trace` says not to")));
            }
            _ if !self.no_trace && (by_default || self.open || self.raw || asking.is_some()) => {
                Destination::new(&Path::new("waveforms").join(format!("{}.vcd", design.netlist.name())), Format::Vcd)?
            }
            _ => return Ok(None),
        };
        if self.open && destination.is_stream() {
            return Err(Error::new("`--open` needs the trace in a file, not in a pipe or a device"));
        }
        Ok(Some(destination))
    }

    fn window<R: Recorder>(&self, recorder: R, last: Option<u64>) -> Window<R> {
        last.into_iter().fold(self.window.clone().into_iter().fold(Window::new(recorder), Window::within), Window::last)
    }

    fn wave_cycles(&self) -> u64 {
        let is_bounded = self.window.as_ref().is_some_and(|window| *window.end() < u64::MAX);
        self.last.unwrap_or(if is_bounded { u64::MAX } else { WAVE_CYCLES }).min(MOST_WAVE_CYCLES)
    }
}

fn unmatched(error: &NoMatch, design: &Design) -> Error {
    let netlist = &design.netlist;
    let paths: Vec<String> = netlist.nets().iter().map(|net| netlist.path(net.scope, &net.name)).collect();
    let inner = paths.iter().find(|path| path.ends_with(&format!(".{}", error.pattern))).map(String::as_str);
    match inner.or_else(|| nearest(&error.pattern, paths.iter().map(String::as_str))) {
        _ if error.is_too_deep => Error::new(error).help("raise `--depth`, or leave it out"),
        Some(near) => Error::new(error).help(format!("did you mean `{near}`?")),
        None => Error::new(error).help("`--wave --signals '*' --last 1` shows every name"),
    }
}

impl Plan<'_> {
    /// Whether it records nothing.
    pub fn is_empty(&self) -> bool {
        self.file.is_none() && self.wave.is_none()
    }

    /// Makes the run. There is no outcome if the trace goes to standard output and its reader leaves early. When this
    /// returns, every file is either complete or gone.
    pub fn run(
        self,
        design: &Design,
        engine: &mut dyn Engine,
        stimulus: &Stimulus,
        inputs: &[PathBuf],
        observer: &dyn Observer,
    ) -> Result<Option<(Outcome, Traced)>> {
        if self.file.as_ref().is_some_and(|(destination, _)| !destination.is_stream()) {
            // Only a file has a draft to remove. A write to a pipe may block, and must then stay interruptible.
            observer.defer_interrupts();
        }
        let options = self.options;
        let draft = self.file.as_ref().map(|(destination, trace)| destination.start(trace, inputs)).transpose()?;
        let simulate = || -> std::result::Result<_, RunError> {
            let mut file =
                draft.as_ref().map(|it| it.writer().map(|it| options.window(it, options.last))).transpose()?;
            let mut wave = self.wave.map(|wave| options.window(wave, Some(options.wave_cycles())));
            let files = file.iter_mut().map(|it| it as &mut dyn Recorder);
            let mut all = Tee(files.chain(wave.iter_mut().map(|it| it as &mut dyn Recorder)).collect());
            let recorder = (!all.0.is_empty()).then_some(&mut all as &mut dyn Recorder);
            let outcome = design.run_until(engine, stimulus, recorder, observer.stop())?;

            let cycles = file.as_ref().and_then(Window::cycles);
            file.map(|file| file.finish()?.finish()).transpose()?;
            Ok((outcome, cycles, wave.map(|wave| draw(options, wave, observer)).transpose()?.flatten()))
        };
        let (outcome, cycles, drawing) = match (simulate(), self.file.as_ref().map(|(it, _)| &it.path)) {
            (Err(RunError::Trace(cause)), Some(path)) if is_stdout(path) && cause.kind() == BrokenPipe => {
                return Ok(None);
            }
            (Err(RunError::Trace(cause)), Some(path)) => return Err(Error::writing(path, cause)),
            (Err(RunError::Stopped(_)), Some(path)) => {
                return Err(Error::Interrupted(format!("interrupted; {} was not written", path.display())));
            }
            (results, _) => results?,
        };
        if options.window.as_ref().is_some_and(|window| *window.start() > outcome.cycles) {
            observer.remark(&format!(
                "note: the run ended in cycle {}, before the window, so nothing is traced",
                outcome.cycles
            ));
        }
        let file = draft.zip(cycles).map(|(draft, cycles)| draft.commit(cycles, engine.frame())).transpose()?;
        Ok(Some((outcome, Traced { file, drawing })))
    }
}

fn draw(options: &TraceOptions, wave: Window<TextWave>, observer: &dyn Observer) -> std::io::Result<Option<String>> {
    let Some(cycles) = wave.cycles() else { return Ok(None) };
    let (drawn, wanted) = (cycles.end() - cycles.start() + 1, options.window.as_ref().map_or(0, |it| *it.start()));
    if *cycles.start() > wanted && options.last != Some(drawn) {
        observer.remark(&format!("note: drawing the last {drawn} cycles; `--window` or `--last` chooses others"));
    }
    Ok(Some(wave.finish()?.render(terminal_width())))
}
