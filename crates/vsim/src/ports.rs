//! Input ports on the command line.

use std::ffi::OsString;
use std::fmt::Write;

use clap::Command;
use num_bigint::BigInt;
use sim_core::{Design, Net};
use sim_lang::{Circuit, Elaborated, nearest, parse_number};

use crate::error::{Error, Result};
use crate::load::assignment;
use crate::output::remark;

/// The values given to input ports.
#[derive(Clone, Debug, clap::Args)]
pub struct PortArgs {
    /// Set an input. `--PORT VALUE` does the same, unless the port is named like a flag
    #[arg(long, value_name = "PORT=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
}

/// Rewrites `--x 5` as `--set=x=5`. clap cannot know the ports, since they depend on the rest of the line.
pub fn spell_out(arguments: Vec<OsString>, cli: &Command) -> Vec<OsString> {
    let command = arguments.iter().skip(1).find_map(|name| cli.find_subcommand(name));
    let Some(command) = command.filter(|command| flags(command).any(|flag| flag == "set")) else { return arguments };
    let is_flag =
        |name: &str| ["", "help"].contains(&name) || flags(cli).chain(flags(command)).any(|flag| flag == name);

    let (mut spelled, mut rest) = (Vec::new(), arguments.into_iter().peekable());
    while let Some(argument) = rest.next() {
        let port = argument.to_str().and_then(|text| text.strip_prefix("--"));
        let Some(port) = port.filter(|port| !is_flag(port.split('=').next().unwrap_or(port))) else {
            spelled.push(argument);
            continue;
        };
        let mut setting = OsString::from(format!("--set={port}"));
        if !port.contains('=') {
            setting.push("=");
            setting.extend(rest.next_if(|next| !next.to_string_lossy().starts_with("--")));
        }
        spelled.push(setting);
    }
    spelled
}

fn flags(command: &Command) -> impl Iterator<Item = &str> {
    command.get_arguments().filter_map(clap::Arg::get_long)
}

impl PortArgs {
    /// For each of the design's operands: its position among the inputs, the port, and the text given for it.
    /// The flags of `command` serve for suggestions.
    pub fn given<'a>(
        &'a self,
        design: &'a Design,
        command: &Command,
    ) -> Result<Vec<(usize, &'a Net, Option<&'a str>)>> {
        let mut operands: Vec<_> = design.operands().map(|(index, port)| (index, port, None)).collect();
        for (name, text) in &self.set {
            let Some((_, _, slot)) = operands.iter_mut().find(|(_, port, _)| port.name == *name) else {
                return Err(unknown(name, design, command));
            };
            if text.is_empty() {
                return Err(Error::new(format!("`--{name}` needs a value")));
            } else if slot.replace(text.as_str()).is_some() {
                return Err(Error::new(format!("the input `{name}` is given twice")));
            }
        }
        // The flag wins, but whoever typed it may have meant the port.
        for (_, Net { name, .. }, _) in operands.iter().filter(|(.., text)| text.is_none()) {
            let is_typed =
                |argument: OsString| argument.to_string_lossy().split('=').next() == Some(&format!("--{name}"));
            if std::env::args_os().any(is_typed) {
                remark(format!("warning: `--{name}` is a flag of vsim's; the input is set with `--set {name}=VALUE`"));
            }
        }
        Ok(operands)
    }

    /// One value for each of the design's operands.
    pub fn values(&self, design: &Design, command: &Command) -> Result<Vec<BigInt>> {
        let choose = |(index, port, text): (usize, &Net, Option<&str>)| match (text, &design.defaults[index]) {
            (Some(text), _) => value(port, text),
            (None, Some(default)) => Ok(default.clone()),
            (None, None) => Err(Error::new(format!("the input `{}` needs a value", port.name)).help(format!(
                "add `{}`, from {}",
                argument(&port.name, "VALUE", command),
                span(port)
            ))),
        };
        self.given(design, command)?.into_iter().map(choose).collect()
    }
}

