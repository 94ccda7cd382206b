//! Where circuit files come from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component as Step, Path, PathBuf};

use sim_core::limits::FILE_BYTES;

/// A place to read files from.
pub trait Files {
    /// The whole of a file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The one path that stands for every spelling of `path`, and is read in its place.
    fn identity(&self, path: &Path) -> PathBuf {
        tidy(path)
    }
}

/// The file system.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        check_size(length)?;
        read_into(Vec::with_capacity(length as usize), file)
    }

    /// A link to a file is not followed, since the files that it names are sought beside the link.
    fn identity(&self, path: &Path) -> PathBuf {
        let real = || Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?));
        real().unwrap_or_else(|| tidy(path))
    }
}

/// All of a pipe or a device, which has no length to ask for, and may have no end.
pub fn read_stream(stream: impl Read) -> io::Result<Vec<u8>> {
    read_into(Vec::new(), stream)
}

fn read_into(mut bytes: Vec<u8>, stream: impl Read) -> io::Result<Vec<u8>> {
    check_size(stream.take(FILE_BYTES + 1).read_to_end(&mut bytes)? as u64).map(|()| bytes)
}

fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > FILE_BYTES {
        let message = format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    Ok(())
}

/// Files in memory, as pairs of path and contents.
impl<T: AsRef<[u8]>, const N: usize> Files for [(&str, T); N] {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, contents)| contents.as_ref().to_vec()).ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

/// `path` without `.`, and with each `folder/..` cancelled.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for step in path.components() {
        match (step, tidied.components().next_back()) {
            (Step::CurDir, _) => {}
            (Step::ParentDir, Some(Step::Normal(_))) => drop(tidied.pop()),
            _ => tidied.push(step),
        }
    }
    tidied
}
