//! `vsim export`, with no other tool.

use expect_test::expect_file;
use sim_core::{Builder, Component, Op, ScopeId, ScopeKind};
use sim_testkit::Sandbox;
use sim_verilog::{Comments, export};

use crate::peers::sandbox;

/// A folder with `awkward.ron` in it.
pub fn awkward() -> Sandbox {
    let folder = sandbox();
    folder.write("awkward.ron", include_str!("awkward.ron"));
    folder.write("scale.ron", include_str!("scale.ron"));
    folder
}

#[test]
fn the_verilog_and_its_bench_read_as_expected() {
    let folder = awkward();
    let ran = folder.vsim("export awkward.ron -o awkward.v --testbench bench.v").expect(0);
    assert_eq!(ran.stdout, "wrote awkward.v and bench.v (cases: 2)\n");
    expect_file!["awkward.v"].assert_eq(&folder.read("awkward.v"));
    expect_file!["awkward_tb.v"].assert_eq(&folder.read("bench.v"));
}

#[test]
fn the_ports_are_the_clock_the_reset_and_the_circuits_own() {
    let folder = sandbox();
    folder.vsim("export rns_divider --param moduli=[7,8,9] -o divider.v").expect(0);
    let text = folder.read("divider.v");
    let header = text.split_once("module rns_divider (\n").unwrap().1.split_once(");\n").unwrap().0;
    let ports: Vec<&str> = header.lines().map(|line| line.split(',').next().unwrap().trim()).collect();
    let inputs = ["clk", "rst", "start", "[9:0] x", "[9:0] y"].map(|port| format!("input  wire {port}"));
    let outputs = ["done", "[9:0] q", "[9:0] r", "div_by_zero"].map(|port| format!("output wire {port}"));
    assert_eq!(ports, [&inputs[..], &outputs].concat());
    assert!(text.contains("else case (control)\n            IDLE: if (start) control <= MEASURE;"), "{text}");
}

#[test]
fn a_case_that_fails_is_status_1_and_stays_in_the_bench() {
    let folder = sandbox();
    let tests = r#"tests: { "wrong": Case(inputs: { "a": 1 }, outputs: { "b": 3 }) }"#;
    folder.write("f.ron", format!(r#"Circuit(inputs: {{ "a": Unsigned(2) }}, outputs: {{ "b": "a + 1" }}, {tests})"#));
    let report = folder.vsim("export f.ron -o f.v --testbench bench.v --json").expect(1).json();
    assert_eq!(report["failures"][0], "wrong: b is 2 in cycle 0, expected 3");
    assert!(folder.read("bench.v").contains("expect_b(3'd3);"));
}

#[test]
fn a_refusal_writes_nothing() {
    let folder = awkward();
    for (line, cause) in [
        ("export scale.ron -o out.v --testbench bench.v", "has no case for these parameters"),
        ("export rns_divider --param moduli=[3,5] -o out.v --testbench bench.v", "has no case for these parameters"),
        ("export awkward.ron -o out.v --testbench ./out.v", "named for two outputs"),
        ("export awkward.ron -o out.v --testbench scale.ron", "that is a name for a circuit"),
        ("export awkward.ron -o scale.ron/out.v", "cannot write scale.ron/out.v"),
    ] {
        let ran = folder.vsim(line).expect(2);
        assert!(ran.stderr.contains(cause), "{line}: {}", ran.stderr);
        assert!(!folder.path("out.v").exists() && !folder.path("bench.v").exists(), "{line}");
    }
    assert_eq!(folder.read("scale.ron"), include_str!("scale.ron"));
}

#[test]
fn a_long_chain_needs_no_deep_stack_and_no_long_line() {
    for op in [Op::Not, Op::Wire, Op::Xor, Op::Mux] {
        let mut builder = Builder::new("chain");
        let input = builder.input("a", 1);
        let link = |last, _| match op {
            Op::Xor => builder.node(Op::Xor, 1, &[last, input]),
            Op::Mux => builder.node(Op::Mux, 1, &[input, last, input]),
            _ => builder.node(op.clone(), 1, &[last]),
        };
        let last = (0..100_000).fold(input, link);
        builder.output("b", last);
        let text = export(&builder.finish().unwrap(), &Comments::default());
        assert!(text.contains("assign b = ") && text.lines().all(|line| line.len() <= 120), "{op:?}");
    }
}

#[test]
fn an_instance_that_is_entered_without_a_port_is_flattened() {
    let mut builder = Builder::new("top");
    let input = builder.input("a", 4);
    let inner = builder.scope(ScopeId::TOP, "inner", ScopeKind::Instance { circuit: "leaky".into() });
    builder.part(inner, "inverse", Component::Logic);
    let inverse = builder.node(Op::Not, 4, &[input]);
    builder.output("b", inverse);
    let text = export(&builder.finish().unwrap(), &Comments::default());
    assert!(text.contains("assign b = ~a;") && !text.contains("leaky"), "{text}");
}

#[test]
fn only_verilog_from_an_earlier_export_is_replaced() {
    let (folder, own) = (sandbox(), "module gcd; endmodule");
    folder.write("own.v", own);
    for outputs in ["-o own.v", "-o gcd.v --testbench own.v"] {
        assert!(folder.vsim(&format!("export gcd {outputs}")).expect(2).stderr.contains("not from an earlier export"));
    }
    assert_eq!(folder.read("own.v"), own);
    (0..2).for_each(|_| _ = folder.vsim("export gcd -o gcd.v --testbench bench.v").expect(0));
}
