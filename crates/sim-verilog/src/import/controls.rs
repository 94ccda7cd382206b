//! Which ports of a design make up its protocol, going by their names.

use std::fmt;

use sim_core::Encoding;

use super::{Imported, Port};

/// A port of one bit that has a job.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Control {
    /// Its name in the imported circuit.
    pub port: String,
    /// The level at which it does that job.
    pub active: bool,
}

impl Control {
    /// `port`, at the level `active`.
    pub fn new(port: &str, active: bool) -> Self {
        Self { port: port.into(), active }
    }
}

/// Which ports of an imported circuit do what. It displays as the choices that were made.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Controls {
    /// The input that resets it.
    pub reset: Option<Control>,
    /// The input that starts an operation. In a stream, the request's `valid`.
    pub start: Option<Control>,
    /// The output that says when the results are there. In a stream, the response's `valid`.
    pub done: Option<Control>,
    /// The output that says that a request can be taken.
    pub request_ready: Option<Control>,
    /// The input that says that a response can be taken.
    pub response_ready: Option<Control>,
    /// Whether it is a stream even with neither `ready`, as a pipeline is.
    pub is_stream: bool,
    /// Whether `start` must stay active until `done`.
    pub holds_start: bool,
    /// Inputs that are no operands, such as `flush` and `clk_en`, each at the level that lets it work.
    pub ties: Vec<Control>,
}

// Each list has the likeliest name first.
const RESETS: [&str; 11] =
    ["rst", "reset", "arst", "areset", "srst", "sreset", "hreset", "preset", "res", "aclr", "sclr"];
const VALIDS: [&str; 6] = ["valid", "vld", "tvalid", "val", "rvalid", "dv"];
const READIES: [&str; 4] = ["ready", "rdy", "tready", "gnt"];
/// Inputs that start with a pulse, and those that may have to be held.
const PULSES: [&str; 10] = ["start", "strt", "go", "begin", "launch", "trigger", "load", "ld", "init", "kick"];
const REQUESTS: [&str; 7] = ["req", "request", "stb", "strobe", "run", "en", "enable"];
const DONES: [&str; 8] = ["done", "finished", "finish", "fin", "complete", "completed", "eoc", "ack"];
/// Inputs that get in the way when active, and those that are needed.
const HINDRANCES: [&str; 11] =
    ["flush", "kill", "abort", "cancel", "stall", "halt", "clear", "clr", "scan", "test", "testmode"];
const ENABLES: [&str; 7] = ["ce", "cke", "clken", "aclken", "en", "enable", "continue"];
/// What may stand before a name with nothing between them, as in `sysrst` and `datavalid`.
const PREFIXES: [&str; 12] = ["", "i", "o", "in", "out", "sys", "core", "g", "data", "result", "req", "resp"];
/// The words that say that a port is active at 0, at its end or just after its name.
const LOWS: [&str; 11] = ["n", "ni", "no", "b", "l", "x", "low", "bar", "bi", "rbi", "sbi"];

impl Port {
    pub(super) fn is_bit(&self) -> bool {
        self.encoding == Encoding::Unsigned(1)
    }

    /// The words of its name, without marks of direction: `o_inValid` is `in`, `valid`.
    fn words(&self) -> Vec<String> {
        let mut spaced = String::new();
        for (before, letter) in std::iter::once('_').chain(self.name.chars()).zip(self.name.chars()) {
            spaced.extend((before.is_ascii_lowercase() && letter.is_ascii_uppercase()).then_some('_'));
            spaced.push(letter.to_ascii_lowercase());
        }
        spaced
            .split('_')
            .filter(|word| !["", "i", "o", "io", "si", "so", "ri"].contains(word))
            .map(String::from)
            .collect()
    }

