//! What one reader cannot read, or gets wrong, and another does not. It is put another way, or left to that other.

use sim_core::limits::SIGNAL_BITS;

use super::cases::has_digit;
use super::{OLD, Reader, Rewriter};
use crate::source::{Context, Kind, Select, Span, Statement};

impl Rewriter<'_> {
    pub(super) fn avoid_faults(&mut self) {
        self.copy_references();
        if self.reader != Reader::Slang {
            self.settle_signs();
            self.refuse_negative_bounds();
            self.refuse_moving_slices();
            self.refuse_static_variables();
        }
        if self.reader == OLD {
            self.refuse_unknown_parameters();
            self.refuse_inouts();
            self.refuse_types();
            self.bound_shifts();
        }
    }

    /// An old Yosys takes an array of structs for one struct, and no enum to have a sign.
    fn refuse_types(&mut self) {
        let syntax = self.syntax;
        for declaration in syntax.all().filter_map(|at| syntax.declaration(at).filter(|it| it.at == at)) {
            let (at, Some(open)) = (declaration.at, declaration.members) else { continue };
            let is_negative = |it: usize| syntax.text(it) == "-" && syntax.before(it, 1) == "=";
            let kind = match syntax.before(open, 1) {
                "packed" if declaration.axes().next().is_some() => "an array of structs",
                _ if syntax.inside(open).any(is_negative) => "an enum with a negative value",
                _ => continue,
            };
            self.leave_if("1", at, format!("`{}` is {kind}", syntax.text(at)));
        }
    }

    /// In `a >> (N - M)`, the distance is unsigned. An old Yosys shifts the other way if that constant is negative.
    fn bound_shifts(&mut self) {
        let syntax = self.syntax;
        for open in syntax.all().filter(|&at| ["<<", ">>", "<<<", ">>>"].contains(&syntax.before(at, 1))) {
            let distance = open..syntax.after(open);
            let is_whole = !["+", "-", "*", "/", "%"].contains(&syntax.text(distance.end));
            let may_be_negative = distance.clone().any(|at| syntax.text(at) == "-");
            if syntax.text(open) == "(" && is_whole && may_be_negative && !syntax.varies(distance.clone()) {
                let test = format!("$unsigned{} > {SIGNAL_BITS}", self.text(distance.clone()));
                self.wrap(distance, &format!("({test} ? {SIGNAL_BITS} : $unsigned"), ")");
            }
        }
    }

    /// A variable of a routine keeps its value from one call to the next. `read_verilog` makes it `x` at each.
    fn refuse_static_variables(&mut self) {
        let syntax = self.syntax;
        let is_static =
            |&at: &usize| ["function", "task"].contains(&syntax.text(at)) && syntax.text(at + 1) != "automatic";
        for body in syntax.all().filter(is_static).map(|at| syntax.inside(at)) {
            let statements = syntax.statements_in(&body);
            let is_local = |it: &&Statement| {
                ["reg", "integer", "logic"].contains(&syntax.text(it.span.start)) && it.operator.is_none()
            };
            let locals = statements.iter().filter(is_local).flat_map(|it| it.span.clone());
            let targets: Vec<Span> = statements.iter().flat_map(|it| syntax.targets(it)).collect();
            // In a loop, what comes later may have run before.
            let end =
                body.clone().find(|&at| ["for", "while", "repeat"].contains(&syntax.text(at))).unwrap_or(body.end);
            let is_port = |local: usize| (body.start..local).any(|at| syntax.text(at) == syntax.text(local));
            for local in locals.filter(|&at| syntax.is(at, Kind::Name) && !is_port(at)) {
                let is_it = |at: usize| syntax.declaration(at).is_some_and(|it| it.at == local);
                let writes: Vec<usize> = targets.iter().map(|it| it.start).filter(|&at| is_it(at)).collect();
                let is_stale = |&at: &usize| is_it(at) && !writes.iter().any(|&it| it == at || syntax.leads_to(it, at));
                if let Some(at) = (local + 1..end).find(is_stale).filter(|_| !writes.is_empty()) {
                    self.leave_if("1", at, format!("`{}` is read with its value from the last call", syntax.text(at)));
                }
            }
        }
    }

    fn refuse_inouts(&mut self) {
        let syntax = self.syntax;
        for call in
            syntax.statements.iter().filter(|it| syntax.targets(it).iter().any(|target| syntax.is_inout(it, target)))
        {
            let at = call.span.start;
            self.leave_if("1", at, format!("what `{}` writes to an `inout` would be lost", syntax.text(at)));
        }
    }

    /// In a packed array, `read_verilog` lets a slice run into the next item, and miscounts within the word of a memory.
    fn refuse_moving_slices(&mut self) {
        let syntax = self.syntax;
        for at in syntax.all() {
            let Some(array) = syntax.declaration(at).filter(|it| it.packed.len() > 1) else { continue };
            let is_doubtful = |select: &Select| match select {
                Select::One(index) => !array.dimensions.is_empty() && syntax.varies(index.clone()),
                Select::Up(base, _) | Select::Down(base, _) => syntax.varies(base.clone()),
                Select::Range(..) => false,
            };
            if syntax.reference(at).selects.iter().skip(array.dimensions.len()).any(is_doubtful) {
                let message = format!("this part of the packed array `{}` may be misplaced", syntax.text(at));
                self.leave_if("1", at, message);
            }
        }
    }

    /// `read_verilog` has no way to say which word a negative index means.
    fn refuse_negative_bounds(&mut self) {
        let syntax = self.syntax;
        let indexed = syntax.all().filter(|&at| syntax.text(at + 1) == "[" && syntax.varies(syntax.inside(at + 1)));
        let mut arrays: Vec<usize> = indexed.filter_map(|at| Some(syntax.declaration(at)?.at)).collect();
        arrays.sort_unstable();
        arrays.dedup();
        for array in arrays.into_iter().map(|at| syntax.reference(at)) {
            let lows = (0..array.selects.len()).map(|number| self.bounds(&array, number).0).filter(|low| low != "0");
            let tests: Vec<String> = lows.map(|low| format!("{low} < 0")).collect();
            let at = array.name.start;
            if !tests.is_empty() {
                let message = format!("the memory `{}` has negative addresses", syntax.text(at));
                self.leave_if(&tests.join(" || "), at, message);
            }
        }
    }

    /// An instance may give a label its `x`, and then only Yosys knows of it.
    fn refuse_unknown_parameters(&mut self) {
        let syntax = self.syntax;
        let is_setting = |open: usize| syntax.before(open, 1) == "#" && syntax.before(open, 3) != "module";
        if !syntax.all().any(|at| has_digit(syntax.text(at), "xXzZ?") && syntax.around(at).any(is_setting)) {
            return;
        }
        let cases = syntax.all().filter(|&at| syntax.text(at) == "case" && syntax.context(at) != Context::Item);
        let labels = cases.flat_map(|at| syntax.case_items(at)).flat_map(|(labels, _)| syntax.split(labels, &[","]));
        let is_constant =
            |it: &Span| it.len() == 1 && syntax.is(it.start, Kind::Name) && syntax.declaration(it.start).is_none();
        for at in labels.filter(is_constant).map(|label| label.start) {
            let message = format!("the label `{}` has an `x`, which this Yosys lets match", syntax.text(at));
            self.leave_if(&format!("^{} === 1'bx", syntax.text(at)), at, message);
        }
    }

    /// `read_verilog` stops at `.port($signed(a))`, but not if an operator makes a new wire of it.
    fn settle_signs(&mut self) {
        let syntax = self.syntax;
        for at in syntax.all().filter(|&at| ["$signed", "$unsigned"].contains(&syntax.text(at))) {
            let is_whole =
                ["(", ","].contains(&syntax.before(at, 1)) && [")", ","].contains(&syntax.text(syntax.after(at + 1)));
            if is_whole
                && syntax.context(at) == Context::Item
                && syntax.around(at).next().is_some_and(|it| syntax.text(it) == "(")
            {
                self.wrap(at..syntax.after(at + 1), "", " | 1'sb0");
            }
        }
    }

    /// `read_slang` passes a `ref` as an input. In a routine that takes no time, it is as good as an `inout`.
    fn copy_references(&mut self) {
        let syntax = self.syntax;
        for at in syntax.all().filter(|&at| syntax.text(at) == "ref" && syntax.is(at, Kind::Keyword)) {
            match syntax.before(at, 1) {
                "const" => self.replace(at - 1..at + 1, "input"),
                _ => self.replace(at..at + 1, "inout"),
            }
        }
    }
}
