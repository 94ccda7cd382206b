//! A testbench as routines, from plain operands to a verdict.
//!
//! Stepping the [`Testbench`] would give the right results. These routines give the same ones with less work, because
//! they know what a simulator cannot: the run starts from reset, and nothing pokes it. Take a divider whose controller
//! goes `idle -> load -> loop -> finished`:
//!
//! | Routine | Runs | Has |
//! |---|---|---|
//! | `launch` | once | the encoders, the spec, and the edges in `idle` and `load`, whose selects are on constants and fold away |
//! | `edge` | each cycle | the work of `loop` alone, since `idle` and `load` never come again |
//! | `check` | at each pause | the comparison with what the spec expects |
//! | `resume` | for each later operation of a sequence | what `launch` has, from `finished` in place of `idle` |

mod entry;
mod passes;
mod series;

use sim_core::{Plan, Signal, Testbench, Verdict};

use crate::{Graph, Machine, Op, Routine, Slot, Value};
use entry::{Entry, Report};
pub use series::Series;

/// The most edges that are worked into the launch.
const LAUNCH_EDGES: usize = 3;

/// What an engine does for each run of a [`Plan`], or for each of its sequences:
///
/// 1. Give the RAMs their first contents, and put the run's words in `operands`, and in `seed`.
/// 2. `launch`.
/// 3. Unless `is_over`, repeat `edge` until it halts.
/// 4. `check`.
/// 5. Read `verdict` and `numbers`.
/// 6. If that has not failed and there is another operation: put it in `operands`, `resume`, and go on at 3.
///
/// An [`Overlap`] adds to steps 1, 5 and 6.
#[derive(Debug)]
#[expect(missing_docs, reason = "explained above")]
pub struct Bench {
    pub graph: Graph,
    /// As the columns of a [`Batch`](sim_core::Batch). Like all the slots that an engine sets, only `launch` and
    /// `resume` read them.
    pub operands: Vec<Slot>,
    pub seed: Option<Slot>,
    /// It stores every other slot that is ever loaded.
    pub launch: Routine,
    pub is_over: Slot,
    pub edge: Routine,
    pub check: Routine,
    /// A [`Verdict`].
    pub verdict: Slot,
    /// As the [columns](sim_core::Results::columns_mut) of the results.
    pub numbers: Vec<Slot>,
    /// If the plan has traffic.
    pub resume: Option<Routine>,
    pub overlap: Option<Overlap>,
}

/// The slots for [`sim_core::Overlap`]. After a check, `now` is kept if it `accepts`, and step 5 is only taken if it
/// `retires`, which a failure does too.
#[derive(Debug)]
#[expect(missing_docs, reason = "explained above")]
pub struct Overlap {
    pub awaited: Vec<Slot>,
    pub is_last: Slot,
    pub accepted_at: Slot,
    pub accepts: Slot,
    pub now: Slot,
    pub retires: Slot,
}

