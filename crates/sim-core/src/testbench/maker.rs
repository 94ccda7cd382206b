//! Putting a testbench together.

use super::driver::{Driver, Surroundings};
use super::{Overlap, Sequencing, Testbench};
use crate::traffic::XORSHIFT;
use crate::{Bits, Builder, Bus, Design, Op, Plan, Rate, Signal, Spec, Traffic};

pub(super) struct Maker<'a> {
    design: &'a Design,
    pub builder: Builder,
    /// `None` unless it is staged.
    setup: Option<Vec<(Signal, Signal)>>,
}

impl<'a> Maker<'a> {
    pub fn new(design: &'a Design, is_staged: bool) -> Self {
        Self { design, builder: Builder::around(&design.netlist), setup: is_staged.then(Vec::new) }
    }

    /// A testbench that paces itself and holds the results to the spec.
    pub fn judging(mut self, plan: &Plan<'_>, traffic: Option<Traffic>) -> Testbench {
        let paced = traffic.filter(|it| it.is_paced());
        let (seed, pacing) = paced.map(|traffic| self.draw(traffic)).unzip();
        let (mut driver, operands) = self.drive(plan.cycles, traffic, pacing.unwrap_or_default());

        let mut awaited = operands.clone();
        if let (Some(overlap), Some(_)) = (&mut driver.overlap, traffic) {
            awaited = self.plain_inputs();
            overlap.awaited.clone_from(&awaited);
        }
        let always = self.builder.number(1, 1);
        let spec = self.design.spec.as_ref();
        let (mut admitted, mut is_right) =
            spec.map_or((always, always), |it| self.judge(it, &awaited, &driver.outputs));
        if traffic.is_some() {
            // What is in a sequence is run, since those after it depend on that. The spec may have nothing to say of it.
            (admitted, is_right) = (always, self.builder.implies(admitted, is_right));
        }
        let numbers = self.design.results().flat_map(|(port, _)| plan.numbers(&driver.outputs[port]));
        let results = numbers.map(|elements| self.side_by_side(elements)).collect();
        Testbench { results, ..self.finish(&driver, operands, [admitted, is_right], traffic.map(|_| seed)) }
    }

    fn side_by_side(&mut self, elements: &[Signal]) -> Signal {
        if let &[only] = elements {
            return only;
        }
        let width = elements.iter().map(|&element| self.builder.width(element)).sum();
        self.builder.node(Op::Concat, width, elements)
    }

    /// `sequence` is there for a testbench of sequences, with its seed if it has one.
    pub fn finish(
        self,
        driver: &Driver,
        operands: Vec<Signal>,
        [admitted, is_right]: [Signal; 2],
        sequence: Option<Option<Signal>>,
    ) -> Testbench {
        let &Driver { finished, accepts, retires, cycles, span, .. } = driver;
        Testbench {
            netlist: self.builder.finish().expect("a testbench follows the width rules, and closes no loop"),
            violations: driver.rules.iter().map(|(violation, _)| violation.clone()).collect(),
            operands,
            setup: self.setup.unwrap_or_default(),
            admitted,
            finished,
            is_right,
            cycles,
            results: self.design.results().flat_map(|(port, _)| driver.outputs[port].clone()).collect(),
            sequencing: sequence.map(|seed| Sequencing {
                seed,
                accepts,
                retires,
                span,
                overlap: driver.overlap.clone(),
            }),
        }
    }

    /// Gives `input` the value of `source`, which changes only between operations.
    fn connect(&mut self, input: Signal, source: Signal) {
        match &mut self.setup {
            Some(setup) => setup.push((input, source)),
            None => self.builder.tie(input, source),
        }
    }

    /// `source`, which changes only between operations, for logic that depends on more.
    fn hold(&mut self, source: Signal) -> Signal {
        let input = self.builder.free(self.builder.width(source));
        self.connect(input, source);
        input
    }

    fn plain_inputs(&mut self) -> Vec<Signal> {
        self.design.operands().map(|(_, port)| self.builder.free(port.bus.encoding.plain().width())).collect()
    }

