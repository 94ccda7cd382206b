//! `vsim cover`

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::{Value, json};
use sim_testkit::{Ran, Sandbox, repository};

use super::{assert_refused, sandbox};

/// It counts down from `x`. The line numbers matter.
const COUNTDOWN: &str = r#"Circuit(
    inputs: { "start": Bit, "x": Unsigned(4) },
    parts: {
        "control": StateMachine({
            "idle":  { "start && x == 15": "fault", "start": "count" },
            "count": { "n == 0": "done" },
            "done":  { "start": "count" },
            "fault": { "else": "done" },
        }),
        "n": Register(type: Unsigned(4), load: {
            "start": "x",
            "n > 0": "n > 8 ? (n == 3 ? 0 : 8) : wrap(n - 1, 4)",
            "control.done": 9,
        }),
        "square": Rom(type: Unsigned(8), depth: 16, address: "n", entry: "a => a * a"),
        "twice": "n << 1",
    },
    outputs: { "done": "control.done" },
    handshake: (start: "start", done: "done"),
    assertions: { "no hardware": "n > 15 ? 0 : 1" },
    // more
)"#;

fn countdown(more: &str) -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("unit.ron", COUNTDOWN.replace("// more", more));
    sandbox
}

/// The name, the index and the line of each point of `kind` in `list`.
fn points(list: &Value, kind: &str) -> Vec<(String, u64, u64)> {
    let number = |point: &Value, key: &str| point[key].as_u64().unwrap();
    let points = list.as_array().unwrap().iter().filter(|point| point["kind"] == kind);
    points.map(|it| (it["name"].as_str().unwrap().into(), number(it, "index"), number(it, "line"))).collect()
}

fn named(name: &str, points: impl IntoIterator<Item = (u64, u64)>) -> Vec<(String, u64, u64)> {
    points.into_iter().map(|(index, line)| (name.into(), index, line)).collect()
}

#[test]
fn each_kind_of_point_is_as_worked_out_by_hand_on_every_engine() {
    let sandbox = countdown("");
    for engine in ["reference", "compiled", "vector"] {
        let coverage =
            sandbox.vsim(&format!("cover unit.ron --all --x 0..=5 --engine {engine} --json")).expect(0).json();
        let missed = &coverage["missed"];
        assert_eq!(points(missed, "states"), named("control", [(3, 4)]));
        assert_eq!(points(missed, "transitions"), named("control", [(0, 5), (3, 7), (4, 8)]));
        // `n == 3` does hold, but only where `n > 8` does not. And no edge follows the cycle in which `done` is high.
        assert_eq!(points(missed, "arms"), named("n", [(2, 12), (3, 12), (4, 12), (6, 13)]));
        assert_eq!(points(missed, "rom_words"), named("square", (6..16).map(|address| (address, 15))));
        let toggles = [named("x", [(3, 2)]), named("n", [(3, 10)]), named("square", [1, 5, 6, 7].map(|bit| (bit, 15)))];
        assert_eq!(points(missed, "toggles"), [&toggles.concat()[..], &named("twice", [(4, 16)])].concat());
        assert_eq!(coverage["coverage"]["arms"], json!({ "hit": 3, "total": 7, "waived": 0 }));
        assert_eq!(coverage["runs"], 6);
    }
    // Only a sequence starts an operation in `done`.
    let coverage = sandbox.vsim("cover unit.ron --all --back-to-back 2 --json").expect(0).json();
    assert_eq!(points(&coverage["missed"], "transitions"), named("control", [(0, 5), (4, 8)]));
}

