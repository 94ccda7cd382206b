//! Asynchronous resets, sets and loads.
//!
//! Yosys lets such a branch act for as long as its control is active. A simulator runs it only at an edge.

use super::{Reader, Rewriter};
use crate::source::Span;

/// An asynchronous branch of a clocked block.
struct Branch {
    condition: Span,
    /// Whether it is taken when that does not hold.
    is_else: bool,
    statement: Span,
}

impl Rewriter<'_> {
    /// Makes the asynchronous branches of a block act only when one of its controls has just become active.
    ///
    /// With one control and constant values that makes no difference, and the block stays as it is. Otherwise a
    /// simulator keeps the old value until the next edge, if the loaded value changes or the first of two controls is
    /// released. The new controls also exclude each other, so an old Yosys cannot mistake their priority.
    ///
    /// ```text
    /// always @(posedge clk or posedge first or posedge second)     with first  = rose && set
    ///     if (first) q <= 1; else if (second) q <= 0;                   second = rose && !set && clear
    ///     else THE WHOLE OF THE OLD BLOCK
    /// ```
    pub(super) fn trigger_on_edges(&mut self, block: Span, events: &[Span]) {
        let syntax = self.syntax;
        let body = syntax.after(block.start + 2)..block.end;
        let Some((clock, branches)) = self.branches(body.start, events) else {
            return self.check_unusual_reset(block, events);
        };
        let controls: Vec<&Span> = events.iter().filter(|event| *event != clock).collect();
        if let ([control], [branch]) = (&controls[..], &branches[..]) {
            let is_other =
                |at: usize| syntax.is_signal(at) && (*control).clone().all(|own| syntax.text(own) != syntax.text(at));
            // `read_slang` wants the reset first.
            if !branch.is_else && !branch.condition.clone().any(is_other) && !self.assigns_signal(&branch.statement) {
                return;
            }
        }

        let (clock, name) =
            (self.text(clock.clone()), |what: &str, index: usize| format!("vsim${what}{}_{index}", block.start));
        let (mut items, mut rises) = (String::new(), Vec::new());
        for (index, control) in controls.iter().enumerate() {
            let (active, was) = (name("active", index), name("was", index));
            let sense = if syntax.text(control.start) == "negedge" { "!" } else { "" };
            items +=
                &format!("wire {active} = {sense}({}); reg {was} = 0; ", self.text(control.start + 1..control.end));
            items += &format!("always @({clock} or negedge {active}) if (!{active}) {was} <= 0; else {was} <= 1; ");
            rises.push(format!("{active} && !{was}"));
        }
        let rose = name("rose", 0);
        items += &format!("wire {rose} = {}; ", rises.join(" || "));

        let (mut triggers, mut arms, mut no_earlier) = (String::new(), Vec::new(), String::new());
        let first_if = branches[0].condition.start - 2;
        for (index, Branch { condition, is_else, statement }) in branches.into_iter().enumerate() {
            let condition = format!("{}({})", if is_else { "!" } else { "" }, self.text(condition));
            let taken = name("taken", index);
            items += &format!("wire {taken} = {rose}{no_earlier} && ({condition}); ");
            no_earlier += &format!(" && !({condition})");
            triggers += &format!(" or posedge {taken}");
            arms.push((taken, self.text(statement)));
        }
        let arm = |(taken, statement): &(String, String)| format!("if ({taken}) begin {statement} end else ");
        let mut first: String = arms.iter().map(arm).collect();
        // `read_slang` takes only one control, but any statement under it.
        if let (Reader::Slang, Some(((_, last), others))) = (self.reader, arms.split_last()) {
            first = format!("if ({rose}) begin {} {last} end else ", others.iter().map(arm).collect::<String>());
            triggers = format!(" or posedge {rose}");
        }
        self.replace(block.start + 2..body.start, format!("({clock}{triggers})"));
        self.wrap(first_if..first_if + 1, &first, "");
        self.add_items(block, &items);
    }

    /// Yosys takes some blocks that do not begin by testing their controls. It is right for one control and constant values.
    fn check_unusual_reset(&mut self, block: Span, events: &[Span]) {
        let syntax = self.syntax;
        let is_control = |at: usize| events.iter().any(|event| syntax.text(event.start + 1) == syntax.text(at));
        let is_test = |&at: &usize| syntax.text(at) == "if" && syntax.inside(at + 1).any(is_control);
        let loads = |at: usize| self.assigns_signal(&(at..syntax.statement_end(syntax.after(at + 1))));
        if events.len() > 2 || (events.len() == 2 && block.clone().filter(is_test).any(loads)) {
            let error =
                syntax.place(block.start).error("this block does not begin by testing its asynchronous controls");
            self.refuse_item(block, error.help("write `if (reset) ... else if (set) ... else ...`"));
        }
    }

    /// Whether some assignment in `span` has a value that is no constant.
    fn assigns_signal(&self, span: &Span) -> bool {
        let values = self.syntax.statements_in(span).iter().filter_map(|it| Some(it.operator?..it.span.end));
        values.flatten().any(|at| self.syntax.is_signal(at))
    }

    /// The one among `events` that the `if`s from `at` on do not test, and the branches that test the others.
    fn branches<'e>(&self, mut at: usize, events: &'e [Span]) -> Option<(&'e Span, Vec<Branch>)> {
        let syntax = self.syntax;
        let (mut untested, mut branches): (Vec<&Span>, _) = (events.iter().collect(), Vec::new());
        while untested.len() > 1 {
            while syntax.text(at) == "begin" {
                at = syntax.past_label(at);
                while syntax.statement_at(at).is_some_and(|it| it.span.start == at && syntax.is_declaration(it)) {
                    at = syntax.past_semicolon(at);
                }
            }
            let condition = (syntax.text(at) == "if").then(|| syntax.inside(at + 1))?;
            let is_at = |event: &Span, start: usize| {
                (1..event.len()).all(|it| syntax.text(event.start + it) == syntax.text(start + it - 1))
            };
            let is_else = untested.iter().any(|event| self.means_inactive(&condition, event));
            untested.retain(|event| !condition.clone().any(|start| is_at(event, start)));
            let then = syntax.after(at + 1)..syntax.statement_end(syntax.after(at + 1));
            let has_else = syntax.text(then.end) == "else";
            let otherwise =
                if has_else { then.end + 1..syntax.statement_end(then.end + 1) } else { then.end..then.end };
            let (statement, rest) = if is_else { (otherwise, then) } else { (then, otherwise) };
            at = rest.start;
            branches.push(Branch { condition, is_else, statement });
        }
        Some((*untested.first()?, branches)).filter(|(_, branches)| !branches.is_empty())
    }

    /// Whether `condition` says only that the control of `event` is at rest, as `rst_n` does of `negedge rst_n`.
    fn means_inactive(&self, condition: &Span, event: &Span) -> bool {
        let spell =
            |span: Span| span.map(|at| self.syntax.text(at)).filter(|it| !"()".contains(it)).collect::<String>();
        let (text, control) = (spell(condition.clone()), spell(event.start + 1..event.end));
        let level = match text.replace("1'b", "").split_once(&control) {
            Some(("", "" | "==1" | "===1" | "!=0")) => true,
            Some(("!" | "~", "") | ("", "==0" | "===0" | "!=1")) => false,
            _ => return false,
        };
        level == (self.syntax.text(event.start) == "negedge")
    }
}
