//! `vsim test`

use expect_test::expect;
use serde_json::json;
use sim_testkit::{Sandbox, repository};

use crate::{assert_refused, sandbox, saved_forms};

const TESTS: &str = r#"tests: {
    "example": Case(inputs: { "x": 1212, "y": 33 }, outputs: { "q": 36 }),
    "no trial": Case(inputs: { "x": 0, "y": 7 }),
    "small": Sweep(params: { "moduli": [3, 5] }),
})"#;

/// A sandbox with a copy of the RNS divider in `rtl`, and its baseline.
fn project() -> Sandbox {
    let (sandbox, source) =
        (sandbox(), std::fs::read_to_string(repository().join("circuits/rns_divider.ron")).unwrap());
    sandbox.write("rtl/divider.ron", format!("{}{TESTS}", source.split_once("tests:").unwrap().0));
    sandbox.vsim("test rtl --update").expect(0);
    sandbox
}

#[track_caller]
fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) {
    let text = sandbox.read(file);
    assert!(text.contains(old), "no `{old}` in {file}");
    sandbox.write(file, text.replacen(old, new, 1));
}

fn add_wait_state(sandbox: &Sandbox) {
    edit(
        sandbox,
        "rtl/divider.ron",
        r#"{ "else": "finished" },"#,
        r#"{ "else": "wait" }, "wait": { "else": "finished" },"#,
    );
}

/// The test and the status of each finding.
fn standings(sandbox: &Sandbox, line: &str, status: i32) -> String {
    let report = sandbox.vsim(&format!("{line} --json")).expect(status).json();
    let spell = |it: &serde_json::Value| format!("{}: {}", it["test"], it["status"]).replace('"', "");
    Vec::from_iter(report["tests"].as_array().unwrap().iter().map(spell)).join(", ")
}

