//! The Vedic divider.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use sim_core::Reading;

use crate::bench::{Run, assert_divides, exhaust, load, pairs, run_all, trace};

/// Each sutra, with the most steps that it takes for a digit of the dividend, and the most corrections.
const SUTRAS: [(&str, u64, u64); 3] = [("combined", 5, 1), ("paravartya", 9, 1), ("nikhilam", 32, 9)];

/// The operands of the paper's Table 1.
const TABLE_1: [[u64; 2]; 23] = [
    [91, 16],
    [255, 127],
    [948, 182],
    [1_982, 27],
    [3_728, 94],
    [47_386, 28],
    [131_071, 7_295],
    [461_938, 682],
    [1_048_576, 2_249],
    [3_729_618, 30_901],
    [10_388_608, 240],
    [80_217_727, 20_202],
    [482_937_164, 456],
    [736_582_914, 1_782],
    [1_073_741_824, 262_125],
    [4_294_967_295, 2_147_483_647],
    [19_372_864_582, 4_286],
    [965_274_638_525, 8_258],
    [9_561_346_784_625, 764_318],
    [45_615_935_785_265, 646_464],
    [56_455_825_519_553, 61_945],
    [693_582_471_951_753, 84_265],
    [731_984_265_735_195, 289_357],
];

/// Signed columns as the paper prints them: the highest first, without leading zeros.
fn columns(reading: &Reading) -> String {
    let values = reading.elements.iter().rev().map(|bits| bits.to_signed()).skip_while(BigInt::is_zero);
    values.map(|value| value.to_string()).collect::<Vec<String>>().join(" ")
}

/// The adjusted divisor, each value that the remainder's columns take, the quotient and the remainder.
fn working(sutra: &str, operands: [u64; 2]) -> (String, Vec<String>, String) {
    let design = load("vedic_divider", &format!("digits=8 sutra={sutra}"));
    let rows = trace(&design, operands, ["adjusted", "remainder", "q", "r"]);
    let mut remainders: Vec<String> = rows[1..].iter().map(|row| columns(&row[1])).collect();
    remainders.dedup();
    let [adjusted, _, q, r] = rows.last().unwrap();
    (columns(adjusted), remainders, format!("{q} remainder {r}"))
}

#[test]
fn the_papers_example_step_by_step() {
    let (adjusted, remainders, result) = working("combined", [99999, 456]);
    assert_eq!((&*adjusted, &*result), ("-5 4 4", "219 remainder 135"));
    // The first three are the paper's. The rest follow by adding 1, 1, 8 and 1 times -5 4 4.
    let expected = [
        "9 9 9 9 9",
        "4 13 13 9 9",
        "5 4 3 9 9",
        "8 7 9 9",
        "3 11 13 9",
        "4 2 3 9",
        "4 -38 35 41",
        "5 9 1",
        "13 5",
        "1 3 5",
    ];
    assert_eq!(remainders, expected);
    assert_eq!(working("combined", [0, 47483647]).0, "-5 3 -5 2 -4 4 -5 3");
}

#[test]
fn the_papers_examples_of_each_sutra_alone() {
    let (adjusted, remainders, result) = working("nikhilam", [2002002, 89998]);
    assert_eq!((&*adjusted, &*result), ("-1 1 0 0 0 2", "22 remainder 22046"));
    assert_eq!(remainders, ["2 0 0 2 0 0 2", "2 0 2 0 4 2", "2 2 0 4 6"]);

    let (adjusted, remainders, result) = working("paravartya", [1234, 112]);
    assert_eq!((&*adjusted, &*result), ("-1 -1 -2", "11 remainder 2"));
    assert_eq!(remainders, ["1 2 3 4", "1 1 4", "2"]);
}

