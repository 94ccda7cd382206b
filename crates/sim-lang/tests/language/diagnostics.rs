//! One bad input and one snapshot for each error.
//!
//! Each file in `errors/` holds cases. A case is a line `=== NAME`, the text of `top.ron`, other files that each start
//! with `--- file PATH`, settings as `--- param NAME=VALUE`, and the errors after `--- says`. `UPDATE_EXPECT=1` writes
//! those.

use std::path::{Path, PathBuf};
use std::{fs, io};

use expect_test::expect_file;
use sim_lang::{Circuit, Files, Options};

/// Files in memory, by path.
pub struct Folder(pub Vec<(PathBuf, Vec<u8>)>);

impl Files for Folder {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self.0.iter().find(|(name, _)| name == path);
        file.map(|(_, bytes)| bytes.clone()).ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

fn errors(case: &str) -> String {
    let (name, rest) = case.split_once('\n').unwrap();
    let mut pieces = rest.split("--- ");
    let mut folder = Folder(vec![("top.ron".into(), pieces.next().unwrap().into())]);
    let mut options = Options::default();
    for piece in pieces {
        let (header, text) = piece.split_once('\n').unwrap();
        match header.split_once(' ').unwrap() {
            ("file", path) => folder.0.push((path.into(), text.into())),
            ("param", setting) if let Some((name, value)) = setting.split_once('=') => {
                options = options.with_param(name, value);
            }
            _ => panic!("{name}: cannot read `{header}`"),
        }
    }
    let checked = Circuit::open("top.ron".as_ref(), &folder).and_then(|it| it.elaborate(&options).and(it.suites()));
    checked.map_or_else(|report| report.to_string(), |_| panic!("{name}: this was accepted"))
}

#[test]
fn each_mistake_has_its_message() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language/errors");
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let text = format!("\n{}", fs::read_to_string(&path).unwrap().replace("\r\n", "\n"));
        let answer = |case: &str| {
            let input = format!("{}\n", case.split("--- says").next().unwrap().trim_end());
            format!("=== {input}--- says\n{}\n", errors(&input))
        };
        let cases: Vec<String> = text.split("\n=== ").skip(1).map(answer).collect();
        assert!(!cases.is_empty(), "{}", path.display());
        expect_file![&path].assert_eq(&cases.join("\n"));
    }
}
