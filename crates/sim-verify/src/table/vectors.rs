//! A table with one row for each run.

use std::ops::{Range, RangeInclusive};

use num_bigint::BigInt;
use sim_core::{Batch, Columns, Design, Encoding};

use super::key::Key;
use super::sheet::{Sheet, fallbacks};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::field::{Field, Number};
use crate::sweep::remarks;

/// The most memory that the rows of one table may take.
const BYTES: usize = 1 << 30;

/// What a column of expected values speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// By its position among the design's [results](Design::results).
    Result(usize),
    Cycles,
    Counter(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Check {
    target: Target,
    field: Field,
    is_given: Vec<bool>,
}

/// The operands of some runs, and what is expected of them. See [`read_vectors`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vectors {
    /// The operands, as in a [`Batch`], and then the expected values.
    columns: Columns,
    operands: Vec<Field>,
    checks: Vec<Check>,
    lines: Vec<u64>,
}

/// Reads a table with a row for each run, and gives it with its warnings.
///
/// Columns are named after operands, outputs, counters or `cycles`. An empty cell, `_`, `-` or `X` checks nothing. An
/// operand with no column takes its value from `held`, which pairs input ports with values, or else from its default.
///
/// # Panics
///
/// If `held` has a port that `design` has not.
pub fn read_vectors(text: &str, design: &Design, held: &[(usize, BigInt)]) -> Parsed<(Vectors, Vec<Diagnostic>)> {
    let (inputs, outputs, remarks) = (design.netlist.inputs(), design.netlist.outputs(), remarks(design));
    let (counts, notes) = remarks.split_at(1 + design.netlist.counters().len());
    let count = Encoding::Unsigned(64);
    let ports = Key::of_ports(&design.netlist);
    let keys: Vec<Key<'_>> = ports.chain(counts.iter().map(|name| Key::new(name, &count, false))).collect();
    let sheet = Sheet::open(text, &keys, notes)?;
    let fallbacks = fallbacks(&sheet, &design.defaults, held)?;

    let [driven, watched] = design.controls();
    let mut controls = driven.into_iter().chain(watched.into_iter().map(|port| inputs.len() + port));
    if let Some(key) = controls.find(|&key| sheet.has(key)) {
        let error =
            Diagnostic::new(format!("`{}` is part of the handshake, and each row is a whole run", keys[key].name));
        return Err(sheet.blame_header(error.help("a table with a row for each cycle is for `vsim run --stimulus`")));
    }
    if let Some((key, port)) = design.operands().find(|&(key, _)| !sheet.has(key) && fallbacks[key].is_none()) {
        return Err(sheet.lacks(key, Some(format!("add one, or give every row the same with `--{} VALUE`", port.name))));
    }

    let results = design.results().enumerate();
    let results =
        results.map(|(index, (key, port))| (inputs.len() + key, Target::Result(index), port.bus.encoding.plain()));
    let counts = [Target::Cycles].into_iter().chain((0..design.netlist.counters().len()).map(Target::Counter));
    let counts = (inputs.len() + outputs.len()..).zip(counts).map(|(key, target)| (key, target, count.clone()));
    let checked: Vec<(usize, Target, Encoding)> = results.chain(counts).filter(|(key, ..)| sheet.has(*key)).collect();

    let encodings = design.operands().map(|(_, port)| port.bus.encoding.plain());
    let mut operands = Field::side_by_side(encodings.chain(checked.iter().map(|(.., encoding)| encoding.clone())));
    let mut columns = vec![Vec::new(); operands.last().map_or(0, |field| field.columns.end)];
    let fields = operands.split_off(operands.len() - checked.len());
    let check = |(&(_, target, _), field)| Check { target, field, is_given: Vec::new() };
    let (mut checks, mut lines): (Vec<Check>, _) = (checked.iter().zip(fields).map(check).collect(), Vec::new());
    let fallbacks: Vec<Option<Number>> = fallbacks.into_iter().map(|value| value.map(Number::from)).collect();

    let skipped = sheet.read(|line, values| {
        if lines.len() * (columns.len() + 1) * 8 > BYTES {
            let error = Diagnostic::new(format!("the rows pass the limit of {} MiB in memory", BYTES >> 20));
            return Err(error.help("split the table"));
        }
        for (field, (key, port)) in operands.iter().zip(design.operands()) {
            let missing = || Diagnostic::new(format!("the input `{}` needs a value", port.name));
            field.push(&mut columns, values[key].as_ref().or(fallbacks[key].as_ref()).ok_or_else(missing)?);
        }
        for (check, &(key, ..)) in checks.iter_mut().zip(&checked) {
            check.field.push(&mut columns, values[key].as_ref().unwrap_or(&Number::Small(0)));
            check.is_given.push(values[key].is_some());
        }
        lines.push(line);
        Ok(())
    })?;
    checks.retain(|check| check.is_given.contains(&true));
    Ok((Vectors { columns, operands, checks, lines }, skipped.warnings))
}

impl Vectors {
    /// How many rows there are: at least one.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn line(&self, row: usize) -> u64 {
        self.lines[row]
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = Target> {
        self.checks.iter().map(|check| check.target)
    }

    pub(crate) fn expectations(&self, row: usize) -> impl Iterator<Item = (Target, Number)> {
        let given = self.checks.iter().filter(move |check| check.is_given[row]);
        given.map(move |check| (check.target, check.field.plain(&self.columns, row)))
    }

    /// From the least to the greatest value of each operand.
    pub(crate) fn ranges(&self) -> Vec<RangeInclusive<BigInt>> {
        let range = |field: &Field| {
            let values = (0..self.rows()).map(|row| BigInt::from(field.plain(&self.columns, row)));
            values.clone().min().unwrap_or_default()..=values.max().unwrap_or_default()
        };
        self.operands.iter().map(range).collect()
    }

    /// All that the runs depend on.
    pub(crate) fn words(&self) -> impl Iterator<Item = u64> {
        let given = self.checks.iter().flat_map(|check| &check.is_given).map(|&is_given| is_given.into());
        let targets = self.targets().flat_map(|target| format!("{target:?}").into_bytes()).map(u64::from);
        self.columns.iter().flatten().copied().chain(given).chain(targets)
    }

    pub(crate) fn fill(&self, rows: Range<usize>, batch: &mut Batch) {
        batch.operands.iter_mut().zip(&self.columns).for_each(|(to, from)| to.copy_from_slice(&from[rows.clone()]));
    }
}