#[test]
fn a_wait_state_fails_the_gate_with_old_new_and_change() {
    let sandbox = project();
    let lock = sandbox.read("rtl/cycles.lock");
    expect![[r##"
        # The cycle counts that `vsim test` expects. `vsim test --update` rewrites this file.
        format = 1

        ["divider.ron"]
        "example" = 6
        "no trial" = 3
        "small" = { runs = 210, min = 3, max = 9, total = 874 }
    "##]]
    .assert_eq(&lock);
    sandbox.vsim("test rtl").expect(0);

    // The wait follows the trial, so it costs a cycle in each run that has one.
    let counters = sandbox.vsim("sweep rtl/divider.ron --param moduli=[3,5] --all --json").json()["counters"].take();
    let total = |name: &str| counters[name]["total"].as_u64().unwrap();
    let trials = total("residue_ops") - 3 * total("iterations");
    add_wait_state(&sandbox);
    let ran = sandbox.vsim("test rtl --markdown summary.md").expect(1);
    assert!(ran.stdout.contains(&format!("+{trials} (")));
    expect![[r#"
        rtl/divider.ron
          CHANGED  example   7 cycles; was 6 cycles
          ok       no trial  3 cycles
          CHANGED  small     210 runs of 3 to 10 cycles, mean 4.738; was 210 runs of 3 to 9 cycles, mean 4.162

        circuit          test     count   old  new         change
        rtl/divider.ron  example  cycles    6    7    +1 (+16.7%)
        rtl/divider.ron  small    max       9   10    +1 (+11.1%)
        rtl/divider.ron  small    total   874  995  +121 (+13.8%)

        3 tests: 1 passed, 2 changed
    "#]]
    .assert_eq(&ran.stdout);
    expect![[r#"
        ## Cycle gate: failed

        3 tests: 1 passed, 2 changed

        | circuit | test | count | old | new | change |
        |---|---|---|--:|--:|--:|
        | rtl/divider.ron | example | cycles | 6 | 7 | +1 (+16.7%) |
        | rtl/divider.ron | small | max | 9 | 10 | +1 (+11.1%) |
        | rtl/divider.ron | small | total | 874 | 995 | +121 (+13.8%) |

        <details><summary>All tests</summary>

        | circuit | test | status | result |
        |---|---|---|---|
        | rtl/divider.ron | example | CHANGED | 7 cycles; was 6 cycles |
        | rtl/divider.ron | no trial | ok | 3 cycles |
        | rtl/divider.ron | small | CHANGED | 210 runs of 3 to 10 cycles, mean 4.738; was 210 runs of 3 to 9 cycles, mean 4.162 |

        </details>
    "#]].assert_eq(&sandbox.read("summary.md"));
    assert_eq!(sandbox.read("rtl/cycles.lock"), lock);

    assert_eq!(
        standings(&sandbox, "test rtl --tolerance 1", 0),
        "example: tolerated, no trial: passed, small: tolerated"
    );
    sandbox.vsim("test rtl --tolerance 5%").expect(1);
    sandbox.vsim("test rtl --update").expect(0);
    sandbox.vsim("test rtl").expect(0);

    edit(&sandbox, "rtl/divider.ron", r#"{ "else": "wait" }, "wait": "#, "");
    assert!(sandbox.vsim("test rtl").expect(1).stdout.contains("-1 (-14.3%)"));
}

#[test]
fn a_wrong_value_is_shown_traced_and_never_accepted() {
    let sandbox = project();
    let lock = sandbox.read("rtl/cycles.lock");
    add_wait_state(&sandbox);
    edit(&sandbox, "rtl/divider.ron", r#""q": 36"#, r#""q": 37"#);
    let ran = sandbox.vsim("test rtl --update").expect(1);
    assert_eq!(sandbox.read("rtl/cycles.lock"), lock);
    for words in [
        "x = 1212, y = 33: q is 36 (3, 8, 6) in cycle 7, expected 37",
        "remainder",
        "156",
        "vsim run rtl/divider.ron --x 1212 --y 33",
    ] {
        assert!(ran.stdout.contains(words), "no `{words}` in:\n{}", ran.stdout);
    }
    let trace = wellen::simple::read(sandbox.path("waveforms/divider-example.vcd")).unwrap();
    assert!(trace.time_table().len() > 14);
    assert!(sandbox.read("waveforms/divider-example.gtkw").contains("divider-example.vcd"));
}

#[test]
fn new_and_deleted_tests_fail_until_they_are_accepted() {
    let sandbox = project();
    edit(&sandbox, "rtl/divider.ron", "no trial", "renamed");
    assert_eq!(standings(&sandbox, "test rtl", 1), "example: passed, renamed: new, small: passed, no trial: gone");
    assert_eq!(standings(&sandbox, "test rtl --only exam", 0), "example: passed");
    sandbox.vsim("test rtl --update --only renamed").expect(0);
    assert_eq!(
        standings(&sandbox, "test rtl --update", 0),
        "example: passed, renamed: passed, small: passed, no trial: gone"
    );
    assert!(!sandbox.read("rtl/cycles.lock").contains("no trial"));
}

#[test]
fn each_folder_has_a_baseline_and_a_file_changes_only_its_own_entries() {
    let sandbox = project();
    let before = sandbox.read("rtl/cycles.lock");
    let inverter = r#"Circuit(inputs: { "a": Bit }, outputs: { "b": "!a" }, tests: {
        "both": Table(columns: ["a", "b"], rows: [[0, 1], [1, 0]]),
    })"#;
    sandbox.write("rtl/not.ron", inverter);
    sandbox.write("rtl/deep/not.ron", inverter);
    sandbox.write("rtl/block.ron", r#"Circuit(inputs: { "a": Bit }, outputs: { "b": "a" })"#);
    sandbox.write("rtl/.hidden/broken.ron", "nonsense");
    add_wait_state(&sandbox);
    sandbox.vsim("test rtl/not.ron ./rtl/not.ron rtl/deep --update").expect(0);
    assert_eq!(sandbox.read("rtl/cycles.lock"), format!("{before}\n[\"not.ron\"]\n\"both\" = 1\n"));
    assert!(!sandbox.read("rtl/deep/cycles.lock").contains("divider"));

    std::fs::remove_file(sandbox.path("rtl/divider.ron")).unwrap();
    assert_eq!(standings(&sandbox, "test rtl/not.ron", 0), "both: passed");
    assert_eq!(
        standings(&sandbox, "test", 1),
        "both: passed, example: gone, no trial: gone, small: gone, both: passed"
    );
    assert_refused(sandbox.vsim("test rtl/block.ron"), "there is no test in `rtl/block.ron`");

    edit(&sandbox, "rtl/not.ron", "[1, 0]", "[1, 1]");
    let report = sandbox.vsim("test rtl/not.ron --json").expect(1).json();
    assert_eq!(report["tests"][0]["failures"], json!(["a = 1: b is 0 in cycle 1, expected 1"]));
}

#[test]
fn a_sweep_fails_if_it_hangs_or_checks_nothing() {
    let sandbox = sandbox();
    let stuck = r#"Circuit(
        inputs: { "start": Bit, "n": Unsigned(40) }, outputs: { "done": "n < 50" }, handshake: (start: "start", done: "done"),
        spec: (given: "n != 0", outputs: {}),
        tests: { "hangs": Sweep(max_cycles: 30), "vacuous": Sweep(inputs: { "n": 0 }) },
    )"#;
    sandbox.write("stuck.ron", stuck);
    let report = sandbox.vsim("test stuck.ron --update --json").expect(1).json();
    let expected = ["1 of 50 runs failed, up to the first time-out", "n = 50: not finished after 30 cycles"];
    assert_eq!(report["tests"][0]["failures"], json!(expected));
    assert_eq!(report["tests"][1]["failures"], json!(["no input meets the precondition, so nothing was checked"]));
    assert!(!sandbox.path("cycles.lock").exists());
}

#[test]
fn junit_keeps_names_as_text_and_reports_a_broken_file() {
    let sandbox = project();
    edit(&sandbox, "rtl/divider.ron", "no trial", "<a> & ]]>");
    sandbox.write("rtl/typo.ron", "Circuit(inputs: {}, outputs: { \"o\": \"nothing\" })");
    assert_refused(sandbox.vsim("test rtl --junit junit.xml --update"), "typo.ron");
    let xml = sandbox.read("junit.xml");
    assert!(xml.contains(r#"<testsuites name="vsim" tests="5" failures="2" errors="1" "#), "{xml}");
    assert!(xml.contains(r#"<testcase name="&lt;a&gt; &amp; ]]&gt;" classname="#), "{xml}");
    assert_eq!([xml.matches("<failure ").count(), xml.matches("<error ").count()], [2, 1]);
    assert!(sandbox.read("rtl/cycles.lock").contains("no trial"));
}

#[test]
fn a_baseline_is_read_in_any_encoding_and_never_overwritten_blindly() {
    let sandbox = project();
    let lock = sandbox.read("rtl/cycles.lock");
    for form in saved_forms(&lock, "#") {
        sandbox.write("rtl/cycles.lock", form);
        sandbox.vsim("test rtl --only example").expect(0);
    }
    assert_refused(sandbox.vsim("test rtl --junit rtl/cycles.lock"), "that is the name of the baseline");
    let newer = lock.replace("format = 1", "format = 2");
    sandbox.write("rtl/cycles.lock", &newer);
    assert_refused(sandbox.vsim("test rtl --update"), "cycles.lock, line 2: this is format 2");
    assert_eq!(sandbox.read("rtl/cycles.lock"), newer);
}
