//! `vsim hunt`

use serde_json::{Value, json};
use sim_testkit::{Sandbox, repository};

use super::{assert_refused, sandbox};

/// A sandbox with `unit.ron`, which fails just where `fault` holds of its input `x`.
fn with_fault(r#type: &str, fault: &str) -> Sandbox {
    let sandbox = sandbox();
    let text =
        format!(r#"Circuit(inputs: {{ "x": {type} }}, outputs: {{ "y": "{fault}" }}, spec: (outputs: {{ "y": 0 }}))"#);
    sandbox.write("unit.ron", text);
    sandbox
}

fn culprit(catch: &Value) -> &Value {
    &catch["counterexamples"][0]["inputs"]
}

#[test]
fn it_finds_the_pentiums_fault_and_the_case_that_it_prints_fails() {
    let (sandbox, path) = (sandbox(), repository().join("crates/tools/bench/circuits/srt_divider.ron"));
    let text = std::fs::read_to_string(path).unwrap();
    sandbox.write("srt.ron", &text);
    let catch = sandbox.vsim("hunt srt.ron --runs 2e7 --json").expect(1).json();
    assert_eq!((&catch["failures"], &catch["ended"]), (&json!(1), &json!("failure")));

    let [x, y] = ["x", "y"].map(|name| culprit(&catch)[name].as_str().unwrap().parse::<u64>().unwrap());
    let quotient = |table: &str, status: i32| {
        let line = format!("run srt.ron --param table={table} --x {x} --y {y} --engine reference --no-trace --json");
        sandbox.vsim(&line).expect(status).json()["outputs"]["q"].as_str().unwrap().parse::<u64>().unwrap()
    };
    assert_ne!(quotient("pentium", 1), (x << 26) / y);
    assert_eq!(quotient("full", 0), (x << 26) / y);

    let case = catch["cases"][0].as_str().unwrap();
    sandbox.write("srt.ron", text.replace("    handshake:", &format!("    tests: {{ {case} }},\n    handshake:")));
    assert!(sandbox.vsim("test srt.ron").expect(1).stdout.contains(&format!("expected {}", (x << 26) / y)));
}

#[test]
fn a_failure_is_shrunk_to_the_least_for_every_type() {
    for (r#type, fault, least) in [
        ("Unsigned(64)", "x >= 1000000007", "1000000007"),
        ("Unsigned(200)", "x[170:131] == 0xabcdef0123", "2008739624549823229665774566351537248752342367469568"),
        ("Signed(70)", "x < -123456789", "-123456790"),
        ("Bcd(20)", "all([digit == 9 for digit in x[0..12]])", "999999999999"),
        ("Residues([255, 256, 257])", "x[0] == 1 && x[1] == 1 && x[2] == 1", "1"),
    ] {
        let catch = with_fault(r#type, fault).vsim("hunt unit.ron --runs 1e6 --json").expect(1).json();
        assert_eq!(culprit(&catch), &json!({ "x": least }), "{type}");
    }
}

#[test]
fn it_keeps_to_the_ranges_and_the_precondition() {
    let sandbox = with_fault("Signed(64)", "x < -77 || x > 1000");
    let catch = sandbox.vsim("hunt unit.ron --x=-77..=1000 --runs 20001 --json").expect(0).json();
    assert_eq!((&catch["runs"], &catch["ended"]), (&json!(20001), &json!("runs")));
    for (range, culprit_x) in [("-78..=1000", "-78"), ("-77..=1001", "1001")] {
        let catch = sandbox.vsim(&format!("hunt unit.ron --x={range} --json")).expect(1).json();
        assert_eq!(culprit(&catch)["x"], culprit_x);
    }
    // The divider's spec would fail on a divisor of 0.
    for traffic in ["", "--back-to-back 4"] {
        let catch = sandbox.vsim(&format!("hunt rns_divider --y 0..=1 --runs 3000 {traffic} --json")).expect(0).json();
        assert!(catch["runs"] == 3000 && catch["skipped"].as_u64() > Some(0), "{catch}");
    }
}

#[test]
fn the_result_depends_on_no_engine_and_no_number_of_threads() {
    let hunt = |options: &str| {
        let mut catch =
            sandbox().vsim(&format!("hunt gcd --param width=6 --runs 2500 {options} --json")).expect(0).json();
        catch["engine"].take();
        catch
    };
    let first = hunt("--threads 1 --engine vector");
    for options in ["--threads 5 --engine vector", "--threads 2 --engine compiled", "--engine reference"] {
        assert_eq!(hunt(options), first, "{options}");
    }
    assert_ne!(hunt("--seed 2")["slowest"]["position"], first["slowest"]["position"]);
}

#[test]
fn it_reaches_the_known_worst_cases() {
    let sandbox = sandbox();
    let catch = sandbox.vsim("hunt nikhilam_multiplier --param width=64 --runs 1e5 --json").expect(0).json();
    assert_eq!(catch["slowest"]["cycles"], 34);
    let again = catch["slowest"]["command"].as_str().unwrap().replace("vsim ", "") + " --no-trace --json";
    assert_eq!(sandbox.vsim(&again).expect(0).json()["cycles"], 34);

    let catch =
        sandbox.vsim("hunt rns_divider --param moduli=[11,13,15,19,23,29,31] --runs 6e5 --json").expect(0).json();
    assert_eq!(catch["slowest"]["cycles"], 47);

    let most =
        sandbox.vsim("sweep gcd --param width=8 --all --json").json()["counters"]["subtractions"]["max"].as_f64();
    let catch = sandbox.vsim("hunt gcd --param width=8 --maximize subtractions --runs 2e4 --json").expect(0).json();
    assert_eq!(catch["maxima"]["subtractions"]["max"].as_f64(), most);
}

#[test]
fn it_finds_a_fault_that_needs_two_operations() {
    // It repeats its last result for an operand whose low 40 bits are one more than before.
    let text = r#"Circuit(
        inputs: { "valid": Bit, "x": Unsigned(48), "taken": Bit },
        parts: {
            "load": "valid && ready",
            "last": Register(type: Unsigned(48), reset: 0x5a5a5a5a5a5a, load: { "load": "x" }),
            "kept": Register(type: Unsigned(48), reset: 0x5a5a5a5a5a5a, load: { "load && x[39:0] != last[39:0] + 1": "x" }),
            "full": Register(type: Bit, load: { "load": 1, "taken": 0 }),
        },
        outputs: { "ready": "!full || taken", "done": "full", "y": "kept" },
        stream: (request: (valid: "valid", ready: "ready"), response: (valid: "done", ready: "taken")),
        spec: (given: "x > 2**20", outputs: { "y": "x" }),
    )"#;
    let sandbox = sandbox();
    sandbox.write("unit.ron", text);
    let catch = sandbox.vsim("hunt unit.ron --stall-rate 0.3 --runs 1e6 --json").expect(1).json();
    let example = &catch["counterexamples"][0];
    let operand = |step: &Value| step["inputs"]["x"].as_str().unwrap().parse::<u64>().unwrap() % (1 << 40);
    match example["sequence"].as_array().unwrap().iter().map(operand).collect::<Vec<u64>>()[..] {
        [first, second] => assert_eq!(first + 1, second),
        [only] => assert_eq!(only, 0x5a_5a5a_5a5b),
        _ => panic!("it is not shrunk: {example}"),
    }
    sandbox.vsim(&example["command"].as_str().unwrap().replace("vsim ", "")).expect(1);
}

#[test]
fn it_maximises_each_measure_unasked() {
    let text = r#"Circuit(
        inputs: { "x": Unsigned(40) },
        outputs: { "y": "sum([x[i] ^ i % 3 % 2 for i in 0..40])" },
        spec: (measures: { "deficit": "1 - y" }),
    )"#;
    let sandbox = sandbox();
    sandbox.write("unit.ron", text);
    let catch = sandbox.vsim("hunt unit.ron --runs 2e5 --json").expect(0).json();
    let best: u64 = (0..40).filter(|bit| bit % 3 != 1).map(|bit| 1 << bit).sum();
    assert_eq!(catch["maxima"]["deficit"]["max"], 39.0);
    assert_eq!(catch["maxima"]["deficit"]["worst"]["inputs"]["x"], best.to_string());
}

