//! `$mem_v2`: a memory with all its ports.
//!
//! Yosys lets a write port have priority only over earlier ones, which is the order that a `Ram` applies anyway. A wide
//! port is listed as several ordinary ones.

use num_bigint::BigUint;
use sim_core::limits::{MEMORY_DEPTH, SIGNAL_BITS};

use super::cells::Cell;
use super::graph::{Definition, Graph, Write};
use super::json::Bit;
use super::logic::merge;
use super::state::{FlipFlop, Override, constant};
use super::term::{Kind, Term, WordId, from_bits};
use super::wiring::Wiring;
use super::{ImportError, Result};

/// How many nested conditions of a write are looked through.
const NESTING: usize = 16;

pub(super) fn width(cell: &Cell<'_>) -> Result<u32> {
    bounded(cell, "WIDTH", "bits in a word", 1, SIGNAL_BITS.into())
}

fn bounded(cell: &Cell<'_>, parameter: &str, unit: &str, least: u64, most: u64) -> Result<u32> {
    let count = cell.integer(parameter)?;
    let allowed = u64::try_from(count).ok().filter(|count| (least..=most).contains(count));
    let error = || cell.malformed(format!("has {count} {unit}, and a memory has from {least} to {most}"));
    allowed.map(|count| count as u32).ok_or_else(error)
}

fn is_set(bits: &[Option<bool>], position: usize) -> bool {
    bits.get(position) == Some(&Some(true))
}

/// The clock of each port that has one, and whether it acts on the rising edge.
pub(super) fn clocks(cell: &Cell<'_>) -> Result<Vec<(Bit, bool)>> {
    let mut clocks = Vec::new();
    for port in ["RD_CLK", "WR_CLK"] {
        let (is_clocked, is_rising) = (cell.bits(&format!("{port}_ENABLE"))?, cell.bits(&format!("{port}_POLARITY"))?);
        for (index, &clock) in cell.port(port)?.iter().enumerate() {
            if is_set(&is_clocked, index) {
                clocks.push((clock, is_set(&is_rising, index)));
            } else if port == "WR_CLK" {
                let message = format!("the memory `{}` is written with no clock, and so is a latch", cell.name);
                return Err(ImportError::at(&cell.source, message).help("write it at an edge of the clock"));
            }
        }
    }
    Ok(clocks)
}

