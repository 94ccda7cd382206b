//! Verilog from vsim netlists, and circuit files from Verilog.
//!
//! ```
//! use sim_core::{Builder, Op};
//! use sim_verilog::{Comments, export};
//!
//! let mut builder = Builder::new("adder");
//! let (a, b) = (builder.input("a", 8), builder.input("b", 8));
//! let sum = builder.node(Op::Add, 8, &[a, b]);
//! builder.output("sum", sum);
//! assert!(export(&builder.finish()?, &Comments::default()).contains("assign sum = a + b;"));
//! # Ok::<(), sim_core::InvalidNetlist>(())
//! ```

mod check;
mod export;
mod import;
mod names;
mod program;
mod rewrite;
mod source;
mod text;
mod yosys;

pub use check::{CheckOptions, Checked, Difference};
pub use export::{Comments, Run, export, testbench};
pub use import::{Control, Controls, ImportError, Imported, Port, import};
pub use yosys::Sources;
