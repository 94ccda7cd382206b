//! Measures, and ports of `Fixed` and `Float`.

use std::fs;

use serde_json::{Value, json};
use sim_testkit::{Sandbox, repository};

use crate::{assert_refused, sandbox};

/// `y` is a poor sine of `x`, and `digit` is no BCD digit where `x` ends in five ones.
const UNIT: &str = r#"Circuit(
    inputs: { "x": Fixed(2, 12) },
    parts: { "ones": "x[4:0] == 31" },
    outputs: { "y": "floor(x, 4)", "digit": Wire(type: Bcd(1), value: "[ones ? 12 : 3]") },
    spec: (
        given: "x != 0.5",
        measures: { "error": "y - sin(x)", "dropped": "unscaled(x - y) + digit", "log": "log(x)" },
    ),
    tests: { "all": Sweep() },
)"#;

fn unit() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("unit.ron", UNIT);
    sandbox
}

fn without_engine(mut summary: Value) -> Value {
    summary["engine"].take();
    summary
}

#[test]
fn measures_are_those_of_a_plain_loop() {
    let measures = unit().vsim("sweep unit.ron --all --json").expect(0).json()["measures"].take();
    let judged = || (-8192..8192).filter(|&units: &i32| units != 2048 && units & 31 != 31);
    let error = |units: i32| f64::from(units >> 8) / 16.0 - (f64::from(units) / 4096.0).sin();
    let worst = judged().max_by(|&a, &b| error(a).abs().total_cmp(&error(b).abs())).unwrap();
    let mean = judged().map(error).sum::<f64>() / judged().count() as f64;
    let near = |found: &Value, expected: f64| assert!((found.as_f64().unwrap() - expected).abs() < 1e-12, "{found}");
    near(&measures["error"]["min"], error(worst));
    near(&measures["error"]["mean"], mean);
    assert_eq!(measures["error"]["worst"]["inputs"], json!({ "x": (worst & 0x3fff).to_string() }));
    assert_eq!(measures["error"]["not_finite"], 512);

    let dropped = &measures["dropped"];
    assert_eq!([&dropped["min"], &dropped["max"], &dropped["histogram"]["3"]], [3, 257, 63]);
    assert_eq!(measures["log"]["not_finite"], 8193 + 256);
    assert_eq!(measures["log"]["first_not_finite"]["shown"]["x"], "-2");
}

