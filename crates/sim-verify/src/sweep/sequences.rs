//! What a sweep of sequences adds to one of single runs.

use std::sync::atomic::AtomicBool;

use sim_core::{Batch, Builder, Design, Engine, Netlist, Operation, Pacing, RunError, Sequence, Spec, Traffic, Watch};

use super::Campaign;
use super::runner::Runs;
use crate::operands::mix;
use crate::summary::{Origin, plain_numbers};
use crate::{Example, Shrunk, Step, Summary, Terms, shrink};

/// A design that does nothing but meet the precondition of `design`, or not, if that has one. Which operations go into
/// a sequence must be known before it runs.
pub fn admission(design: &Design) -> Option<Design> {
    let spec = design.spec.as_ref().filter(|spec| spec.precondition.is_some())?;
    let mut builder = Builder::new("admission");
    design.operands().for_each(|(_, port)| _ = builder.input_bus(&port.name, port.bus.encoding.plain()));
    let mut admission = Design::new(builder.finish().expect("it has only the design's ports"));
    admission.spec = Some(Spec::new(spec.netlist.clone(), spec.precondition.clone()));
    Some(admission)
}

impl Runs {
    /// Gives the batch its [seeds](Batch::seeds), which depend on the position alone. The runs at `left_out` get none.
    pub(super) fn seed(&mut self, traffic: Traffic, left_out: &[usize]) {
        let (length, runs) = (traffic.length as usize, self.batch.runs);
        let Some(seeds) = self.batch.operands.last_mut() else { return };
        for (index, sequence) in (self.first / length as u64..).zip(seeds[..runs].chunks_mut(length)) {
            sequence.fill((mix(mix(traffic.seed).wrapping_add(index)) >> 32).max(1));
        }
        left_out.iter().for_each(|&run| seeds[run] = 0);
    }

    /// The whole sequence that `run` is in.
    pub(super) fn origin(&self, traffic: Traffic, run: usize) -> Origin {
        let start = run - run % traffic.length as usize;
        let cut = |column: &Vec<u64>| column[start..].iter().take(traffic.length as usize).copied().collect();
        let operands: Vec<Vec<u64>> = self.batch.operands.iter().map(cut).collect();
        Origin { batch: Batch { runs: operands[0].len(), operands }, run: run - start }
    }
}

impl Campaign<'_> {
    /// Runs each counterexample of a sweep of sequences again, to say how it fails, and gives it the shortest
    /// sequence found that does. The slowest and the worst get what they [need](Example::keep_history) before them.
    /// `engine` makes an engine of a netlist and a watch.
    pub fn shrink<E: From<RunError>>(
        &self,
        summary: &mut Summary,
        engine: impl for<'n> Fn(&'n Netlist, Watch) -> Result<Box<dyn Engine + 'n>, E>,
        stop: &AtomicBool,
    ) -> Result<(), E> {
        let Some(traffic) = self.traffic() else { return Ok(()) };
        let limit = self.blank.sweep.cycle_limit;
        let terms = Terms { limit, releases: traffic.releases };
        for example in &mut summary.counterexamples {
            let Some(origin) = example.origin.take() else { continue };
            let (sequence, position) = self.sequence(traffic, &origin, example)?;
            let mut shrunk = match shrink(self.design, terms, &sequence, &engine, stop)? {
                Some(shrunk) => shrunk,
                // Only a table's cycle count is left to be wrong, and that may depend on all of the sequence.
                None => {
                    let sequencer = terms.sequencer(self.design);
                    let mut engine = engine(sequencer.netlist(), sequencer.watch())?;
                    let mut transcript = sequencer.check(&mut *engine, &sequence, stop)?;
                    transcript.outcomes.truncate(position + 1);
                    let pacing = Pacing::Listed(transcript.held_back.clone());
                    Shrunk { sequence: Sequence::new(sequence.operations, pacing), transcript, limit }
                }
            };
            let outcome = shrunk.transcript.outcomes.last_mut().expect("a sequence has an operation");
            outcome.show_in_hex(self.design, &self.hex);
            example.failures = self.failures(example, outcome, &summary.engine, "other engines");
            example.set_sequence(self.design, &shrunk, limit);
            for (step, operation) in example.sequence.iter_mut().zip(&shrunk.sequence.operations) {
                step.shown = Example::in_hex(self.design, &operation.operands, &self.hex).shown;
            }
        }
        for example in summary.records_mut() {
            // A time-out is among the counterexamples, and would take as long again.
            if let Some(origin) =
                example.origin.take().filter(|_| example.cycles < limit || self.design.goal().is_none())
            {
                let history = self.sequence(traffic, &origin, example)?;
                example.keep_history(self.design, terms, history, &engine)?;
            }
        }
        Ok(())
    }

    /// The sequence that `example` came in, and its position there.
    fn sequence(&self, traffic: Traffic, origin: &Origin, example: &Example) -> Result<(Sequence, usize), RunError> {
        let seeds = origin.batch.seeds();
        let mut operations = Vec::new();
        for run in (0..seeds.len()).filter(|&run| seeds[run] != 0) {
            let mut operation = Operation::new(self.design, origin.batch.get(self.design, run))?;
            if run == origin.run {
                let stimulus = self.stimulus(example)?;
                (operation.outputs, operation.counters) = (stimulus.outputs, stimulus.counters);
            }
            operations.push(operation);
        }
        let position = seeds[..origin.run].iter().filter(|&&seed| seed != 0).count();
        Ok((Sequence::new(operations, Pacing::Drawn(traffic, seeds[origin.run] as u32)), position))
    }
}

impl Example {
    /// Takes the sequence from `shrunk`, which was found under the cycle `limit`.
    pub fn set_sequence(&mut self, design: &Design, shrunk: &Shrunk, limit: u64) {
        self.set_steps(design, &shrunk.sequence, Some(shrunk.transcript.outcomes.len() - 1));
        self.cycle_limit = Some(shrunk.limit).filter(|&lower| lower < limit);
    }

    pub(crate) fn set_steps(&mut self, design: &Design, sequence: &Sequence, failing: Option<usize>) {
        let step = |(index, operation): (usize, &Operation)| {
            let Self { inputs, shown, .. } = Self::new(design, &operation.operands);
            Step { inputs, shown, fails: Some(index) == failing }
        };
        self.sequence = sequence.operations.iter().enumerate().map(step).collect();
        if let Pacing::Listed(holds) = &sequence.pacing {
            [self.idle_at, self.stall_at] = holds.each_ref().map(|cycles| cycles.iter().copied().collect());
        }
    }

    /// Its [`sequence`](Self::sequence), held to the spec of `design`, or its one operation if it has none.
    pub fn to_sequence(&self, design: &Design) -> Result<Sequence, RunError> {
        let own = self.sequence.is_empty().then_some(&self.inputs);
        let inputs = self.sequence.iter().map(|step| &step.inputs).chain(own);
        let operations = inputs.map(|inputs| Operation::new(design, plain_numbers(design, inputs)));
        let holds = [&self.idle_at, &self.stall_at].map(|cycles| cycles.iter().copied().collect());
        Ok(Sequence::new(operations.collect::<Result<_, _>>()?, Pacing::Listed(holds)))
    }
}
