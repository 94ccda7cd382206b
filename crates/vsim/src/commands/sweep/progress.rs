//! What a user at a terminal sees of a long sweep.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use sim_verify::{Progress, Summary, counted, grouped};

use crate::interrupt::{INTERRUPTED, catch_interrupts};
use crate::output::remark;

/// A sweep that is shorter than this shows no bar.
const DELAY: Duration = Duration::from_millis(300);

/// A progress bar on standard error, if that is a terminal.
pub struct Meter {
    label: String,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Meter {
    pub fn new(label: &str) -> Self {
        catch_interrupts();
        Self { label: label.into(), started: Instant::now(), bar: None }
    }

    pub fn show(&mut self, Progress { done, planned, failures, .. }: Progress) -> ControlFlow<()> {
        if self.started.elapsed() > DELAY {
            let rate = self.rate(done);
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{prefix}{bar:24} {percent:>3}%  {wide_msg}");
                ProgressBar::new(planned).with_style(style.expect("it is a template")).with_prefix(self.label.clone())
            });
            let left = if done == 0 { "?".into() } else { duration((planned - done) as f64 / rate) };
            let failures = if failures == 0 { String::new() } else { format!(", {} FAILED", grouped(failures)) };
            bar.set_message(format!("{} runs/s, {left} left{failures}", short(rate)));
            bar.set_position(done);
        }
        if INTERRUPTED.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn clear(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }

    /// Tells a user at a terminal how long it took. That is no part of the result, which is the same every time.
    pub fn conclude(&self, summary: &Summary) {
        if io::stderr().is_terminal() {
            let (time, rate) = (duration(self.started.elapsed().as_secs_f64()), short(self.rate(summary.runs)));
            remark(format!(
                "\n{} in {time} on the {} engine, {rate} a second",
                counted(summary.runs, "run"),
                summary.engine
            ));
        }
    }

    fn rate(&self, runs: u64) -> f64 {
        runs as f64 / self.started.elapsed().as_secs_f64()
    }
}

fn short(number: f64) -> String {
    match number {
        1e6.. => format!("{:.1} M", number / 1e6),
        1e3.. => format!("{:.1} k", number / 1e3),
        _ => format!("{number:.1}"),
    }
}

fn duration(seconds: f64) -> String {
    match seconds {
        172_800.0.. => format!("{:.0} days", seconds / 86_400.0),
        7_200.0.. => format!("{:.1} hours", seconds / 3_600.0),
        120.0.. => format!("{:.0} min", seconds / 60.0),
        10.0.. => format!("{seconds:.0} s"),
        1.0.. => format!("{seconds:.1} s"),
        _ => format!("{:.0} ms", seconds * 1e3),
    }
}
