//! Evaluating each thunk once, after the thunks that it needs.

use super::thunks::{Definition, State, ThunkId};
use super::{Blame, Elaborator, Few, Stop, refusal};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// How many names are shown at each end of a very long loop.
const SHOWN_LINKS: usize = 100;

/// How many copies of one part a thunk may stop at before others are evaluated on a guess.
const PATIENCE: usize = 8;

/// A thunk that is being worked on.
#[derive(Default)]
struct Frame {
    thunk: ThunkId,
    /// What it still waits for, the next last.
    needs: Few<ThunkId>,
    /// What it may want after those.
    guesses: Vec<ThunkId>,
    /// Whether the frame above is one of those.
    is_guessing: bool,
    /// Guesses, and what they need, that have to wait for a thunk on the stack. They stay active until its next try.
    parked: Vec<ThunkId>,
    /// The text of the part that each try has stopped at.
    stops: Few<Span>,
}

impl Frame {
    fn next(&mut self) -> Option<ThunkId> {
        self.is_guessing = self.needs.is_empty();
        self.needs.pop().or_else(|| self.guesses.pop())
    }
}

impl Elaborator<'_> {
    /// Evaluates `thunk` and whatever it needs. Afterwards each is done or has failed.
    pub(super) fn force(&mut self, thunk: ThunkId) {
        let (mut stack, mut next) = (Vec::new(), Some(thunk));
        loop {
            match next.map(|thunk| (thunk, &self.thunks[thunk.0].state)) {
                Some((thunk, State::Waiting)) => {
                    self.thunks[thunk.0].state = State::Active;
                    stack.push(Frame { thunk, ..Frame::default() });
                }
                Some((thunk, State::Active)) => {
                    // It is a loop only if none of its links is a guess.
                    let found = stack.iter().rposition(|frame| frame.is_guessing || frame.thunk == thunk);
                    match found.expect("an active thunk is on the stack, or is parked by a frame that is guessing") {
                        guesser if stack[guesser].is_guessing => {
                            let abandoned = stack.split_off(guesser + 1);
                            stack[guesser].parked.extend(abandoned.into_iter().map(|frame| frame.thunk));
                        }
                        start => self.break_loop(stack.split_off(start)),
                    }
                }
                _ => {}
            }
            let Some(frame) = stack.last_mut() else { return };
            next = frame.next();
            if next.is_none() {
                frame.parked.drain(..).for_each(|thunk| self.thunks[thunk.0].state = State::Waiting);
                let (thunk, span) = (frame.thunk, self.thunks[frame.thunk.0].span);
                self.thunks[thunk.0].state = match self.attempt(|this| this.evaluate_thunk(thunk).at(span)) {
                    Err(Stop::Needs(thunks)) => {
                        thunks.first().into_iter().for_each(|&needed| self.guess(frame, needed));
                        frame.needs.extend(thunks.into_iter().rev());
                        continue;
                    }
                    result => result.map_or(State::Failed, State::Done),
                };
                stack.pop();
            }
        }
    }

    /// A `fold` that indexes the copies of an `Each` stops at each in turn, and starts again from the first. So that
    /// this takes no quadratic time, twice as many of the copies around `needed` are evaluated at each stop.
    fn guess(&self, frame: &mut Frame, needed: ThunkId) {
        let span = self.thunks[needed.0].span;
        let stops = frame.stops.iter().filter(|&&stop| stop == span).count();
        frame.stops.push(span);
        let Some(doublings) = stops.checked_sub(PATIENCE) else { return };
        let reach = PATIENCE << doublings.min(20);
        let before = needed.0.saturating_sub(reach).max(self.first_thunk)..needed.0;
        let after = needed.0 + 1..self.thunks.len().min(needed.0 + reach);
        let is_copy = |&it: &usize| self.thunks[it].span == span && matches!(self.thunks[it].state, State::Waiting);
        frame.guesses = before.chain(after.rev()).filter(is_copy).map(ThunkId).collect();
    }

    /// Reports and fails the thunks of `frames`, the last of which needs the first.
    fn break_loop(&mut self, frames: Vec<Frame>) {
        let (first, mut links) = (frames[0].thunk, Vec::new());
        for Frame { thunk, .. } in frames.into_iter().rev() {
            let thunk = &mut self.thunks[thunk.0];
            thunk.state = State::Failed;
            links.push((self.builder.path(thunk.scope, &thunk.name), thunk.span));
        }
        links.rotate_right(1);
        self.report(match self.thunks[first.0].definition {
            Definition::Part(_) => loop_error("combinational loop", &links)
                .help("a signal may depend on itself only through a register or a RAM")
                .help("if no single bit depends on itself, declare one of these as a `Wire` with a type"),
            _ => loop_error("circular definition", &links),
        });
    }
}

/// An error that shows each of `links` feeding the next, and the last feeding the first.
pub(super) fn loop_error(title: &str, links: &[(String, Span)]) -> Diagnostic {
    let names: Vec<&str> = links.iter().chain(links.first()).map(|(name, _)| name.as_str()).collect();
    let chain = match names.len().checked_sub(2 * SHOWN_LINKS) {
        Some(hidden @ 2..) => {
            let (first, last) = (names[..SHOWN_LINKS].join(" -> "), names[SHOWN_LINKS + hidden..].join(" -> "));
            format!("{first} -> ({hidden} more) -> {last}")
        }
        _ => names.join(" -> "),
    };
    let error = refusal(format!("{title}: {chain}"));
    let labelled = links.iter().zip(&names[names.len().min(1)..]).take(16);
    labelled.fold(error, |error, ((name, span), next)| error.label(*span, format!("`{name}` feeds `{next}`")))
}
