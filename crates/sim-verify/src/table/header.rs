//! Finding the header, the separator, and what each column is.

use csv::{ReaderBuilder, StringRecord};
use sim_lang::nearest;

use super::cell::{bare, is_numeric};
use super::key::Key;
use super::label::Label;
use crate::diagnostic::{Diagnostic, Parsed};
use crate::text::{counted, excerpt, listed};

/// The header must be among this many lines that are not blank.
const TITLE_LINES: usize = 100;

/// Columns with these names are for people, whatever they hold.
const NOTES: [&str; 8] = ["note", "notes", "comment", "comments", "description", "name", "label", "verdict"];

/// What a column is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    /// The key at this position, with the radix that the header gives it.
    Known {
        key: usize,
        radix: Option<u32>,
    },
    Notes,
    /// The labels of a data frame's rows.
    Index,
    /// Of no known name. It is harmless while it holds no number.
    Unknown(String),
}

pub(super) struct Header {
    pub line: u64,
    /// Where in the text the next line starts.
    pub end: usize,
    pub separator: u8,
    pub cells: Vec<String>,
}

pub(super) fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

impl Header {
    /// The line above the first row of numbers that has the most of `names`.
    pub fn find(text: &str, names: &[&str]) -> Parsed<Self> {
        let (mut best, mut end, mut numbers) = (None, 0, None);
        let lines = (1..).zip(text.split_inclusive('\n')).map(|(line, text)| {
            end += text.len();
            (line, end, text)
        });
        let mut lines = lines.filter(|(.., text)| !text.trim().is_empty()).take(TITLE_LINES).peekable();
        if lines.peek().is_none() {
            return Err(Diagnostic::new("the table is empty"));
        }
        for (line, end, text) in lines {
            let splits = [b',', b';', b'\t'].map(|separator| {
                let record: StringRecord = reader(text, separator).records().flatten().next().unwrap_or_default();
                Self { line, end, separator, cells: record.iter().map(|cell| bare(cell).into()).collect() }
            });
            let figures = splits.iter().filter_map(Self::numbers).max();
            numbers = numbers.or(figures.map(|_| line));
            if figures.is_some_and(|figures| figures > 1 || best.is_some()) {
                break;
            }
            // A lone number, such as a date, may be a title, unless the table has just one column.
            for header in splits.into_iter().filter(|header| numbers.is_none() || header.cells.len() > 1) {
                let score = header.score(names);
                if score > best.as_ref().map_or((0, 0), |(score, _)| *score) {
                    best = Some((score, header));
                }
            }
        }
        best.map(|(_, header)| header).ok_or_else(|| {
            let error = match numbers {
                Some(line) => Diagnostic::new("no line above this row of numbers names a port of the circuit").at(line),
                None => Diagnostic::new("no line names a port of the circuit"),
            };
            error.help(format!("start with a header of {}, split by commas, semicolons or tabs", listed(names)))
        })
    }

    /// How many numbers it has, if it has nothing else.
    fn numbers(&self) -> Option<usize> {
        let cells = self.cells.iter().filter(|cell| !cell.is_empty());
        cells.clone().all(|cell| is_numeric(cell)).then(|| cells.count()).filter(|&count| count > 0)
    }

    /// How many cells are names, and how many are close to one.
    fn score(&self, names: &[&str]) -> (usize, usize) {
        let is_name = |cell: &&String| {
            let label = Label::of(cell);
            names.iter().any(|name| name.eq_ignore_ascii_case(cell) || label.resembles(name))
        };
        let is_near = |cell: &&String| cell.len() > 2 && nearest(cell, names.iter().copied()).is_some();
        (self.cells.iter().filter(is_name).count(), self.cells.iter().take(1000).filter(is_near).count())
    }

