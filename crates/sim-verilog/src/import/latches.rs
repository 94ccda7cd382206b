//! Latches that the designer did not mean.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Blocks;
use super::bdd::{Diagrams, Node};
use super::json::{Bit, Cell, Module};
use super::logic::is_logic;
use super::nets::Nets;

/// The kind of cell that is left for a `case` which is promised to be full, and is not.
pub(super) const HOLD: &str = "$vsim_hold";

/// How many bits of an enable's logic are looked into, in one try after another. The nearest often settle it, while all
/// together may be too much.
const REACHES: [usize; 4] = [16, 128, 1024, 8192];

/// Makes a plain latch of each that has a reset: one that is also open during the reset, and then takes its value.
pub(super) fn merge_resets(module: &mut Module) {
    let latches = of_kind(module, "$adlatch");
    let Some(mut nets) = (!latches.is_empty()).then(|| Nets::new(module)) else { return };
    for index in latches {
        let mut latch = nets.cell(index).clone();
        let mut value: Vec<Bit> =
            latch.parameters.bits("ARST_VALUE").into_iter().map(|it| Bit::of(it == Some(true))).collect();
        value.resize(latch.bits("D").len(), Bit::Zero);
        for (port, in_reset) in [("D", value), ("EN", vec![Bit::of(latch.parameters.flag("EN_POLARITY"))])] {
            let (merged, otherwise) = (nets.fresh(in_reset.len()), latch.bits(port).to_vec());
            let [a, b] =
                if latch.parameters.flag("ARST_POLARITY") { [otherwise, in_reset] } else { [in_reset, otherwise] };
            nets.add(nets.cell_like(
                index,
                "$mux",
                [("A", a), ("B", b), ("S", latch.bits("ARST").into()), ("Y", merged.clone())],
            ));
            latch.connections.insert(port.into(), merged);
        }
        latch.connections.remove("ARST");
        nets.replace(index, Cell { r#type: "$dlatch".into(), ..latch });
    }
}

/// Makes a latch of each `assign held = clk ? held : enable` that leads to one of `clocks`. Elsewhere it is a loop.
pub(super) fn from_feedback(nets: &mut Nets<'_>, clocks: &[Bit]) {
    for bit in nets.cone(clocks, usize::MAX, |cell| is_logic(&cell.r#type)) {
        let Some((index, mux)) = nets.driver(bit).map(|(index, _)| (index, nets.cell(index))) else { continue };
        let holds_at = |port: &str| mux.r#type == "$mux" && mux.bits(port) == mux.outputs();
        let (data, opens_at) = match (holds_at("A"), holds_at("B")) {
            (true, false) => ("B", "1"),
            (false, true) => ("A", "0"),
            _ => continue,
        };
        let ports = [("D", data), ("EN", "S"), ("Q", "Y")].map(|(port, old)| (port, mux.bits(old).into()));
        let mut latch = nets.cell_like(index, "$dlatch", ports);
        latch.parameters.set("EN_POLARITY", opens_at);
        nets.replace(index, latch);
    }
}

fn of_kind(module: &Module, kind: &str) -> Vec<usize> {
    (0..module.cells.0.len()).filter(|&index| module.cells.0[index].1.r#type == kind).collect()
}

/// Makes a wire of each latch that is always open, since its signal is assigned on every path. One in a block with a
/// full `case` becomes a [`HOLD`]. Any other stays, to be refused.
pub(super) fn dissolve(module: &mut Module, blocks: &Blocks) {
    let latches = of_kind(module, "$dlatch");
    if latches.is_empty() {
        return;
    }
    let (mut nets, mut verdicts) = (Nets::new(module), FxHashMap::default());
    // `read_slang` makes a latch of each bit.
    let mut holds: BTreeMap<(Bit, bool), usize> = BTreeMap::new();
    for index in latches {
        let latch = nets.cell(index).clone();
        let enable = (latch.operand("EN", 0), latch.parameters.flag("EN_POLARITY"));
        if *verdicts.entry(enable).or_insert_with(|| is_always(&nets, enable)) {
            nets.replace(
                index,
                nets.cell_like(index, "$pos", [("A", latch.bits("D").into()), ("Y", latch.outputs().into())]),
            );
        } else if blocks.full_cases.contains(&latch.attributes.source()) {
            let first = *holds.entry(enable).or_insert(index);
            nets.cell_mut(index).r#type = if first == index { HOLD } else { "$scopeinfo" }.into();
            for (port, bits) in latch.connections.into_iter().filter(|(port, _)| first != index && port != "EN") {
                nets.cell_mut(first).connections.entry(port).or_default().extend(bits);
            }
        } else {
            // The design is refused, and one reason is enough.
            return;
        }
    }
}

fn is_always(nets: &Nets<'_>, (bit, level): (Bit, bool)) -> bool {
    REACHES.into_iter().any(|reach| {
        let near = nets.cone(&[bit], reach, |cell| is_logic(&cell.r#type)).into_iter().take(reach).collect();
        Diagrams::default().of(nets, bit, &[], Some(&near)) == Node::from(level)
    })
}
