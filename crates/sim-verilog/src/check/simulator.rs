//! The simulators that run the user's own files.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::{Table, bench};
use crate::Sources;
use crate::import::{ImportError, Imported, Result};
use crate::program::{self, Stop};
use crate::source::{Inputs, read};

/// Nothing stops the run or lints the source, the bench may assign any port, and the C++ is compiled as fast as can be.
const VERILATOR: &str = "--binary --timing -j 0 --top-module vsim_bench --relative-includes -Wno-fatal -Wno-lint -Wno-style \
    -Wno-ASSIGNIN -Wno-ENUMVALUE -Wno-PROCASSWIRE --no-assert \
    --x-assign 0 --x-initial 0 -CFLAGS -std=c++20 -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0 +libext+.v+.sv \
    --Mdir build -o ../simulation";
const ICARUS: &str = "-s vsim_bench -grelative-include -Y .sv -Y .v -o simulation";

pub(super) struct Simulator {
    pub name: &'static str,
    program: PathBuf,
}

impl Simulator {
    pub fn choices(given: Option<&Path>) -> Vec<Self> {
        let of = |program: &Path| {
            let is_verilator = program.file_name().is_some_and(|name| name.to_string_lossy().contains("verilator"));
            let absolute = std::path::absolute(program).ok().filter(|_| program.components().count() > 1);
            Self {
                name: if is_verilator { "Verilator" } else { "Icarus" },
                program: absolute.unwrap_or_else(|| program.into()),
            }
        };
        given.map_or_else(|| vec![of("iverilog".as_ref()), of("verilator".as_ref())], |program| vec![of(program)])
    }
}

pub(super) struct Bench {
    scratch: TempDir,
    /// Where the simulation runs, and so finds its memory files.
    folder: PathBuf,
    /// The macros, folders and files, in the form that both simulators take.
    arguments: Vec<OsString>,
    stop: Stop,
}

impl Bench {
    pub fn new(sources: &Sources, inputs: &Inputs, imported: &Imported, table: &Table) -> Result<Self> {
        let failure = |cause: io::Error| ImportError::new(format!("cannot write a testbench: {cause}"));
        let scratch = tempfile::Builder::new().prefix("vsim-").tempdir().map_err(failure)?;
        let root = std::path::absolute(Path::new(".").join(&inputs.folder)).map_err(failure)?;
        let write = |name: &str, text: &str| {
            fs::write(scratch.path().join(name), text).map(|()| scratch.path().join(name)).map_err(failure)
        };
        let vectors: String = table.rows.iter().map(|row| format!("{:x}\n", bench::packed(row))).collect();
        write("inputs.hex", &vectors)?;

        let mut arguments: Vec<OsString> = inputs.defines.iter().map(|define| format!("-D{define}").into()).collect();
        let mut includes: Vec<PathBuf> = inputs.includes.iter().map(|it| root.join(it)).chain([root.clone()]).collect();
        arguments.extend(inputs.libraries.iter().flat_map(|it| ["-y".into(), root.join(it).into()]));
        let mut files = vec![write("bench.v", &bench::text(sources, imported, table, scratch.path())?)?];
        for (index, path) in inputs.files.iter().enumerate() {
            // A simulator may stumble over a byte-order mark or UTF-16, and then gets a copy in UTF-8.
            let is_plain = fs::read(root.join(path))
                .is_ok_and(|bytes| bytes.first().is_some_and(u8::is_ascii) && !bytes.contains(&0));
            let copy = format!("{index}_{}", path.file_name().unwrap_or_default().to_string_lossy());
            includes.extend(root.join(path).parent().filter(|_| !is_plain).map(PathBuf::from));
            files.push(if is_plain { root.join(path) } else { write(&copy, &read(&root, path)?)? });
        }
        arguments.extend(includes.iter().map(|folder| OsString::from_iter(["-I".as_ref(), folder.as_os_str()])));
        arguments.extend(files.into_iter().map(OsString::from));
        let folder = root.join(imported.memory_folder.as_deref().unwrap_or(".".as_ref()));
        Ok(Self { scratch, folder, arguments, stop: sources.stop })
    }

    /// A line of outputs for each cycle, or else why there are none.
    pub fn run(&self, simulator: &Simulator) -> std::result::Result<String, String> {
        let Simulator { name, program } = simulator;
        let path = |name: &str| self.scratch.path().join(name);
        let is_verilator = *name == "Verilator";
        // A `.v` file may use SystemVerilog's keywords as names.
        let (options, dialects) = match is_verilator {
            true => (VERILATOR, ["-sv", "+1364-2005ext+v"]),
            false => (ICARUS, ["-g2012", "-g2005 -gno-xtypes"]),
        };
        let compile = |dialect: &str| {
            let mut command = Command::new(program);
            command
                .args(options.split_whitespace())
                .args(dialect.split(' '))
                .args(&self.arguments)
                .current_dir(&self.scratch);
            self.finish(&mut command, &format!("{name} could not compile the source"))
        };
        compile(dialects[0]).or_else(|first| compile(dialects[1]).map_err(|_| first))?;

        let mut command = Command::new(if is_verilator { path("simulation") } else { program.with_file_name("vvp") });
        match is_verilator {
            true => command.arg("+verilator+error+limit+1000000000"),
            false => command.arg("-n").arg(path("simulation")).arg("-none"),
        };
        _ = fs::remove_file(path("outputs.txt"));
        // A `$fatal` ends it early, and the cycles before that still count.
        let ended = self.finish(command.current_dir(&self.folder), &format!("{name} could not run the source"));
        let lines = fs::read_to_string(path("outputs.txt")).unwrap_or_default();
        if lines.is_empty() { ended.map(|()| lines) } else { Ok(lines) }
    }

    /// Runs `command` to its end. A failure is `what`, with the first thing that the program complained of.
    fn finish(&self, command: &mut Command, what: &str) -> std::result::Result<(), String> {
        let name = command.get_program().to_string_lossy().into_owned();
        let (mut first, mut complaint) = (None, None);
        let listen = |line: &str| {
            let is_complaint = ["rror", "sorry"].iter().any(|it| line.contains(it));
            (if is_complaint { &mut complaint } else { &mut first }).get_or_insert_with(|| line.to_string());
        };
        let status = program::run(command, self.stop, listen).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => format!("`{name}` was not found"),
            _ => format!("cannot run {name}: {cause}"),
        })?;
        let complaint = complaint.or(first).unwrap_or_else(|| status.to_string());
        if status.success() { Ok(()) } else { Err(format!("{what}: {complaint}")) }
    }
}
