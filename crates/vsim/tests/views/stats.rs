use std::process::Command;

use sim_testkit::Ran;

use crate::{assert_refused, sandbox};

pub const BUNDLED: [&str; 9] = [
    "counter",
    "base_calculator",
    "fifo",
    "gcd",
    "shift_add_multiplier",
    "nonrestoring_divider",
    "rns_divider",
    "nikhilam_multiplier",
    "vedic_divider",
];

#[test]
fn storage_is_counted_exactly() {
    let report = sandbox().vsim("stats rns_divider --json").expect(0).json();
    // Four numbers of three residues, k, a flag and five states; a fraction for each residue, and 19 powers of 2.
    assert_eq!(report["register_bits"], 4 * 12 + 6 + 1 + 3);
    assert_eq!(report["rom_bits"], (11 + 14 + 15) * 19 + 19 * 12);
    assert_eq!(report["instances"][0]["components"]["Rom"], 4);
    assert_eq!(sandbox().vsim("stats fifo --param depth=16 --json").expect(0).json()["ram_bits"], 16 * 8);
}

#[test]
fn the_parts_add_up_to_the_whole_and_the_path_to_the_depth() {
    for circuit in BUNDLED {
        let report = sandbox().vsim(&format!("stats {circuit} --json")).expect(0).json();
        let parts = report["instances"].as_array().unwrap().iter().flat_map(|it| it["parts"].as_array().unwrap());
        assert_eq!(report["gates"], parts.map(|part| part["gates"].as_u64().unwrap()).sum::<u64>(), "{circuit}");
        let steps = report["critical_path"].as_array().unwrap().iter();
        assert_eq!(report["depth"], steps.map(|step| step["levels"].as_u64().unwrap()).sum::<u64>(), "{circuit}");
    }
}

#[test]
fn a_design_past_the_limit_is_refused_by_name() {
    let sandbox = sandbox();
    sandbox.write("big.ron", r#"Circuit(inputs: { "a": Unsigned(30000) }, outputs: { "square": "a * a" })"#);
    assert_refused(&sandbox, "stats big.ron", "with `square` it would pass the limit");
}

#[test]
#[ignore = "needs Yosys"]
fn estimates_are_within_a_factor_of_two_of_yosys() {
    let sandbox = sandbox();
    for circuit in BUNDLED {
        // At 38 digits Yosys takes minutes.
        let arguments = format!("{circuit}{}", if circuit == "vedic_divider" { " --param digits=4" } else { "" });
        sandbox.vsim(&format!("export {arguments} -o top.v")).expect(0);
        let script = "read_verilog top.v; synth -auto-top -flatten; ltp -noff; dffunmap; select -count t:* t:*DFF* %d";
        let log = Ran::of(Command::new("yosys").args(["-p", script]).current_dir(sandbox.path("."))).expect(0).stdout;
        let gates = log.rsplit_once(" objects.").unwrap().0.rsplit('\n').next().unwrap();
        let depth = log.rsplit_once("(length=").unwrap().1.split(')').next().unwrap();
        let report = sandbox.vsim(&format!("stats {arguments} --json")).expect(0).json();
        for (key, theirs) in [("gates", gates), ("depth", depth)] {
            let ratio = report[key].as_f64().unwrap() / theirs.parse::<f64>().unwrap();
            assert!((0.5..=2.0).contains(&ratio), "{circuit} has {key} {}, and {theirs} in Yosys", report[key]);
        }
    }
}