impl Bench {
    /// Lowers the testbench of `plan`.
    pub fn new(plan: &Plan<'_>) -> Self {
        let testbench = Testbench::staged(plan);
        let sequencing = testbench.sequencing.as_ref();
        let overlap = sequencing.and_then(|it| it.overlap.as_ref());
        let mut whole = Graph::default();
        let graph = &mut whole;
        let machine = Machine::new(graph, &testbench.netlist, most_edges(plan));
        let word = |graph: &mut Graph, signal: Signal| machine.words(graph, signal)[0];
        let slots = |inputs: &[Signal]| Vec::from_iter(inputs.iter().flat_map(|&it| machine.slots(it)).copied());
        let [admitted, finished, is_right] =
            [testbench.admitted, testbench.finished, testbench.is_right].map(|signal| word(graph, signal));

        let mut reported = vec![word(graph, testbench.cycles)];
        reported.extend(machine.counters.iter().map(|&counter| graph.load(counter)));
        let kept = testbench.results.iter().filter(|_| plan.keeps_outputs).chain(sequencing.map(|it| &it.span));
        reported.extend(kept.flat_map(|&signal| machine.words(graph, signal)));
        let report = Report::new(graph, reported);

        // A write to a RAM cannot be substituted into a later read. And without a goal, no state need be special.
        let edges = if graph.rams().is_empty() && plan.design.goal().is_some() { LAUNCH_EDGES } else { 1 };
        let (operands, seed) =
            (slots(&testbench.operands), sequencing.and_then(|it| it.seed).map(|it| slots(&[it])[0]));
        let mut given = [&operands[..], seed.as_slice()].concat();
        given.extend(
            overlap.into_iter().flat_map(|it| slots(&[&it.awaited[..], &[it.is_last, it.accepted_at]].concat())),
        );
        let entry = Entry { machine: &machine, setup: &testbench.setup, finished, admitted, report: &report, edges };
        let launch = entry.launch(graph, &given);
        let retires = sequencing.map(|it| word(graph, it.retires));
        let resume = retires.map(|retires| entry.resume(graph, retires));

        let has_failed = graph.load(report.has_failed);
        let (is_broken, is_wrong) = (graph.any([machine.failed, has_failed]), graph.not(is_right));
        let fails = graph.any([is_broken, is_wrong]);
        let [passed, failed, skipped] = Verdict::ALL.map(|verdict| graph.constant(verdict as u64));
        let judged = graph.select(fails, failed, passed);
        let mut stores = Vec::new();
        // A register needs no copy.
        let mut store = |graph: &mut Graph, value: Value| match graph[value].op {
            Op::Load(slot) => slot,
            _ => stores.push_mut((graph.slot(graph[value].bits), value)).0,
        };
        let verdict = graph.select(admitted, judged, skipped);
        let verdict = store(graph, verdict);
        let numbers = report.values(graph).into_iter().map(|value| store(graph, value)).collect();
        let overlap = sequencing.zip(overlap).map(|(sequencing, overlap)| {
            let retires = graph.any(retires.into_iter().chain([is_broken]));
            let [accepts, now] = [sequencing.accepts, overlap.now].map(|signal| word(graph, signal));
            let is_sound = graph.not(is_broken);
            let accepts = graph.binary(Op::And, is_sound, accepts);
            let [accepts, now, retires] = [accepts, now, retires].map(|value| store(graph, value));
            let [is_last, accepted_at] = [overlap.is_last, overlap.accepted_at].map(|input| slots(&[input])[0]);
            Overlap { awaited: slots(&overlap.awaited), is_last, accepted_at, accepts, now, retires }
        });

        let check = Routine::of_stores(graph, stores);
        let edge = Routine { halt: graph.any([machine.failed, finished]), ..machine.edge.clone() };
        let is_over = report.is_over;
        Self { graph: whole, operands, seed, launch, is_over, edge, check, verdict, numbers, resume, overlap }
            .optimized()
    }

    /// Each of its routines.
    pub fn routines_mut(&mut self) -> (&mut Graph, impl Iterator<Item = &mut Routine>) {
        (&mut self.graph, [&mut self.launch, &mut self.edge, &mut self.check].into_iter().chain(&mut self.resume))
    }
}

/// How many edges a counter may have to count. Idle and stalled cycles do not count against the limit, and at the
/// highest rate they stretch a wait a hundredfold. A stream may also take a whole sequence before it answers.
fn most_edges(plan: &Plan<'_>) -> u64 {
    let is_stream = plan.design.stream.is_some();
    let waits = if is_stream { plan.traffic.map_or(1, |it| u64::from(it.length)) + 1 } else { 1 };
    let edges = plan.cycles.saturating_add(is_stream.into()).saturating_mul(waits);
    if plan.traffic.is_some_and(|it| it.is_paced()) {
        edges.saturating_add(1 << 16).saturating_mul(1 << 8)
    } else {
        edges
    }
}