#[test]
fn the_inputs_of_a_multiplexer_are_arms() {
    let text = r#"Circuit(
        inputs: { "s": Unsigned(2), "a": Array(3, Unsigned(4)) },
        outputs: {
            "listed": Mux(select: "s", inputs: [
                "a[0]",
                "s[0] ? a[1] : 7",
                "s[0] ? 1 : 2",
                "a[2]",
                "s[1] ? 3 : 4",
            ]),
            "whole": Mux(select: "s", inputs: "a"),
            "fixed": Mux(select: 1, inputs: ["s[0] ? 1 : 2", "a[0]"]),
        },
    )"#;
    let sandbox = sandbox();
    sandbox.write("unit.ron", text);
    let coverage = sandbox.vsim("cover unit.ron --random 99 --s 0..=1 --json").expect(0).json();
    let missed = coverage["missed"].as_array().unwrap().iter().filter(|point| point["kind"] == "arms");
    let missed = missed.map(|it| format!("{} {}", it["line"], it["text"].as_str().unwrap()));
    // No select reaches the last of `listed`, or the first of `fixed`.
    let expected = ["6 : 7", "7 input 2: s[0] ? 1 : 2", "7 ? 1", "7 : 2", "8 input 3: a[2]", "11 input 2: a"];
    assert_eq!(Vec::from_iter(missed), expected);
    assert_eq!(coverage["coverage"]["arms"], json!({ "hit": 5, "total": 11, "waived": 0 }));
}

#[test]
fn the_unread_words_are_those_that_no_run_of_the_sweep_reads() {
    let text = r#"Circuit(
        inputs: { "a": Unsigned(8), "b": Unsigned(8) },
        outputs: { "y": Rom(type: Bit, depth: 4000, address: "a * b >> 4", entry: "n => n % 2") },
        spec: (given: "a % 3 == 0"),
    )"#;
    let sandbox = sandbox();
    sandbox.write("unit.ron", text);
    // Enough runs for several sieves, and a precondition that makes the sweep draw more than it uses.
    sandbox.vsim("sweep unit.ron --random 60000 --draw length --csv runs.csv").expect(0);
    let address = |row: &str| row.split(',').take(2).map(|cell| cell.parse::<u64>().unwrap()).product::<u64>() >> 4;
    let read: BTreeSet<u64> = sandbox.read("runs.csv").lines().skip(1).map(address).collect();
    let unread = named("y", (0..4000).filter(|address| !read.contains(address)).map(|address| (address, 3)));
    for threads in [1, 3] {
        let coverage =
            sandbox.vsim(&format!("cover unit.ron --random 60000 --draw length --threads {threads} --json")).json();
        assert_eq!(points(&coverage["missed"], "rom_words"), unread);
    }
}

#[test]
fn it_names_the_words_that_the_pentium_lacked() {
    let sandbox = sandbox();
    sandbox.write("srt.ron", std::fs::read(repository().join("crates/tools/bench/circuits/srt_divider.ron")).unwrap());
    let coverage = sandbox.vsim("cover srt.ron --random 30000 --json").expect(0).json();
    let unread = points(&coverage["missed"], "rom_words");
    for above in [18, 21, 24, 27, 30] {
        assert!(unread.contains(&("digit".into(), (above - 17) * 128 + 4 * above / 3 - 1, 32)), "{above}");
    }
    assert!((600..1200).contains(&unread.len()), "{}", unread.len());
}

