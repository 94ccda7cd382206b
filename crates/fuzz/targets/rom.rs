//! Any bytes as a `$readmemh` or `$readmemb` file give errors that can be shown, or a ROM.

#![no_main]

use sim_lang::{Circuit, Options};

const CIRCUIT: &str = r#"Circuit(parts: {
    "hex": Rom(type: Array(3, Signed(23)), depth: 40, hex: "rom"),
    "binary": Rom(type: Unsigned(9), depth: 40, binary: "rom"),
})"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let circuit = Circuit::open("top.ron".as_ref(), &[("top.ron", CIRCUIT.as_bytes()), ("rom", bytes)]).unwrap();
    if let Err(report) = circuit.elaborate(&Options::default()) {
        assert!(report.to_string().contains("--> "), "refused without a place");
    }
});
