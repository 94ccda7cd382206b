//! A Yosys netlist as a circuit file.
//!
//! [`json`] reads the netlist. [`gates`] and [`latches`] rewrite the cells that are not plain logic on one clock edge.
//! [`wiring`] finds the words among its single bits, [`cells`], [`logic`], [`state`] and [`memory`] give each a formula in a
//! [`graph`], and [`naming`] a name. [`layout`] decides which formulas become parts, and [`mod@write`] spells them.

mod audit;
mod bdd;
mod cells;
mod controls;
mod formula;
mod gates;
mod graph;
mod holders;
mod json;
mod latches;
mod layout;
mod logic;
mod memory;
mod naming;
mod nets;
mod scopes;
mod state;
mod term;
mod wiring;
mod wrapper;
mod write;

use std::fmt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

pub use controls::{Control, Controls};

use crate::source::{Place, Shape};

/// A circuit file, and what a user should know of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The whole file. It starts with [`Imported::MARK`].
    pub text: String,
    /// The Verilog module that it was made from.
    pub module: String,
    /// The port that clocked the module. The circuit has no such input.
    pub clock: Option<String>,
    /// The circuit's inputs.
    pub inputs: Vec<Port>,
    /// The circuit's outputs.
    pub outputs: Vec<Port>,
    /// What was left out, renamed or given a value that the source does not state.
    pub notes: Vec<String>,
    /// What Yosys warned of: the first warning of each kind, with the number of others.
    pub warnings: Vec<String>,
    /// Which of Yosys's readers was used, and of which version. `None` for a netlist.
    pub reader: Option<String>,
    /// Whether a cycle ends at the clock's falling edge.
    pub(crate) is_falling: bool,
    /// The folder where the names of memory files start, if that is not the current one.
    pub(crate) memory_folder: Option<PathBuf>,
}

impl Imported {
    /// How an imported file starts, and so can be told from one that a person wrote.
    pub const MARK: &str = "// Imported by vsim";
}

/// A port of an imported circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Port {
    /// Its name in the circuit.
    pub name: String,
    /// `Unsigned` or `Signed`.
    pub encoding: sim_core::Encoding,
    /// Its name in the Verilog.
    pub(crate) source_name: String,
    pub(crate) shape: Shape,
}

/// Why a design was refused.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ImportError {
    /// What is wrong, behind its place in the Verilog if that is known.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// That place, or empty.
    pub(crate) place: String,
}

impl ImportError {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), help: None, place: String::new() }
    }

    /// `source` is a place in the Verilog, or empty.
    pub(crate) fn at(source: &str, message: impl fmt::Display) -> Self {
        if source.is_empty() {
            Self::new(message)
        } else {
            Self { place: source.into(), ..Self::new(format!("{source}: {message}")) }
        }
    }

    pub(crate) fn reading(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for ImportError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

pub(crate) type Result<T> = std::result::Result<T, ImportError>;

/// Translates what Yosys's `write_json` gives after `prep -flatten`. `top` chooses among several modules.
///
/// No text makes it panic, or take time or memory out of proportion to its length. The circuit is not elaborated here,
/// so a combinational loop or a design past the [limits](sim_core::limits) shows only when it is.
pub fn import(json: &str, top: Option<&str>) -> Result<Imported> {
    import_netlist(json, top, &Background::default())
}

/// What is known of a netlist from having made it.
#[derive(Default)]
pub(crate) struct Background<'a> {
    /// The user's line for each one that Yosys read.
    pub lines: &'a [Place],
    pub blocks: Blocks,
    /// What Yosys's `check` said, before the netlist was simplified.
    pub audit: &'a str,
    pub notes: Vec<String>,
}

/// What the source says of its `always` blocks, and the netlist does not. Each is a set of their lines, as `file:line`.
#[derive(Clone, Default)]
pub(crate) struct Blocks {
    /// The designer has promised that some item of a `case` matches.
    pub full_cases: FxHashSet<String>,
    /// `always_comb` and `always_latch`, which run once at the start. Any other waits for a change.
    pub self_starting: FxHashSet<String>,
}

pub(crate) fn import_netlist(json: &str, top: Option<&str>, background: &Background<'_>) -> Result<Imported> {
    let mut netlist = json::parse(json)?;
    let (name, mut module) = netlist.take_top(top)?;
    module.relocate(background.lines);
    latches::merge_resets(&mut module);
    let gate_notes = gates::open(&mut module, &background.blocks)?;
    latches::dissolve(&mut module, &background.blocks);
    cells::check_kinds(&netlist, &module)?;
    audit::check_drivers(&module, background.audit)?;
    audit::check_rings(&module, background.audit)?;

    let mut graph = cells::translate(&module)?;
    graph.notes.extend(gate_notes.into_iter().chain(background.notes.iter().cloned()));
    let layout = layout::lay_out(&mut graph);
    Ok(write::circuit(&name, graph, &layout))
}
