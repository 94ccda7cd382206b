//! Assertions and system tasks, in the few forms that every Yosys reads.

use super::{OLD, Rewriter};
use crate::source::{Context, Kind, Span};

const TOO_HARD: &str =
    "assertions are left out if they are more than a condition, `|->`, `|=>` and `##N` at one clock edge";
const UNREADABLE: &str = "assertions are left out if Yosys cannot read them";
const NOT_CHECKED: &str = "`assume`, `cover` and the assertions in `initial` blocks are left out";
const NO_EFFECT: &str = "system tasks that change no signal, such as `$display` and `$finish`, are left out";

/// What fails a simulation.
const FAILURES: [&str; 3] = ["$error", "$fatal", "$stop"];
/// How the names of the tasks start that have no effect on any signal.
const REPORTS: [&str; 15] = [
    "$display",
    "$write",
    "$strobe",
    "$monitor",
    "$fdisplay",
    "$fwrite",
    "$fstrobe",
    "$fmonitor",
    "$fflush",
    "$fclose",
    "$dump",
    "$info",
    "$warning",
    "$timeformat",
    "$printtimescale",
];

impl Rewriter<'_> {
    pub(super) fn simplify_assertions(&mut self) {
        let syntax = self.syntax;
        for at in syntax.all().rev() {
            match syntax.text(at) {
                // No signal is `x`, and a circuit has no command line.
                "$isunknown" | "$test$plusargs" | "$value$plusargs" => self.replace(at..syntax.after(at + 1), "1'b0"),
                "assert" | "assume" | "cover" | "restrict" => self.assertion(at),
                _ => {}
            }
        }
        // The assertions have taken what they can use of these.
        for at in syntax.all() {
            match syntax.text(at) {
                "endproperty" | "endsequence" | "endclocking" => {
                    let opens = |&start: &usize| syntax.text(start) == &syntax.text(at)[3..];
                    let start = (0..at).rev().find(opens).unwrap_or(at);
                    let is_default = ["default", "global"].contains(&syntax.before(start, 1));
                    self.replace(start - usize::from(is_default)..syntax.past_label(at), "");
                }
                "default" if syntax.text(at + 1) == "disable" => self.replace(at..syntax.past_semicolon(at), ""),
                _ => {}
            }
        }
    }

    fn assertion(&mut self, at: usize) {
        let syntax = self.syntax;
        let Some(open) = syntax.seek(at..at + 4, &["("]) else { return };
        let (start, end) = (if self.is_labelled(at) { at - 2 } else { at }, syntax.statement_end(at));
        let (place, context) = (syntax.place(at), syntax.context(at));
        self.result.assertions.extend((start..end).map(|own| (syntax.place(own).clone(), place.clone())));

        // An old Yosys gives the label no scope, and so finds it twice in a loop.
        let is_generated = |open: usize| syntax.text(open) == "begin" && syntax.context(open) == Context::Item;
        let label = if self.reader == OLD && syntax.around(at).any(is_generated) {
            String::new()
        } else {
            self.text(start..at)
        };
        let condition = self.text(syntax.inside(open));
        let check = match (syntax.text(at), context, syntax.text(at + 1)) {
            ("assert", Context::Initial, _) | ("assume" | "cover" | "restrict", ..) => Err(NOT_CHECKED),
            _ if self.lessons.assertions.contains(place) => Err(UNREADABLE),
            (_, Context::Item, "property") => self.named_property(&label, syntax.inside(open)).ok_or(TOO_HARD),
            (_, Context::Item, _) => Ok(format!("always @* begin {label} assert ({condition}); end")),
            _ => Ok(format!("{label} assert ({condition});")),
        };
        let check = check.unwrap_or_else(|note| {
            self.note(at, note);
            String::new()
        });
        let actions = syntax.after(open)..end;
        let replacement = if context == Context::Item {
            let is_alone = [")", "else", ":"].contains(&syntax.before(start, 1));
            if is_alone { format!("begin {check} end") } else { check }
        } else if syntax.statements_in(&actions).iter().any(|it| it.operator.is_some()) {
            // Its actions change a signal, and so are a part of the design.
            let reports = syntax.statements_in(&actions).iter().filter(|it| syntax.is(it.span.start, Kind::System));
            reports.for_each(|report| self.replace(report.span.clone(), ";"));
            let none = if syntax.text(actions.start) == "else" { ";" } else { "" };
            format!("begin {check} if ({condition}) {none} {} end", self.text(actions))
        } else {
            format!("begin {check} end")
        };
        self.replace(start..end, replacement);
    }

    /// Whether the `name :` before `at` is the statement's own, and not the label of a `case` item.
    fn is_labelled(&self, at: usize) -> bool {
        let syntax = self.syntax;
        let case = syntax.around(at).next().filter(|&open| syntax.text(open).starts_with("case"));
        let is_item = || case.is_some_and(|case| syntax.case_items(case).iter().any(|(_, it)| it.start == at));
        syntax.before(at, 1) == ":" && syntax.is(at.wrapping_sub(2), Kind::Name) && !is_item()
    }

    /// The same as [`Self::property`], where `property` may end in the name of another, with its arguments.
    fn named_property(&mut self, label: &str, property: Span) -> Option<String> {
        let syntax = self.syntax;
        let (.., name) = self.heading(property.start);
        let module = syntax.around(name).last().map_or(0..0, |open| syntax.inside(open));
        let declares = |&at: &usize| syntax.before(at, 1) == "property" && syntax.text(at) == syntax.text(name);
        let is_whole = name + 1 == property.end || syntax.after(name + 1) == property.end;
        let Some(declared) = module.filter(|_| is_whole && syntax.is(name, Kind::Name)).find(declares) else {
            return self.property(label, property.start, property);
        };
        let start = syntax.past_semicolon(declared);
        let body = start..syntax.seek(start..syntax.tokens.len(), &[";", "endproperty"])?;
        let list = |name: usize| (syntax.text(name + 1) == "(").then(|| syntax.split(syntax.inside(name + 1), &[","]));
        let written = self.edits[body.clone()].to_vec();
        for (formal, actual) in list(declared).into_iter().flatten().zip(list(name).into_iter().flatten()) {
            let actual = format!("({})", self.text(actual));
            let is_formal =
                |&at: &usize| syntax.text(at) == syntax.before(formal.end, 1) && syntax.before(at, 1) != ".";
            body.clone().filter(is_formal).for_each(|at| self.replace(at..at + 1, &actual));
        }
        let check = self.property(label, property.start, body.clone());
        self.edits[body].clone_from_slice(&written);
        check
    }

    /// Where the brackets of `@(edge)` and `disable iff (off)` open, from `at` on, and what follows them.
    fn heading(&self, mut at: usize) -> (Option<usize>, Option<usize>, usize) {
        let (syntax, mut edge, mut off) = (self.syntax, None, None);
        if syntax.text(at) == "@" {
            (edge, at) = (Some(at + 1), syntax.past_timing(at));
        }
        if syntax.text(at) == "disable" {
            (off, at) = (Some(at + 2), syntax.after(at + 2));
        }
        (edge, off, at)
    }

    /// A block that checks `@(edge) [disable iff (off)] [first |-> or |=> [##N]] [not] then`, for the assertion at `user`.
    fn property(&self, label: &str, user: usize, property: Span) -> Option<String> {
        let syntax = self.syntax;
        let module = syntax.around(user).last().map_or(0..0, |open| syntax.inside(open));
        let by_default =
            |word: &str| module.clone().find(|&at| syntax.text(at) == "default" && syntax.text(at + 1) == word);
        let ((edge, off, at), (users_edge, users_off, _)) = (self.heading(property.start), self.heading(user));
        let (edge, off) = (edge.or(users_edge), off.or(users_off));
        let edge = edge.or_else(|| Some(syntax.seek(by_default("clocking")?..module.end, &["@"])? + 1));
        let off = off.or_else(|| Some(by_default("disable")? + 3));
        let off = off.map_or("1'b0".into(), |open| self.text(open..syntax.after(open)));

        // Macros put the whole in brackets.
        let mut body = at..property.end;
        while syntax.text(body.start) == "(" && syntax.after(body.start) == body.end {
            body = syntax.inside(body.start);
        }
        let arrow = syntax.seek(body.clone(), &["|->", "|=>"]);
        let first = body.start..arrow.unwrap_or(body.start);
        let mut then = arrow.map_or(body.start, |arrow| arrow + 1)..body.end;
        let mut delay = u8::from(arrow.is_some_and(|arrow| syntax.text(arrow) == "|=>"));
        if syntax.text(then.start) == "##" {
            delay = delay.checked_add(syntax.text(then.start + 1).parse().ok()?)?;
            then.start += 2;
        }
        let sense = if syntax.text(then.start) == "not" { "!" } else { "" };
        then.start += sense.len();

        let is_temporal = |at: usize| match syntax.text(at) {
            "##" | "|->" | "|=>" | "@" => true,
            "[" => ["*", "=", "-", "+"].contains(&syntax.text(at + 1)),
            word => syntax.is(at, Kind::Keyword) && !["inside", "signed", "unsigned", "int"].contains(&word),
        };
        let is_named = body.len() == 1 && !syntax.is_signal(body.start);
        if is_named || first.clone().chain(then.clone()).any(is_temporal) {
            return None;
        }
        let first = if first.is_empty() { "1'b1".into() } else { self.text(first) };
        let check = format!("begin {label} assert ({sense}({})); end", self.text(then));
        let Some(edge) = edge.map(|open| self.text(open..syntax.after(open))) else {
            return (arrow.is_none() && delay == 0).then(|| format!("always @* if (!{off}) {check}"));
        };
        if delay == 0 {
            return Some(format!("always @{edge} if (!{off} && ({first})) {check}"));
        }
        let due = format!("vsim$due{user}");
        Some(format!(
            "reg [{delay}:1] {due} = 0; always @{edge} begin \
                {due} <= {off} ? 0 : {{{due}, |({first})}}; if (!{off} && {due}[{delay}]) {check} end"
        ))
    }

    /// `if (bad) $error(...)` is how Verilog says `assert (!bad)`. An `initial` block that fails is for Yosys to report.
    pub(super) fn drop_system_tasks(&mut self) {
        let syntax = self.syntax;
        for statement in &syntax.statements {
            // An assertion has dealt with its own actions.
            let (at, task) = (statement.span.start, self.current(statement.span.start));
            let (place, is_initial) = (syntax.place(at), syntax.context(at) == Context::Initial);
            if FAILURES.contains(&task) && !is_initial {
                let is_left_out = self.lessons.assertions.contains(place);
                self.result.assertions.push((place.clone(), place.clone()));
                self.result.notes.extend(is_left_out.then(|| (UNREADABLE, place.clone())));
                self.replace(statement.span.clone(), if is_left_out { ";" } else { "begin assert (1'b0); end" });
            } else if REPORTS.iter().any(|it| task.starts_with(it)) || (task == "$finish" && !is_initial) {
                self.result.notes.extend((!is_initial).then(|| (NO_EFFECT, place.clone())));
                self.replace(statement.span.clone(), ";");
            }
        }
    }
}