    /// [`Traffic::draw`] as logic: an input for the seed, and whether a cycle is idle and whether it is stalled.
    fn draw(&mut self, traffic: Traffic) -> (Signal, [Option<Signal>; 2]) {
        let b = &mut self.builder;
        let (seed, state) = (b.free(32), b.register(Bits::zero(32)));
        let next = XORSHIFT.iter().fold(state, |state, &shift| {
            let moved = b.with_number(if shift > 0 { Op::ShiftLeft } else { Op::ShiftRight }, state, shift.abs());
            b.binary(Op::Xor, state, moved)
        });
        b.drive(state, next);
        let hits = [(traffic.idle, 0), (traffic.stall, 16)].map(|(rate, low)| {
            let half = b.node(Op::Slice { low }, 16, &[state]);
            (rate != Rate::NEVER).then(|| b.with_number(Op::Less, half, rate.threshold()))
        });
        // The generator never comes to 0, so only the first setup of a sequence seeds it.
        let is_unseeded = b.with_number(Op::Equal, state, 0);
        let seeded = b.select(is_unseeded, seed, state);
        self.connect(state, seeded);
        (seed, hits)
    }

    /// Connects a driver and the operands, for which it returns the inputs, to the design.
    pub fn drive(
        &mut self,
        limit: u64,
        traffic: Option<Traffic>,
        [idle, stall]: [Option<Signal>; 2],
    ) -> (Driver, Vec<Signal>) {
        let design = self.design;
        let outputs = design.netlist.outputs().iter().map(|port| port.bus.signals.clone()).collect();
        let surroundings = Surroundings { outputs, limit, idle, stall, length: traffic.map(|it| it.length) };
        let mut driver = Driver::new(&mut self.builder, design, surroundings);
        for &(port, source) in &driver.controls {
            self.builder.tie(design.netlist.inputs()[port].bus.signals[0], source);
        }
        for (violation, holds) in &driver.rules {
            self.builder.assertion(&format!("{violation:?}"), *holds);
        }
        if let Some([is_paused, is_over]) = driver.blind_spots {
            self.builder.suspend_assertions(is_paused);
            self.builder.suspend_counters(is_over);
        }
        if traffic.is_some() {
            driver.restarts.iter().for_each(|&(register, value)| self.connect(register, value));
            for input in
                driver.overlap.iter_mut().flat_map(|Overlap { is_last, accepted_at, .. }| [is_last, accepted_at])
            {
                let outer = self.builder.free(self.builder.width(*input));
                self.connect(std::mem::replace(input, outer), outer);
            }
        }

        let operands = self.plain_inputs();
        let mut noise = traffic.is_some_and(|it| it.releases).then(|| self.builder.noise(&operands));
        for ((index, port), &plain) in design.operands().zip(&operands) {
            let elements = self.builder.encode(plain, &port.bus.encoding);
            let Some(noise) = &mut noise else {
                port.bus.signals.iter().zip(elements).for_each(|(&input, element)| self.connect(input, element));
                continue;
            };
            let others = self.builder.released(noise, plain, &elements, port, design.defaults[index].as_ref());
            for (&input, (element, other)) in port.bus.signals.iter().zip(elements.into_iter().zip(others)) {
                let (element, other) = (self.hold(element), self.hold(other));
                let applied = self.builder.select(driver.is_offering, element, other);
                self.builder.tie(input, applied);
            }
        }
        (driver, operands)
    }

    /// Whether `spec` admits `operands`, and whether `outputs` are what it expects of them.
    fn judge(&mut self, spec: &Spec, operands: &[Signal], outputs: &[Vec<Signal>]) -> (Signal, Signal) {
        let copies = self.builder.embed(&spec.netlist, operands);
        let mut holding = Vec::new();
        // Values are compared in the ports' own encodings, since encoding is much cheaper than decoding.
        for (index, port) in self.design.results() {
            let Some(formula) = spec.formula(&port.name) else { continue };
            let expected = Bus { signals: vec![copies[formula.bus.signals[0].index()]], ..formula.bus.clone() };
            let (plain, fits) = self.builder.convert(&expected, &port.bus.encoding);
            holding.push(self.hold(fits));
            for (&actual, expected) in outputs[index].iter().zip(self.builder.encode(plain, &port.bus.encoding)) {
                let expected = self.hold(expected);
                holding.push(self.builder.binary(Op::Equal, actual, expected));
            }
        }
        if let Some(checks) = &spec.checks {
            let mut numbers: Vec<Signal> = operands.iter().map(|&operand| self.hold(operand)).collect();
            for (index, port) in self.design.results() {
                let (plain, is_valid) = self.builder.decode(&outputs[index], &port.bus.encoding);
                holding.extend(spec.is_checked(&port.name).then_some(is_valid));
                numbers.push(plain);
            }
            let copies = self.builder.embed(checks, &numbers);
            holding.extend(checks.assertions().iter().map(|check| copies[check.signal.index()]));
        }
        let always = self.builder.number(1, 1);
        let admitted = spec.precondition.as_ref().map_or(always, |(holds, _)| copies[holds.index()]);
        (self.hold(admitted), self.builder.all(&holding))
    }
}
