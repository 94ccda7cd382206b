//! Where the rows of `--csv` go.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::output::Output;

/// It keeps the error of a write, so that the message can name the path.
pub struct Csv<'a> {
    path: &'a Path,
    output: Output,
    /// What stops the sweep, if that is to end when the reader of a pipe has seen enough.
    stop: Option<&'a AtomicBool>,
    error: Option<io::Error>,
}

impl<'a> Csv<'a> {
    pub fn create(path: &'a Path, inputs: &[PathBuf], stop: Option<&'a AtomicBool>) -> Result<Self> {
        Ok(Self { path, output: Output::create(path, inputs)?, stop, error: None })
    }

    /// Whether it has ended the sweep. `Err` if a write has failed for any other cause than a closed pipe.
    pub fn is_abandoned(&self) -> Result<bool> {
        match &self.error {
            Some(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::writing(self.path, cause)),
            error => Ok(error.is_some() && self.stop.is_some()),
        }
    }

    pub fn commit(self) -> Result<()> {
        self.output.commit()
    }
}

impl Write for Csv<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.output.file().write_all(bytes).map_err(|cause| self.error.insert(cause).kind()) {
            // Ending as if by Ctrl-C keeps the failures that have been found, for the exit status.
            Err(io::ErrorKind::BrokenPipe) => self.stop.iter().for_each(|stop| stop.store(true, Ordering::Relaxed)),
            other => other?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
