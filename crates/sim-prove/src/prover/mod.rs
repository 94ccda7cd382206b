//! The claims of one design, and how each stands.

mod tasks;
mod timer;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sim_core::{Design, Failure, RunError, Spec};

use crate::harness::Harness;
use crate::{Method, Question, TooLarge, Topic, Witness};
use tasks::Task;

/// One thing that a design says of itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// Its kind.
    pub topic: Topic,
    /// The name of an assertion. Other claims have none.
    pub name: String,
    /// What is known of it.
    pub standing: Standing,
}

/// What is known of a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It is true for every input in question.
    Proved(Method),
    /// One of the [counterexamples](Prover::counterexamples) breaks it.
    Failed,
    /// It is not settled, but nothing breaks it in this many cycles from reset.
    Open(u64),
    /// No method can begin on it, for this reason.
    OutOfReach(String),
}

/// How long the operations take, exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycles {
    /// The fewest cycles.
    pub min: u64,
    /// The most cycles.
    pub max: u64,
    /// How many combinations of operands take each number of cycles, if the method could count them.
    pub histogram: Option<BTreeMap<u64, BigInt>>,
}

impl Cycles {
    /// Over all combinations, if they were counted.
    pub fn mean(&self) -> Option<f64> {
        let histogram = self.histogram.as_ref()?;
        let total: BigInt = histogram.iter().map(|(cycles, count)| count * cycles).sum();
        // Either sum may be beyond a float, so the division is of integers, with 64 bits to spare.
        Some(((total << 64u8) / histogram.values().sum::<BigInt>()).to_f64()? / 2f64.powi(64))
    }
}

/// Why there is no proof to look for, or why one cannot be trusted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The design has no claim on the topics.
    #[error("there is nothing to prove")]
    NoClaim,
    /// Every claim would be true for want of a case.
    #[error("no input in these ranges meets the precondition")]
    NoInput,
    /// A method's result was not borne out.
    #[error("the reference engine does not confirm {0}. That is a fault in vsim: please report it")]
    Unconfirmed(String),
    /// A replay could not be made.
    #[error(transparent)]
    Run(#[from] RunError),
}

/// Works on the claims of one design.
pub struct Prover<'a> {
    design: &'a Design,
    question: Question,
    /// Each with how it stands.
    pub claims: Vec<Claim>,
    /// One for each claim that has failed, or fewer if they failed together.
    pub counterexamples: Vec<Witness>,
    /// Known once the claim on [`Topic::Cycles`] is proved.
    pub cycles: Option<Cycles>,
    /// An operation of the fewest cycles.
    pub fastest: Option<Witness>,
    /// An operation of the most cycles, or until that is proved the slowest that was [offered](Self::offer).
    pub slowest: Option<Witness>,
    /// The work on each claim, once it has begun.
    tasks: Vec<Option<Task>>,
    rounds: u32,
}

impl<'a> Prover<'a> {
    /// It has tried nothing yet.
    pub fn new(design: &'a Design, question: Question) -> Result<Self, Error> {
        let open = |topic, name: &str| Claim { topic, name: name.into(), standing: Standing::Open(0) };
        let mut claims = Vec::from_iter(design.goal().map(|_| open(Topic::Cycles, "")));
        claims.extend(design.stream.map(|_| open(Topic::Protocol, "")));
        claims.extend(design.netlist.assertions().iter().map(|assertion| open(Topic::Assertions, &assertion.name)));
        if design.spec.as_ref().is_some_and(has_claims) {
            let lacks_cycles = Standing::OutOfReach("no handshake or `--cycles N` says when it is to hold".into());
            let standing = if question.cycles.is_some() { Standing::Open(0) } else { lacks_cycles };
            claims.push(Claim { standing, ..open(Topic::Spec, "") });
        }
        claims.retain(|claim| question.topics.contains(&claim.topic));
        if claims.is_empty() {
            return Err(Error::NoClaim);
        }
        let (counterexamples, tasks) = (Vec::new(), Vec::new());
        Ok(Self {
            design,
            question,
            claims,
            counterexamples,
            cycles: None,
            fastest: None,
            slowest: None,
            tasks,
            rounds: 0,
        })
    }

    /// What it was asked.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// Whether every claim is proved.
    pub fn is_proved(&self) -> bool {
        self.claims.iter().all(|claim| matches!(claim.standing, Standing::Proved(_)))
    }

    /// Whether a [sweep](Self::accept_sweep) of every operation would settle a claim.
    pub fn wants_sweep(&self) -> bool {
        self.claims.iter().any(|claim| self.is_for_sweep(claim))
    }

    /// Whether `claim` is not settled, and is about the operations in [question](Question::ranges).
    pub fn is_for_sweep(&self, claim: &Claim) -> bool {
        let Self { design, question, .. } = self;
        matches!(claim.standing, Standing::Open(_) | Standing::OutOfReach(_))
            && question.cycles.is_some()
            && !question.is_free_running(design, claim.topic)
            && question.ranges_for(design, claim.topic) == question.ranges
    }

