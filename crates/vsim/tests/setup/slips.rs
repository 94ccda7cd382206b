//! Slips on the command line, and standard output with more than one taker.

use std::process::Stdio;

use crate::sandbox;

#[test]
fn a_flag_that_is_also_a_port_gets_a_warning() {
    let sandbox = sandbox();
    sandbox.write(
        "c.ron",
        r#"Circuit(inputs: { "depth": Unsigned(4) }, defaults: { "depth": 1 }, outputs: { "y": "depth" })"#,
    );
    assert!(sandbox.vsim("run c.ron --depth 5").expect(0).stderr.contains("`--set depth=VALUE`"));
    let meant = sandbox.vsim("run c.ron --depth 5 --set depth=7").expect(0);
    assert!(meant.stderr.is_empty() && meant.stdout.starts_with("y = 7"));
}

#[test]
fn no_trace_or_report_is_named_like_a_circuit_or_a_baseline() {
    let sandbox = sandbox();
    for name in ["other.ron", "cycles.lock"] {
        sandbox.write(name, "mine");
        for command in ["export gcd -o", "run gcd --x 1 --y 1 --vcd", "sweep gcd --random 1 --csv", "test --junit"] {
            assert!(sandbox.vsim(&format!("{command} {name}")).expect(2).stderr.contains("that is"));
        }
        assert_eq!(sandbox.read(name), "mine");
    }
}

#[test]
fn standard_output_holds_one_thing() {
    let sandbox = sandbox();
    sandbox.vsim("export gcd -o gcd.v").expect(0);
    assert_eq!(sandbox.vsim("export gcd -o -").expect(0).stdout, sandbox.read("gcd.v"));
    assert!(!sandbox.path("-").exists());
    assert_eq!(sandbox.vsim("export gcd -o - --json").expect(2).stdout, "");
}

#[test]
fn a_closed_pipe_hides_no_failure_and_loses_no_file() {
    let sandbox = sandbox();
    for line in
        ["run --x 2 --y 1 --vcd -", "sweep --all --x 2 --y 1..9 --csv -", "sweep --all --x 2 --csv - --plot p.svg"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(line.split(' ').chain(["rns_divider", "--param", "fraction_bits=12"]));
        assert_eq!(command.stdout(writer).stderr(Stdio::null()).status().unwrap().code(), Some(1), "{line}");
    }
    assert!(sandbox.read("p.svg").contains("</svg>"));
}

#[test]
fn messages_point_to_what_was_meant() {
    let sandbox = sandbox();
    sandbox.write("design.v", "module design; endmodule");
    sandbox.write("waveforms", "");
    sandbox.write("misspelt.csv", "x,y,subtractons\n4,6,D\n");
    for (line, hint) in [
        ("sweep gcd --vectors misspelt.csv", "did you mean `subtractions`?"),
        ("sweep gcd --random 1 --csv r.svg --plot ./r.svg", "the same file"),
        ("check design.v", "vsim import design.v"),
        ("run gcd --x 1 --y 1 --width 8", "--param NAME=VALUE"),
        ("check gcd --param width=8 --param width=9", "`width` is given twice"),
        ("run gcd --x 1 --y 1", "waveforms is not a folder"),
    ] {
        assert!(sandbox.vsim(line).expect(2).stderr.contains(hint), "{line}");
    }
}

#[test]
fn help_lists_a_parameter_of_any_length() {
    let sandbox = sandbox();
    sandbox.write("c.ron", r#"Circuit(params: { "t": "0..20000" }, outputs: { "y": "len(t)" })"#);
    assert!(sandbox.vsim("run c.ron --help").expect(0).stdout.contains(",19999]"));
}
