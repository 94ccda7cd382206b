//! Netlists as programs of 64-bit word operations. Both fast engines start from here.
//!
//! A [`Graph`] holds operations on words. It folds constants and shares equal operations as they are made, and what
//! no [`Routine`] needs is never looked at again. A [`Machine`] is a netlist in those terms, and a [`Bench`] is one
//! whole run of a sweep, from plain operands to a verdict.
//!
//! This crate is a part of the engines, and no interface of vsim: it changes with them.

mod banks;
mod bench;
mod bounds;
mod columns;
mod fields;
mod graph;
mod inst;
mod machine;
mod masks;
mod narrow;
mod nodes;
mod pieces;
mod reciprocal;
mod routine;
mod simplify;
mod support;
mod tabulate;
mod value_map;
mod wide;

pub use bench::{Bench, Overlap, Series};
pub use columns::{Column, Columns, ROWS};
pub use graph::{Graph, Ram, Substitution};
pub use inst::{Inst, Op, RamId, Slot, TableId, Value, bit_length, mask};
pub use machine::Machine;
pub use reciprocal::Reciprocal;
pub use routine::{Routine, Write};
pub use value_map::ValueMap;
