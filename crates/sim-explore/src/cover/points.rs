//! Listing the coverage points of a design.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sim_core::{Component, Encoding, Net, Netlist, Op, PartId, ScopeId, Signal};
use sim_lang::{DecisionKind, Place, SourceMap};

use super::constants::constant_bits;
use super::site::{CONSTANT, Kind, LOW, Site};

/// The words of a deeper ROM are not counted, since a run that reads a new one needs a bit for each.
pub const DEEPEST_ROM: u32 = 1 << 16;

/// Decisions, each with one of its arms.
type Calls = Vec<(usize, usize)>;

/// What in the netlist hits the points of a site.
#[derive(Debug)]
pub enum Source {
    /// Each bit of this signal.
    Bits(Signal),
    /// Any of these signals, by having the point's index as its value.
    Values(Vec<Signal>),
    /// Any of these decisions, by taking this arm. A function's arm has one for each call.
    Arms(Calls),
}

pub struct Lister<'a> {
    netlist: &'a Netlist,
    map: &'a SourceMap,
    parts: HashMap<(ScopeId, &'a str), PartId>,
    pub sites: Vec<(Site, Source)>,
    /// The ROMs that are too deep.
    pub left_out: Vec<String>,
}

impl<'a> Lister<'a> {
    pub fn list(netlist: &'a Netlist, map: &'a SourceMap) -> Self {
        let parts = netlist.parts().map(|(id, part)| ((part.scope, part.name.as_str()), id)).collect();
        let mut this = Self { netlist, map, parts, sites: Vec::new(), left_out: Vec::new() };
        this.states();
        this.arms();
        this.rom_words();
        this.toggles();
        this.sites.sort_by(|(a, _), (b, _)| (a.kind, &a.file, a.line).cmp(&(b.kind, &b.file, b.line)));
        this
    }

    fn path(&self, part: PartId) -> String {
        self.netlist.path(self.netlist.part(part).scope, &self.netlist.part(part).name)
    }

    /// A site of one point that is yet to be hit.
    fn site(&self, kind: Kind, name: String, place: Option<&Place>) -> Site {
        let (file, line) = place.map_or_else(Default::default, |place| (place.file.clone(), place.line));
        Site { kind, name, file, line, text: String::new(), first: 0, marks: vec![LOW], reasons: Vec::new() }
    }

