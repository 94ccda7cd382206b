use fastrand::Rng;
use num_bigint::BigInt;
use sim_core::{Bits, Builder, Bus, Design, Encoding, End, Role, Row, ScopeId, Stimulus};
use sim_testkit::{Shape, random_bits, random_netlist};

use crate::reading::Waves;
use crate::{Recorded, design, record};

/// New values for most inputs in each of `cycles`.
fn random_rows(rng: &mut Rng, design: &Design, cycles: u64) -> Stimulus {
    let mut row = || {
        let mut inputs = Vec::new();
        for (index, port) in design.netlist.inputs().iter().enumerate() {
            let range = port.bus.encoding.range();
            let value = random_bits(rng, port.bus.encoding.width()).to_unsigned() % (range.end() - range.start() + 1);
            inputs.extend((rng.u8(..4) > 0).then(|| (index, value + range.start())));
        }
        Row { inputs, outputs: Vec::new() }
    };
    Stimulus::new((0..=cycles).map(|_| row()).collect(), End::After(cycles))
}

fn check_random_netlists(seeds: u64, read: fn(&Recorded) -> Waves) {
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let design = Design::new(random_netlist(rng, Shape { operations: 60, width: 200 }));
        let recorded = record(&design, &random_rows(rng, &design, 30));
        let waves = read(&recorded);
        for net in design.netlist.nets() {
            for (cycle, frame) in (0..).zip(&recorded.frames) {
                let expected = recorded.watch.read(frame, net.bus.signals[0]).unwrap().to_unsigned();
                assert_eq!(waves.at(&net.name, cycle), Some(expected), "seed {seed}, {} in cycle {cycle}", net.name);
            }
        }
    }
}

#[test]
fn random_netlists_read_back_as_the_engine_showed_them() {
    check_random_netlists(40, Waves::of);
}

#[test]
#[ignore = "needs GTKWave"]
fn random_netlists_survive_the_converters_of_gtkwave() {
    check_random_netlists(20, Waves::through_gtkwave);
}

/// Inputs of these encodings are traced with the numbers that were put on them.
fn check_inputs(encodings: Vec<Encoding>, cycles: u64, read: fn(&Recorded) -> Waves) -> Recorded {
    let mut builder = Builder::new("top");
    for (index, encoding) in encodings.iter().enumerate() {
        builder.input_bus(&format!("p{index}"), encoding.clone());
    }
    let design = Design::new(builder.finish().unwrap());
    let stimulus = random_rows(&mut Rng::with_seed(1), &design, cycles);
    let recorded = record(&design, &stimulus);
    let (waves, mut held) = (read(&recorded), vec![BigInt::ZERO; encodings.len()]);
    for (cycle, row) in (0..).zip(&stimulus.rows) {
        row.inputs.iter().for_each(|(port, value)| held[*port] = value.clone());
        for (index, (encoding, value)) in encodings.iter().zip(&held).enumerate() {
            let at = |suffix: &str| waves.at(&format!("p{index}{suffix}"), cycle).unwrap();
            assert_eq!(at(""), *value, "{encoding} in cycle {cycle}");
            if encoding.items().is_some() && encoding.plain().width() > 64 {
                assert_eq!(at("_text").to_bytes_be().1, value.to_string().as_bytes());
            }
            match encoding {
                Encoding::Bcd(_) => assert_eq!(format!("{:x}", at("_bcd")), value.to_string()),
                Encoding::Residues(moduli) => {
                    (0..moduli.len()).for_each(|i| assert_eq!(at(&format!("[{i}]")), value % &moduli[i]));
                }
                _ => {}
            }
        }
    }
    recorded
}

#[test]
fn every_width_reads_back() {
    check_inputs((1..=200).map(Encoding::Unsigned).collect(), 40, Waves::of);
}

#[test]
fn residues_and_digits_appear_as_their_plain_numbers_too() {
    let residues = |moduli: &[u128]| Encoding::Residues(moduli.iter().copied().map(BigInt::from).collect());
    let mut encodings: Vec<Encoding> = [1, 2, 15, 16, 17, 18, 19, 20, 32, 38, 39, 57, 100].map(Encoding::Bcd).into();
    encodings.extend([
        residues(&[2]),
        residues(&[2, 3, 5]),
        residues(&[(1 << 15) - 1, 1 << 15, (1 << 15) + 1]),
        residues(&[(1 << 16) - 1, 1 << 16, (1 << 16) + 1]),
        residues(&[(1 << 31) - 1, 1 << 31, (1 << 31) + 1]),
        residues(&[(1 << 42) - 1, 1 << 42, (1 << 42) + 1]),
        residues(&[(1 << 100) - 1, 1 << 100, 7]),
    ]);
    check_inputs(encodings, 100, Waves::of);
}

