//! `vsim sweep`

use expect_test::expect;
use serde_json::json;

use crate::{assert_refused, sandbox, saved_forms};

#[test]
fn the_divider_is_right_for_every_pair() {
    let whole = sandbox().vsim("sweep rns_divider --all --json").expect(0).json();
    assert_eq!([&whole["runs"], &whole["skipped"], &whole["failures"]], [2310 * 2309, 2310, 0]);
    assert_eq!([&whole["counters"]["iterations"]["total"], &whole["counters"]["iterations"]["max"]], [3_656_406, 13]);
}

#[test]
fn the_papers_table_width_is_wrong_for_2873_pairs() {
    let sandbox = sandbox();
    let whole = sandbox.vsim("sweep rns_divider --all --param fraction_bits=12 --json").expect(1).json();
    assert_eq!(whole["failures"], 2873);
    let smallest = &whole["counterexamples"][0];
    assert_eq!(smallest["inputs"], json!({ "x": "2", "y": "1" }));
    let again = smallest["command"].as_str().unwrap().strip_prefix("vsim ").unwrap();
    assert_eq!(sandbox.vsim(&format!("{again} --json")).expect(1).json()["outputs"]["q"], "1");
}

#[test]
fn engines_and_threads_give_one_answer() {
    let sandbox = sandbox();
    let sweeps = [
        "rns_divider --param fraction_bits=12 --random 1500 --draw length --by y",
        "nikhilam_multiplier --param width=70 --param signed=true --random 600 --draw corners --by x:bits",
    ];
    for sweep in sweeps {
        let answer = |engine: &str, threads: u8| {
            let ran =
                sandbox.vsim(&format!("sweep {sweep} --engine {engine} --threads {threads} --csv rows.csv --json"));
            let mut summary = ran.json();
            assert_eq!(summary["engine"].take(), engine);
            (ran.status, summary, sandbox.read("rows.csv"))
        };
        let expected = answer("reference", 2);
        assert_eq!(answer("compiled", 5), expected);
        assert_eq!(answer("vector", 1), expected);
        assert_eq!(answer("vector", 3), expected);
    }
}

