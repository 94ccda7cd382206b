//! The outline of the source: brackets, modules and the ends of statements.
//!
//! Every method takes any position, even past the end, and gives some answer for any tokens. Text that is no Verilog is
//! for Yosys to refuse.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::declarations::Declaration;
use super::keywords::is_of_systemverilog;
use super::statements::{Block, Context, Statement};
use super::{Kind, Place, Token};

/// Positions of tokens.
pub(crate) type Span = Range<usize>;

const PAIRS: [(&[&str], &[&str]); 9] = [
    (&["("], &[")"]),
    (&["["], &["]"]),
    (&["{"], &["}"]),
    (&["begin"], &["end"]),
    (&["case", "casex", "casez"], &["endcase"]),
    (&["function"], &["endfunction"]),
    (&["task"], &["endtask"]),
    (&["module", "macromodule"], &["endmodule"]),
    (&["package"], &["endpackage"]),
];

pub(crate) struct Syntax<'t> {
    pub tokens: &'t [Token],
    /// For a token that opens or closes a pair, the other one. For any other, itself.
    partners: Vec<usize>,
    /// For each token, the one that opens the innermost pair around it.
    parents: Vec<Option<usize>>,
    pub(super) contexts: Vec<Context>,
    /// The `always` and `initial` blocks.
    pub blocks: Vec<Block>,
    /// The assignments, calls and declarations in blocks, functions and tasks, in order.
    pub statements: Vec<Statement>,
    pub(super) declarations: FxHashMap<&'t str, Vec<Declaration>>,
    /// For each name, the `for` loops that it counts.
    pub(super) loops: FxHashMap<&'t str, Vec<Span>>,
    /// Where each task and function has its name.
    pub(super) routines: FxHashMap<&'t str, Vec<usize>>,
    /// The same for each `typedef`, and each parameter that is a type.
    pub(super) types: FxHashMap<&'t str, Vec<usize>>,
}

impl<'t> Syntax<'t> {
    pub fn new(tokens: &'t [Token]) -> Self {
        let (partners, parents) = pair_up(tokens);
        let (blocks, statements, declarations, loops, routines, types) = Default::default();
        let contexts = vec![Context::Item; tokens.len()];
        let mut syntax =
            Self { tokens, partners, parents, contexts, blocks, statements, declarations, loops, routines, types };
        syntax.find_statements();
        syntax.find_declarations();
        syntax
    }