    /// Which of `names` it has, how many other words, and the level at which it is active.
    fn named(&self, names: &[&str]) -> Option<(usize, usize, bool)> {
        let mut words = self.words();
        let is_low = words.pop_if(|last| LOWS.contains(&&**last)).is_some()
            || words.first().is_some_and(|it| it == "n" || it == "not");
        let level = |(position, word): (usize, &String), name: &str| {
            let is_followed = words.get(position + 1).is_some_and(|next| next == "n");
            match word.trim_end_matches(|it: char| it.is_ascii_digit()).split_once(name)? {
                (prefix, "" | "in" | "out") if PREFIXES.contains(&prefix) => Some(!is_low && !is_followed),
                _ if name.len() <= 2 => None,
                ("n" | "x", "") => Some(false),
                (prefix, "n" | "b" | "z") if PREFIXES.contains(&prefix) => Some(false),
                _ => None,
            }
        };
        let found = |(rank, name): (usize, &&str)| {
            Some((rank, words.len() - 1, words.iter().enumerate().find_map(|word| level(word, name))?))
        };
        names.iter().enumerate().filter(|_| self.is_bit() && !words.is_empty()).find_map(found)
    }

    /// The level at which it resets, if its name says that it does.
    pub(crate) fn reset_level(&self) -> Option<bool> {
        // `res_ready` is a result's, and `preset` may be a value.
        let is_plain =
            |&(rank, others, _): &(usize, usize, bool)| others == 0 || !["res", "preset"].contains(&RESETS[rank]);
        self.named(&RESETS).filter(is_plain).map(|(.., active)| active)
    }
}

/// Those of `ports` that have one of `names`, the likeliest first.
fn all_named<'p>(ports: impl IntoIterator<Item = &'p Port>, names: &[&str]) -> Vec<Control> {
    let mut found: Vec<_> = ports.into_iter().filter_map(|port| Some((port.named(names)?, &port.name))).collect();
    found.sort_by_key(|((rank, others, _), _)| (*others, *rank));
    found.into_iter().map(|((.., active), port)| Control::new(port, active)).collect()
}

fn inverse(control: Control) -> Control {
    Control { active: !control.active, ..control }
}

impl Imported {
    /// The controls that the names of the ports suggest, such as `rst_ni`, `start`, `busy` and `s_axis_tvalid`.
    pub fn usual_controls(&self) -> Controls {
        let (inputs, outputs) = (&self.inputs, &self.outputs);
        let first = |ports: &[Port], names: &[&str]| all_named(ports, names).into_iter().next();
        // Several of a kind are several channels, and no one of those is the protocol.
        let only = |ports: &[Port], names: &[&str]| Some(all_named(ports, names)).filter(|all| all.len() == 1)?.pop();
        let resets = all_named(inputs.iter().filter(|port| port.reset_level().is_some()), &RESETS);
        let idle = || first(outputs, &["idle"]).or_else(|| first(outputs, &["busy"]).map(inverse));

        // These mean `valid` only where both directions have one.
        let paired = ["v", "stb"].into_iter().find_map(|name| only(inputs, &[name]).zip(only(outputs, &[name])));
        let granted = || only(inputs, &["req"]).filter(|_| only(outputs, &["gnt"]).is_some());
        let valid = only(inputs, &VALIDS).or_else(granted);
        let result = first(outputs, &DONES).or_else(|| only(outputs, &VALIDS));
        let (valid, result) = match paired.filter(|_| valid.is_none()) {
            Some((request, response)) => (Some(request), Some(response)),
            None => (valid, result),
        };
        let pulse = first(inputs, &PULSES);
        let mut controls = Controls { reset: resets.first().cloned(), ..Controls::default() };
        if valid.is_some() && result.is_some() && first(inputs, &["start"]).is_none_or(|it| valid == Some(it)) {
            let takes = only(outputs, &["ack"]).filter(|ack| result.as_ref() != Some(ack));
            controls.request_ready = only(outputs, &READIES).or(takes).or_else(idle);
            // A unit that cannot refuse a request is safely given one at a time.
            let accepts = only(inputs, &READIES).or_else(|| only(inputs, &["ack", "yumi"]));
            controls.response_ready = accepts.filter(|_| controls.request_ready.is_some());
            (controls.start, controls.done) = (valid, result);
        } else {
            controls.holds_start = pulse.is_none();
            controls.start =
                pulse.or(valid).or_else(|| only(inputs, &REQUESTS[..5])).or_else(|| only(inputs, &REQUESTS));
            controls.done = result.or_else(|| only(outputs, &READIES)).or_else(idle);
        }
        // A lone `en` or `valid` is just a signal, but half of `start` and `done` is worth asking about.
        let pair = controls.start.as_ref().zip(controls.done.as_ref());
        if pair.is_none_or(|(start, done)| controls.holds_start && !self.belong_together(start, done)) {
            (controls.start, controls.done) = (first(inputs, &["start"]), first(outputs, &["done"]));
            controls.holds_start = false;
        }

        let is_bare = |port: &&Port| {
            port.words().iter().all(|word| ENABLES.contains(&&**word) || ["clk", "clock", "n", "ap"].contains(&&**word))
        };
        let hindrances = all_named(inputs, &HINDRANCES).into_iter().chain(resets).map(inverse);
        let needs = all_named(inputs.iter().filter(is_bare), &ENABLES).into_iter().chain(only(inputs, &READIES));
        controls.ties = hindrances.chain(needs).collect();
        Controls::default().or(controls)
    }

