//! Verilog as text: just enough of the language to find the places where Yosys and a simulator part ways.
//!
//! Nothing here elaborates or judges the source. What it does not understand goes to Yosys as it is.

mod declarations;
mod keywords;
mod lexer;
mod list;
mod macros;
mod preprocess;
mod references;
mod shapes;
mod statements;
mod stream;
mod syntax;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use sim_lang::{Disk, Files, decode_text};

pub(crate) use declarations::Dimension;
pub(crate) use keywords::is_keyword;
pub(crate) use lexer::Kind;
pub(crate) use list::Inputs;
pub(crate) use preprocess::{Synthesis, preprocess};
pub(crate) use references::{Reference, Select};
pub(crate) use shapes::Shape;
pub(crate) use statements::{Block, Context, Statement};
pub(crate) use syntax::{Span, Syntax};

use crate::import::{ImportError, Result};

/// A line of one of the user's files.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    /// As the user would name it.
    pub file: Rc<str>,
    pub line: u32,
}

impl std::fmt::Display for Place {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

impl Place {
    pub fn error(&self, message: impl std::fmt::Display) -> ImportError {
        ImportError::at(&self.to_string(), message)
    }
}

/// A word or a symbol, after macros have been expanded.
#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: Box<str>,
    /// For a macro's token, where the macro is used.
    pub place: Place,
    /// Where the code that hides it from synthesis begins, if any does: `` `ifndef SYNTHESIS `` or `translate_off`.
    pub region: Option<Place>,
    /// Whether white space came before it.
    pub is_spaced: bool,
    /// Whether a `full_case` attribute or comment came before it.
    pub follows_full_case: bool,
}

/// The text of the file that the user knows as `path`, from `folder`.
pub(crate) fn read(folder: &Path, path: &Path) -> Result<String> {
    let bytes = Disk.read(&folder.join(path));
    bytes.and_then(|bytes| decode_text(&bytes)).map_err(|cause| ImportError::reading(path, cause))
}

/// The first of `paths` that leads from `folder` to a file.
pub(crate) fn find(folder: &Path, paths: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    paths.into_iter().find(|path| folder.join(path).is_file())
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}
