//! Reading tables, shards and baselines.

use std::path::Path;

use sim_lang::{Disk, Files, decode_text};
use sim_verify::Flaw;

use crate::error::{Error, Result};
use crate::output::remark;

pub fn read(path: &Path) -> Result<String> {
    Disk.read(path).and_then(|bytes| decode_text(&bytes)).map_err(|cause| Error::reading(path, cause))
}

/// The error for a flaw in the file at `path`.
pub fn complaint(path: &Path, flaw: Flaw) -> Error {
    flaw.help.iter().fold(Error::new(placed(path, &flaw)), Error::help)
}

pub fn warn(path: &Path, flaws: &[Flaw]) {
    for flaw in flaws {
        let help = flaw.help.as_ref().map_or(String::new(), |help| format!("\n  = help: {help}"));
        remark(format!("warning: {}{help}", placed(path, flaw)));
    }
}

fn placed(path: &Path, flaw: &Flaw) -> String {
    format!("{}{}{flaw}", path.display(), if flaw.line.is_some() { ", " } else { ": " })
}
