//! Indices that are out of range.
//!
//! A simulator ignores a write there, and reads `x`, which is 0 here. `read_verilog` drops the sign of an index and the bits
//! that the array has no use for, and lets one dimension run into the next. Each of those reaches some other word.
//!
//! ```text
//! m[i]          (IN_RANGE(i) ? m[i] : 0)
//! ```
//!
//! Yosys folds the test away wherever the index is too narrow to fail it. [`super::writes`] has the other half.

use rustc_hash::FxHashSet;

use super::{Reader, Rewriter};
use crate::source::{Dimension, Kind, Reference, Select, Span};

/// Indices inside each other. Each level has several copies of the one within.
const NESTING: usize = 6;

impl Rewriter<'_> {
    pub(super) fn guard_indices(&mut self) {
        let syntax = self.syntax;
        let targets: FxHashSet<usize> =
            syntax.statements.iter().flat_map(|it| syntax.targets(it)).map(|target| target.start).collect();
        // From the right, so that an index has its own guards before it is copied.
        for at in syntax.all().rev().filter(|&at| syntax.is(at, Kind::Name) && syntax.text(at + 1) == "[") {
            let reference = syntax.reference(at);
            let depth = syntax.around(at).filter(|&open| syntax.text(open) == "[").take(NESTING).count();
            if depth == NESTING || reference.declaration.is_some_and(|it| it.at == at) {
                continue;
            }
            self.extend_indices(&reference);
            if self.reader == Reader::Slang || targets.contains(&reference.span.start) {
                continue;
            }
            if let Some(position) = self.position_in_word(&reference) {
                self.replace(reference.last_select(), format!("[{position} +: {}]", self.count(&reference)));
            }
            if let Some(guard) = self.guard(&reference) {
                self.wrap(reference.span, &format!("({guard} ? "), " : 1'sb0)");
            }
        }
    }

    /// Gives each index of a word a width of its own. `read_verilog` would work `~i` out at the width of an address.
    ///
    /// `read_slang` cuts no index, but takes that of a memory to be unsigned. With enough copies of its sign, a negative one
    /// is past the end. That needs no declaration, and so holds for any name and any type.
    fn extend_indices(&mut self, reference: &Reference<'_>) {
        let (copies, may_be_words) = match (self.reader, reference.declaration) {
            (Reader::Slang, Some(known)) if known.is_vector => (32, known.dimensions.len()),
            (Reader::Slang, _) => (32, usize::MAX),
            (_, declaration) => (1, declaration.map_or(0, |it| it.axes().count())),
        };
        for select in reference.selects.iter().take(may_be_words) {
            if let Select::One(index) = select
                && self.syntax.may_be_copied(index.clone())
                && self.syntax.varies(index.clone())
                && (copies > 1 || index.len() > 1)
            {
                let sign = self.is_negative(index);
                self.wrap(index.clone(), &format!("$signed({{{{{copies}{{{sign}}}}}, "), "})");
            }
        }
    }

    /// An index has its own width and sign, and `1'sb0` changes neither.
    fn is_negative(&self, index: &Span) -> String {
        format!("!(({}) >= 1'sb0)", self.text(index.clone()))
    }

    /// The same number as `index`, with a sign, so that what is worked out from it may be below 0.
    pub(super) fn signed(&self, index: &Span) -> String {
        format!("$signed({{{}, {}}})", self.is_negative(index), self.text(index.clone()))
    }

    /// The test that `reference` is to a word that its array has. `None` if it cannot be to any other.
    pub(super) fn guard(&self, reference: &Reference<'_>) -> Option<String> {
        let mut tests = Vec::new();
        for (number, (select, _)) in reference.selects.iter().zip(reference.declaration?.axes()).enumerate() {
            let Select::One(index) = select else { break };
            if self.syntax.varies(index.clone()) && self.syntax.may_be_copied(index.clone()) {
                let (index, (low, high)) = (self.text(index.clone()), self.bounds(reference, number));
                tests.push(format!("({index}) >= 1'sb0 && $unsigned({index}) <= {high}"));
                tests.extend((low != "0").then(|| format!("$unsigned({index}) >= {low}")));
            }
        }
        (!tests.is_empty()).then(|| tests.join(" && "))
    }

    /// The lowest and the highest index in the dimension with that `number`.
    pub(super) fn bounds(&self, array: &Reference<'_>, number: usize) -> (String, String) {
        // In another scope, the names in the declaration may mean something else.
        let dimension = array.declaration.filter(|_| array.name.len() == 1).and_then(|it| it.axes().nth(number));
        match dimension {
            None => {
                ["$low", "$high"].map(|it| format!("{it}({}, {})", self.text(array.name.clone()), number + 1)).into()
            }
            Some(Dimension::Size(size)) => ("0".into(), format!("(({}) - 1)", self.text(size.clone()))),
            Some(Dimension::Range(left, right)) => {
                match [left, right].map(|it| format!("({})", self.text(it.clone()))) {
                    [zero, other] | [other, zero] if zero == "(0)" && !other.starts_with("(-") => ("0".into(), other),
                    [a, b] => (format!("({a} < {b} ? {a} : {b})"), format!("({a} < {b} ? {b} : {a})")),
                }
            }
        }
    }

    /// `read_verilog` takes the bits of a memory's word to be numbered down to 0, whatever was declared. So they are
    /// declared that way, and [`Self::position_in_word`] counts from there.
    pub(super) fn renumber_words(&mut self) {
        let syntax = self.syntax;
        for (left, right) in syntax.ranges_of_words().filter(|_| self.reader != Reader::Slang).collect::<Vec<_>>() {
            self.replace(left.start..right.end, format!("{} - 1 : 0", self.length(left, right)));
        }
    }

    /// How far above bit 0 of its word the bits of `reference` begin, if Yosys cannot be left to work that out.
    pub(super) fn position_in_word(&self, reference: &Reference<'_>) -> Option<String> {
        let (declaration, select) = reference.declaration.zip(reference.selects.last())?;
        let (left, right) = declaration.range().filter(|_| reference.is_in_word())?;
        let is_plain = self.syntax.is_zero(right);
        if !declaration.shares_range_with_array || (is_plain && !self.syntax.varies(reference.last_select())) {
            return None;
        }
        let (count, [left, right]) = (self.count(reference), [left, right].map(|it| self.signed(it)));
        let [if_descending, if_ascending] = match select {
            Select::One(index) | Select::Range(_, index) => [self.signed(index), self.signed(index)],
            Select::Up(base, _) => [self.signed(base), format!("({} + {count} - 1)", self.signed(base))],
            Select::Down(base, _) => [format!("({} - {count} + 1)", self.signed(base)), self.signed(base)],
        };
        // The 0 brings the width of an integer, so that no difference overflows.
        Some(match is_plain {
            true => if_descending,
            false => format!("(0 + ({left} >= {right} ? {if_descending} - {right} : {right} - {if_ascending}))"),
        })
    }

    /// How many items the last select of `reference` takes.
    pub(super) fn count(&self, reference: &Reference<'_>) -> String {
        match reference.selects.last() {
            Some(Select::Up(_, count) | Select::Down(_, count)) => {
                format!("$signed({{1'b0, {}}})", self.text(count.clone()))
            }
            Some(Select::Range(left, right)) => self.length(left, right),
            _ => "1".into(),
        }
    }

    fn length(&self, left: &Span, right: &Span) -> String {
        let [a, b] = [left, right].map(|it| self.signed(it));
        format!("(1 + ({a} < {b} ? {b} - {a} : {a} - {b}))")
    }
}
