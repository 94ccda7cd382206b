//! Which names are signals, and which of those are arrays.

use rustc_hash::FxHashSet;

use super::{Kind, Span, Syntax};

/// The words that may stand just before the name of a net or a variable, apart from its packed dimensions.
const TYPES: [&str; 21] = [
    "input", "output", "inout", "wire", "reg", "logic", "bit", "byte", "shortint", "int", "longint", "integer", "time",
    "tri", "wand", "wor", "uwire", "var", "signed", "unsigned", "ref",
];

/// A net or a variable.
pub(crate) struct Declaration {
    /// Where its name is.
    pub at: usize,
    /// Where it can be seen.
    scope: Span,
    /// The unpacked ones.
    pub dimensions: Vec<Dimension>,
    /// Where the `{` of its type is, if that is a struct, a union or an enum.
    pub members: Option<usize>,
    /// Those before the name.
    pub packed: Vec<Dimension>,
    /// Whether it is known to be plain bits, or an array of such: no struct, and no more than one packed dimension.
    pub is_vector: bool,
    /// Whether it is an array, or is declared in one list with an array.
    pub shares_range_with_array: bool,
}

impl Declaration {
    /// The left and the right end of a vector's bits.
    pub fn range(&self) -> Option<(&Span, &Span)> {
        match &self.packed[..] {
            [Dimension::Range(left, right)] if self.is_vector => Some((left, right)),
            _ => None,
        }
    }

    /// The dimensions in which an index that is out of range could reach another item.
    pub fn axes(&self) -> impl Iterator<Item = &Dimension> {
        self.dimensions.iter().chain(self.packed.iter().filter(|_| !self.is_vector))
    }
}

#[derive(Clone)]
pub(crate) enum Dimension {
    /// `[left:right]`
    Range(Span, Span),
    /// `[size]`
    Size(Span),
}

