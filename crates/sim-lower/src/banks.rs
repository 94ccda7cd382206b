//! A bank of registers with decoded enables as a RAM, which undoes what synthesis does to a register file.
//!
//! ```text
//! r1 <- we && a == 1 ? d : r1
//! r2 <- we && a == 2 ? d : r2  ...               =>      if we { bank[place[a]] <- d }
//! y <- b == 1 ? r1 : b == 2 ? r2 : ... : 0               y <- bank[place[b]]
//! ```
//!
//! The words of the RAM *are* the [slots](Ram::slots), so whatever else loads or pokes them is none the wiser. Each
//! store is first spelled as conditional writes, the one that wins last. Writes to different registers commute, so the
//! n-th writes of all can be made together, and if their enables exclude each other they are one write.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::support::{Field, Supports};
use crate::value_map::ValueSet;
use crate::{Graph, Op, Ram, RamId, Routine, Slot, Substitution, Value, Write, mask};

/// Fewer registers are as quick one by one.
const SMALLEST: usize = 8;

/// A store with more selects than this, or an enable with more terms, is not taken apart.
const MOST_TERMS: usize = 12;

/// A register takes `data` if all of `terms` are 1.
struct Port {
    terms: Vec<Value>,
    data: Value,
}

/// A register, and its ports from the weakest to the strongest.
type Member = (Slot, Vec<Port>);

impl Routine {
    /// The same change, with banks as RAMs. The engine must keep each [slot of a RAM](Ram::slots) in that RAM.
    pub fn with_banks(&self, graph: &mut Graph) -> Self {
        // Those with the same bits and the same data, constants aside, may be a bank.
        let taken: FxHashSet<Slot> = graph.rams().iter().flat_map(|ram| ram.slots.iter().copied()).collect();
        let mut alike: BTreeMap<(u32, Vec<Option<Value>>), Vec<Member>> = BTreeMap::new();
        for &(slot, next) in self.stores.iter().filter(|(slot, _)| !taken.contains(slot)) {
            let old = graph.load(slot);
            let Some(ports) = ports(graph, old, next, 1) else { continue };
            let data = ports.iter().map(|port| Some(port.data).filter(|&data| graph.as_const(data).is_none()));
            alike.entry((graph.slot_bits(slot), data.collect())).or_default().push((slot, ports));
        }
        alike.retain(|_, members| members.len() >= SMALLEST);
        if alike.is_empty() {
            return self.clone();
        }

        let terms = alike.values().flatten().flat_map(|(_, ports)| ports).flat_map(|port| port.terms.iter().copied());
        let supports = Supports::new(graph, &graph.cone(terms, |_| false));
        let (mut routine, mut places) = (self.clone(), Places::default());
        for ((bits, data), members) in alike {
            let decoders = Vec::from_iter((0..data.len()).map(|port| decoder(graph, &supports, &members, port)));
            if decoders.iter().all(Option::is_none) {
                continue;
            }
            // One more word takes the writes that are for no register, and the last is 0.
            let slots: Vec<Slot> = members.iter().map(|&(slot, _)| slot).collect();
            let (initial, mask) = (vec![0; slots.len() + 2], graph.constant(mask(bits)));
            let ram = graph.add_ram(Ram { bits, initial, slots });
            places.extend(members.iter().zip(0..).map(|(&(slot, _), address)| (slot, (ram, address))));
            for (port, decoder) in decoders.into_iter().enumerate() {
                let mut write = |graph: &mut Graph, terms: &[Value], address: Value, data: Value| {
                    routine.writes.push(Write { ram, enable: graph.all(terms.iter().copied()), address, data, mask });
                };
                match decoder {
                    Some((terms, address)) => write(graph, &terms, address, members[0].1[port].data),
                    None => members.iter().zip(0..).for_each(|((_, ports), address)| {
                        let address = graph.constant(address);
                        write(graph, &ports[port].terms, address, ports[port].data);
                    }),
                }
            }
        }
        if places.is_empty() {
            return routine;
        }
        routine.stores.retain(|(slot, _)| !places.contains_key(slot));
        with_reads(graph, &routine, &places)
    }
}

