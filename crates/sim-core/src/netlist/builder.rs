//! Putting a netlist together.

use smallvec::SmallVec;

use super::{
    Bus, Component, InvalidNetlist, Memory, MemoryId, Monitor, Net, Netlist, Node, Op, Part, PartId, Register, Role,
    Scope, ScopeId, ScopeKind, Signal, Tables, Term, WritePort, order, verify,
};
use crate::{Bits, Encoding};

/// Makes a [`Netlist`]. Nothing is checked until [`finish`](Self::finish), which reports every problem at once.
///
/// New nodes belong to the current part, and new names to its scope. A builder starts in a nameless part at the top,
/// which is all that a flat netlist needs. Ids mean something only to the builder that gave them out.
#[derive(Clone, Debug)]
pub struct Builder {
    pub(super) nodes: Vec<Node>,
    pub(super) tables: Tables,
    /// What was connected to what, as (target, source).
    pub(super) drives: Vec<(Signal, Signal)>,
    pub(super) enables: Vec<(Signal, Signal)>,
    pub(super) part: PartId,
}

/// A place to [return to](Builder::roll_back).
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Checkpoint {
    pub(super) nodes: usize,
    pub(super) registers: usize,
    pub(super) memories: usize,
    pub(super) drives: usize,
    pub(super) enables: usize,
}

impl Builder {
    /// An empty circuit.
    pub fn new(name: &str) -> Self {
        let top = Scope { name: name.into(), parent: None, kind: ScopeKind::Instance { circuit: name.into() } };
        let part = Part { name: String::new(), scope: ScopeId::TOP, component: Component::Logic };
        let tables = Tables { scopes: vec![top], parts: vec![part], ..Tables::default() };
        Self { nodes: Vec::new(), tables, drives: Vec::new(), enables: Vec::new(), part: PartId(0) }
    }

    /// Makes room for this many more parts, each with a name and a few nodes.
    #[doc(hidden)]
    pub fn reserve(&mut self, parts: usize) {
        self.nodes.reserve(4 * parts);
        self.tables.parts.reserve(parts);
        self.tables.nets.reserve(parts);
    }

    /// Any operation. [`Op`] gives the width rules.
    #[inline]
    pub fn node(&mut self, op: Op, width: u32, operands: &[Signal]) -> Signal {
        self.nodes.push(Node { op, width, operands: SmallVec::from_slice(operands), part: self.part });
        Signal(self.nodes.len() as u32 - 1)
    }

    /// The bits of `signal`.
    #[inline]
    pub fn width(&self, signal: Signal) -> u32 {
        self.nodes[signal.index()].width
    }

    /// A fixed value.
    pub fn constant(&mut self, value: Bits) -> Signal {
        let width = value.width();
        self.node(Op::Const(value.into()), width, &[])
    }

    /// An unsigned input port.
    pub fn input(&mut self, name: &str, width: u32) -> Signal {
        self.input_bus(name, Encoding::Unsigned(width)).signals[0]
    }

    /// An input port of any encoding.
    pub fn input_bus(&mut self, name: &str, encoding: Encoding) -> Bus {
        let signals = encoding.elements().iter().map(|element| self.node(Op::Input, element.width(), &[])).collect();
        let bus = Bus { signals, encoding };
        self.name(ScopeId::TOP, name, Role::Input, bus.clone());
        bus
    }

    /// Makes `signal` an unsigned output port. For another encoding, use [`name`](Self::name).
    pub fn output(&mut self, name: &str, signal: Signal) {
        let bus = Bus { signals: vec![signal], encoding: Encoding::Unsigned(self.width(signal)) };
        self.name(ScopeId::TOP, name, Role::Output, bus);
    }

    /// A signal to use now and [`drive`](Self::drive) later.
    pub fn wire(&mut self, width: u32) -> Signal {
        self.node(Op::Wire, width, &[])
    }

    /// The output of a register that starts at `reset`. [`drive`](Self::drive) gives it its next value.
    pub fn register(&mut self, reset: Bits) -> Signal {
        let output = self.node(Op::Register, reset.width(), &[]);
        self.tables.registers.push(Register { output, next: output, enable: None, reset });
        output
    }

    /// Connects `source` to a wire, or to the input of a register. Each needs exactly one driver.
    pub fn drive(&mut self, target: Signal, source: Signal) {
        self.drives.push((target, source));
    }

    /// Lets `register` change only at edges where `enable` is 1.
    pub fn enable(&mut self, register: Signal, enable: Signal) {
        self.enables.push((register, enable));
    }

