//! Each word operation in each kind of program, at the widths where lanes and methods change, on corner values.

use fastrand::Rng;
use sim_lower::{Graph, Op, Routine, Slot, Value, mask};

use crate::InstructionSet;
use crate::lane::{BLOCK, Lane, Line, with_lane};
use crate::layout::Layout;
use crate::program::{Program, Target};

const WIDTHS: [u32; 19] = [1, 2, 7, 8, 9, 15, 16, 17, 22, 24, 25, 31, 32, 33, 51, 52, 53, 63, 64];
const LANES: usize = 150;

/// Mostly next to a power of 2, where carries, signs and rounding go wrong.
fn corner(rng: &mut Rng, bits: u32) -> u64 {
    let ones = mask(rng.u32(..=bits));
    [ones, !ones, ones.wrapping_add(1), ones.wrapping_sub(1), u64::MAX, rng.u64(..) & ones, rng.u64(..)][rng.usize(..7)]
        & mask(bits)
}

/// Random operands, and stores of words with the values that they should have.
struct Bench {
    rng: Rng,
    graph: Graph,
    operands: Vec<(Slot, Vec<u64>)>,
    stores: Vec<(Slot, Value, Vec<u64>)>,
}

impl Bench {
    fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), graph: Graph::default(), operands: Vec::new(), stores: Vec::new() }
    }

    fn operand(&mut self, bits: u32) -> (Value, Vec<u64>) {
        let (slot, values) = (self.graph.slot(bits), Vec::from_iter((0..LANES).map(|_| corner(&mut self.rng, bits))));
        self.operands.push((slot, values.clone()));
        (self.graph.load(slot), values)
    }

    fn constant(&mut self, bits: u32) -> (Value, Vec<u64>) {
        let value = corner(&mut self.rng, bits);
        (self.graph.constant(value), vec![value; LANES])
    }

    fn expect(&mut self, word: Value, bits: u32, value: impl Fn(usize) -> u64) {
        let values = (0..LANES).map(|lane| value(lane) & mask(bits)).collect();
        self.stores.push((self.graph.slot(bits), word, values));
    }

    /// `op`, cut to all of its bits and to a random few.
    fn expect_op(&mut self, op: Op, args: &[&(Value, Vec<u64>)]) {
        for bits in [64, WIDTHS[self.rng.usize(..WIDTHS.len())]] {
            let word = self.graph.make(op, bits, &Vec::from_iter(args.iter().map(|arg| arg.0)));
            let arg = |position: usize, lane: usize| args.get(position).map_or(0, |arg| arg.1[lane]);
            self.expect(word, bits, |lane| op.evaluate(arg(0, lane), arg(1, lane), arg(2, lane)).unwrap());
        }
    }

    fn check(mut self) {
        let bank = self.graph.constant(0);
        let routine = Routine::of_stores(&mut self.graph, self.stores.iter().map(|it| (it.0, it.1)).collect());
        let layout = Layout::new(&self.graph, self.graph.slots(), LANES);
        for set in InstructionSet::available() {
            let program = program(&mut self.graph, &routine, Target { set, layout: &layout, bank });
            let mut memory = vec![Line([0; BLOCK]); program.lines().next_multiple_of(8)];
            for (slot, values) in &self.operands {
                with_lane!(layout[*slot].size, T => {
                    let lanes = layout[*slot].lanes_mut::<T>(&mut memory, LANES);
                    lanes.iter_mut().zip(values).for_each(|(lane, &value)| *lane = T::of(value));
                });
            }
            program.run(&mut memory, &mut [], LANES);
            for &(slot, word, ref expected) in &self.stores {
                let actual: Vec<u64> = with_lane!(layout[slot].size, T => {
                    layout[slot].lanes::<T>(&memory, LANES)[..LANES].iter().map(|lane| lane.cast()).collect()
                });
                let alone = Routine { stores: vec![(slot, word)], ..routine.clone() };
                assert_eq!(&actual, expected, "in {}:\n{}", set.name(), alone.display(&self.graph));
            }
        }
    }
}

