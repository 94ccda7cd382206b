//! `--hex`

use sim_core::Design;

use crate::{Error, Result};

/// Which ports to show in hexadecimal.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct HexOptions {
    /// Show every port in hexadecimal or, as --hex=x,q, those that are named
    #[arg(long, value_name = "PORTS", num_args = 0.., require_equals = true, value_delimiter = ',')]
    pub hex: Option<Vec<String>>,
}

impl HexOptions {
    /// Whether a waveform has the signal `name` in hexadecimal. With no port named, that is every signal.
    pub(crate) fn covers(&self, name: &str) -> bool {
        self.hex.as_ref().is_some_and(|names| names.is_empty() || names.iter().any(|it| it == name))
    }

    /// Their names. A port of one bit is left as it is, unless it is named.
    pub(crate) fn ports(&self, design: &Design) -> Result<Vec<String>> {
        let ports = || design.netlist.inputs().iter().chain(design.netlist.outputs());
        match &self.hex {
            None => Ok(Vec::new()),
            Some(names) if names.is_empty() => {
                Ok(ports().filter(|port| port.bus.encoding.width() > 1).map(|port| port.name.clone()).collect())
            }
            Some(names) => match names.iter().find(|&name| ports().all(|port| port.name != *name)) {
                Some(name) => Err(Error::new(format!("there is no port named `{name}` to show in hexadecimal"))),
                None => Ok(names.clone()),
            },
        }
    }
}
