//! Running a bundled circuit on the compiled engine and on the reference, which must agree.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use num_bigint::BigInt;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Batch, BatchEngine, Design, Engine, Plan, Reading, Recorder, Reference, Results, Verdict, Watch};
use sim_jit::{Compiled, CompiledBatches};
use sim_lang::{Circuit, Disk, Options};
use sim_testkit::{random_bits, repository};

/// How many operations the reference engine evaluates for one set of runs. It repeats as many runs as fit.
const REFERENCE_OPERATIONS: u64 = 1_500_000;

/// `circuits/NAME.ron`, with `params` such as `width=8 signed=true`.
pub fn load(name: &str, params: &str) -> Design {
    let settings = params.split_whitespace().map(|setting| setting.split_once('=').unwrap());
    let options = settings.fold(Options::default(), |options, (name, value)| options.with_param(name, value));
    let circuit = Circuit::open(&repository().join(format!("circuits/{name}.ron")), &Disk);
    circuit.and_then(|it| it.elaborate(&options)).unwrap_or_else(|report| panic!("{report}")).design
}

pub fn engines<'a>(design: &'a Design, watch: &Watch) -> [Box<dyn Engine + 'a>; 2] {
    let compiled = Compiled::new(&design.netlist, watch.clone()).unwrap();
    [Box::new(Reference::new(&design.netlist, watch.clone())), Box::new(compiled)]
}

fn cycle_limit(design: &Design) -> u64 {
    design.handshake.map_or(0, |_| DEFAULT_MAX_CYCLES)
}

/// One operation that finished.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub operands: Vec<BigInt>,
    /// Without `done`.
    pub results: Vec<BigInt>,
    pub cycles: u64,
    pub counters: Vec<u64>,
}

pub fn run(design: &Design, engine: &mut dyn Engine, operands: &[BigInt]) -> Run {
    let outcome = design.run(engine, &design.stimulus(operands, cycle_limit(design)), None).unwrap();
    assert_eq!(outcome.failures, [], "{operands:?} on the {} engine", engine.name());
    let results = design.results().map(|(port, _)| outcome.outputs[port].value.clone().unwrap()).collect();
    Run { operands: operands.to_vec(), results, cycles: outcome.cycles, counters: outcome.counters }
}

/// Every one of `operands` on the compiled engine, and a seeded sample of them on the reference.
pub fn run_all(design: &Design, operands: &[Vec<BigInt>]) -> Vec<Run> {
    let [mut reference, mut compiled] = engines(design, &design.watch());
    let runs: Vec<Run> = operands.iter().map(|operands| run(design, &mut *compiled, operands)).collect();

    let mut sample: Vec<&Run> = runs.iter().collect();
    Rng::with_seed(1).shuffle(&mut sample);
    let mut left = REFERENCE_OPERATIONS;
    for expected in sample {
        if let Some(rest) = left.checked_sub((expected.cycles + 1) * design.netlist.signals().len() as u64) {
            assert_eq!(run(design, &mut *reference, &expected.operands), *expected);
            left = rest;
        }
    }
    assert!(left < REFERENCE_OPERATIONS, "no run was short enough for the reference engine");
    runs
}

/// Holds every pair of operands to the circuit's spec, on the compiled engine. `check` gets the operands, the cycles
/// and the counters of each that is within the precondition. Returns how many were.
pub fn exhaust(design: &Design, mut check: impl FnMut([i64; 2], u64, &[u64])) -> usize {
    let mut ranges = design.operands().map(|(_, port)| port.bus.encoding.range());
    let range = ranges.next().unwrap();
    let (low, high) = (i64::try_from(range.start()).unwrap(), i64::try_from(range.end()).unwrap());
    let mask = ((high - low + 1) as u64).next_power_of_two() - 1;

    let engine = CompiledBatches::new(Plan::new(design, DEFAULT_MAX_CYCLES)).unwrap();
    let (mut worker, mut results, mut counters, mut passed) = (engine.worker(), Results::default(), Vec::new(), 0);
    for x in low..=high {
        let ys: Vec<u64> = (low..=high).map(|y| y as u64 & mask).collect();
        let batch = Batch { runs: ys.len(), operands: vec![vec![x as u64 & mask; ys.len()], ys] };
        worker.run(&batch, &mut results, &AtomicBool::new(false)).unwrap();
        for (index, y) in (low..=high).enumerate().filter(|&(index, _)| results.verdicts[index] != Verdict::Skipped) {
            assert_eq!(results.verdicts[index], Verdict::Passed, "x = {x}, y = {y}");
            counters.clear();
            counters.extend(results.counters.iter().map(|column| column[index]));
            check([x, y], results.cycles[index], &counters);
            passed += 1;
        }
    }
    passed
}

