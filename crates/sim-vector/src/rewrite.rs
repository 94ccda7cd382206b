//! Making a routine fit for lanes.

use rustc_hash::{FxHashMap, FxHashSet};
use sim_lower::{Graph, Op, Routine, Slot, Value, Write};

/// A longer chain of choices is likely to be shared by many stores, each of which would walk all of it.
const MOST_CHOICES: usize = 32;

/// How a store changes its slot.
pub(crate) enum Change {
    /// By this much.
    Add(Value),
    /// To each value if the condition before it is 1, so that the last of those counts.
    Choices(Vec<(Value, Value)>),
    Other,
}

impl Change {
    pub fn of(graph: &mut Graph, slot: Slot, mut value: Value) -> Self {
        let (old, mut choices) = (graph.load(slot), Vec::new());
        if let (Op::Add, &[a, b]) = (graph[value].op, &graph[value].args[..])
            && (a == old || b == old)
            && graph[value].bits == graph[old].bits
        {
            return Self::Add(if a == old { b } else { a });
        }
        while let (Op::Select, &[condition, yes, no]) = (graph[value].op, &graph[value].args[..])
            && choices.len() < MOST_CHOICES
        {
            let (condition, new, rest) =
                if yes == old { (graph.not(condition), no, yes) } else { (condition, yes, no) };
            choices.push((condition, new));
            value = rest;
        }
        choices.reverse();
        if value == old { Self::Choices(choices) } else { Self::Other }
    }
}

/// A routine that never halts, and changes nothing where `routine` would. Lanes cannot halt one by one.
///
/// Most stores already have conditions, and one more term in those is cheaper than a choice for each slot.
pub(crate) fn without_halt(graph: &mut Graph, routine: &Routine) -> Routine {
    let (enable, zero) = (graph.not(routine.halt), graph.constant(0));
    let store = |&(slot, value): &(Slot, Value)| {
        let old = graph.load(slot);
        let new = match Change::of(graph, slot, value) {
            Change::Add(amount) => {
                let amount = graph.select(enable, amount, zero);
                graph.make(Op::Add, graph[old].bits, &[old, amount])
            }
            Change::Choices(choices) => choices.into_iter().fold(old, |rest, (condition, new)| {
                let condition = graph.binary(Op::And, enable, condition);
                graph.select(condition, new, rest)
            }),
            Change::Other => graph.select(enable, value, old),
        };
        (slot, new)
    };
    let stores = routine.stores.iter().map(store).collect();
    let writes = routine.writes.iter().map(|it| Write { enable: graph.binary(Op::And, enable, it.enable), ..*it });
    Routine { halt: zero, stores, writes: writes.collect() }
}

/// Makes `routine` leave in `slot` what `value` will be after it. That must read no RAM.
pub(crate) fn store_ahead(graph: &mut Graph, routine: &mut Routine, slot: Slot, value: Value) {
    let after = routine.stores.iter().map(|&(slot, new)| (graph.load(slot), new)).collect();
    let value = graph.substitute(&[value], after)[0];
    routine.stores.retain(|&(stored, _)| stored != slot);
    routine.stores.push((slot, value));
}

/// Trades work in wide lanes for more work in narrow ones, which is up to eight times cheaper.
///
/// A priority encoder asks for the length of half of its input, and whether that input is 0. One length gives both.
pub(crate) fn narrow_early(graph: &mut Graph, routine: &Routine) -> Routine {
    // The length of each half with the whole that it is of, and those wholes.
    let (mut halved, mut wholes) = (FxHashMap::default(), FxHashSet::default());
    for word in routine.cone(graph).into_iter().filter(|&word| graph[word].op == Op::Length) {
        let half = graph[word].args[0];
        if let (Op::Shr, &[whole, shift]) = (graph[half].op, &graph[half].args[..])
            && graph.as_const(shift) == Some(1)
            && graph[half].bits + 1 == graph[whole].bits
            && graph[half].bits >= 8
        {
            halved.insert(word, whole);
            wholes.insert(whole);
        }
    }
    let mut remade: FxHashMap<Value, Value> = FxHashMap::default();
    routine.rebuild(graph, |graph, word, args| {
        let new = match (graph[word].op, args) {
            (Op::Length, _) if let Some(whole) = halved.get(&word) => {
                let length = graph.make(Op::Length, 64, &[remade[whole]]);
                let one = graph.with_const(Op::Min, length, 1);
                graph.make(Op::Sub, graph[word].bits, &[length, one])
            }
            (Op::Equal, &[whole, zero]) if graph.as_const(zero) == Some(0) && wholes.contains(&graph[word].args[0]) => {
                let length = graph.make(Op::Length, 64, &[whole]);
                graph.binary(Op::Equal, length, zero)
            }
            _ => graph.remake(word, args),
        };
        remade.insert(word, new);
        new
    })
}