#[test]
fn the_text_shows_histograms_the_slowest_run_and_counterexamples() {
    let ran = sandbox().vsim("sweep rns_divider --all --param fraction_bits=12 --x ..4 --y 0..=2").expect(1);
    expect![[r#"
        rns_divider: 2 of 8 runs FAILED, 4 skipped by the precondition

        cycles: min 3, mean 3.750, max 4
          3  2  25.0%  █████████████▍
          4  6  75.0%  ████████████████████████████████████████

        iterations: always 0

        residue_ops: min 0, mean 0.750, max 1
          0  2  25.0%  █████████████▍
          1  6  75.0%  ████████████████████████████████████████

        multioperand_adds: min 2, mean 2.750, max 3
          2  2  25.0%  █████████████▍
          3  6  75.0%  ████████████████████████████████████████

        slowest: x = 1, y = 1 takes 4 cycles
          vsim run rns_divider --param fraction_bits=12 --x 1 --y 1

        smallest counterexamples:
          x = 2, y = 1
            q is 1 (1, 1, 1) in cycle 4, expected 2
            r is 1 (1, 1, 1) in cycle 4, expected 0
            vsim run rns_divider --param fraction_bits=12 --x 2 --y 1
          x = 3, y = 1
            q is 1 (1, 1, 1) in cycle 4, expected 3
            r is 2 (2, 2, 2) in cycle 4, expected 0
            vsim run rns_divider --param fraction_bits=12 --x 3 --y 1
    "#]]
    .assert_eq(&ran.stdout);
}

#[test]
fn ranges_are_written_as_in_rust() {
    let sandbox = sandbox();
    let ranges = [
        ("-3..=4", "-3..=4"),
        ("-3..4", "-3..=3"),
        ("100..", "100..=127"),
        ("..=-0x7f", "-128..=-127"),
        ("0..128", "0..=127"),
        ("5", "5"),
    ];
    for (written, meant) in ranges {
        let line =
            format!("sweep nikhilam_multiplier --param width=8 --param signed=true --all --y 1 --x {written} --json");
        assert_eq!(sandbox.vsim(&line).expect(0).json()["sweep"]["ranges"]["x"], meant);
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    let sandbox = sandbox();
    sandbox.write("in.csv", "x,y\n1,1\n");
    sandbox.write("rounded.csv", "x,y\n1,1\n7.31984E+14,3\n");
    let mistakes = [
        ("rns_divider", "add `--all`, `--random N` or `--vectors FILE`"),
        ("rns_divider --all --random 5", "cannot be used with"),
        ("rns_divider --all --seed 5", "go with `--random`"),
        ("rns_divider --random 0", "at least one run"),
        ("rns_divider --all --x 0..=2310", "2310 is out of range for the input `x`"),
        ("rns_divider --all --x 5..5", "the range 5..5 of the input `x` is empty"),
        ("rns_divider --all --shard 0/4", "shards count from 1/4 to 4/4"),
        ("rns_divider --all --by z", "no input named `z`"),
        ("rns_divider --all --plot p.svg --measure steps", "no counter or measure named `steps`"),
        ("rns_divider --all --plot p.png", "should end in .svg"),
        ("rns_divider --all --cycles 5", "has a handshake"),
        ("rns_divider --all --csv - --json", "`--json` has standard output"),
        ("rns_divider --random 100000 --y 0", "draws in a row broke the precondition, `y != 0`"),
        ("rns_divider --vectors in.csv --csv in.csv", "it is an input of this command"),
        ("rns_divider --vectors in.csv --y 3", "has a column, and is given a value as well"),
        ("rns_divider --vectors absent.csv", "cannot read absent.csv"),
        ("rns_divider --all --csv in.csv/rows.csv", "cannot write in.csv/rows.csv"),
        (
            "nonrestoring_divider --vectors rounded.csv",
            "rounded.csv, line 3: column `x`: `7.31984E+14` has lost digits",
        ),
        ("shift_add_multiplier --all", "there are 18,446,744,073,709,551,616 combinations"),
        ("shift_add_multiplier --all --param width=30", "--random"),
    ];
    for (line, words) in mistakes {
        assert_refused(sandbox.vsim(&format!("sweep {line}")), words);
    }
    assert_eq!(sandbox.read("in.csv"), "x,y\n1,1\n");
}

#[test]
fn rows_are_right_and_read_back_as_vectors_in_any_encoding() {
    let sandbox = sandbox();
    let first = sandbox.vsim("sweep rns_divider --random 50 --draw length --csv rows.csv --json").expect(0).json();
    let rows = sandbox.read("rows.csv");
    assert_eq!(rows.lines().count(), 51);
    for row in rows.lines().skip(1) {
        let cells: Vec<u64> = row.split(',').take(4).map(|cell| cell.parse().unwrap()).collect();
        assert_eq!([cells[0] / cells[1], cells[0] % cells[1]], cells[2..]);
    }
    for form in saved_forms(&rows, "#") {
        sandbox.write("saved.csv", form);
        let again = sandbox.vsim("sweep rns_divider --vectors saved.csv --csv -").expect(0);
        assert_eq!(again.stdout, rows);
        assert!(again.stderr.contains(&format!("max {}", first["cycles"]["max"])));
    }
}

#[test]
fn time_outs_end_a_sweep_unless_the_user_has_set_their_limit() {
    let sandbox = sandbox();
    let stuck = r#"Circuit(
        inputs: { "start": Bit, "n": Unsigned(8) }, outputs: { "done": "n < 50" }, handshake: (start: "start", done: "done"),
    )"#;
    sandbox.write("stuck.ron", stuck);
    let cut = sandbox.vsim("sweep stuck.ron --all --engine compiled --json").expect(1).json();
    assert_eq!([&cut["runs"], &cut["failures"], &cut["stopped"]], [&json!(150), &json!(100), &json!("time_outs")]);
    let whole = sandbox.vsim("sweep stuck.ron --all --max-cycles 9 --json").expect(1).json();
    assert_eq!([&whole["failures"], &whole["partial"]], [&json!(206), &json!(false)]);
    assert_eq!(whole["counterexamples"][0]["command"], "vsim run stuck.ron --max-cycles 9 --n 50");
}

#[test]
fn plots_name_what_they_show() {
    let sandbox = sandbox();
    let other = sandbox.vsim("sweep shift_add_multiplier --param width=6 --all --by x:bits --json").expect(0);
    sandbox.write("other.json", other.stdout);
    let narrow = sandbox.vsim("sweep nikhilam_multiplier --param width=4 --all --by x:bits --json").expect(0);
    sandbox.write("narrow.json", narrow.stdout);
    let plots: [(&str, &[&str]); 4] = [
        ("--by x:bits --beside width=4=narrow.json", &["nikhilam_multiplier width=6", "width=4"]),
        ("", &["nikhilam_multiplier: cycles in 4,096 runs", "runs"]),
        ("--by x --measure recursions", &["recursions", "x", "mean and range"]),
        ("--by x:bits --beside a<b=other.json", &["bits of x", "nikhilam_multiplier", "a&lt;b"]),
    ];
    for (flags, labels) in plots {
        sandbox.vsim(&format!("sweep nikhilam_multiplier --param width=6 --all --plot p.svg {flags}")).expect(0);
        let svg = sandbox.read("p.svg");
        let texts: Vec<&str> = svg.split(['<', '>']).map(str::trim).collect();
        assert!(labels.iter().all(|label| texts.contains(label)), "{flags}: {svg}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_quiet() {
    use std::process::Stdio;

    let sandbox = sandbox();
    assert_refused(sandbox.vsim("sweep rns_divider --all --csv /dev/full"), "cannot write /dev/full");
    let mut command = sandbox.command("sweep rns_divider --random 1e15 --csv -".split(' '));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_a_partial_result_and_keeps_the_old_file() {
    use std::process::{Command, Stdio};

    let sandbox = sandbox();
    sandbox.write("rows.csv", "old");
    let mut command = sandbox.command("sweep rns_divider --random 1e15 --csv rows.csv --json".split(' '));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let sizes = || std::fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().metadata().unwrap().len());
    while sizes().sum::<u64>() < 1000 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // Two signals that come together, as those of `timeout` do, are one interruption.
    let script = format!("for signal in STOP INT TERM CONT; do kill -$signal {}; done", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());

    let output = child.wait_with_output().unwrap();
    let part: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &part["partial"]), (Some(130), &json!(true)));
    assert!(part["runs"].as_u64() > Some(0));
    assert_eq!((sandbox.read("rows.csv").as_str(), sizes().count()), ("old", 1));
    sandbox.write("part.json", output.stdout);
    assert_refused(sandbox.vsim("merge part.json"), "part.json is partial");
}
