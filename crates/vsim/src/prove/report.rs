//! What came of a proof.

use num_bigint::BigInt;
use serde::{Serialize, Serializer};
use serde_json::json;
use sim_core::{Design, Encoding, Stimulus};
use sim_prove::{Cycles, Prover, Range, Standing, Topic, Witness};
use sim_verify::{Named, counted, grouped};

use super::strategy::Strategy;
use crate::Result;

/// The answer to a claim, or to all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is true for every input in the [scope](Proof::scope).
    Proved,
    /// It was not settled within the limits.
    Unknown,
    /// There is a counterexample.
    Failed,
}

/// What came of a proof. It serialises to the JSON of `vsim prove` and `vsim equiv`, and displays as their text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The worst of its claims'.
    pub verdict: Verdict,
    /// The circuit, or the two.
    pub subject: String,
    /// Which inputs the claims are about, in words.
    pub scope: String,
    /// Each with its own verdict.
    pub claims: Vec<Claim>,
    /// Inputs that break the claims that have failed.
    pub counterexamples: Vec<Evidence>,
    /// The exact cycles of the operations, if those are proved.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "cycles")]
    pub(crate) cycles: Option<Cycles>,
    /// An operation of the fewest cycles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fastest: Option<Evidence>,
    /// An operation of the most cycles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slowest: Option<Evidence>,
    /// If the most cycles are not proved, the slowest operation that was met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slowest_found: Option<Evidence>,
}

/// One thing that was to be proved.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// What it says.
    pub claim: String,
    /// Whether it is so.
    pub verdict: Verdict,
    /// How it was proved, or how far it is known.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

/// Inputs that the reference engine has run.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// Those of one operation, or of the last cycle of a sequence. A `Fixed` or a `Float` is its bits.
    #[serde(serialize_with = "values")]
    pub inputs: Named<BigInt>,
    /// If the inputs are not held, their values in each cycle from reset.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "sequence")]
    pub sequence: Vec<Named<BigInt>>,
    /// How long it ran.
    pub cycles: u64,
    /// What went wrong.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<String>,
    /// A command that runs one operation again: a line for each circuit.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub command: String,
    #[serde(skip)]
    encodings: Vec<Encoding>,
    #[serde(skip)]
    pub(crate) stimulus: Stimulus,
}

impl Proof {
    /// How many combinations of operands take each number of cycles, if the method could count them.
    pub fn histogram(&self) -> Option<impl Iterator<Item = (u64, &BigInt)>> {
        Some(self.cycles.as_ref()?.histogram.as_ref()?.iter().map(|(&cycles, count)| (cycles, count)))
    }
}

impl Evidence {
    /// `values` as a user writes them.
    pub(super) fn shown(&self, values: &Named<BigInt>) -> Named<String> {
        let pairs = values.0.iter().zip(&self.encodings);
        pairs.map(|((name, value), encoding)| (name, encoding.show(&encoding.of_json(value.clone())))).collect()
    }

    /// Its sequence, if it has one, as the CSV that `vsim run --stimulus` reads.
    pub fn table(&self) -> Option<String> {
        let heading = Vec::from_iter(self.sequence.first()?.names()).join(",");
        let row = |values| self.shown(values).values().cloned().collect::<Vec<String>>().join(",");
        Some([heading].into_iter().chain(self.sequence.iter().map(row)).map(|line| line + "\n").collect())
    }
}

/// Port values and a proof's counts are decimal strings, since they pass 2^53.
fn decimals(values: &Named<BigInt>) -> Named<String> {
    values.0.iter().map(|(name, value)| (name, value.to_string())).collect()
}

fn values<S: Serializer>(values: &Named<BigInt>, out: S) -> std::result::Result<S::Ok, S::Error> {
    decimals(values).serialize(out)
}

fn sequence<S: Serializer>(rows: &[Named<BigInt>], out: S) -> std::result::Result<S::Ok, S::Error> {
    out.collect_seq(rows.iter().map(|row| json!({ "inputs": decimals(row) })))
}

fn cycles<S: Serializer>(cycles: &Option<Cycles>, out: S) -> std::result::Result<S::Ok, S::Error> {
    let Some(cycles) = cycles else { return out.serialize_none() };
    let mut object = json!({ "min": cycles.min, "max": cycles.max });
    if let Some(histogram) = &cycles.histogram {
        object["mean"] = cycles.mean().into();
        object["histogram"] = histogram.iter().map(|(cycles, count)| (cycles.to_string(), count.to_string())).collect();
    }
    object.serialize(out)
}

/// The name and the encoding of each operand.
pub(super) type Ports = Vec<(String, Encoding)>;

/// Puts what a prover has found into the user's terms.
pub(super) struct Reporter<'a> {
    pub ports: Ports,
    pub failures: &'a dyn Fn(&Witness) -> Vec<String>,
    pub commands: &'a dyn Fn(&[BigInt]) -> Result<Vec<String>>,
}

