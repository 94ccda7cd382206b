//! A CSV table of runs, which can be read back as vectors.

use std::fmt::Write;

use sim_core::{Design, Encoding, Verdict};

use super::runner::Runs;
use crate::Finite;
use crate::field::Field;
use crate::text::{Notation, notation};

pub(super) struct Rows {
    operands: Vec<Field>,
    results: Vec<Field>,
    /// For each of both, how to show it, unless that is as its plain number.
    notations: Vec<Option<(Notation, Encoding)>>,
}

impl Rows {
    pub fn new(design: &Design, hex: &[String]) -> Self {
        let ports = design.operands().chain(design.results());
        let notations = ports.map(|(_, port)| Some((notation(port, hex)?, port.bus.encoding.clone()))).collect();
        Self { operands: Field::operands(design), results: Field::results(design), notations }
    }

    pub fn header(design: &Design) -> Vec<u8> {
        let ports = design.operands().chain(design.results()).map(|(_, port)| port.name.clone());
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(ports.chain(remarks(design))).expect("writing to memory does not fail");
        writer.into_inner().expect("writing to memory does not fail")
    }

    /// An output that is no valid code is an empty cell. The other cells are numbers and fixed words, which need no
    /// quotes.
    pub fn append(&self, runs: &Runs, text: &mut String) {
        let Runs { batch, results, .. } = runs;
        for run in (0..batch.runs).filter(|&run| results.verdicts[run] != Verdict::Skipped) {
            let operands = self.operands.iter().map(|field| field.read(&batch.operands, run));
            let outputs = self.results.iter().map(|field| field.read(&results.outputs, run));
            for (cell, notation) in operands.chain(outputs).zip(&self.notations) {
                match (cell, notation) {
                    (Some(number), Some((show, encoding))) => text.push_str(&show(encoding, &number.into())),
                    (cell, _) => _ = cell.iter().try_for_each(|number| write!(text, "{number}")),
                }
                text.push(',');
            }
            for column in [&results.cycles].into_iter().chain(&results.counters) {
                let _ = write!(text, "{},", column[run]);
            }
            for column in &runs.measures {
                let _ = match Finite::new(column[run]) {
                    Some(value) => write!(text, "{value},"),
                    None => write!(text, "{},", column[run].to_string().to_lowercase()),
                };
            }
            text.push_str(if results.verdicts[run] == Verdict::Passed { "pass\n" } else { "fail\n" });
        }
    }
}

/// The names of the columns after the ports: the cycles, the counters, the measures and the verdict. One that a port or
/// an earlier column has is marked with a `_`.
pub(crate) fn remarks(design: &Design) -> Vec<String> {
    let netlist = &design.netlist;
    let counters = netlist.counters().iter().map(|counter| counter.name.as_str());
    let measures = design.measures().into_iter().flat_map(|it| &it.list).map(|measure| measure.name.as_str());
    let mut names: Vec<String> = Vec::new();
    for name in ["cycles"].into_iter().chain(counters).chain(measures).chain(["verdict"]) {
        let mut name = name.to_string();
        while netlist
            .inputs()
            .iter()
            .chain(netlist.outputs())
            .map(|port| &port.name)
            .chain(&names)
            .any(|it| *it == name)
        {
            name.push('_');
        }
        names.push(name);
    }
    names
}
