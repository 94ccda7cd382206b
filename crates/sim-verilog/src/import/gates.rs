//! Clock gates become enables.
//!
//! A cycle ends at the *active* edge of the one clock. The logic in front of a cell's clock pin is worked out twice, with the
//! clock as it is just *before* that edge and just *after* it. The cell acts if its pin goes from 0 to 1:
//!
//! | Before | After | The pin is | What it depends on must stand still |
//! |---|---|---|---|
//! | 0 | 1 | the clock | |
//! | 0 | `e` | `clk & e` | after the edge: a latch that is closed then, a register on the other edge, an input |
//! | `!e` | 1 | `clk \| !e` | before the edge: a register on the active edge, a latch that is closed then |
//!
//! If it does stand still, the pin has no other edge, and the cell is as good as one on the clock itself with the enable
//! `e`. Inputs are taken to change in the half cycle before the active edge, as they do in a testbench.
//!
//! A cell that is not understood here is left as it is, and refused later.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bdd::{Diagrams, FALSE, Node, TRUE};
use super::holders::Holders;
use super::json::{Bit, Direction, Module};
use super::nets::{CLOCK_PORTS, Nets};
use super::{Blocks, ImportError, Result, latches};

/// The most gated clocks in one design. Each takes a walk of its own.
const CLOCKS: usize = 1 << 14;

/// A cell's connection to a clock.
#[derive(Clone, Copy)]
struct Pin {
    cell: usize,
    port: &'static str,
    position: usize,
    bit: Bit,
    is_rising: bool,
}

struct Gates<'m> {
    nets: Nets<'m>,
    clock: Bit,
    /// The clock's level after its active edge.
    after: bool,
    /// The latches and the registers on the other edge that gates depend on.
    latches: BTreeSet<usize>,
    early: BTreeSet<usize>,
    notes: Vec<String>,
}

fn pins(module: &Module) -> Vec<Pin> {
    let mut pins = Vec::new();
    for (index, (_, cell)) in module.cells.0.iter().enumerate() {
        for port in CLOCK_PORTS.into_iter().filter(|port| cell.connections.contains_key(*port)) {
            let [polarities, enables] = ["POLARITY", "ENABLE"].map(|it| cell.parameters.bits(&format!("{port}_{it}")));
            for (position, &bit) in cell.bits(port).iter().enumerate() {
                let is_rising = polarities.get(position) == Some(&Some(true));
                if port != "RD_CLK" || enables.get(position) == Some(&Some(true)) {
                    pins.push(Pin { cell: index, port, position, bit, is_rising });
                }
            }
        }
    }
    pins
}

/// Puts each cell that is behind a gate on the clock itself, with a port `CLK_GATE` or the like. Gives the notes.
pub(super) fn open(module: &mut Module, blocks: &Blocks) -> Result<Vec<String>> {
    let pins = pins(module);
    let Some(first) = pins.iter().find(|pin| pin.port != "TRG") else { return Ok(Vec::new()) };
    let is_plain = pins.iter().all(|pin| (pin.bit, pin.is_rising) == (first.bit, first.is_rising));
    if is_plain && module.ports.0.iter().any(|(_, port)| port.bits == [first.bit] && port.direction == Direction::Input)
    {
        return Ok(Vec::new());
    }
    let mut nets = Nets::new(module);
    latches::from_feedback(&mut nets, &pins.iter().map(|pin| pin.bit).collect::<Vec<Bit>>());
    let observed = nets.observed();
    let is_observed = |pin: &Pin| nets.cell(pin.cell).outputs().iter().any(|bit| observed.contains(bit));
    let main = pins.iter().copied().find(is_observed).unwrap_or(*first);
    let Some(clock) = root(&nets, &pins) else { return Ok(Vec::new()) };

    let mut gates =
        Gates { nets, clock, after: true, latches: BTreeSet::new(), early: BTreeSet::new(), notes: Vec::new() };
    gates.after = !matches!(gates.levels(&mut Diagrams::default(), &main), [TRUE, _] | [_, FALSE]);
    let mut enables: FxHashMap<(Bit, bool), Option<Bit>> = FxHashMap::default();
    for pin in pins {
        let key = (pin.bit, pin.is_rising);
        if !enables.contains_key(&key) && enables.len() < CLOCKS {
            enables.insert(key, gates.enable(&pin)?);
        }
        if let Some(&Some(enable)) = enables.get(&key) {
            gates.connect(&pin, enable);
        }
    }
    let mut holders = Holders { nets: &mut gates.nets, clock, after: gates.after };
    holders.retime_registers(gates.early.iter().copied().collect(), &observed)?;
    for &latch in &gates.latches {
        gates.notes.extend(holders.open_latch(latch, blocks));
    }
    Ok(gates.finish())
}

