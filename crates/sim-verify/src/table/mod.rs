//! Tables of port values, as people and spreadsheets save them.
//!
//! The header names ports, in any order and any case. Cells are split by commas, semicolons or tabs. A title above
//! the header, blank rows and columns of notes are passed over. Whatever could be read in two ways is refused.

mod cell;
mod header;
mod sheet;
mod stimulus;
mod vectors;

use std::fmt;

pub use stimulus::read_stimulus;
pub(crate) use vectors::Target;
pub use vectors::{Vectors, read_vectors};

/// What is wrong with a text file, or worth a warning, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flaw {
    /// From 1, or `None` for the file as a whole.
    pub line: Option<u64>,
    /// What it is.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
}

impl Flaw {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into(), help: None }
    }

    pub(crate) fn at(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// The line and the message.
impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.message)
    }
}

impl std::error::Error for Flaw {}
