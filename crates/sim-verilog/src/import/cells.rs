//! Which cells are taken, left out or refused.

use std::collections::BTreeMap;

use super::graph::{Definition, Graph};
use super::json::{self, Bit, Direction, Module, Netlist};
use super::term::WordId;
use super::wiring::{TRISTATE_HELP, Wiring};
use super::{ImportError, Result, logic, memory, state};

/// A cell, with the checks that its fields are there.
pub(super) struct Cell<'a> {
    pub name: &'a str,
    pub kind: &'a str,
    pub source: String,
    pub parameters: &'a json::Values,
    connections: &'a BTreeMap<String, Vec<Bit>>,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Logic,
    FlipFlop,
    Memory,
    Assertion,
    /// It has no effect on any value, but a user may miss it.
    LeftOut,
    /// Yosys's own records.
    Bookkeeping,
    Refused,
}

impl<'a> Cell<'a> {
    fn new((name, cell): &'a (String, json::Cell)) -> Self {
        let (kind, parameters) = (cell.r#type.as_str(), &cell.parameters);
        let is_initial = || parameters.flag("TRG_ENABLE") && !parameters.flag("TRG_WIDTH");
        let floats = || cell.connections.values().flatten().any(|&bit| bit == Bit::Floating);
        let role = match kind {
            "$mux" | "$pmux" if floats() => Role::Refused,
            _ if logic::CELLS.split_whitespace().any(|known| known == kind) => Role::Logic,
            _ if state::CELLS.split_whitespace().any(|known| known == kind) => Role::FlipFlop,
            "$mem_v2" => Role::Memory,
            "$assert" => Role::Assertion,
            "$check" if parameters.text("FLAVOR") == Some("assert") && !is_initial() => Role::Assertion,
            "$check" | "$assume" | "$cover" | "$live" | "$fair" | "$print" => Role::LeftOut,
            "$specify2" | "$specify3" | "$specrule" => Role::LeftOut,
            "$scopeinfo" => Role::Bookkeeping,
            _ => Role::Refused,
        };
        Self { name, kind, source: cell.attributes.source(), parameters, connections: &cell.connections, role }
    }

    pub fn malformed(&self, problem: impl std::fmt::Display) -> ImportError {
        ImportError::at(&self.source, format!("the {} cell `{}` {problem}", self.kind, self.name))
    }

    pub fn port(&self, port: &str) -> Result<&'a [Bit]> {
        self.connections.get(port).map(Vec::as_slice).ok_or_else(|| self.malformed(format!("has no port {port}")))
    }