/// The input that the clocks come from: one that is a pin itself, or that opens a latch, or that is named like a clock.
fn root(nets: &Nets<'_>, pins: &[Pin]) -> Option<Bit> {
    let bits: Vec<Bit> = pins.iter().filter(|pin| pin.port != "TRG").map(|pin| pin.bit).collect();
    let leaves = nets.leaves(&bits);
    let latches = leaves.iter().filter_map(|&bit| nets.driver(bit)).map(|(index, _)| nets.cell(index).operand("EN", 0));
    let openers: FxHashSet<Bit> = nets.leaves(&latches.collect::<Vec<Bit>>()).into_iter().collect();
    let direct: FxHashSet<Bit> = bits.into_iter().collect();
    let evidence = |bit: Bit| {
        let name = nets.input(bit)?;
        Some(Reverse((direct.contains(&bit), openers.contains(&bit), is_named_like_a_clock(name))))
    };
    let mut inputs: Vec<_> = leaves.iter().filter_map(|&bit| Some((evidence(bit)?, bit))).collect();
    inputs.sort_by_key(|(evidence, _)| *evidence);
    // Of two inputs that are alike, neither can be told to be the clock.
    inputs.first().filter(|(best, _)| inputs.get(1).is_none_or(|(next, _)| best != next)).map(|(_, bit)| *bit)
}

/// `clk2_i` and `sys_clock` are, and `clk_en` is not.
fn is_named_like_a_clock(name: &str) -> bool {
    let name = name.to_lowercase();
    let controls = ["en", "ce", "gate", "sel", "on", "off", "run", "stop", "dis", "req", "test", "bypass"];
    let is_control = name
        .replace("clock", "_")
        .replace("clk", "_")
        .split('_')
        .any(|word| controls.iter().any(|it| word.starts_with(it)));
    (name.contains("clk") || name.contains("clock")) && !is_control && !name.ends_with("en")
}