impl Syntax<'_> {
    /// The net or variable that the name at `at` means. `None` for a constant, and for a name from another module.
    pub fn declaration(&self, at: usize) -> Option<&Declaration> {
        let all = self.declarations.get(self.text(at)).filter(|_| self.is(at, Kind::Name))?;
        if ![".", "::"].contains(&self.before(at, 1)) {
            return all.iter().filter(|it| it.scope.contains(&at)).min_by_key(|it| it.scope.len());
        }
        let (label, module) = (self.text(self.scope_before(at)?), self.around(at).last());
        let is_in_block = |start: usize| self.text(start) == ":" && self.text(start + 1) == label;
        all.iter().find(|it| is_in_block(it.scope.start) && self.around(it.at).last() == module)
    }

    /// The packed range of each list that has an array in it, unless that ends in 0.
    pub fn ranges_of_words(&self) -> impl Iterator<Item = (&Span, &Span)> {
        let shared = self.declarations.values().flatten().filter(|it| it.shares_range_with_array);
        let ranges: FxHashSet<_> = shared.filter_map(|it| it.range()).collect();
        ranges.into_iter().filter(|(_, right)| !self.is_zero(right))
    }

    pub(super) fn has_packed_arrays(&self) -> bool {
        self.declarations.values().flatten().any(|it| it.packed.len() > 1)
    }

    pub fn is_zero(&self, span: &Span) -> bool {
        span.len() == 1 && self.text(span.start) == "0"
    }

    /// Whether the name at `at` is a signal, and not a constant or the counter of a loop that Yosys unrolls.
    pub fn is_signal(&self, at: usize) -> bool {
        let counts = || self.loops.get(self.text(at)).is_some_and(|loops| loops.iter().any(|it| it.contains(&at)));
        self.declaration(at).is_some() && !counts()
    }

    /// Whether the value of `span` can change as the design runs.
    pub fn varies(&self, mut span: Span) -> bool {
        let is_from_elsewhere = |at: usize| self.text(at) == "." && self.is(at.wrapping_sub(1), Kind::Name);
        span.any(|at| self.is_signal(at) || is_from_elsewhere(at))
    }

    /// The position after the `[...]`s from `at` on.
    pub fn past_brackets(&self, mut at: usize) -> usize {
        while self.text(at) == "[" {
            at = self.after(at);
        }
        at
    }

    /// The position before `at`, and before any `[...]`s that end there.
    pub(super) fn before_brackets(&self, at: usize) -> usize {
        let mut at = at.wrapping_sub(1);
        while self.text(at) == "]" {
            at = self.partner(at).wrapping_sub(1);
        }
        at
    }

    /// Where the type that is named at `at` gets that name: in the package given, or this module, or else anywhere.
    pub(super) fn definition(&self, at: usize) -> Option<usize> {
        let unit = |at: usize| self.around(at).last().map(|open| self.text(open + 1));
        let wanted = || if self.before(at, 1) == "::" { Some(self.before(at, 2)) } else { unit(at) };
        self.types.get(self.text(at))?.iter().copied().filter(|&it| it < at).max_by_key(|&it| unit(it) == wanted())
    }

    pub(super) fn find_declarations(&mut self) {
        for at in self.all().filter(|&at| self.before(at, 1) == "type").collect::<Vec<usize>>() {
            self.types.entry(self.text(at)).or_default().push(at);
        }
        let mut at = 0;
        while at < self.tokens.len() {
            at = match self.text(at) {
                "typedef" => {
                    let end = self.past_semicolon(at);
                    let name = self.outer(at..end).filter(|&it| self.is(it, Kind::Name)).last().unwrap_or(at);
                    self.types.entry(self.text(name)).or_default().push(name);
                    end
                }
                "parameter" | "localparam" | "specparam" | "genvar" => {
                    self.seek(at..self.tokens.len(), &[";", ")"]).unwrap_or(at) + 1
                }
                "#" | "@" | "struct" | "union" => self.past_timing(at),
                "begin" | "end" | "endfunction" | "endtask" | "endmodule" => self.past_label(at),
                // These are the members of a struct or an enum, if they look like a declaration.
                "{" if self.text(self.after(at)) != ";" && self.is(self.past_brackets(self.after(at)), Kind::Name) => {
                    self.declare_list(self.past_brackets(self.after(at)), self.partner(at))
                }
                "for" => {
                    if let Some(equals) = self.seek(self.inside(at + 1), &["="]) {
                        let span = at..self.statement_end(at);
                        if !self.is_steered(at) {
                            self.loops.entry(self.before(equals, 1)).or_default().push(span);
                        }
                    }
                    self.after(at + 1)
                }
                "foreach" => {
                    let (counters, span) =
                        (self.inside(self.partner(self.after(at + 1).saturating_sub(2))), at..self.statement_end(at));
                    counters.for_each(|it| self.loops.entry(self.text(it)).or_default().push(span.clone()));
                    self.after(at + 1)
                }
                "function" | "task" => {
                    let name = self.seek(at + 1..self.tokens.len(), &["(", ";"]).map_or(at, |it| it - 1);
                    self.routines.entry(self.text(name)).or_default().push(name);
                    name + 2
                }
                text if TYPES.contains(&text) || self.is(at, Kind::Name) => {
                    let name = self.past_brackets(at + 1);
                    let name =
                        if self.text(name) == "#" && TYPES.contains(&text) { self.past_timing(name) } else { name };
                    self.declare_list(name, at).max(at + 1)
                }
                _ => at + 1,
            };
        }
    }

    /// Notes `a, b[0:3], c = 1` from `at` on, and gives the position after the last that is one of those.
    /// `kind` is the last word of their type.
    fn declare_list(&mut self, mut at: usize, kind: usize) -> usize {
        let of_type = self.definition(kind).map_or(Vec::new(), |name| self.dimensions_after(name));
        let mut list: Vec<(usize, Vec<Dimension>)> = Vec::new();
        loop {
            let end = self.past_brackets(at + 1);
            if !self.is(at, Kind::Name) || ![";", ",", "=", ")"].contains(&self.text(end)) {
                break;
            }
            list.push((at, [self.dimensions_after(at), of_type.clone()].concat()));
            at = self.seek(end..self.tokens.len(), &[";", ",", ")"]).unwrap_or(end);
            if self.text(at) != "," {
                break;
            }
            at += 1;
        }
        let end = self.definition(kind).map_or(kind, |name| name.wrapping_sub(1));
        let members = (self.text(end) == "}").then(|| self.partner(end));
        let packed = self.dimensions_after(kind);
        let is_vector = TYPES.contains(&self.text(kind)) && packed.len() < 2;
        let shares_range_with_array = list.iter().any(|(_, dimensions)| !dimensions.is_empty());
        for (at, dimensions) in list {
            let scope = self.around(at).find(|&open| self.is(open, Kind::Keyword));
            // What is in no module belongs to an interface, or to the whole unit.
            let scope = scope.map_or_else(|| self.outside_modules(at), |open| self.inside(open));
            let declaration = Declaration {
                at,
                scope,
                dimensions,
                members,
                packed: packed.clone(),
                is_vector,
                shares_range_with_array,
            };
            self.declarations.entry(self.text(at)).or_default().push(declaration);
        }
        at
    }

    fn dimensions_after(&self, at: usize) -> Vec<Dimension> {
        let dimension = |all: Span| match self.colon_or_semicolon(all.clone()) {
            Some(colon) => Dimension::Range(all.start..colon, colon + 1..all.end),
            None => Dimension::Size(all),
        };
        self.outer(at + 1..self.past_brackets(at + 1)).map(|open| dimension(self.inside(open))).collect()
    }

    /// From `at` to the end of its interface.
    fn outside_modules(&self, at: usize) -> Span {
        at..self.seek(at..self.tokens.len(), &["endinterface", "module"]).unwrap_or(self.tokens.len())
    }
}