#[test]
fn engines_threads_and_shards_agree_to_the_bit() {
    let sandbox = unit();
    let sweep = |more: &str| sandbox.vsim(&format!("sweep unit.ron --random 9000 --by x --json {more}")).expect(0);
    let whole = without_engine(sweep("--engine reference --threads 1").json());
    assert!(whole["measures"]["error"]["bin_exponent"].is_i64());
    for engine in ["compiled", "vector"] {
        assert_eq!(without_engine(sweep(&format!("--engine {engine} --threads 3")).json()), whole, "{engine}");
    }
    (1..=3).for_each(|shard| sandbox.write(&format!("{shard}.json"), sweep(&format!("--shard {shard}/3")).stdout));
    let merged = sandbox.vsim("merge 3.json 1.json 2.json --json --plot e.svg --measure error").expect(0);
    assert_eq!(without_engine(merged.json()), whole);
    assert!(sandbox.read("e.svg").contains("error in 9,000 runs"));

    sandbox.write("1.json", sandbox.read("1.json").replacen(r#""total":""#, r#""total":"999999"#, 2));
    assert_refused(sandbox.vsim("merge 1.json 2.json 3.json"), "do not add up");
}

#[test]
fn the_baseline_holds_a_measure() {
    let sandbox = unit();
    sandbox.vsim("test unit.ron --update").expect(0);
    assert!(sandbox.read("cycles.lock").contains(r#""all: dropped" = { min = 3, max = 257, mean = "#));
    sandbox.vsim("test unit.ron").expect(0);
    sandbox.write("unit.ron", UNIT.replace("? 12 : 3", "? 12 : 4"));
    let changed = sandbox.vsim("test unit.ron").expect(1).stdout;
    assert!(changed.contains("CHANGED  all: dropped") && changed.contains("1 changed"), "{changed}");
    sandbox.vsim("test unit.ron --tolerance 50%").expect(0);
}

#[test]
fn a_rounding_fault_is_found_among_the_corners_and_shown_in_numbers() {
    let (sandbox, sound) = (sandbox(), repository().join("circuits/examples/float_divider.ron"));
    sandbox.write("away.ron", fs::read_to_string(sound).unwrap().replace("(sticky || quotient[1])", "true"));
    let single = "--param exponent_bits=8 --param fraction_bits=23";
    sandbox.vsim(&format!("sweep away.ron {single} --random 20000 --draw corners")).expect(1);
    let failed = sandbox.vsim("sweep away.ron --all --x 0..=1e-7 --y 2").expect(1).stdout;
    assert!(failed.contains("x = 6e-8, y = 2\n    q is 6e-8 (0x0001) in cycle 36, expected 0 (0x0000)"), "{failed}");
    assert!(failed.contains("vsim run away.ron --x 6e-8 --y 2"), "{failed}");
}

#[test]
fn floats_are_values_in_flags_tables_and_traces_and_bits_in_json() {
    let sandbox = sandbox();
    let quotient = |operands: &str| {
        sandbox.vsim(&format!("run float_divider {operands} --json --vcd q.vcd")).expect(0).json()["outputs"]["q"]
            .take()
    };
    assert_eq!(quotient("--x -0 --y inf"), "32768");
    assert_eq!(quotient("--x 0x4200 --y 2"), "15872");
    // `1.5` in ASCII.
    assert!(sandbox.read("q.vcd").contains("1100010010111000110101 "));
    assert_refused(sandbox.vsim("run float_divider --x 70000 --y 1"), "-65504 to 65504");

    for flags in ["", "--hex"] {
        sandbox.vsim(&format!("sweep float_divider --random 3000 --draw corners --csv rows.csv {flags}")).expect(0);
        assert_eq!(sandbox.read("rows.csv").contains(",-inf,"), flags.is_empty());
        assert_eq!(sandbox.vsim("sweep float_divider --vectors rows.csv --json").expect(0).json()["runs"], 3000);
    }
    sandbox.write("rows.csv", "x;y;q\n4,5;3;1,5\n-1;∞;-0\n1;1;2\n");
    let checked = sandbox.vsim("sweep float_divider --vectors rows.csv --json").expect(1).json();
    assert_eq!([&checked["failures"], &checked["counterexamples"][0]["line"]], [1, 4]);
}

#[test]
fn the_rows_have_the_measures_and_read_back() {
    let sandbox = unit();
    sandbox.vsim("sweep unit.ron --all --csv rows.csv").expect(0);
    let text = sandbox.read("rows.csv");
    let mut rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
    assert_eq!(rows.next().unwrap(), ["x", "y", "digit", "cycles", "error", "dropped", "log", "verdict"]);
    for (row, units) in rows.zip((-8192..8192).filter(|&units| units != 2048)) {
        let x = f64::from(units) / 4096.0;
        let expected = [(x * 16.0).floor() / 16.0 - x.sin(), f64::from((units & 255) + 3), x.ln()];
        for (cell, expected) in row[4..7].iter().zip(expected) {
            let (found, expected) = (cell.parse::<f64>().unwrap(), if units & 31 == 31 { f64::NAN } else { expected });
            assert!((found - expected).abs() < 1e-12 || found.to_string() == expected.to_string(), "{row:?}");
        }
    }
    let again = sandbox.vsim("sweep unit.ron --vectors rows.csv --json").expect(0);
    assert_eq!((&again.json()["runs"], again.stderr.as_str()), (&json!(16383), ""));
}
