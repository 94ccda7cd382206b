//! The rows below a header, as numbers in the range of their columns.

use csv::StringRecord;
use num_bigint::BigInt;

use super::cell::{bare, is_blank, is_numeric};
use super::header::{Column, Header, names, reader, unknown};
use super::key::Key;
use super::radix::Survey;
use crate::diagnostic::{Diagnostic, Parsed};
use crate::field::Number;
use crate::text::{counted, excerpt};

pub(super) struct Sheet<'a> {
    /// The text below the header.
    body: &'a str,
    keys: &'a [Key<'a>],
    header: Header,
    columns: Vec<Column>,
}

/// What [`Sheet::read`] passed over.
pub(super) struct Skipped {
    pub warnings: Vec<Diagnostic>,
    /// The first line between two rows that has only empty cells. With one column, that is any blank line.
    pub gap: Option<u64>,
}

impl<'a> Sheet<'a> {
    /// The columns that are named in `notes` are passed over.
    pub fn open(text: &'a str, keys: &'a [Key<'a>], notes: &[String]) -> Parsed<Self> {
        let header = Header::find(text, &names(keys))?;
        Ok(Self { body: &text[header.end..], keys, columns: header.columns(keys, notes)?, header })
    }

    pub fn has(&self, key: usize) -> bool {
        self.columns.iter().any(|column| matches!(column, Column::Known { key: own, .. } if *own == key))
    }

    /// The error for an input that has no column.
    pub fn lacks(&self, key: usize, help: Option<String>) -> Diagnostic {
        let message = format!("there is no column for the input `{}`", self.keys[key].name);
        self.blame_header(Diagnostic { line: None, message, help })
    }

    /// Puts `error` on the header's line. A misspelt column is the likelier cause, if there is one.
    pub fn blame_header(&self, error: Diagnostic) -> Diagnostic {
        let misspelt = self.read(|_, _| Ok(())).err().filter(|error| error.line == Some(self.header.line));
        misspelt.unwrap_or_else(|| error.at(self.header.line))
    }

    /// Calls `each` with the line of every row, and its value for each key.
    pub fn read(&self, mut each: impl FnMut(u64, &[Option<Number>]) -> Parsed<()>) -> Parsed<Skipped> {
        let mut survey = Survey::new(&self.columns, self.keys);
        // A damaged row is reported by the second pass, in its turn.
        let _ = self.rows(|line, record| {
            survey.add(line, record);
            Ok(())
        });
        let mut warnings = Vec::new();
        let radixes = survey.radixes(&mut warnings)?;

        let mut values = vec![None; self.keys.len()];
        let mut is_lost = vec![false; self.columns.len()];
        let mut row = 0;
        let gap = self.rows(|line, record| {
            self.read_row(record, &radixes, &mut values)?;
            self.note_unread(record, row, &mut is_lost)?;
            row += 1;
            each(line, &values)
        })?;
        for (name, _) in self.header.cells.iter().zip(is_lost).filter(|&(_, is_lost)| is_lost) {
            let column = if name.is_empty() { "with no name".into() } else { format!("`{}`", excerpt(name)) };
            let message = format!("the column {column} names nothing in the circuit, and is passed over");
            warnings.push(Diagnostic::new(message).at(self.header.line));
        }
        Ok(Skipped { warnings, gap })
    }

    /// Calls `each` with the line and the cells of every row, and gives the first [gap](Skipped::gap).
    fn rows(&self, mut each: impl FnMut(u64, &StringRecord) -> Parsed<()>) -> Parsed<Option<u64>> {
        let (mut reader, mut record) = (reader(self.body, self.header.separator), StringRecord::new());
        let (mut start, mut next_line, mut rows) = (0, self.header.line + 1, 0u64);
        let (mut last_gap, mut gap, mut follows_header) = (None, None, true);
        while reader.read_record(&mut record).map_err(|cause| Diagnostic::new(cause.to_string()).at(next_line))? {
            // The reader's own line numbers do not count the empty lines before a record.
            let end = reader.position().byte() as usize;
            let source = self.body.get(start..end).unwrap_or_default();
            let line = next_line + source.bytes().take_while(|&byte| byte == b'\n').count() as u64;
            let has_one_column = self.columns.len() == 1;
            last_gap = last_gap.or((rows > 0 && has_one_column && line > next_line).then_some(next_line));
            (start, next_line) = (end, next_line + source.bytes().filter(|&byte| byte == b'\n').count() as u64);

            self.check_quotes(&record, source).map_err(|error| error.at(line))?;
            if record.iter().all(|cell| bare(cell).is_empty()) {
                last_gap = last_gap.or((rows > 0 && (has_one_column || record.len() > 1)).then_some(line));
            } else if record.iter().map(bare).eq(&self.header.cells) {
                // Files have been joined here.
                follows_header = true;
            } else if !self.is_comment(&record) {
                if std::mem::take(&mut follows_header) {
                    self.check_first_row(&record).map_err(|error| error.at(line))?;
                }
                each(line, &record).map_err(|error| Diagnostic { line: error.line.or(Some(line)), ..error })?;
                (rows, gap) = (rows + 1, last_gap);
            }
        }
        if rows == 0 {
            return Err(Diagnostic::new("there is no row below this header").at(self.header.line));
        }
        Ok(gap)
    }

    /// The CSV reader lets a stray quote swallow the rows after it.
    fn check_quotes(&self, record: &StringRecord, source: &str) -> Parsed<()> {
        let is_closed = |cell: &str| {
            let after = source.split_once(&format!("\"{}\"", cell.replace('"', "\"\""))).map(|(_, after)| after);
            after.is_some_and(|it| it.bytes().next().is_none_or(|it| [b'\n', self.header.separator].contains(&it)))
        };
        if source.contains('"') && !record.iter().filter(|cell| cell.contains('\n')).take(100).all(is_closed) {
            return Err(Diagnostic::new("a quote opens here, and does not close"));
        }
        Ok(())
    }

    /// Under a header, a row with no value may be a rule or a row of units. As a cycle it would shift all the others.
    fn check_first_row(&self, record: &StringRecord) -> Parsed<()> {
        let mut cells = self.columns.iter().zip(record).filter(|(column, _)| matches!(column, Column::Known { .. }));
        let says_nothing = |(_, cell): (_, &str)| ["", "-"].contains(&bare(cell));
        if cells.next().is_some_and(says_nothing) && cells.all(says_nothing) {
            let error =
                Diagnostic::new("this row has no value, and under the header it may be a rule or a row of units");
            return Err(error.help("delete it or, if it is meant to count, write `_` in it"));
        }
        Ok(())
    }

    /// A code fence counts as one.
    fn is_comment(&self, record: &StringRecord) -> bool {
        let first = bare(&record[0]);
        let may_be_comment = record.len() == 1 || matches!(self.columns[0], Column::Known { .. });
        let has_mark = first == "#" || ["# ", "//", "```"].iter().any(|mark| first.starts_with(mark));
        may_be_comment && has_mark
    }

    fn read_row(&self, record: &StringRecord, radixes: &[u32], values: &mut [Option<Number>]) -> Parsed<()> {
        let needed =
            self.columns.iter().rposition(|column| matches!(column, Column::Known { .. })).map_or(0, |it| it + 1);
        if !(needed..=self.columns.len()).contains(&record.len()) {
            let (cells, columns) = (counted(record.len(), "cell"), self.columns.len());
            let error = Diagnostic::new(format!("this row has {cells}, and the header has {columns}"));
            return Err(match self.header.separator {
                b',' if record.len() > columns => error.help("a number with commas in it needs quotes"),
                _ => error,
            });
        }
        for ((column, &radix), cell) in self.columns.iter().zip(radixes).zip(record) {
            if let Column::Known { key, .. } = *column {
                let value = self.keys[key].read(bare(cell), radix, self.header.separator == b',');
                values[key] = value.map_err(|error| Diagnostic {
                    message: format!("column `{}`: {}", self.keys[key].name, error.message),
                    ..error
                })?;
            }
        }
        Ok(())
    }

    /// Marks the columns that are not read, though they hold something. `row` counts from 0.
    fn note_unread(&self, record: &StringRecord, row: u64, is_lost: &mut [bool]) -> Parsed<()> {
        for (position, (column, cell)) in self.columns.iter().zip(record).enumerate() {
            match column {
                Column::Unknown(name) if is_numeric(bare(cell)) => {
                    return Err(unknown(name, position, &names(self.keys)).at(self.header.line));
                }
                Column::Unknown(name) => is_lost[position] |= !name.is_empty() && !is_blank(bare(cell)),
                // Numbers that do not count the rows may be those of a port whose name was left out.
                Column::Index => is_lost[position] |= bare(cell).parse().is_ok_and(|it| !(row..=row + 1).contains(&it)),
                Column::Known { .. } | Column::Notes => {}
            }
        }
        Ok(())
    }
}

/// For each input port, the value that it has where the table gives none.
pub(super) fn fallbacks(
    sheet: &Sheet<'_>,
    defaults: &[Option<BigInt>],
    held: &[(usize, BigInt)],
) -> Parsed<Vec<Option<BigInt>>> {
    let mut values = defaults.to_vec();
    for (port, value) in held {
        let key = &sheet.keys[*port];
        if sheet.has(*port) {
            let error = Diagnostic::new(format!("the input `{}` has a column, and is given a value as well", key.name));
            return Err(error.at(sheet.header.line));
        } else if !key.range.contains(value) {
            return Err(Diagnostic::new(format!("{value} is out of range for the input `{}`", key.name)));
        }
        values[*port] = Some(value.clone());
    }
    Ok(values)
}
