//! The circuits that come inside the binary.

use std::io;
use std::path::Path;

use sim_lang::Files;

/// Each file's path below `circuits/`, and its text.
pub const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// Reads from [`FILES`].
pub struct Bundled;

impl Files for Bundled {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = FILES.iter().find(|(name, _)| Path::new(name) == path);
        file.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

/// The name and path of each circuit that stands on its own. Other folders hold blocks of these.
pub fn circuits() -> impl Iterator<Item = (&'static str, &'static Path)> + Clone {
    FILES.iter().filter_map(|(path, _)| {
        let name = path.trim_start_matches("examples/").strip_suffix(".ron")?;
        (!name.contains('/')).then_some((name, Path::new(path)))
    })
}

/// The circuit that a user means by `rns_divider`, `rns_divider.ron` or `circuits/rns_divider.ron`.
pub fn find(name: &Path) -> Option<&'static Path> {
    let name = name.strip_prefix("circuits").unwrap_or(name);
    let is_meant = |short: &Path| name == short || name == short.with_extension("");
    circuits().map(|(_, path)| path).find(|path| is_meant(path) || path.strip_prefix("examples").is_ok_and(is_meant))
}
