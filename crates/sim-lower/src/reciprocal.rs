//! Dividing by a constant with a multiplication.

/// For the dividends that it was found for, `dividend / divisor` is `dividend * factor >> shift`.
///
/// See Granlund and Montgomery, "Division by Invariant Integers using Multiplication" (1994).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "explained above")]
pub struct Reciprocal {
    pub factor: u64,
    pub shift: u32,
}

impl Reciprocal {
    /// The one with the least shift from `shift` up that holds for every dividend up to `max`, if its factor has at
    /// most 64 bits. `divisor` is at least 2.
    pub fn find(divisor: u64, max: u64, shift: u32) -> Option<Self> {
        (shift..128).find_map(|shift| {
            // The factor is too high by `excess / divisor`, and the error must stay below one step of the quotient.
            let factor = (1u128 << shift).div_ceil(divisor.into());
            let excess = factor * u128::from(divisor) - (1 << shift);
            let factor = u64::try_from(factor).ok()?;
            (excess * u128::from(max) < 1 << shift).then_some(Self { factor, shift })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Reciprocal;

    #[test]
    fn every_small_quotient_is_exact() {
        for (divisor, max) in (2..70).flat_map(|divisor| [1, 9, 255, 1000, 4095].map(|max| (divisor, max))) {
            let Reciprocal { factor, shift } = Reciprocal::find(divisor, max, 0).unwrap();
            assert!((0..=max).all(|dividend| (dividend * factor) >> shift == dividend / divisor), "{divisor}, {max}");
        }
    }
}
