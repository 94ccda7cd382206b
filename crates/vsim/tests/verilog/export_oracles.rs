//! Exported Verilog in Icarus, Verilator and Yosys.

use fastrand::Rng;
use num_bigint::{BigInt, Sign};
use sim_core::{Design, End, Engine, Netlist, Reference, Row, Stimulus, TestKind, Watch};
use sim_lang::{Circuit, Disk};
use sim_testkit::{Sandbox, Shape, random_bits, random_netlist};
use sim_verilog::{Comments, Run, export, testbench};

use crate::peers::{bundled, icarus, peer, sandbox, tool};

/// Writes `design.v`, and `bench.v` with what the reference engine makes of each stimulus.
pub fn write_with_bench(folder: &Sandbox, design: &Design, stimuli: &[Stimulus]) {
    let mut engine = Reference::new(&design.netlist, design.watch());
    let outcomes: Vec<_> = stimuli.iter().map(|stimulus| design.run(&mut engine, stimulus, None).unwrap()).collect();
    let runs: Vec<_> =
        stimuli.iter().zip(&outcomes).map(|(stimulus, outcome)| Run { name: "run", stimulus, outcome }).collect();
    folder.write("design.v", export(&design.netlist, &Comments::default()));
    folder.write("bench.v", testbench(design, &runs));
}

/// Random inputs in each cycle, and every output that the reference engine gives for them. The ports must be unsigned.
pub fn random_table(rng: &mut Rng, netlist: &Netlist, cycles: u64) -> Stimulus {
    let mut engine = Reference::new(netlist, Watch::outputs(netlist));
    let row = |_| {
        let mut row = Row::default();
        for (index, port) in netlist.inputs().iter().enumerate() {
            let value = random_bits(rng, port.bus.encoding.width());
            engine.poke(port.bus.signals[0], &value).unwrap();
            row.inputs.push((index, value.to_unsigned()));
        }
        let outputs = netlist.outputs().iter().map(|port| engine.peek(port.bus.signals[0]).unwrap().to_unsigned());
        row.outputs = outputs.enumerate().collect();
        engine.step();
        row
    };
    Stimulus::new((0..=cycles).map(row).collect(), End::After(cycles))
}

/// The circuit's cases, and operations on random operands of every length that meet its precondition.
pub fn stimuli_of(rng: &mut Rng, suite: &sim_lang::Elaborated, random: usize) -> Vec<Stimulus> {
    let design = &suite.design;
    let cases =
        suite.tests.iter().filter_map(|test| if let TestKind::Case(case) = &test.kind { Some(case) } else { None });
    let cycles = if design.handshake.is_some() { 100_000 } else { 3 };
    let mut draw = || {
        let operand = |(_, port): (usize, &sim_core::Net)| {
            let (low, high) = port.bus.encoding.range().into_inner();
            let bytes: Vec<u8> = (0..high.bits() / 8 + 2).map(|_| rng.u8(..)).collect();
            let value: BigInt = BigInt::from_bytes_le(Sign::Plus, &bytes) % (&high - &low + 1) + low;
            value >> if rng.bool() { 0 } else { rng.u64(..=high.bits()) }
        };
        let operands: Vec<BigInt> = design.operands().map(operand).collect();
        let mut stimulus = design.stimulus(&operands, cycles);
        stimulus.outputs = design.expected(&operands).unwrap()?;
        Some(stimulus)
    };
    cases.map(|case| case.stimulus.clone()).chain((0..100 * random).filter_map(|_| draw()).take(random)).collect()
}

#[test]
#[ignore = "needs Icarus"]
fn bundled_circuits_have_the_same_values_and_cycle_counts_in_icarus() {
    let (folder, mut rng) = (sandbox(), Rng::with_seed(1));
    for path in bundled() {
        for suite in Circuit::open(&path, &Disk).unwrap().suites().unwrap() {
            let stimuli = stimuli_of(&mut rng, &suite, 25);
            assert!(stimuli.len() >= 25);
            write_with_bench(&folder, &suite.design, &stimuli);
            let ran = icarus(&folder, &["design.v", "bench.v"]);
            assert_eq!(ran.stdout, format!("PASS: {} cases\n", stimuli.len()), "{path:?} with {:?}", suite.params);
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn random_netlists_have_the_same_outputs_in_icarus_in_every_cycle() {
    let folder = sandbox();
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let shape = Shape { operations: [4, 12, 40][seed as usize % 3], width: [6, 40, 70, 200][seed as usize % 4] };
        let design = Design::new(random_netlist(&mut rng, shape));
        let tables = [(); 2].map(|()| random_table(&mut rng, &design.netlist, 20));
        write_with_bench(&folder, &design, &tables);
        let ran = icarus(&folder, &["design.v", "bench.v"]);
        assert_eq!(ran.stdout, "PASS: 2 cases\n", "seed {seed}:\n{}", folder.read("design.v"));
    }
}

#[test]
#[ignore = "needs Verilator"]
fn bundled_circuits_pass_verilators_lint() {
    let folder = sandbox();
    for path in bundled() {
        for suite in Circuit::open(&path, &Disk).unwrap().suites().unwrap() {
            folder.write("design.v", export(&suite.design.netlist, &Comments::default()));
            let ran = tool(&folder, peer("bin/verilator"), &["--lint-only", "design.v"]);
            assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{path:?} with {:?}", suite.params);
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn bundled_circuits_synthesise_with_no_latch() {
    let folder = sandbox();
    for path in bundled() {
        sim_testkit::Ran::of(&mut folder.command(["export", path.to_str().unwrap(), "-o", "design.v"])).expect(0);
        let script =
            "read_verilog design.v; synth -auto-top -noabc; check -assert; select -assert-none t:*LATCH* t:$_SR_*";
        let ran = tool(&folder, "yosys", &["-q", "-p", script]);
        assert_eq!((ran.status, ran.stdout + &ran.stderr), (Some(0), String::new()), "{path:?}");
    }
}
