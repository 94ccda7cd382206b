//! The RNS divider.

use num_bigint::BigInt;

use crate::bench::{assert_divides, exhaust, load, pairs, run_all, spelt, trace};

#[test]
fn the_papers_example_step_by_step() {
    let paths = ["control", "k", "fraction.order", "partial", "remainder", "quotient", "candidate", "fits"];
    let rows = spelt(&trace(&load("rns_divider", ""), [1212, 33], paths));
    let (zero, one) = ("0 (0, 0, 0)", "1 (1, 1, 1)");
    let expected = [
        ["measure", "0", "-7", one, "1212 (2, 8, 12)", zero, zero, "0"],
        ["reduce", "-7", "-1", "32 (10, 4, 2)", "1212 (2, 8, 12)", zero, zero, "0"],
        ["reduce", "-7", "-4", "4 (4, 4, 4)", "156 (2, 2, 6)", "32 (10, 4, 2)", zero, "0"],
        ["reduce", "-7", "-7", one, "24 (2, 10, 9)", "36 (3, 8, 6)", zero, "0"],
        ["trial", "-7", "-1", one, "24 (2, 10, 9)", "36 (3, 8, 6)", "2301 (2, 5, 6)", "0"],
        ["finished", "-7", "-7", one, "24 (2, 10, 9)", "36 (3, 8, 6)", "2301 (2, 5, 6)", "0"],
    ];
    assert_eq!(rows, expected);
}

/// The iterations and the trials of the paper's algorithm, on exact fractions.
fn model(x: &BigInt, y: &BigInt, range: &BigInt) -> (u64, u64) {
    // Bits of the fraction, which differ from its order by a constant. Zero has none.
    let order = |value: &BigInt| ((value << range.bits()) / range).bits();
    let (mut rest, k, mut iterations) = (x.clone(), order(y), 0);
    while order(&rest) > k {
        rest -= y << (order(&rest) - k - 1);
        iterations += 1;
    }
    (iterations, u64::from(order(&rest) == k))
}

fn divides_and_counts(moduli: &[u64]) {
    let design = load("rns_divider", &format!("moduli={moduli:?}").replace(' ', ""));
    let range: BigInt = moduli.iter().product();
    let mut operands = pairs(&design, 300);
    // The order of a divisor changes at each M/2^i, which is where a table that is too narrow goes wrong.
    let edges = (1..=range.bits()).flat_map(|i| [-1, 0, 1, 2].map(|offset: i8| -> BigInt { (&range >> i) + offset }));
    for y in edges.filter(|y| *y >= BigInt::ZERO) {
        let dividends = [BigInt::ZERO, &y - 1, y.clone(), &y * 2 - 1, &y * 2, &range - 1];
        let valid = dividends.into_iter().filter(|x| *x >= BigInt::ZERO && *x < range);
        operands.extend(valid.map(|x| vec![x, y.clone()]));
    }

    for run in run_all(&design, &operands) {
        assert_divides(&run);
        let expected = match &run.operands[..] {
            [x, y] if *y != BigInt::ZERO => {
                let (iterations, trials) = model(x, y, &range);
                (3 + iterations + trials, vec![iterations, 3 * iterations + trials, 2 + iterations + trials])
            }
            _ => (2, vec![0, 0, 1]),
        };
        assert_eq!((run.cycles, run.counters.clone()), expected, "{run:?}");
    }
}

#[test]
fn on_the_moduli_of_the_example() {
    divides_and_counts(&[11, 14, 15]);
}

#[test]
fn on_m1() {
    divides_and_counts(&[11, 13, 15, 19, 23, 29, 31]);
}

#[test]
fn on_m2() {
    divides_and_counts(&[29, 31, 43, 47, 53, 55, 59, 61, 63]);
}

#[test]
fn on_a_range_of_80_bits() {
    divides_and_counts(&[227, 229, 233, 239, 241, 247, 251, 253, 255, 256]);
}

#[test]
fn every_pair_on_small_sets() {
    for (moduli, range) in [("[2]", 2), ("[16]", 16), ("[2,3]", 6), ("[3,5,7]", 105), ("[7,8,9]", 504)] {
        let design = load("rns_divider", &format!("moduli={moduli}"));
        let runs = exhaust(&design, |_, cycles, counters| assert_eq!(cycles, 3 + counters[1] - 2 * counters[0]));
        assert_eq!(runs, range * (range - 1));
    }
}
