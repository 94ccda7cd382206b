//! Sweeps on the compiled engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use sim_core::{Batch, BatchEngine, Plan, Results, Stopped, Verdict, Worker};
use sim_lower::Job;

use crate::code::{Code, Effort, State, Unavailable};

/// The routines, by their index in the code.
const LAUNCH: usize = 0;
const EDGE: usize = 1;
const CHECK: usize = 2;

/// How many operations are simulated between two looks at the flag that stops a batch.
const BURST_OPERATIONS: usize = 1 << 24;

/// Runs batches one stimulus at a time. Encoding the operands and checking the spec are native code too.
pub struct CompiledBatches<'a> {
    plan: Plan<'a>,
    job: Job,
    code: Arc<Code>,
}

impl<'a> CompiledBatches<'a> {
    /// Compiles the design of `plan` and its spec.
    pub fn new(plan: Plan<'a>) -> Result<Self, Unavailable> {
        let mut job = Job::new(&plan);
        let code = Code::compile(&mut job.graph, &[&job.launch, &job.edge, &job.check], Effort::Full)?;
        Ok(Self { plan, job, code })
    }
}

impl BatchEngine for CompiledBatches<'_> {
    fn name(&self) -> &'static str {
        "compiled"
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(Runner { plan: &self.plan, job: &self.job, state: State::new(&self.code) })
    }
}

struct Runner<'a> {
    plan: &'a Plan<'a>,
    job: &'a Job,
    state: State,
}

impl Worker for Runner<'_> {
    fn run(&mut self, batch: &Batch, results: &mut Results, stop: &AtomicBool) -> Result<(), Stopped> {
        let Self { plan, job, state } = self;
        let burst = (BURST_OPERATIONS / plan.design.netlist.signals().len().max(1)).max(1) as u64;
        results.resize(plan, batch.runs);
        for run in 0..batch.runs {
            state.reset_rams();
            job.operands.iter().zip(&batch.operands).for_each(|(&slot, column)| state.set(slot, column[run]));
            state.run(LAUNCH, 1);
            let (mut cycles, mut is_over) = (state.get(job.cycles), state.get(job.is_over) == 1);
            while Stopped::check(stop).map(|()| !is_over)? {
                let clocked = state.run(EDGE, burst.min(plan.cycles - cycles));
                (cycles, is_over) = (cycles + clocked, clocked < burst);
            }
            state.run(CHECK, 1);
            results.verdicts[run] = Verdict::ALL[state.get(job.verdict) as usize];
            results.cycles[run] = cycles;
            job.counters.iter().zip(&mut results.counters).for_each(|(&slot, column)| column[run] = state.get(slot));
            job.outputs.iter().zip(&mut results.outputs).for_each(|(&slot, column)| column[run] = state.get(slot));
        }
        Ok(())
    }
}