impl Gates<'_> {
    /// A pin before and after the active edge, with 1 for the level that it acts on reaching.
    fn levels(&self, diagrams: &mut Diagrams, pin: &Pin) -> [Node; 2] {
        [!self.after, self.after].map(|clock| {
            let node = diagrams.of(&self.nets, pin.bit, &[(self.clock, clock)], None);
            if pin.is_rising { node } else { diagrams.not(node) }
        })
    }

    /// The bit that is 1 in the cycles whose edge gets through to `pin`. `None` if it is no gated form of the clock.
    fn enable(&mut self, pin: &Pin) -> Result<Option<Bit>> {
        let leaves = self.nets.leaves(&[pin.bit]);
        let rests_low = match self.levels(&mut Diagrams::default(), pin) {
            _ if !leaves.contains(&self.clock) => return Ok(None),
            [FALSE, TRUE] => return Ok(Some(Bit::One)),
            [FALSE, _] => true,
            [_, TRUE] => false,
            _ => return Ok(None),
        };
        for leaf in leaves.into_iter().filter(|&leaf| leaf != self.clock).collect::<Vec<Bit>>() {
            if !self.stands_still(pin, leaf, rests_low) {
                let [gated, gate, clock] = [pin.bit, leaf, self.clock].map(|bit| self.nets.describe(bit));
                let message =
                    format!("the gated clock {gated} can have an edge that {clock} has not, when {gate} changes");
                let help =
                    "hold the enable in a latch that is open before the edge, or in a register on the other edge";
                return Err(ImportError::at(&self.nets.cell(pin.cell).attributes.source(), message).help(help));
            }
        }
        let clock = Bit::of(self.after == rests_low);
        let value = self.nets.assuming(&[pin.bit], FxHashMap::from_iter([(self.clock, clock)]));
        if rests_low == pin.is_rising {
            return Ok(Some(value[0]));
        }
        let inverse = self.nets.fresh(1);
        self.nets.add(self.nets.cell_like(pin.cell, "$not", [("A", value), ("Y", inverse.clone())]));
        Ok(Some(inverse[0]))
    }

    /// Whether `leaf` can give `pin` no edge of its own.
    fn stands_still(&mut self, pin: &Pin, leaf: Bit, rests_low: bool) -> bool {
        let Some((index, position)) = self.nets.driver(leaf) else {
            let [gate, clock] = [leaf, self.clock].map(|bit| self.nets.describe(bit));
            self.notes
                .push(format!("{gate} gates {clock}, and is taken to change only in the half cycle before its edge"));
            return rests_low && !self.nets.input(leaf).is_some_and(is_named_like_a_clock);
        };
        let (cell, mut diagrams) = (self.nets.cell(index), Diagrams::default());
        if cell.r#type == "$dlatch" && rests_low {
            self.latches.insert(index);
            return self.latch_is_safe(pin, index, position);
        } else if cell.r#type == "$dlatch" {
            // One that is open just while the pin rests has, for the gate, taken its value at the other edge.
            let opener = Pin { bit: cell.operand("EN", 0), is_rising: cell.parameters.flag("EN_POLARITY"), ..*pin };
            self.early.insert(index);
            return self.levels(&mut diagrams, &opener) == [FALSE, TRUE];
        }
        let own = Pin { bit: cell.operand("CLK", 0), is_rising: cell.parameters.flag("CLK_POLARITY"), ..*pin };
        match self.levels(&mut diagrams, &own) {
            [TRUE, FALSE] if rests_low && ["$dff", "$adff", "$aldff"].contains(&&*cell.r#type) => {
                self.early.insert(index);
                true
            }
            [FALSE, _] | [_, TRUE] => !rests_low && cell.connections.contains_key("CLK"),
            _ => false,
        }
    }

    /// Whether a latch is open before the edge, and cannot raise `pin` after it. A reset that opens it may cut a pulse short.
    fn latch_is_safe(&self, pin: &Pin, index: usize, position: usize) -> bool {
        let (latch, mut diagrams) = (self.nets.cell(index), Diagrams::default());
        let mut value = |bit: Bit, is_active_high: bool, fixed: &[(Bit, bool)]| {
            let node = diagrams.of(&self.nets, bit, fixed, None);
            if is_active_high { node } else { diagrams.not(node) }
        };
        let (before, after) = ((self.clock, !self.after), (self.clock, self.after));
        let [open_before, open_after] =
            [before, after].map(|clock| value(latch.operand("EN", 0), latch.parameters.flag("EN_POLARITY"), &[clock]));
        let data = value(latch.operand("D", position), true, &[after]);
        let [at_0, at_1] =
            [false, true].map(|held| value(pin.bit, pin.is_rising, &[after, (latch.outputs()[position], held)]));
        let [raised_by_1, raised_by_0] =
            [(at_0, at_1), (at_1, at_0)].map(|(old, new)| diagrams.choose(old, FALSE, new));
        let raises = diagrams.choose(data, raised_by_1, raised_by_0);
        open_before == TRUE && diagrams.and(open_after, raises) == FALSE
    }

    fn connect(&mut self, pin: &Pin, enable: Bit) {
        let (clock, after, cell) = (self.clock, self.after, self.nets.cell_mut(pin.cell));
        let count = cell.bits(pin.port).len();
        cell.connections.entry(format!("{}_GATE", pin.port)).or_insert_with(|| vec![Bit::One; count])[pin.position] =
            enable;
        cell.connections.entry(pin.port.into()).or_default()[pin.position] = clock;
        cell.parameters.set_bit(&format!("{}_POLARITY", pin.port), pin.position, after);
    }

    /// Removes the gates, and the names of the clocks that they made. One that is also used as data stays, to be refused.
    fn finish(mut self) -> Vec<String> {
        let all = 0..self.nets.module.cells.0.len();
        let pins = all.clone().flat_map(|index| CLOCK_PORTS.map(|port| self.nets.cell(index).bits(port))).flatten();
        let mut needed = self.nets.observed();
        needed.extend(self.nets.cone(&pins.copied().collect::<Vec<Bit>>(), usize::MAX, |_| true));
        let mut gates = self.nets.reached(all, vec![self.clock]);
        gates.retain(|&index| !self.nets.cell(index).outputs().iter().any(|bit| needed.contains(bit)));
        let gone: FxHashSet<Bit> = gates.iter().flat_map(|&index| self.nets.cell(index).outputs()).copied().collect();
        self.nets.module.cells.0.retain(|(_, cell)| !cell.outputs().iter().any(|bit| gone.contains(bit)));
        self.nets.module.netnames.0.retain(|(_, net)| !net.bits.iter().any(|bit| gone.contains(bit)));
        // One of each kind will do. They differ in the name that they start with.
        self.notes.dedup_by_key(|note| note.rsplit('`').next().map(String::from));
        self.notes
    }
}
