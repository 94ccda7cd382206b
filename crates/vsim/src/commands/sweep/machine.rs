//! Running a sweep on this machine's engines and threads.

use std::io::Write;
use std::num::NonZeroUsize;

use sim_core::Design;
use sim_verify::{Control, Job, Summary};

use super::progress::Meter;
use crate::engines::EngineChoice;
use crate::error::Result;

/// The arguments that change the speed of a sweep, and nothing else.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct MachineArgs {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,

    /// How to simulate
    #[arg(long, value_enum, default_value_t)]
    engine: EngineChoice,
}

impl MachineArgs {
    pub fn is_vector(self) -> bool {
        self.engine == EngineChoice::Vector
    }

    /// The engine for single runs, of which the vector engine makes none.
    pub fn single(self) -> EngineChoice {
        if self.is_vector() { EngineChoice::Auto } else { self.engine }
    }

    /// Runs `job` until it is done or interrupted, and says how its counterexamples fail.
    pub fn sweep(
        self,
        job: &Job<'_>,
        design: &Design,
        meter: &mut Meter,
        patience: Option<NonZeroUsize>,
        rows: Option<&mut (dyn Write + Send)>,
    ) -> Result<Summary> {
        let mut observer = |progress| meter.show(progress);
        let mut control = Control::default();
        control.threads = self.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        control.patience = patience;
        control.rows = rows.map(|rows| rows as _);
        control.observer = Some(&mut observer);
        let summary = job.run(|plan, runs| self.engine.batches(plan, runs), control);
        meter.clear();
        let mut summary = summary?;
        if summary.failures > 0 {
            job.explain(&mut summary, &mut *self.single().single(&design.netlist, design.watch())?)?;
        }
        Ok(summary)
    }
}
