//! The bundled circuits with seeded slips of the hand. Each gives a design or an error with a place, never a panic.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use sim_core::{Engine, Reference};
use sim_lang::{Circuit, Options};

use crate::diagnostics::Folder;

const INSERTS: &[&str] = &[
    "0", "1", "-1", "65", "2**64", "[]", "[0]", "\"\"", "\"", "(", ")", "[", "]", "{", "}", ",", ":", "'", "//", "/*",
    "_", "é", "“", "\\", "..", "=>", "-", "~", "!", "?", "@", "Bit", "else", "r#",
];

/// `text` as words and single characters.
fn tokens(text: &str) -> Vec<&[u8]> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    text.as_bytes()
        .chunk_by(|a, b| is_word(a) && is_word(b) || a.is_ascii_whitespace() && b.is_ascii_whitespace())
        .collect()
}

fn mutate(rng: &mut Rng, text: &str) -> Vec<u8> {
    let mut tokens = tokens(text);
    for _ in 0..rng.u8(1..=2) {
        let at = rng.usize(..tokens.len());
        // One token for another of its kind mostly still parses, and so reaches the elaborator.
        let kind =
            |token: &[u8]| (token[0].is_ascii_digit(), token[0].is_ascii_lowercase(), token[0].is_ascii_uppercase());
        let alike: Vec<&[u8]> = tokens.iter().copied().filter(|&other| kind(other) == kind(tokens[at])).collect();
        match rng.u8(..8) {
            0 => drop(tokens.remove(at)),
            1 => tokens.insert(at, rng.choice(INSERTS).unwrap().as_bytes()),
            2 => tokens[at] = rng.choice(INSERTS).unwrap().as_bytes(),
            _ => tokens[at] = rng.choice(alike).unwrap(),
        }
    }
    tokens.concat()
}

/// Whether the first file of `folder` was accepted.
fn accepts(folder: &Folder) -> bool {
    let (path, text) = &folder.0[0];
    match Circuit::open(path, folder).and_then(|circuit| circuit.elaborate(&Options::default())) {
        Ok(elaborated) => {
            Reference::new(&elaborated.design.netlist, elaborated.design.watch()).step();
            true
        }
        Err(report) => {
            assert!(report.to_string().contains("--> "), "{report}\n{}", String::from_utf8_lossy(text));
            false
        }
    }
}

#[test]
fn circuits() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../circuits");
    let mut sources = Vec::new();
    for folder in ["", "vedic", "examples"] {
        for entry in fs::read_dir(root.join(folder)).unwrap() {
            let path = Path::new(folder).join(entry.unwrap().file_name());
            if path.extension().is_some_and(|extension| extension == "ron") {
                let text = fs::read_to_string(root.join(&path)).unwrap();
                let code: Vec<&str> = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
                sources.push((path, code.join("\n")));
            }
        }
    }
    sources.sort();

    let mut rng = Rng::with_seed(8);
    let mut accepted = 0;
    for (path, text) in sources.iter().cycle().take(1000) {
        let others = sources.iter().map(|(path, text)| (path.clone(), text.clone().into_bytes()));
        accepted +=
            u32::from(accepts(&Folder([(path.clone(), mutate(&mut rng, text))].into_iter().chain(others).collect())));
    }
    assert!((50..950).contains(&accepted), "{accepted} were accepted");
}

#[test]
fn memory_files() {
    let circuit = r#"Circuit(parts: { "rom": Rom(type: Array(2, Signed(5)), depth: 12, hex: "rom.hex") })"#;
    let mut rng = Rng::with_seed(9);
    let mut accepted = 0;
    for _ in 0..2000 {
        let words = mutate(&mut rng, "// Words.\n00 1f 3_ff /* gap */ @8 2a 15\n@3 7 0 1");
        accepted += u32::from(accepts(&Folder(vec![("top.ron".into(), circuit.into()), ("rom.hex".into(), words)])));
    }
    assert!((100..1900).contains(&accepted), "{accepted} were accepted");
}