impl Reporter<'_> {
    pub fn proof(&self, subject: String, scope: String, strategy: &Strategy) -> Result<Proof> {
        let prover = &strategy.prover;
        let claims: Vec<Claim> = prover.claims.iter().map(|it| claim(it, strategy)).collect();
        let evidence = |witness: &Option<Witness>| witness.as_ref().map(|witness| self.evidence(witness)).transpose();
        let mut slowest_found = evidence(&prover.slowest)?;
        Ok(Proof {
            verdict: claims.iter().map(|claim| claim.verdict).fold(Verdict::Proved, Verdict::max),
            subject,
            scope,
            claims,
            counterexamples: prover.counterexamples.iter().map(|it| self.evidence(it)).collect::<Result<_>>()?,
            cycles: prover.cycles.clone(),
            fastest: evidence(&prover.fastest)?,
            slowest: slowest_found.take_if(|_| prover.cycles.is_some()),
            slowest_found,
        })
    }

    fn evidence(&self, witness: &Witness) -> Result<Evidence> {
        let named = |values: &Vec<BigInt>| {
            self.ports.iter().zip(values).map(|((name, encoding), value)| (name, encoding.to_json(value))).collect()
        };
        let commands = if witness.sequence.is_empty() { (self.commands)(&witness.operands)? } else { Vec::new() };
        Ok(Evidence {
            inputs: named(&witness.operands),
            sequence: witness.sequence.iter().map(named).collect(),
            cycles: witness.outcome.cycles,
            failures: (self.failures)(witness),
            command: commands.join("\n"),
            stimulus: witness.stimulus.clone(),
            encodings: self.ports.iter().map(|(_, encoding)| encoding.clone()).collect(),
        })
    }
}

fn claim(claim: &sim_prove::Claim, strategy: &Strategy) -> Claim {
    let text = match claim.topic {
        Topic::Cycles => {
            format!("it finishes within {}", counted(strategy.prover.question().cycles.unwrap_or(0), "cycle"))
        }
        Topic::Assertions => format!("assertion `{}`", claim.name),
        Topic::Protocol => "one response, and no other in the cycles just after it".into(),
        Topic::Spec if strategy.design.goal().is_some() => "the spec, whenever it finishes".into(),
        Topic::Spec => "the spec".into(),
    };
    let swept = strategy.swept_bits.filter(|_| strategy.prover.is_for_sweep(claim));
    let swept = swept.map(|bits| format!("true for all operands of up to {}", counted(bits, "bit")));
    let known = |more: Option<String>| swept.iter().cloned().chain(more).collect::<Vec<String>>().join("; ");
    let (verdict, detail) = match &claim.standing {
        Standing::Proved(method) => (Verdict::Proved, format!("by {method}")),
        Standing::Failed => (Verdict::Failed, String::new()),
        Standing::Open(0 | 1) if swept.is_none() && strategy.prover.counterexamples.is_empty() => {
            (Verdict::Unknown, "no method got anywhere within the limits".into())
        }
        Standing::Open(0 | 1) => (Verdict::Unknown, known(None)),
        Standing::Open(depth) => (Verdict::Unknown, known(Some(format!("true up to cycle {}", grouped(depth - 1))))),
        Standing::OutOfReach(reason) => (Verdict::Unknown, known(Some(reason.clone()))),
    };
    Claim { claim: text, verdict, detail }
}

/// Which inputs the claims are about. A pass must not seem to mean more.
pub(super) fn scope(design: &Design, prover: &Prover, ports: &Ports) -> String {
    let question = prover.question();
    let mut scopes: Vec<String> = Vec::new();
    for topic in prover.claims.iter().map(|claim| claim.topic) {
        let is_free = question.is_free_running(design, topic);
        let mut words = vec![match question.cycles {
            _ if is_free => "every sequence of inputs from reset".into(),
            _ if design.stream.is_some() => "every single request from reset, with no stall".into(),
            _ if design.goal().is_some() => "every single operation from reset, with its operands held".into(),
            Some(0) => "every input".into(),
            Some(cycles) => format!("every input that is held for {}", counted(cycles, "cycle")),
            None => continue,
        }];
        words.extend(ports.iter().zip(question.ranges_for(design, topic)).filter_map(narrowed));
        let precondition = design.spec.as_ref().and_then(|spec| spec.precondition.as_ref()).filter(|_| !is_free);
        words.extend(precondition.map(|(_, formula)| format!("given {formula}")));
        scopes.push(words.join(", "));
    }
    scopes.dedup();
    match &scopes[..] {
        [assertions, spec] => format!("{assertions}; for the spec, {spec}"),
        _ => scopes.join("; "),
    }
}

fn narrowed(((name, encoding), range): (&(String, Encoding), &Range)) -> Option<String> {
    let [low, high] = [range.start(), range.end()].map(|end| encoding.show(end));
    let text = if low == high { format!("{name} = {low}") } else { format!("{name} in {low}..={high}") };
    (*range != encoding.range()).then_some(text)
}
