use serde_json::json;

use crate::{EXAMPLE, assert_refused, listing, sandbox, vsim_with};

const PUSHES: &str = "\
push,data,pop,front,empty
1,10,0,,1
1,20,0,10,0
0,,1,10,0
,,1,20,0
,,0,,1
";

#[test]
fn a_free_run_takes_its_cycles_and_leaves_no_trace() {
    let sandbox = sandbox();
    let report = sandbox.vsim("run count.ron --cycles 1_000 --json").expect(0).json();
    assert_eq!(
        (&report["outputs"]["n"], &report["cycles"], &report["trace"]),
        (&json!("1000"), &json!(1000), &json!(null))
    );
    assert_eq!(listing(&sandbox, "."), ["count.ron"]);
}

#[test]
fn until_ends_a_run_in_the_first_cycle_where_it_holds() {
    let sandbox = sandbox();
    for engine in ["reference", "compiled"] {
        let run = |flags: &str, formula: &str, status: i32| {
            let line = format!("run count.ron --json --engine {engine} {flags} --until");
            vsim_with(&sandbox, &line, &[formula]).expect(status).json()["cycles"].clone()
        };
        assert_eq!(run("", "n * n > 1000", 0), 32);
        assert_eq!(run("", "-n == 0", 0), 0);
        assert_eq!(run("--max-cycles 77", "n == fixed", 0), 77);
        assert_eq!(run("--max-cycles 76", "n == fixed", 1), 76);
        assert_eq!(run("--cycles 50", "n == fixed", 0), 50);
        assert_eq!(run("--cycles 90", "n == fixed", 0), 77);
        assert_eq!(run("--cycles 90 --limit 9", "n == fixed", 1), 9);
    }
    assert_refused(&sandbox, "run count.ron --until fxied==1", "`fixed`");
}

#[test]
fn until_stops_an_operation_on_its_way_without_judging_its_results() {
    let report = sandbox().vsim(&format!("{EXAMPLE} --json --until quotient[0]!=0")).expect(0).json();
    assert_eq!((&report["outputs"]["r"], &report["cycles"]), (&json!("156"), &json!(3)));
}

#[test]
fn a_table_drives_and_checks_each_cycle() {
    let sandbox = sandbox();
    sandbox.write("t.csv", PUSHES);
    for engine in ["reference", "compiled"] {
        let report = sandbox.vsim(&format!("run fifo --stimulus t.csv --json --engine {engine}")).expect(0).json();
        assert_eq!((&report["cycles"], &report["counters"]), (&json!(4), &json!({ "pushes": 2, "pops": 2 })));
    }
    sandbox.write("t.csv", PUSHES.replace(",,1,20", ",,1,21"));
    let ran = sandbox.vsim("run fifo --stimulus t.csv").expect(1);
    assert_eq!(ran.stderr, "failed: front is 20 in cycle 3, expected 21\n");
}

#[test]
fn the_last_row_of_a_table_holds_for_as_long_as_the_run_goes_on() {
    let sandbox = sandbox();
    sandbox.write("t.csv", "push\n0\n1\n");
    let report = sandbox.vsim("run fifo --stimulus t.csv --data 9 --until full --json").expect(0).json();
    assert_eq!((&report["cycles"], &report["outputs"]["front"]), (&json!(5), &json!("9")));
    assert_eq!(sandbox.vsim("run fifo --stimulus t.csv --cycles 3 --json").expect(0).json()["counters"]["pushes"], 2);
}

#[test]
fn a_table_drives_the_handshake_itself() {
    let sandbox = sandbox();
    sandbox.write("t.csv", "start,x,y\n0,1,1\n1,100,7\n0,0,0\n");
    let report = sandbox.vsim("run rns_divider --stimulus t.csv --until done --json").expect(0).json();
    assert_eq!(report["outputs"], json!({ "q": "14", "r": "2", "div_by_zero": "0" }));
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_is_never_overwritten() {
    let sandbox = sandbox();
    sandbox.write("t.csv", PUSHES);
    assert_refused(&sandbox, "run fifo --stimulus t.csv --vcd t.csv", "it is an input");
    assert_refused(&sandbox, "run fifo --stimulus t.csv --push 1", "has a column");
    assert_refused(&sandbox, "run fifo --stimulus t.csv --force", "cannot be used with");
    assert_refused(&sandbox, "run fifo --stimulus t.csv --max-cycles 9", "waits for neither");
    assert_refused(&sandbox, "run fifo --stimulus none.csv", "cannot read none.csv");
    assert_eq!(sandbox.read("t.csv"), PUSHES);
    sandbox.write("t.csv", PUSHES.replace("1,20,0", "1,256,0"));
    assert_refused(&sandbox, "run fifo --stimulus t.csv", "t.csv, line 3");
}
