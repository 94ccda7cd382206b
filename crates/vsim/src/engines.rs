//! Choosing an engine.

use sim_core::{BatchEngine, Engine, Netlist, Plan, Reference, ReferenceBatches, Watch};

use crate::error::{Error, Result};

/// What `--engine` takes. One that is named is used or refused, never swapped for another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum EngineChoice {
    /// The one that will finish first
    #[default]
    Auto,
    /// The plain interpreter that defines every value
    Reference,
    /// Native code, one stimulus at a time
    Compiled,
    /// Hundreds of stimuli at once, for sweeps
    Vector,
}

impl EngineChoice {
    /// An engine for one run.
    pub fn single(self, netlist: &Netlist, watch: Watch) -> Result<Box<dyn Engine + '_>> {
        match self {
            Self::Auto | Self::Reference => Ok(Box::new(Reference::new(netlist, watch))),
            _ => Err(Error::new("this engine is not in this build")),
        }
    }

    /// An engine for a sweep of about `runs` runs.
    pub fn batches(self, plan: Plan<'_>, _runs: u64) -> Result<Box<dyn BatchEngine + '_>> {
        match self {
            Self::Auto | Self::Reference => Ok(Box::new(ReferenceBatches(plan))),
            _ => Err(Error::new("this engine is not in this build")),
        }
    }
}