    /// A port that must have `count` items of `width` bits.
    pub fn items(&self, port: &str, count: usize, width: usize) -> Result<Vec<&'a [Bit]>> {
        let bits = self.port(port)?;
        if count.checked_mul(width) != Some(bits.len()) {
            return Err(self.malformed(format!("has {} bits at its port {port}, not {count} × {width}", bits.len())));
        }
        Ok((0..count).map(|index| &bits[index * width..][..width]).collect())
    }

    pub fn exactly(&self, port: &str, width: usize) -> Result<&'a [Bit]> {
        Ok(self.items(port, 1, width)?[0])
    }

    /// The bits of a parameter that must be there.
    pub fn bits(&self, parameter: &str) -> Result<Vec<Option<bool>>> {
        match self.parameters.text(parameter) {
            Some(text) if text.bytes().all(|digit| b"01xz".contains(&digit)) => Ok(self.parameters.bits(parameter)),
            _ => Err(self.malformed(format!("has no constant for its parameter {parameter}"))),
        }
    }

    pub fn flag(&self, parameter: &str) -> Result<bool> {
        Ok(self.bits(parameter)?.contains(&Some(true)))
    }

    pub fn integer(&self, parameter: &str) -> Result<i64> {
        self.parameters.integer(parameter).ok_or_else(|| self.malformed(format!("has no integer {parameter}")))
    }

    fn refusal(&self, netlist: &Netlist, wiring: &Wiring<'_>) -> ImportError {
        let Self { name, kind, .. } = *self;
        let output = wiring.describe(self.port("Q").or_else(|_| self.port("Y")).unwrap_or_default());
        let is_built_in = kind.starts_with('$') && !kind.starts_with("$paramod");
        let (message, help) = match netlist.modules.get(kind) {
            Some(module) if !module.is_black_box() => (
                format!("`{name}` is an instance of `{kind}`, which has not been flattened"),
                "run `prep -flatten` before `write_json`, with no `keep_hierarchy`",
            ),
            _ if !is_built_in => {
                (format!("`{name}` is a black box, `{kind}`"), "give Yosys the source of that module too")
            }
            _ if kind.to_lowercase().contains("latch") || kind == "$sr" || kind.starts_with("$_SR_") => (
                format!("{output} is a latch ({kind})"),
                "assign it on every path through its block, or clock it like the other registers",
            ),
            _ if ["$tribuf", "$_TBUF_", "$mux", "$pmux"].contains(&kind) => {
                (format!("{output} is a tristate ({kind})"), TRISTATE_HELP)
            }
            _ => (
                format!("`{name}` is a {kind} cell, which cannot be imported"),
                "write the netlist straight after `prep -flatten`, not after `synth` or `techmap`",
            ),
        };
        ImportError::at(&self.source, message).help(help)
    }

    /// The bits that it drives, word by word.
    fn outputs(&self) -> Result<Vec<&'a [Bit]>> {
        match self.role {
            Role::Logic => Ok(vec![self.port("Y")?]),
            Role::FlipFlop => Ok(vec![self.port("Q")?]),
            Role::Memory => self.items("RD_DATA", self.port("RD_CLK")?.len(), memory::width(self)? as usize),
            _ => Ok(Vec::new()),
        }
    }

    /// Each clock that it has, and whether it acts on the rising edge.
    fn clocks(&self) -> Result<Vec<(Bit, bool)>> {
        match self.role {
            Role::FlipFlop => Ok(vec![(self.exactly("CLK", 1)?[0], self.flag("CLK_POLARITY")?)]),
            Role::Memory => memory::clocks(self),
            _ => Ok(Vec::new()),
        }
    }
}

pub(super) fn translate(netlist: &Netlist, module: &Module) -> Result<Graph> {
    let cells: Vec<Cell<'_>> = module.cells.0.iter().map(Cell::new).collect();
    let mut wiring = Wiring::new(module);
    if let Some(cell) = cells.iter().find(|cell| cell.role == Role::Refused) {
        return Err(cell.refusal(netlist, &wiring));
    }
    wiring.clock = clock(module, &cells, &mut wiring)?;
    wiring.declare_ports(module)?;

    // Every word exists before any is defined, since cells come in no order.
    let (mut outputs, mut registers): (Vec<Vec<WordId>>, _) = (Vec::new(), Vec::new());
    for cell in &cells {
        let ports = cell.outputs()?;
        let ids = ports.iter().map(|bits| wiring.drive(bits, &cell.source)).collect::<Result<Vec<WordId>>>()?;
        registers.extend(ids.iter().copied().zip(ports).filter(|_| cell.role == Role::FlipFlop));
        outputs.push(ids);
    }
    let mut memories = Vec::new();
    for (cell, outputs) in cells.iter().zip(&outputs) {
        match cell.role {
            Role::Logic if cell.port("Y")?.is_empty() => {}
            Role::Logic => {
                let value = logic::formula(cell, &mut wiring)?;
                let word = &mut wiring.graph.words[outputs[0]];
                word.definition = Definition::Formula(value.wrap(word.width));
            }
            Role::FlipFlop => state::flip_flop(cell, outputs[0], &mut wiring)?,
            Role::Memory => memories.push((memory::memory(cell, outputs, &mut wiring)?, cell.name)),
            Role::Assertion => assertion(cell, &mut wiring)?,
            _ => {}
        }
    }
    wiring.finish(module, &registers)?;
    for (id, name) in memories {
        let name = wiring.graph.names.claim(if name.contains('$') { "memory" } else { name });
        wiring.graph.words[id].name = Some(name);
    }
    memory::tidy_writes(&mut wiring.graph);

    let is_unset = |(_, bits): &&(WordId, &[Bit])| wiring.initial(bits).contains(&None);
    let unset = registers.iter().filter(is_unset).count();
    Ok(with_notes(wiring, &cells, unset))
}

