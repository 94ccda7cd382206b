//! Any text as a Yosys netlist gives an error, or a circuit file whose only possible fault is a loop or a limit.

#![no_main]

use sim_lang::{Circuit, Options};

libfuzzer_sys::fuzz_target!(|json: &str| {
    let Ok(imported) = sim_verilog::import(json, None) else { return };
    let circuit = Circuit::open("top.ron".as_ref(), &[("top.ron", &imported.text)]);
    if let Err(report) = circuit.and_then(|circuit| circuit.elaborate(&Options::default())) {
        let report = report.to_string();
        let is_excused = ["combinational loop", "limit of"].iter().any(|cause| report.contains(cause));
        assert!(is_excused, "{report}\n{}", imported.text);
    }
});