    /// Whether two ports are of one interface, as `wb_stb` and `wb_ack` are, and `debug_req` and `irq_ack` are not.
    fn belong_together(&self, input: &Control, output: &Control) -> bool {
        let words = |ports: &[Port], it: &Control| ports.iter().find(|port| port.name == it.port).map(Port::words);
        let pair = words(&self.inputs, input).zip(words(&self.outputs, output));
        pair.is_some_and(|(a, b)| a.len() == 1 || b.len() == 1 || a.first() == b.first())
    }
}

impl Controls {
    /// These, with each that is not set taken from `usual`. One whose port is `none` is left out.
    pub fn or(self, usual: Self) -> Self {
        let is_none = |given: &Option<Control>| given.as_ref().is_some_and(|it| it.port == "none");
        let is_wanted = !is_none(&self.start) && !is_none(&self.done);
        // What was guessed around a `start` does not hold for another.
        let is_same = is_wanted && self.start.as_ref().is_none_or(|start| usual.start.as_ref() == Some(start));
        let choose = |given: Option<Control>, usual: Option<Control>, is_apt: bool| {
            given.or(usual.filter(|_| is_apt)).filter(|it| it.port != "none")
        };
        let mut chosen = Self {
            reset: choose(self.reset, usual.reset, true),
            start: choose(self.start, usual.start, is_wanted),
            done: choose(self.done, usual.done, is_wanted),
            request_ready: choose(self.request_ready, usual.request_ready, is_same),
            response_ready: choose(self.response_ready, usual.response_ready, is_same),
            ..Self::default()
        };
        chosen.is_stream = self.is_stream || chosen.has_stream();
        chosen.holds_start = (self.holds_start || (usual.holds_start && is_same)) && !chosen.is_stream;
        for tie in self
            .ties
            .into_iter()
            .chain(usual.ties.into_iter().filter(|_| chosen.start.is_some()))
            .collect::<Vec<Control>>()
        {
            if !chosen.has(&tie.port) {
                chosen.ties.push(tie);
            }
        }
        chosen
    }

    pub(super) fn has_stream(&self) -> bool {
        self.is_stream || self.request_ready.is_some() || self.response_ready.is_some()
    }

    /// Whether `port` is among them.
    pub(super) fn has(&self, port: &str) -> bool {
        let jobs = [&self.reset, &self.start, &self.done, &self.request_ready, &self.response_ready];
        jobs.into_iter().flatten().chain(&self.ties).any(|control| control.port == port)
    }
}

impl fmt::Display for Controls {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |Control { port, active }: &Control| format!("{port}={}", u8::from(*active));
        let [reset, start, done, request, response] =
            [&self.reset, &self.start, &self.done, &self.request_ready, &self.response_ready]
                .map(|control| control.as_ref().map_or("none".into(), show));
        if self.has_stream() {
            write!(
                formatter,
                "reset: {reset}, request: valid {start} and ready {request}, response: valid {done} and ready {response}"
            )?;
        } else {
            let held = if self.holds_start { " held until done" } else { "" };
            write!(formatter, "reset: {reset}, start: {start}{held}, done: {done}")?;
        }
        let ties: Vec<String> = self.ties.iter().map(show).collect();
        if ties.is_empty() { Ok(()) } else { write!(formatter, ", tied: {}", ties.join(" ")) }
    }
}
