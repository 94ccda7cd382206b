//! Tokens to an expression, by precedence climbing. The precedences are Rust's, with `? :` and `=>` below them.

use rustc_hash::FxHashSet;
use sim_core::limits::CONSTANT_BITS;
use sim_core::parse_number;

use super::cursor::{Parsed, Parser};
use super::lexer::Kind;
use super::{BinaryOp, Binder, Binding, Expr, ExprKind, Lambda, Name, Pattern, UnaryOp};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const COMPARISON: u8 = 3;
const UNARY: u8 = 10;

fn infix(symbol: &str) -> Option<(BinaryOp, u8)> {
    use BinaryOp::*;
    Some(match symbol {
        "||" => (LogicalOr, 1),
        "&&" => (LogicalAnd, 2),
        "==" => (Equal, COMPARISON),
        "!=" => (NotEqual, COMPARISON),
        "<" => (Less, COMPARISON),
        "<=" => (LessOrEqual, COMPARISON),
        ">" => (Greater, COMPARISON),
        ">=" => (GreaterOrEqual, COMPARISON),
        "|" => (Or, 4),
        "^" => (Xor, 5),
        "&" => (And, 6),
        "<<" => (ShiftLeft, 7),
        ">>" => (ShiftRight, 7),
        "+" => (Add, 8),
        "-" => (Sub, 8),
        "++" => (Join, 8),
        "*" => (Mul, 9),
        "/" => (Div, 9),
        "%" => (Rem, 9),
        "**" => (Power, UNARY + 1),
        _ => return None,
    })
}

pub(crate) fn parse_expression(text: &str) -> Parsed<Expr> {
    Parser::whole(text, Parser::expression)
}

