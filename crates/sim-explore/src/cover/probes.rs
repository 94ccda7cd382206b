//! Coverage points as logic.
//!
//! A bit for each point would slow a sweep down several times over. But soon nearly every run hits only what is known.
//! So there are two copies of the design: the *sieve* has a single bit, which says whether a run hits any point that was
//! open when it was made, and only the runs that it lets through go on to the *tally*, which has a bit for each point.

use sim_core::{Bits, Op, Signal};
use sim_lang::DecisionKind;

use super::Survey;
use super::points::Source;
use super::site::{CONSTANT, HIGH, LOW, Mark, Site};
use crate::instrument::{Instrument, Instrumented, ones};

/// A design with probes, and the points that its string of bits speaks of.
pub struct Probes {
    pub instrumented: Instrumented,
    spans: Vec<Span>,
}

/// Bits of the string that give `mark` to points of one site.
struct Span {
    bit: usize,
    width: u32,
    site: usize,
    first: usize,
    mark: Mark,
}

/// A bit of the design, and whether it counts only in a cycle that ends in an edge.
type Event = (Signal, bool);

struct Maker<'a> {
    survey: &'a Survey<'a>,
    instrument: Instrument<'a>,
    /// For each decision, whether each of its arms is taken.
    taken: Vec<Vec<Event>>,
}

/// A bit for each of up to 64 points that still lacks `mark`.
fn open(marks: &[Mark], mark: Mark) -> u64 {
    marks.iter().rev().fold(0, |bits, it| bits << 1 | u64::from(it & (mark | CONSTANT) == 0))
}

impl Probes {
    /// A bit for each point of `sites` that is open. Unless `judges`, the copy has no spec.
    pub fn tally(survey: &Survey<'_>, sites: &[Site], judges: bool) -> Self {
        let (mut maker, mut spans) = (Maker::new(survey), Vec::new());
        for (site, (Site { marks, first: base, .. }, source)) in sites.iter().zip(&survey.sources).enumerate() {
            for ((marks, first), mark) in marks.chunks(64).zip((0..).step_by(64)).flat_map(|it| [(it, HIGH), (it, LOW)])
            {
                let width = marks.len() as u32;
                if open(marks, mark) != 0 {
                    let event = maker.word(source, base + first, width, mark);
                    spans.push(Span { bit: maker.keep(event), width, site, first: first as usize, mark });
                }
            }
        }
        Self { instrumented: maker.instrument.finish(judges), spans }
    }

    /// One word, which is not 0 if a run hits any point of `sites` that is open.
    pub fn sieve(survey: &Survey<'_>, sites: &[Site], judges: bool) -> Self {
        let (mut maker, mut events) = (Maker::new(survey), Vec::new());
        for (Site { marks, first: base, .. }, source) in sites.iter().zip(&survey.sources) {
            if let (Source::Values(addresses), 2..) = (source, marks.len()) {
                events.extend(maker.unread(addresses, marks));
                continue;
            }
            for ((marks, first), mark) in marks.chunks(64).zip((0..).step_by(64)).flat_map(|it| [(it, HIGH), (it, LOW)])
            {
                if let wanted @ 1.. = open(marks, mark) {
                    let (word, is_clocked) = maker.word(source, base + first, marks.len() as u32, mark);
                    events.push((maker.instrument.with(Op::And, word, wanted), is_clocked));
                }
            }
        }
        // Words of one width are ORed as they are, which costs less in lanes than to ask of each whether it is 0.
        let builder = &maker.instrument.builder;
        let mut events: Vec<_> =
            events.iter().map(|&(word, is_clocked)| ((is_clocked, builder.width(word)), word)).collect();
        events.sort_unstable();
        let mut found = Vec::new();
        for alike in events.chunk_by(|a, b| a.0 == b.0) {
            let word = maker.any(alike.iter().map(|&(_, word)| word));
            let is_zero = maker.equals(word, 0);
            let (is_clocked, _) = alike[0].0;
            found.push((maker.instrument.apply(Op::Not, &[is_zero]), is_clocked));
        }
        for is_clocked in [false, true] {
            let bit = maker.any(found.iter().filter(|it| it.1 == is_clocked).map(|it| it.0));
            maker.keep((bit, is_clocked));
        }
        Self { instrumented: maker.instrument.finish(judges), spans: Vec::new() }
    }

