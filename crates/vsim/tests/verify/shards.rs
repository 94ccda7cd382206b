//! `--shard` and `vsim merge`

use std::process::Command;

use sim_testkit::{Ran, Sandbox, repository};

use crate::{assert_refused, sandbox, saved_forms};

const SWEEP: &str = "sweep rns_divider --param fraction_bits=12 --random 900 --draw length";

fn save(sandbox: &Sandbox, name: &str, line: &str) {
    let ran = sandbox.vsim(&format!("{line} --json"));
    assert!(ran.json()["runs"].is_u64());
    sandbox.write(name, ran.stdout);
}

#[test]
fn merged_shards_are_the_whole_sweep_to_the_byte() {
    let sandbox = sandbox();
    sandbox.write("rows.csv", "x,y,q\n9,2,4\n9,3,4\n");
    let sweeps = [
        &format!("{SWEEP} --by x:digits"),
        "sweep rns_divider --param fraction_bits=12 --all --x ..50 --y ..7",
        "sweep rns_divider --vectors rows.csv",
    ];
    for sweep in sweeps {
        (1..=3).for_each(|shard| save(&sandbox, &format!("{shard}.json"), &format!("{sweep} --shard {shard}/3")));
        for flag in ["", "--json"] {
            let whole = sandbox.vsim(&format!("{sweep} {flag}")).expect(1);
            assert_eq!(sandbox.vsim(&format!("merge 2.json 3.json 1.json {flag}")).expect(1).stdout, whole.stdout);
        }
    }
}

#[test]
fn a_missing_repeated_foreign_or_damaged_shard_is_refused() {
    let sandbox = sandbox();
    save(&sandbox, "1.json", &format!("{SWEEP} --shard 1/2"));
    save(&sandbox, "2.json", &format!("{SWEEP} --shard 2/2"));
    let second = sandbox.read("2.json");
    assert_refused(sandbox.vsim("merge 1.json"), "shard 2/2 is missing");
    assert_refused(
        sandbox.vsim("merge 1.json 2.json ./1.json"),
        "shard 1/2 is repeated: it is both 1.json and ./1.json",
    );

    // This copy differs only in the contents of one ROM.
    let source = std::fs::read_to_string(repository().join("circuits/rns_divider.ron")).unwrap();
    sandbox.write("edited/rns_divider.ron", source.replace("2**n % M", "2**min(n, 5) % M"));
    let foreign = [
        (format!("{SWEEP} --shard 2/2 --seed 2"), "its seed is 2, not 1"),
        (format!("{SWEEP} --shard 2/3"), "its number of shards is 3, not 2"),
        (format!("{SWEEP} --shard 2/2 --y 1..9"), "its range of `y` is 1..=8, not 0..=2309"),
        (format!("{SWEEP} --shard 2/2").replace("=12", "=13"), "its parameter `fraction_bits` is 13, not 12"),
        (format!("{SWEEP} --shard 2/2").replace("rns_divider", "edited/rns_divider.ron"), "its fingerprint"),
    ];
    for (line, words) in foreign {
        save(&sandbox, "other.json", &line);
        assert_refused(sandbox.vsim("merge 1.json other.json"), words);
    }

    let damaged = [
        (String::new(), "it is empty"),
        (second[..second.len() / 2].into(), "it is cut short"),
        ("rns_divider, shard 2/2: 450 runs passed".into(), "--json"),
        (second.replacen(r#""runs":450"#, r#""runs":449"#, 1), "do not add up"),
        (r#"{"format":2}"#.into(), "it is in format 2"),
    ];
    for (text, words) in damaged {
        sandbox.write("other.json", text);
        assert_refused(sandbox.vsim("merge 1.json other.json"), words);
    }

    let whole = sandbox.vsim("merge 1.json 2.json").expect(1).stdout;
    sandbox.write("both", sandbox.read("1.json") + &second);
    assert_eq!(sandbox.vsim("merge both").expect(1).stdout, whole);
    sandbox.write("both", sandbox.read("1.json") + &second[..50]);
    assert_refused(sandbox.vsim("merge both"), "both, line 2: it is cut short");
    for form in saved_forms(&second.replace(r#""format":1,"#, ""), "") {
        sandbox.write("other.json", form);
        assert_eq!(sandbox.vsim("merge 1.json other.json").expect(1).stdout, whole);
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_recipe_for_gnu_parallel_works() {
    let sandbox = sandbox();
    let manual = std::fs::read_to_string(repository().join("docs/sweeps.md")).unwrap();
    let recipe =
        manual.split("```sh\n").filter_map(|block| block.split("```").next()).find(|it| it.starts_with("parallel"));
    let binary = std::path::Path::new(env!("CARGO_BIN_EXE_vsim"));
    let path = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths([binary.parent().unwrap().into()].into_iter().chain(std::env::split_paths(&path)));

    let mut shell = Command::new("sh");
    shell
        .args(["-ec", &recipe.unwrap().replace("1e9", "1e5")])
        .env("PATH", path.unwrap())
        .current_dir(sandbox.path(""));
    assert_eq!(Ran::of(&mut shell).expect(0).stdout, sandbox.vsim("sweep rns_divider --random 1e5").expect(0).stdout);
}
