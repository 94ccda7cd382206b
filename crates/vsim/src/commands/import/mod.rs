//! `vsim import`

mod sources;
mod yosys;

use std::path::{Component, Path, PathBuf};

use serde_json::{Map, json};
use sim_lang::{Circuit, Options};
use sim_verilog::{Control, Controls, ImportError, Imported, Port};

use crate::error::{Error, Result, Status};
use crate::input::read;
use crate::output::{print, remark, write_together};

/// Turn Verilog, or a Yosys netlist, into a circuit file
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vsim import divider.v --top divider -o divider_core.ron --wrapper divider.ron\n  \
    vsim import netlist.json -o core.ron --wrapper bench.ron --reset rst_n=0 --start go --done busy=0"
)]
pub struct Args {
    /// Verilog files (.v, .sv), or what Yosys's `write_json` gave after `prep -flatten`
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The circuit file to write
    #[arg(short, long, value_name = "F.ron")]
    output: PathBuf,

    /// The module to import, if there may be doubt
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,

    #[command(flatten)]
    yosys: yosys::Args,

    #[command(flatten)]
    wrapper: WrapperArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Wrapper")]
struct WrapperArgs {
    /// Also write a circuit for your spec and tests, around the imported one. One that exists is left alone
    #[arg(long, value_name = "F.ron")]
    wrapper: Option<PathBuf>,

    /// The input that resets, and at which level [default: one with a name like rst or rst_n]
    #[arg(long, value_name = "PORT[=LEVEL]", requires = "wrapper", value_parser = control)]
    reset: Option<Control>,

    /// The input that starts an operation [default: one with a name like start]
    #[arg(long, value_name = "PORT[=LEVEL]", requires = "wrapper", value_parser = control)]
    start: Option<Control>,

    /// The output that says it has finished; `busy=0` is one too [default: one with a name like done]
    #[arg(long, value_name = "PORT[=LEVEL]", requires = "wrapper", value_parser = control)]
    done: Option<Control>,
}

fn control(text: &str) -> std::result::Result<Control, &'static str> {
    match text.split_once('=').unwrap_or((text, "1")) {
        (port, level @ ("0" | "1")) => Ok(Control::new(port, level == "1")),
        _ => Err("the level is 0 or 1"),
    }
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        check_replaceable(&self.output)?;
        let imported =
            sim_verilog::import(&self.netlist()?, self.top.as_deref()).map_err(|error| self.refusal(error))?;
        // A combinational loop, or a design past the limits, shows only now.
        let name = self.output.to_string_lossy();
        Circuit::open(Path::new(&*name), &[(&*name, &imported.text)])?.elaborate(&Options::default())?;

        let mut files = vec![(&self.output, imported.text.clone())];
        let mut lines = vec![format!("wrote {} from the module `{}`", self.output.display(), imported.module)];
        match &self.wrapper.wrapper {
            Some(path) if path.exists() && path.canonicalize().ok() != self.output.canonicalize().ok() => {
                lines.push(format!("kept {}, which is yours", path.display()));
                if [&self.wrapper.reset, &self.wrapper.start, &self.wrapper.done].iter().any(|it| it.is_some()) {
                    remark(
                        "note: `--reset`, `--start` and `--done` shape only a new wrapper; delete this one for that",
                    );
                }
            }
            Some(path) => {
                let controls = self.wrapper.controls(&imported);
                let text = imported.wrapper(&relative(&self.output, path)?, &controls);
                files.push((
                    path,
                    text.map_err(|error| {
                        Error::new(error).help("see `--reset`, `--start` and `--done`; `none` leaves one out")
                    })?,
                ));
                lines.push(format!("wrote {} ({})", path.display(), describe(&controls)));
            }
            None => {}
        }
        write_together(&files, &self.files)?;

        let types = |ports: &[Port]| {
            ports.iter().map(|it| (it.name.clone(), json!(it.encoding.to_string()))).collect::<Map<_, _>>()
        };
        let report = json!({
            "module": imported.module, "circuit": name, "wrapper": files.get(1).map(|(path, _)| path.to_string_lossy()),
            "clock": imported.clock, "inputs": types(&imported.inputs), "outputs": types(&imported.outputs),
            "notes": imported.notes,
        });
        imported.notes.iter().for_each(|note| remark(format!("note: {note}")));
        print(if json { report.to_string() } else { lines.join("\n") })?;
        Ok(Status::Success)
    }

    fn netlist(&self) -> Result<String> {
        match (&self.files[..], self.files.iter().find(|path| !yosys::is_source(path))) {
            (_, None) => self.yosys.run(&self.files, self.top.as_deref()),
            ([_, _, ..], Some(path)) => Err(Error::new(format!("{} is not a .v or .sv file", path.display()))
                .help("give either Verilog files or one netlist")),
            (_, Some(_)) if self.yosys.is_used() => {
                Err(Error::new("`--param`, `--define` and `--include` apply to Verilog, and this is a netlist"))
            }
            (_, Some(path)) => read(path),
        }
    }

    fn refusal(&self, error: ImportError) -> Error {
        let message = match &self.files[..] {
            [path] if !yosys::is_source(path) => format!("cannot import {}: {error}", path.display()),
            _ => error.to_string(),
        };
        error.help.into_iter().fold(Error::new(message), Error::help)
    }
}

impl WrapperArgs {
    fn controls(&self, imported: &Imported) -> Controls {
        let mut controls = imported.usual_controls();
        let choose =
            |given: &Option<Control>, usual: Option<Control>| given.clone().or(usual).filter(|it| it.port != "none");
        controls.reset = choose(&self.reset, controls.reset);
        controls.start = choose(&self.start, controls.start);
        controls.done = choose(&self.done, controls.done);
        controls
    }
}

fn describe(Controls { reset, start, done, .. }: &Controls) -> String {
    let jobs = [("reset", reset), ("start", start), ("done", done)].map(|(job, control)| match control {
        Some(Control { port, active, .. }) => format!("{job}: {port}={}", u8::from(*active)),
        None => format!("{job}: none"),
    });
    jobs.join(", ")
}

/// With two circuits on one command line, it is easy to give `-o` the user's own.
fn check_replaceable(path: &Path) -> Result<()> {
    let is_own = |text: String| !text.trim().is_empty() && !text.starts_with(Imported::MARK);
    if path.is_file() && read(path).map_or(true, is_own) {
        let error = Error::writing(path, "it exists, and is not from an earlier import");
        return Err(error.help("choose another name, or delete it first"));
    }
    Ok(())
}

/// The way to `target` from the folder of `file`, with `/` on every system.
fn relative(target: &Path, file: &Path) -> Result<String> {
    let steps = |path: &Path| -> Result<Vec<String>> {
        let absolute = std::path::absolute(path).map_err(|cause| Error::writing(path, cause))?;
        // `..` is taken from where a link leads, so as much of the path as exists is resolved.
        let resolve = |folder: &Path| Some(folder.canonicalize().ok()?.join(absolute.strip_prefix(folder).ok()?));
        let resolved = absolute.ancestors().skip(1).find_map(resolve).unwrap_or_else(|| absolute.clone());
        let name = |step: Component<'_>| step.as_os_str().to_string_lossy().into_owned();
        Ok(resolved.components().map(name).collect())
    };
    let (to, mut from) = (steps(target)?, steps(file)?);
    from.pop();
    let shared = to.iter().zip(&from).take_while(|(a, b)| a == b).count();
    Ok([&vec!["..".into(); from.len() - shared], &to[shared..]].concat().join("/"))
}
