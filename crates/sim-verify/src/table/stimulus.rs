//! A table with one row for each cycle.

use num_bigint::BigInt;
use sim_core::{Design, End, Row, Stimulus};

use super::key::Key;
use super::sheet::{Sheet, fallbacks};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::text::grouped;

/// The most rows, changes of an input and expected values in one stimulus, together.
const ENTRIES: usize = 1 << 24;

/// Reads a table whose row *n* is cycle *n*, and gives it with its warnings. The run ends in the last row.
///
/// Columns are named after ports, and `start` is an input like any other. An empty cell, `_` or `-` holds an input
/// and does not check an output, and neither does `X`. An input with no value in the first row takes it from `held`, which pairs input ports
/// with values, or else from its default. A row with no value directly under the header needs a `_`, or it could be a
/// row of units.
///
/// # Panics
///
/// If `held` has a port that `design` has not.
pub fn read_stimulus(text: &str, design: &Design, held: &[(usize, BigInt)]) -> Parsed<(Stimulus, Vec<Diagnostic>)> {
    let inputs = design.netlist.inputs();
    let keys: Vec<Key<'_>> = Key::of_ports(&design.netlist).collect();
    let sheet = Sheet::open(text, &keys, &[])?;
    let fallbacks = fallbacks(&sheet, &design.defaults, held)?;
    if let Some(port) = (0..inputs.len()).find(|&port| !sheet.has(port) && fallbacks[port].is_none()) {
        return Err(sheet.lacks(port, None));
    }

    let (mut rows, mut entries, mut current) = (Vec::<Row>::new(), 0, vec![None; inputs.len()]);
    let skipped = sheet.read(|_, values| {
        let mut row = Row::default();
        for (port, value) in values[..inputs.len()].iter().enumerate() {
            match value {
                Some(value) if current[port].as_ref() != Some(value) => {
                    row.inputs.push((port, current[port].insert(value.clone()).clone().into()));
                }
                None if rows.is_empty() => {
                    let missing =
                        || Diagnostic::new(format!("the input `{}` needs a value in the first row", inputs[port].name));
                    row.inputs.push((port, fallbacks[port].clone().ok_or_else(missing)?));
                }
                _ => {}
            }
        }
        let expected = values[inputs.len()..].iter().enumerate();
        row.outputs = expected.filter_map(|(port, value)| Some((port, value.clone()?.into()))).collect();
        row.inputs.shrink_to_fit();
        row.outputs.shrink_to_fit();
        entries += 1 + row.inputs.len() + row.outputs.len();
        if entries > ENTRIES {
            return Err(Diagnostic::new(format!("the table passes the limit of {} rows and values", grouped(ENTRIES))));
        }
        rows.push(row);
        Ok(())
    })?;

    let gap = skipped.gap.map(|line| {
        Diagnostic::new("a row with no value is passed over")
            .at(line)
            .help("for a cycle that changes nothing, write `_` in it")
    });
    let end = End::After(rows.len() as u64 - 1);
    Ok((Stimulus::new(rows, end), skipped.warnings.into_iter().chain(gap).collect()))
}