/// Adds the memory, and defines the `outputs` of its read ports.
pub(super) fn memory<'a>(cell: &Cell<'a>, outputs: &[WordId], wiring: &mut Wiring<'a>) -> Result<WordId> {
    let (width, depth) = (width(cell)?, bounded(cell, "SIZE", "words", 1, MEMORY_DEPTH)?);
    let (address_bits, offset) =
        (bounded(cell, "ABITS", "bits in an address", 0, SIGNAL_BITS.into())?, cell.integer("OFFSET")?);
    // Yosys extends a signed address with zeros, so its netlist does not say which word a negative one means.
    let offset = u64::try_from(offset).map_err(|_| {
        ImportError::at(&cell.source, format!("the memory `{}` has negative addresses", cell.name))
            .help("number its words from 0")
    })?;
    let addresses = |port: &str, count: usize, wiring: &mut Wiring<'a>| -> Result<Vec<Term>> {
        let index = |bits| Ok(index(wiring.value(bits, &cell.source)?, address_bits, offset, depth));
        cell.items(port, count, address_bits as usize)?.into_iter().map(index).collect()
    };

    let count = cell.port("WR_CLK")?.len();
    let (data, masks) = (cell.items("WR_DATA", count, width as usize)?, cell.items("WR_EN", count, width as usize)?);
    let mut writes = Vec::new();
    for (port, ((address, data), mask)) in
        addresses("WR_ADDR", count, wiring)?.into_iter().zip(data).zip(masks).enumerate()
    {
        let (enable, mask) = enable_and_mask(mask, &cell.source, wiring)?;
        let enable = cell.gate("WR_CLK", port, wiring)?.binary("&&", enable);
        writes.push(Write { address, data: wiring.value(data, &cell.source)?, enable, mask });
    }

    let id = wiring.graph.add(width, Definition::Formula(Term::zero()), &cell.source);
    let ports = ReadPorts::of(cell, outputs.len())?;
    for (port, (address, &output)) in addresses("RD_ADDR", outputs.len(), wiring)?.into_iter().zip(outputs).enumerate()
    {
        let mut word = Term::read(id, width, address.clone());
        if !is_set(&ports.is_clocked, port) {
            wiring.graph.words[output].definition = Definition::Formula(word);
            continue;
        }
        let transparency = ports.transparency.iter().skip(port * writes.len());
        for (write, _) in writes.iter().zip(transparency).filter(|(_, bit)| **bit == Some(true)) {
            wiring.expand(cell, 1)?;
            let collides = write.enable.clone().binary("&&", write.address.clone().binary("==", address.clone()));
            let (old, new) = (wiring.graph.share(word, width), write.data.clone());
            let new = write.mask.iter().fold(new, |new, mask| merge(old.clone(), new, mask.clone(), width));
            word = collides.choose(new, old);
        }
        ports.register(cell, port, word, width as usize, wiring)?.define(output, &mut wiring.graph);
    }

    let initial = cell.bits("INIT")?;
    let words = initial.chunks(width as usize).take(depth as usize);
    let mut contents: Vec<BigUint> = words.map(|word| constant(word, width as usize)).collect();
    while contents.pop_if(|word| word.bits() == 0).is_some() {}
    wiring.unset_memories.extend(initial.contains(&None).then_some(cell.name));
    wiring.graph.words[id].definition = Definition::Memory { depth, contents, writes };
    Ok(id)
}

/// Which word `address` means, in a memory whose first is at `offset`. One below the first wraps to past the last.
fn index(address: Term, bits: u32, offset: u64, depth: u32) -> Term {
    if offset == 0 {
        return address;
    }
    address.binary("-", Term::number(offset)).wrap(bits.max((offset + u64::from(depth)).ilog2() + 1))
}

/// Yosys has an enable for each bit of a word. Mostly they are one net, or that and zeros.
fn enable_and_mask<'a>(enables: &'a [Bit], source: &str, wiring: &mut Wiring<'a>) -> Result<(Term, Option<Term>)> {
    let first = enables.iter().position(|&bit| bit != Bit::Zero).unwrap_or(0);
    if enables.iter().any(|&bit| bit != Bit::Zero && bit != enables[first]) {
        let mask = wiring.value(enables, source)?;
        return Ok((mask.clone().any(), Some(mask)));
    }
    let mask = Term::number(from_bits(enables.iter().map(|&bit| bit != Bit::Zero)));
    // A word, so that each transparent read port need not copy a wide constant.
    let mask = enables.contains(&Bit::Zero).then(|| wiring.graph.share(mask, enables.len() as u32));
    Ok((wiring.value(&enables[first..=first], source)?, mask))
}

/// The fields of a cell that have an item for each read port.
struct ReadPorts<'a> {
    is_clocked: Vec<Option<bool>>,
    transparency: Vec<Option<bool>>,
    enable_wins: Vec<Option<bool>>,
    /// The enable, the synchronous reset and the asynchronous one.
    controls: [&'a [Bit]; 3],
    /// At the start, and after each of those resets.
    values: [Vec<Option<bool>>; 3],
}

impl<'a> ReadPorts<'a> {
    fn of(cell: &Cell<'a>, count: usize) -> Result<Self> {
        Ok(Self {
            is_clocked: cell.bits("RD_CLK_ENABLE")?,
            transparency: cell.bits("RD_TRANSPARENCY_MASK")?,
            enable_wins: cell.bits("RD_CE_OVER_SRST")?,
            controls: [cell.exactly("RD_EN", count)?, cell.exactly("RD_SRST", count)?, cell.exactly("RD_ARST", count)?],
            values: [cell.bits("RD_INIT_VALUE")?, cell.bits("RD_SRST_VALUE")?, cell.bits("RD_ARST_VALUE")?],
        })
    }