    /// Marks the points that a tally's `string` has, and says how many marks are new.
    pub fn mark(&self, string: &[u64], sites: &mut [Site]) -> u64 {
        let mut new = 0;
        for &Span { bit, width, site, first, mark } in &self.spans {
            for position in ones(string[bit / 64] >> (bit % 64) & u64::MAX >> (64 - width)) {
                let marks = &mut sites[site].marks[first + position];
                new += u64::from(*marks & mark == 0);
                *marks |= mark;
            }
        }
        new
    }
}

impl<'a> Maker<'a> {
    fn new(survey: &'a Survey<'a>) -> Self {
        let decisions = &survey.map.decisions;
        let mut this =
            Self { survey, instrument: Instrument::new(survey.design), taken: vec![Vec::new(); decisions.len()] };
        (0..decisions.len()).rev().for_each(|position| this.decide(position));
        this
    }

    /// The decision that it is within must have been done.
    fn decide(&mut self, position: usize) {
        let decision = &self.survey.map.decisions[position];
        let outer = decision.within.map(|(outer, arm)| self.taken[outer][arm]);
        let (mut is_reached, is_clocked) =
            outer.unwrap_or_else(|| (self.instrument.builder.constant(true.into()), false));
        if let Some((signal, value)) = decision.guard {
            let holds = self.equals(signal, value);
            is_reached = self.instrument.apply(Op::And, &[is_reached, holds]);
        }
        for arm in &decision.arms {
            let mut is_taken = is_reached;
            if let Some(condition) = arm.condition {
                let fails = self.equals(condition, 0);
                is_reached = self.instrument.apply(Op::And, &[is_taken, fails]);
                is_taken = self.instrument.apply(Op::Xor, &[is_taken, is_reached]);
            }
            let needs_edge = matches!(decision.kind, DecisionKind::Load | DecisionKind::Transitions);
            self.taken[position].push((is_taken, is_clocked || needs_edge));
        }
    }

    fn equals(&mut self, signal: Signal, value: u32) -> Signal {
        let builder = &mut self.instrument.builder;
        let value = builder.constant(Bits::from_u64(value.into(), builder.width(signal)));
        builder.node(Op::Equal, 1, &[signal, value])
    }

    /// The OR of `words`, or a bit that is 0 if there is none.
    fn any(&mut self, words: impl IntoIterator<Item = Signal>) -> Signal {
        let any = words.into_iter().reduce(|a, b| self.instrument.apply(Op::Or, &[a, b]));
        any.unwrap_or_else(|| self.instrument.builder.constant(false.into()))
    }

    /// Which of `width` points from the index `first` get `mark` in this cycle.
    fn word(&mut self, source: &Source, first: u32, width: u32, mark: Mark) -> Event {
        match source {
            &Source::Bits(signal) => {
                let word = self.instrument.slice(signal, first, width);
                (if mark == HIGH { word } else { self.instrument.apply(Op::Not, &[word]) }, false)
            }
            Source::Values(signals) => {
                let mut words = vec![self.instrument.builder.constant(Bits::zero(width))];
                for &signal in signals {
                    // There must be room for a value below `first` to wrap to one beyond the word.
                    let room = self.instrument.builder.width(signal).max((first + width).ilog2() + 1) + 1;
                    let wider = self.instrument.builder.node(Op::ZeroExtend, room, &[signal]);
                    let offset = self.instrument.with(Op::Sub, wider, first.into());
                    words.push(self.instrument.builder.node(Op::Decode, width, &[offset]));
                }
                (self.any(words), false)
            }
            Source::Arms(calls) => {
                let events: Vec<Event> = calls.iter().map(|&(decision, arm)| self.taken[decision][arm]).collect();
                (self.any(events.iter().map(|it| it.0)), events.iter().all(|it| it.1))
            }
        }
    }

    /// Whether each of `addresses` is that of a word that `marks` has as unread.
    fn unread(&mut self, addresses: &[Signal], marks: &[Mark]) -> Vec<Event> {
        if marks.iter().all(|mark| mark & HIGH != 0) {
            return Vec::new();
        }
        let builder = &mut self.instrument.builder;
        let table = builder.memory(1, marks.len() as u32, marks.iter().map(|mark| Bits::from(mark & HIGH == 0)));
        addresses.iter().map(|&address| (builder.node(Op::Read(table), 1, &[address]), false)).collect()
    }

    fn keep(&mut self, (word, is_clocked): Event) -> usize {
        if is_clocked { self.instrument.accumulate_at_edges(word) } else { self.instrument.accumulate(word) }
    }
}
