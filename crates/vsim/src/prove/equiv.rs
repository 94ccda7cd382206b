//! Whether two designs do the same.

use num_bigint::BigInt;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Design, Encoding, Failure, Net};
use sim_prove::{Mismatch, Miter, Prover, Question, Range, Topic, Witness};

use super::report::{Ports, Reporter, scope};
use super::strategy::Strategy;
use super::{EffortOptions, Proof};
use crate::load::count;
use crate::replay::Replay;
use crate::sweep::range;
use crate::{Error, Inputs, Model, Observer, Result};

/// The rounds that are given to finding one operation that shows a difference, once a sequence has.
const SIMPLIFYING_ROUNDS: u32 = 2;

/// The options of [`Model::equiv`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct EquivOptions {
    /// Compare only the results of one operation from reset, and let the cycles differ
    #[arg(long)]
    pub results_only: bool,

    /// With --results-only: both must finish within this many cycles [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count, requires = "results_only")]
    pub max_cycles: Option<u64>,

    /// A value or a range for any of the inputs.
    #[command(flatten)]
    pub inputs: Inputs,

    /// What the proof may use, and where it may go instead.
    #[command(flatten)]
    pub effort: EffortOptions,
}

impl Model {
    /// Proves that this design and `other` give the same outputs in the same cycles, or finds inputs that tell them
    /// apart.
    pub fn equiv(&self, other: &Self, options: &EquivOptions, observer: &dyn Observer) -> Result<Proof> {
        let pair = Pair { models: [self, other], options };
        let designs = pair.models.map(Model::design);
        let miter = if options.results_only { Miter::of_results(designs) } else { Miter::of_cycles(designs) }?;
        let ranges = pair.ranges(&miter, observer)?;
        let mut whole = pair.strategy(&miter, &ranges, observer)?;
        let sources = [&self.source.paths[..], &other.source.paths].concat();
        options.effort.prepare(&whole.prover, &sources)?;

        // One operation can only refute. But it is the plainest counterexample, and often the easiest to find.
        let single = if options.results_only { None } else { miter.for_one_operation(designs) };
        let single = single.filter(|single| controls_are_free(&miter, single, &ranges));
        let mut one = single.as_ref().map(|single| pair.strategy(single, &ranges, observer)).transpose()?;
        loop {
            let has_more = whole.advance()?;
            let has_failed = !whole.prover.counterexamples.is_empty();
            if let (Some(one), Some(single), false) = (&mut one, &single, whole.prover.is_proved()) {
                for _ in 0..if has_failed { SIMPLIFYING_ROUNDS } else { 1 } {
                    one.advance()?;
                }
                if !one.prover.counterexamples.is_empty() {
                    let proof = Proof { scope: pair.scope(&miter, &whole), ..pair.proof(single, one)? };
                    return options.effort.conclude(proof, &sources, observer);
                }
            }
            if !has_more {
                return options.effort.conclude(pair.proof(&miter, &whole)?, &sources, observer);
            }
        }
    }
}

/// Whether the user has left alone the inputs that the handshake of `single` drives.
fn controls_are_free(miter: &Miter, single: &Miter, ranges: &[Range]) -> bool {
    let [controls, _] = single.design.controls();
    controls.iter().all(|&port| ranges[port] == miter.encodings[port].range())
}

struct Pair<'a> {
    models: [&'a Model; 2],
    options: &'a EquivOptions,
}

