//! Names with their indices, and which of them a statement writes.

use super::declarations::Declaration;
use super::{Kind, Span, Statement, Syntax};

/// A use of a name, such as `bank[0].words[i][j +: 8]`.
pub(crate) struct Reference<'s> {
    /// The whole, with any members that follow.
    pub span: Span,
    /// `bank[0].words`
    pub name: Span,
    pub declaration: Option<&'s Declaration>,
    pub selects: Vec<Select>,
    /// The brackets of the last of those.
    last: Span,
}

/// What stands in a pair of square brackets.
pub(crate) enum Select {
    /// `[index]`
    One(Span),
    /// `[left:right]`
    Range(Span, Span),
    /// `[base +: count]`
    Up(Span, Span),
    /// `[base -: count]`
    Down(Span, Span),
}

impl Reference<'_> {
    pub fn last_select(&self) -> Span {
        self.last.clone()
    }

    /// Whether it ends in bits of a plain vector, or of an array's word that is one.
    pub fn is_in_word(&self) -> bool {
        self.declaration.is_some_and(|it| it.is_vector && self.selects.len() == it.dimensions.len() + 1)
    }
}

impl Syntax<'_> {
    /// The use of the name at `at`.
    pub fn reference(&self, at: usize) -> Reference<'_> {
        let brackets: Vec<usize> = self.outer(at + 1..self.past_brackets(at + 1)).collect();
        let last = brackets.last().map_or(at + 1..at + 1, |&open| open..self.after(open));
        let (mut start, mut end) = (at, last.end);
        while let Some(scope) = self.scope_before(start) {
            start = scope;
        }
        while self.text(end) == "." {
            end = self.past_brackets(end + 2).min(self.tokens.len());
        }
        let selects = brackets.into_iter().map(|open| self.select(self.inside(open))).collect();
        Reference { span: start..end, name: start..at + 1, declaration: self.declaration(at), selects, last }
    }

    /// The one that is all of `span`: that of its first name which is declared, or else of its last.
    pub fn reference_in(&self, span: &Span) -> Reference<'_> {
        let names: Vec<usize> = self.outer(span.clone()).filter(|&at| self.is(at, Kind::Name)).collect();
        let is_indexed = |&&at: &&usize| self.declaration(at).is_some() && self.text(at + 1) == "[";
        self.reference(*names.iter().find(is_indexed).or(names.last()).unwrap_or(&span.start))
    }

    /// Where `scope` is, in `scope.name` or `scope[0].name` with the name at `at`.
    pub(super) fn scope_before(&self, at: usize) -> Option<usize> {
        let scope = (self.before(at, 1) == ".").then(|| self.before_brackets(at - 1));
        scope.filter(|&it| self.is(it, Kind::Name))
    }

    fn select(&self, inside: Span) -> Select {
        let Some(at) = self.seek(inside.clone(), &["+:", "-:"]).or_else(|| self.colon_or_semicolon(inside.clone()))
        else {
            return Select::One(inside);
        };
        let kind = match self.text(at) {
            "+:" => Select::Up,
            "-:" => Select::Down,
            _ => Select::Range,
        };
        kind(inside.start..at, at + 1..inside.end)
    }

    /// Whether `span` can be worked out twice, since it changes nothing.
    pub fn may_be_copied(&self, mut span: Span) -> bool {
        !span.any(|at| ["++", "--"].contains(&self.text(at)))
    }

    /// What `statement` writes, piece by piece: the left of an assignment, or the outputs of a task.
    pub fn targets(&self, statement: &Statement) -> Vec<Span> {
        let Span { start, end } = statement.span;
        let mut waiting: Vec<Span> = match statement.operator {
            Some(operator) if operator == start => std::iter::once(start + 1..end - 1).collect(),
            Some(operator) => std::iter::once(start..operator).collect(),
            None => self.arguments(statement).filter(|(_, way)| *way != "input").map(|(it, _)| it).collect(),
        };
        let mut targets = Vec::new();
        while let Some(span) = waiting.pop() {
            match self.text(span.start) {
                "{" => waiting.extend(self.split(self.inside(span.start), &[","])),
                // Anything else is a declaration.
                _ if self.is(span.start, Kind::Name) && self.reference_in(&span).span == span => targets.push(span),
                _ => return Vec::new(),
            }
        }
        targets.reverse();
        targets
    }

    /// Whether `target` is in an argument that the task of `statement` also reads.
    pub fn is_inout(&self, statement: &Statement, target: &Span) -> bool {
        self.arguments(statement).any(|(it, way)| it.contains(&target.start) && ["inout", "ref"].contains(&way))
    }

    /// Each argument of the call `statement`, with its direction.
    fn arguments(&self, statement: &Statement) -> impl Iterator<Item = (Span, &str)> {
        let name = statement.span.start;
        let all = self.routines.get(self.text(name)).filter(|_| self.text(name + 1) == "(").into_iter().flatten();
        let routine = all.max_by_key(|&&at| self.around(at).last() == self.around(name).last());
        let directions = routine.map_or(Vec::new(), |&at| self.directions(at));
        self.split(self.inside(name + 1), &[","]).into_iter().zip(directions)
    }

    /// Of the ports of the task or function with its name at `name`.
    fn directions(&self, name: usize) -> Vec<&str> {
        let is_direction = |at: usize| ["input", "output", "inout", "ref"].contains(&self.text(at));
        let ports = match self.text(name + 1) {
            "(" => self.split(self.inside(name + 1), &[","]),
            _ => {
                let body = self.around(name).next().map_or(0..0, |open| self.inside(open));
                let lists = self.outer(body).filter(|&at| is_direction(at));
                lists.flat_map(|at| self.split(at..self.past_semicolon(at), &[","])).collect()
            }
        };
        let mut direction = "input";
        let next = |port: Span| {
            if is_direction(port.start) {
                direction = self.text(port.start);
            }
            direction
        };
        ports.into_iter().map(next).collect()
    }
}