/// The one clock of the module, which must be an input of its own.
fn clock(module: &Module, cells: &[Cell<'_>], wiring: &mut Wiring<'_>) -> Result<Option<Bit>> {
    let mut inputs = module.ports.0.iter().filter(|(_, port)| port.direction == Direction::Input);
    let mut first: Option<(Bit, bool)> = None;
    for cell in cells {
        for (clock, is_rising) in cell.clocks()? {
            let problem = match first {
                Some(same) if same == (clock, is_rising) => continue,
                _ if !inputs.clone().any(|(_, port)| port.bits == [clock]) => {
                    format!("{}, which is not an input port of one bit", wiring.describe(&[clock]))
                }
                Some((same, _)) if same == clock => format!("the other edge of {}", wiring.describe(&[clock])),
                Some((other, _)) => {
                    format!("{}, a second clock beside {}", wiring.describe(&[clock]), wiring.describe(&[other]))
                }
                None => {
                    first = Some((clock, is_rising));
                    continue;
                }
            };
            let subject = cell.port("Q").map_or_else(|_| format!("`{}`", cell.name), |bits| wiring.describe(bits));
            let error = ImportError::at(&cell.source, format!("{subject} is clocked by {problem}"));
            return Err(error.help("vsim simulates one edge of one clock; use an enable instead"));
        }
    }
    if let Some((clock, false)) = first {
        wiring.graph.notes.push(format!("a cycle ends at the falling edge of {}", wiring.describe(&[clock])));
    }
    // A combinational module may have a clock all the same, as exported ones do.
    let is_unused = |bit: &Bit| {
        let ports =
            module.ports.0.iter().filter(|(_, port)| port.direction != Direction::Input).map(|(_, it)| &it.bits);
        !cells.iter().flat_map(|cell| cell.connections.values()).chain(ports).any(|bits| bits.contains(bit))
    };
    let spare = inputs.find(|(name, port)| name == "clk" && port.bits.len() == 1).map(|(_, port)| port.bits[0]);
    Ok(first.map(|(clock, _)| clock).or_else(|| spare.filter(is_unused)))
}

fn assertion<'a>(cell: &Cell<'a>, wiring: &mut Wiring<'a>) -> Result<()> {
    let holds = wiring.value(cell.exactly("A", 1)?, &cell.source)?;
    let applies = wiring.value(cell.exactly("EN", 1)?, &cell.source)?;
    let title = if cell.name.contains('$') { &cell.source } else { cell.name };
    wiring.graph.assertions.push((title.into(), applies.invert(1).binary("||", holds)));
    Ok(())
}

fn with_notes(wiring: Wiring<'_>, cells: &[Cell<'_>], unset_registers: usize) -> Graph {
    let Wiring { mut graph, has_undefined, undriven, .. } = wiring;
    let mut left_out: BTreeMap<&str, (usize, &str)> = BTreeMap::new();
    for cell in cells.iter().filter(|cell| cell.role == Role::LeftOut) {
        left_out.entry(cell.kind).or_insert((0, &cell.source)).0 += 1;
    }
    let notes = &mut graph.notes;
    notes.extend(has_undefined.then(|| "each `x` in the netlist is 0 here".into()));
    notes.extend(undriven.map(|net| format!("bits that nothing drives are 0; the first is in {net}")));
    notes.extend(
        (unset_registers > 0).then(|| format!("registers with no initial value start at 0 ({unset_registers})")),
    );
    notes.extend(
        left_out
            .iter()
            .map(|(kind, (count, source))| format!("{kind} cells are left out ({count}, the first at {source})")),
    );
    graph
}