    /// Takes note that every operation in [question](Question::ranges) was simulated, and none failed. `slowest` are
    /// the operands of the one with the most `cycles`.
    pub fn accept_sweep(&mut self, cycles: Cycles, slowest: Vec<BigInt>) -> Result<(), Error> {
        for index in 0..self.claims.len() {
            if self.is_for_sweep(&self.claims[index]) {
                self.claims[index].standing = Standing::Proved(Method::Sweep);
            }
        }
        let is_counted = self.cycles.as_ref().is_some_and(|known| known.histogram.is_some());
        if self.claims[0].topic == Topic::Cycles && !is_counted {
            self.slowest = self.confirm(slowest, cycles.max)?;
            self.fastest = self.fastest.take().or_else(|| self.slowest.clone().filter(|_| cycles.min == cycles.max));
            self.cycles = Some(cycles);
        }
        Ok(())
    }

    /// Replays an operation that a sweep or a hunt has found to fail, or to be slow. It took `cycles`, or timed out.
    pub fn offer(&mut self, operands: Vec<BigInt>, cycles: Option<u64>) -> Result<(), Error> {
        let (limit, expected) = (self.question.cycles.unwrap_or(0), cycles.unwrap_or(0));
        let Some(witness) = Witness::of_operation(self.design, operands, limit, expected)? else { return Ok(()) };
        let is_slower = self.slowest.as_ref().is_none_or(|known| known.outcome.cycles < witness.outcome.cycles);
        if !self.judge(&witness) && self.claims[0].topic == Topic::Cycles && is_slower {
            self.slowest = Some(witness);
        }
        Ok(())
    }

    /// Replays an operation that takes exactly `cycles`, by a method's account. `None` if it fails on the way.
    fn confirm(&mut self, operands: Vec<BigInt>, cycles: u64) -> Result<Option<Witness>, Error> {
        match Witness::of_operation(self.design, operands.clone(), self.question.cycles.unwrap_or(0), cycles)? {
            Some(witness) if witness.outcome.cycles == cycles && !has_timed_out(&witness) => {
                self.judge(&witness);
                Ok(Some(witness))
            }
            Some(witness) if !has_timed_out(&witness) && self.judge(&witness) => Ok(None),
            _ => Err(Error::Unconfirmed(format!("that {operands:?} takes {cycles} cycles"))),
        }
    }

    /// Marks the claims that `witness` breaks, and says whether there are any.
    ///
    /// A failed assertion or a broken protocol counts even if it was not asked about, since it cuts short the run that was.
    /// So does a time-out where the spec was asked about, since there are then no results to judge.
    fn judge(&mut self, witness: &Witness) -> bool {
        let (mut is_broken, mut is_news) = (false, false);
        for failure in &witness.outcome.failures {
            let topic = Topic::of(failure);
            let name = if let Failure::Assertion { name, .. } = failure { name } else { "" };
            let is_it = |claim: &Claim| claim.topic == topic && claim.name == name;
            let counts = match topic {
                Topic::Assertions | Topic::Protocol => true,
                Topic::Cycles => self.claims.iter().any(|claim| claim.topic == Topic::Spec),
                Topic::Spec => false,
            };
            if counts && !self.claims.iter().any(is_it) {
                self.claims.push(Claim { topic, name: name.into(), standing: Standing::Open(0) });
            }
            if let Some(claim) = self.claims.iter_mut().find(|claim| is_it(claim)) {
                is_broken = true;
                is_news |= std::mem::replace(&mut claim.standing, Standing::Failed) != Standing::Failed;
            }
        }
        self.counterexamples.extend(is_news.then(|| witness.clone()));
        is_broken
    }

    /// The claims as a binary AIGER file, whose one output is 1 when any of them fails. Where they are not about the
    /// same inputs, it has those of the first topic.
    pub fn aiger(&self) -> Result<Vec<u8>, TooLarge> {
        let Self { design, question, .. } = self;
        let inputs = |topic| (question.is_free_running(design, topic), question.ranges_for(design, topic));
        let mut topics: Vec<Topic> = self.claims.iter().map(|claim| claim.topic).collect();
        topics.retain(|&topic| inputs(topic) == inputs(self.claims[0].topic));
        let Harness { system, operands, is_wrong, violations, .. } = Harness::new(design, question, &topics)?;
        let system = system.aimed_at_any(&[violations, vec![is_wrong]].concat());
        let names: Vec<&str> = design.operands().map(|(_, port)| port.name.as_str()).collect();
        let name = |origin| operands.position(origin).map_or("", |position| names[position]);
        Ok(system.to_aiger(|origin| format!("{}[{}]", name(origin), origin.place)))
    }
}

/// A spec may also be only a precondition.
fn has_claims(spec: &Spec) -> bool {
    !spec.netlist.outputs().is_empty() || spec.checks.iter().any(|checks| !checks.assertions().is_empty())
}

fn has_timed_out(witness: &Witness) -> bool {
    witness.outcome.failures.iter().any(|failure| Topic::of(failure) == Topic::Cycles)
}
