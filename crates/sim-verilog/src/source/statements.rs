//! Procedural code, and its statements.

use super::{Kind, Span, Syntax};

/// What kind of code a token is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Context {
    /// In no procedure.
    Item,
    Always,
    Initial,
    /// A function or a task.
    Routine,
}

/// An `always` or `initial` block, from that word on.
pub(crate) struct Block {
    pub span: Span,
    pub context: Context,
}

/// A statement that has no other inside it.
#[derive(Clone)]
pub(crate) struct Statement {
    /// With its `;`.
    pub span: Span,
    /// Where its `=`, `<=` or the like is.
    pub operator: Option<usize>,
}

const ASSIGNMENTS: [&str; 16] =
    ["=", "<=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "<<<=", ">>>=", "++", "--"];

impl Syntax<'_> {
    pub fn context(&self, at: usize) -> Context {
        self.contexts.get(at).copied().unwrap_or(Context::Item)
    }

    /// The statement that `at` is in.
    pub fn statement_at(&self, at: usize) -> Option<&Statement> {
        self.statements.get(self.statements.partition_point(|it| it.span.end <= at)).filter(|it| it.span.contains(&at))
    }

    pub fn statements_in(&self, span: &Span) -> &[Statement] {
        let first = |at: usize| self.statements.partition_point(|it| it.span.start < at);
        &self.statements[first(span.start)..first(span.end.max(span.start))]
    }

    pub fn is_declaration(&self, statement: &Statement) -> bool {
        let start = statement.span.start;
        self.is(start, Kind::Keyword) || self.is(self.past_brackets(start + 1), Kind::Name)
    }

    /// Whether the code at `later` can run after that at `first`, in one pass through a block or a routine.
    pub fn leads_to(&self, first: usize, later: usize) -> bool {
        // They must be in different statements of a sequence, and not in two branches of one.
        let common = self.around(first).find(|&open| self.partner(open) > later).filter(|_| first < later);
        let mut at = match common.map(|open| (open, self.text(open))) {
            Some((open, "begin")) => self.past_label(open),
            Some((open, "function" | "task")) => self.past_semicolon(open + 1),
            _ => return false,
        };
        while at <= first {
            at = self.statement_end(at).max(at + 1);
        }
        at <= later
    }

    /// Whether the body of the `for` at `at` assigns the loop's own counter.
    pub fn is_steered(&self, at: usize) -> bool {
        let Some(equals) = self.seek(self.inside(at + 1), &["="]).filter(|_| self.context(at) != Context::Item) else {
            return false;
        };
        let assigns = |it: &Statement| {
            it.operator == Some(it.span.start + 1) && self.text(it.span.start) == self.before(equals, 1)
        };
        self.statements_in(&(at..self.statement_end(at))).iter().any(assigns)
    }

    pub(super) fn find_statements(&mut self) {
        let mut at = 0;
        while at < self.tokens.len() {
            let (context, body) = match self.text(at) {
                "always" | "always_comb" | "always_ff" | "always_latch" => {
                    (Context::Always, at + 1..self.statement_end(at + 1))
                }
                "initial" => (Context::Initial, at + 1..self.statement_end(at + 1)),
                "final" if self.before(at, 1) != "assert" => (Context::Initial, at + 1..self.statement_end(at + 1)),
                "function" | "task" if self.partner(at) > at => {
                    (Context::Routine, self.past_semicolon(at + 1)..self.partner(at))
                }
                _ => {
                    at += 1;
                    continue;
                }
            };
            let end = body.end.max(at + 1);
            self.contexts[at..end].fill(context);
            if context != Context::Routine {
                self.blocks.push(Block { span: at..end, context });
            }
            self.walk(body);
            at = end;
        }
    }

    /// Goes through `body` from left to right, stepping over all that leads into a statement.
    fn walk(&mut self, body: Span) {
        let mut at = body.start;
        while at < body.end {
            at = match self.text(at) {
                "begin" | "end" => self.past_label(at),
                "if" | "for" | "foreach" | "while" | "repeat" | "wait" | "case" | "casex" | "casez" => {
                    self.after(at + 1)
                }
                "@" | "#" => self.past_timing(at),
                "assert" | "assume" | "cover" | "restrict" => self.after(self.seek(at..body.end, &["("]).unwrap_or(at)),
                "else" | "do" | "forever" | "unique" | "unique0" | "priority" | "inside" | "endcase" | "default"
                | ":" | ";" => at + 1,
                _ => {
                    // What ends in `:` is a label.
                    let end = self.colon_or_semicolon(at..body.end).unwrap_or(body.end);
                    if self.text(end) == ";" {
                        self.statements
                            .push(Statement { span: at..end + 1, operator: self.seek(at..end, &ASSIGNMENTS) });
                    }
                    end + 1
                }
            };
        }
    }
}
