//! `cycles.lock`, and how counts stand against it.

use sim_verify::{Baseline, Counts, Finding, Standing};

pub const LOCK: &str = r#"format = 1
["b.ron"]
"odd # \"name\" = é" = 7 # why
many = { total = 1_000, runs = 100, min = 5, max = 20 }
["a.ron"]
"huge" = { runs = 2, min = 18446744073709551615, max = 18446744073709551615, total = 36893488147419103230 }
"#;

#[test]
fn a_baseline_is_written_sorted_and_reads_back() {
    let baseline = Baseline::parse(LOCK).unwrap();
    assert_eq!(baseline.0["b.ron"]["odd # \"name\" = é"], Counts::Case(7));
    assert_eq!(baseline.0["b.ron"]["many"], Counts::Sweep { runs: 100, min: 5, max: 20, total: 1000 });
    let text = baseline.to_string();
    assert!(text.find("a.ron") < text.find("b.ron") && text.find("many") < text.find("odd"));
    assert_eq!(Baseline::parse(&text), Ok(baseline.clone()));
    assert_eq!(Baseline::parse(&LOCK.replace("format = 1\n", "")), Ok(baseline));
}

#[test]
fn a_damaged_or_newer_baseline_is_refused() {
    let cases = [
        ("format = 2\nanything", "line 1: this is format 2, and this vsim reads up to format 1"),
        ("[a]\n<<<<<<< HEAD\nt = 1", "line 2: a merge has left a conflict here"),
        ("[a]\nt = 1\n[a]\nt = 2", "line 4: there is a second entry for `t`"),
        ("t = 1", "line 1: expected a file's name"),
        ("[a]\nt = { runs = 1, min = 1, max", "line 2: expected cycles, or { runs, min, max, total }"),
        ("[a]\nt = -1", "line 2: expected cycles"),
        ("[a]\n\"t = 1", "line 2: expected a test and its cycles"),
    ];
    for (text, expected) in cases {
        let message = Baseline::parse(text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn a_tolerance_holds_in_both_directions_and_for_every_count() {
    let sweep = |runs, min, max, total| Counts::Sweep { runs, min, max, total };
    let old = sweep(10, 10, 200, 1000);
    let cases = [
        (Counts::Case(100), Counts::Case(99), "0", Standing::Changed),
        (Counts::Case(100), Counts::Case(98), "2", Standing::Tolerated),
        (Counts::Case(100), Counts::Case(103), "2", Standing::Changed),
        (Counts::Case(200), Counts::Case(203), "1.5%", Standing::Tolerated),
        (Counts::Case(200), Counts::Case(196), "1.5%", Standing::Changed),
        (Counts::Case(100), old, "1000%", Standing::Changed),
        (old, old, "0", Standing::Passed),
        (old, sweep(10, 11, 201, 1010), "1", Standing::Tolerated),
        (old, sweep(10, 11, 201, 1011), "1", Standing::Changed),
        (old, sweep(10, 11, 200, 1000), "5%", Standing::Changed),
        (old, sweep(11, 10, 200, 1000), "50%", Standing::Changed),
    ];
    for (old, new, tolerance, expected) in cases {
        let mut finding = Finding::default();
        (finding.old, finding.new) = (Some(old), Some(new));
        finding.judge(tolerance.parse().unwrap());
        assert_eq!(finding.status, expected, "{old} to {new} within {tolerance}");
    }
}
