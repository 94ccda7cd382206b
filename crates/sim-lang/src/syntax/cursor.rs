//! The parser's place among the tokens, and what it says when the next is not the one that it wants.

use sim_core::limits::EXPRESSION_DEPTH;

use super::lexer::{Kind, Token, stray, tokenize};
use super::{Expr, ExprKind, Name};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub(super) const KEYWORDS: [&str; 6] = ["for", "in", "if", "else", "true", "false"];

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    pub position: usize,
    /// How far down the tree the next node will be. Bounding it keeps the parser within the stack. A chain of operators
    /// after a bracket adds to the depth of what is in it, so the evaluator has a bound of its own.
    pub depth: usize,
}

impl<'a> Parser<'a> {
    pub fn whole<T>(text: &'a str, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let mut parser = Self { tokens: tokenize(text)?, position: 0, depth: 0 };
        let result = rule(&mut parser)?;
        match (parser.peek(0), parser.peek(1).kind) {
            (Token { kind: Kind::End, .. }, _) => Ok(result),
            (Token { text: ",", .. }, next) if next != Kind::End => {
                Err(parser.expected("an operator").help("a list goes in brackets: `[7, 8, 9]`"))
            }
            _ => Err(parser.expected("an operator")),
        }
    }

    /// Items with commas between them, and perhaps after them, up to `close`.
    pub fn separated<T>(&mut self, close: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        // Most calls have two arguments, and any spare room would have to be given back.
        let mut items = Vec::with_capacity(2);
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.peek(0).text != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    pub fn name(&mut self) -> Parsed<Name> {
        let token = self.peek(0);
        if token.kind != Kind::Word || KEYWORDS.contains(&token.text) {
            return Err(self.expected("a name"));
        }
        self.position += 1;
        Ok(Name { text: token.text.into(), span: token.span() })
    }

    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= EXPRESSION_DEPTH {
            return Ok(());
        }
        let message = format!("this expression is more than {EXPRESSION_DEPTH} levels deep");
        Err(Diagnostic::new(self.peek(0).span(), message).help("give its pieces names, or use `sum`, `any` or `fold`"))
    }

    pub fn finish(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: start.to(self.tokens[self.position - 1].span()) }
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    /// Inlined, the comparison with a short literal is one instruction.
    #[inline(always)]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek(0);
        if token.text == "=" {
            return stray(token.text);
        }
        let found =
            if token.kind == Kind::End { "the end of the expression".into() } else { format!("`{}`", token.text) };
        let error = Diagnostic::new(token.span(), format!("expected {what}, found {found}"));
        let before = self.position.checked_sub(1).map_or("", |position| self.tokens[position].text);
        // Habits from Verilog and Python.
        match (before, token.text) {
            (">>", ">") => error.help("`>>` keeps the sign of a signed number"),
            ("+" | "-", ":") => error.help("for some bits from a position up, write `wrap(v >> position, bits)`"),
            (_, "&" | "|" | "^") if what == "a value" => {
                error.help("over all bits, write `all(v)`, `any(v)` or `parity(v)`")
            }
            (_, "and" | "or") => error.help("write `&&` and `||`"),
            _ => error,
        }
    }
}
