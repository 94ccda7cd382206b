//! `vsim new`

use std::path::{Path, PathBuf};

use serde_json::json;
use sim_lang::nearest;

use crate::bundled;
use crate::error::{Error, Result, Status};
use crate::output::{print, quoted, write};

/// Start a circuit file: a copy of a bundled circuit, or a small one with a spec and tests
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vsim new my_unit\n  vsim new rns_divider\n  vsim new hardware/divider --from vedic_divider"
)]
pub struct Args {
    /// The file to make, with or without `.ron`. The name of a bundled circuit gives a copy of it
    name: PathBuf,

    /// The bundled circuit to copy
    #[arg(long, value_name = "CIRCUIT")]
    from: Option<String>,
}

impl Args {
    pub fn execute(self, json: bool) -> Result<Status> {
        let path = match self.name.extension() {
            _ if self.name.file_name().is_none() => return Err(Error::new("this is not the name of a file")),
            Some(extension) if extension == "ron" => self.name.clone(),
            _ => self.name.with_added_extension("ron"),
        };
        let files = self.files(&path)?;
        // A block that another copy has brought along may be there already.
        let is_there = |(file, text): &&(PathBuf, String)| {
            *file != path && std::fs::read(file).is_ok_and(|it| it == text.as_bytes())
        };
        let missing: Vec<&(PathBuf, String)> = files.iter().filter(|file| !is_there(file)).collect();
        if let Some((taken, _)) = missing.iter().find(|(file, _)| file.symlink_metadata().is_ok()) {
            return Err(Error::writing(taken, "it exists already").help("choose another name or folder"));
        }
        missing.iter().try_for_each(|(file, text)| write(file, text, &[]))?;

        let names: Vec<String> = missing.iter().map(|(file, _)| file.display().to_string()).collect();
        print(match json {
            true => json!({ "files": names }).to_string(),
            false => format!("wrote {}\nnext: vsim run {} --help", names.join(", "), quoted(&path.to_string_lossy())),
        })?;
        Ok(Status::Success)
    }

    /// The circuit and the files that it names, each with its text.
    fn files(&self, path: &Path) -> Result<Vec<(PathBuf, String)>> {
        let wanted = self.from.as_ref().map_or(path.file_stem().unwrap_or_default(), |from| from.as_ref());
        let original = match (bundled::find(wanted.as_ref()), &self.from) {
            (Some(original), _) => original,
            (None, None) => return Ok(vec![(path.into(), include_str!("starter.ron").into())]),
            (None, Some(from)) => {
                let near = nearest(from, bundled::circuits().map(|(name, _)| name));
                let help = near.map_or("`vsim list` names them".into(), |near| format!("did you mean `{near}`?"));
                return Err(Error::new(format!("there is no bundled circuit named `{from}`")).help(help));
            }
        };
        let (circuit, folder) = (bundled::open(original)?, original.parent().unwrap_or(original));
        let beside = |block: &Path| path.with_file_name(block.strip_prefix(folder).unwrap_or(block));
        let place = |name: &Path| if name == original { path.into() } else { beside(name) };
        let files: Vec<(PathBuf, String)> =
            circuit.sources().map(|(name, text)| (place(name.as_ref()), text.into())).collect();
        if files[1..].iter().any(|(block, _)| block == path) {
            return Err(Error::writing(path, "the circuit needs that name for one of its blocks"));
        }
        Ok(files)
    }
}