fn unknown(name: &str, design: &Design, command: &Command) -> Error {
    let ports: Vec<&str> = design.operands().map(|(_, port)| port.name.as_str()).collect();
    if design.netlist.inputs().iter().any(|port| port.name == name) {
        return Error::new(format!("`{name}` is part of the handshake, and vsim drives it"));
    }
    let error = Error::new(format!("there is no input or flag named `{name}`"));
    match nearest(name, ports.iter().copied().chain(flags(command))) {
        Some(near) => error.help(format!("did you mean `--{near}`?")),
        None if ports.is_empty() => error.help("this circuit takes no inputs"),
        None => {
            error.help(format!("the inputs are `{}`; a parameter is set with `--param NAME=VALUE`", ports.join("`, `")))
        }
    }
}

/// How to give `value` to the port `name` on a line of `command`.
pub fn argument(name: &str, value: impl std::fmt::Display, command: &Command) -> String {
    let is_flag = ["help", "json"].contains(&name) || flags(command).any(|flag| flag == name);
    if is_flag { format!("--set {name}={value}") } else { format!("--{name} {value}") }
}

/// Reads `text` as a number in the range of `port`.
pub fn value(port: &Net, text: &str) -> Result<BigInt> {
    let Some(value) = parse_number(text) else {
        let error = Error::new(format!("`{text}` is not a whole number, which the input `{}` needs", port.name));
        return Err(error.help("write numbers as 1212, 0x4bc or 0b100_1011_1100"));
    };
    if !port.bus.encoding.range().contains(&value) {
        return Err(Error::new(format!(
            "{text} is out of range for the input `{}`, which takes {}",
            port.name,
            span(port)
        )));
    }
    Ok(value)
}

fn span(port: &Net) -> String {
    let (low, high) = port.bus.encoding.range().into_inner();
    match port.bus.encoding.width() {
        ..=256 => format!("{low} to {high}"),
        _ => format!("any {}", port.bus.encoding),
    }
}

/// The ports, parameters and counters of a circuit, for `--help`.
pub fn describe(circuit: &Circuit, Elaborated { design, params, .. }: &Elaborated, command: &Command) -> String {
    let inputs = design.operands().map(|(index, port)| {
        let default = design.defaults[index].as_ref().map_or(String::new(), |value| format!(" [default: {value}]"));
        let facts = format!("{}, {}{default}", port.bus.encoding, span(port));
        (argument(&port.name, "VALUE", command), facts, circuit.documentation(&port.name))
    });
    let outputs =
        design.results().map(|(_, it)| (it.name.clone(), it.bus.encoding.to_string(), circuit.documentation(&it.name)));
    let params = params.iter().map(|param| {
        let choices =
            if param.choices.is_empty() { String::new() } else { format!("one of {}", param.choices.join(", ")) };
        (format!("--param {}={}", param.name, param.value), choices, circuit.documentation(&param.name))
    });
    let counters = design.netlist.counters().iter().map(|counter| (counter.name.clone(), String::new(), String::new()));

    let mut text = format!("{}: {}\n", circuit.name(), circuit.description()).replace(": \n", "\n");
    let sections: [(&str, Vec<_>); 4] = [
        ("Inputs", inputs.collect()),
        ("Outputs", outputs.collect()),
        ("Parameters", params.collect()),
        ("Counters", counters.collect()),
    ];
    for (title, rows) in sections.iter().filter(|(_, rows)| !rows.is_empty()) {
        let width = rows.iter().map(|(name, ..)| name.len()).filter(|&length| length <= 60).max().unwrap_or(0);
        let _ = writeln!(text, "\n{title}:");
        for (name, facts, meaning) in rows {
            let _ =
                writeln!(text, "{}", format!("  {name:width$}  {}", format!("{meaning} {facts}").trim()).trim_end());
        }
    }
    if let Some((_, formula)) = design.spec.as_ref().and_then(|spec| spec.precondition.as_ref()) {
        let _ = writeln!(text, "\nPrecondition: {formula}");
    }
    text
}
