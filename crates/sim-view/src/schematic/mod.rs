//! One level of a design as a block diagram.

mod blocks;
mod dot;
mod glue;
mod level;

use std::collections::BTreeSet;

use sim_core::{Netlist, ScopeKind};

use self::blocks::Diagram;
use crate::copies::shared_name;

/// Nobody could read more blocks than this, and Graphviz would take minutes over them.
const MOST_BLOCKS: usize = 500;

/// The ports, components and instances of one circuit, and the buses between them.
///
/// Copies of a repeated part are one block. Expressions that only feed each other are one block too. The bits that a
/// state machine works out are part of it, and are named in the blocks that they steer instead of being drawn.
#[derive(Debug)]
pub struct Schematic {
    title: String,
    diagram: Diagram,
}

/// Why there is no schematic.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SchematicError {
    /// The path is not one of [`Schematic::instances`].
    #[error("there is no instance named `{0}`")]
    NoInstance(String),
    /// It would have this many blocks.
    #[error("this level has {0} blocks, and a schematic shows at most {MOST_BLOCKS}")]
    TooLarge(usize),
}

impl Schematic {
    /// Draws the instance at `path`, or the top for an empty one. Without its index, a repeated instance is its first copy.
    pub fn of(netlist: &Netlist, path: &str) -> Result<Self, SchematicError> {
        let found = netlist.scopes().find_map(|(id, scope)| {
            let (ScopeKind::Instance { circuit }, own) = (&scope.kind, netlist.path(id, "")) else { return None };
            (own == path || shared_name(&own) == path).then_some((id, own, circuit))
        });
        let (scope, path, circuit) = found.ok_or_else(|| SchematicError::NoInstance(path.into()))?;
        let mut diagram = level::diagram(netlist, scope);
        diagram.merge_glue();
        if diagram.blocks.len() > MOST_BLOCKS {
            return Err(SchematicError::TooLarge(diagram.blocks.len()));
        }
        let title = if path.is_empty() { circuit.clone() } else { format!("{}.{path} ({circuit})", netlist.name()) };
        Ok(Self { title, diagram })
    }

    /// The paths of the instances below the top, with a repeated one named once.
    pub fn instances(netlist: &Netlist) -> Vec<String> {
        let instances = netlist.scopes().skip(1).filter(|(_, scope)| scope.kind != ScopeKind::Group);
        let paths: BTreeSet<String> = instances.map(|(id, _)| shared_name(&netlist.path(id, ""))).collect();
        paths.into_iter().collect()
    }

    /// How many blocks it has, ports included.
    pub fn blocks(&self) -> usize {
        self.diagram.blocks.len()
    }

    /// In Graphviz's language.
    pub fn to_dot(&self) -> String {
        dot::write(&self.title, &self.diagram)
    }
}