/// Every pair of the extremes of the operands' range, and `random` seeded pairs of all lengths.
pub fn pairs(design: &Design, random: usize) -> Vec<Vec<BigInt>> {
    let encoding = &design.operands().next().unwrap().1.bus.encoding;
    let (low, high) = encoding.range().into_inner();
    let extremes = [&low + 0, &low + 1, 0.into(), 1.into(), &high / 3, &high / 2, &high / 2 + 1, &high - 1, &high + 0];
    let extremes: Vec<BigInt> = extremes.into_iter().filter(|value| (&low..=&high).contains(&value)).collect();
    let mut pairs: Vec<_> = extremes.iter().flat_map(|x| extremes.iter().map(|y| vec![x.clone(), y.clone()])).collect();

    let (mut rng, width) = (Rng::with_seed(4), encoding.plain().width());
    let mut draw = || {
        let value = random_bits(&mut rng, width + 8).to_unsigned() % (&high - &low + 1) + &low;
        if rng.bool() { value } else { value >> rng.u32(..width) }
    };
    pairs.extend((0..random).map(|_| vec![draw(), draw()]));
    pairs
}

/// Asserts the quotient, the remainder and `div_by_zero`.
pub fn assert_divides(run: &Run) {
    let [x, y] = &run.operands[..] else { panic!("{run:?}") };
    let expected = match x.checked_div(y) {
        Some(quotient) => [quotient, x % y, 0.into()],
        None => [0.into(), x.clone(), 1.into()],
    };
    assert_eq!(run.results, expected, "{run:?}");
}

struct Frames(Vec<Vec<u64>>);

impl Recorder for Frames {
    fn record(&mut self, _cycle: u64, frame: &[u64]) -> std::io::Result<()> {
        self.0.push(frame.to_vec());
        Ok(())
    }
}

/// The nets at `paths` in each cycle of one run, which are the same on both engines.
pub fn trace<const N: usize>(design: &Design, operands: [u64; 2], paths: [&str; N]) -> Vec<[Reading; N]> {
    let buses = paths.map(|path| &design.netlist.find(path).unwrap_or_else(|| panic!("there is no `{path}`")).bus);
    let watch = design.watch().with(&design.netlist, buses.iter().flat_map(|bus| bus.signals.clone()));
    let stimulus = design.stimulus(&operands.map(BigInt::from), DEFAULT_MAX_CYCLES);
    let [reference, compiled] = engines(design, &watch).map(|mut engine| {
        let mut frames = Frames(Vec::new());
        assert_eq!(design.run(&mut *engine, &stimulus, Some(&mut frames)).unwrap().failures, []);
        frames.0
    });
    assert_eq!(reference, compiled);
    let read = |frame: &Vec<u64>| {
        buses.map(|bus| {
            Reading::new(&bus.encoding, bus.signals.iter().map(|&it| watch.read(frame, it).unwrap()).collect())
        })
    };
    reference.iter().map(read).collect()
}

/// The rows as text, without the first, which is the cycle before `start` is seen.
pub fn spelt<const N: usize>(rows: &[[Reading; N]]) -> Vec<[String; N]> {
    rows[1..].iter().map(|row| row.each_ref().map(Reading::to_string)).collect()
}
