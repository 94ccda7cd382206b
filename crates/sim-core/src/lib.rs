//! Clocked netlists of any width, and the reference engine that defines what they do.
//!
//! Make a [`Netlist`] with a [`Builder`], give it to an [`Engine`], then poke, step and peek:
//!
//! ```
//! use sim_core::{Bits, Builder, Engine, Op, Reference, Watch};
//!
//! let mut builder = Builder::new("accumulator");
//! let addend = builder.input("addend", 100);
//! let total = builder.register(Bits::zero(100));
//! let sum = builder.node(Op::Add, 100, &[total, addend]);
//! builder.drive(total, sum);
//! builder.output("total", total);
//! let netlist = builder.finish()?;
//!
//! let mut engine = Reference::new(&netlist, Watch::outputs(&netlist));
//! engine.poke(addend, &Bits::from_u64(u64::MAX, 100))?;
//! engine.step();
//! engine.step();
//! assert_eq!(engine.peek(total)?.to_string(), "36893488147419103230");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Design`] adds a handshake and a spec to a netlist, and [`Design::run`] counts its cycles. `examples/collatz.rs` shows
//! that.

mod batch;
mod bits;
mod cursor;
mod design;
mod encoding;
mod engine;
pub mod limits;
mod measure;
mod netlist;
mod outcome;
mod protocol;
mod reference;
mod run;
#[doc(hidden)]
pub mod simd;
mod test;
mod testbench;
mod traffic;

pub use batch::{Batch, BatchEngine, Columns, Plan, ReferenceBatches, Results, Stopped, Verdict, Worker};
pub use bits::Bits;
// For the engines, and no part of the API.
#[doc(hidden)]
pub use bits::words;
pub use cursor::Cursor;
pub use design::{Design, Spec};
pub use encoding::{Decoder, Encoding, FixedFormat, FloatFormat, parse_number};
pub use engine::{AccessError, Engine, Halt, Watch};
pub use measure::{Function, Measure, Measures, Step};
pub use netlist::{
    Builder, Bus, Checkpoint, Component, ExhaustiveOp, Fault, InvalidNetlist, Memory, MemoryId, Monitor, Net, Netlist,
    Node, Op, Part, PartId, Problem, Register, Role, Scope, ScopeId, ScopeKind, Signal, Term, WritePort,
};
/// Ports have their values as its `BigInt`.
pub use num_bigint;
pub use outcome::{Failure, Outcome, Reading, Violation};
pub use protocol::{Channel, Handshake, Stream};
pub use reference::Reference;
pub use run::{End, Recorder, Row, RunError, Stimulus};
pub use test::{COVERAGE_KINDS, Case, Claims, Draw, Proof, Sampling, Sweep, Test, TestKind};
pub use testbench::{Operation, Overlap, Pacing, Sequence, Sequencer, Sequencing, Testbench, Transcript};
pub use traffic::{InvalidRate, Rate, Traffic};
