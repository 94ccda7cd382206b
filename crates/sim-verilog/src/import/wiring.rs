//! From Yosys's lists of single bits to words.

use rustc_hash::FxHashMap;
use sim_core::Encoding;
use sim_core::limits::SIGNAL_BITS;

use super::cells::Cell;
use super::graph::{Definition, Graph};
use super::json::{Bit, Direction, Module, Net};
use super::scopes::TOP;
use super::term::{Kind, Term, WordId, from_bits};
use super::{ImportError, Port, Result};
use crate::names::NAME_LENGTH;
use crate::source::Shape;

pub(super) const TRISTATE_HELP: &str =
    "values are 0 or 1; use a value and an enable, and leave the pad outside the top";

/// The most words that powers and transparent read ports may add. All else grows no faster than the netlist.
const EXPANSION: usize = 1 << 17;

pub(super) struct Wiring<'a> {
    pub graph: Graph,
    /// The word, and the bit of it, that drives each net.
    drivers: FxHashMap<u64, (WordId, u32)>,
    words: FxHashMap<&'a [Bit], Term>,
    /// The source's nets, those with the best names first.
    pub nets: Vec<(&'a str, &'a Net)>,
    /// For each bit, the first of those that it is in, and where.
    pub homes: FxHashMap<Bit, (&'a str, &'a Net, usize)>,
    initial: FxHashMap<Bit, bool>,
    expansion: usize,
    pub clock: Option<Bit>,
    pub has_undefined: bool,
    /// The memories that have a word with no initial value.
    pub unset_memories: Vec<&'a str>,
    /// The first net in use that nothing drives.
    pub undriven: Option<String>,
}

/// A run of bits that is a word's own, with `copies` more of its last bit above it; or else a constant.
struct Run {
    word: Option<(WordId, u32)>,
    start: usize,
    length: u32,
    copies: u32,
}

pub(super) fn check_width(bits: usize, what: &str, source: &str) -> Result<u32> {
    u32::try_from(bits).ok().filter(|&width| width <= SIGNAL_BITS).ok_or_else(|| {
        ImportError::at(source, format!("{what} has {bits} bits, and a signal has at most {SIGNAL_BITS}"))
    })
}

impl<'a> Wiring<'a> {
    pub fn new(module: &'a Module) -> Self {
        let named = module
            .netnames
            .0
            .iter()
            .filter(|(name, net)| net.hide_name == 0 && !name.contains('$') && name.len() <= NAME_LENGTH);
        let mut nets: Vec<(&str, &Net)> = named.map(|(name, net)| (name.as_str(), net)).collect();
        nets.sort_by_cached_key(|(name, net)| {
            (name.matches('.').count(), net.attributes.text("init").is_none(), *name)
        });
        let mut homes = FxHashMap::default();
        for &(name, net) in nets.iter().rev() {
            homes.extend(net.bits.iter().enumerate().map(|(position, &bit)| (bit, (name, net, position))));
        }
        let values = module.netnames.0.iter().flat_map(|(_, net)| net.bits.iter().zip(net.attributes.bits("init")));
        let initial = values.filter_map(|(&bit, value)| Some((bit, value?))).collect();
        let (drivers, words, expansion, clock, has_undefined, unset_memories, undriven) = Default::default();
        Self {
            graph: Graph::new(),
            drivers,
            words,
            nets,
            homes,
            initial,
            expansion,
            clock,
            has_undefined,
            unset_memories,
            undriven,
        }
    }

    /// Allows `cell` to add that many `words`.
    pub fn expand(&mut self, cell: &Cell<'_>, words: usize) -> Result<()> {
        self.expansion += words;
        if self.expansion <= EXPANSION {
            return Ok(());
        }
        Err(cell.malformed(format!("takes the design past {EXPANSION} steps of powers and transparent reads")))
    }

    /// What the source calls `bits`, in backquotes.
    pub fn describe(&self, bits: &[Bit]) -> String {
        match bits.first().map(|bit| (bit, self.homes.get(bit))) {
            Some((Bit::Net(_), Some((name, ..)))) => format!("`{name}`"),
            Some((Bit::Net(_), None)) => "a signal with no name".into(),
            _ => "a constant".into(),
        }
    }

    /// Where the source declares `bits`.
    pub fn declaration(&self, bits: &[Bit]) -> String {
        bits.first().and_then(|bit| self.homes.get(bit)).map_or_else(String::new, |(_, net, _)| net.attributes.source())
    }

    /// The value that the source gives `bits` at the start.
    pub fn initial(&self, bits: &[Bit]) -> Vec<Option<bool>> {
        bits.iter().map(|bit| self.initial.get(bit).copied()).collect()
    }

    /// A new word that drives `bits`, to be defined later.
    pub fn drive(&mut self, bits: &[Bit], source: &str) -> Result<WordId> {
        let width = check_width(bits.len(), &self.describe(bits), source)?;
        let id = self.graph.add(width.max(1), Definition::Formula(Term::zero()), source);
        for (position, &bit) in bits.iter().enumerate() {
            if !matches!(bit, Bit::Net(net) if self.drivers.insert(net, (id, position as u32)).is_none()) {
                let error = ImportError::at(source, format!("{} has more than one driver", self.describe(&[bit])));
                return Err(error.help("assign each bit in one place only"));
            }
        }
        Ok(id)
    }