/// The ports that turn `old` into `next`, if that is a chain of selects which ends in `old`. An arm may be such a chain
/// too, up to `nesting` deep, as it is behind a clock gate.
fn ports(graph: &mut Graph, old: Value, next: Value, nesting: usize) -> Option<Vec<Port>> {
    let (mut strongest_first, mut rest) = (Vec::new(), next);
    while rest != old {
        let (Op::Select, &[condition, yes, no]) = (graph[rest].op, &graph[rest].args[..]) else { return None };
        let (enable, data);
        (enable, data, rest) =
            if yes != old && keeps(graph, no, old) { (condition, yes, no) } else { (graph.not(condition), no, yes) };
        let inner = nesting.checked_sub(1).and_then(|nesting| ports(graph, rest, data, nesting));
        for mut port in inner.unwrap_or_else(|| vec![Port { terms: Vec::new(), data }]).into_iter().rev() {
            port.terms.extend(terms(graph, enable));
            strongest_first.push(port);
        }
        if strongest_first.len() > MOST_TERMS {
            return None;
        }
    }
    Some(strongest_first.into_iter().rev().collect())
}

/// Whether `old` is among the first few things that `value` chooses from.
fn keeps(graph: &Graph, value: Value, old: Value) -> bool {
    let mut choices = vec![value];
    for index in 0..2 * MOST_TERMS {
        let Some(&choice) = choices.get(index) else { break };
        choices.extend(graph[choice].args.iter().skip(1).filter(|_| graph[choice].op == Op::Select));
    }
    choices.contains(&old)
}

/// Bits whose conjunction is the bit `enable`.
fn terms(graph: &mut Graph, enable: Value) -> Vec<Value> {
    let (mut terms, mut pending) = (Vec::new(), vec![enable]);
    while let Some(term) = pending.pop() {
        let is_logic = graph[term].args.iter().all(|&arg| graph.max(arg) <= 1);
        match (graph[term].op, &graph[term].args[..]) {
            _ if !is_logic || terms.len() + pending.len() >= MOST_TERMS => terms.push(term),
            (Op::And, &[a, b]) => pending.extend([a, b]),
            (Op::Select, &[a, b, zero]) if graph.max(zero) == 0 => pending.extend([a, b]),
            (Op::Select, &[a, zero, b]) if graph.max(zero) == 0 => pending.extend([graph.not(a), b]),
            _ => terms.push(term),
        }
    }
    terms
}

/// The terms that one port of all `members` shares, and the address that the other terms decode, if they do.
fn decoder(graph: &mut Graph, supports: &Supports, members: &[Member], port: usize) -> Option<(Vec<Value>, Value)> {
    let ports: Vec<&Port> = members.iter().map(|(_, ports)| &ports[port]).collect();
    if ports.iter().any(|port| port.data != ports[0].data) {
        return None;
    }
    let mut shared = ports[0].terms.clone();
    shared.retain(|term| ports.iter().all(|port| port.terms.contains(term)));
    let own = |port: &Port| Vec::from_iter(port.terms.iter().copied().filter(|term| !shared.contains(term)));
    let field = supports.common(graph, ports.iter().flat_map(|port| own(port)))?;
    let enables: Vec<Value> = ports.iter().map(|port| graph.all(own(port))).collect();

    let nobody = members.len() as u64;
    let mut addresses = vec![nobody; field.count(graph)];
    for (enabled, member) in field.truth_tables(graph, &enables).into_iter().zip(0..) {
        for (address, _) in addresses.iter_mut().zip(enabled).filter(|&(_, enabled)| enabled == 1) {
            if std::mem::replace(address, member) != nobody {
                return None;
            }
        }
    }
    Some((shared, field.look_up(graph, field.base, &addresses)))
}

/// The RAM and the address of each register of a bank.
type Places = FxHashMap<Slot, (RamId, u64)>;

/// The selects that pick among [leaves](Leaf), each with the field that steers it and how many leaves it has.
type Trees = FxHashMap<Value, (Field, usize)>;

