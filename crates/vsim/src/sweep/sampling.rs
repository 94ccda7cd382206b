//! Which inputs to sweep.

use std::ops::{Bound, RangeInclusive};
use std::path::PathBuf;

use num_bigint::BigInt;
use sim_core::{Design, Draw, Net, Sampling, Sweep};
use sim_verify::{Campaign, read_vectors};

use crate::input::read_table;
use crate::load::count;
use crate::ports::{Given, value};
use crate::{Error, Inputs, Observer, Result};

/// Which inputs to sweep: one of [`all`](Self::all), [`random`](Self::random) and [`vectors`](Self::vectors).
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct SamplingOptions {
    /// Try every combination of inputs
    #[arg(long, group = "sampling")]
    pub all: bool,

    /// Try N random inputs, as in 5000, 2_000_000 or 2e8
    #[arg(long, group = "sampling", value_name = "N", value_parser = count)]
    pub random: Option<u64>,

    /// Try the rows of a CSV table, with a column for each input and for any outputs, counters or cycles to expect; `-` is standard input
    #[arg(long, group = "sampling", value_name = "FILE")]
    pub vectors: Option<PathBuf>,

    /// The same seed gives the same draws [default: 1]
    #[arg(long, value_name = "S", value_parser = count)]
    pub seed: Option<u64>,

    /// How --random draws each input [default: uniform]
    #[arg(long, value_enum, value_name = "KIND")]
    pub draw: Option<DrawChoice>,
}

/// What `--draw` takes.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
#[non_exhaustive]
pub enum DrawChoice {
    /// Every value is as likely as any other
    Uniform,
    /// Every bit length is as likely as any other
    Length,
    /// The ends of the range, 0, and the powers of 2 and of 10, each with its neighbours; for Fixed and Float, ties and special values
    Corners,
}

impl SamplingOptions {
    /// `cycles` is as in [`Design::stimulus`].
    pub(crate) fn campaign<'a>(
        &self,
        design: &'a Design,
        cycles: u64,
        inputs: &Inputs,
        observer: &dyn Observer,
    ) -> Result<Campaign<'a>> {
        let given = inputs.given(design, &[])?;
        let sampling = self.sampling()?;
        let Some(path) = &self.vectors else {
            return Ok(Campaign::new(design, &Sweep::new(ranges(given, design, observer)?, sampling, cycles))?);
        };
        let hold = |(index, port, text): Given<'_>| match text? {
            text if text.contains("..") => {
                Some(Err(Error::new(format!("with `--vectors`, `--{}` takes one value", port.name))))
            }
            text => Some(value(port, text).map(|value| (index, value))),
        };
        let held = given.into_iter().filter_map(hold).collect::<Result<Vec<_>>>()?;
        let vectors = read_table(path, observer, |text| read_vectors(text, design, &held))?;
        Ok(Campaign::of_vectors(design, vectors, cycles))
    }

    /// A table counts as `All`.
    fn sampling(&self) -> Result<Sampling> {
        let draw = match self.draw {
            None | Some(DrawChoice::Uniform) => Draw::Uniform,
            Some(DrawChoice::Length) => Draw::Length,
            Some(DrawChoice::Corners) => Draw::Corners,
        };
        match self.random {
            Some(0) => Err(Error::new("`--random` needs at least one run")),
            Some(runs) => Ok(Sampling::Random { runs, seed: self.seed.unwrap_or(1), draw }),
            None if self.seed.is_some() || self.draw.is_some() => {
                Err(Error::new("`--seed` and `--draw` go with `--random`"))
            }
            None if self.all || self.vectors.is_some() => Ok(Sampling::All),
            None => Err(Error::new("say which inputs to try").help("add `--all`, `--random N` or `--vectors FILE`")),
        }
    }
}

/// The values that each of the design's operands may take. A pass must not seem to cover those that are held.
pub(crate) fn ranges(
    given: Vec<Given<'_>>,
    design: &Design,
    observer: &dyn Observer,
) -> Result<Vec<RangeInclusive<BigInt>>> {
    let mut held = Vec::new();
    let choose = |(index, port, text): Given<'_>| match (text, &design.defaults[index]) {
        (Some(text), _) => range(port, text),
        (None, Some(default)) => {
            held.push(format!("{} = {}", port.name, port.bus.encoding.show(default)));
            Ok(default.clone()..=default.clone())
        }
        (None, None) => Ok(port.bus.encoding.range()),
    };
    let ranges = given.into_iter().map(choose).collect::<Result<_>>()?;
    if !held.is_empty() {
        observer.remark(&format!("note: held at a default: {}; `--PORT ..` tries every value", held.join(", ")));
    }
    Ok(ranges)
}

/// Reads `A`, `A..=B` or `A..B`. An end that is left out is that of the port.
pub(crate) fn range(port: &Net, text: &str) -> Result<RangeInclusive<BigInt>> {
    let Some((from, to)) = text.split_once("..").map(|(from, to)| (from.trim(), to.trim())) else {
        let is_several = text.trim_start_matches('-').contains(['-', ',', ':']);
        let explain = |error: Error| if is_several { error.help("write a range as `1..=5`") } else { error };
        return value(port, text).map(|only| only.clone()..=only).map_err(explain);
    };
    let encoding = &port.bus.encoding;
    let low = (!from.is_empty()).then(|| value(port, from)).transpose()?;
    let is_past_the_last = !encoding.is_real() && encoding.parse(to) == Some(encoding.range().end() + 1);
    let high = match to.strip_prefix('=') {
        Some(last) => Bound::Included(value(port, last.trim())?),
        None if to.is_empty() || is_past_the_last => Bound::Unbounded,
        None => Bound::Excluded(value(port, to)?),
    };
    match encoding.ordering_for(text).between(low, high) {
        Some(range) if !range.is_empty() => Ok(range),
        Some(_) => Err(Error::new(format!("the range {text} of the input `{}` is empty", port.name))),
        None => {
            let error = Error::new(format!("the range {text} of the input `{}` has floats of both signs", port.name));
            Err(error.help("sweep each sign on its own, as `-1..=-0` and `0..=1`, or bound it in the spec's `given`"))
        }
    }
}
