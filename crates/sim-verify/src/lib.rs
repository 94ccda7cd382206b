//! Sweeps of a design over many inputs, with one answer on any engine and any number of threads; tables of inputs;
//! and the baseline that holds tests to their cycle counts.
//!
//! ```
//! use sim_core::{ReferenceBatches, Sampling, Sweep};
//! use sim_lang::{Circuit, Options};
//! use sim_verify::{Control, Campaign, SweepError};
//!
//! let text = r#"Circuit(
//!     inputs: { "a": Unsigned(4), "b": Unsigned(4) },
//!     outputs: { "sum": "a | b" },
//!     spec: (outputs: { "sum": "a + b" }),
//! )"#;
//! let design = Circuit::open("add.ron".as_ref(), &[("add.ron", text)])?.elaborate(&Options::default())?.design;
//! let sweep = Sweep::new(vec![0.into()..=15.into(); 2], Sampling::All, 0);
//!
//! let campaign = Campaign::new(&design, &sweep)?;
//! let summary = campaign.run(|plan, _| Ok::<_, SweepError>(Box::new(ReferenceBatches(plan))), Control::default())?;
//! assert_eq!((summary.runs, summary.failures), (256, 175));
//! assert_eq!(summary.counterexamples[0].to_string(), "a = 1, b = 1");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod diagnostic;
mod field;
mod history;
mod operands;
mod regression;
mod shrink;
mod summary;
mod sweep;
mod table;
mod text;

pub use diagnostic::Diagnostic;
pub use regression::{Baseline, Counts, Finding, Report, Standing, Tolerance};
pub use shrink::{Shrunk, Terms, shrink};
pub use summary::{
    Axis, Breakdown, Distribution, Example, Finite, Group, Measured, Named, RealHistogram, RealSpread, Scale, Shard,
    Spread, Step, Stop, Subject, Summary, Throughput,
};
pub use sweep::{Campaign, Control, Progress, SweepError};
// For coverage and hunting, and no part of the API.
#[doc(hidden)]
pub use sweep::{Follower, Following, Measuring, admission};
pub use table::{Vectors, read_stimulus, read_vectors};
// For the command line's messages, and no part of the API.
#[doc(hidden)]
pub use text::{counted, grouped, stretches};

/// The name that [`Campaign`] had at first.
#[deprecated(note = "it is now `Campaign`")]
pub type Job<'a> = Campaign<'a>;
/// The name that [`Diagnostic`] had at first.
#[deprecated(note = "it is now `Diagnostic`")]
pub type Flaw = Diagnostic;
