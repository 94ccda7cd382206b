//! Many runs.

mod csv;
mod files;
mod plot;
mod sampling;
mod traffic;

use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::Design;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_verify::{Axis, Campaign, Control, Scale, Shard, Summary, SweepError};

use crate::load::count;
use crate::{Error, HexOptions, Inputs, Machine, Model, Observer, Result};
pub use files::{SweepFiles, Swept};
pub use plot::PlotOptions;
pub use sampling::{DrawChoice, SamplingOptions};
pub(crate) use sampling::{range, ranges};
pub use traffic::TrafficOptions;

/// The time-outs that end a sweep whose user has set no limit.
const PATIENCE: Option<NonZeroUsize> = NonZeroUsize::new(100);

/// The options of [`Model::sweep`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct SweepOptions {
    /// Which inputs to try.
    #[command(flatten)]
    pub sampling: SamplingOptions,

    /// A value or a range for any of them.
    #[command(flatten)]
    pub inputs: Inputs,

    /// For a circuit with no handshake: how many rising edges to clock in each run
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "max_cycles")]
    pub cycles: Option<u64>,

    /// Fail a run that has not finished after this many cycles [default: 1000000, and stop at the 100th such run]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_cycles: Option<u64>,

    /// Also give cycles and counters against an input (x) or its length (x:bits, x:digits)
    #[arg(long, value_name = "INPUT", value_parser = axis)]
    pub by: Option<Axis>,

    /// Run only part I of N. With --json, the output is for `vsim merge`
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    /// How the operations follow each other.
    #[command(flatten)]
    pub traffic: TrafficOptions,

    /// How its examples and its rows display.
    #[command(flatten)]
    pub hex: HexOptions,

    /// The engine and the threads.
    #[command(flatten)]
    pub machine: Machine,
}

/// Gets a CSV table with a row for each run.
type Rows<'a> = Option<&'a mut (dyn Write + Send)>;

impl Model {
    /// Checks the design on many inputs, and tallies its cycle counts.
    pub fn sweep(&self, options: &SweepOptions, observer: &dyn Observer) -> Result<Summary> {
        self.sweep_campaign(&options.campaign(self.design(), observer)?, options, None, observer)
    }

    /// The second half of [`sweep`](Self::sweep), for a caller that opens its files only once `campaign` is known to be sound.
    pub(crate) fn sweep_campaign(
        &self,
        campaign: &Campaign<'_>,
        options: &SweepOptions,
        rows: Rows<'_>,
        observer: &dyn Observer,
    ) -> Result<Summary> {
        let patience = PATIENCE.filter(|_| options.max_cycles.is_none());
        let mut summary = options.machine.sweep(campaign, self.design(), "", patience, rows, observer)?;
        summary.sweep.params = self.elaborated.params.iter().map(|param| (&param.name, param.value.clone())).collect();
        self.add_commands(&mut summary)?;
        Ok(summary)
    }
}

impl Machine {
    /// Gives `work`, which is called `task`, these threads, and lets `observer` watch it and stop it.
    pub(crate) fn control<T>(
        self,
        task: &str,
        rows: Rows<'_>,
        observer: &dyn Observer,
        work: impl FnOnce(Control<'_>) -> T,
    ) -> T {
        observer.defer_interrupts();
        let mut meter = observer.meter(task);
        let mut show = |progress| {
            meter(progress);
            if observer.stop().load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut control = Control::default();
        control.threads = self.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        control.rows = rows.map(|rows| rows as _);
        control.observer = Some(&mut show);
        work(control)
    }

    /// Runs `campaign`, which is called `task`, until it is done or stopped, and says how its counterexamples fail.
    pub(crate) fn sweep(
        self,
        campaign: &Campaign<'_>,
        design: &Design,
        task: &str,
        patience: Option<NonZeroUsize>,
        rows: Rows<'_>,
        observer: &dyn Observer,
    ) -> Result<Summary> {
        let mut summary = self.control(task, rows, observer, |mut control| {
            control.patience = patience;
            campaign.run(|plan, runs| self.engine.batches(plan, runs), control)
        })?;
        if summary.sweep.traffic.is_some() {
            // The partial result of an interrupted sweep is still worth its counterexamples.
            campaign.shrink(
                &mut summary,
                |netlist, watch| self.single().single(netlist, watch),
                &AtomicBool::new(false),
            )?;
        } else if summary.failures > 0 {
            campaign.explain(&mut summary, &mut *self.single().single(&design.netlist, design.watch())?)?;
        }
        Ok(summary)
    }
}

impl SweepOptions {
    /// The runs that they ask for.
    pub(crate) fn campaign<'a>(&self, design: &'a Design, observer: &dyn Observer) -> Result<Campaign<'a>> {
        let mut sampling = self.sampling.clone();
        sampling.seed.take_if(|_| self.traffic.is_drawn() && sampling.random.is_none());
        let campaign = sampling.campaign(design, self.cycles(design)?, &self.inputs, observer)?;
        let traffic = self.traffic.traffic(design, self.sampling.seed, observer)?;
        let campaign = traffic.into_iter().fold(campaign, Campaign::in_sequences).in_hex(self.hex.ports(design)?);
        let campaign = self.shard.into_iter().fold(campaign, Campaign::shard);
        Ok(self.by.iter().cloned().try_fold(campaign, Campaign::by)?)
    }

    /// The `cycles` of [`Design::stimulus`].
    pub(crate) fn cycles(&self, design: &Design) -> Result<u64> {
        match (design.goal(), self.cycles) {
            (Some(_), Some(_)) => {
                let error = Error::new("this circuit has a handshake, so it decides how many cycles each run takes");
                Err(error.help("to set a limit, use `--max-cycles`"))
            }
            (Some(_), None) => Ok(self.max_cycles.unwrap_or(DEFAULT_MAX_CYCLES)),
            (None, _) if self.max_cycles.is_some() => {
                Err(Error::new("`--max-cycles` limits the wait for `done`, and this circuit has no handshake"))
            }
            (None, Some(cycles)) => Ok(cycles),
            (None, None) if design.netlist.is_combinational() => Ok(0),
            (None, None) => {
                Err(Error::new("this circuit has no handshake").help("say how long each run is: `--cycles N`"))
            }
        }
    }
}

fn axis(text: &str) -> std::result::Result<Axis, &'static str> {
    let (input, scale) = match text.split_once(':') {
        None => (text, Scale::Value),
        Some((input, "bits")) => (input, Scale::Bits),
        Some((input, "digits")) => (input, Scale::Digits),
        Some(_) => return Err("expected INPUT, INPUT:bits or INPUT:digits"),
    };
    Ok(Axis::new(input, scale))
}

impl From<SweepError> for Error {
    fn from(cause: SweepError) -> Self {
        let error = Self::new(&cause);
        match cause {
            SweepError::TooMany(_) => error.help(
                "draw some with `--random 1e8 --draw length`, narrow an input with `--PORT A..=B`, \
                 or make the circuit smaller with `--param`",
            ),
            SweepError::Starved(_) => error.help("narrow the inputs with `--PORT A..=B`, or try another `--draw`"),
            _ => error,
        }
    }
}