impl Pair<'_> {
    fn names(&self) -> [String; 2] {
        let [first, second] = self.models.map(|model| model.source.name.display().to_string());
        if first == second { [format!("the first {first}"), "the second".into()] } else { [first, second] }
    }

    /// The range of each operand of `miter`. One that only one design has is held at its default, if it has one.
    fn ranges(&self, miter: &Miter, observer: &dyn Observer) -> Result<Vec<Range>> {
        let mut ranges = Vec::new();
        for ((_, port, text), encoding) in
            self.options.inputs.given(&miter.design, &[])?.into_iter().zip(&miter.encodings)
        {
            // The miter's own port may be a plain number, with a wider range and another way to write it.
            let mut typed = port.clone();
            typed.bus.encoding = encoding.clone();
            let free = || text.map_or_else(|| Ok(encoding.range()), |text| range(&typed, text));
            let default = |design: &Design| {
                let position = design.netlist.inputs().iter().position(|own| own.name == port.name)?;
                Some(design.defaults[position].clone())
            };
            ranges.push(match (self.models.map(|model| default(model.design())), text) {
                ([Some(Some(value)), None] | [None, Some(Some(value))], None) => value.clone()..=value,
                ([Some(None), None] | [None, Some(None)], None) => {
                    let name = &port.name;
                    observer
                        .remark(&format!("note: only one circuit has the input `{name}`; `--{name} 0` would hold it"));
                    free()?
                }
                _ => free()?,
            });
        }
        Ok(ranges)
    }

    /// `ranges` has one for each of the miter's input ports, but for any that come after all its operands.
    fn strategy<'a>(&self, miter: &'a Miter, ranges: &[Range], observer: &'a dyn Observer) -> Result<Strategy<'a>> {
        let mut question = Question::new(&miter.design);
        question.ranges = miter.design.operands().map(|(port, _)| ranges[port].clone()).collect();
        question.free_ranges = question.ranges.clone();
        question.cycles = self.options.max_cycles.or(question.cycles);
        question.topics.retain(|&topic| topic == Topic::Assertions || self.options.results_only);
        Strategy::new(&miter.design, Prover::new(&miter.design, question)?, &self.options.effort, observer)
    }

    fn scope(&self, miter: &Miter, strategy: &Strategy) -> String {
        let mut words = vec![scope(&miter.design, &strategy.prover, &ports(miter))];
        let [first, second] = self.models.map(|model| &model.design().netlist);
        for (ports, others, is_input) in
            [(first.inputs(), second.inputs(), true), (first.outputs(), second.outputs(), false)]
        {
            for port in ports {
                let other =
                    others.iter().find(|other| other.name == port.name && other.bus.encoding != port.bus.encoding);
                words.extend(other.map(|other| joined([port, other], is_input)));
            }
        }
        words.join(", ")
    }

    fn proof(&self, miter: &Miter, strategy: &Strategy) -> Result<Proof> {
        let [first, second] = self.names();
        let failures = |Witness { outcome, .. }: &Witness| {
            let is_timed = !self.options.results_only && !miter.design.netlist.is_combinational();
            let when = if is_timed { format!("in cycle {}, ", outcome.cycles) } else { String::new() };
            let differences = miter.differences(outcome).into_iter();
            match outcome.failures.first() {
                Some(timeout @ Failure::Timeout { .. }) => vec![format!("one of them has {timeout}")],
                _ => differences
                    .map(|(name, [a, b])| format!("{when}{name} is {a} in {first} and {b} in {second}"))
                    .collect(),
            }
        };
        let commands = |values: &[BigInt]| {
            let lines = self.models.iter().filter_map(|model| self.command(model, miter, values));
            lines.collect()
        };
        let reporter = Reporter { ports: ports(miter), failures: &failures, commands: &commands };
        let mut proof = reporter.proof(format!("{first} and {second}"), self.scope(miter, strategy), strategy)?;
        for (claim, own) in proof.claims.iter_mut().zip(&strategy.prover.claims) {
            claim.claim = match own.topic {
                Topic::Cycles => claim.claim.replace("it finishes", "both finish"),
                _ if self.options.results_only => "the same results".into(),
                _ if miter.design.netlist.is_combinational() => "the same outputs".into(),
                _ if self.models.iter().any(|model| model.design().goal().is_some()) => {
                    "the same results in the same cycles".into()
                }
                _ => "the same outputs in every cycle".into(),
            };
        }
        // Those are the cycles of the slower of the two, which nobody has asked for.
        Ok(Proof { cycles: None, fastest: None, slowest: None, slowest_found: None, ..proof })
    }

    /// The line that gives one of the designs the operation of the miter's `values`, if one line can.
    fn command(&self, model: &Model, miter: &Miter, values: &[BigInt]) -> Option<Result<String>> {
        let (design, ports) = (model.design(), ports(miter));
        let limit = Question::new(design).cycles?;
        let limit = if limit == DEFAULT_MAX_CYCLES { self.options.max_cycles.unwrap_or(limit) } else { limit };
        let value = |port: &Net| {
            let position = ports.iter().position(|(name, _)| *name == port.name)?;
            let (encoding, value) = (&ports[position].1, &values[position]);
            if *encoding == port.bus.encoding {
                return Some(value.clone());
            }
            // The port is a plain vector of the same wires.
            let elements = encoding.encode(value)?.into_iter().rev();
            Some(elements.fold(BigInt::ZERO, |high, element| high << element.width() | element.to_unsigned()))
        };
        let operands: Vec<BigInt> = design.operands().map(|(_, port)| value(port)).collect::<Option<_>>()?;
        Some(Replay::new(model, limit).line(&operands))
    }
}

/// How two `ports` are taken, of which one is a plain vector. Of an input, only the other's valid codes are tried.
fn joined(ports: [&Net; 2], is_input: bool) -> String {
    let is_vector = |port: &Net| port.bus.encoding == Encoding::Unsigned(port.bus.encoding.width());
    let Net { name, bus, .. } = ports[usize::from(is_vector(ports[0]))];
    let range = bus.encoding.range();
    let has_gaps = is_input && range.end() - range.start() + 1 < BigInt::from(1) << bus.encoding.width();
    format!("{name} read as {}{}", bus.encoding, if has_gaps { " with only its valid codes" } else { "" })
}

fn ports(miter: &Miter) -> Ports {
    miter.design.operands().map(|(_, port)| port.name.clone()).zip(miter.encodings.iter().cloned()).collect()
}

impl From<Mismatch> for Error {
    fn from(mismatch: Mismatch) -> Self {
        Self::new(format!("the circuits cannot be compared: {mismatch}"))
    }
}
