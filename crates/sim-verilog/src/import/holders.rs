//! What holds a clock gate's enable still, as logic on the active edge.
//!
//! A gate is asked only what it lets through at the end of a cycle. By then a latch that is open has its input, and so has
//! a register on the other edge.

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{Bit, Cell, Net, Values};
use super::nets::Nets;
use super::{Blocks, ImportError, Result};

pub(super) struct Holders<'n, 'm> {
    pub nets: &'n mut Nets<'m>,
    pub clock: Bit,
    /// The clock's level after its active edge.
    pub after: bool,
}

impl Holders<'_, '_> {
    /// Makes a wire of a latch that is open before the edge. Gives a note if its first cycle is special.
    ///
    /// An `always @*` block first runs when something changes, and the first inputs are there from the start. So such a latch
    /// is still at its initial value, if it has one, at the first edge.
    pub fn open_latch(&mut self, index: usize, blocks: &Blocks) -> Option<String> {
        let latch = self.nets.cell(index).clone();
        let data = self.nets.assuming(latch.bits("D"), FxHashMap::from_iter([(self.clock, Bit::of(!self.after))]));
        let initial: Option<Vec<Bit>> = latch.outputs().iter().map(|&bit| self.initial(bit).map(Bit::of)).collect();
        let Some(initial) = initial.filter(|_| !blocks.self_starting.contains(&latch.attributes.source())) else {
            self.nets.replace(index, self.nets.cell_like(index, "$pos", [("A", data), ("Y", latch.outputs().into())]));
            return None;
        };
        let has_run = self.has_had_edge(self.nets.cell_like(index, "$dff", []));
        let choice = [("A", initial), ("B", data), ("S", has_run), ("Y", latch.outputs().into())];
        self.nets.replace(index, self.nets.cell_like(index, "$mux", choice));
        Some(format!(
            "the latch {} keeps its initial value through the first edge",
            self.nets.describe(latch.operand("Q", 0))
        ))
    }

    /// Makes each of `registers`, which are on the other edge or are latches that close at it, its own input, with a register behind it for the value that
    /// it had. In the first cycle, and just after a reset, it has had no edge and keeps that value.
    pub fn retime_registers(&mut self, registers: Vec<usize>, observed: &FxHashSet<Bit>) -> Result<()> {
        registers.iter().for_each(|&index| self.close_latch(index));
        registers.iter().try_for_each(|&index| self.check(self.nets.cell(index), observed))?;
        let outputs: Vec<Bit> = registers.iter().flat_map(|&index| self.nets.cell(index).outputs()).copied().collect();
        let old: FxHashMap<Bit, Bit> = outputs.iter().copied().zip(self.nets.fresh(outputs.len())).collect();
        for bit in outputs {
            self.initial(bit).into_iter().for_each(|level| self.set_initial(old[&bit], level));
        }
        for index in registers {
            let register = self.nets.cell(index).clone();
            let now = register.outputs().to_vec();
            let before: Vec<Bit> = now.iter().map(|bit| old[bit]).collect();
            let data = self.nets.assuming(register.bits("D"), old.clone());
            let choice =
                [("A", before.clone()), ("B", data), ("S", self.has_had_edge(register.clone())), ("Y", now.clone())];
            self.nets.replace(index, self.nets.cell_like(index, "$mux", choice));
            self.add_register(register, now, before);
        }
        Ok(())
    }

    /// If the cell is a latch that is open after the edge, makes a register of it, with what it holds when it closes.
    fn close_latch(&mut self, index: usize) {
        let latch = self.nets.cell(index).clone();
        if latch.r#type == "$dlatch" {
            let data = self.nets.assuming(latch.bits("D"), FxHashMap::from_iter([(self.clock, Bit::of(self.after))]));
            self.nets.replace(index, self.nets.cell_like(index, "$dff", [("D", data), ("Q", latch.outputs().into())]));
        }
    }

    fn check(&self, register: &Cell, observed: &FxHashSet<Bit>) -> Result<()> {
        let is_register =
            |bit: &Bit| self.nets.driver(*bit).is_some_and(|(it, _)| self.nets.cell(it).r#type != "$dlatch");
        let problem = match self.nets.leaves(register.bits("D")).into_iter().find(|leaf| !is_register(leaf)) {
            _ if register.outputs().iter().any(|bit| observed.contains(bit)) => "does more than gate it".into(),
            Some(leaf) => format!("a cycle does not say whether {} has changed by then", self.nets.describe(leaf)),
            None => return Ok(()),
        };
        let [name, clock] = [register.operand("Q", 0), self.clock].map(|bit| self.nets.describe(bit));
        let message = format!("{name} is clocked by the other edge of {clock}, and {problem}");
        let help = "such a register may gate the clock, with a value that comes from other registers";
        Err(ImportError::at(&register.attributes.source(), message).help(help))
    }

    /// A bit that is 1 from the first edge on, but for while the reset of the register `like` holds it.
    fn has_had_edge(&mut self, mut like: Cell) -> Vec<Bit> {
        let bit = self.nets.fresh(1);
        like.parameters.set("ARST_VALUE", "0");
        like.connections.insert("AD".into(), vec![Bit::Zero]);
        self.add_register(like, vec![Bit::One], bit.clone());
        bit
    }

    fn add_register(&mut self, mut like: Cell, data: Vec<Bit>, output: Vec<Bit>) {
        like.parameters.set_bit("CLK_POLARITY", 0, self.after);
        like.connections.extend([("CLK".into(), vec![self.clock]), ("D".into(), data), ("Q".into(), output)]);
        self.nets.add(like);
    }

    fn initial(&self, bit: Bit) -> Option<bool> {
        let nets = self.nets.module.netnames.0.iter().filter(|(_, net)| net.attributes.text("init").is_some());
        let mut levels = nets.flat_map(|(_, net)| net.bits.iter().zip(net.attributes.bits("init")));
        levels.find_map(|(&own, level)| level.filter(|_| own == bit))
    }

    fn set_initial(&mut self, bit: Bit, level: bool) {
        let mut attributes = Values::default();
        attributes.set_bit("init", 0, level);
        self.nets.module.netnames.0.push(("$initial".into(), Net { hide_name: 1, bits: vec![bit], attributes }));
    }
}
