//! Circuit and memory files as editors and other tools save them.

use sim_core::Design;

use crate::elaborate;

const CIRCUIT: &str = r#"// Größe: a table, read at one address.
Circuit(
    version: 1,
    inputs: { "address": Unsigned(2) },
    outputs: {
        "word": Rom(type: Unsigned(8), depth: 4, hex: "words.hex", address: "address // within 0..4
            ^ 1"),
    },
) // The end.
"#;

const WORDS: &str = "// Größe\n00 10\n20 30\n";

/// `text` in each form that should mean the same.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let latin: Vec<u8> = text.chars().map(|character| character as u8).collect();
    vec![
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{windows}\x1a").into()),
        ("a mark", marked.clone().into()),
        ("two marks", format!("\u{feff}{marked}").into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE with no mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE with no mark", utf16(text, u16::to_be_bytes)),
        ("a mark before Latin-1", [b"\xef\xbb\xbf", &latin[..]].concat()),
        ("Shift JIS", [b"// \x95\x5c\x8e\xa6\x95\x5c\n", &latin[..]].concat()),
        ("Latin-1", latin),
    ]
}

fn words(design: &Design) -> Vec<String> {
    let memory = &design.netlist.memories()[0];
    (0..memory.depth).map(|address| format!("{:x}", memory.initial(address).to_unsigned())).collect()
}

#[test]
fn every_form_gives_the_same_design() {
    let plain = elaborate(&[("top.ron", CIRCUIT), ("words.hex", WORDS)]).unwrap();
    for ((form, circuit), (_, memory)) in forms(CIRCUIT).into_iter().zip(forms(WORDS)) {
        let design =
            elaborate(&[("top.ron", circuit), ("words.hex", memory)]).unwrap_or_else(|it| panic!("{form}: {it}"));
        assert_eq!(design.netlist.to_string(), plain.netlist.to_string(), "{form}");
        assert_eq!(words(&design), ["0", "10", "20", "30"], "{form}");
    }
}

#[test]
fn damaged_text_is_refused_with_its_line() {
    let cases: [(&[u8], &str); 2] = [
        (b"00\n10\0\n", "words.hex: line 2: there is a NUL byte"),
        (b"\xff\xfe0\0\n\x001\0\n\x002", "words.hex: line 3: the UTF-16 text is damaged or cut short"),
    ];
    for (bytes, expected) in cases {
        let report = elaborate(&[("top.ron", CIRCUIT.as_bytes()), ("words.hex", bytes)]).unwrap_err().to_string();
        assert!(report.contains(expected), "{report}");
    }
}

#[test]
fn what_cannot_be_seen_is_named() {
    let cases = [
        ("\x1b[32mCircuit()", "a terminal's colour code"),
        ("Circuit(\u{200b})", "the character U+200B"),
        ("Circuit(consts: { \"k\": \"1 +\u{200b} 1\" })", r"`\u{200b}` has no meaning"),
    ];
    for (text, expected) in cases {
        let report = elaborate(&[("top.ron", text)]).unwrap_err().to_string();
        assert!(report.contains(expected), "{report}");
    }
}

#[test]
fn memory_files_follow_the_verilog_standard() {
    let cases = [
        ("hex", "00 10 20 30", "0 10 20 30"),
        ("hex", "aB\x0cCd\t\t000e", "ab cd e 0"),
        ("hex", "de_ad_be_ef_00_11_22_33_44", "deadbeef0011223344 0 0 0"),
        ("hex", "1/* 9\n9 */2// 9\n3 /* // */ 4", "1 2 3 4"),
        ("hex", "@2 7 8 @00000000\n5", "5 0 7 8"),
        ("hex", "1 2 3 @1 9", "1 9 3 0"),
        ("binary", "1010_0101 1\n@3 11", "a5 1 0 3"),
    ];
    for (field, text, expected) in cases {
        let circuit = format!(r#"Circuit(parts: {{ "rom": Rom(type: Unsigned(72), depth: 4, {field}: "data/rom") }})"#);
        let design = elaborate(&[("top.ron", circuit.as_str()), ("data/rom", text)]).unwrap();
        assert_eq!(words(&design).join(" "), expected, "{text:?}");
    }
}

#[test]
fn a_rom_file_of_65_536_rows() {
    let word = |address: u32| format!("{:x}", address.wrapping_mul(0x9e37_79b9));
    let expected: Vec<String> = (0..65_536).map(word).collect();
    let circuit = r#"Circuit(parts: { "rom": Rom(type: Unsigned(32), depth: 65536, hex: "big.hex") })"#;
    assert!(words(&elaborate(&[("top.ron", circuit), ("big.hex", &expected.join("\n"))]).unwrap()) == expected);
}

#[test]
fn a_path_is_relative_to_the_file_that_names_it() {
    let files = [
        ("top.ron", r#"Circuit(parts: { "table": Instance(file: "./blocks/table.ron") })"#),
        ("blocks/table.ron", r#"Circuit(parts: { "rom": Rom(type: Unsigned(8), depth: 1, hex: "../data/a.hex") })"#),
        ("data/a.hex", "2a"),
    ];
    assert_eq!(words(&elaborate(&files).unwrap()), ["2a"]);
}