/// The steps and the corrections of the algorithm, on whole numbers and with no digits.
fn model(sutra: &str, x: &BigInt, y: &BigInt) -> [u64; 2] {
    let unit_of = |value: &BigInt| BigInt::from(10).pow(value.to_string().len() as u32 - 1);
    // What the adjusted divisor's leading digit is worth. Combined, y rounds up if its other digits pass 55...5.
    let rounded = match sutra {
        "nikhilam" => unit_of(y) * 10,
        "paravartya" => y / unit_of(y) * unit_of(y),
        _ => match (y + unit_of(y) * 4 / 9) / unit_of(y) {
            lead if lead > 5.into() => unit_of(y) * 10,
            lead => lead * unit_of(y),
        },
    };
    let (mut rest, mut steps) = (x.clone(), 0);
    while rest.abs() >= rounded {
        let estimate = rest.abs() / &rounded;
        rest -= rest.signum() * (&estimate / unit_of(&estimate)) * unit_of(&estimate) * y;
        steps += 1;
    }
    [steps, num_integer::Integer::div_floor(&rest, y).magnitude().try_into().unwrap()]
}

fn check_counts(
    (_, per_digit, most_corrections): (&str, u64, u64),
    digits: u64,
    cycles: u64,
    counters: &[u64],
) -> bool {
    let &[steps, normalizations, corrections] = counters else { return false };
    cycles == 4 + steps + normalizations + corrections
        && steps <= per_digit * digits
        && corrections <= most_corrections
        && normalizations <= 2 * (steps + corrections)
}

fn check(sutra: (&str, u64, u64), run: &Run) {
    assert_divides(run);
    let (x, y) = (&run.operands[0], &run.operands[1]);
    if y.is_zero() {
        assert_eq!(run.cycles, 2);
    } else {
        assert!(check_counts(sutra, x.to_string().len() as u64, run.cycles, &run.counters), "{run:?}");
        assert_eq!([run.counters[0], run.counters[2]], model(sutra.0, x, y), "{} {run:?}", sutra.0);
    }
}

#[test]
fn every_pair_of_up_to_3_digits() {
    for (sutra, digits) in SUTRAS.into_iter().flat_map(|sutra| [(sutra, 1), (sutra, 3)]) {
        let design = load("vedic_divider", &format!("digits={digits} sutra={}", sutra.0));
        let runs = exhaust(&design, |operands, cycles, counters| {
            assert!(check_counts(sutra, digits.into(), cycles, counters), "{operands:?}: {cycles}, {counters:?}");
        });
        assert_eq!(runs, 10usize.pow(digits) * (10usize.pow(digits) - 1));
        run_all(&design, &pairs(&design, 300)).iter().for_each(|run| check(sutra, run));
    }
}

/// Table 1, random and extreme operands, and the divisors that are furthest from their leading digit.
fn wide_operands(digits: usize) {
    for sutra in SUTRAS {
        let design = load("vedic_divider", &format!("digits={digits} sutra={}", sutra.0));
        let mut operands = pairs(&design, 100);
        operands.extend(TABLE_1.map(|row| row.map(BigInt::from).to_vec()));
        let repeated =
            |first: &str, rest: &str, length: usize| (first.to_owned() + &rest.repeat(length - 1)).parse().unwrap();
        for (first, rest) in [("1", "0"), ("1", "5"), ("1", "6"), ("1", "9"), ("5", "5"), ("5", "6"), ("9", "9")] {
            operands
                .extend([2, 4, digits].map(|length| vec![repeated("9", "9", digits), repeated(first, rest, length)]));
        }
        run_all(&design, &operands).iter().for_each(|run| check(sutra, run));
    }
}

#[test]
fn table_1_and_more_at_38_digits() {
    wide_operands(38);
}

#[test]
fn table_1_and_more_at_60_digits() {
    wide_operands(60);
}

#[test]
fn table_1_on_the_reference_engine() {
    let design = load("vedic_divider", "digits=15");
    let mut engine = sim_core::Reference::new(&design.netlist, design.watch());
    for row in TABLE_1 {
        check(SUTRAS[0], &crate::bench::run(&design, &mut engine, &row.map(BigInt::from)));
    }
}
