//! Noting each `? :`, `Mux`, `load` and list of transitions as it is evaluated, for coverage. That adds no hardware.

use std::ops::Range;

use sim_core::{ScopeId, Signal};

use super::number::Number;
use super::{Elaborator, refusal};
use crate::source::Span;
use crate::source_map::{Arm, Decision, DecisionKind, Waiver};
use crate::syntax::File;

/// An arm that has been evaluated, with the decisions that were noted inside its value.
pub(super) struct Evaluated {
    pub span: Span,
    pub condition: Option<Signal>,
    pub inner: Range<usize>,
}

impl Elaborator<'_> {
    /// Notes a decision among `arms`, of which the first whose condition holds is taken.
    pub(super) fn note_decision(&mut self, kind: DecisionKind, arms: impl ExactSizeIterator<Item = Evaluated>) {
        let decisions = &mut self.origins.decisions;
        let position = decisions.len();
        let mut noted = Vec::with_capacity(arms.len());
        for (index, Evaluated { span, condition, inner }) in arms.enumerate() {
            decisions[inner].iter_mut().for_each(|inner| _ = inner.within.get_or_insert((position, index)));
            noted.push(Arm { place: span, condition });
        }
        decisions.push(Decision {
            kind,
            part: self.builder.current_part(),
            arms: noted,
            guard: None,
            within: None,
            is_dead: false,
        });
    }

    /// Notes each input of a multiplexer as a decision of one arm, which is made while `select` numbers it.
    pub(super) fn note_inputs(&mut self, select: &Number, inputs: Vec<Evaluated>) {
        for (index, input) in inputs.into_iter().enumerate() {
            if !(select.low()..=select.high()).contains(&&index.into()) {
                self.origins.decisions[input.inner].iter_mut().for_each(|inner| inner.is_dead = true);
            } else if let Number::Signal(varying) = select {
                self.note_decision(DecisionKind::Input, [input].into_iter());
                self.guard_decision(varying.signal, index);
            }
        }
    }

    pub(super) fn note_waivers(&mut self, file: &File, scope: ScopeId) {
        for (points, reason) in file.waivers.iter() {
            if reason.text.trim().is_empty() {
                self.report(refusal("a waiver needs a reason").or_at(reason.span));
            }
            let (place, points, reason) = (points.span, points.text.clone(), reason.text.clone());
            self.origins.waivers.push(Waiver { scope, points, reason, place });
        }
    }

    /// Lets the last decision count only while `signal` has `value`.
    pub(super) fn guard_decision(&mut self, signal: Signal, value: usize) {
        self.origins.decisions.last_mut().into_iter().for_each(|last| last.guard = Some((signal, value as u32)));
    }
}
