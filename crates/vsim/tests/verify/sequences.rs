//! Operations back to back, idle, stalled and released; and streams.

use serde_json::{Value, json};
use sim_testkit::{Ran, Sandbox};

use crate::assert_refused;

const PACED: &str = "--idle-rate 0.25 --stall-rate 0.5 --release-operands";

fn sandbox() -> Sandbox {
    let sandbox = crate::sandbox();
    sandbox.write("second.ron", include_str!("benches/second_operation.ron"));
    sandbox.write("unlatched.ron", include_str!("benches/operand_not_latched.ron"));
    sandbox.write("pipeline.ron", include_str!("benches/pipeline.ron"));
    sandbox.write("queue.ron", include_str!("benches/queue.ron"));
    sandbox.write("wire.ron", include_str!("benches/wire.ron"));
    sandbox
}

/// The first counterexample of a sweep that must fail, whose command must fail in the same way and write a trace.
fn counterexample(sandbox: &Sandbox, sweep: &str) -> Value {
    let example = sandbox.vsim(&format!("sweep {sweep} --json")).expect(1).json()["counterexamples"][0].take();
    let words = example["command"].as_str().unwrap().split(' ').skip(1).map(|word| word.trim_matches('\''));
    let again = Ran::of(&mut sandbox.command(words.chain(["--json"]))).expect(1).json();
    let kind = |failure: &Value| failure.as_str().unwrap().replace(|it: char| it.is_ascii_digit(), "");
    assert!(kind(&again["failures"][0]).ends_with(&kind(&example["failures"][0])), "{again} after {example}");
    assert!(sandbox.path(again["trace"].as_str().unwrap()).exists());
    example
}

/// The operations of a counterexample, and its idle and stalled cycles.
fn size(example: &Value) -> [usize; 3] {
    ["sequence", "idle_at", "stall_at"].map(|key| example[key].as_array().map_or(0, Vec::len))
}

#[test]
fn everyday_bugs_pass_alone_and_fail_in_the_shortest_sequence() {
    let sandbox = sandbox();
    for (circuit, flags, shortest, mended) in [
        ("second.ron", "--back-to-back 16 --idle-rate 0.5", [2, 0, 0], "false"),
        ("unlatched.ron", "--release-operands --max-cycles 300", [1, 0, 0], "false"),
        ("pipeline.ron", "--stall-rate 0.3 --idle-rate 0.2 --max-cycles 300", [2, 0, 1], "none"),
    ] {
        sandbox.vsim(&format!("sweep {circuit} --random 2000")).expect(0);
        assert_eq!(size(&counterexample(&sandbox, &format!("{circuit} --random 2000 {flags}"))), shortest, "{circuit}");
        sandbox.vsim(&format!("sweep {circuit} --random 2000 --param bug={mended} --back-to-back 9 {PACED}")).expect(0);
    }
}

#[test]
fn each_way_to_break_a_stream_has_its_name() {
    let sandbox = sandbox();
    for (bug, name, operations, stalls) in [
        ("drop", "lost response", 1, 0),
        ("duplicate", "extra response", 1, 0),
        ("swap", "reordered responses", 3, 0),
        ("change", "changed response", 1, 1),
        ("withdraw", "withdrawn response", 1, 1),
        ("hang", "the unit hangs", 1, 0),
    ] {
        let sweep = format!("queue.ron --param bug={bug} --random 3000 --stall-rate 0.5 --max-cycles 500");
        let example = counterexample(&sandbox, &sweep);
        assert!(example["failures"][0].as_str().unwrap().starts_with(name), "{example}");
        assert_eq!(size(&example)[0], operations, "{example}");
        assert!(bug == "swap" || size(&example)[2] == stalls, "{example}");
    }
    // In the middle of a sequence, a lost or an extra response first shows as a wrong one.
    for (bug, name) in [("drop", "operation 2: lost response"), ("duplicate", "operation 3: extra response")] {
        let line = format!("run queue.ron --param bug={bug} --x 1 --then x=13 --then x=2 --then x=3 --max-cycles 50");
        assert!(sandbox.vsim(&line).expect(1).stderr.contains(name));
    }
}

