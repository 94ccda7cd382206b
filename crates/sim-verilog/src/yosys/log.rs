//! What Yosys says, in terms of the user's files.

use rustc_hash::FxHashMap;

use crate::import::ImportError;
use crate::rewrite::FILE;
use crate::source::{Kind, Place, Syntax};

/// How many errors, or kinds of warning, are shown.
const SHOWN: usize = 10;

/// Warnings about what Yosys does inside, or about what the importer will refuse or explain itself.
const NOISE: [&str; 14] = [
    "Replacing memory",
    "is not constant!",
    "Complex async reset",
    "Latch inferred",
    "tri-state logic",
    "Driver-driver conflict",
    "Preparing to run",
    "is assigned in a",
    "has no driver",
    "found logic loop",
    "conflicting drivers",
    "unconnected-output-port",
    "non-edge sensitivity",
    "Ignoring call to system",
];

/// `text` with the user's file and line for each of the rewritten source's, and the first of those places.
pub(super) fn relocate<'p>(text: &str, lines: &'p [Place]) -> (String, Option<&'p Place>) {
    let mut pieces = text.split(FILE);
    let (mut relocated, mut first) = (pieces.next().unwrap_or_default().to_string(), None);
    for piece in pieces {
        let span = piece.strip_prefix(':').unwrap_or(piece);
        let rest = span.trim_start_matches(|it: char| it.is_ascii_digit() || ".-".contains(it));
        let line: Option<usize> = span.split(|it: char| !it.is_ascii_digit()).next().and_then(|it| it.parse().ok());
        // The end of the file is on the line after the last.
        let place = line.and_then(|line| lines.get(line.checked_sub(1)?).or(lines.last()));
        relocated.extend([&place.map_or("the source".into(), Place::to_string), rest]);
        first = first.or(place);
    }
    (relocated, first)
}

/// The errors in `log`, each with its place.
pub(super) fn errors(log: &[String], lines: &[Place]) -> Vec<ImportError> {
    let is_cause = |line: &&String| line.contains("ERROR") && !line.contains("see full log");
    let error = |line: &String| {
        let (text, place) = relocate(line, lines);
        ImportError {
            place: place.map(Place::to_string).unwrap_or_default(),
            ..ImportError::new(text.replace("ERROR: ", ""))
        }
    };
    let causes: Vec<ImportError> = log.iter().filter(is_cause).map(error).collect();
    if causes.is_empty() { log.iter().rev().take(SHOWN).rev().map(error).collect() } else { causes }
}

/// One error for all of `errors`.
pub(super) fn failure(reader: &str, errors: &[ImportError]) -> ImportError {
    let mut lines: Vec<String> = errors.iter().take(SHOWN).map(|error| error.message.clone()).collect();
    lines.dedup();
    lines.extend((errors.len() > SHOWN).then(|| format!("and {} more", errors.len() - SHOWN)));
    ImportError::new(format!("{reader} could not read the Verilog:\n  {}", lines.join("\n  ")))
}

/// The names that `read_verilog` did not know and has made new wires of, where the language allows no such thing.
///
/// Such a wire has no driver, so `u.r` or a constant from a package would read as 0.
pub(super) fn unknown_names(log: &[String], lines: &[Place], syntax: &Syntax<'_>) -> Vec<ImportError> {
    let declares = |at: usize| {
        let is_instance = |open: usize| {
            let name = syntax.outer(open.saturating_sub(1)..open).next().map_or(open, |it| syntax.partner(it).min(it));
            let name = name.wrapping_sub(usize::from(syntax.text(name) == "["));
            let is_gate = "and nand or nor xor xnor buf not".split(' ').any(|it| it == syntax.text(name));
            syntax.text(open) == "(" && (is_gate || syntax.is(name, Kind::Name)) && syntax.statement_at(open).is_none()
        };
        let outermost = syntax.around(at).take_while(|&open| syntax.is(open, Kind::Symbol)).last();
        let target = outermost.unwrap_or(at);
        outermost.is_some_and(is_instance) || syntax.text(syntax.after(target)) == "="
    };
    let unknown = |line: &String| {
        let name =
            line.split_once("Identifier `")?.1.split_once("' is implicitly declared")?.0.trim_start_matches('\\');
        let place = relocate(line, lines).1?;
        let is_allowed = syntax.all().any(|at| syntax.text(at).trim_matches(['\\', ' ']) == name && declares(at));
        let kind = match name {
            _ if name.starts_with('$') => "a value that only a simulator has",
            _ if name.contains('.') => "a hierarchical name that `read_verilog` cannot follow",
            _ => "not declared",
        };
        (!is_allowed).then(|| place.error(format!("`{name}` is {kind}")))
    };
    log.iter().filter_map(unknown).collect()
}

/// The first warning of each kind, with the number of others. Those of a kind differ only in names and numbers.
pub(super) fn warnings(log: &[String], lines: &[Place]) -> Vec<String> {
    let is_word = |word: &&str| word.trim_end_matches(['.', ',', ':', '!']).chars().all(|it| it.is_ascii_alphabetic());
    let (mut kinds, mut firsts): (FxHashMap<String, usize>, Vec<(String, usize)>) = Default::default();
    for line in log.iter().filter(|line| line.contains("arning: ") && !NOISE.iter().any(|it| line.contains(it))) {
        let kind = *kinds.entry(line.split(' ').filter(is_word).collect()).or_insert(firsts.len());
        if kind == firsts.len() {
            firsts.push((relocate(line, lines).0, 0));
        }
        firsts[kind].1 += 1;
    }
    let line = |(first, count): &(String, usize)| match count - 1 {
        0 => first.clone(),
        others => format!("{first} (and {others} more like it)"),
    };
    let others: usize = firsts.iter().skip(SHOWN).map(|(_, count)| count).sum();
    firsts.iter().take(SHOWN).map(line).chain((others > 0).then(|| format!("and {others} other warnings"))).collect()
}