    fn register(
        &self,
        cell: &Cell<'a>,
        port: usize,
        data: Term,
        width: usize,
        wiring: &mut Wiring<'a>,
    ) -> Result<FlipFlop> {
        let mut control = |which: usize| wiring.value(&self.controls[which][port..=port], &cell.source);
        let value = |which: usize| constant(self.values[which].get(port * width..).unwrap_or_default(), width);
        let (enable, synchronous, asynchronous) = (control(0)?, control(1)?, control(2)?);
        Ok(FlipFlop {
            data,
            gate: cell.gate("RD_CLK", port, wiring)?,
            enable,
            synchronous: (!synchronous.is(0)).then(|| (synchronous, Term::number(value(1)))),
            enable_wins: is_set(&self.enable_wins, port),
            asynchronous: (!asynchronous.is(0))
                .then(|| Override::Load { condition: asynchronous, value: Term::number(value(2)) }),
            initial: value(0),
        })
    }
}

/// For a write inside `if (c)`, Yosys makes the address `c ? a : x`, and the data likewise. Since the port does nothing
/// unless `c` holds, `a` alone is the same, and is what the source said.
pub(super) fn tidy_writes(graph: &mut Graph) {
    for id in 0..graph.words.len() {
        let Definition::Memory { writes, .. } = &mut graph.words[id].definition else { continue };
        let mut tidied = std::mem::take(writes);
        tidied.retain(|write| !write.enable.is(0));
        for write in &mut tidied {
            let facts = facts(graph, &write.enable);
            write.address = given(graph, &write.address, &facts, NESTING);
            write.data = given(graph, &write.data, &facts, NESTING);
        }
        if let Definition::Memory { writes, .. } = &mut graph.words[id].definition {
            *writes = tidied;
        }
    }
}

/// The formula behind a word that has no name, or else `term` itself.
fn opened<'g>(graph: &'g Graph, term: &'g Term) -> &'g Term {
    match term.kind {
        Kind::Word(id) if graph.words[id].name.is_none() => graph.formula(id).unwrap_or(term),
        _ => term,
    }
}

/// Conditions, and the values that they have whenever `enable` is 1.
fn facts<'g>(graph: &'g Graph, mut enable: &'g Term) -> Vec<(&'g Term, bool)> {
    let mut facts = Vec::new();
    for _ in 0..NESTING {
        let formula = opened(graph, enable);
        let (fact, rest) = match (&formula.kind, &formula.operands[..]) {
            (Kind::Choice, [condition, then, otherwise]) if otherwise.is(0) => ((condition, true), then),
            (Kind::Choice, [condition, then, otherwise]) if then.is(0) => ((condition, false), otherwise),
            (Kind::Unary("!"), [condition]) => return [facts, vec![(condition, false)]].concat(),
            _ => return [facts, vec![(formula, true)]].concat(),
        };
        facts.push(fact);
        enable = rest;
    }
    facts
}

/// `term`, without the choices that `facts` settle.
fn given(graph: &Graph, term: &Term, facts: &[(&Term, bool)], depth: usize) -> Term {
    let formula = opened(graph, term);
    let inner = |term: &Term| given(graph, term, facts, depth - 1);
    match (&formula.kind, &formula.operands[..]) {
        _ if depth == 0 => term.clone(),
        (Kind::Choice, [condition, then, otherwise]) => match facts.iter().find(|(known, _)| *known == condition) {
            Some((_, holds)) => inner(if *holds { then } else { otherwise }),
            None => term.clone(),
        },
        // A write of one byte of a word.
        (Kind::Binary("<<"), [byte, distance]) if distance.as_number().is_some() => {
            Term { operands: vec![inner(byte), distance.clone()], ..formula.clone() }
        }
        (Kind::Word(_), []) if formula != term => inner(formula),
        _ => term.clone(),
    }
}
