//! The vector engine.

use rustc_hash::FxHashSet;
use sim_core::{BatchEngine, Plan, Worker};
use sim_lower::{Graph, Job, Op, Routine, Slot, Word};

use crate::InstructionSet;
use crate::lane::BLOCK;
use crate::program::{Column, Program};
use crate::rewrite::narrow_early;
use crate::runner::Runner;
use crate::translate::translate;

/// The most lanes. Up to here, fewer calls of kernels gain more than is lost by leaving the first-level cache.
const LANES: usize = 1024;

/// What the columns of an edge should fit in: a small second-level cache.
const CACHE_BYTES: usize = 1 << 19;

/// What the RAMs of one worker's lanes may take, unless those of two runs are larger.
const RAM_BYTES: usize = 1 << 26;

/// Runs batches hundreds of stimuli at a time. Encoding the operands and checking the spec happen in lanes too.
pub struct Vector<'a> {
    pub(crate) plan: Plan<'a>,
    pub(crate) set: InstructionSet,
    pub(crate) job: Job,
    pub(crate) launch: Program,
    /// A rising edge for the runs that are not over.
    pub(crate) edge: Program,
    /// Finds the runs that are over now. If it is empty, the next edge finds them.
    pub(crate) probe: Program,
    pub(crate) check: Program,
    /// Each lane's place in the batch.
    pub(crate) run: Slot,
    /// Each lane's copy of the RAMs.
    pub(crate) bank: Slot,
    /// How many runs are launched at once.
    pub(crate) lanes: usize,
}

impl<'a> Vector<'a> {
    /// An engine for `plan`, with the fastest instructions that this processor has.
    pub fn new(plan: Plan<'a>) -> Self {
        Self::with_instruction_set(plan, InstructionSet::best())
    }

    /// An engine that uses `set`. No result depends on that.
    pub fn with_instruction_set(plan: Plan<'a>, set: InstructionSet) -> Self {
        let mut job = Job::new(&plan);
        for routine in [&mut job.launch, &mut job.edge, &mut job.check] {
            *routine = narrow_early(&mut job.graph, routine);
        }
        let (run, bank) = (job.graph.slot(32), job.graph.slot(16));
        let (edge, ended) = counted_edge(&mut job, plan.cycles);
        let graph = &mut job.graph;

        // Whether a run is over is known only from the state after an edge. If that is quick to see, it is seen at
        // once. If not, each run spends one more edge standing still, in which the work is shared with the others.
        let size = |graph: &Graph, roots: Vec<Word>| graph.cone(roots, |_| false).len();
        let is_quick = 4 * size(graph, vec![ended]) <= size(graph, edge.roots());
        let (over, nothing) = ([(job.is_over, ended)], Routine::of_stores(graph, Vec::new()));
        let (halt, in_edge, in_probe) =
            if is_quick { (graph.load(job.is_over), &[][..], &over[..]) } else { (ended, &over[..], &[][..]) };

        let launch = translate(graph, set, &job.launch, &[], bank);
        let edge = translate(graph, set, &Routine { halt, ..edge }, in_edge, bank);
        let (probe, check) =
            (translate(graph, set, &nothing, in_probe, bank), translate(graph, set, &job.check, &[], bank));

        let lane_bytes: usize = edge.columns().collect::<FxHashSet<Column>>().iter().map(|column| column.size).sum();
        let ram_bytes: usize = graph.rams().iter().map(|ram| 2 * size_of_val(&ram.initial[..])).sum();
        let lanes = (CACHE_BYTES / lane_bytes.max(1) / BLOCK * BLOCK)
            .clamp(BLOCK, LANES)
            .min(RAM_BYTES / ram_bytes.max(1))
            .max(1);
        Self { plan, set, job, launch, edge, probe, check, run, bank, lanes }
    }
}

/// The edge of `job` with the counting of cycles in it, and whether a run is over.
fn counted_edge(job: &mut Job, limit: u64) -> (Routine, Word) {
    let graph = &mut job.graph;
    let (cycles, one) = (graph.load(job.cycles), graph.constant(1));
    let reasons = [graph.load(job.is_over), job.edge.halt, graph.with_const(Op::Equal, cycles, limit)];
    let mut edge = job.edge.clone();
    edge.stores.push((job.cycles, graph.make(Op::Add, graph.slot_bits(job.cycles), &[cycles, one])));
    (edge, graph.any(reasons))
}

impl BatchEngine for Vector<'_> {
    fn name(&self) -> &'static str {
        "vector"
    }

    fn lanes(&self) -> usize {
        self.lanes
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(Runner::new(self))
    }
}