/// As [`Target::program`], but never the portable kind in place of the other.
fn program(graph: &mut Graph, routine: &Routine, target: Target<'_>) -> Box<dyn Program> {
    #[cfg(target_arch = "x86_64")]
    if target.set.level() != sim_core::simd::Level::Portable {
        return Box::new(crate::native::Native::new(graph, routine, target).unwrap());
    }
    target.program(graph, routine)
}

#[test]
fn operations_on_two_words() {
    use Op::*;
    for (left, right) in WIDTHS.into_iter().flat_map(|left| WIDTHS.map(|right| (left, right))) {
        let mut bench = Bench::new((left * 64 + right).into());
        let (a, b, constant, bit) =
            (bench.operand(left), bench.operand(right), bench.constant(right), bench.operand(1));
        let modulus = corner(&mut bench.rng, left.max(right).min(62)).max(2);
        let residues = [ResidueAdd(modulus), ResidueSub(modulus)].into_iter().filter(|_| left.max(right) <= 62);
        for op in
            [Add, Sub, Mul, MulHigh, Div, Rem, And, Or, Xor, Shl, Shr, Equal, Less, Min].into_iter().chain(residues)
        {
            [[&a, &b], [&a, &constant], [&constant, &a]].iter().for_each(|args| bench.expect_op(op, args));
        }
        let zero = bench.constant(0);
        for [yes, no] in [[&a, &b], [&a, &constant], [&a, &zero], [&zero, &a]] {
            bench.expect_op(Select, &[&bit, yes, no]);
        }
        bench.check();
    }
}

#[test]
fn operations_on_one_word() {
    for bits in 1..=64 {
        let mut bench = Bench::new(bits.into());
        let a = bench.operand(bits);
        [Op::Low, Op::Length, Op::Parity].into_iter().for_each(|op| bench.expect_op(op, &[&a]));
        for position in 1..=bits {
            let amount = (bench.graph.constant(position.into()), vec![position.into(); LANES]);
            bench.expect_op(Op::SignExtend(position), &[&a]);
            [Op::Shl, Op::Shr].into_iter().for_each(|op| bench.expect_op(op, &[&a, &amount]));
        }
        bench.check();
    }
}

#[test]
fn tables_and_their_sums() {
    for bits in WIDTHS {
        let mut bench = Bench::new(bits.into());
        for index_bits in [&[3][..], &[5], &[8], &[9], &[4, 8], &[1, 4, 5, 5, 6, 7, 2], &[2; 40], &[4, 9]] {
            let (mut sum, mut totals) = (bench.graph.constant(0), vec![0u64; LANES]);
            for &index_bits in index_bits {
                let (index, indices) = bench.operand(index_bits);
                let entries = Vec::from_iter((0..1 << index_bits).map(|_| corner(&mut bench.rng, bits)));
                let table = bench.graph.table(entries.iter().copied());
                let entry = bench.graph.make(Op::Lookup(table), bits, &[index]);
                sum = bench.graph.make(Op::Add, bits, &[sum, entry]);
                totals
                    .iter_mut()
                    .zip(indices)
                    .for_each(|(total, it)| *total = total.wrapping_add(entries[it as usize]));
            }
            bench.expect(sum, bits, |lane| totals[lane]);
        }
        bench.check();
    }
}

/// There are more slots than registers, and each is still wanted after it has been overwritten.
#[test]
fn stores_see_the_state_before_any_of_them() {
    for bits in [8, 16, 32, 64] {
        let mut bench = Bench::new(bits.into());
        let operands = Vec::from_iter((0..80).map(|_| bench.operand(bits)));
        bench.stores =
            bench.operands.iter().zip(operands.into_iter().rev()).map(|(to, it)| (to.0, it.0, it.1)).collect();
        bench.check();
    }
}
