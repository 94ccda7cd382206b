//! Past a limit, `vsim` names it and exits with status 2, within 4 GB of memory.

use std::fs::File;
use std::process::Command;

use sim_core::limits::{CIRCUIT_BYTES, CIRCUIT_FILES, FILE_BYTES};
use sim_testkit::{Ran, Sandbox};

const VSIM: &str = env!("CARGO_BIN_EXE_vsim");

/// Asserts that `vsim check ARGUMENTS` is refused briefly, with `expected` in the message.
#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, expected: &str) {
    // Only Linux enforces a cap on the address space.
    let mut command = Command::new(if cfg!(target_os = "linux") { "sh" } else { VSIM });
    if cfg!(target_os = "linux") {
        command.args(["-c", r#"ulimit -v 4000000 && exec "$0" "$@""#, VSIM]);
    }
    let ran = Ran::of(command.arg("check").args(arguments.split_whitespace()).current_dir(sandbox.path(""))).expect(2);
    assert!(ran.stderr.len() < 20_000, "{arguments}: the message has {} bytes", ran.stderr.len());
    assert!(ran.stderr.contains(expected), "{arguments}: expected `{expected}` in\n{}", ran.stderr);
}

/// The same, for a circuit with the 8-bit input `a` and these `parts`.
#[track_caller]
fn assert_parts_refused(parts: &str, expected: &str) {
    let sandbox = Sandbox::new(VSIM);
    sandbox.write("top.ron", format!(r#"Circuit(inputs: {{ "a": Unsigned(8) }}, parts: {{ {parts} }})"#));
    sandbox.write("far.hex", "@3fffff 1");
    assert_refused(&sandbox, "top.ron", expected);
}

#[track_caller]
fn assert_formula_refused(formula: &str, expected: &str) {
    assert_parts_refused(&format!(r#""big": "2**262_000", "p": {formula:?}"#), expected);
}

#[test]
fn parameters_of_the_bundled_circuits() {
    let sandbox = Sandbox::new(VSIM);
    assert_refused(&sandbox, "vedic_divider --param digits=1000000000", "must be from 1 to 16384");
    assert_refused(&sandbox, "nikhilam_multiplier --param width=1000000000", "must be from 1 to 65536");
    assert_refused(&sandbox, "shift_add_multiplier --param width=40000", "limit of 65536 bits");
    assert_refused(&sandbox, "rns_divider --param moduli=[3,2**40]", "depth of a memory must be from 1 to 4194304");
    assert_refused(&sandbox, "rns_divider --param moduli=[1<<(1<<40)]", "limit of 262144 bits");
}

#[test]
fn constants() {
    for formula in ["1 << (1 << 40)", "3 ** 3 ** 3 ** 3", "big * big", "fold(0..100, 3, (n, i) => n * n)"] {
        assert_formula_refused(formula, "limit of 262144 bits");
    }
    assert_formula_refused(&"9".repeat(300_000), "limit of 262144 bits");
    assert_formula_refused(&format!("[{}]", "1,".repeat(3_000_000)), "limit of 4194304 words and symbols");
    assert_formula_refused("0..10**30", "limit of 1048576 items");
    assert_formula_refused("fold(0..100, [0], (list, i) => list ++ list)", "limit of 1048576 items");
}

#[test]
fn effort() {
    let formulas = [
        "[0..1_000_000 for i in 0..100]",
        "[big + i for i in 0..1_000_000]",
        "[inverse(3**80_000, big) for i in 0..1000]",
        // It is small in memory, and has 2^100 leaves to name.
        "fold(0..100, [a], (list, i) => [list, list])",
    ];
    formulas.into_iter().for_each(|formula| assert_formula_refused(formula, "steps of evaluation"));
    assert_parts_refused(r#""p": Each("i in 0..1_000_000", Each("j in 0..1_000_000", "a"))"#, "steps of evaluation");
}

#[test]
fn a_fold_over_many_copies_stays_within_the_effort() {
    let sandbox = Sandbox::new(VSIM);
    let cases = [
        (r#"Each("i in 0..n", "a + i")"#, "p[i]"),
        (r#"Each("i in 0..n", "a + n - 1 - i")"#, "p[n - 1 - i]"),
        (r#"Each("i in 0..n", Group({ "x": "a + i" }))"#, "p[i].x"),
        (r#"Each("i in 0..n / 10", Each("j in 0..10", "a + 10 * i + j"))"#, "p[i / 10][i % 10]"),
        // The later copies need the sum, which is no loop.
        (r#"Each("i in 0..2 * n", If("i < n", "a + i", "y"))"#, "p[i]"),
        (r#"Each("i in 0..2 * n", "i % 2 == 0 ? a + i / 2 : y")"#, "p[2 * i]"),
        (r#"Each("i in 0..2 * n", "i % 2 == 0 ? a + i / 2 : i == 1 ? y : p[i - 2]")"#, "p[2 * i]"),
    ];
    for (copies, item) in cases {
        let sum = format!("fold(0..n, 0, (total, i) => wrap(total + {item}, 32))");
        let ports = format!(r#"inputs: {{ "a": Unsigned(8) }}, outputs: {{ "y": "{sum}" }}"#);
        sandbox.write("top.ron", format!(r#"Circuit(consts: {{ "n": 5000 }}, {ports}, parts: {{ "p": {copies} }})"#));
        let expected: u32 = (0..5000).map(|i| 3 + i).sum();
        assert_eq!(sandbox.vsim("run top.ron --a 3 --json").expect(0).json()["outputs"]["y"], expected.to_string());
    }
    let looped =
        r#""y": "fold(0..100, a, (total, i) => total ^ p[i])", "p": Each("i in 0..100", If("i == 50", "y", "a"))"#;
    assert_parts_refused(looped, "combinational loop: y -> p[50] -> y");
}

/// The copies in each instance have the same text, and only those of the innermost may be evaluated ahead.
#[test]
fn a_fold_in_a_circuit_that_instantiates_itself() {
    let circuit = r#"Circuit(
        params: { "level": 1 },
        inputs: { "a": Unsigned(8) },
        parts: {
            "p": Each("i in 0..40", Group({ "x": "a + i + level", "r": Register(type: Unsigned(16), next: "inner.y") })),
            "inner": If(
                "level > 0", Instance(file: "top.ron", params: { "level": 0 }, inputs: { "a": "a ^ 1" }), Group({ "y": "a" }),
            ),
            "unused": Each("i in 0..400 * level", "0"),
        },
        outputs: { "y": "fold(0..40, inner.y, (total, i) => wrap(total + p[39 - i].x + p[39 - i].r, 16))" },
    )"#;
    let sandbox = Sandbox::new(VSIM);
    sandbox.write("top.ron", circuit);
    let sum = |a: u32, level: u32, inner: u32| inner + (0..40).map(|i| a + i + level).sum::<u32>();
    let result = sandbox.vsim("run top.ron --a 3 --cycles 0 --json").expect(0).json();
    assert_eq!(result["outputs"]["y"], sum(3, 1, sum(2, 0, 2)).to_string());
}

#[test]
fn nesting() {
    let deep = |open: &str, close: &str| format!("{}a{}", open.repeat(100_000), close.repeat(100_000));
    for formula in [deep("(", ")"), deep("[", "]"), deep("-", ""), deep("", "+a"), deep("", "[0]"), deep("n => ", "")] {
        assert_formula_refused(&formula, "more than 256 levels deep");
    }
    assert_formula_refused("fold(0..1000, a, (list, i) => [list])", "more than 256 deep");
    let chain = r#""s": Each("i in 0..50_000", "i == 0 ? a : s[i - 1..i]")"#;
    for walk in ["pack(s[49_999])", "s[49_999] == s[49_999]", "a[0] ? s[49_999] : s[49_999]", "s[49_999].x"] {
        assert_parts_refused(&format!(r#"{chain}, "p": "{walk}""#), "lists nest more than 256 deep");
    }
    assert_parts_refused(&format!(r#""p": {}"#, deep(r#"Group({ "g": "#, "})")), "nested too deeply");
}

#[test]
fn hardware() {
    assert_formula_refused("fold(0..100, a, (n, i) => cat(n, n))", "limit of 65536 bits");
    assert_parts_refused(r#""p": Each("i in 0..10_000", "~extend(a, 65536)")"#, "limit of 4194304 operations");
    assert_parts_refused(r#""p": Rom(type: Unsigned(65536), depth: 4194304, hex: "far.hex")"#, "bits of memory");
    let ram = r#"Ram(type: Bit, depth: 4194304, writes: [(address: "a", data: 0, enable: 1)])"#;
    assert_parts_refused(&format!(r#""p": Each("i in 0..1000", {ram})"#), "bits of memory");
}

#[test]
fn instances() {
    assert_parts_refused(r#""p": Instance(file: "top.ron", inputs: { "a": "a" })"#, "instantiate itself without end");

    let sandbox = Sandbox::new(VSIM);
    let halves = r#"Each("i in 0..(level < 30 ? 2 : 0)", Instance(file: "top.ron", params: { "level": "level + 1" }))"#;
    sandbox.write("top.ron", format!(r#"Circuit(params: {{ "level": 0 }}, parts: {{ "half": {halves} }})"#));
    assert_refused(&sandbox, "top.ron", "limit of 65536 instances");

    sandbox.write("wide.ron", r#"Circuit(parts: { "r": Register(type: Unsigned(65536), next: "~r") })"#);
    sandbox.write("top.ron", r#"Circuit(parts: { "p": Instance(file: "wide.ron", reset: {}, reset_cycles: 65536) })"#);
    assert_refused(&sandbox, "top.ron", "steps of evaluation");
}

#[test]
fn files() {
    let sandbox = Sandbox::new(VSIM);
    File::create(sandbox.path("huge.ron")).unwrap().set_len(FILE_BYTES + 1).unwrap();
    assert_refused(&sandbox, "huge.ron", "limit of 256 MiB");

    sandbox.write("long.ron", " ".repeat(CIRCUIT_BYTES as usize) + "Circuit()");
    assert_refused(&sandbox, "long.ron", "limit of 24 MiB");

    for index in 0..=CIRCUIT_FILES {
        let text = format!(r#"Circuit(parts: {{ "p": If(0, Instance(file: "{}.ron"), 0) }})"#, index + 1);
        sandbox.write(&format!("{index}.ron"), text);
    }
    assert_refused(&sandbox, "0.ron", "limit of 4096 circuit files");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let parts: String = (0..500).map(|index| format!("\"p{index}\": \"a +\",\n")).collect();
    assert_parts_refused(&parts, "and 470 more errors");
    assert_parts_refused(r#""p": Each("i in 0..100_000", "!p[(i + 1) % 100_000]")"#, "-> (99801 more) ->");
}
