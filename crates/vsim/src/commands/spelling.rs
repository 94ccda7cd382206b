//! Whether `--NAME` is a flag or an input port.
//!
//! A flag of the first release hides a port of its name, which is then set with `--set NAME=VALUE`. Any later flag gives
//! way to the port, so that no release changes what a script means. `--vsim-NAME` is always the flag, since the name of
//! a port has no hyphen.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use clap::Command;

use super::Terminal;
use crate::ports::flags;
use crate::{Result, Source};

/// The one-word flags of release c8b6109: those of both commands that took ports, of `run`, and of `sweep`. These lists
/// never grow.
const BOTH: &str = "help json param set cycles engine";
const RUN: &str = "stimulus until force vcd fst wave signals depth window last raw open";
const SWEEP: &str = "all random vectors seed draw by csv plot measure beside shard threads";

const ESCAPE: &str = "vsim-";

/// Each circuit is read once, since it may come through a pipe.
static OPENED: Mutex<Vec<Source>> = Mutex::new(Vec::new());

pub fn open(path: &Path) -> Result<Source> {
    let mut opened = OPENED.lock().expect("a panic ends the command");
    if let Some(source) = opened.iter().find(|source| source.name == path) {
        return Ok(source.clone());
    }
    Source::open(path, &Terminal).inspect(|source| opened.push(source.clone()))
}

/// Whether the flag `name` of `command` hides a port. A newer command is read as `sweep` is, whose flags it shares.
fn hides_a_port(name: &str, command: &Command) -> bool {
    let own = if command.get_name() == "run" { RUN } else { SWEEP };
    let is_flag = name == "help" || name == "json" || flags(command).any(|flag| flag == name);
    is_flag && BOTH.split(' ').chain(own.split(' ')).any(|flag| flag == name)
}

/// How to give `value` to the port `name` on a line of `command`.
pub fn argument(name: &str, value: impl Display, command: &Command) -> String {
    if hides_a_port(name, command) { format!("--set {name}={value}") } else { format!("--{name} {value}") }
}

/// How to write the flag `name` on a line of `command`, for a circuit with these `ports`.
pub fn flag<'p>(name: &str, mut ports: impl Iterator<Item = &'p str>, command: &Command) -> String {
    let gives_way = ports.any(|port| port == name) && !hides_a_port(name, command);
    format!("--{}{name}", if gives_way { ESCAPE } else { "" })
}

/// Rewrites `--x 5` as `--set=x=5`. clap cannot know the ports, since they depend on the rest of the line.
pub fn spell_out(arguments: Vec<OsString>, cli: &Command) -> Result<Vec<OsString>> {
    let command = arguments.iter().skip(1).find_map(|name| cli.find_subcommand(name));
    let Some(command) = command.filter(|command| flags(command).any(|flag| flag == "set")) else {
        return Ok(arguments);
    };
    let is_flag = |name: &str| ["", "help"].contains(&name) || flags(cli).chain(flags(command)).any(|it| it == name);
    let rewrite = |ports: &[&str]| rewrite(&arguments, is_flag, ports);

    // Only the circuit can say what these mean.
    let is_in_doubt = |name: &&str| !name.contains('-') && is_flag(name) && !hides_a_port(name, command);
    let mut ports: Vec<&str> = arguments.iter().filter_map(long_name).filter(is_in_doubt).collect();
    if !ports.is_empty() {
        // As a port, a flag with no value would take the circuit for its value.
        let paths = circuits(cli, rewrite(&ports)).or_else(|| circuits(cli, rewrite(&[]))).unwrap_or_default();
        let sources = paths.iter().map(|path| open(path)).collect::<Result<Vec<Source>>>()?;
        ports.retain(|name| sources.iter().any(|source| source.circuit.has_input(name)));
    }
    Ok(rewrite(&ports))
}

/// The `NAME` of `--NAME` or `--NAME=VALUE`.
fn long_name(argument: &OsString) -> Option<&str> {
    argument.to_str()?.strip_prefix("--")?.split('=').next()
}

/// Takes for a port each name that is no flag, and each of `ports`.
fn rewrite(arguments: &[OsString], is_flag: impl Fn(&str) -> bool, ports: &[&str]) -> Vec<OsString> {
    let mut spelled = Vec::new();
    let mut rest = arguments.iter().peekable();
    while let Some(argument) = rest.next() {
        let text = argument.to_string_lossy();
        spelled.push(match long_name(argument) {
            Some(name) if name.strip_prefix(ESCAPE).is_some_and(&is_flag) => text.replacen(ESCAPE, "", 1).into(),
            Some(name) if !is_flag(name) || ports.contains(&name) => {
                let mut setting = OsString::from(text.replacen("--", "--set=", 1));
                if !text.contains('=') {
                    setting.push("=");
                    setting.extend(rest.next_if(|next| !next.to_string_lossy().starts_with("--")).cloned());
                }
                setting
            }
            _ => argument.clone(),
        });
    }
    spelled
}

/// The circuits that a line names, whatever else is wrong with it.
fn circuits(cli: &Command, arguments: Vec<OsString>) -> Option<Vec<PathBuf>> {
    let matches = cli.clone().ignore_errors(true).try_get_matches_from(arguments).ok()?;
    let (_, command) = matches.subcommand()?;
    Some(command.try_get_many("circuit").ok()??.cloned().collect())
}

#[cfg(test)]
mod tests {
    use clap::{Command, arg, value_parser};

    use super::*;

    /// A later `run`, with flags named like both inputs of the bundled `gcd`, and like none.
    fn spelled(line: &str) -> String {
        let circuit = arg!(<circuit>).value_parser(value_parser!(PathBuf));
        let run = Command::new("run").args([
            circuit,
            arg!(--set <S> ...),
            arg!(--x <X>),
            arg!(--y),
            arg!(--z),
            arg!(--w <W>),
        ]);
        let arguments = format!("vsim run {line}").split(' ').map(OsString::from).collect();
        let spelled = spell_out(arguments, &Command::new("vsim").subcommand(run)).unwrap();
        spelled[2..].join(" ".as_ref()).into_string().unwrap()
    }

    #[test]
    fn a_new_flag_gives_way_to_a_port() {
        assert_eq!(spelled("gcd --x 1 --y=2 --w 3 --z"), "gcd --set=x=1 --set=y=2 --w 3 --z");
        assert_eq!(spelled("--y -2 --w 3 gcd"), "--set=y=-2 --w 3 gcd");
        assert_eq!(spelled("--z gcd --x 1"), "--z gcd --set=x=1");
        assert_eq!(spelled("counter --x 1 --y"), "counter --x 1 --y");
    }

    #[test]
    fn and_has_a_longer_name_that_never_does() {
        assert_eq!(spelled("gcd --vsim-x=5 --x 1 --vsim-y"), "gcd --x=5 --set=x=1 --y");
    }
}
