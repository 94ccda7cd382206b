//! Many runs as one routine, which takes its operands from RAMs and leaves its results in others.
//!
//! A run of a few cycles takes less time than it takes to call three routines and move their words. So the steps of a
//! [`Bench`] become the arms of one choice:
//!
//! ```text
//! halt if the run is over and index == end
//! if the run is over { results[index] <- check; launch(operands[index]); index <- index + 1 } else { edge }
//! ```

use std::collections::BTreeMap;

use crate::{Bench, Graph, Op, Ram, RamId, Routine, Slot, Value, Write, mask};

const INDEX_BITS: u32 = 8;

/// To make `n` runs: put their operands at the addresses from 0, set `index` to 0, `end` to `n + 1` and the bench's
/// `is_over` to 1, and repeat `routine` until it halts. Their results are then at the addresses from 1.
#[derive(Debug)]
#[expect(missing_docs, reason = "explained above")]
pub struct Series {
    pub routine: Routine,
    pub index: Slot,
    pub end: Slot,
    /// For the bench's slots of these names.
    pub operands: Vec<RamId>,
    pub verdicts: RamId,
    pub numbers: Vec<RamId>,
}

impl Series {
    /// The most runs at a time.
    pub const LONGEST: usize = (1 << INDEX_BITS) - 2;

    /// `None` for sequences, and where a run has RAMs to reset.
    pub fn new(bench: &mut Bench) -> Option<Self> {
        if bench.resume.is_some() || !bench.graph.rams().is_empty() {
            return None;
        }
        let Bench { graph, launch, edge, check, .. } = bench;
        let [index, end] = [(); 2].map(|()| graph.slot(INDEX_BITS));
        let [address, last, was_over] = [index, end, bench.is_over].map(|slot| graph.load(slot));
        let is_over = graph.any([was_over, edge.halt]);

        let operands: Vec<RamId> = bench.operands.iter().map(|&slot| column(graph, graph.slot_bits(slot))).collect();
        let read = |(&slot, &ram): (&Slot, &RamId)| {
            (graph.load(slot), graph.make(Op::Read(ram), graph.slot_bits(slot), &[address]))
        };
        let given = bench.operands.iter().zip(&operands).map(read).collect();
        let mut launched: BTreeMap<Slot, Value> = launch.substitute(graph, given).stores.into_iter().collect();
        let next = graph.with_const_in(Op::Add, INDEX_BITS, address, 1);
        launched.insert(index, next);
        // The step that reports the last run launches one that nobody asked for.
        let is_spare = graph.binary(Op::Equal, next, last);
        launched.entry(bench.is_over).and_modify(|is_over| *is_over = graph.any([*is_over, is_spare]));
        let clocked: BTreeMap<Slot, Value> = edge.stores.iter().copied().collect();
        let store = |(slot, launched): (Slot, Value)| {
            let clocked = clocked.get(&slot).copied().unwrap_or_else(|| graph.load(slot));
            (slot, graph.select(is_over, launched, clocked))
        };
        let stores = launched.into_iter().map(store).collect();

        let (checked, mut writes): (BTreeMap<Slot, Value>, _) = (check.stores.iter().copied().collect(), Vec::new());
        let mut report = |slot: &Slot| {
            let (ram, [nothing, all]) = (column(graph, 64), [0, mask(64)].map(|value| graph.constant(value)));
            let result = checked.get(slot).copied().unwrap_or_else(|| graph.load(*slot));
            // The choice keeps the check out of the cycles that do not need it.
            writes.push(Write {
                ram,
                enable: is_over,
                address,
                data: graph.select(is_over, result, nothing),
                mask: all,
            });
            ram
        };
        let (verdicts, numbers) = (report(&bench.verdict), bench.numbers.iter().map(report).collect());
        let is_last = graph.binary(Op::Equal, address, last);
        let routine = Routine { halt: graph.all([is_over, is_last]), stores, writes };
        Some(Self { routine, index, end, operands, verdicts, numbers })
    }
}

/// A RAM with a word for each index.
fn column(graph: &mut Graph, bits: u32) -> RamId {
    graph.add_ram(Ram { bits, initial: vec![0; (1 << INDEX_BITS) + 1], slots: Vec::new() })
}
