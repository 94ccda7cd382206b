//! `vsim prove` and `vsim equiv`.

use std::fs;

use num_bigint::BigInt;
use serde_json::{Value, json};
use sim_testkit::{Ran, Sandbox, repository, tool};

use crate::{assert_refused, sandbox};

/// A bundled circuit, a piece of its text, and what takes the place of that.
type Edit = (&'static str, &'static str, &'static str);

/// Each keeps the meaning of its circuit.
const REWRITES: [Edit; 6] = [
    ("nikhilam_multiplier", r#""smaller <= 1""#, r#""smaller >> 1 == 0""#),
    ("nikhilam_multiplier", "a + (datapath == 'chained' ? b_rest : b)", "a_rest + b"),
    ("shift_add_multiplier", "cat(adder.carry, adder.sum) >> 1", "(low[0] ? high + multiplicand : high) >> 1"),
    ("nonrestoring_divider", r#""negative": "remainder[width]""#, r#""negative": "remainder < 0""#),
    // These two are the same only in the states that can be reached.
    (
        "nonrestoring_divider",
        "start && (control.idle || control.finished)",
        "start && !control.divide && !control.restore",
    ),
    ("shift_add_multiplier", "start && !control.multiply", "start && (control.idle || control.finished)"),
];

const X: &str = "16045690984503098046";
const Y: &str = "81985529216486895";

/// Each changes the results of its circuit at 64 bits, and only where x is `X`.
const NEEDLES: [Edit; 5] = [
    (
        "shift_add_multiplier",
        r#""accept": "y""#,
        r#""accept": "y ^ (x == 0xdeadbeefcafebabe && y == 0x0123456789abcdef)""#,
    ),
    ("shift_add_multiplier", "cat(high, low)", "cat(high, low) ^ (multiplicand == 0xdeadbeefcafebabe)"),
    (
        "shift_add_multiplier",
        "low[0] ? multiplicand",
        "low[0] && (count != 40 || multiplicand != 0xdeadbeefcafebabe) ? multiplicand",
    ),
    ("nonrestoring_divider", "y == 0 ? 0 : x", "y == 0 ? 0 : x ^ (x == 0xdeadbeefcafebabe && y == 0x0123456789abcdef)"),
    ("nikhilam_multiplier", r#""accept": 0,"#, r#""accept": "x == 0xdeadbeefcafebabe && y == 0x0123456789abcdef","#),
];

trait Decide {
    /// Runs a proof with so much time that its verdict does not depend on the clock.
    fn decide(&self, line: &str) -> Ran;
}

impl Decide for Sandbox {
    fn decide(&self, line: &str) -> Ran {
        self.vsim(&format!("{line} --time-limit 3600"))
    }
}

/// A folder with the edited circuit as `edited.ron`.
fn edited((circuit, old, new): Edit) -> Sandbox {
    let read = |name: &str| fs::read_to_string(repository().join(format!("circuits/{name}.ron"))).unwrap();
    let (folder, text) = (sandbox(), read(circuit));
    assert_eq!(text.matches(old).count(), 1, "{old}");
    folder.write("edited.ron", text.replace(old, new));
    folder.write("base_calculator.ron", read("base_calculator"));
    folder
}

/// Each line of a counterexample's command.
fn replays(folder: &Sandbox, proof: &Value) -> Vec<Option<i32>> {
    let lines = proof["counterexamples"][0]["command"].as_str().unwrap().lines();
    lines.map(|line| folder.vsim(line.strip_prefix("vsim ").unwrap()).status).collect()
}

/// The cycles of the Nikhilam multiplier, on integers.
fn nikhilam_cycles(mut a: u64, mut b: u64) -> u64 {
    let mut cycles = 2;
    while a.min(b) > 1 {
        let base = 1 << (4 * a.min(b) / 3).ilog2();
        (a, b, cycles) = (a.abs_diff(base), b.abs_diff(base), cycles + 1);
    }
    cycles
}

#[test]
fn cycles_are_counted_where_no_sweep_could() {
    let proof = sandbox().decide("prove nikhilam_multiplier --only cycles --json").expect(0).json();
    let cycles = &proof["cycles"];
    assert_eq!(
        [&cycles["min"], &cycles["max"], &cycles["histogram"]["18"]],
        [&json!(2), &json!(18), &json!("498914310122254")]
    );
    assert_eq!(format!("{:.6}", cycles["mean"].as_f64().unwrap()), "12.325397");
    let counts =
        cycles["histogram"].as_object().unwrap().values().map(|count| count.as_str().unwrap().parse::<BigInt>());
    assert_eq!(counts.map(Result::unwrap).sum::<BigInt>(), BigInt::from(1) << 64);
    for (end, expected) in [("fastest", 2), ("slowest", 18)] {
        let [x, y] = ["x", "y"].map(|name| proof[end]["inputs"][name].as_str().unwrap().parse().unwrap());
        assert_eq!(nikhilam_cycles(x, y), expected);
    }
}

#[test]
fn a_small_circuit_is_swept_and_has_the_sweeps_distribution() {
    let line = "rns_divider --param moduli=[3,5,7] --x 20..=99 --json";
    let [proof, sweep] = ["prove --time-limit 3600", "sweep --all"]
        .map(|verb| sandbox().vsim(&format!("{verb} {line}")).expect(0).json());
    assert_eq!(proof["claims"][0]["detail"], "by a sweep of every input");
    assert!(proof["scope"].as_str().unwrap().ends_with("x in 20..=99, given y != 0"), "{proof}");
    for (cycles, runs) in sweep["cycles"]["histogram"].as_object().unwrap() {
        assert_eq!(proof["cycles"]["histogram"][cycles], runs.to_string());
    }
    assert_eq!(
        [&proof["fastest"]["cycles"], &proof["slowest"]["cycles"]],
        [&sweep["cycles"]["min"], &sweep["cycles"]["max"]]
    );
}

#[test]
fn an_assertion_is_proved_for_every_sequence_whatever_the_defaults() {
    sandbox().decide("prove fifo --param depth=37").expect(0);
    let folder = edited(("examples/fifo", "push && !full", "push"));
    let proof = folder.decide("prove edited --param depth=37 --counterexample pushes.csv --json").expect(1).json();
    assert!(proof["counterexamples"][0]["sequence"].as_array().unwrap().len() > 38);
    let replay = folder.vsim("run edited --param depth=37 --stimulus pushes.csv").expect(1);
    assert!((replay.stdout + &replay.stderr).contains("the ends meet only when empty or full"));
    folder.decide("prove edited --param depth=37 --push 0").expect(0);
}

#[test]
fn a_rare_hang_and_a_limit_that_is_one_short_both_fail() {
    let folder = edited((
        "shift_add_multiplier",
        r#""count == width - 1""#,
        r#""count == width - 1 && multiplicand != 0xcafebabe""#,
    ));
    let proof = folder.decide("prove edited --only cycles --max-cycles 500 --json").expect(1).json();
    assert_eq!(proof["counterexamples"][0]["inputs"]["x"], "3405691582");
    assert_eq!(replays(&folder, &proof), [Some(1)]);
    folder.decide("prove shift_add_multiplier --only cycles --max-cycles 33").expect(0);
    folder.decide("prove shift_add_multiplier --only cycles --max-cycles 32").expect(1);
}

#[test]
fn what_is_out_of_reach_is_unknown_and_no_planted_fault_is_proved() {
    let proof = sandbox().vsim("prove shift_add_multiplier --param width=64 --only spec --time-limit 0.3 --json");
    assert_eq!(proof.expect(3).json()["verdict"], "unknown");
    for needle in NEEDLES {
        let ran = edited(needle).vsim("prove edited --param width=64 --only spec --time-limit 0.3");
        assert!(matches!(ran.status, Some(1 | 3)), "{ran:?}");
    }
    let starved = sandbox().decide("prove nikhilam_multiplier --only cycles --memory-limit 0 --json").expect(3).json();
    assert!(starved.get("cycles").is_none() && starved.get("slowest").is_none(), "{starved}");
}

#[test]
fn a_rewrite_is_equivalent() {
    for rewrite in REWRITES {
        edited(rewrite).decide(&format!("equiv {} edited --param width=24", rewrite.0)).expect(0);
    }
}

#[test]
fn an_edit_that_changes_one_operand_in_2_to_the_64_is_found() {
    for needle in NEEDLES {
        let folder = edited(needle);
        let proof = folder.decide(&format!("equiv {} edited --param width=64 --json", needle.0)).expect(1).json();
        let inputs = &proof["counterexamples"][0]["inputs"];
        assert!(inputs["x"] == X && (inputs["y"] == Y || !needle.2.contains("y == 0x")), "{proof}");
        assert_eq!(replays(&folder, &proof), [Some(0), Some(1)]);
    }
}

#[test]
fn a_difference_in_a_second_operation_is_a_sequence() {
    let folder = edited((
        "shift_add_multiplier",
        "\"accept\": 0,\n            \"control.multiply\": \"cat(adder.carry",
        "\"control.multiply\": \"cat(adder.carry",
    ));
    let proof = folder.decide("equiv shift_add_multiplier edited --param width=4 --json").expect(1).json();
    assert!(proof["counterexamples"][0]["sequence"].as_array().unwrap().len() > 10, "{proof}");
    folder.decide("equiv shift_add_multiplier edited --param width=4 --results-only").expect(0);
}

#[test]
fn results_can_be_the_same_where_cycles_are_not() {
    let line = "equiv nikhilam_multiplier shift_add_multiplier --param width=6";
    assert!(sandbox().decide(line).expect(1).stdout.contains("done is 1 in nikhilam_multiplier and 0 in shift_add"));
    sandbox().decide(&format!("{line} --results-only")).expect(0);
    let folder = edited(("shift_add_multiplier", "cat(high, low)", "cat(high, low) ^ (multiplicand == 45)"));
    let proof =
        folder.decide("equiv nikhilam_multiplier edited --param width=6 --results-only --json").expect(1).json();
    assert_eq!(proof["counterexamples"][0]["inputs"], json!({ "x": "45", "y": "0" }));
}

/// A stream that takes a request at once, and answers after as many cycles as x has bytes, plus 1.
const SHIFTER: &str = r#"Circuit(
    params: { "repeats": false },
    inputs: { "in_valid": Bit, "x": Unsigned(40) },
    parts: {
        "take": "in_valid && in_ready",
        "busy": Register(type: Bit, load: { "take": 1, "out_valid && !(repeats && held == 0xabcdef0123)": 0 }),
        "rest": Register(type: Unsigned(40), load: { "take": "x", "busy": "rest >> 8" }),
        "held": Register(type: Unsigned(40), load: { "take": "x" }),
    },
    outputs: { "in_ready": "!busy", "out_valid": "busy && rest == 0", "y": "held" },
    stream: (request: (valid: "in_valid", ready: "in_ready"), response: (valid: "out_valid")),
    spec: (checks: { "an echo": "y == x" }),
)"#;

#[test]
fn a_stream_has_its_latencies_counted_and_a_rare_extra_response_found() {
    let folder = sandbox();
    folder.write("shifter.ron", SHIFTER);
    let proof = folder.decide("prove shifter --json").expect(0).json();
    assert_eq!(proof["claims"].as_array().unwrap().len(), 3);
    for bytes in 1..=5 {
        assert_eq!(proof["cycles"]["histogram"][(bytes + 1).to_string()], (255 * 256u64.pow(bytes - 1)).to_string());
    }
    let proof = folder.decide("prove shifter --param repeats=true --json").expect(1).json();
    assert_eq!(proof["counterexamples"][0]["inputs"]["x"], 0xab_cdef_0123u64.to_string());
    folder.decide("equiv shifter shifter --second-param repeats=true").expect(1);
    folder.decide("equiv shifter shifter --second-param repeats=true --x 0..=999 --results-only").expect(0);
}

#[test]
fn a_proof_as_a_test_gates_a_worst_case_that_no_draw_meets() {
    let circuit = |slow: &str, result: &str, test: &str| {
        format!(
            r#"Circuit(
                inputs: {{ "start": Bit, "x": Unsigned(48) }},
                parts: {{ "left": Register(type: Unsigned(4), load: {{ "start": "{slow}", "left != 0": "wrap(left - 1, 4)" }}) }},
                outputs: {{ "done": "left == 0", "y": "{result}" }},
                handshake: (start: "start", done: "done"),
                spec: (outputs: {{ "y": "x" }}),
                tests: {{ "always": {test} }},
            )"#
        )
    };
    let folder = sandbox();
    folder.write("unit.ron", circuit("x[1:0]", "x", "Proof(time_limit: 3600)"));
    folder.vsim("test unit.ron --update").expect(0);
    assert!(folder.read("cycles.lock").contains(r#""always" = { min = 1, max = 4 }"#));
    folder.vsim("test unit.ron").expect(0);

    let slow = "x == 0x123456789abc ? 9 : x[1:0]";
    folder.write("unit.ron", circuit(slow, "x", "Proof(only: Cycles, time_limit: 3600)"));
    let changed = folder.vsim("test unit.ron").expect(1).stdout;
    assert!(changed.contains("proved, 1 to 10 cycles; was proved, 1 to 4 cycles"), "{changed}");
    folder.write("unit.ron", circuit(slow, "x", r#"Proof(inputs: { "x": "0..2**40" }, time_limit: 3600)"#));
    folder.vsim("test unit.ron").expect(0);

    folder.write("unit.ron", circuit("x[1:0]", "x ^ (x == 0x123456789abc)", "Proof(time_limit: 3600)"));
    let report = folder.vsim("test unit.ron --json").expect(1).json();
    assert_eq!(report["tests"][0]["command"], "vsim run unit.ron --x 20015998343868");
    assert!(folder.path(report["tests"][0]["trace"].as_str().unwrap()).exists());
}

#[test]
fn the_spec_of_a_unit_that_never_finishes_is_not_called_proved() {
    let folder = sandbox();
    folder.write(
        "dead.ron",
        r#"Circuit(
            inputs: { "start": Bit, "x": Unsigned(4) },
            outputs: { "done": Register(type: Bit, next: "0"), "y": "0" },
            handshake: (start: "start", done: "done"),
            spec: (outputs: { "y": "x + 1" }),
        )"#,
    );
    let proof = folder.decide("prove dead.ron --only spec --max-cycles 10 --json").expect(1).json();
    assert_eq!(proof["claims"][0]["claim"], "the spec, whenever it finishes");
    assert_eq!(proof["claims"][1], json!({ "claim": "it finishes within 10 cycles", "verdict": "failed" }));
    assert_eq!(proof["counterexamples"][0]["command"], "vsim run dead.ron --max-cycles 10 --x 0");
}

#[test]
fn a_vector_that_meets_another_type_is_read_as_that_and_replayed_as_itself() {
    let folder = sandbox();
    folder.write("bcd.ron", r#"Circuit(inputs: { "x": Bcd(2) }, outputs: { "y": Wire(type: Bcd(2), value: "x") })"#);
    let bits = |bad: u8| format!(r#"Circuit(inputs: {{ "x": Unsigned(8) }}, outputs: {{ "y": "x ^ (x == {bad})" }})"#);
    folder.write("bits.ron", bits(0xf8));
    let proof = folder.decide("equiv bits.ron bcd.ron --json").expect(0).json();
    assert_eq!(proof["scope"], "every input, x read as Bcd(2) with only its valid codes, y read as Bcd(2)");
    folder.write("bits.ron", bits(0x42));
    let proof = folder.decide("equiv bits.ron bcd.ron --json").expect(1).json();
    assert_eq!(proof["counterexamples"][0]["command"], "vsim run bits.ron --x 66\nvsim run bcd.ron --x 42");
}

#[test]
fn a_question_that_makes_no_sense_is_refused() {
    for (line, words) in [
        ("prove nikhilam_multiplier --only assertions", "nothing to prove: the circuit has no `assertions`"),
        ("prove nonrestoring_divider --y 0", "no input in these ranges meets the precondition"),
        ("prove nonrestoring_divider --y 0 --param width=4", "no input in these ranges meets the precondition"),
        ("prove fifo --time-limit soon", "expected a number of seconds"),
        ("equiv nikhilam_multiplier nonrestoring_divider", "`x` is Unsigned(32) in the first circuit and Unsigned(64)"),
        ("equiv nikhilam_multiplier nonrestoring_divider --param width=8", "only the first circuit has the output `p`"),
        ("equiv fifo fifo --results-only", "has no handshake"),
        ("equiv fifo fifo --param size=3", "size"),
    ] {
        assert_refused(sandbox().vsim(line), words);
    }
}

#[test]
#[ignore = "needs ABC, which comes with Yosys"]
fn abc_gives_the_same_verdicts_on_the_aiger_files() {
    let wrong_once = ("shift_add_multiplier", "cat(high, low)", "cat(high, low) ^ (multiplicand == 5 && high == 2)");
    for (edit, line, status) in [
        (wrong_once, "prove shift_add_multiplier --param width=3 --max-cycles 7", 0),
        (wrong_once, "prove shift_add_multiplier --param width=3 --max-cycles 3", 1),
        (wrong_once, "prove edited --param width=3", 1),
        (wrong_once, "prove edited --param width=3 --x 0..=4 --max-cycles 7", 0),
        (wrong_once, "prove nonrestoring_divider --param width=2 --max-cycles 7", 0),
        (wrong_once, "prove fifo --param depth=7", 0),
        (("examples/fifo", "push && !full", "push"), "prove edited --param depth=7", 1),
        (wrong_once, "equiv shift_add_multiplier edited --param width=3", 1),
        (REWRITES[2], "equiv shift_add_multiplier edited --param width=16", 0),
    ] {
        let folder = edited(edit);
        folder.decide(&format!("{line} --aiger problem.aig")).expect(status);
        let said = tool(&folder, "yosys-abc", &["-c", "read problem.aig; scorr; pdr -T 30"]).expect(0).stdout;
        let expected = if status == 0 { "Property proved" } else { "was asserted" };
        assert!(said.contains(expected), "{line}:\n{said}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_circuit_is_equivalent_to_the_import_of_its_export() {
    for circuit in ["nonrestoring_divider", "rns_divider", "fifo"] {
        let folder = sandbox();
        folder.vsim(&format!("export {circuit} -o exported.v")).expect(0);
        folder.vsim("import exported.v -o imported.ron").expect(0);
        folder.decide(&format!("equiv {circuit} imported.ron --rst 0")).expect(0);
    }
}
