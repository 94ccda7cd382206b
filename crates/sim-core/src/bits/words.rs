//! Unsigned arithmetic on slices of 64-bit words, least significant first.
//!
//! [`Bits`](crate::Bits) is built on these, and the fast engines call them for products and quotients too wide to
//! spell out.

/// Adds `addend` to `total` and returns the carry out. `addend` may be the shorter.
pub(crate) fn add_into(total: &mut [u64], addend: &[u64]) -> bool {
    let mut carry = false;
    for (index, word) in total.iter_mut().enumerate() {
        (*word, carry) = word.carrying_add(addend.get(index).copied().unwrap_or(0), carry);
    }
    carry
}

/// Sets `product` to as many of the low words of `a × b` as it holds.
pub fn multiply(a: &[u64], b: &[u64], product: &mut [u64]) {
    product.fill(0);
    let b = significant(b);
    for (shift, &factor) in significant(a).iter().enumerate().take(product.len()) {
        let mut carry = 0;
        for (word, &other) in product[shift..].iter_mut().zip(b) {
            (*word, carry) = factor.carrying_mul_add(other, *word, carry);
        }
        if let Some(word) = product.get_mut(shift + b.len()) {
            *word = carry;
        }
    }
}

/// Divides `dividend` by `divisor`. A divisor of 0 gives a quotient of 0 and leaves the dividend as the remainder.
///
/// # Panics
///
/// If `quotient` or `remainder` is not as long as `dividend`.
pub fn divide(dividend: &[u64], divisor: &[u64], quotient: &mut [u64], remainder: &mut [u64]) {
    assert_eq!(quotient.len(), dividend.len());
    quotient.fill(0);
    remainder.copy_from_slice(dividend);
    let (dividend, divisor) = (significant(dividend), significant(divisor));
    match *divisor {
        [] => {}
        _ if dividend.len() < divisor.len() => {}
        [divisor] => {
            let mut rest = 0;
            for (digit, &word) in quotient.iter_mut().zip(dividend).rev() {
                *digit = (join(rest, word) / u128::from(divisor)) as u64;
                rest = word.wrapping_sub(digit.wrapping_mul(divisor));
            }
            remainder.fill(0);
            remainder[0] = rest;
        }
        [low, high] if dividend.len() == 2 => {
            let (dividend, divisor) = (join(dividend[1], dividend[0]), join(high, low));
            quotient[0] = (dividend / divisor) as u64;
            let rest = dividend - u128::from(quotient[0]) * divisor;
            remainder[..2].copy_from_slice(&[rest as u64, (rest >> 64) as u64]);
        }
        _ => long_divide(dividend, divisor, quotient, remainder),
    }
}

/// Algorithm D of Knuth, The Art of Computer Programming, section 4.3.1.
fn long_divide(dividend: &[u64], divisor: &[u64], quotient: &mut [u64], remainder: &mut [u64]) {
    let length = divisor.len();
    let shift = divisor[length - 1].leading_zeros();
    let divisor = shifted_left(divisor, shift);
    let mut rest = shifted_left(dividend, shift);
    let top = u128::from(divisor[length - 1]);

    for place in (0..=dividend.len() - length).rev() {
        let window = &mut rest[place..=place + length];
        // With the divisor's top bit set, this guess is never too low, and at most 2 too high.
        let mut digit = (join(window[length], window[length - 1]) / top).min(u64::MAX.into()) as u64;
        let (mut carry, mut negative) = (0, false);
        for (word, &other) in window.iter_mut().zip(&divisor) {
            let product;
            (product, carry) = digit.carrying_mul(other, carry);
            (*word, negative) = word.borrowing_sub(product, negative);
        }
        while negative {
            digit -= 1;
            negative = !add_into(window, &divisor);
        }
        quotient[place] = digit;
    }

    remainder.fill(0);
    for (word, pair) in remainder.iter_mut().zip(rest.windows(2)) {
        *word = (join(pair[1], pair[0]) >> shift) as u64;
    }
}

/// `words << shift`, one word longer.
fn shifted_left(words: &[u64], shift: u32) -> Vec<u64> {
    let (highs, lows) = (words.iter().chain(&[0]), [0].iter().chain(words));
    highs.zip(lows).map(|(&high, &low)| (join(high, low) << shift >> 64) as u64).collect()
}

fn significant(words: &[u64]) -> &[u64] {
    &words[..words.iter().rposition(|&word| word != 0).map_or(0, |top| top + 1)]
}

fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}