    pub fn columns(&self, keys: &[Key<'_>], notes: &[String]) -> Parsed<Vec<Column>> {
        let names = names(keys);
        let mut is_taken = vec![false; keys.len()];
        let mut columns = Vec::new();
        for position in 0..self.cells.len() {
            let column = match notes.iter().any(|name| bare(name) == self.cells[position]) {
                true => Column::Notes,
                false => self.column(position, keys, &names).map_err(|error| error.at(self.line))?,
            };
            if let Column::Known { key, .. } = column
                && std::mem::replace(&mut is_taken[key], true)
            {
                return Err(Diagnostic::new(format!("there are two columns for `{}`", names[key])).at(self.line));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    fn column(&self, position: usize, keys: &[Key<'_>], names: &[&str]) -> Parsed<Column> {
        let cell = &self.cells[position];
        let label = Label::of(cell);
        let is_notes = cell.starts_with('#') || NOTES.contains(&cell.to_lowercase().trim_end_matches('_'));
        // A name that has a plain column is not looked for in another.
        let is_free = |name: &str| !is_notes && !self.cells.iter().any(|other| other.eq_ignore_ascii_case(name));
        let rules: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name == cell,
            &|name| name.eq_ignore_ascii_case(cell),
            &|name| name == label.name && is_free(name),
            &|name| label.resembles(name) && is_free(name),
        ];
        let mut matches = rules.into_iter().map(|rule| Vec::from_iter((0..keys.len()).filter(|&key| rule(names[key]))));
        match matches.find(|found| !found.is_empty()).unwrap_or_default()[..] {
            // A counter of an instance in a list has brackets of its own.
            [key] if names[key].eq_ignore_ascii_case(cell) => Ok(Column::Known { key, radix: None }),
            [key] if label.width.is_some_and(|width| width != u64::from(keys[key].encoding.width())) => {
                let bits = counted(keys[key].encoding.width(), "bit");
                let error =
                    Diagnostic::new(format!("the column `{cell}` is not all of `{}`, which has {bits}", names[key]));
                Err(error.help("give each port one column"))
            }
            [key] => Ok(Column::Known { key, radix: label.radix }),
            [first, second, ..] => {
                Err(Diagnostic::new(format!("the column `{cell}` may be `{}` or `{}`", names[first], names[second])))
            }
            _ if is_notes => Ok(Column::Notes),
            // pandas writes the first with no name, and gives it the second when it has read that back.
            _ if (position == 0 && cell.is_empty()) || cell.starts_with("Unnamed: 0") => Ok(Column::Index),
            // Its cells may be numbers in a form that is not read, such as bare hexadecimal.
            _ if cell.len() > 2 && nearest(cell, names.iter().copied()).is_some() => Err(unknown(cell, 0, names)),
            _ => Ok(Column::Unknown(cell.clone())),
        }
    }
}

pub(super) fn names<'a>(keys: &[Key<'a>]) -> Vec<&'a str> {
    keys.iter().map(|key| key.name).collect()
}

/// The name that `cell` may be meant for: as a misspelling, or with more words, as in `expected q` or `x (hex)`.
fn near<'a>(cell: &str, names: &[&'a str]) -> Option<&'a str> {
    let mut words = cell.split(|it: char| !it.is_alphanumeric()).take(4);
    let within = || words.find_map(|word| names.iter().copied().find(|name| name.eq_ignore_ascii_case(word)));
    nearest(cell, names.iter().copied()).or_else(within)
}

/// The complaint about an unknown column that holds numbers.
pub(super) fn unknown(cell: &str, position: usize, names: &[&str]) -> Diagnostic {
    if cell.is_empty() {
        return Diagnostic::new(format!("column {} has numbers, but no name", position + 1))
            .help("name it `#` to have it passed over");
    }
    let cell = excerpt(cell);
    Diagnostic::new(format!("the column `{cell}` names nothing in the circuit")).help(match near(&cell, names) {
        Some(near) => format!("did you mean `{near}`? To have it passed over, name it `#{cell}`"),
        None => format!("the columns may be {}; to have it passed over, name it `#{cell}`", listed(names)),
    })
}
