//! A verified circuit: a DAG of operations, cut by registers and memories.

mod builder;
mod compose;
mod display;
mod false_loops;
mod names;
mod op;
mod order;
mod preset;
mod state;
mod verify;

use std::collections::BTreeMap;

use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;

pub use builder::{Builder, Checkpoint};
pub use names::{Bus, Component, Monitor, Net, Part, Role, Scope, ScopeKind, Term};
pub use op::{ExhaustiveOp, Op};
pub use state::{Memory, Register, WritePort};
pub use verify::{Fault, InvalidNetlist, Problem};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// Its position in its table. Use it to index side tables.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A [`Node`], and the value that it gives.
    Signal
);
id!(
    /// A [`Memory`].
    MemoryId
);
id!(
    /// A [`Scope`].
    ScopeId
);
id!(
    /// A [`Part`].
    PartId
);

impl ScopeId {
    /// The circuit itself.
    pub const TOP: Self = Self(0);
}

impl Signal {
    fn node_index(self) -> NodeIndex {
        NodeIndex::new(self.index())
    }
}

/// One operation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// What it computes.
    pub op: Op,
    /// The bits of its value.
    pub width: u32,
    /// What it computes from.
    pub operands: SmallVec<[Signal; 4]>,
    /// The part that it belongs to.
    pub part: PartId,
}

/// Everything but the nodes. A builder fills it, and the netlist takes it over.
#[derive(Clone, Debug, Default)]
struct Tables {
    registers: Vec<Register>,
    memories: Vec<Memory>,
    assertions: Vec<Monitor>,
    counters: Vec<Monitor>,
    scopes: Vec<Scope>,
    parts: Vec<Part>,
    nets: Vec<Net>,
}

impl Tables {
    fn path(&self, mut scope: ScopeId, name: &str) -> String {
        let mut names = vec![name];
        while let Scope { name, parent: Some(parent), .. } = &self.scopes[scope.index()] {
            names.push(name);
            scope = *parent;
        }
        names.retain(|name| !name.is_empty());
        names.reverse();
        names.join(".")
    }

    fn part_path(&self, part: PartId) -> String {
        let part = &self.parts[part.index()];
        self.path(part.scope, &part.name)
    }
}

/// A synchronous circuit with one clock, which has passed the verifier. [`Builder`] makes one.
#[derive(Clone, Debug)]
pub struct Netlist {
    nodes: Vec<Node>,
    /// Over the indices of the nodes. An edge runs from each operand to its user.
    graph: DiGraph<(), ()>,
    order: Vec<Signal>,
    /// The nodes that were split into bits to open a false loop, as they were before.
    written: BTreeMap<Signal, Node>,
    tables: Tables,
    inputs: Vec<Net>,
    outputs: Vec<Net>,
}

impl Netlist {
    /// The name of the top scope.
    pub fn name(&self) -> &str {
        &self.scope(ScopeId::TOP).name
    }

    /// Every signal, each after its operands.
    pub fn signals(&self) -> &[Signal] {
        &self.order
    }

    /// The node that gives `signal`.
    #[inline]
    pub fn node(&self, signal: Signal) -> &Node {
        &self.nodes[signal.index()]
    }

    /// The node as it was built. It differs from [`node`](Self::node) only where vectors depend on each other
    /// although no bit depends on itself; following these operands can then lead round a loop.
    pub fn node_as_written(&self, signal: Signal) -> &Node {
        self.written.get(&signal).unwrap_or_else(|| self.node(signal))
    }

    /// The bits of `signal`.
    pub fn width(&self, signal: Signal) -> u32 {
        self.node(signal).width
    }

    /// The nodes that have `signal` as an operand, once for each use.
    pub fn users(&self, signal: Signal) -> impl Iterator<Item = Signal> {
        self.graph.neighbors(signal.node_index()).map(|user| Signal(user.index() as u32))
    }

    /// The input ports.
    pub fn inputs(&self) -> &[Net] {
        &self.inputs
    }

    /// The output ports.
    pub fn outputs(&self) -> &[Net] {
        &self.outputs
    }

    /// Every name in every scope, the ports among them.
    pub fn nets(&self) -> &[Net] {
        &self.tables.nets
    }

    /// The net with this [path](Self::path), such as `fraction.leading.index`.
    pub fn find(&self, path: &str) -> Option<&Net> {
        self.nets().iter().find(|net| path.ends_with(&net.name) && self.path(net.scope, &net.name) == path)
    }

    /// `name` behind the names of `scope` and its parents, joined by dots. The top scope is left out.
    pub fn path(&self, scope: ScopeId, name: &str) -> String {
        self.tables.path(scope, name)
    }

    /// The registers.
    pub fn registers(&self) -> &[Register] {
        &self.tables.registers
    }

    /// The ROMs and RAMs, in the order of their ids.
    pub fn memories(&self) -> &[Memory] {
        &self.tables.memories
    }

    /// The bits that must be 1 in every cycle.
    pub fn assertions(&self) -> &[Monitor] {
        &self.tables.assertions
    }

    /// The signals that are summed, modulo 2^64, over the rising edges.
    pub fn counters(&self) -> &[Monitor] {
        &self.tables.counters
    }

    /// Every scope, each after its parent.
    pub fn scopes(&self) -> impl ExactSizeIterator<Item = (ScopeId, &Scope)> {
        self.tables.scopes.iter().enumerate().map(|(index, scope)| (ScopeId(index as u32), scope))
    }

    /// One scope.
    pub fn scope(&self, scope: ScopeId) -> &Scope {
        &self.tables.scopes[scope.index()]
    }

    /// Every part.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = (PartId, &Part)> {
        self.tables.parts.iter().enumerate().map(|(index, part)| (PartId(index as u32), part))
    }

    /// One part.
    pub fn part(&self, part: PartId) -> &Part {
        &self.tables.parts[part.index()]
    }

    /// Whether it has neither a register nor a RAM.
    pub fn is_combinational(&self) -> bool {
        self.registers().is_empty() && self.memories().iter().all(Memory::is_rom)
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    #[test]
    fn a_node_stays_small() {
        assert_eq!(size_of::<super::Node>(), 48);
    }
}