#[test]
fn latency_and_throughput_follow_from_the_stages() {
    let sandbox = sandbox();
    let figures = |line: &str| {
        let summary = sandbox.vsim(&format!("sweep {line} --json")).expect(0).json();
        json!([summary["runs"], summary["cycles"]["histogram"], summary["throughput"]])
    };
    // Two stages: the tenth result comes 11 edges after the first request, or 20 at one request in two cycles.
    let of = |cycles: u64| json!([1000, { "2": 1000 }, { "operations": 1000, "cycles": cycles }]);
    assert_eq!(figures("pipeline.ron --param bug=none --random 1000 --back-to-back 10"), of(1100));
    assert_eq!(figures("pipeline.ron --param bug=slow --random 1000 --back-to-back 10"), of(2000));
    assert_eq!(figures("pipeline.ron --param bug=none --random 1000"), of(1010));
    assert_eq!(
        figures("wire.ron --random 50 --back-to-back 5"),
        json!([50, { "0": 50 }, { "operations": 50, "cycles": 40 }])
    );

    // At a rate of p, a transfer waits p / (1 - p) cycles on average.
    for flag in ["--idle-rate", "--stall-rate"] {
        let paced = figures(&format!("pipeline.ron --param bug=none --random 20000 --back-to-back 1000 {flag} 0.75"));
        assert!((78_000..82_000).contains(&paced[2]["cycles"].as_u64().unwrap()), "{paced}");
    }

    // A divider that starts as it finishes wastes no edge, and draws the operands that it does one at a time.
    let sweep = |flags: &str| {
        sandbox.vsim(&format!("sweep rns_divider --random 3000 --y ..=9 --json {flags}")).expect(0).json()
    };
    let (alone, together) = (sweep(""), sweep("--back-to-back 7"));
    assert_eq!((&alone["cycles"], &alone["counters"]), (&together["cycles"], &together["counters"]));
    assert_eq!(together["throughput"]["cycles"], alone["cycles"]["total"]);

    let run = sandbox.vsim("run pipeline.ron --x 12 --y 11 --json").expect(0).json();
    assert_eq!((&run["outputs"], &run["cycles"]), (&json!({ "p": "132" }), &json!(2)));
}

#[test]
fn results_do_not_depend_on_engine_threads_or_shards() {
    let sandbox = sandbox();
    for (sweep, status) in [
        (format!("queue.ron --random 1500 --back-to-back 7 {PACED} --seed 3"), 0),
        (format!("queue.ron --param bug=swap --random 1500 --back-to-back 20 {PACED}"), 1),
        (format!("queue.ron --all --back-to-back 5 {PACED} --seed 9"), 0),
        ("second.ron --all --x ..40 --y ..30 --back-to-back 3 --idle-rate 0.3".into(), 1),
    ] {
        let summary = |line: String| {
            let mut summary = sandbox.vsim(&line).expect(status).json();
            summary["engine"].take();
            summary
        };
        let expected = summary(format!("sweep {sweep} --json --engine reference"));
        for machine in ["--engine compiled --threads 3", "--engine vector --threads 1"] {
            assert_eq!(summary(format!("sweep {sweep} --json {machine}")), expected, "{sweep} {machine}");
        }
        for shard in 1..=3 {
            sandbox.write(
                &format!("{shard}.json"),
                sandbox.vsim(&format!("sweep {sweep} --json --shard {shard}/3")).stdout,
            );
        }
        assert_eq!(summary("merge 1.json 2.json 3.json --json".into()), expected, "{sweep}");
    }
    sandbox.write("2.json", sandbox.vsim("sweep second.ron --all --x ..40 --y ..30 --json --shard 2/3").stdout);
    assert_refused(sandbox.vsim("merge 1.json 2.json 3.json"), "length of a sequence");
}

#[test]
fn the_gate_holds_throughput_and_named_counters() {
    let sandbox = crate::sandbox();
    let with_test = |text: &str| {
        text.replace("    spec:", "    counters: { \"busy\": \"occupied\" },\n    tests: { \"t\": Sweep(random: 500, gate: [\"busy\"]) },\n    spec:")
    };
    let pipeline = with_test(include_str!("benches/pipeline.ron"));
    sandbox.write("unit.ron", &pipeline);
    sandbox.vsim("test --update").expect(0);
    let lock = sandbox.read("cycles.lock");
    assert!(lock.contains("\"t: throughput\" = { operations = 500, cycles = 505 }"), "{lock}");
    sandbox.vsim("test").expect(0);

    let changed = |text: String| {
        sandbox.write("unit.ron", text);
        let tests = sandbox.vsim("test --json").expect(1).json()["tests"].take();
        let changed = tests.as_array().unwrap().iter().filter(|test| test["status"] != "passed");
        changed.map(|test| test["test"].as_str().unwrap().to_owned()).collect::<Vec<String>>()
    };
    assert_eq!(changed(pipeline.replace("\"busy\": \"occupied\"", "\"busy\": \"2 * occupied\"")), ["t: busy"]);
    assert!(
        changed(pipeline.replace("[\"stall\", \"slow\",", "[\"slow\", \"stall\",")).contains(&"t: throughput".into())
    );
    assert_eq!(changed(pipeline.replace("\"p\": \"x * y\"", "\"p\": \"x + y\"")), ["t"]);
}

#[test]
fn a_check_shows_both_sides() {
    let sandbox = crate::sandbox();
    let circuit = r#"Circuit(
        inputs: { "x": Unsigned(6) },
        outputs: { "root": Wire(type: Bcd(1), value: "[x == 63 ? 12 : x / 8 + 2]") },
        spec: (checks: { "within 2": "abs(root * root - x) <= 4 * root + 4" }),
    )"#;
    sandbox.write("root.ron", circuit.replace("x / 8 + 2", "x == 20 ? 9 : x / 8"));
    let wrong = |x: u64| ((x / 8) * (x / 8)).abs_diff(x) > 4 * (x / 8) + 4;
    for engine in ["reference", "compiled", "vector"] {
        let summary = sandbox.vsim(&format!("sweep root.ron --all --json --engine {engine}")).expect(1).json();
        assert_eq!(summary["failures"], (0..64).filter(|&x| x == 20 || x == 63 || wrong(x)).count());
    }
    let said = sandbox.vsim("run root.ron --x 20").expect(1).stderr;
    assert!(said.contains("abs(root * root - x) = 61") && said.contains("4 * root + 4 = 40"), "{said}");
    assert!(sandbox.vsim("run root.ron --x 63").expect(1).stderr.contains("root is a valid code"));
}

