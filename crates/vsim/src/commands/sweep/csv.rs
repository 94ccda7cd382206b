//! Where the rows of `--csv` go.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::output::{Output, is_stdout};

/// It keeps the error of a write, so that the message can name the path.
pub struct Csv<'a> {
    path: &'a Path,
    /// `None` for standard output.
    output: Option<Output>,
    error: Option<io::Error>,
}

impl<'a> Csv<'a> {
    pub fn create(path: &'a Path, inputs: &[PathBuf]) -> Result<Self> {
        let output = (!is_stdout(path)).then(|| Output::create(path, inputs)).transpose()?;
        Ok(Self { path, output, error: None })
    }

    /// Whether it is a pipe whose reader has seen enough. `Err` if a write has failed for any other cause.
    pub fn is_abandoned(&self) -> Result<bool> {
        match &self.error {
            Some(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::writing(self.path, cause)),
            error => Ok(error.is_some()),
        }
    }

    pub fn commit(self) -> Result<()> {
        self.output.map_or(Ok(()), Output::commit)
    }
}

impl Write for Csv<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &self.output {
            Some(output) => output.file().write_all(bytes),
            None => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        };
        written.map(|()| bytes.len()).map_err(|cause| self.error.insert(cause).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
