//! From a caller's array to the columns of a batch.

use std::ops::Range;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sim_core::{Bits, Design, Encoding, Net};
use sim_verify::Named;

use crate::{Error, Result};

/// The plain numbers of one operand: one for each run, or one for all.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the types say it all")]
pub enum Column<'a> {
    Unsigned(&'a [u64]),
    Signed(&'a [i64]),
    Wide(&'a [BigInt]),
}

impl Column<'_> {
    fn len(self) -> usize {
        match self {
            Self::Unsigned(numbers) => numbers.len(),
            Self::Signed(numbers) => numbers.len(),
            Self::Wide(numbers) => numbers.len(),
        }
    }

    fn rows(self, rows: Range<usize>) -> Self {
        match self {
            Self::Unsigned(numbers) => Self::Unsigned(&numbers[rows]),
            Self::Signed(numbers) => Self::Signed(&numbers[rows]),
            Self::Wide(numbers) => Self::Wide(&numbers[rows]),
        }
    }
}

/// A port, with its numbers.
pub struct Operand<'a> {
    port: &'a Net,
    plain: Encoding,
    column: Column<'a>,
}

impl<'a> Operand<'a> {
    /// Those of `design`, for `runs` runs.
    pub fn all(design: &'a Design, given: &Named<Column<'a>>, runs: usize) -> Result<Vec<Self>> {
        if let Some(name) = given.names().find(|name| design.operands().all(|(_, port)| port.name != *name)) {
            return Err(crate::ports::unknown(name, design, &[]));
        }
        let operand = |(index, port @ Net { name, .. }): (usize, &'a Net)| {
            let default = design.defaults[index].as_ref().map(|value| Column::Wide(std::slice::from_ref(value)));
            let column = given.get(name).copied().or(default);
            let column = column.ok_or_else(|| Error::new(format!("the input `{name}` needs a value")))?;
            let this = Self { port, plain: port.bus.encoding.plain(), column };
            match column.len() {
                1 => this.check(column, 0).map(|()| this),
                length if length == runs => Ok(this),
                length => Err(Error::new(format!("the input `{name}` has {length} values, and there are {runs} runs"))),
            }
        };
        design.operands().map(operand).collect()
    }

    /// The columns that it has in a batch.
    pub fn words(&self) -> usize {
        self.plain.width().div_ceil(64) as usize
    }

    /// Refuses `numbers`, which start in the row `first`, if one is out of range.
    fn check(&self, numbers: Column<'_>, first: usize) -> Result<()> {
        let Net { name, bus, .. } = self.port;
        let range = bus.encoding.range();
        let (least, greatest) = (range.start().to_i64().unwrap_or(i64::MIN), range.end().to_i64().unwrap_or(i64::MAX));
        let (most, span) = (range.end().to_u64().unwrap_or(u64::MAX), greatest.abs_diff(least));
        let is_outside = |number: &i64| number.wrapping_sub(least) as u64 > span;
        let stray = match numbers {
            Column::Unsigned(all) => all.iter().position(|&it| it > most).map(|row| (row, all[row].to_string())),
            Column::Signed(all) => all.iter().position(is_outside).map(|row| (row, all[row].to_string())),
            Column::Wide(all) => all.iter().position(|it| !range.contains(it)).map(|row| (row, all[row].to_string())),
        };
        let Some((offset, value)) = stray else { return Ok(()) };
        let (row, span) = (first + offset, bus.encoding.span());
        Err(Error::new(format!("{value}, in row {row}, is out of range for the input `{name}`, which takes {span}")))
    }

    /// Puts `rows` in `words`, its columns. They are checked only now, so that they come from memory once.
    pub fn copy(&self, rows: Range<usize>, words: &mut [Vec<u64>]) -> Result<()> {
        let numbers = if self.column.len() == 1 { self.column } else { self.column.rows(rows.clone()) };
        let width = self.plain.width();
        words.iter_mut().for_each(Vec::clear);
        match numbers {
            Column::Unsigned(numbers) => {
                words[0].extend(numbers);
                words[1..].iter_mut().for_each(|higher| higher.push(0));
            }
            Column::Signed(numbers) => {
                words[0].extend(numbers.iter().map(|&number| number as u64));
                let signs = numbers.iter().map(|number| (number >> 63) as u64);
                words[1..].iter_mut().for_each(|higher| higher.extend(signs.clone()));
            }
            Column::Wide(numbers) => {
                for bits in numbers.iter().map(|number| Bits::from_integer(number, width)) {
                    words.iter_mut().zip(bits.words()).for_each(|(column, &word)| column.push(word));
                }
            }
        }
        // A column that is short has one word for all its runs.
        words.iter_mut().for_each(|column| column.resize(rows.len(), column[0]));
        if self.plain.is_signed() {
            let top = u64::MAX >> (width.wrapping_neg() % 64);
            words.last_mut().into_iter().flatten().for_each(|word| *word &= top);
        }
        self.check(numbers, rows.start)
    }
}
