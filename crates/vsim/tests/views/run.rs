use expect_test::expect;
use serde_json::json;

use crate::{EXAMPLE, assert_refused, listing, sandbox};

const PORTS: &str = r#"Circuit(
    inputs: { "x": Unsigned(8), "s": Signed(8), "cycles": Unsigned(100) },
    defaults: { "s": 0, "cycles": 0 },
    outputs: { "sum": "x + s + cycles" },
)"#;

#[test]
fn the_example_prints_its_results_and_where_its_trace_is() {
    let sandbox = sandbox();
    let ran = sandbox.vsim("run circuits/rns_divider.ron --x 1212 --y 33").expect(0);
    expect![[r#"
        q = 36 (3, 8, 6)
        r = 24 (2, 10, 9)
        div_by_zero = 0
        cycles: 6
        iterations: 2
        residue_ops: 7
        multioperand_adds: 5
        trace: waveforms/rns_divider.vcd
    "#]]
    .assert_eq(&ran.stdout.replace('\\', "/"));
    assert_eq!(ran.stderr, "note: there is no file circuits/rns_divider.ron, so this is the bundled circuit\n");
    assert_eq!(listing(&sandbox, "waveforms"), ["rns_divider.gtkw", "rns_divider.vcd"]);
}

#[test]
fn json_has_values_as_strings_and_counts_as_numbers() {
    for engine in ["reference", "compiled"] {
        let report = sandbox().vsim(&format!("{EXAMPLE} --json --engine {engine} --vcd t.vcd --wave")).expect(0).json();
        let expected = json!({
            "outputs": { "q": "36", "r": "24", "div_by_zero": "0" },
            "cycles": 6,
            "counters": { "iterations": 2, "residue_ops": 7, "multioperand_adds": 5 },
            "engine": engine, "failures": [], "trace": "t.vcd", "layout": "t.gtkw",
        });
        assert_eq!(report, expected);
    }
    assert_refused(&sandbox(), &format!("{EXAMPLE} --engine vector"), "sweeps");
}

#[test]
fn parameters_change_the_circuit() {
    let line = "run rns_divider --param moduli=[7,8,9] --x 503 --y 10 --no-trace";
    assert!(sandbox().vsim(line).expect(0).stdout.starts_with("q = 50 (1, 2, 5)\nr = 3 (3, 3, 3)\n"));
    assert_refused(&sandbox(), "run rns_divider --param moduli=[4,6] --x 1 --y 1", "pairwise coprime");
    assert_refused(&sandbox(), &format!("{EXAMPLE} --param modulus=[4,7]"), "moduli");
}

#[test]
fn values_come_in_every_form() {
    let sandbox = sandbox();
    sandbox.write("ports.ron", PORTS);
    let cases = [
        ("--x 255", "255"),
        ("--x=0xf_f --s -128", "127"),
        ("--set x=0b101 --s=-0x7", "-2"),
        ("--x 1 --set cycles=1_000_000_000_000_000_000_000", "1000000000000000000001"),
    ];
    for (ports, sum) in cases {
        let report = sandbox.vsim(&format!("run ports.ron --json {ports}")).expect(0).json();
        assert_eq!((&report["outputs"]["sum"], &report["cycles"]), (&json!(sum), &json!(0)), "{ports}");
    }
}

#[test]
fn a_bad_value_is_refused_with_its_port_and_range() {
    let sandbox = sandbox();
    sandbox.write("ports.ron", PORTS);
    let cases = [
        ("--x 256", "256 is out of range for the input `x`, which takes 0 to 255"),
        ("--x -1", "which takes 0 to 255"),
        ("--x 0 --s 128", "the input `s`, which takes -128 to 127"),
        ("--x 1.5", "not a whole number"),
        ("--x", "needs a value"),
        ("--s 1", "the input `x` needs a value"),
        ("--x 1 --x 2", "given twice"),
        ("--x 1 --z 2", "no input or flag named `z`"),
    ];
    for (ports, cause) in cases {
        assert_refused(&sandbox, &format!("run ports.ron {ports}"), cause);
    }
    assert_refused(&sandbox, "run rns_divider --x 2310 --y 1", "takes 0 to 2309");
    assert_refused(&sandbox, &format!("{EXAMPLE} --start 1"), "handshake");
    assert_eq!(listing(&sandbox, "."), ["count.ron", "ports.ron"]);
}

#[test]
fn inputs_outside_the_precondition_need_force() {
    let line = "run rns_divider --x 5 --y 0 --json";
    assert_refused(&sandbox(), line, "`y != 0`");
    assert_eq!(sandbox().vsim(&format!("{line} --force")).expect(0).json()["outputs"]["div_by_zero"], "1");
}

#[test]
fn a_wrong_result_is_status_1_with_both_values_and_the_cycle() {
    let sandbox = sandbox();
    let text = r#"Circuit(inputs: { "x": Unsigned(8) }, outputs: { "y": "x" }, spec: (outputs: { "y": "x + 1" }))"#;
    sandbox.write("wrong.ron", text);
    assert_eq!(sandbox.vsim("run wrong.ron --x 36").expect(1).stderr, "failed: y is 36 in cycle 0, expected 37\n");
    assert_eq!(sandbox.vsim("run wrong.ron --x 36 --json").expect(1).json()["outputs"]["y"], "36");
}

#[test]
fn a_run_that_does_not_finish_stops_at_the_limit() {
    let ran = sandbox().vsim(&format!("{EXAMPLE} --max-cycles 5 --json")).expect(1);
    assert_eq!((&ran.json()["cycles"], &*ran.stderr), (&json!(5), "failed: not finished after 5 cycles\n"));
    sandbox().vsim(&format!("{EXAMPLE} --max-cycles 6")).expect(0);
}

#[test]
fn help_after_a_circuit_lists_its_ports_and_parameters() {
    let help = sandbox().vsim("run rns_divider --help").expect(0).stdout;
    for wanted in ["--x VALUE", "0 to 2309", "--param moduli=[11, 14, 15]", "iterations", "--wave", "Examples:"] {
        assert!(help.replace(", ", ",").contains(&wanted.replace(", ", ",")), "{wanted} in:\n{help}");
    }
    assert!(sandbox().vsim("run --help").expect(0).stdout.contains("--stimulus"));
}

#[test]
fn flags_that_do_not_apply_are_refused() {
    let sandbox = sandbox();
    let cases = [
        ("run count.ron", "--cycles N"),
        ("run count.ron --max-cycles 5", "--cycles N"),
        ("run count.ron --cycles 5 --max-cycles 5", "cannot be used with"),
        ("run base_calculator --x 1 --max-cycles 5", "waits for neither"),
        ("run gcd --x 1 --y 1 --cycles 5", "has a handshake"),
        ("run count.ron --cycles 5 --vcd a.vcd --fst a.fst", "cannot be used with"),
        ("run count.ron --cycles 5 --vcd a.vcd --no-trace", "cannot be used with"),
        ("run count.ron --cycles 5 --no-trace --open", "cannot be used with"),
        ("run count.ron --cycles 5 --no-trace --last 2", "`--last` says what to trace"),
        ("run count.ron --cycles 5 --window 6..", "this run ends by cycle 5"),
        ("run count.ron --cycles 5 --window 3..3", "no cycle in it"),
        ("run count.ron --cycles 5 --window 3", "a range of cycles"),
        ("run count.ron --cycles 5 --last 0", "at least 1"),
        ("run count.ron --cycles 5 --depth 0", "at least 1"),
        ("run count.ron --cycles 1.5", "a whole number"),
        ("run count.ron --cycles 5 --signals fxied", "did you mean `fixed`?"),
        ("run count.ron --cycles 5 --vcd a.fst", "use `--fst`"),
        ("run count.ron --cycles 5 --vcd a.gtkw", "for the layout"),
        ("run count.ron --cycles 5 --fst -", "needs a file"),
        ("run count.ron --cycles 5 --vcd - --open", "needs the trace in a file"),
        ("run count.ron --cycles 5 --vcd - --json", "standard output"),
        ("run count.ron --cycles 1_000_000_000_000 --last 1_000_000_000", "use `--window`"),
    ];
    for (line, cause) in cases {
        assert_refused(&sandbox, line, cause);
    }
    assert_eq!(listing(&sandbox, "."), ["count.ron"]);
}