#[test]
fn an_input_at_its_default_is_not_released() {
    let sandbox = sandbox();
    let tied = sandbox.read("unlatched.ron").replace("    parts:", "    defaults: { \"y\": 5 },\n    parts:");
    sandbox.write("tied.ron", tied);
    sandbox.vsim("sweep tied.ron --all --release-operands").expect(0);
    sandbox.vsim("sweep tied.ron --all --release-operands --y 6 --max-cycles 300").expect(1);
}

#[test]
fn flags_are_refused_or_remarked_on() {
    let sandbox = sandbox();
    assert_refused(sandbox.vsim("sweep pipeline.ron --all --stall-rate 1"), "from 0 to 0.99");
    assert_refused(sandbox.vsim("sweep pipeline.ron --all --back-to-back 0"), "from 1 to 1048576 operations");
    assert_refused(sandbox.vsim("run second.ron --x 1 --y 1 --stall-at 3"), "this circuit has none");
    assert_refused(sandbox.vsim("run second.ron --x 1 --y 1 --then 3"), "x=3,y=4");
    assert_refused(sandbox.vsim("run pipeline.ron --x 1 --y 1 --out_ready 0"), "vsim drives it");
    let ran = sandbox.vsim(&format!("sweep base_calculator --all --back-to-back 4 {PACED}")).expect(0);
    assert_eq!(ran.stderr.matches("changes nothing").count(), 3);
    assert!(sandbox.vsim("sweep second.ron --random 10").expect(0).stdout.contains("Each run began at reset"));
}

#[test]
fn hex_reaches_sequences_and_waveforms() {
    let sandbox = sandbox();
    let line = "sweep second.ron --random 2000 --back-to-back 16 --hex --json";
    let example = sandbox.vsim(line).expect(1).json()["counterexamples"][0].take();
    for step in example["sequence"].as_array().unwrap() {
        for (name, value) in step["inputs"].as_object().unwrap() {
            let digits = step["shown"][name].as_str().unwrap().strip_prefix("0x").unwrap();
            assert_eq!(u64::from_str_radix(digits, 16).unwrap().to_string(), value.as_str().unwrap());
        }
    }
    assert!(example["failures"][0].as_str().unwrap().contains("expected 0x"), "{example}");

    let first_value = |flag: &str, name: &str| {
        let wave =
            sandbox.vsim(&format!("run gcd --x 255 --y 34 --then x=17 --no-trace --wave {flag}")).expect(0).stdout;
        let row = wave.lines().find(|row| row.split(' ').next() == Some(name)).unwrap();
        row.split('│').nth(1).unwrap().trim().to_owned()
    };
    assert_eq!(
        ["x", "y", "a", "control"].map(|name| first_value("--hex", name)),
        ["0x00ff", "0x0022", "0x0000", "idle"]
    );
    assert_eq!(["x", "y", "a"].map(|name| first_value("--hex=y", name)), ["255", "0x0022", "0"]);
}

/// The unit takes one cycle more for each operation that it has done, and its result is their sum.
#[test]
fn a_record_that_is_owed_to_earlier_operations_is_replayed_with_them() {
    let sandbox = sandbox();
    sandbox.write(
        "tiring.ron",
        r#"Circuit(
            inputs: { "start": Bit, "x": Unsigned(4) },
            parts: {
                "count": Register(type: Unsigned(3), load: { "start": "wrap(count + 1, 3)" }),
                "left": Register(type: Unsigned(3), load: { "start": "count", "left != 0": "wrap(left - 1, 3)" }),
            },
            outputs: { "done": "left == 0", "y": Register(type: Unsigned(8), load: { "start": "wrap(y + x, 8)" }) },
            handshake: (start: "start", done: "done"),
            spec: (measures: { "excess": "y - x" }),
        )"#,
    );
    for search in ["sweep tiring.ron --random 96 --x 1..=9", "hunt tiring.ron --runs 1000 --x 1..=9"] {
        let found = sandbox.vsim(&format!("{search} --back-to-back 6 --json")).expect(0).json();
        assert_eq!(found["slowest"]["cycles"], 6);
        assert_eq!(found["slowest"]["command"].as_str().unwrap().matches("--then").count(), 5, "{found}");
        assert!(found["cases"].as_array().is_none_or(Vec::is_empty));
    }
    let found = sandbox.vsim("sweep tiring.ron --random 12 --x 9 --back-to-back 4 --json").expect(0).json();
    let command = "vsim run tiring.ron --x 9 --then '' --then '' --then ''";
    assert_eq!(found["measures"]["excess"]["worst"]["command"], command);
}
