//! Where in its files the parts and the decisions of a design are written. For an imported file, that is in the Verilog.

use std::collections::BTreeMap;
use std::path::Path;

use sim_core::{PartId, ScopeId, Signal};

use crate::source::{Source, Sources, Span};

/// The longest text of a place.
const TEXT_CHARS: usize = 60;

/// What elaboration notes of the hardware. The spans mean something for as long as the circuit lives.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    pub parts: Vec<(PartId, Span)>,
    pub decisions: Vec<Decision<Span>>,
    pub waivers: Vec<Waiver<Span>>,
}

/// The places of a design's parts and decisions, and the waivers of its files.
#[derive(Clone, Debug)]
pub struct SourceMap {
    /// Where each part is declared.
    pub parts: BTreeMap<PartId, Place>,
    /// Each comes before the one that it is [`within`](Decision::within).
    pub decisions: Vec<Decision<Option<Place>>>,
    /// Those of each instance.
    pub waivers: Vec<Waiver<Option<Place>>>,
}

/// A piece of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The path of the file.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// Where it starts in the circuit file, which tells the pieces of one line apart.
    pub offset: usize,
    /// What the circuit file has there, on one line and cut short.
    pub text: String,
}

/// A choice among arms, of which the first whose condition holds is taken.
#[derive(Clone, Debug)]
pub struct Decision<P> {
    /// How it is written.
    pub kind: DecisionKind,
    /// The part that it is in.
    pub part: PartId,
    /// Those that constants do not rule out.
    pub arms: Vec<Arm<P>>,
    /// It is made only while this signal has this value.
    pub guard: Option<(Signal, u32)>,
    /// It is made only while this decision takes this arm.
    pub within: Option<(usize, usize)>,
    /// Whether it is in an arm that a constant rules out.
    pub is_dead: bool,
}

/// How a decision is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecisionKind {
    /// As `? :`. The place of an arm is that of its value.
    Conditional,
    /// As the `load` of a register. The place of an arm is that of its condition.
    Load,
    /// As the transitions of a state, likewise.
    Transitions,
    /// As one input of a `Mux`. Its guard is the select, and the place of its one arm is the item, or else the list.
    Input,
}

/// One outcome of a decision.
#[derive(Clone, Debug)]
pub struct Arm<P> {
    /// Where it is written.
    pub place: P,
    /// `None` if it always holds.
    pub condition: Option<Signal>,
}

/// An entry of a file's `waivers`.
#[derive(Clone, Debug)]
pub struct Waiver<P> {
    /// The instance of that file.
    pub scope: ScopeId,
    /// The key.
    pub points: String,
    /// The value.
    pub reason: String,
    /// Where it is written.
    pub place: P,
}

impl SourceMap {
    pub(crate) fn new(origins: &Origins, sources: &Sources) -> Self {
        let files: Vec<File<'_>> = sources.iter().map(|source| File::new(source)).collect();
        let place = |span: Span| {
            let (file, offset) = files.iter().find_map(|file| Some((file, file.source.offset_of(span)?)))?;
            Some(file.place(offset, sources.quote(span)))
        };
        let decision = |&Decision { kind, part, ref arms, guard, within, is_dead }: &Decision<Span>| {
            let arms = arms.iter().map(|arm| Arm { place: place(arm.place), condition: arm.condition }).collect();
            Decision { kind, part, arms, guard, within, is_dead }
        };
        let waiver =
            |Waiver { scope, points, reason, place: span }| Waiver { scope, points, reason, place: place(span) };
        Self {
            parts: origins.parts.iter().filter_map(|&(part, span)| Some((part, place(span)?))).collect(),
            decisions: origins.decisions.iter().map(decision).collect(),
            waivers: origins.waivers.iter().cloned().map(waiver).collect(),
        }
    }
}

struct File<'s> {
    source: &'s Source,
    /// Where each line starts.
    starts: Vec<usize>,
    /// If it was imported, the paths that its opening comment gives of the Verilog.
    verilog: Option<Vec<&'s str>>,
}

impl<'s> File<'s> {
    fn new(source: &'s Source) -> Self {
        let text = &source.text;
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect();
        let opening = text.lines().take_while(|line| line.starts_with("//"));
        let paths = opening.filter_map(|line| line.strip_prefix("// Source: "));
        Self { source, starts, verilog: text.starts_with("// Imported by vsim").then(|| paths.collect()) }
    }

    fn place(&self, offset: usize, mut text: String) -> Place {
        if let Some((end, _)) = text.char_indices().nth(TEXT_CHARS) {
            text.replace_range(end.., "…");
        }
        let own = || (self.source.name.as_str(), self.starts.partition_point(|&start| start <= offset));
        let (file, line) = self.in_verilog(offset).unwrap_or_else(own);
        Place { file: file.into(), line, offset, text }
    }

    /// The importer ends an entry, or the line that opens it, with a comment `// FILE:LINE`.
    fn in_verilog(&self, offset: usize) -> Option<(&'s str, usize)> {
        let paths = self.verilog.as_ref()?;
        let mut lines = self.source.text[offset..].lines();
        let entry = lines.next().into_iter().chain(lines.take_while(|line| !line.contains("\": ")));
        let (_, comment) = entry.into_iter().find_map(|line| line.split_once("// "))?;
        let (name, line) = comment.trim().rsplit_once(':')?;
        let path = paths.iter().find(|path| Path::new(path).file_name().is_some_and(|it| it == name));
        Some((path.map_or(name, |path| path), line.parse().ok()?))
    }
}
