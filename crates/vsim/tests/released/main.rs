//! What users stored with release c8b6109 still opens, and gives what it gave then.
//!
//! That release wrote the baselines and shards in `stored/`, and printed `results.txt`. **None of these files is ever
//! updated**: if a test here fails, the change has broken a promise.

use std::fs;
use std::path::Path;

use serde_json::Value;
use sim_testkit::Sandbox;

/// `auto` may choose another engine, and a message may say more. Neither is a result.
fn is_free_to_change(key: &str, value: &Value) -> bool {
    key == "engine" || key == "command" || key == "failures" && value.is_array()
}

/// Asserts that `new` has all that `old` has. An object may have gained keys.
#[track_caller]
fn assert_keeps(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                let now = new.get(key).unwrap_or_else(|| panic!("{place} has lost the key `{key}`"));
                if is_free_to_change(key, value) {
                    assert_eq!(value.as_array().map(Vec::len), now.as_array().map(Vec::len), "{place}.{key}");
                } else if key == "histogram" {
                    assert_eq!(value, now, "{place}.{key}");
                } else {
                    assert_keeps(value, now, &format!("{place}.{key}"));
                }
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new, place));
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

/// A copy of `stored/`.
fn stored() -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_vsim"));
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/stored");
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            sandbox.write(path.strip_prefix(&root).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
        }
    }
    sandbox
}

#[test]
fn circuits_pass_their_tests_with_their_baselines() {
    let report = stored().vsim("test . --json").expect(0).json();
    assert_eq!(report["tests"].as_array().unwrap().len(), 84);
}

#[test]
fn commands_give_the_same_results_from_the_same_seeds() {
    let sandbox = stored();
    let exchanges: Vec<&str> = include_str!("results.txt").split("$ ").skip(1).collect();
    assert_eq!(exchanges.len(), 25);
    for exchange in exchanges {
        let (line, rest) = exchange.split_once("\nstatus ").unwrap();
        let (status, printed) = rest.split_once('\n').unwrap();
        let ran = sandbox.vsim(line).expect(status.parse().unwrap());
        match serde_json::from_str(printed) {
            Ok(old) => assert_keeps(&old, &ran.json(), line),
            Err(_) => assert_eq!(ran.stdout, printed, "{line}"),
        }
    }
}

#[test]
fn a_new_shard_merges_with_old_ones() {
    let sandbox = stored();
    let line = "sweep rns_divider.ron --random 3000 --seed 7 --draw length --by x:bits --json";
    sandbox.write("new.json", sandbox.vsim(&format!("{line} --shard 2/3")).expect(0).stdout);
    let merged = sandbox.vsim("merge shards/random-1.json new.json shards/random-3.json --json").expect(0).json();
    let whole = sandbox.vsim(line).expect(0).json();
    for key in ["runs", "cycles", "counters", "slowest", "by"] {
        assert_keeps(&merged[key], &whole[key], key);
    }
}

/// Three of them have gained a parameter since.
#[test]
fn a_shard_of_a_circuit_as_it_was_bundled_merges_with_one_of_todays() {
    let (old, new) = (stored(), Sandbox::new(env!("CARGO_BIN_EXE_vsim")));
    for circuit in ["rns_divider", "nikhilam_multiplier", "vedic_divider"] {
        let flags = "--random 100 --json";
        new.write("old.json", old.vsim(&format!("sweep {circuit}.ron {flags} --shard 1/2")).expect(0).stdout);
        new.write("new.json", new.vsim(&format!("sweep {circuit} {flags} --shard 2/2")).expect(0).stdout);
        let whole = new.vsim(&format!("sweep {circuit} {flags}")).expect(0).json();
        for files in ["old.json new.json", "new.json old.json"] {
            assert_eq!(new.vsim(&format!("merge {files} --json")).expect(0).json()["cycles"], whole["cycles"]);
        }
    }
    // The new parameter still tells two designs apart.
    new.write(
        "new.json",
        new.vsim("sweep vedic_divider --param carries=prefix --random 100 --json --shard 2/2").stdout,
    );
    assert!(new.vsim("merge old.json new.json").expect(2).stderr.contains("its fingerprint"));
}
