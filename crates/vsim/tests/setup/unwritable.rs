//! Output that cannot be written is status 2 with its path, and costs no file.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use sim_testkit::Ran;

use crate::sandbox;

/// Each lacks only the name of its file, whose extension is given.
const WRITERS: [(&str, &str); 7] = [
    ("run gcd.ron --x 4 --y 6 --vcd", "vcd"),
    ("run gcd.ron --x 4 --y 6 --fst", "fst"),
    ("sweep gcd.ron --random 9 --csv", "csv"),
    ("sweep gcd.ron --random 9 --plot", "svg"),
    ("export gcd.ron -o", "v"),
    ("schematic gcd.ron -o", "dot"),
    ("test gcd.ron --junit", "xml"),
];

#[test]
fn a_full_standard_output() {
    let sandbox = sandbox();
    for line in
        ["--help", "list", "check gcd", "run gcd --x 4 --y 6 --vcd -", "sweep gcd --random 9 --json", "export gcd -o -"]
    {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let ran = Ran::of(sandbox.command(line.split(' ')).stdout(full)).expect(2);
        assert!(ran.stderr.contains("cannot write") && ran.stderr.contains("No space"), "{line}: {}", ran.stderr);
    }
}

#[test]
fn a_protected_file_or_folder() {
    const NOBODY: u32 = 65534;
    let sandbox = sandbox();
    let set_mode = |name: &str, mode| fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    sandbox.vsim("new gcd").expect(0);
    sandbox.vsim("test gcd.ron --update").expect(0);
    fs::create_dir(sandbox.path("locked")).unwrap();
    [("", 0o777), ("locked", 0o555), ("gcd.ron", 0o444)].into_iter().for_each(|(name, mode)| set_mode(name, mode));

    // Nothing is protected from root, and whoever stands in may not be let into the folder of the build.
    Ran::of(Command::new("cp").arg(env!("CARGO_BIN_EXE_vsim")).arg(sandbox.path("vsim"))).expect(0);
    set_mode("vsim", 0o755);
    let assert_denied = |line: &str, name: &str| {
        let mut command = Command::new(sandbox.path("vsim"));
        if fs::metadata(sandbox.path("")).unwrap().uid() == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        let ran = Ran::of(command.args(line.split(' ')).current_dir(sandbox.path(""))).expect(2);
        assert!(ran.stderr.contains(name) && ran.stderr.contains("Permission denied"), "{line}: {}", ran.stderr);
    };

    for (line, extension) in WRITERS {
        let (new, old) = (format!("locked/new.{extension}"), format!("old.{extension}"));
        sandbox.write(&old, "mine");
        set_mode(&old, 0o444);
        [&new, &old].into_iter().for_each(|name| assert_denied(&format!("{line} {name}"), name));
        assert_eq!(sandbox.read(&old), "mine");
    }
    assert_denied("new locked/unit", "locked/unit.ron");

    sandbox.write("cycles.lock", "format = 1\n");
    set_mode("cycles.lock", 0o444);
    assert_denied("test gcd.ron --update", "cycles.lock");
    assert_eq!(sandbox.read("cycles.lock"), "format = 1\n");
    set_mode("gcd.ron", 0);
    assert_denied("check gcd.ron", "gcd.ron");
}