    /// A memory that starts with `contents`, each cut or padded to `width`, and with zeros after them.
    /// [`Op::Read`] reads it.
    pub fn memory(&mut self, width: u32, depth: u32, contents: impl IntoIterator<Item = Bits>) -> MemoryId {
        let mut words = Vec::new();
        for word in contents.into_iter().take(depth as usize) {
            words.extend_from_slice(word.resize(width).words());
        }
        self.tables.memories.push(Memory { width, depth, writes: Vec::new(), part: self.part, contents: words });
        MemoryId(self.tables.memories.len() as u32 - 1)
    }

    /// Adds a write port, which wins over the earlier ones.
    pub fn write(&mut self, memory: MemoryId, port: WritePort) {
        self.tables.memories[memory.index()].writes.push(port);
    }

    /// Requires the bit `holds` to be 1 in every cycle.
    pub fn assertion(&mut self, name: &str, holds: Signal) {
        self.assertion_with_terms(name, holds, Vec::new());
    }

    /// An [`assertion`](Self::assertion) whose failure shows the values of `terms`.
    pub fn assertion_with_terms(&mut self, name: &str, holds: Signal, terms: Vec<Term>) {
        let monitor = Monitor { terms, ..self.monitor(name, holds) };
        self.tables.assertions.push(monitor);
    }

    /// Adds `amount`, of at most 64 bits, to a counter at every rising edge.
    pub fn counter(&mut self, name: &str, amount: Signal) {
        let monitor = self.monitor(name, amount);
        self.tables.counters.push(monitor);
    }

    fn monitor(&self, name: &str, signal: Signal) -> Monitor {
        let name = self.path(self.tables.parts[self.part.index()].scope, name);
        Monitor { name, signal, part: self.part, terms: Vec::new() }
    }

    /// Names a bus. An input or output of the top scope is a port of the netlist.
    pub fn name(&mut self, scope: ScopeId, name: &str, role: Role, bus: Bus) {
        self.tables.nets.push(Net { name: name.into(), scope, role, bus });
    }

    /// A new scope inside `parent`.
    pub fn scope(&mut self, parent: ScopeId, name: &str, kind: ScopeKind) -> ScopeId {
        self.tables.scopes.push(Scope { name: name.into(), parent: Some(parent), kind });
        ScopeId(self.tables.scopes.len() as u32 - 1)
    }

    /// See [`Netlist::path`].
    pub fn path(&self, scope: ScopeId, name: &str) -> String {
        self.tables.path(scope, name)
    }

    /// A new part, which becomes the current one.
    pub fn part(&mut self, scope: ScopeId, name: &str, component: Component) -> PartId {
        self.part = PartId(self.tables.parts.len() as u32);
        self.tables.parts.push(Part { name: name.into(), scope, component });
        self.part
    }

    /// Makes `part` the current one.
    pub fn resume(&mut self, part: PartId) {
        self.part = part;
    }

    /// The part that new nodes belong to.
    pub fn current_part(&self) -> PartId {
        self.part
    }

    /// Marks how many nodes, memories and connections there are.
    #[doc(hidden)]
    pub fn checkpoint(&self) -> Checkpoint {
        let (registers, memories) = (self.tables.registers.len(), self.tables.memories.len());
        let (drives, enables) = (self.drives.len(), self.enables.len());
        Checkpoint { nodes: self.nodes.len(), registers, memories, drives, enables }
    }

    /// Forgets the nodes, memories and connections made since `checkpoint`. Nothing else may refer to them.
    #[doc(hidden)]
    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        self.nodes.truncate(checkpoint.nodes);
        self.tables.registers.truncate(checkpoint.registers);
        self.tables.memories.truncate(checkpoint.memories);
        self.drives.truncate(checkpoint.drives);
        self.enables.truncate(checkpoint.enables);
    }

    /// Verifies the circuit and puts its nodes in order.
    pub fn finish(mut self) -> Result<Netlist, InvalidNetlist> {
        verify::connect_and_check(&mut self)?;
        let Self { mut nodes, tables, .. } = self;
        let order::Sorted { edges: graph, order, written } = order::sort(&mut nodes, &tables)?;

        let ports = |role: Role| -> Vec<Net> {
            tables.nets.iter().filter(|net| net.scope == ScopeId::TOP && net.role == role).cloned().collect()
        };
        Ok(Netlist { inputs: ports(Role::Input), outputs: ports(Role::Output), nodes, graph, order, written, tables })
    }
}