    /// The register and the states of each state machine.
    fn machines(&self) -> BTreeMap<Signal, &'a [String]> {
        let states = |net: &'a Net| match &net.bus.encoding {
            Encoding::States(names) => Some((net.bus.signals[0], &names[..])),
            _ => None,
        };
        let machines = self.netlist.nets().iter().filter_map(states);
        machines.filter(|&(signal, _)| self.netlist.node(signal).op == Op::Register).collect()
    }

    fn states(&mut self) {
        for (register, names) in self.machines() {
            let part = self.netlist.node(register).part;
            for (first, state) in (0..).zip(names) {
                let site = self.site(Kind::States, self.path(part), self.map.parts.get(&part));
                self.sites.push((Site { text: state.clone(), first, ..site }, Source::Values(vec![register])));
            }
        }
    }

    /// The arms of a part are numbered in the order of the text, and so are its transitions.
    fn arms(&mut self) {
        let machines = self.machines();
        let mut written: BTreeMap<_, BTreeMap<_, (String, Calls)>> = BTreeMap::new();
        let is_hardware = |part: PartId| self.netlist.part(part).component != Component::Monitor;
        for (position, decision) in
            self.map.decisions.iter().enumerate().filter(|(_, it)| is_hardware(it.part) && !it.is_dead)
        {
            let state = decision.guard.and_then(|(register, code)| machines.get(&register)?.get(code as usize));
            // The inputs of a multiplexer may all have the place of their list.
            let input = decision.guard.filter(|_| decision.kind == DecisionKind::Input).map(|(_, code)| code);
            for (index, place) in
                decision.arms.iter().enumerate().filter_map(|(at, arm)| Some((at, arm.place.as_ref()?)))
            {
                let (kind, lead) = match (decision.kind, state) {
                    (DecisionKind::Transitions, Some(state)) => (Kind::Transitions, format!("from {state} on")),
                    (DecisionKind::Conditional, _) => (Kind::Arms, ["?", ":"][index].into()),
                    _ if let Some(input) = input => (Kind::Arms, format!("input {input}:")),
                    _ => (Kind::Arms, "load on".into()),
                };
                let arm = written.entry((decision.part, kind)).or_default().entry((place, input));
                arm.or_insert_with(|| (format!("{lead} {}", place.text), Vec::new())).1.push((position, index));
            }
        }
        for ((part, kind), arms) in written {
            for (first, ((place, _), (text, calls))) in (0..).zip(arms) {
                let site = self.site(kind, self.path(part), Some(place));
                self.sites.push((Site { text, first, ..site }, Source::Arms(calls)));
            }
        }
    }

    /// A ROM of residues or digits is a memory for each element, and one site.
    fn rom_words(&mut self) {
        let roms = self.netlist.memories().iter().filter(|memory| memory.is_rom());
        let mut addresses: BTreeMap<_, BTreeSet<Signal>> =
            roms.map(|it| ((it.part, it.depth), BTreeSet::new())).collect();
        for node in self.netlist.signals().iter().map(|&signal| self.netlist.node(signal)) {
            if let Op::Read(memory) = node.op {
                let memory = &self.netlist.memories()[memory.index()];
                addresses.entry((memory.part, memory.depth)).and_modify(|it| _ = it.insert(node.operands[0]));
            }
        }
        for ((part, depth), addresses) in addresses {
            let site = self.site(Kind::RomWords, self.path(part), self.map.parts.get(&part));
            if depth > DEEPEST_ROM {
                self.left_out.push(site.name);
            } else {
                let source = Source::Values(addresses.into_iter().collect());
                self.sites.push((Site { marks: vec![LOW; depth as usize], ..site }, source));
            }
        }
    }

    /// A signal with several names counts once. A state machine's is covered by its states.
    fn toggles(&mut self) {
        let (netlist, constants) = (self.netlist, constant_bits(self.netlist));
        let mut nets: Vec<(&Net, PartId)> = netlist.nets().iter().map(|net| (net, self.part_of(net))).collect();
        // The name that counts is that of the part that makes the signal.
        nets.sort_by_key(|&(net, part)| netlist.node(net.bus.signals[0]).part != part);
        let mut listed: BTreeSet<Signal> = self.machines().into_keys().collect();
        for (net, part) in nets {
            let path = netlist.path(net.scope, &net.name);
            for (element, &signal) in net.bus.signals.iter().enumerate().filter(|&(_, &signal)| listed.insert(signal)) {
                let name = if net.bus.signals.len() == 1 { path.clone() } else { format!("{path}[{element}]") };
                let is_constant = |bit: usize| constants[signal.index()].get(bit).is_some_and(Option::is_some);
                let marks = (0..netlist.width(signal) as usize).map(|bit| if is_constant(bit) { CONSTANT } else { 0 });
                let site = self.site(Kind::Toggles, name, self.map.parts.get(&part));
                self.sites.push((Site { marks: marks.collect(), ..site }, Source::Bits(signal)));
            }
        }
    }

    /// The part that has the net's name, or of which it is an item or an output.
    fn part_of(&self, net: &'a Net) -> PartId {
        let scope = self.netlist.scope(net.scope);
        let stem = net.name.split('[').next().unwrap_or_default();
        let keys = [(net.scope, net.name.as_str()), (net.scope, stem)].into_iter();
        let mut keys = keys.chain(scope.parent.map(|parent| (parent, scope.name.as_str())));
        keys.find_map(|key| self.parts.get(&key).copied()).unwrap_or(self.netlist.node(net.bus.signals[0]).part)
    }
}