#[test]
fn shards_merge_to_the_whole() {
    let sandbox = countdown(r#"waivers: { "states control fault": "It needs an x of 15." },"#);
    let line = "cover unit.ron --all --x 0..=14";
    for shard in 1..=3 {
        sandbox.write(
            &format!("{shard}.json"),
            sandbox.vsim(&format!("{line} --shard {shard}/3 --json")).expect(0).stdout,
        );
    }
    let whole = sandbox.vsim(&format!("{line} --json --lcov whole.info")).expect(0).json();
    assert_eq!(sandbox.vsim("merge 3.json 1.json 2.json --json --lcov merged.info").expect(0).json(), whole);
    assert_eq!(sandbox.read("merged.info"), sandbox.read("whole.info"));

    sandbox.write("1.json", sandbox.vsim("sweep unit.ron --all --x 0..=14 --shard 1/3 --json").stdout);
    assert_refused(sandbox.vsim("merge 1.json 2.json 3.json"), "only one of 1.json and 2.json has coverage");
}

#[test]
fn with_no_inputs_it_takes_the_tests_and_a_test_can_demand_a_level() {
    let tests = r#"tests: {
        "fault": Case(inputs: { "x": 15 }),
        "small": Sweep(inputs: { "x": "0..4" }, cover: { "states": 100, "rom_words": 25 }),
    },"#;
    let sandbox = countdown(tests);
    let coverage = sandbox.vsim("cover unit.ron --json").expect(0).json();
    assert_eq!((&coverage["runs"], &coverage["coverage"]["states"]["hit"]), (&json!(5), &json!(4)));

    let said = sandbox.vsim("test unit.ron --update").expect(1).stdout;
    assert!(
        said.contains("it hits 3 of 4 states, less than 100%; the first missed is unit.ron:4 control fault"),
        "{said}"
    );
    assert!(!said.contains("rom_words"), "{said}");
    countdown(&format!(r#"{tests} waivers: {{ "states control fault": "A case has it." }}"#))
        .vsim("test unit.ron --update")
        .expect(0);
}

#[test]
fn a_waiver_excuses_just_what_it_names() {
    let sandbox = countdown(r#"waivers: { "rom_words sq* 0, 8..=14": "Too large.", "arms m": "A slip." },"#);
    let ran = sandbox.vsim("cover unit.ron --all --x 0..=5 --json").expect(0);
    assert!(ran.stderr.contains("unit.ron, line 21: the waiver `arms m` names no point"), "{}", ran.stderr);
    assert_eq!(points(&ran.json()["missed"], "rom_words"), named("square", [(6, 15), (7, 15), (15, 15)]));
    assert_eq!(ran.json()["coverage"]["rom_words"], json!({ "hit": 6, "total": 9, "waived": 7 }));
    assert_eq!(ran.json()["waived"][0]["reason"], "Too large.");

    for (waiver, words) in [
        (r#""square": "Why.""#, "must begin with a kind and a name"),
        (r#""toggles n top": "Why.""#, "no index"),
        (r#""toggles n": " ""#, "a waiver needs a reason"),
    ] {
        assert_refused(countdown(&format!("waivers: {{ {waiver} }}")).vsim("cover unit.ron --all"), words);
    }
    assert_refused(sandbox.vsim("cover unit.ron"), "no test with these parameters");
    assert_refused(sandbox.vsim("cover gcd --x 5"), "say which inputs to try");
}

#[test]
#[ignore = "needs lcov"]
fn genhtml_counts_the_same_points() {
    let sandbox = countdown("");
    let coverage = sandbox.vsim("cover unit.ron --all --x 0..=5 --lcov unit.info --json").expect(0).json();
    let levels = coverage["coverage"].as_object().unwrap();
    let [hit, total] = ["hit", "total"].map(|key| levels.values().map(|it| it[key].as_u64().unwrap()).sum::<u64>());
    let arguments = ["--branch-coverage", "unit.info", "-o", "html"];
    let said = Ran::of(Command::new("genhtml").args(arguments).current_dir(sandbox.path("."))).expect(0).stdout;
    assert!(said.contains(&format!("({hit} of {total} branches)")), "{said}");
}

#[test]
fn probes_break_no_rule_of_a_stream() {
    let line = "pipelined_multiplier --random 2000 --stall-rate 0.4 --idle-rate 0.2 --json";
    let [sweep, coverage] = ["sweep", "cover"].map(|verb| sandbox().vsim(&format!("{verb} {line}")).expect(0).json());
    assert_eq!(coverage["throughput"], sweep["throughput"]);
    assert_eq!(points(&coverage["missed"], "arms"), []);
}

#[test]
fn the_lines_of_an_imported_circuit_are_the_verilogs() {
    let text = r#"// Imported by vsim from the Verilog module `top`.
//
// Source: rtl/top.v
Circuit(
    inputs: { "a": Bit },  // top.v:1
    outputs: {
        "q": Register(type: Bit, load: {  // top.v:3
            "a": 1,  // top.v:7
            "else": 0,  // top.v:8
        }),
    },
)"#;
    let sandbox = sandbox();
    sandbox.write("top.ron", text);
    sandbox.vsim("cover top.ron --all --a 0 --cycles 2 --lcov top.info").expect(0);
    let branches = "BRDA:1,0,0,-\nBRDA:3,0,0,-\nBRDA:7,0,0,-\nBRDA:8,0,0,1\nBRF:4\nBRH:1";
    let lines = "DA:1,0\nDA:3,0\nDA:7,0\nDA:8,1\nLF:4\nLH:1";
    assert_eq!(sandbox.read("top.info"), format!("TN:\nSF:rtl/top.v\n{branches}\n{lines}\nend_of_record\n"));
}
