//! The non-restoring divider.

use num_bigint::BigInt;

use crate::bench::{assert_divides, exhaust, load, pairs, run_all};

#[test]
fn it_takes_a_cycle_for_each_bit() {
    for width in [1, 2, 8, 64, 127, 256] {
        let design = load("nonrestoring_divider", &format!("width={width}"));
        if width <= 8 {
            let runs = exhaust(&design, |_, cycles, _| assert_eq!(cycles, width + 2));
            assert_eq!(runs, (1 << width) * ((1 << width) - 1));
        }
        for run in run_all(&design, &pairs(&design, 300)) {
            assert_divides(&run);
            assert_eq!(run.cycles, if run.operands[1] == BigInt::ZERO { 1 } else { width + 2 }, "{run:?}");
        }
    }
}
