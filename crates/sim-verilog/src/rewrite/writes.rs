//! Assignments through an index, for `read_verilog`.
//!
//! It is right only if the assignment has one target, a value of just that width, and an index that is in range or has a
//! sign. So every other is taken apart into those:
//!
//! ```text
//! m[i] <= d;             if (IN_RANGE(i)) m[i] <= d;
//! y[i -: 4] = v;         reg [3:0] t; t = v; y[SIGNED(i) -: 4] = t;
//! {c, m[i]} <= a + b;    reg t0; reg [7:0] t1; {t0, t1} = a + b; c <= t0; if (IN_RANGE(i)) m[i] <= t1;
//! get(m[i]);             reg [7:0] t; get(t); if (IN_RANGE(i)) m[i] = t;
//! ```

use rustc_hash::FxHashSet;

use super::{Reader, Rewriter};
use crate::source::{Context, Reference, Select, Span, Statement};

impl Rewriter<'_> {
    pub(super) fn spell_out_writes(&mut self) {
        let syntax = self.syntax;
        if self.reader == Reader::Slang {
            return;
        }
        let targets = |statement| syntax.targets(statement).iter().map(|it| syntax.reference_in(it)).collect();
        let all: Vec<(&Statement, Vec<Reference<'_>>)> = syntax.statements.iter().map(|it| (it, targets(it))).collect();
        // Once a vector is written through an index, Yosys refuses it in any list of targets.
        let variable = |target: &Reference<'_>| target.declaration.map(|it| it.at);
        let indexed = all.iter().flat_map(|(_, targets)| targets).filter(|it| syntax.varies(it.last_select()));
        let indexed: FxHashSet<usize> = indexed.filter_map(variable).collect();
        for (statement, targets) in all {
            let must_be_alone =
                |it: &Reference<'_>| self.guard(it).is_some() || variable(it).is_some_and(|it| indexed.contains(&it));
            let is_alone = matches!(&targets[..], [only] if only.span.start == statement.span.start);
            if targets.iter().any(|it| self.needs_own_width(it) || (!is_alone && must_be_alone(it))) {
                self.through_temporaries(statement, targets);
            } else if let Some(guard) = targets.first().and_then(|it| self.guard(it)) {
                self.wrap(statement.span.clone(), &format!("begin if ({guard}) "), " end");
            }
        }
    }

    /// Whether `target` is a part to which Yosys does not fit the value, or whose place it may get wrong.
    fn needs_own_width(&self, target: &Reference<'_>) -> bool {
        let words = target.declaration.map_or(0, |it| it.dimensions.len());
        let is_running = self.syntax.context(target.span.start) != Context::Initial;
        let is_part = target.selects.len() > words && self.syntax.may_be_copied(target.span.clone());
        let varies = || self.syntax.varies(target.last_select());
        is_part && ((words > 0 && is_running) || varies() || self.position_in_word(target).is_some())
    }

    fn through_temporaries(&mut self, statement: &Statement, mut targets: Vec<Reference<'_>>) {
        let (syntax, Span { start, end }) = (self.syntax, statement.span.clone());
        let operator = statement.operator.map_or("=", |at| syntax.text(at));
        let is_plain = ["=", "<="].contains(&operator);
        let (mut declarations, mut reads, mut writes) = (String::new(), String::new(), String::new());
        // In `{at, m[at]}` the index is the old one, so what has an index goes first.
        targets.sort_by_key(|target| target.selects.is_empty());
        for target in &targets {
            let (name, width) = (format!("vsim$part{}", target.span.start), self.width(target));
            declarations += &format!("reg [{width} - 1:0] {name}; ");
            if !is_plain || syntax.is_inout(statement, &target.span) {
                let guard = self.guard(target).unwrap_or_else(|| "1".into());
                reads += &format!("{name} = {guard} ? {} : 1'sb0; ", self.spell(target));
            }
            writes += &self.write(target, if is_plain { operator } else { "=" }, &name);
            self.replace(target.span.clone(), name);
        }
        if let Some(at) = statement.operator.filter(|_| is_plain) {
            self.replace(at..if syntax.text(at + 1) == "#" { syntax.past_timing(at + 1) } else { at + 1 }, "=");
        }
        self.wrap(start..end, &format!("begin {declarations} {reads}"), &format!(" {writes} end"));
    }

    /// `$bits` alone takes a part of a word for one more dimension.
    fn width(&self, target: &Reference<'_>) -> String {
        let is_of_function = target.declaration.is_none() && target.selects.len() == 1 && target.name.len() == 1;
        match target.is_in_word() || is_of_function {
            true => self.count(target),
            false => format!("$bits({{{}}})", self.text(target.span.clone())),
        }
    }

    /// `target`, with a last index that Yosys cannot mistake.
    fn spell(&self, target: &Reference<'_>) -> String {
        let (last, words) = (target.last_select(), target.declaration.map_or(0, |it| it.dimensions.len()));
        let (word, count) = (self.text(target.span.start..last.start), self.count(target));
        if let Some(position) = self.position_in_word(target) {
            return format!("{word}[{position} +: {count}]");
        }
        let is_indexed = target.selects.len() > words && last.end == target.span.end && self.syntax.varies(last);
        match target.selects.last().filter(|_| is_indexed) {
            Some(Select::One(index)) => format!("{word}[{}]", self.signed(index)),
            Some(Select::Up(base, _)) => format!("{word}[{} +: {count}]", self.signed(base)),
            Some(Select::Down(base, _)) => format!("{word}[{} -: {count}]", self.signed(base)),
            _ => self.text(target.span.clone()),
        }
    }

    /// A statement that gives `target` the variable `value`, which has its width.
    fn write(&self, target: &Reference<'_>, operator: &str, value: &str) -> String {
        let guard = self.guard(target).unwrap_or_else(|| "1".into());
        let is_memory = target.declaration.is_some_and(|it| !it.dimensions.is_empty());
        let Some(position) = self.position_in_word(target).filter(|_| is_memory) else {
            return format!("if ({guard}) {} {operator} {value}; ", self.spell(target));
        };
        // A memory's port only shifts to the left. What is left of a part that begins below bit 0 goes bit by bit.
        let (word, count) = (self.text(target.span.start..target.last_select().start), self.count(target));
        let bit = format!("{value}_bit");
        format!(
            "if ({guard}) begin integer {bit}; \
                if ({position} >= 0) {word}[$unsigned({position}) +: {count}] {operator} {value}; \
                else for ({bit} = 0; {bit} < {count} - 1; {bit} = {bit} + 1) \
                    if ({bit} - {position} < {count}) {word}[{bit}] {operator} {value}[{bit} - {position}]; \
            end "
        )
    }
}
