//! vsim's compiled engine: one stimulus at a time, in native code from Cranelift.
//!
//! ```
//! use sim_core::{Bits, Builder, Engine, Halt, Op, Watch};
//! use sim_jit::Compiled;
//!
//! let mut builder = Builder::new("counter");
//! let (count, one) = (builder.register(Bits::zero(32)), builder.constant(Bits::from_u64(1, 32)));
//! let next = builder.node(Op::Add, 32, &[count, one]);
//! builder.drive(count, next);
//! builder.output("count", count);
//! let netlist = builder.finish()?;
//!
//! let mut engine = Compiled::new(&netlist, Watch::outputs(&netlist))?;
//! engine.advance(10_000_000, Halt::Never, None);
//! assert_eq!(engine.peek(count)?.to_u64(), Some(10_000_000));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod auto;
mod batches;
mod code;
mod emit;
mod engine;
mod forecast;
mod fork;
mod layout;
mod number;
mod path;
mod profile;
mod remainders;
mod schedule;
mod stage;
mod state;
mod step;
mod tuner;

pub use auto::Auto;
pub use batches::CompiledBatches;
pub use code::Unavailable;
pub use engine::Compiled;
