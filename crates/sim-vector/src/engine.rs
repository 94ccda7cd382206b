//! The vector engine.

use rustc_hash::FxHashSet;
use sim_core::limits::SEQUENCE_LENGTH;
use sim_core::simd::Level;
use sim_core::{BatchEngine, Plan, Worker};
use sim_lower::{Bench, Graph, Op, Routine, Slot, Value};

use crate::InstructionSet;
use crate::divisor::FLOAT_BITS;
use crate::lane::{BLOCK, size_for};
use crate::layout::{Layout, Place};
use crate::program::{Program, Target};
use crate::rams::spread_small_rams;
use crate::rewrite::{narrow_early, store_ahead, without_halt};
use crate::runner::Runner;
use crate::scalar::SHORT_TABLE;

/// The most lanes. Up to here, what is done once for a group shrinks by more than is lost by leaving the first-level
/// cache.
const LANES: usize = 1024;

/// The most for streams, which have no stragglers to share the cost of, and for long sequences. A batch has a sequence
/// for each lane, and should have no more than this many operations.
const FEWER_LANES: usize = 256;
const BATCH_OPERATIONS: usize = 1 << 17;

/// What the columns of a group should fit in: half of a small second-level cache.
const CACHE_BYTES: usize = 1 << 18;

/// A bench of up to this many operations is short enough for native code, which needs no columns but the slots'.
const SURELY_NATIVE: usize = 30_000;

/// What the RAMs of one worker's lanes may take, unless those of two runs are larger.
const RAM_BYTES: usize = 1 << 26;

