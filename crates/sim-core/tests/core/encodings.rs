//! Plain numbers to wires and back.

use num_bigint::BigInt;
use sim_core::{Bits, Encoding};

fn residues(moduli: &[u32]) -> Encoding {
    Encoding::Residues(moduli.iter().copied().map(BigInt::from).collect())
}

fn elements(encoding: &Encoding, value: i64) -> Vec<(u64, u32)> {
    encoding.encode(&value.into()).unwrap().iter().map(|bits| (bits.to_u64().unwrap(), bits.width())).collect()
}

#[test]
fn element_0_is_lowest() {
    assert_eq!(elements(&Encoding::Signed(4), -3), [(0b1101, 4)]);
    assert_eq!(elements(&Encoding::Bcd(4), 456), [(6, 4), (5, 4), (4, 4), (0, 4)]);
    assert_eq!(elements(&residues(&[11, 14, 15]), 1212), [(2, 4), (8, 4), (12, 4)]);
    assert_eq!(elements(&residues(&[2, 17, 9]), 33), [(1, 1), (16, 5), (6, 4)]);
    assert_eq!(elements(&Encoding::Array(2, Encoding::Signed(4).into()), 0x7e), [(0xe, 4), (7, 4)]);
}

#[test]
fn every_number_in_range_comes_back_and_no_other_goes_in() {
    let cases = [
        (Encoding::Unsigned(5), 0..=31),
        (Encoding::Signed(1), -1..=0),
        (Encoding::Signed(6), -32..=31),
        (Encoding::Bcd(3), 0..=999),
        (residues(&[7, 8, 9]), 0..=503),
        (Encoding::States(["a", "b", "c"].map(String::from).into()), 0..=2),
        (Encoding::Array(3, Encoding::Signed(3).into()), 0..=511),
    ];
    for (encoding, range) in cases {
        for value in -40..1100 {
            let back = encoding.encode(&value.into()).map(|elements| encoding.decode(&elements));
            assert_eq!(back, range.contains(&value).then(|| Some(value.into())), "{value} as {encoding}");
        }
    }
}

#[test]
fn wires_that_are_no_code_have_no_number() {
    let wires = [10, 3].map(|value| Bits::from_u64(value, 4));
    assert_eq!(Encoding::Bcd(2).decode(&wires), None);
    assert_eq!(residues(&[10, 11]).decode(&wires), None);
    assert_eq!(residues(&[11, 10]).decode(&wires), Some(43.into()));
}

#[test]
fn the_narrowest_encoding() {
    let holding = |low: i64, high: i64| Encoding::holding(&low.into(), &high.into()).to_string();
    let found = [holding(0, 0), holding(3, 256), holding(-1, 0), holding(-128, 127), holding(-128, 128)];
    assert_eq!(found, ["Bit", "Unsigned(9)", "Signed(1)", "Signed(8)", "Signed(9)"]);
}
