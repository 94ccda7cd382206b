//! Rewriting Verilog, so that what Yosys makes of it is what a simulator shows.
//!
//! Yosys is a tool for synthesis. Where the language or a pragma leaves it a choice it takes the cheapest, and some of its
//! versions have faults. Each pass here spells one such construct out in plain Verilog that leaves no choice. What
//! cannot be spelled out becomes a [trap](Rewriter::trap).
//!
//! The result is one file, with a table from its lines to the user's.

mod arrays;
mod assertions;
mod blocks;
mod cases;
mod faults;
mod loads;
mod parameters;
mod resets;
mod writes;

pub(crate) use loads::Loads;
pub(crate) use parameters::literal;

use crate::Sources;
use crate::import::{Blocks, ImportError, Result};
use crate::source::{Context, Place, Span, Syntax};

/// The name under which Yosys reads the rewritten source.
pub(crate) const FILE: &str = "vsim_design.sv";
/// How the name of a trap starts. Its number follows.
pub(crate) const TRAP: &str = "vsim_trap_";

/// Which of Yosys's front ends the source is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reader {
    /// `read_verilog`. An old one is from before Yosys 0.39.
    Verilog {
        is_old: bool,
    },
    Slang,
}

const OLD: Reader = Reader::Verilog { is_old: true };

/// What earlier tries have taught.
#[derive(Default)]
pub(crate) struct Lessons {
    /// Assertions that cannot be read, by where each begins.
    pub assertions: Vec<Place>,
    /// The name of a memory file that a parameter gave, and the call that loads it.
    pub files: Vec<(String, Place)>,
}

/// The source as Yosys gets it.
#[derive(Default)]
pub(crate) struct Rewritten {
    pub text: String,
    /// For each line of that, the user's.
    pub lines: Vec<Place>,
    pub traps: Vec<ImportError>,
    /// The numbers of those that another reader may do without.
    pub traps_of_reader: Vec<usize>,
    pub loads: Loads,
    /// Each line that an assertion has, and where that begins.
    pub assertions: Vec<(Place, Place)>,
    pub blocks: Blocks,
    /// What was left out or assumed, and where.
    pub notes: Vec<(&'static str, Place)>,
}

struct Rewriter<'a> {
    syntax: &'a Syntax<'a>,
    sources: &'a Sources,
    reader: Reader,
    lessons: &'a Lessons,
    /// What stands in place of each token that has been changed.
    edits: Vec<Option<String>>,
    result: Rewritten,
}

pub(crate) fn rewrite(syntax: &Syntax<'_>, sources: &Sources, reader: Reader, lessons: &Lessons) -> Result<Rewritten> {
    let edits = vec![None; syntax.tokens.len()];
    let mut rewriter = Rewriter { syntax, sources, reader, lessons, edits, result: Rewritten::default() };
    // From the inside out, since a pass may wrap or copy what earlier ones have written.
    rewriter.guard_indices();
    rewriter.spell_out_writes();
    rewriter.renumber_words();
    rewriter.avoid_faults();
    rewriter.load_memories();
    rewriter.simplify_assertions();
    rewriter.drop_system_tasks();
    rewriter.literalize_cases();
    rewriter.unsteer_loops();
    rewriter.rewrite_blocks();
    rewriter.set_parameters()?;
    Ok(rewriter.finish())
}

impl Rewriter<'_> {
    fn current(&self, at: usize) -> &str {
        self.edits.get(at).and_then(Option::as_deref).unwrap_or(self.syntax.text(at))
    }

    /// The text of `span`, as it has been rewritten so far.
    fn text(&self, span: Span) -> String {
        let space = |at: usize| if self.syntax.tokens.get(at).is_some_and(|it| it.is_spaced) { " " } else { "" };
        let text: String = span.flat_map(|at| [space(at), self.current(at)]).collect();
        text.trim_start().into()
    }

    fn replace(&mut self, span: Span, text: impl AsRef<str>) {
        let first = span.start;
        for at in span.take_while(|&at| at < self.syntax.tokens.len()) {
            self.edits[at] = Some(if at == first { format!(" {} ", text.as_ref()) } else { String::new() });
        }
    }

    fn wrap(&mut self, span: Span, before: &str, after: &str) {
        if !span.is_empty() && span.end <= self.edits.len() {
            self.edits[span.start] = Some(format!(" {before}{}", self.current(span.start)));
            self.edits[span.end - 1] = Some(format!("{}{after} ", self.current(span.end - 1)));
        }
    }

    /// A name that Yosys is given where the design must be refused with `error`, and that it cannot find.
    ///
    /// Only Yosys knows whether code is in use: its module may be unused, or a parameter may turn it off. So the name
    /// stands in that code, as a module or a file. If it shows up in an error, the code was reached.
    fn trap(&mut self, error: ImportError) -> String {
        self.result.traps.push(error);
        format!("{TRAP}{}", self.result.traps.len() - 1)
    }

    /// Puts `items` before the module's item `span`, in the same scope.
    fn add_items(&mut self, span: Span, items: &str) {
        // A branch or a loop of a `generate` may be a single item.
        let is_alone = [")", "else", ":", "default"].contains(&self.syntax.before(span.start, 1));
        let (begin, end) = if is_alone { ("begin", "end") } else { ("", "") };
        self.wrap(span, &format!("{begin} {items} "), &format!(" {end}"));
    }

    /// Puts a [trap](Self::trap) beside the module's item `span`.
    fn refuse_item(&mut self, span: Span, error: ImportError) {
        let instance = self.trap_instance(error);
        self.add_items(span, &instance);
    }

    /// Leaves the design to another reader if the scope of `at` is in use, and the constant `condition` holds there.
    fn leave_if(&mut self, condition: &str, at: usize, reason: String) {
        let syntax = self.syntax;
        // What is declared in a block, a routine or a list of ports can only use the constants around that.
        let is_inner = |&open: &usize| syntax.context(open) != Context::Item || syntax.text(open) == "(";
        let scope = syntax.around(at).find(|open| !is_inner(open)).filter(|&open| syntax.text(open) != "package");
        if let Some(end) = scope.map(|open| syntax.partner(open)) {
            self.result.traps_of_reader.push(self.result.traps.len());
            let instance = self.trap_instance(syntax.place(at).error(reason));
            self.wrap(end..end + 1, &format!("if ({condition}) begin {instance} end "), "");
        }
    }

    fn trap_instance(&mut self, error: ImportError) -> String {
        format!("(* keep *) {0} {0}_instance (); ", self.trap(error))
    }

    fn note(&mut self, at: usize, note: &'static str) {
        self.result.notes.push((note, self.syntax.place(at).clone()));
    }

    fn finish(mut self) -> Rewritten {
        let (mut text, mut lines) = (String::new(), Vec::new());
        for (at, token) in self.syntax.tokens.iter().enumerate() {
            if lines.last() != Some(&token.place) {
                text.extend((!lines.is_empty()).then_some('\n'));
                lines.push(token.place.clone());
            }
            text.extend(token.is_spaced.then_some(' '));
            // A string may be continued on the next line.
            text.push_str(&self.current(at).replace("\\\n", ""));
        }
        (self.result.text, self.result.lines) = (text + "\n", lines);
        self.result
    }
}