    pub fn text(&self, at: usize) -> &'t str {
        self.tokens.get(at).map_or("", |token| &token.text)
    }

    /// The text of the token that is `steps` before `at`.
    pub fn before(&self, at: usize, steps: usize) -> &'t str {
        self.text(at.wrapping_sub(steps))
    }

    pub fn is(&self, at: usize, kind: Kind) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == kind)
    }

    pub fn place(&self, at: usize) -> &'t Place {
        &self.tokens[at.min(self.tokens.len() - 1)].place
    }

    pub fn all(&self) -> Span {
        0..self.tokens.len()
    }

    /// Whether the source needs more of SystemVerilog than its assertions.
    pub fn is_systemverilog(&self) -> bool {
        let is_of_assertions = |word: &str| ["assert", "assume", "cover", "property", "iff"].contains(&word);
        let is_new =
            |it: &Token| it.kind == Kind::Keyword && is_of_systemverilog(&it.text) && !is_of_assertions(&it.text);
        self.tokens.iter().any(is_new) || self.has_packed_arrays()
    }

    pub fn partner(&self, at: usize) -> usize {
        self.partners.get(at).copied().unwrap_or(at)
    }

    /// The position after the token at `at`, or after the pair that it opens.
    pub fn after(&self, at: usize) -> usize {
        (self.partner(at).max(at) + 1).min(self.tokens.len().max(at))
    }

    /// What is between the token at `open` and its partner.
    pub fn inside(&self, open: usize) -> Span {
        let end = self.partner(open).max(open + 1).min(self.tokens.len());
        (open + 1).min(end)..end
    }

    /// The tokens that open the pairs around `at`, the innermost first.
    pub fn around(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.parents.get(at).copied().flatten(), |&open| self.parents[open])
    }

    /// The positions in `span` that no pair within it encloses.
    pub fn outer(&self, span: Span) -> impl Iterator<Item = usize> {
        let end = span.end.min(self.tokens.len());
        std::iter::successors(Some(span.start), |&at| Some(self.after(at))).take_while(move |&at| at < end)
    }

    /// The first of `words` in `span` that no pair within it encloses.
    pub fn seek(&self, span: Span, words: &[&str]) -> Option<usize> {
        self.outer(span).find(|&at| words.contains(&self.text(at)))
    }

    /// The position after the next `;`.
    pub fn past_semicolon(&self, from: usize) -> usize {
        self.seek(from..self.tokens.len(), &[";"]).map_or(self.tokens.len(), |at| at + 1)
    }

    /// The pieces of `span` between `separators`.
    pub fn split(&self, span: Span, separators: &[&str]) -> Vec<Span> {
        let ends = self.outer(span.clone()).filter(|&at| separators.contains(&self.text(at))).chain([span.end]);
        ends.scan(span.start, |start, end| Some(std::mem::replace(start, end + 1)..end)).collect()
    }

    /// The first `:` or `;` in `span` that no pair encloses and no `?` claims.
    pub fn colon_or_semicolon(&self, span: Span) -> Option<usize> {
        let mut questions = 0usize;
        self.outer(span).find(|&at| match self.text(at) {
            "?" => {
                questions += 1;
                false
            }
            ":" => questions.checked_sub(1).map(|fewer| questions = fewer).is_none(),
            text => text == ";",
        })
    }

    /// The position after the `begin` or `end` at `at`, and after its label.
    pub fn past_label(&self, at: usize) -> usize {
        (if self.text(at + 1) == ":" { at + 3 } else { at + 1 }).min(self.tokens.len())
    }

    /// The position after the `@` or `#` at `at`, and after what that waits for.
    pub fn past_timing(&self, at: usize) -> usize {
        self.after(at + 1)
    }

    /// The position after the statement that starts at `at`.
    pub fn statement_end(&self, mut at: usize) -> usize {
        // The `if`s that an `else` may yet continue, and the `do`s that a `while` ends.
        let mut open = Vec::new();
        loop {
            match self.text(at) {
                "if" | "assert" | "assume" | "cover" | "restrict" => {
                    at = self.after(self.seek(at..self.tokens.len(), &["("]).unwrap_or(at));
                    if self.text(at) == "else" { at += 1 } else { open.push("else") }
                }
                "do" => {
                    open.push("while");
                    at += 1;
                }
                "for" | "foreach" | "while" | "repeat" | "wait" | "@" | "#" => at = self.after(at + 1),
                "forever" | "unique" | "unique0" | "priority" => at += 1,
                _ if self.is(at, Kind::Name) && self.text(at + 1) == ":" => at += 2,
                first => {
                    at = match first {
                        "begin" => self.past_label(self.partner(at)),
                        "case" | "casex" | "casez" => self.after(at),
                        _ => self.past_semicolon(at),
                    };
                    loop {
                        match open.pop() {
                            None => return at.min(self.tokens.len()),
                            Some("while") => at = self.past_semicolon(at),
                            Some(_) if self.text(at) == "else" => break at += 1,
                            Some(_) => {}
                        }
                    }
                }
            }
        }
    }

    /// The labels and the statement of each item of the `case` at `at`.
    pub fn case_items(&self, at: usize) -> Vec<(Span, Span)> {
        let (mut items, end) = (Vec::new(), self.partner(at));
        let mut start = self.after(at + 1) + usize::from(self.text(self.after(at + 1)) == "inside");
        while start < end {
            let is_bare = self.text(start) == "default" && self.text(start + 1) != ":";
            let colon = if is_bare { start } else { self.colon_or_semicolon(start..end).unwrap_or(end) };
            let next = self.statement_end(colon + 1);
            items.push((start..colon, colon + 1..next));
            start = next.max(start + 1);
        }
        items
    }
}

fn pair_up(tokens: &[Token]) -> (Vec<usize>, Vec<Option<usize>>) {
    let mut partners: Vec<usize> = (0..tokens.len()).collect();
    let mut open: [Vec<usize>; PAIRS.len()] = Default::default();
    for (at, token) in tokens.iter().enumerate().filter(|(_, it)| matches!(it.kind, Kind::Keyword | Kind::Symbol)) {
        for ((openers, closers), open) in PAIRS.iter().zip(&mut open) {
            if openers.contains(&&*token.text) {
                open.push(at);
            } else if closers.contains(&&*token.text)
                && let Some(start) = open.pop()
            {
                (partners[start], partners[at]) = (at, start);
            }
        }
    }
    let mut around: Vec<usize> = Vec::new();
    let parent = |at: usize| {
        while around.pop_if(|&mut start| partners[start] <= at).is_some() {}
        let parent = around.last().copied();
        around.extend((partners[at] > at).then_some(at));
        parent
    };
    let parents = (0..tokens.len()).map(parent).collect();
    (partners, parents)
}