/// Enough for several blocks of FST, and hundreds of chunks of VCD.
fn check_long_run(read: fn(&Recorded) -> Waves) {
    let text = r#"Circuit(
        parts: {
            "count": Register(type: Unsigned(32), next: "wrap(count + 1, 32)"),
            "wide": Register(type: Unsigned(4096), next: "~wide"),
        },
        outputs: { "count": "count" },
    )"#;
    let design = design(text);
    let waves = read(&record(&design, &design.stimulus(&[], 20_000)));
    assert!((0..=20_000).all(|cycle| waves.at("count", cycle) == Some(cycle.into())));
    assert!((0..=20_000).all(|cycle| waves.at("wide", cycle).unwrap().bits() == cycle % 2 * 4096));
    assert_eq!(waves.rising_edges(), (1..=20_000).map(|edge| 10 * edge - 5).collect::<Vec<u64>>());
}

#[test]
fn a_long_run_is_whole_across_blocks() {
    check_long_run(Waves::of);
}

#[test]
#[ignore = "needs GTKWave"]
fn a_long_run_survives_the_converters_of_gtkwave() {
    check_long_run(Waves::through_gtkwave);
}

#[test]
fn an_invalid_code_has_no_plain_number() {
    let mut builder = Builder::new("top");
    let wires = [builder.input("low", 4), builder.input("high", 4)];
    for (name, encoding) in
        [("digits", Encoding::Bcd(2)), ("residues", Encoding::Residues([11.into(), 13.into()].into()))]
    {
        builder.name(ScopeId::TOP, name, Role::Internal, Bus { signals: wires.into(), encoding });
    }
    let design = Design::new(builder.finish().unwrap());
    let row = |low: u32| Row { inputs: vec![(0, low.into()), (1, 3.into())], outputs: Vec::new() };
    let waves = Waves::of(&record(&design, &Stimulus::new([3, 10, 11, 3].map(row).into(), End::After(3))));
    let values = |name| [0, 1, 2, 3].map(|cycle| waves.at(name, cycle).map(|it| u32::try_from(it).unwrap()));
    assert_eq!(values("digits"), [Some(33), None, None, Some(33)]);
    assert_eq!(values("digits_bcd"), [0x33, 0x3a, 0x3b, 0x33].map(Some));
    assert_eq!(values("residues"), [Some(3), Some(120), None, Some(3)]);
}

#[test]
fn states_appear_by_name() {
    let design = design(
        r#"Circuit(
            parts: { "fsm": StateMachine({ "a": { "else": "a_rather_long_name" }, "a_rather_long_name": { "else": "a" } }) },
            outputs: { "is_a": "fsm.a" },
        )"#,
    );
    let waves = Waves::of(&record(&design, &design.stimulus(&[], 2)));
    let name = |cycle| String::from_utf8(waves.at("fsm_text", cycle).unwrap().to_bytes_be().1).unwrap();
    assert_eq!([0, 1, 2].map(name), ["a", "a_rather_long_name", "a"]);
    assert_eq!(waves.at("fsm", 1), Some(1.into()));
}

#[test]
fn a_run_of_three_cycles_has_three_rising_edges_and_a_whole_last_cycle() {
    let design = design(r#"Circuit(parts: { "t": Register(type: Bit, next: "!t") }, outputs: { "t": "t" })"#);
    let waves = Waves::of(&record(&design, &design.stimulus(&[], 3)));
    assert_eq!((waves.rising_edges(), waves.end), (vec![5, 15, 25], 35));
    assert_eq!(waves.changes("t"), [(0, 0), (5, 1), (15, 0), (25, 1)].map(|(time, bit)| (time, Some(bit.into()))));
}

#[test]
fn a_run_of_no_cycles_keeps_its_values() {
    let design = design(r#"Circuit(inputs: { "a": Unsigned(8) }, outputs: { "b": "a + 1" })"#);
    let waves = Waves::of(&record(&design, &design.stimulus(&[41.into()], 0)));
    assert_eq!((waves.at("b", 0), waves.rising_edges().len(), waves.end), (Some(42.into()), 0, 5));
}

#[test]
fn a_signal_of_no_bits_is_refused_before_it_can_be_traced() {
    let mut builder = Builder::new("top");
    let nothing = builder.constant(Bits::zero(0));
    builder.output("nothing", nothing);
    assert!(builder.finish().is_err());
}

#[test]
fn the_trace_of_a_failed_assertion_ends_with_the_failing_cycle() {
    let design = design(
        r#"Circuit(
            parts: { "n": Register(type: Unsigned(8), next: "wrap(n + 1, 8)") },
            outputs: { "n": "n" },
            assertions: { "below five": "n < 5" },
        )"#,
    );
    let waves = Waves::of(&record(&design, &design.stimulus(&[], 100)));
    assert_eq!((waves.rising_edges().len(), waves.at("n", 5), waves.end), (5, Some(5.into()), 55));
}
