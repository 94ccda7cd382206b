//! A cycle-accurate simulator for clocked datapaths: all that the `vsim` command does, as calls.
//!
//! ```
//! use vsim::{Model, Quiet, RunOptions, SweepOptions};
//!
//! let divider = Model::load("rns_divider", &[("moduli", "[7, 8, 9]")])?;
//! let run = divider.run(&RunOptions::default().with("x", 100).with("y", 7), &Quiet)?;
//! assert_eq!(run.outputs.get("q").unwrap().value, Some(14.into()));
//!
//! let mut options = SweepOptions::default();
//! options.sampling.random = Some(10_000);
//! assert_eq!(divider.sweep(&options, &Quiet)?.failures, 0);
//! # Ok::<(), vsim::Error>(())
//! ```
//!
//! A verb takes a struct of options and an [`Observer`], and prints nothing. The fields of the struct are the flags of
//! the command, and derive its parser, so the two cannot drift apart. A design that fails is a result, not an [`Error`].

mod batch;
pub mod bundled;
mod commands;
mod compare;
mod cover;
mod engines;
mod error;
mod export;
mod hex;
mod hunt;
mod input;
mod load;
mod observer;
mod output;
mod player;
mod ports;
mod prove;
mod replay;
mod run;
mod simulator;
mod sweep;
mod test;
mod views;

pub use batch::{BatchOptions, Column, Table};
pub use commands::main;
pub use compare::{CompareOptions, Compared, Comparison, compare};
pub use engines::{EngineChoice, Machine};
pub use error::{Error, Result};
pub use export::VerilogBench;
pub use hex::HexOptions;
pub use hunt::HuntOptions;
pub use load::{Model, Source};
pub use observer::{Observer, Quiet};
pub use ports::Inputs;
pub use prove::{Claim, ClaimChoice, EffortOptions, EquivOptions, Evidence, Proof, ProveOptions, Verdict};
pub use run::{DriveOptions, Run, RunOperation, RunOptions, SequenceOptions, TraceFiles, TraceOptions};
pub use simulator::{MemoryProbe, Probe, Simulator, SimulatorOptions, Snapshot};
pub use sweep::{DrawChoice, PlotOptions, SamplingOptions, SweepFiles, SweepOptions, Swept, TrafficOptions};
pub use test::{TestOptions, Tested, test};
pub use {sim_core, sim_explore, sim_lang, sim_verify};
