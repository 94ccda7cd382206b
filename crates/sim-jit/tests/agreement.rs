//! The compiled engine against the reference engine, on random netlists.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use sim_core::{
    Batch, BatchEngine, Engine, Halt, Netlist, Op, Plan, Reference, Results, Signal, Verdict, Watch, Worker,
};
use sim_jit::{Auto, Compiled, CompiledBatches};
use sim_testkit::{
    Shape, assert_batches_agree, assert_engine_agrees, random_batch, random_bits, random_design, random_netlist,
    random_processor, seeds,
};

fn shape(rng: &mut Rng) -> Shape {
    Shape { operations: rng.usize(1..70), width: [4, 12, 64, 200, 200, 400][rng.usize(..6)] }
}

fn check_both_efforts(rng: &mut Rng, netlist: &Netlist, watch: Watch, rounds: usize) {
    let goal = netlist.outputs()[0].bus.signals[0];
    let mut engine = Compiled::new(netlist, watch.with_goal(netlist, goal)).unwrap();
    assert_engine_agrees(rng, netlist, &mut engine, rounds);
    engine.tune().unwrap();
    assert_engine_agrees(rng, netlist, &mut engine, rounds);
}

#[test]
fn every_signal_agrees_in_every_cycle() {
    for mut rng in seeds(150) {
        let shape = shape(&mut rng);
        let netlist = random_netlist(&mut rng, shape);
        check_both_efforts(&mut rng, &netlist, Watch::everything(&netlist), 20);
    }
}

/// With few signals watched, far more is narrowed, dropped and put behind branches.
#[test]
fn the_outputs_agree_when_nothing_else_is_watched() {
    for mut rng in seeds(300) {
        let shape = shape(&mut rng);
        let netlist = random_netlist(&mut rng, shape);
        check_both_efforts(&mut rng, &netlist, Watch::outputs(&netlist), 20);
    }
}

#[test]
fn a_netlist_too_long_for_one_function_agrees() {
    for mut rng in seeds(1).take(3) {
        let netlist = random_netlist(&mut rng, Shape { operations: 12_000, width: 130 });
        let mut engine = Compiled::new(&netlist, Watch::everything(&netlist)).unwrap();
        assert_engine_agrees(&mut rng, &netlist, &mut engine, 6);
    }
}

#[test]
fn auto_carries_the_state_over_when_it_compiles() {
    for mut rng in seeds(4).take(20) {
        let netlist = random_netlist(&mut rng, Shape { operations: 500, width: 70 });
        assert_eq!(Auto::new(&netlist, Watch::outputs(&netlist), Some(1_000_000)).name(), "compiled");
        let mut engine = Auto::new(&netlist, Watch::everything(&netlist), None);
        assert_eq!(engine.name(), "reference");
        assert_engine_agrees(&mut rng, &netlist, &mut engine, 500);
        assert_eq!(engine.name(), "compiled");
    }
}

#[test]
fn batches_agree() {
    let mut verdicts = Vec::new();
    for mut rng in seeds(300) {
        let shape = shape(&mut rng);
        let design = random_design(&mut rng, shape);
        let mut plan = Plan::new(&design, [0, 1, 2, 7, 20, 20][rng.usize(..6)]);
        plan.keeps_outputs = rng.u8(..4) > 0;
        // Now and then there are more runs than one series has.
        let runs = if rng.u8(..20) == 0 { 520 } else { 30 };
        let batch = random_batch(&mut rng, &design, runs);
        verdicts.extend(assert_batches_agree(plan, &[&CompiledBatches::new(plan).unwrap()], &batch));
    }
    assert!(Verdict::ALL.iter().all(|verdict| verdicts.contains(verdict)));
}

fn processor_shape(rng: &mut Rng) -> Shape {
    Shape { operations: rng.usize(4..30), width: [4, 8, 12, 34, 70][rng.usize(..5)] }
}

#[test]
fn tables_fields_and_banks_agree() {
    for mut rng in seeds(150) {
        let shape = processor_shape(&mut rng);
        let netlist = random_processor(&mut rng, shape).netlist;
        let watch = if rng.bool() { Watch::everything(&netlist) } else { registers(&netlist) };
        assert_engine_agrees(&mut rng, &netlist, &mut Compiled::new(&netlist, watch).unwrap(), 30);
    }
}

fn registers(netlist: &Netlist) -> Watch {
    Watch::outputs(netlist).with(netlist, netlist.registers().iter().map(|register| register.output))
}

/// With the inputs held, tuned code runs until a rare event fails a guard. A poke then upsets what it has pinned.
#[test]
fn tuned_code_agrees_through_hits_and_misses() {
    for mut rng in seeds(80) {
        let shape = processor_shape(&mut rng);
        let netlist = random_processor(&mut rng, shape).netlist;
        let mut leaves: Vec<Signal> = netlist.signals().to_vec();
        leaves.retain(|&signal| matches!(netlist.node(signal).op, Op::Input | Op::Register));
        let watch = registers(&netlist).with_goal(&netlist, netlist.outputs()[0].bus.signals[0]);
        let mut reference = Reference::new(&netlist, watch.clone());
        let mut engine = Compiled::new(&netlist, watch).unwrap();
        let halt = [Halt::Never, Halt::Never, Halt::OnFailure, Halt::OnFailureOrGoal][rng.usize(..4)];
        for round in 0..300 {
            let pokes = match round {
                0 => 2 * leaves.len(),
                ..200 => 0,
                _ => usize::from(rng.u8(..8) == 0),
            };
            for _ in 0..pokes {
                let signal = leaves[rng.usize(..leaves.len())];
                let value = random_bits(&mut rng, netlist.width(signal));
                reference.poke(signal, &value).unwrap();
                engine.poke(signal, &value).unwrap();
            }
            let edges = rng.u64(1..8);
            let clocked = reference.advance(edges, halt, None);
            assert_eq!(engine.advance(edges, halt, None), clocked, "in round {round} of\n{netlist}");
            if round == 1 {
                engine.tune().unwrap();
            }
            if clocked < edges {
                assert_eq!(engine.advance(1, Halt::Never, None), reference.advance(1, Halt::Never, None));
            }
            assert_eq!(engine.frame(), reference.frame(), "in round {round} of\n{netlist}");
            assert_eq!(engine.counters(), reference.counters());
        }
    }
}

/// An engine whose workers have run a batch often enough to tune every routine for it.
struct Seasoned<'a>(CompiledBatches<'a>, Batch);

impl BatchEngine for Seasoned<'_> {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        let (mut worker, mut results) = (self.0.worker(), Results::default());
        for _ in 0..100_000 / self.1.runs {
            worker.run(&self.1, &mut results, &AtomicBool::new(false)).unwrap();
        }
        worker
    }
}

/// The second half of the batch is new to the tuned code.
#[test]
fn tuned_batches_agree() {
    for mut rng in seeds(12) {
        let shape = processor_shape(&mut rng);
        let design = random_processor(&mut rng, shape);
        let mut plan = Plan::new(&design, 7);
        plan.keeps_outputs = true;
        let (known, batch) =
            (random_batch(&mut Rng::with_seed(rng.get_seed()), &design, 25), random_batch(&mut rng, &design, 50));
        assert_batches_agree(plan, &[&Seasoned(CompiledBatches::new(plan).unwrap(), known)], &batch);
    }
}