#[test]
fn a_hang_is_a_failure() {
    let text = r#"Circuit(
        inputs: { "start": Bit, "x": Unsigned(32) },
        outputs: { "done": Register(type: Bit, next: "x != 0xfeedbeef") },
        handshake: (start: "start", done: "done"),
    )"#;
    let sandbox = sandbox();
    sandbox.write("unit.ron", text);
    let ran = sandbox.vsim("hunt unit.ron --max-cycles 50").expect(1);
    assert!(ran.stdout.contains("not finished after 50 cycles"), "{}", ran.stdout);
    assert!(ran.stdout.contains(r#"Case(inputs: { "x": 4276993775 }, max_cycles: 50)"#), "{}", ran.stdout);
}

#[test]
fn bad_usage_is_refused() {
    let sandbox = sandbox();
    assert_refused(sandbox.vsim("hunt gcd --runs 0"), "at least one run");
    assert_refused(sandbox.vsim("hunt gcd --time-limit soon"), "a number of seconds");
    assert_refused(sandbox.vsim("hunt gcd --maximize speed"), "it can maximise `cycles`, `subtractions`");
    assert_refused(sandbox.vsim("hunt gcd --back-to-back 5000"), "at most 4096");
    assert_refused(sandbox.vsim("hunt rns_divider --y 0 --runs 5"), "broke the precondition");
    assert_eq!(sandbox.vsim("hunt gcd --time-limit 0.05 --json").expect(0).json()["ended"], "time_limit");
}
