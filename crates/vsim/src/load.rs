//! From the command line to a design.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use sim_lang::{Circuit, Disk, Elaborated, Options, nearest, parse_number};

use crate::bundled;
use crate::error::{Error, Result};
use crate::output::remark;

/// The arguments that choose a design.
#[derive(Clone, Debug, clap::Args)]
pub struct CircuitArgs {
    /// A circuit file, or the name of a bundled circuit
    pub circuit: PathBuf,

    /// Set a parameter, as in `width=64` or `moduli=[7,8,9]`
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = assignment)]
    pub params: Vec<(String, String)>,
}

/// Splits `NAME=VALUE`.
pub fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.trim().into()))
}

/// Reads a number as a port would, or as in `2e8`.
pub fn count(text: &str) -> std::result::Result<u64, &'static str> {
    let text = text.trim();
    let scientific = || {
        let (lead, power) = text.split_once(['e', 'E'])?;
        lead.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(power.parse().ok()?)?)
    };
    let number = parse_number(text).map_or_else(scientific, |number| number.try_into().ok());
    number.ok_or("expected a whole number from 0 to 2^64 - 1, as in 5000, 2_000_000 or 2e8")
}

/// A circuit, with the files that no output may replace.
pub struct Opened {
    pub circuit: Circuit,
    /// Empty for a bundled circuit.
    pub paths: Vec<PathBuf>,
}

impl CircuitArgs {
    pub fn options(&self) -> Result<Options> {
        let mut names = BTreeSet::new();
        self.params.iter().try_fold(Options::default(), |options, (name, value)| match names.insert(name) {
            true => Ok(options.with_param(name, value)),
            false => Err(Error::new(format!("the parameter `{name}` is given twice"))),
        })
    }

    pub fn load(&self) -> Result<(Opened, Elaborated)> {
        let opened = open(&self.circuit)?;
        let elaborated = opened.circuit.elaborate(&self.options()?)?;
        Ok((opened, elaborated))
    }
}

/// `path`, with `.ron` if only then it exists. Whoever has edited a copy from `vsim new gcd` means that by `gcd`.
pub fn spelled_out(path: &Path) -> PathBuf {
    Some(path.with_added_extension("ron"))
        .filter(|file| !path.exists() && file.is_file())
        .unwrap_or_else(|| path.into())
}

/// Reads the file at `path`, with or without `.ron`, or if there is none the bundled circuit of that name.
pub fn open(path: &Path) -> Result<Opened> {
    let beside_folder = Some(path.with_added_extension("ron")).filter(|file| path.is_dir() && file.is_file());
    let path = &beside_folder.unwrap_or_else(|| spelled_out(path));
    let is_missing = path.try_exists().is_ok_and(|exists| !exists);
    if let Some(bundled) = bundled::find(path).filter(|_| is_missing || path.is_dir()) {
        if path.file_stem() != Some(path.as_os_str()) {
            remark(format!("note: there is no file {}, so this is the bundled circuit", path.display()));
        }
        return Ok(Opened { circuit: bundled::open(bundled)?, paths: Vec::new() });
    }
    if is_missing {
        let error = Error::new(format!("there is no file or bundled circuit named `{}`", path.display()));
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        return Err(match nearest(&stem, bundled::circuits().map(|(name, _)| name)) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error.help("`vsim list` names the bundled circuits"),
        });
    }
    if path.extension().is_some_and(|extension| extension == "v" || extension == "sv") {
        let help = format!("`vsim import {} -o F.ron` makes a circuit of it", path.display());
        return Err(Error::new(format!("{} is Verilog, not a circuit file", path.display())).help(help));
    }
    let circuit = Circuit::open(path, &Disk)?;
    let paths = circuit.sources().map(|(name, _)| PathBuf::from(name)).chain([path.into()]).collect();
    Ok(Opened { circuit, paths })
}
