//! A design with its driver and its spec, as one netlist.
//!
//! Whatever answers a question about a design's operations simulates or analyses this netlist. So a protocol is
//! written once, as a `Driver`, and no engine knows of any.

mod driver;
mod maker;
mod release;
mod sequencer;
mod stream;
mod transcript;

use num_bigint::BigInt;

use crate::{Builder, Design, End, Engine, Netlist, Plan, Reference, Row, Signal, Stimulus, Violation, Watch};
use driver::{Driver, Surroundings};
use maker::Maker;
pub use sequencer::{Operation, Pacing, Sequence, Sequencer};
pub use transcript::Transcript;

/// A design, what drives it through an operation, and what judges the outcome.
///
/// Its inputs are held. The operation ends in the first cycle where [`finished`](Self::finished) is 1 or an assertion
/// fails. It has passed if no assertion failed and [`is_right`](Self::is_right) is 1 then.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Testbench {
    /// It has no ports. The design's signals, counters and assertions keep their ids and positions.
    pub netlist: Netlist,
    /// What it means if each of the assertions after the design's own fails.
    pub violations: Vec<Violation>,
    /// An input for each of the design's [operands](Design::operands), in its [plain](crate::Encoding::plain) encoding.
    pub operands: Vec<Signal>,
    /// In a [staged](Self::staged) testbench, inputs and registers, each with the signal whose value it must be given
    /// before the first edge. All take their values at once.
    pub setup: Vec<(Signal, Signal)>,
    /// Whether the operands meet the spec's precondition. If not, nothing else means anything.
    pub admitted: Signal,
    /// Whether the operation's results are there.
    pub finished: Signal,
    /// Whether they are as the spec says.
    pub is_right: Signal,
    /// The operation's cycle count.
    pub cycles: Signal,
    /// Each element of each of the design's [results](Design::results), or each result [packed](Plan::packs_outputs).
    pub results: Vec<Signal>,
    /// In a [staged](Self::staged) testbench of a plan with [traffic](Plan::traffic).
    #[doc(hidden)]
    pub sequencing: Option<Sequencing>,
}

/// How a testbench goes on from one operation to the next.
///
/// Where it has `finished`, it *pauses*. Its user takes what there is to report, gives the inputs their next values,
/// applies `setup` again, and goes on in the same cycle. So nothing in the netlist grows with the sequence.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Sequencing {
    /// An input: the first state of the generator of idle and stalled cycles, if there is one. It is not 0.
    pub seed: Option<Signal>,
    /// At a pause, whether the design has taken the operation that was offered.
    pub accepts: Signal,
    /// At a pause, whether the oldest operation is over. Its counters then start again.
    pub retires: Signal,
    /// The edges since the result before, or for the first operation its cycle count.
    pub span: Signal,
    /// If it is `None`, each pause both accepts and retires.
    pub overlap: Option<Overlap>,
}

/// What it takes to have several operations in flight.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Overlap {
    /// Inputs: the operands of the oldest operation that is not retired. The others are those to offer.
    pub awaited: Vec<Signal>,
    /// An input: whether the one to offer is the last.
    pub is_last: Signal,
    /// The time, which the user keeps when an operation is accepted.
    pub now: Signal,
    /// An input: what was kept for the awaited operation. It may be anything until that is accepted.
    pub accepted_at: Signal,
}

impl Testbench {
    /// The testbench for one run of `plan`: a single operation, from reset.
    pub fn new(plan: &Plan<'_>) -> Self {
        Maker::new(plan.design, false).judging(plan, None)
    }

    /// The same for the engines, cut where values depend on the operands alone. They then encode the operands and
    /// evaluate the spec once for each operation, by [`setup`](Self::setup), and not in every cycle.
    pub fn staged(plan: &Plan<'_>) -> Self {
        Maker::new(plan.design, true).judging(plan, plan.traffic)
    }
}

impl Design {
    /// One operation: a value for each of the [operands](Self::operands) is applied and held. With a protocol, the
    /// run ends at the [goal](Self::goal) or after `cycles` edges at the latest. Without one, it takes exactly `cycles`
    /// edges.
    ///
    /// A stimulus cannot react to the design, so it goes on offering a stream's request. A [`Sequencer`] does not.
    ///
    /// # Panics
    ///
    /// If there are more or fewer values than operands. The same goes for [`expected`](Self::expected).
    pub fn stimulus(&self, operands: &[BigInt], cycles: u64) -> Stimulus {
        self.check_count(operands);
        // The rows are what the driver does, up to where it only waits, when the design does not answer.
        let mut builder = Builder::new("driver");
        let outputs = vec![vec![builder.number(0, 1)]; self.netlist.outputs().len()];
        let surroundings = Surroundings { outputs, limit: cycles, idle: None, stall: None, length: None };
        let Driver { controls, is_waiting, .. } = Driver::new(&mut builder, self, surroundings);
        let netlist = builder.finish().expect("a driver follows the width rules");
        let mut driver = Reference::new(&netlist, Watch::default());

        let mut rows = Vec::new();
        let mut inputs: Vec<_> = self.operands().map(|(port, _)| port).zip(operands.iter().cloned()).collect();
        loop {
            let mut value = |signal| driver.peek(signal).expect("the reference engine shows every signal");
            inputs.extend(controls.iter().map(|&(port, signal)| (port, value(signal).to_unsigned())));
            rows.push(Row { inputs: std::mem::take(&mut inputs), outputs: Vec::new() });
            if !value(is_waiting).is_zero() {
                break;
            }
            driver.step();
        }
        let goal = End::AtGoal { earliest: rows.len() as u64 - 1, limit: cycles };
        let stimulus = Stimulus::new(rows, if self.goal().is_some() { goal } else { End::After(cycles) });
        Stimulus { operands: self.checks().map(|_| operands.into()), ..stimulus }
    }
}
