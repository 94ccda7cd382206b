//! Each operation, held to `num-bigint`.

use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};
use sim_core::{Bits, Builder, Engine, Op, Signal};
use sim_testkit::{random_bits, random_width};

const WIDEST: u32 = 200;

/// The value of `bits`, read from its words so that none of the conversions under test is involved.
fn unsigned(bits: &Bits) -> BigInt {
    bits.words().iter().rev().fold(BigInt::ZERO, |high, &word| (high << 64) + word)
}

fn signed(bits: &Bits) -> BigInt {
    let value = unsigned(bits);
    if value.bit(u64::from(bits.width()) - 1) { value - power(bits.width()) } else { value }
}

fn power(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// Asserts that `op` gives the low `width` bits of `expected`.
#[track_caller]
fn check(op: Op, width: u32, operands: &[&Bits], expected: impl Into<BigInt>) {
    let mut builder = Builder::new("one_operation");
    let inputs: Vec<Signal> = operands.iter().map(|&operand| builder.constant(operand.clone())).collect();
    let result = builder.node(op.clone(), width, &inputs);
    let actual = crate::engine(&builder.finish().unwrap()).peek(result).unwrap();
    let expected = expected.into().mod_floor(&power(width));
    assert_eq!((actual.width(), unsigned(&actual)), (width, expected), "{op:?} of {operands:?}");
}

/// Runs `property` on pairs of operands: some of every width, and many more round the ends of words.
fn for_pairs(property: impl Fn(&mut Rng, u32, &Bits, &Bits)) {
    let mut rng = Rng::with_seed(2);
    for width in 1..=WIDEST {
        for _ in 0..if matches!(width % 64, 63 | 0 | 1) { 400 } else { 25 } {
            let (a, b) = (random_bits(&mut rng, width), random_bits(&mut rng, width));
            property(&mut rng, width, &a, &b);
        }
    }
}

/// A position within `width` or just past it, or any number at all, in a width of its own.
fn position(rng: &mut Rng, width: u32) -> Bits {
    let own = random_width(rng, WIDEST);
    if rng.bool() { random_bits(rng, own) } else { Bits::from_u64(rng.u64(..u64::from(width) + 2), own) }
}

#[test]
fn logic() {
    for_pairs(|_, width, a, b| {
        check(Op::Not, width, &[a], !unsigned(a));
        check(Op::And, width, &[a, b], unsigned(a) & unsigned(b));
        check(Op::Or, width, &[a, b], unsigned(a) | unsigned(b));
        check(Op::Xor, width, &[a, b], unsigned(a) ^ unsigned(b));
        check(Op::Parity, 1, &[a], unsigned(a).magnitude().count_ones());
    });
}

#[test]
fn sums_and_products() {
    for_pairs(|rng, width, a, b| {
        let c = &random_bits(rng, width);
        check(Op::Add, width, &[a], unsigned(a));
        check(Op::Add, width, &[a, b], unsigned(a) + unsigned(b));
        check(Op::Add, width, &[a, b, c, a], 2 * unsigned(a) + unsigned(b) + unsigned(c));
        check(Op::Sub, width, &[a, b], unsigned(a) - unsigned(b));
        check(Op::Mul, width, &[a, b], unsigned(a) * unsigned(b));
    });
}

fn check_division(a: &Bits, b: &Bits) {
    let readings = [(Op::Div, Op::Rem, unsigned(a), unsigned(b)), (Op::SignedDiv, Op::SignedRem, signed(a), signed(b))];
    for (div, rem, x, y) in readings {
        let (quotient, remainder) = if y.is_zero() { (y, x) } else { x.div_rem(&y) };
        check(div, a.width(), &[a, b], quotient);
        check(rem, a.width(), &[a, b], remainder);
    }
}

#[test]
fn quotients_and_remainders() {
    for_pairs(|_, _, a, b| check_division(a, b));
}

/// Long division guesses a word too high only on operands made of words like these.
#[test]
fn long_division_corrects_its_guesses() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..5000 {
        let [a, b] = [6, rng.usize(2..=5)].map(|length| {
            let word = |_| [0u64, 1 << 63][rng.usize(..2)].wrapping_add_signed(rng.i64(-2..=2));
            Bits::from_words((0..length).map(word).collect::<Vec<u64>>(), 384)
        });
        check_division(&a, &b);
    }
}

#[test]
fn comparisons() {
    for_pairs(|rng, width, a, b| {
        let near = Bits::from_integer(&(unsigned(a) ^ power(rng.u32(..=width))), width);
        for b in [b, &near, a] {
            check(Op::Equal, 1, &[a, b], unsigned(a) == unsigned(b));
            check(Op::Less, 1, &[a, b], unsigned(a) < unsigned(b));
            check(Op::SignedLess, 1, &[a, b], signed(a) < signed(b));
        }
    });
}

#[test]
fn shifts_and_coders() {
    for_pairs(|rng, width, a, _| {
        let amount = &position(rng, width);
        let distance = unsigned(amount).min(1000.into()).to_u32().unwrap();
        check(Op::ShiftLeft, width, &[a, amount], unsigned(a) * power(distance));
        check(Op::ShiftRight, width, &[a, amount], unsigned(a) / power(distance));
        check(Op::SignedShiftRight, width, &[a, amount], signed(a).div_floor(&power(distance)));
        check(Op::Decode, width, &[amount], power(distance));
        check(Op::PriorityEncode, rng.u32(8..=70), &[a], unsigned(a).bits().saturating_sub(1));
    });
}

#[test]
fn wiring() {
    for_pairs(|rng, width, a, b| {
        let (low, more) = (rng.u32(..width), random_width(rng, WIDEST));
        let c = &random_bits(rng, more);
        check(Op::Wire, width, &[a], unsigned(a));
        check(Op::Slice { low }, rng.u32(1..=width - low), &[a], unsigned(a) >> low);
        check(Op::ZeroExtend, width + more - 1, &[a], unsigned(a));
        check(Op::SignExtend, width + more - 1, &[a], signed(a));
        let joined = (((unsigned(b) << more) + unsigned(c)) << width) + unsigned(a);
        check(Op::Concat, 2 * width + more, &[a, c, b], joined);

        let select = &position(rng, 2);
        let chosen = unsigned(select).to_usize().and_then(|index| [a, b].get(index).copied());
        check(Op::Mux, width, &[select, a, b], chosen.map(unsigned).unwrap_or_default());
    });
}

#[test]
fn residues() {
    for_pairs(|rng, width, a, b| {
        let modulus: BigInt = unsigned(&random_bits(rng, width)) + 1;
        let held = || Box::new(Bits::from_integer(&modulus, width + 1));
        check(Op::ResidueMul(held()), width, &[a, b], unsigned(a) * unsigned(b) % &modulus);
        let [a, b] = &[a, b].map(|bits| Bits::from_integer(&(unsigned(bits) % &modulus), width));
        check(Op::ResidueAdd(held()), width, &[a, b], (unsigned(a) + unsigned(b)) % &modulus);
        check(Op::ResidueSub(held()), width, &[a, b], (unsigned(a) - unsigned(b)).mod_floor(&modulus));
    });
}

#[test]
fn conversions() {
    for_pairs(|_, width, a, _| {
        assert_eq!((a.to_unsigned(), a.to_signed(), a.to_u64()), (unsigned(a), signed(a), unsigned(a).to_u64()));
        assert_eq!(&Bits::from_integer(&signed(a), width), a);
        assert_eq!(&Bits::from_integer(&(unsigned(a) - 3 * power(width)), width), a);
        assert_eq!(a.to_string(), unsigned(a).to_string());
    });
}