/// Runs batches hundreds of stimuli at a time. Encoding the operands and checking the spec happen in lanes too.
pub struct Vector<'a> {
    pub(crate) plan: Plan<'a>,
    pub(crate) set: InstructionSet,
    pub(crate) bench: Bench,
    pub(crate) layout: Layout,
    pub(crate) launch: Box<dyn Program>,
    /// A rising edge for the runs that are not over. It finds those that are, by the next edge at the latest.
    pub(crate) edge: Box<dyn Program>,
    pub(crate) check: Box<dyn Program>,
    /// Takes sequences on to their next operations. Of streams, it takes those that have paused and have not ended.
    pub(crate) resume: Option<Box<dyn Program>>,
    /// What an operation changes, and leaves to the next.
    pub(crate) carried: Vec<Place>,
    pub(crate) has_ended: Slot,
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
        let mut bench = Bench::new(&plan);
        spread_small_rams(&mut bench);
        let (graph, routines) = bench.routines_mut();
        for routine in routines {
            *routine = routine.tabulate(graph, table_price);
            *routine = narrow_early(graph, routine);
        }
        let [run, bank, has_ended] = [32, 16, 1].map(|bits| bench.graph.slot(bits));
        let (graph, edge) = (&mut bench.graph, bench.edge.clone());
        let was_over = graph.load(bench.is_over);
        let ended = graph.any([was_over, edge.halt]);

        // Whether a run is over is known only from the state after an edge. If that is quick to see, it is seen at
        // once. If not, each run spends one more edge standing still, in which the work is shared with the others.
        let size = |graph: &Graph, roots: Vec<Value>| graph.cone(roots, |_| false).len();
        let reads_ram = graph.cone([ended], |_| false).into_iter().any(|word| matches!(graph[word].op, Op::Read(_)));
        let is_quick = !reads_ram && 4 * size(graph, vec![ended]) <= size(graph, edge.roots());
        let mut edge = without_halt(graph, &Routine { halt: if is_quick { was_over } else { ended }, ..edge });
        let mut resume = bench.resume.clone();
        if let (Some(resume), Some(_)) = (&mut resume, &bench.overlap) {
            bench.launch.stores.push((has_ended, graph.constant(0)));
            let reasons = [graph.not(was_over), graph.load(has_ended)];
            resume.halt = graph.any(reasons);
            *resume = without_halt(graph, resume);
        }
        let mut launch = bench.launch.clone();
        if is_quick {
            for routine in [&mut launch, &mut edge].into_iter().chain(&mut resume) {
                store_ahead(graph, routine, bench.is_over, ended);
            }
        } else {
            edge.stores.push((bench.is_over, ended));
        }

        let stored = bench.launch.stores.iter().chain(&bench.check.stores).map(|&(slot, _)| slot);
        let mut slots: Vec<Slot> = bench.operands.iter().copied().chain(stored).chain([run, bank]).collect();
        slots.extend(bench.overlap.iter().flat_map(|it| [&it.awaited[..], &[it.is_last, it.accepted_at]].concat()));
        slots.extend(bench.seed);
        let routines = [&launch, &edge, &bench.check];
        let operations: usize = routines.iter().map(|routine| size(graph, routine.roots())).sum();
        let may_be_portable = set.level() == Level::Portable || operations > SURELY_NATIVE;
        let mut lanes = lanes(graph, &slots, if may_be_portable { operations } else { 0 });
        if let Some(traffic) = plan.traffic {
            let length = traffic.length as usize;
            if bench.overlap.is_some() || lanes * length > BATCH_OPERATIONS {
                lanes = lanes.min(FEWER_LANES).min(SEQUENCE_LENGTH as usize / length).max(1);
            }
        }
        let layout = Layout::new(graph, slots, lanes);
        let target = Target { set, layout: &layout, bank: graph.load(bank) };
        let [launch, edge, check] = routines.map(|routine| target.program(graph, routine));
        let carried =
            resume.iter().flat_map(|resume| carried(graph, &bench.edge, resume)).map(|slot| layout[slot]).collect();
        let resume = resume.map(|routine| target.program(graph, &routine));
        Self { plan, set, bench, layout, launch, edge, check, resume, carried, has_ended, run, bank, lanes }
    }

    /// Whether it is likely to be faster than compiled code that takes many runs one by one. It is not where too much
    /// of the design has to be done a lane at a time, as RAMs and multiplications of more than 64 bits are.
    pub fn is_suited(&self) -> bool {
        let Bench { graph, launch, edge, .. } = &self.bench;
        // What each loses, as the number of other operations that make up for it. These were fitted to small designs.
        let access = if self.lanes * ram_bytes(graph) <= 4 * CACHE_BYTES { 25 } else { 100 };
        let loss = |&word: &Value| match (graph[word].op, &graph[word].args[..]) {
            (Op::Read(_), _) => access,
            (op @ (Op::LongMul { .. } | Op::LongDiv { .. }), args) => 4 * (args.len() + op.results()),
            (Op::Lookup(_), &[index]) if graph.max(index) >= SHORT_TABLE => 4,
            (Op::Div, &[a, b]) if graph.as_const(b).is_none() && graph[a].bits.max(graph[b].bits) > FLOAT_BITS => 6,
            _ => 0,
        };
        let words = [launch.cone(graph), edge.cone(graph)].concat();
        let lost = words.iter().map(loss).sum::<usize>() + access * (launch.writes.len() + edge.writes.len());
        self.lanes >= BLOCK && lost <= words.len()
    }
}

/// The slots that `edge` changes, less those that `resume` overwrites without a look.
fn carried(graph: &Graph, edge: &Routine, resume: &Routine) -> Vec<Slot> {
    let mut overwritten: FxHashSet<Slot> = resume.stores.iter().map(|&(slot, _)| slot).collect();
    for word in resume.cone(graph) {
        if let Op::Load(slot) = graph[word].op {
            overwritten.remove(&slot);
        }
    }
    edge.stores.iter().map(|&(slot, _)| slot).filter(|slot| !overwritten.contains(slot)).collect()
}

/// The least weight of logic that a table with this many entries beats, by shuffles or a lane at a time.
fn table_price(entries: usize) -> usize {
    (16 + entries).min(512)
}

/// How many lanes a bench has room for. The more `operations`, the more columns a portable program adds.
fn lanes(graph: &Graph, slots: &[Slot], operations: usize) -> usize {
    let lane_bytes = slots.iter().map(|&slot| size_for(graph.slot_bits(slot))).sum::<usize>() + operations / 16;
    let cached = CACHE_BYTES / (lane_bytes + ram_bytes(graph) / 2);
    (cached / BLOCK * BLOCK).clamp(BLOCK, LANES).min(RAM_BYTES / ram_bytes(graph).max(1)).max(1)
}

/// What the RAMs take for each lane, in both groups.
fn ram_bytes(graph: &Graph) -> usize {
    graph.rams().iter().map(|ram| 2 * ram.initial.len() * size_for(ram.bits)).sum()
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