/// Turns each tree of selects that picks a register of a bank, by a few bits of one word, into a read.
fn with_reads(graph: &mut Graph, routine: &Routine, places: &Places) -> Routine {
    let order = routine.cone(graph);
    let supports = Supports::new(graph, &order);
    let mut trees = Trees::default();
    for &value in &order {
        let (Op::Select, &[condition, yes, no]) = (graph[value].op, &graph[value].args[..]) else { continue };
        let grow = |(field, leaves): (Field, usize), arm: Value| match trees.get(&arm) {
            Some(&(inner, more)) if let Some(both) = field.union(inner) => Some((both, leaves.saturating_add(more))),
            _ => Leaf::of(graph, places, arm).map(|_| (field, leaves + 1)),
        };
        let tree = supports.get(graph, condition).and_then(|it| [yes, no].into_iter().try_fold((it.field, 0), grow));
        trees.extend(tree.map(|tree| (value, tree)));
    }

    let mut needed: ValueSet = routine.roots().into_iter().collect();
    let mut reads = Substitution::default();
    for &value in order.iter().rev() {
        let tree = trees.get(&value).filter(|&&(_, leaves)| leaves >= SMALLEST && needed.contains(&value));
        match tree.and_then(|&(field, _)| read(graph, places, &trees, value, field)) {
            Some(read) => {
                // Its address may come from another read.
                needed.extend(tree.map(|(field, _)| &field.base));
                reads.insert(value, read);
            }
            None if needed.contains(&value) => needed.extend(&graph[value].args),
            None => {}
        }
    }
    // A read is made from old values, and each of those is made again before the tree that the read stands for.
    let mut known = Substitution::default();
    for value in order.into_iter().filter(|value| needed.contains(value)) {
        let Some(&new) = reads.get(&value) else {
            if !known.contains_key(&value) {
                graph.rebuild(&[value], &mut known, Graph::remake);
            }
            continue;
        };
        let missing = graph.cone([new], |value| known.contains_key(&value));
        graph.rebuild(&missing, &mut known, Graph::remake);
        known.insert(value, known[&new]);
    }
    routine.substitute(graph, known)
}

/// A register of a bank or 0. A register may be seen through its asynchronous reset.
#[derive(Clone, Copy)]
struct Leaf {
    place: Option<(RamId, u64)>,
    /// The condition, which arm the register is, and the constant in the other.
    reset: Option<(Value, usize, u64)>,
}

impl Leaf {
    fn of(graph: &Graph, places: &Places, value: Value) -> Option<Self> {
        let place = |value: Value| if let Op::Load(slot) = graph[value].op { places.get(&slot).copied() } else { None };
        match (graph[value].op, &graph[value].args[..]) {
            (Op::Const(0), _) => Some(Self { place: None, reset: None }),
            (Op::Select, &[condition, yes, no]) => {
                [[yes, no], [no, yes]].into_iter().zip(0..).find_map(|(arms, side)| {
                    Some(Self {
                        place: Some(place(arms[0])?),
                        reset: Some((condition, side, graph.as_const(arms[1])?)),
                    })
                })
            }
            _ => Some(Self { place: Some(place(value)?), reset: None }),
        }
    }
}

/// The tree `root` as a read, if all of its registers are in one bank and have one reset.
fn read(graph: &mut Graph, places: &Places, trees: &Trees, root: Value, field: Field) -> Option<Value> {
    let is_inner = |value: Value| trees.get(&value).is_some_and(|&(own, _)| field.union(own) == Some(field));
    let selects = graph.cone([root], |value| !is_inner(value));
    let conditions: Vec<Value> = selects.iter().map(|&select| graph[select].args[0]).collect();
    let outcomes: FxHashMap<Value, Vec<u64>> =
        selects.into_iter().zip(field.truth_tables(graph, &conditions)).collect();
    let leaf = |index: usize| {
        let mut value = root;
        while let Some(outcomes) = outcomes.get(&value) {
            value = graph[value].args[2 - outcomes[index] as usize];
        }
        Leaf::of(graph, places, value)
    };
    let leaves: Vec<Leaf> = (0..field.count(graph)).map(leaf).collect::<Option<_>>()?;
    let mut kinds = leaves.iter().filter_map(|leaf| Some((leaf.place?.0, leaf.reset.map(|it| (it.0, it.1)))));
    let (ram, reset) = kinds.next().filter(|&first| kinds.all(|kind| kind == first))?;

    let last = graph.rams()[ram.index()].initial.len() as u64 - 1;
    let addresses: Vec<u64> = leaves.iter().map(|leaf| leaf.place.map_or(last, |(_, address)| address)).collect();
    let address = field.look_up(graph, field.base, &addresses);
    let read = graph.make(Op::Read(ram), graph.rams()[ram.index()].bits, &[address]);
    let Some((condition, side)) = reset else { return Some(read) };
    let constants: Vec<u64> = leaves.iter().map(|leaf| leaf.reset.map_or(0, |(.., constant)| constant)).collect();
    let arms = [read, field.look_up(graph, field.base, &constants)];
    Some(graph.select(condition, arms[side], arms[1 - side]))
}
