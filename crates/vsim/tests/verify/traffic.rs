//! Sequences in the fast engines against the reference engine.

use fastrand::Rng;
use sim_core::{BatchEngine, Channel, Design, Plan, Rate, Stream, Traffic, Verdict};
use sim_jit::CompiledBatches;
use sim_lang::{Circuit, Options};
use sim_testkit::{Shape, assert_batches_agree, random_batch, random_design, seeds};
use sim_vector::{InstructionSet, Vector};

/// Runs about `runs` operations under random traffic, or now and then under none.
fn check(rng: &mut Rng, design: &Design, runs: usize, limit: u64) -> Vec<Verdict> {
    let [idle, stall] = [(); 2].map(|()| Rate::try_from([0.0, 0.0, 0.3, 0.8][rng.usize(..4)]).unwrap());
    let mut plan = Plan::new(design, limit);
    plan.keeps_outputs = rng.bool();
    plan.traffic = Traffic::asked(design, Some(rng.u32(1..12)), idle, stall, rng.bool()).filter(|_| rng.u8(..6) > 0);
    let mut batch = random_batch(rng, design, runs);
    let has_gaps = rng.bool();
    let seed = |_| if has_gaps && rng.u8(..8) == 0 { 0 } else { rng.u64(1..1 << 32) };
    batch.operands.extend(plan.traffic.map(|_| (0..runs).map(seed).collect()));

    let vectors = InstructionSet::available().into_iter().map(|set| Vector::with_instruction_set(plan, set));
    let (vectors, compiled): (Vec<Vector>, _) = (vectors.collect(), CompiledBatches::new(plan).unwrap());
    let engines: Vec<&dyn BatchEngine> = vectors.iter().map(|it| it as _).chain([&compiled as _]).collect();
    assert_batches_agree(plan, &engines, &batch)
}

#[test]
fn random_designs_agree() {
    let mut verdicts = Vec::new();
    for mut rng in seeds(120) {
        let shape = Shape { operations: rng.usize(1..40), width: [4, 12, 70][rng.usize(..3)] };
        let mut design = random_design(&mut rng, shape);
        let stream = |it: sim_core::Handshake| Stream::new(Channel::new(it.start, None), Channel::new(it.done, None));
        design.stream = design.handshake.filter(|_| rng.u8(..4) == 0).map(stream);
        let (runs, limit) = (rng.usize(1..80), [0, 1, 2, 7, 20, 20][rng.usize(..6)]);
        verdicts.extend(check(&mut rng, &design, runs, limit));
    }
    assert!(Verdict::ALL.iter().all(|verdict| verdicts.contains(verdict)));
}

/// Random designs seldom keep to a protocol for long. These do, with and without a fault, in more sequences than lanes.
#[test]
fn working_units_agree() {
    let queue = ["none", "drop", "duplicate", "swap", "change", "withdraw", "hang", "assert"];
    let mut units = Vec::from_iter(queue.map(|bug| (include_str!("benches/queue.ron"), "bug", bug)));
    units.extend(["stall", "slow", "none"].map(|bug| (include_str!("benches/pipeline.ron"), "bug", bug)));
    units.extend(["true", "false"].map(|codes| (include_str!("benches/wire.ron"), "codes", codes)));
    units.extend(["true", "false"].map(|bug| (include_str!("benches/second_operation.ron"), "bug", bug)));
    units.push((include_str!("../../../../circuits/rns_divider.ron"), "moduli", "[3, 4, 5]"));
    for (index, mut rng) in seeds(2 * units.len() as u64).enumerate() {
        let (text, param, value) = units[index % units.len()];
        let circuit = Circuit::open("unit.ron".as_ref(), &[("unit.ron", text)]).unwrap();
        let design = circuit.elaborate(&Options::default().with_param(param, value)).unwrap().design;
        let (runs, limit) = (if index % 5 == 0 { 2500 } else { 300 }, [3, 40, 40][rng.usize(..3)]);
        check(&mut rng, &design, runs, limit);
    }
}