pub(super) fn parse_binder(text: &str) -> Parsed<Binder> {
    Parser::whole(text, Parser::binder)
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Parsed<Expr> {
        let (start, depth) = (self.peek(0).span(), self.depth);
        self.descend()?;
        let kind = if self.at_binding() {
            let bindings = std::iter::from_fn(|| self.at_binding().then(|| self.binding())).collect::<Parsed<_>>()?;
            ExprKind::Let(bindings, self.expression()?.into())
        } else if self.at_lambda() {
            let parameters = if self.eat("(") { self.separated(")", Self::name)? } else { vec![self.name()?] };
            check_distinct(&parameters)?;
            self.expect("=>")?;
            ExprKind::Lambda(Box::new(Lambda { parameters, body: self.expression()? }))
        } else {
            let first = self.binary(0)?;
            if self.eat("?") {
                let then = self.expression()?;
                self.expect(":")?;
                ExprKind::Conditional(Box::new([first, then, self.expression()?]))
            } else if let inclusive = self.eat("..=")
                && (inclusive || self.eat(".."))
            {
                ExprKind::Range { ends: Box::new([first, self.binary(0)?]), inclusive }
            } else {
                first.kind
            }
        };
        self.depth = depth;
        Ok(self.finish(start, kind))
    }

    fn at_lambda(&self) -> bool {
        self.after_names(0, "(") == "=>"
    }

    /// `let` is not reserved: only the `=` tells a binding from a part of that name.
    fn at_binding(&self) -> bool {
        self.peek(0).text == "let" && self.after_names(1, "[") == "="
    }

    /// What follows the one name, or the names in brackets, that may start this far ahead.
    fn after_names(&self, start: usize, open: &str) -> &'a str {
        let is_inside = |&ahead: &usize| self.peek(ahead).kind == Kind::Word || self.peek(ahead).text == ",";
        let length = if self.peek(start).text == open { (start + 1..).take_while(is_inside).count() + 2 } else { 1 };
        self.peek(start + length).text
    }

    fn binding(&mut self) -> Parsed<Binding> {
        self.expect("let")?;
        let pattern = if self.eat("[") {
            let names = self.separated("]", Self::name)?;
            check_distinct(&names)?;
            Pattern::Items(names)
        } else {
            Pattern::Name(self.name()?)
        };
        self.expect("=")?;
        let value = self.expression()?;
        self.expect(";")?;
        Ok(Binding { pattern, value })
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<Expr> {
        let (start, depth) = (self.peek(0).span(), self.depth);
        let mut left = self.unary()?;
        let mut compared = false;
        while let Some((op, precedence)) = infix(self.peek(0).text).filter(|&(_, precedence)| precedence > floor) {
            if precedence == COMPARISON && std::mem::replace(&mut compared, true) {
                let error = Diagnostic::new(self.peek(0).span(), "comparisons cannot be chained");
                return Err(error.help("write `a < b && b < c`"));
            }
            self.position += 1;
            self.descend()?;
            let right = self.binary(if op == BinaryOp::Power { UNARY } else { precedence })?;
            left = self.finish(start, ExprKind::Binary(op, Box::new([left, right])));
        }
        self.depth = depth;
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span();
        let op = match self.peek(0).text {
            "-" => UnaryOp::Negate,
            "!" => UnaryOp::Not,
            "~" => UnaryOp::Invert,
            _ => return self.postfix(),
        };
        self.position += 1;
        self.descend()?;
        let operand = self.binary(UNARY)?;
        Ok(self.finish(start, ExprKind::Unary(op, operand.into())))
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.peek(0).span();
        let kind = self.atom()?;
        let mut value = self.finish(start, kind);
        loop {
            let kind = if self.eat(".") {
                ExprKind::Field(value.into(), self.name()?.into())
            } else if self.eat("[") {
                let index = self.expression()?;
                let low = if self.eat(":") { Some(self.expression()?) } else { None };
                self.expect("]")?;
                match low {
                    Some(low) => ExprKind::Slice(Box::new([value, index, low])),
                    None => ExprKind::Index(Box::new([value, index])),
                }
            } else {
                return Ok(value);
            };
            self.descend()?;
            value = self.finish(start, kind);
        }
    }

    fn atom(&mut self) -> Parsed<ExprKind> {
        let token = self.peek(0);
        self.position += 1;
        Ok(match (token.kind, token.text) {
            (Kind::Number, text) => ExprKind::Number(parse_number(text).ok_or_else(|| not_a_number(text))?),
            (Kind::Real, text) => ExprKind::Real(text.replace('_', "").parse().map_err(|_| not_a_number(text))?),
            (Kind::Choice, text) => ExprKind::Choice(text.trim_matches('\'').into()),
            (Kind::Word, "true" | "false") => ExprKind::Bool(token.text == "true"),
            (Kind::Word, "if") => {
                let error = Diagnostic::new(token.span(), "an expression cannot start with `if`");
                return Err(error.help("write `condition ? then : otherwise`"));
            }
            (Kind::Word, text) if self.eat("(") => {
                let name = Name { text: text.into(), span: token.span() };
                ExprKind::Call(name.into(), self.separated(")", Self::expression)?.into())
            }
            (Kind::Word, text) => ExprKind::Name(text.into()),
            (_, "(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                inner.kind
            }
            (_, "[") => self.list()?,
            _ => {
                self.position -= 1;
                return Err(self.expected("a value"));
            }
        })
    }

    /// What follows a `[`.
    fn list(&mut self) -> Parsed<ExprKind> {
        if self.eat("]") {
            return Ok(ExprKind::List(Vec::new()));
        }
        let first = self.expression()?;
        if self.eat("for") {
            let binder = self.binder()?.into();
            let filter = if self.eat("if") { Some(self.expression()?.into()) } else { None };
            self.expect("]")?;
            return Ok(ExprKind::Comprehension { item: first.into(), binder, filter });
        }
        let mut items = vec![first];
        if self.eat(",") {
            items.extend(self.separated("]", Self::expression)?);
        } else {
            self.expect("]")?;
        }
        Ok(ExprKind::List(items))
    }

    fn binder(&mut self) -> Parsed<Binder> {
        let first = self.name()?;
        let (index, item) = if self.eat(",") { (Some(first), self.name()?) } else { (None, first) };
        check_distinct(index.iter().chain([&item]))?;
        self.expect("in")?;
        Ok(Binder { index, item, list: self.expression()? })
    }
}

fn check_distinct<'n>(names: impl IntoIterator<Item = &'n Name>) -> Parsed<()> {
    let mut seen = FxHashSet::default();
    match names.into_iter().find(|name| !seen.insert(&*name.text)) {
        Some(name) => Err(Diagnostic::new(name.span, format!("two things are called `{}` here", name.text))),
        None => Ok(()),
    }
}

pub(super) fn not_a_number(text: &str) -> Diagnostic {
    if text.len() as u64 > CONSTANT_BITS {
        return Diagnostic::new(
            Span::of(&text[..text.ceil_char_boundary(1)]),
            format!("this is larger than the limit of {CONSTANT_BITS} bits"),
        );
    }
    Diagnostic::new(Span::of(text), "this is not a whole number")
        .help("write numbers as 1212, 0x4bc or 0b100_1011_1100")
}
