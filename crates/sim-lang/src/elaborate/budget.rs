//! Keeping elaboration within the limits.

use sim_core::limits::*;
use sim_core::{Op, Signal};

use super::{Elaborator, Eval, Stop, refusal, refuse};
use crate::library::Library;

/// What is left of each limit that holds for the design as a whole.
pub(super) struct Budget {
    steps: u64,
    pub size: u64,
    pub memory_bits: u64,
    file_bytes: u64,
    instances: u64,
    /// How many expressions are being evaluated, one inside the other.
    pub depth: usize,
    /// The same for walks over lists.
    nesting: usize,
    /// A limit has been reached and reported, so everything else is given up in silence.
    spent: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Resource {
    Steps,
    Size,
    MemoryBits,
    FileBytes,
    Instances,
}

impl Budget {
    pub fn new(library: &Library) -> Self {
        let steps = EVALUATION_STEPS + STEPS_PER_BYTE * library.circuit_bytes;
        Self {
            steps,
            size: DESIGN_SIZE,
            memory_bits: MEMORY_BITS,
            file_bytes: FILE_BYTES,
            instances: INSTANCES,
            depth: 0,
            nesting: 0,
            spent: false,
        }
    }

    #[inline]
    pub fn spend(&mut self, resource: Resource, amount: u64) -> Eval<()> {
        let (left, limit, unit) = match resource {
            Resource::Steps => (&mut self.steps, EVALUATION_STEPS, "steps of evaluation"),
            Resource::Size => (&mut self.size, DESIGN_SIZE, "operations"),
            Resource::MemoryBits => (&mut self.memory_bits, MEMORY_BITS, "bits of memory"),
            Resource::FileBytes => (&mut self.file_bytes, FILE_BYTES, "bytes of memory files"),
            Resource::Instances => (&mut self.instances, INSTANCES, "instances"),
        };
        match left.checked_sub(amount) {
            Some(rest) if !self.spent => {
                *left = rest;
                Ok(())
            }
            _ => Err(self.exceed(limit, unit)),
        }
    }

    #[cold]
    fn exceed(&mut self, limit: u64, unit: &str) -> Stop {
        self.give_up(format!("the design needs more than the limit of {limit} {unit}"))
    }

    pub fn give_up(&mut self, message: String) -> Stop {
        if std::mem::replace(&mut self.spent, true) { Stop::Reported } else { refusal(message).into() }
    }
}

#[inline]
pub(super) fn check_width(bits: u64) -> Eval<u32> {
    match u32::try_from(bits) {
        Ok(width @ 1..=SIGNAL_BITS) => Ok(width),
        _ => refuse(format!("this is wider than the limit of {SIGNAL_BITS} bits")),
    }
}

pub(super) fn check_constant(bits: u64) -> Eval<()> {
    if bits <= CONSTANT_BITS {
        Ok(())
    } else {
        refuse(format!("this is larger than the limit of {CONSTANT_BITS} bits"))
    }
}

pub(super) fn check_length(length: usize) -> Eval<()> {
    if length <= LIST_LENGTH { Ok(()) } else { refuse(format!("this is longer than the limit of {LIST_LENGTH} items")) }
}

impl Elaborator<'_> {
    #[inline]
    pub(super) fn steps(&mut self, count: usize) -> Eval<()> {
        self.budget.spend(Resource::Steps, count as u64)
    }

    /// Runs `work`, which goes a level further into a list. By way of the copies of an `Each`, a list can be far deeper
    /// than it looked when it was made, and can even contain itself.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<T> {
        // Each level of a formula may have a walk or two of its own.
        if self.budget.nesting == 4 * EXPRESSION_DEPTH {
            let cause = "does a copy in an `Each` name the whole list, with no index?";
            return Err(self.budget.give_up(format!("lists nest more than {EXPRESSION_DEPTH} deep; {cause}")));
        }
        self.budget.nesting += 1;
        let result = work(self);
        self.budget.nesting -= 1;
        result
    }

    /// Pays for long multiplication, division or the like, of numbers with this many bits.
    pub(super) fn quadratic_steps(&mut self, a: u64, b: u64) -> Eval<()> {
        self.budget.spend(Resource::Steps, (a / 256 + 1).saturating_mul(b / 256 + 1))
    }

    /// Pays for copying or reading this much text.
    pub(super) fn text_steps(&mut self, bytes: usize) -> Eval<()> {
        self.steps(bytes / 8)
    }

    /// Pays for a node of `width` bits.
    #[inline]
    pub(super) fn grow(&mut self, width: u32) -> Eval<()> {
        self.budget.spend(Resource::Size, check_width(width.into())?.div_ceil(64).into())
    }

    pub(super) fn node(&mut self, op: Op, width: u32, operands: &[Signal]) -> Eval<Signal> {
        // An engine makes an operation of each further addend or case.
        let copies = if matches!(op, Op::Add | Op::Mux) { operands.len().saturating_sub(2).max(1) } else { 1 };
        (0..copies).try_for_each(|_| self.grow(width))?;
        Ok(self.builder.node(op, width, operands))
    }
}
