//! What vsim's own tests share: seeded random values and netlists, and a way to run the command as a user would.

mod command;
mod netlists;
mod values;

pub use command::{Ran, Sandbox, repository};
pub use netlists::{Shape, random_design, random_netlist};
pub use values::{random_bits, random_width};
