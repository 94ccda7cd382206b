use sim_testkit::Ran;

use crate::{assert_refused, listing, sandbox};

#[test]
fn dot_goes_to_a_file_or_to_standard_output() {
    let sandbox = sandbox();
    assert_eq!(sandbox.vsim("schematic rns_divider -o a.dot").expect(0).stdout, "schematic: a.dot\n");
    let dot = sandbox.read("a.dot");
    assert_eq!(dot, sandbox.vsim("schematic rns_divider").expect(0).stdout);
    for wanted in ["table ×3", "multi-operand adder", "priority encoder", "multiple ×3", "mod 11, 14, 15", "3×19"] {
        assert!(dot.contains(wanted), "{wanted} in:\n{dot}");
    }
    assert!(sandbox.vsim("schematic rns_divider --param moduli=[3,5,7,11,13]").expect(0).stdout.contains("table ×5"));
}

#[test]
fn any_instance_can_be_drawn() {
    let sandbox = sandbox();
    let report = sandbox.vsim("schematic vedic_divider --instance normalizer --json").expect(0).json();
    assert_eq!(report["instances"], serde_json::json!(["adjuster", "estimator", "normalizer"]));
    assert!(report["dot"].as_str().unwrap().contains("stage ×39"));
    assert_refused(&sandbox, "schematic vedic_divider --instance normaliser", "did you mean `normalizer`?");
    assert_refused(&sandbox, "schematic rns_divider --instance fraction", "groups are drawn in place");
}

#[test]
fn what_cannot_be_written_is_refused_and_leaves_nothing() {
    let sandbox = sandbox();
    assert_refused(&sandbox, "schematic count.ron -o count.ron", ".dot, .svg");
    let mut command = sandbox.command("schematic count.ron -o a.svg".split(' '));
    assert!(Ran::of(command.env("PATH", sandbox.path("."))).expect(2).stderr.contains("apt install graphviz"));
    assert_eq!(listing(&sandbox, "."), ["count.ron"]);
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_every_bundled_circuit_and_keeps_names_as_text() {
    let sandbox = sandbox();
    for circuit in crate::stats::BUNDLED {
        sandbox.vsim(&format!("schematic {circuit} -o a.svg")).expect(0);
        assert!(sandbox.read("a.svg").contains(&format!(">{circuit}</text>")), "{circuit}");
    }
    if cfg!(unix) {
        let name = r#"<b>&"\N].ron"#;
        sandbox.write(name, crate::COUNTER);
        sandbox.vsim(&format!("schematic {name} -o a.svg")).expect(0);
        assert!(sandbox.read("a.svg").contains(r">&lt;b&gt;&amp;&quot;\N]</text>"), "{}", sandbox.read("a.svg"));
    }
}
