//! Putting shards together again.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::error::Category;

use super::{FORMAT, Format, Shard, Stop, Summary};
use crate::diagnostic::{Diagnostic, Parsed};
use crate::text::{excerpt, grouped};

impl Summary {
    /// Reads the JSON of a summary, and refuses one that is of a newer format or does not add up.
    pub fn from_json(text: &str) -> Parsed<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            #[serde(default)]
            format: Format,
        }

        let text = text.trim_end();
        let explain = |cause: serde_json::Error| match cause.classify() {
            Category::Eof if text.is_empty() => Diagnostic::new("it is empty").help("its sweep may not have finished"),
            Category::Eof => Diagnostic::new("it is cut short").help("its sweep may not have finished"),
            _ => Diagnostic::new(format!("it is not the JSON of a sweep: {cause}"))
                .help("make shards with `vsim sweep ... --shard I/N --json`"),
        };
        let Versioned { format: Format(format) } = serde_json::from_str(text).map_err(explain)?;
        if format > FORMAT {
            let error = Diagnostic::new(format!("it is in format {format}, and this vsim reads up to format {FORMAT}"));
            return Err(error.help("merge with the vsim that ran the sweep"));
        }
        let summary: Self = serde_json::from_str(text).map_err(explain)?;
        if summary.adds_up() { Ok(summary) } else { Err(Diagnostic::new("its counts do not add up, so it is damaged")) }
    }

    fn adds_up(&self) -> bool {
        let is_possible = |it: super::Throughput| it.operations == self.runs && it.cycles >> 64 <= self.runs.into();
        self.throughput.map_or(self.sweep.traffic.is_none(), |it| self.sweep.traffic.is_some() && is_possible(it))
            && self.done().is_some_and(|done| done == self.planned() || self.partial && done < self.planned())
            && (self.failures <= self.runs && self.counterexamples.is_empty() == (self.failures == 0))
            && [&self.cycles].into_iter().chain(self.counters.values()).all(|it| it.spread().is_possible(self.runs))
            && self.measures.values().all(|it| it.adds_up(self.runs))
            && self.by.as_ref().is_none_or(|by| by.adds_up_to(self))
    }

    /// The summary of a whole sweep, from those of its shards in any order, each with a name for messages.
    ///
    /// It refuses a shard that is missing, repeated, partial or of another sweep.
    pub fn merge(shards: Vec<(String, Self)>) -> Parsed<Self> {
        let (first_name, first) = shards.first().cloned().ok_or_else(|| Diagnostic::new("there is no shard"))?;
        let count = first.shard.unwrap_or_default().count;
        let mut ordered: BTreeMap<u32, (String, Self)> = BTreeMap::new();
        for (name, summary) in shards {
            let shard = summary.shard.unwrap_or_default();
            if let Some((what, ours, theirs)) = first.difference(&summary) {
                let (ours, theirs) = (excerpt(&ours), excerpt(&theirs));
                let cause = format!("its {what} is {theirs}, not {ours}");
                return Err(Diagnostic::new(format!("{name} is not of the same sweep as {first_name}: {cause}")));
            } else if summary.partial {
                let (done, planned) = (grouped(summary.done().unwrap_or(0)), grouped(summary.planned()));
                let error =
                    Diagnostic::new(format!("{name} is partial: shard {shard} stopped after {done} of {planned} runs"));
                let has_timed_out = summary.stopped == Some(Stop::TimeOuts);
                return Err(error.help(if has_timed_out {
                    "it met too many time-outs; run every shard with `--max-cycles N`"
                } else {
                    "run that shard again"
                }));
            } else if let Some((other, _)) = ordered.get(&shard.number) {
                return Err(Diagnostic::new(format!("shard {shard} is repeated: it is both {other} and {name}")));
            }
            ordered.insert(shard.number, (name, summary));
        }
        let absent = (1..=count).filter(|number| !ordered.contains_key(number));
        let absent: Vec<String> = absent.take(10).map(|number| Shard { number, count }.to_string()).collect();
        match count as usize - ordered.len() {
            0 => {}
            1 => return Err(Diagnostic::new(format!("shard {} is missing", absent[0]))),
            2..=10 => return Err(Diagnostic::new(format!("shards {} are missing", absent.join(", ")))),
            many => return Err(Diagnostic::new(format!("{many} shards are missing, first {}", absent.join(", ")))),
        }

        let engines: BTreeSet<&str> = ordered.values().map(|(_, summary)| summary.engine.as_str()).collect();
        let engine = Vec::from_iter(engines).join(", ");
        let whole = ordered.into_values().map(|(_, summary)| summary).reduce(|mut whole, next| {
            whole.absorb(next);
            whole
        });
        let whole = Self { shard: None, engine, ..whole.unwrap_or(first) };
        let misfit = Diagnostic::new("the shards do not fit together, so one is damaged");
        if whole.adds_up() { Ok(whole) } else { Err(misfit) }
    }

    /// The first trait that `other` does not share, and what each has for it.
    ///
    /// A parameter that only one of them has is no difference. A circuit may have gained it between the two, and the
    /// fingerprint says whether its logic is still the same.
    fn difference(&self, other: &Self) -> Option<(String, String, String)> {
        let mut others: BTreeMap<String, String> = other.traits().into_iter().collect();
        self.traits().into_iter().find_map(|(what, ours)| {
            let theirs = others.remove(&what).filter(|theirs| *theirs != ours)?;
            Some((what, ours, theirs))
        })
    }

    /// What the shards of one sweep share, the most telling first.
    fn traits(&self) -> Vec<(String, String)> {
        let sweep = &self.sweep;
        let optional = |value: Option<String>| value.unwrap_or_else(|| "none".into());
        let fixed = [
            ("sampling", sweep.sampling.clone()),
            ("seed", optional(sweep.seed.clone())),
            ("draw", optional(sweep.draw.clone())),
            ("size", sweep.size.to_string()),
            ("cycle limit", sweep.cycle_limit.to_string()),
            ("length of a sequence", optional(sweep.traffic.map(|it| it.length.to_string()))),
            ("idle rate", optional(sweep.traffic.map(|it| it.idle.to_string()))),
            ("stall rate", optional(sweep.traffic.map(|it| it.stall.to_string()))),
            ("release of operands", optional(sweep.traffic.map(|it| it.releases.to_string()))),
            ("seed of idle and stalled cycles", optional(sweep.traffic.map(|it| it.seed.to_string()))),
            ("number of shards", self.shard.unwrap_or_default().count.to_string()),
            ("axis", optional(self.by.as_ref().map(|by| by.axis.to_string()))),
            ("list of counters", Vec::from_iter(self.counters.names()).join(", ")),
            ("list of measures", Vec::from_iter(self.measures.names()).join(", ")),
            ("fingerprint of the circuit's logic and of any table", sweep.fingerprint.clone()),
        ];
        let mut traits = vec![
            ("circuit".into(), sweep.circuit.clone()),
            ("list of inputs".into(), Vec::from_iter(sweep.ranges.names()).join(", ")),
        ];
        traits.extend(sweep.params.0.iter().map(|(name, value)| (format!("parameter `{name}`"), value.clone())));
        traits.extend(sweep.ranges.0.iter().map(|(name, value)| (format!("range of `{name}`"), value.clone())));
        traits.extend(fixed.map(|(what, value)| (what.into(), value)));
        traits
    }
}
