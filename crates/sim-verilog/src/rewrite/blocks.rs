//! When a block runs.
//!
//! Yosys runs an `initial` block to its end before the first cycle, a combinational block whenever anything changes, and
//! the assignments of a block in the order of its text. A simulator runs each only as its text says.

use rustc_hash::FxHashSet;

use super::Rewriter;
use crate::source::{Context, Kind, Span};

impl Rewriter<'_> {
    pub(super) fn rewrite_blocks(&mut self) {
        let syntax = self.syntax;
        for block in &syntax.blocks {
            let (span, at) = (block.span.clone(), block.span.start);
            let inner_wait = (at + 2..span.end).find(|&at| ["@", "wait"].contains(&self.current(at)));
            match syntax.text(at) {
                // `read_slang` would run straight through it.
                "always" | "always_ff" if let Some(wait) = inner_wait => {
                    let error = syntax.place(wait).error("this `always` block waits in the middle");
                    self.replace(span.clone(), "");
                    self.refuse_item(
                        span,
                        error.help("give it one `@(...)`, at its start, and a register for its state"),
                    );
                }
                "final" => self.replace(span, "initial ;"),
                // Yosys refuses any latch in these, even one that nothing reads.
                "always_comb" | "always_latch" => {
                    self.result.blocks.self_starting.extend(span.map(|at| syntax.place(at).to_string()));
                    self.replace(at..at + 1, "always @*");
                }
                _ if block.context == Context::Initial => self.check_initial(span),
                _ if syntax.text(at + 1) == "@" && syntax.text(at + 2) == "(" => {
                    self.replace(at..at + 1, "always");
                    let events = syntax.split(syntax.inside(at + 2), &["or", ","]);
                    let is_edge = |event: &Span| ["posedge", "negedge"].contains(&syntax.text(event.start));
                    if events.iter().all(is_edge) {
                        self.trigger_on_edges(span, &events);
                    } else if !events.iter().any(|event| is_edge(event) || syntax.text(event.start) == "*") {
                        self.check_sensitivity(span);
                    }
                }
                _ => {}
            }
            self.check_mixed_assignments(&block.span);
        }
    }

    fn check_initial(&mut self, block: Span) {
        let syntax = self.syntax;
        let waits = |&at: &usize| match syntax.text(at) {
            // A moment's delay only keeps a value clear of the races at time 0.
            "#" => !["0", "1"].contains(&syntax.text(at + 1)),
            text => ["@", "wait", "forever"].contains(&text),
        };
        let Some(wait) = block.clone().find(waits) else { return };
        let later = syntax.statement_at(wait).map_or(wait, |it| it.span.start)..block.end;
        if syntax.statements_in(&later).iter().any(|it| {
            it.operator.is_some()
                || !syntax.is(it.span.start, Kind::System)
                || syntax.text(it.span.start).starts_with("$readmem")
        }) {
            let error = syntax.place(wait).error("this `initial` block waits, and so is a testbench");
            self.replace(block.clone(), "");
            self.refuse_item(
                block,
                error.help("import the module that it drives, or give it a counter and an `always` block"),
            );
        } else {
            // It only watches, or ends the simulation after a time.
            for statement in syntax.statements_in(&later) {
                self.replace(statement.span.clone(), ";");
            }
        }
    }

    /// Refuses `always @(a) y = a + b`, where a simulator does not follow `b`.
    fn check_sensitivity(&mut self, block: Span) {
        let syntax = self.syntax;
        let body = syntax.after(block.start + 2)..block.end;
        let mut followed: FxHashSet<&str> = syntax.inside(block.start + 2).map(|at| syntax.text(at)).collect();
        for statement in syntax.statements_in(&body) {
            let targets = statement.span.start..statement.operator.unwrap_or(statement.span.end);
            let is_target =
                |&at: &usize| statement.operator.is_none() || syntax.around(at).all(|it| syntax.text(it) != "[");
            followed.extend(targets.filter(is_target).map(|at| syntax.text(at)));
        }
        // Verilog cannot list a whole array, so a ROM's reader lists only the address.
        let is_missed = |&at: &usize| {
            let is_plain = syntax.declaration(at).is_some_and(|it| it.dimensions.is_empty());
            is_plain && syntax.is_signal(at) && !followed.contains(syntax.text(at))
        };
        if let Some(at) = body.clone().find(is_missed) {
            let message = format!("this block reads `{}`, which is not in its sensitivity list", syntax.text(at));
            let help = "a simulator would keep an old value, and synthesis would not; write `always @*`";
            self.refuse_item(block.clone(), syntax.place(block.start).error(message).help(help));
        }
    }

    /// Refuses `q <= a; q = b;`, where a simulator ends with `a`, and Yosys with `b`.
    fn check_mixed_assignments(&mut self, block: &Span) {
        let syntax = self.syntax;
        let whole = |operator: &'static str| {
            let statements = syntax.statements_in(block).iter().map(|it| it.span.start);
            statements.filter(move |&at| syntax.text(at + 1) == operator && syntax.context(at) == Context::Always)
        };
        let deferred: FxHashSet<&str> = whole("<=").map(|at| syntax.text(at)).collect();
        let overrides =
            |&at: &usize| whole("<=").any(|it| syntax.text(it) == syntax.text(at) && syntax.leads_to(it, at));
        if let Some(at) = whole("=").filter(|&at| deferred.contains(syntax.text(at))).find(overrides) {
            let error = syntax.place(at).error(format!("`{}` is assigned with `=` after `<=`", syntax.text(at)));
            self.refuse_item(
                block.clone(),
                error.help("a simulator would keep the first value, and synthesis the last; use `<=`"),
            );
        }
    }

    /// Yosys unrolls a `for` whatever its body does to the counter, as in `if (found) i = N`. So another counter does the
    /// unrolling, and the loop's own becomes a variable like any other.
    ///
    /// ```text
    /// i = 0; for (k = 0; k < N; k = k + 1) if (i < N) begin BODY i = i + 1; end assert (!(i < N));
    /// ```
    pub(super) fn unsteer_loops(&mut self) {
        let syntax = self.syntax;
        for at in syntax.all().rev().filter(|&at| syntax.text(at) == "for" && syntax.is_steered(at)) {
            let [first, test, step] = &syntax.split(syntax.inside(at + 1), &[";"])[..] else { continue };
            let Some(name) = syntax.seek(first.clone(), &["="]).map(|equals| equals - 1) else { continue };
            let other = format!("vsim$count{at}");
            let word = |it: usize| if syntax.text(it) == syntax.text(name) { &other } else { syntax.text(it) };
            let mut header = String::new();
            for it in name..step.end {
                header.extend([if syntax.tokens[it].is_spaced { " " } else { "" }, word(it)]);
            }
            let own = if name > first.start { format!("{};", self.text(first.start..name + 1)) } else { String::new() };
            let [first, test, step] = [name..first.end, test.clone(), step.clone()].map(|it| self.text(it));
            let body = syntax.after(at + 1)..syntax.statement_end(at);
            let start = format!("begin integer {other}; {own} {first}; for ({header}) if ({test}) begin");
            self.replace(at..body.start, start);
            self.wrap(body, "", &format!(" {step}; end if ({test}) assert (1'b0); end"));
        }
    }
}
