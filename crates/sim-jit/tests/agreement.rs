//! The compiled engine against the reference engine, on random netlists.

use fastrand::Rng;
use sim_core::{Engine, Netlist, Plan, Verdict, Watch};
use sim_jit::{Auto, Compiled, CompiledBatches};
use sim_testkit::{
    Shape, assert_batches_agree, assert_engine_agrees, random_batch, random_design, random_netlist, seeds,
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
        let batch = random_batch(&mut rng, &design, 30);
        verdicts.extend(assert_batches_agree(plan, &[&CompiledBatches::new(plan).unwrap()], &batch));
    }
    assert!(Verdict::ALL.iter().all(|verdict| verdicts.contains(verdict)));
}
