//! A table with one row for each cycle.

use num_bigint::BigInt;
use sim_core::{Design, End, Row, Stimulus};

use super::sheet::{Sheet, Slot, fallbacks};
use crate::Flaw;
use crate::text::grouped;

/// The most rows, changes of an input and expected values in one stimulus, together.
const ENTRIES: usize = 1 << 24;

/// Reads a table whose row *n* is cycle *n*, and gives it with its warnings. The run ends in the last row.
///
/// Columns are named after ports, and `start` is an input like any other. An empty cell, `_` or `-` holds an input
/// and does not check an output. An input with no value in the first row takes it from `held`, which pairs input ports
/// with values, or else from its default. A row with no value directly under the header needs a `_`, or it could be a
/// row of units.
///
/// # Panics
///
/// If `held` has a port that `design` has not.
pub fn read_stimulus(text: &str, design: &Design, held: &[(usize, BigInt)]) -> Result<(Stimulus, Vec<Flaw>), Flaw> {
    let (inputs, outputs) = (design.netlist.inputs(), design.netlist.outputs());
    let slots: Vec<Slot<'_>> = inputs.iter().chain(outputs).map(|it| Slot::new(&it.name, &it.bus.encoding)).collect();
    let sheet = Sheet::open(text, &slots)?;
    let fallbacks = fallbacks(&sheet, &design.defaults, held)?;
    if let Some(port) = (0..inputs.len()).find(|&port| !sheet.has(port) && fallbacks[port].is_none()) {
        return Err(sheet.blame_header(Flaw::new(format!("there is no column for the input `{}`", inputs[port].name))));
    }

    let (mut rows, mut entries, mut current) = (Vec::<Row>::new(), 0, vec![None; inputs.len()]);
    let leftovers = sheet.read(|_, values| {
        let mut row = Row::default();
        for (port, value) in values[..inputs.len()].iter().enumerate() {
            match value {
                Some(value) if current[port].as_ref() != Some(value) => {
                    row.inputs.push((port, current[port].insert(value.clone()).clone().into()));
                }
                None if rows.is_empty() => {
                    let missing =
                        || Flaw::new(format!("the input `{}` needs a value in the first row", inputs[port].name));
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
            return Err(Flaw::new(format!("the table passes the limit of {} rows and values", grouped(ENTRIES))));
        }
        rows.push(row);
        Ok(())
    })?;

    let gap = leftovers.gap.map(|line| {
        Flaw::new("a row with no value is passed over")
            .at(line)
            .help("for a cycle that changes nothing, write `_` in it")
    });
    let end = End::After(rows.len() as u64 - 1);
    Ok((Stimulus::new(rows, end), leftovers.warnings.into_iter().chain(gap).collect()))
}
