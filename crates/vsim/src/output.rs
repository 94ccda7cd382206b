//! Writing results, so that nothing is ever lost.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use sim_lang::{Disk, Files};
use sim_wave::is_generated_layout;
use tempfile::TempPath;

use crate::error::{Error, Result};

/// Prints `text` and a newline. A reader that has gone away is no error.
pub fn print(text: impl Display) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref(), cause))
        }
        _ => Ok(()),
    }
}

/// Prints `text` and a newline to standard error.
pub fn remark(text: impl Display) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Whether `path` is a name for standard output.
pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path)
}

/// Whether a GTKWave layout may be written at `path`: not over one that the user has saved.
pub fn is_replaceable_layout(path: &Path) -> bool {
    let is_ours = || path.is_file() && Disk.read(path).is_ok_and(|contents| is_generated_layout(&contents));
    path.symlink_metadata().is_err() || is_ours()
}

/// Replaces the file at `path` with `contents`, or leaves it as it was. See [`Output::create`].
pub fn write(path: &Path, contents: impl AsRef<[u8]>, inputs: &[PathBuf]) -> Result<()> {
    let output = Output::create(path, inputs)?;
    output.file().write_all(contents.as_ref()).map_err(|cause| Error::writing(path, cause))?;
    output.commit()
}

/// A file that takes its place only when it is complete.
pub struct Output {
    path: PathBuf,
    file: File,
    /// Where it is being written, and the file that it will replace. A pipe or a device is written directly.
    draft: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Starts a file, making its folder if need be. It refuses a `path` that is one of `inputs`.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        // Following links keeps them, and finds an input under any of its names.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
            return Err(Error::writing(path, "it is an input of this command"));
        }
        Self::open(path, target).map_err(|cause| Error::writing(path, cause))
    }

    fn open(path: &Path, target: PathBuf) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self { path: path.into(), file: File::options().write(true).open(path)?, draft: None });
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let create = |draft: &Path| File::create_new(draft);
        let (file, draft) = tempfile::Builder::new().prefix(".vsim-").make_in(folder, create)?.into_parts();
        if let Some(existing) = existing {
            // A rename would replace even a file that its owner has protected.
            File::options().append(true).open(&target)?;
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), file, draft: Some((draft, target)) })
    }

    /// Unbuffered. `&File` can write and seek.
    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn commit(self) -> Result<()> {
        drop(self.file);
        let Some((draft, target)) = self.draft else { return Ok(()) };
        draft.persist(target).map_err(|failure| Error::writing(&self.path, failure.error))
    }
}
