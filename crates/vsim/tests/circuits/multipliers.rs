//! The base calculator, the Nikhilam multiplier, and the shift-and-add multiplier that it competes with.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::bench::{exhaust, load, pairs, run_all, spelt, trace};

/// The power of 2 nearest to `value`, or the higher of two. `value` is above 0.
fn nearest_power(value: &BigInt) -> BigInt {
    let below = BigInt::from(1) << (value.bits() - 1);
    if value - &below < 2 * &below - value { below } else { 2 * below }
}

fn recursions(x: &BigInt, y: &BigInt) -> u64 {
    let smaller = x.abs().min(y.abs());
    if smaller <= 1.into() {
        return 0;
    }
    let base = nearest_power(&smaller);
    1 + recursions(&(x.abs() - &base), &(y.abs() - &base))
}

#[test]
fn the_base_is_the_nearest_power_of_2() {
    for width in [8, 64, 127, 256] {
        let design = load("base_calculator", &format!("width={width}"));
        let mut values: Vec<BigInt> = (0..256).map(BigInt::from).chain(pairs(&design, 100).concat()).collect();
        values.extend((0..width - 1).flat_map(|shift| [-1, 0].map(|offset| (BigInt::from(3) << shift) + offset)));
        for run in run_all(&design, &values.into_iter().map(|x| vec![x]).collect::<Vec<_>>()) {
            let x = &run.operands[0];
            let expected = match x.bits().checked_sub(1) {
                Some(index) => [index.into(), BigInt::from(1) << index, nearest_power(x)],
                None => [BigInt::ZERO; 3],
            };
            assert_eq!((run.cycles, &run.results[..]), (0, &expected[..]), "{x}");
        }
    }
}

#[test]
fn the_papers_example_takes_the_bases_16_and_4() {
    let paths = ["a", "b", "calculator.base", "term", "product", "done"];
    let rows = spelt(&trace(&load("nikhilam_multiplier", ""), [23, 21], paths));
    // The paper's partial results are 11100, 1000 and 11 in binary, to be shifted by 4, 2 and 0.
    let expected = [
        ["23", "21", "16", "448", "0", "0"],
        ["7", "5", "4", "32", "448", "0"],
        ["3", "1", "1", "3", "480", "0"],
        ["3", "1", "1", "3", "483", "1"],
    ];
    assert_eq!(rows, expected);
}

#[test]
fn nikhilam_on_every_pair_of_up_to_8_bits() {
    for (width, signed) in [1, 2, 8].into_iter().flat_map(|width| [(width, false), (width, true)]) {
        let design = load("nikhilam_multiplier", &format!("width={width} signed={signed}"));
        let runs = exhaust(&design, |[x, y], cycles, counters| {
            assert_eq!((cycles - 2, counters[0]), (counters[0], recursions(&x.into(), &y.into())), "{x} * {y}");
        });
        assert_eq!(runs, 1 << (2 * width));
    }
}

#[test]
fn nikhilam_on_wide_operands() {
    for (width, signed) in [8, 64, 127, 256].into_iter().flat_map(|width| [(width, false), (width, true)]) {
        let design = load("nikhilam_multiplier", &format!("width={width} signed={signed}"));
        for run in run_all(&design, &pairs(&design, 300)) {
            let (x, y) = (&run.operands[0], &run.operands[1]);
            assert_eq!(run.results, [x * y], "{run:?}");
            assert_eq!((run.cycles, run.counters[0]), (2 + recursions(x, y), recursions(x, y)), "{run:?}");
            assert!(run.counters[0] <= x.bits().min(y.bits()).div_ceil(2), "{run:?}");
        }
    }
}

#[test]
fn shift_and_add_takes_a_cycle_for_each_bit() {
    for width in [1, 2, 8, 64, 127, 256] {
        let design = load("shift_add_multiplier", &format!("width={width}"));
        if width <= 8 {
            assert_eq!(exhaust(&design, |_, cycles, _| assert_eq!(cycles, width + 1)), 1 << (2 * width));
        }
        for run in run_all(&design, &pairs(&design, 300)) {
            assert_eq!((run.cycles, &run.results[0]), (width + 1, &(&run.operands[0] * &run.operands[1])), "{run:?}");
        }
    }
}
