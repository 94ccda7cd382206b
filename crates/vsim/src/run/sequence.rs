//! A run of several operations, or of one on a stream.

use std::collections::BTreeSet;

use sim_core::limits::SEQUENCE_LENGTH;
use sim_core::{Design, Operation, Pacing, Sequence};

use crate::load::{assignment, count};
use crate::{Error, Inputs, Result};

/// The operations that follow the first, and how they are paced.
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct SequenceOptions {
    /// One more operation, with no reset before it, as in `x=3,y=4`. An input that is left out keeps its value
    #[arg(long, value_name = "PORT=VALUE,...", help_heading = HEADING, conflicts_with = "stimulus")]
    pub then: Vec<String>,

    /// Withhold the next operation in these cycles, as in `3,7..=9`
    #[arg(long, value_name = "CYCLES", value_parser = cycles, help_heading = HEADING, conflicts_with = "stimulus")]
    pub idle_at: Option<BTreeSet<u64>>,

    /// Keep the response's `ready` low in these cycles
    #[arg(long, value_name = "CYCLES", value_parser = cycles, help_heading = HEADING, conflicts_with = "stimulus")]
    pub stall_at: Option<BTreeSet<u64>>,

    /// Change the operands after the edge that accepts them
    #[arg(long, help_heading = HEADING, conflicts_with = "stimulus")]
    pub release_operands: bool,
}

const HEADING: &str = "Sequences";

/// Reads `3,7..=9`.
fn cycles(text: &str) -> std::result::Result<BTreeSet<u64>, &'static str> {
    let mut cycles = BTreeSet::new();
    for stretch in text.split(',') {
        let (first, last) = stretch.split_once("..=").unwrap_or((stretch, stretch));
        let stretch = count(first).and_then(|first| Ok(first..=count(last)?));
        let stretch = stretch.ok().filter(|it| !it.is_empty()).ok_or("expected cycles, as in 3,7..=9")?;
        cycles.extend(stretch.take(SEQUENCE_LENGTH as usize + 1));
        if cycles.len() > SEQUENCE_LENGTH as usize {
            return Err("these are more than a million cycles");
        }
    }
    Ok(cycles)
}

impl SequenceOptions {
    /// Whether they ask for more than a [stimulus](Design::stimulus) can do.
    pub(super) fn applies(&self, design: &Design) -> bool {
        let is_paced = self.idle_at.is_some() || self.stall_at.is_some();
        design.stream.is_some() || !self.then.is_empty() || is_paced || self.release_operands
    }

    /// The sequence that starts with `inputs`. `operation` makes one of operands, or refuses them.
    pub(super) fn sequence(
        &self,
        design: &Design,
        inputs: &Inputs,
        operation: impl Fn(Vec<num_bigint::BigInt>) -> Result<Operation>,
    ) -> Result<Sequence> {
        if self.stall_at.is_some() && design.stream.is_none_or(|stream| stream.response.ready.is_none()) {
            return Err(Error::new(
                "`--stall-at` lowers the `ready` of a stream's responses, and this circuit has none",
            ));
        } else if (self.idle_at.is_some() || self.release_operands) && design.goal().is_none() {
            return Err(Error::new("`--idle-at` and `--release-operands` need a circuit with a handshake or a stream"));
        }
        let mut inputs = inputs.clone();
        let mut operations = vec![operation(inputs.values(design)?)?];
        for text in &self.then {
            let pieces = text.split(',').filter(|piece| !piece.trim().is_empty());
            let changes = pieces.map(assignment).collect::<std::result::Result<Vec<_>, _>>();
            let changes = changes.map_err(|_| Error::new(format!("`--then {text}` is not of the form `x=3,y=4`")))?;
            inputs.set.retain(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
            inputs.set.extend(changes);
            operations.push(operation(inputs.values(design)?)?);
        }
        if operations.len() > SEQUENCE_LENGTH as usize {
            return Err(Error::new(format!("a sequence has at most {SEQUENCE_LENGTH} operations")));
        }
        let holds = [&self.idle_at, &self.stall_at].map(|cycles| cycles.clone().unwrap_or_default());
        Ok(Sequence::new(operations, Pacing::Listed(holds)))
    }
}
