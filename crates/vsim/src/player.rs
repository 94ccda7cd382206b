//! Making a test's case, or a sequence, on an engine of one stimulus.

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use sim_core::{Case, Design, Engine, Operation, Outcome, Pacing, Sequence, Stimulus, Transcript};
use sim_verify::Terms;

use crate::{EngineChoice, Result};

/// Makes runs of one design, and builds only the engines that they need.
pub struct Player<'a> {
    design: &'a Design,
    choice: EngineChoice,
    stop: &'a AtomicBool,
    /// For the design with no testbench. It is kept from one run to the next.
    bare: Option<Box<dyn Engine + 'a>>,
    /// The name of the engine that made the last run.
    pub engine: &'static str,
}

impl<'a> Player<'a> {
    pub fn new(design: &'a Design, choice: EngineChoice, stop: &'a AtomicBool) -> Self {
        Self { design, choice, stop, bare: None, engine: "" }
    }

    /// Puts `stimulus` on the design's ports.
    pub fn apply(&mut self, stimulus: &Stimulus) -> Result<Outcome> {
        let engine = match &mut self.bare {
            Some(engine) => engine,
            none => none.insert(self.choice.single(&self.design.netlist, self.design.watch())?),
        };
        let outcome = self.design.run_until(&mut **engine, stimulus, None, self.stop)?;
        self.engine = engine.name();
        Ok(outcome)
    }

    /// Lets a testbench take the design through `sequence`.
    pub fn transcribe(&mut self, terms: Terms, sequence: &Sequence) -> Result<Transcript> {
        let sequencer = terms.sequencer(self.design);
        let mut engine = self.choice.single(sequencer.netlist(), sequencer.watch())?;
        let transcript = sequencer.transcribe(&mut *engine, sequence, self.stop)?;
        self.engine = engine.name();
        Ok(transcript)
    }

    /// The operation of `case`, if that needs a testbench: what a stream is given depends on how it answers.
    pub fn operation(&self, case: &Case) -> Option<Operation> {
        self.design.stream.and_then(|_| Operation::of_case(case))
    }

    /// What `case` applies, and what comes of it.
    pub fn case<'c>(&mut self, case: &'c Case) -> Result<(Cow<'c, Stimulus>, Outcome)> {
        let Some(operation) = self.operation(case) else {
            return Ok((Cow::Borrowed(&case.stimulus), self.apply(&case.stimulus)?));
        };
        let terms = Terms { limit: case.stimulus.end.limit(), releases: false };
        let mut transcript = self.transcribe(terms, &Sequence::new(vec![operation], Pacing::default()))?;
        Ok((Cow::Owned(transcript.stimulus), transcript.outcomes.remove(0)))
    }
}