    /// Takes the names of the ports, and makes a word of each input but the clock.
    pub fn declare_ports(&mut self, module: &'a Module) -> Result<()> {
        for (name, port) in module.ports.0.iter().filter(|(_, port)| !port.bits.is_empty()) {
            let source = self.declaration(&port.bits);
            let width = check_width(port.bits.len(), &format!("the port `{name}`"), &source)?;
            if port.direction == Direction::Inout {
                return Err(
                    ImportError::at(&source, format!("`{name}` is a tristate port (`inout`)")).help(TRISTATE_HELP)
                );
            } else if port.direction == Direction::Input && self.clock.as_slice() == port.bits {
                self.graph.clock = Some(name.clone());
                continue;
            }
            let (own, is_signed) = (self.graph.scopes.all[TOP].names.claim(name), port.signed != 0);
            if own != *name {
                self.graph.notes.push(format!("the port `{name}` is called `{own}` here"));
            }
            let encoding = if is_signed { Encoding::Signed(width) } else { Encoding::Unsigned(width) };
            let declared = Port { name: own.clone(), encoding, source_name: name.clone(), shape: Shape::Bits };
            if port.direction == Direction::Input {
                let id = self.drive(&port.bits, &source)?;
                self.graph.words[id].definition = Definition::Input { is_signed };
                self.graph.words[id].name = Some(own);
                self.graph.inputs.push(declared);
            } else {
                self.graph.outputs.push((declared, Term::zero()));
            }
        }
        Ok(())
    }

    /// The unsigned value of `bits`, as a number or a word. `source` is what uses it.
    pub fn value(&mut self, bits: &'a [Bit], source: &str) -> Result<Term> {
        check_width(bits.len(), "an operand", source)?;
        for &bit in bits {
            match bit {
                Bit::Floating => {
                    return Err(ImportError::at(source, "a constant `z` makes a tristate").help(TRISTATE_HELP));
                }
                Bit::Net(_) if Some(bit) == self.clock => {
                    let error = ImportError::at(source, format!("the clock {} is used as data", self.describe(&[bit])));
                    return Err(error.help("a circuit has one value per cycle; to gate a clock, use an enable"));
                }
                Bit::Net(net) if self.undriven.is_none() && !self.drivers.contains_key(&net) => {
                    self.undriven = Some(self.describe(&[bit]));
                }
                _ => self.has_undefined |= bit == Bit::Undefined,
            }
        }
        Ok(self.intern(bits))
    }

    /// Equal lists of bits get the same word. Leading zeros are no part of it, so a signed use knows it is positive.
    pub fn intern(&mut self, bits: &'a [Bit]) -> Term {
        let is_significant =
            |bit: &Bit| *bit == Bit::One || matches!(bit, Bit::Net(net) if self.drivers.contains_key(net));
        let bits = &bits[..bits.iter().rposition(is_significant).map_or(0, |highest| highest + 1)];
        if let Some(known) = self.words.get(bits) {
            return known.clone();
        }
        let term = self.assemble(bits);
        let term = match term.kind {
            // A wide constant is a word like any other, so that it is never copied.
            Kind::Number(_) if term.fits(128) => return term,
            Kind::Word(_) => term,
            _ => self.graph.share(term, bits.len() as u32),
        };
        self.words.insert(bits, term.clone());
        term
    }

    fn assemble(&self, bits: &[Bit]) -> Term {
        let piece = |run: &Run| match run.word {
            None => {
                Term::number(from_bits(bits[run.start..][..run.length as usize].iter().map(|&bit| bit == Bit::One)))
            }
            Some((id, low)) => match (self.graph.term(id).slice(low, run.length), run.length, run.copies) {
                (own, _, 0) => own,
                (own, length, copies) => own.signed(length).wrap(length + copies),
            },
        };
        let pieces: Vec<(Term, u32)> =
            self.runs(bits).iter().map(|run| (piece(run), run.length + run.copies)).collect();
        match &pieces[..] {
            [] => Term::zero(),
            [(only, _)] => only.clone(),
            [(low, shift), (high, _)] if low.is(0) => high.clone().binary("<<", Term::number(*shift)),
            _ => Term::cat(pieces),
        }
    }

    fn runs(&self, bits: &[Bit]) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (start, bit) in bits.iter().enumerate() {
            let word = if let Bit::Net(net) = bit { self.drivers.get(net).copied() } else { None };
            match runs.last_mut() {
                Some(run) if run.copies == 0 && run.word.map(|(id, low)| (id, low + run.length)) == word => {
                    run.length += 1
                }
                Some(run) if word.is_some() && bits[start - 1] == *bit => run.copies += 1,
                _ => runs.push(Run { word, start, length: 1, copies: 0 }),
            }
        }
        runs
    }

    /// Whether `bits` are each from somewhere else, like a list of conditions.
    pub fn is_scattered(&self, bits: &[Bit]) -> bool {
        self.runs(bits).len() == bits.len()
    }
}
