//! Arithmetic on [`Bits`]. A result is as wide as `self`, and wraps.

use smallvec::SmallVec;

use super::{Bits, words};

impl Bits {
    /// A copy of the words, to compute in.
    fn scratch(&self) -> SmallVec<[u64; 2]> {
        SmallVec::from_slice(self.words())
    }

    pub(crate) fn zip(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let words = self.words().iter().zip(other.words()).map(|(&a, &b)| combine(a, b));
        Self::collect(words, self.width())
    }

    pub(crate) fn not(&self) -> Self {
        self.zip(self, |word, _| !word)
    }

    pub(crate) fn negate(&self) -> Self {
        self.not().add(&Self::from(true))
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        let mut total = self.scratch();
        words::add_into(&mut total, other.words());
        Self::collect(total, self.width())
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        self.not().add(other).not()
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        let mut product = self.scratch();
        words::multiply(self.words(), other.words(), &mut product);
        Self::collect(product, self.width())
    }

    pub(crate) fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let (mut quotient, mut remainder) = (self.scratch(), self.scratch());
        words::divide(self.words(), divisor.words(), &mut quotient, &mut remainder);
        (Self::collect(quotient, self.width()), Self::collect(remainder, self.width()))
    }

    /// The quotient rounds towards 0, so the remainder has the sign of the dividend.
    pub(crate) fn signed_div_rem(&self, divisor: &Self) -> (Self, Self) {
        let negate_if = |negate: bool, value: &Self| if negate { value.negate() } else { value.clone() };
        let (left, right) = (self.is_negative(), divisor.is_negative());
        let (quotient, remainder) = negate_if(left, self).div_rem(&negate_if(right, divisor));
        (negate_if(left != right, &quotient), negate_if(left, &remainder))
    }

    pub(crate) fn less(&self, other: &Self) -> bool {
        self.words().iter().rev().lt(other.words().iter().rev())
    }

    pub(crate) fn signed_less(&self, other: &Self) -> bool {
        if self.is_negative() == other.is_negative() { self.less(other) } else { self.is_negative() }
    }

    pub(crate) fn shift_left(&self, amount: &Self) -> Self {
        Self::concat([&Self::zero(amount.clamp_to(self.width())), self]).resize(self.width())
    }

    pub(crate) fn shift_right(&self, amount: &Self) -> Self {
        self.slice(amount.clamp_to(self.width()), self.width())
    }

    pub(crate) fn signed_shift_right(&self, amount: &Self) -> Self {
        if self.is_negative() { self.not().shift_right(amount).not() } else { self.shift_right(amount) }
    }

    pub(crate) fn resize(&self, width: u32) -> Self {
        Self::collect(self.words().iter().copied(), width)
    }

    pub(crate) fn sign_extend(&self, width: u32) -> Self {
        if self.is_negative() { self.not().resize(width).not() } else { self.resize(width) }
    }

    /// The unsigned value, or `limit` if that is less.
    pub(crate) fn clamp_to(&self, limit: u32) -> u32 {
        self.to_u64().map_or(limit, |value| value.min(limit.into()) as u32)
    }
}
