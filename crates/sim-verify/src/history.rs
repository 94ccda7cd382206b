//! What an operation needs before it, to come out again as it did in a sequence.

use std::sync::atomic::AtomicBool;

use sim_core::{Design, Engine, Netlist, Pacing, RunError, Sequence, Watch};

use crate::{Example, Terms};

impl Example {
    /// It is the operation at `position` of `sequence`. If its cycles, results or counters there are not those that it
    /// has alone, this gives it the fewest operations before it that were found to bring them back, or else the whole
    /// sequence with its idle and stalled cycles. `engine` makes an engine of a netlist and a watch.
    pub fn keep_history<E: From<RunError>>(
        &mut self,
        design: &Design,
        terms: Terms,
        (sequence, position): (Sequence, usize),
        engine: impl for<'n> Fn(&'n Netlist, Watch) -> Result<Box<dyn Engine + 'n>, E>,
    ) -> Result<(), E> {
        let (sequencer, never) = (terms.sequencer(design), AtomicBool::new(false));
        let mut engine = engine(sequencer.netlist(), sequencer.watch())?;
        let whole = sequencer.check(&mut *engine, &sequence, &never)?;
        let Some(wanted) = whole.outcomes.get(position) else { return Ok(()) };

        let doubling = std::iter::successors(Some(0), |&before: &usize| Some((2 * before).max(1)));
        for before in doubling.take_while(|&before| before < position).chain([position]) {
            let part = Sequence::new(sequence.operations[position - before..=position].into(), Pacing::default());
            let transcript = sequencer.check(&mut *engine, &part, &never)?;
            let is_same = transcript.outcomes.get(before).is_some_and(|outcome| {
                (outcome.cycles, &outcome.outputs, &outcome.counters)
                    == (wanted.cycles, &wanted.outputs, &wanted.counters)
            });
            if is_same {
                if before > 0 {
                    self.set_steps(design, &part, None);
                }
                return Ok(());
            }
        }
        self.set_steps(design, &Sequence::new(sequence.operations, Pacing::Listed(whole.held_back)), None);
        Ok(())
    }
}
