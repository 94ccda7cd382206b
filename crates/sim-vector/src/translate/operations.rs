//! The kernel and the lanes for each operation.

use sim_lower::{Op, Word, bit_length, mask};

use super::Translator;
use crate::kernels::division::{self, Divisor, FLOAT_BITS};
use crate::kernels::{arithmetic, moves, tables};
use crate::lane::{Size, size_for, with_lane};
use crate::patterns::Form;
use crate::program::{Column, Step, Work};

impl Translator<'_> {
    /// The narrowest lane that holds all of `words`.
    fn holding(&self, words: &[Word]) -> Size {
        size_for(words.iter().map(|&word| self.graph[word].bits).max().unwrap_or(0))
    }

    /// Adds the steps for `word`, and gives the column that they fill.
    pub(super) fn compute(&mut self, word: Word, form: Form, inputs: &[Word]) -> Column {
        let (set, size, mask) = (self.set, self.holding(&[word]), mask(self.graph[word].bits));
        let all_in = |size: Size| inputs.iter().map(|&input| (input, size)).collect::<Vec<(Word, Size)>>();
        match form {
            Form::Plain => self.plain(word, inputs),
            Form::Join { shift } if self.holding(inputs) < size => {
                let kernel = match size {
                    2 => moves::join::<u16, u8>(set, shift, mask),
                    4 => moves::join::<u32, u16>(set, shift, mask),
                    _ => moves::join::<u64, u32>(set, shift, mask),
                };
                self.step(size, kernel, &all_in(size / 2))
            }
            Form::Join { shift } => {
                self.step(size, with_lane!(size, T => moves::join::<T, T>(set, shift, mask)), &all_in(size))
            }
            Form::OrDifference => {
                self.step(size, with_lane!(size, T => arithmetic::or_difference::<T>(set, mask)), &all_in(size))
            }
            Form::TableSum(ids) => {
                let (graph, output) = (self.graph, self.fresh(size));
                let reached =
                    ids.iter().zip(inputs).map(|(&table, &index)| &graph.entries(table)[..=graph.max(index) as usize]);
                let kernel =
                    with_lane!(size, O => tables::sum::<O>(set, &reached.collect::<Vec<&[u64]>>(), graph[word].bits));
                let inputs = inputs.iter().map(|&index| self.column(index, 1)).collect();
                self.program.steps.push(Step { work: Work::Many(kernel), outputs: vec![output], inputs });
                output
            }
            Form::ResidueProduct(divisor) => self.step(1, divisor.residue_multiplier(set, mask), &all_in(1)),
        }
    }

    fn plain(&mut self, word: Word, args: &[Word]) -> Column {
        let (graph, set) = (self.graph, self.set);
        let (op, a, size, mask) = (graph[word].op, args[0], self.holding(&[word]), mask(graph[word].bits));
        let (own, constant) = (self.holding(&[a]), args.get(1).and_then(|&b| graph.as_const(b)));
        match op {
            Op::Low | Op::Shr if op == Op::Low || constant.is_some() => {
                let (from, shift) = (self.whole(a).size, constant.unwrap_or(0) as u32);
                self.step(
                    size,
                    with_lane!(size, O => with_lane!(from, T => moves::extract::<O, T>(set, shift, mask))),
                    &[(a, from)],
                )
            }
            Op::Shl if let Some(shift) = constant => {
                let (from, shift) = (own.min(size), shift as u32);
                self.step(
                    size,
                    with_lane!(size, O => with_lane!(from, T => moves::deposit::<O, T>(set, shift, mask))),
                    &[(a, from)],
                )
            }
            Op::SignExtend(from) => {
                self.step(size, with_lane!(size, O => moves::sign_extend::<O>(set, from, mask)), &[(a, size)])
            }
            Op::Select => {
                let constants = [args[1], args[2]].map(|arm| graph.as_const(arm));
                let arms = args[1..].iter().filter(|&&arm| graph.as_const(arm).is_none()).map(|&arm| (arm, size));
                let inputs: Vec<(Word, Size)> = [(a, 1)].into_iter().chain(arms).collect();
                self.step(size, with_lane!(size, O => moves::select::<O>(set, constants)), &inputs)
            }
            Op::Parity => self.step(1, with_lane!(own, T => arithmetic::parity::<T>(set)), &[(a, own)]),
            Op::Length if own > 1 => {
                self.step(1, with_lane!(own, T => arithmetic::length::<T>(set, graph[a].bits, mask)), &[(a, own)])
            }
            // Any function of one byte is a table.
            Op::Length | Op::Div | Op::Rem
                if own == 1 && (op == Op::Length || constant.is_some() && graph.max(a) < 32) =>
            {
                let entries: Vec<u64> =
                    (0..=graph.max(a)).filter_map(|a| op.evaluate(a, constant.unwrap_or(0), 0)).collect();
                self.step(1, tables::short::<u8>(set, &entries, mask), &[(a, 1)])
            }
            Op::Lookup(table) if own == 1 => {
                let entries = &graph.entries(table)[..=graph.max(a) as usize];
                self.step(size, with_lane!(size, O => tables::short::<O>(set, entries, mask)), &[(a, 1)])
            }
            Op::Lookup(table) => self.step(
                size,
                with_lane!(size, O => with_lane!(own, T => tables::long::<O, T>(graph.entries(table), mask))),
                &[(a, own)],
            ),
            Op::Div | Op::Rem => self.division(word, [a, args[1]]),
            Op::MulHigh => self.step(8, arithmetic::multiply_high(set, mask), &[(a, 8), (args[1], 8)]),
            Op::Mul if size == 8 && self.holding(args) <= 4 => {
                self.step(8, arithmetic::widening_multiply(set, mask), &[(a, 4), (args[1], 4)])
            }
            Op::LongMul { .. } | Op::LongDiv { .. } => {
                let results = self.lane_by_lane(Work::Long(op), args, op.results());
                self.results.entry(word).or_insert(results)[0]
            }
            Op::Result(index) => self.cut(self.results[&a][index as usize], word),
            Op::Read(ram) => {
                let read = self.lane_by_lane(Work::Read(ram), &[self.bank, a], 1)[0];
                self.cut(read, word)
            }
            _ => self.binary(word, [a, args[1]]),
        }
    }

    fn binary(&mut self, word: Word, [a, b]: [Word; 2]) -> Column {
        let (graph, set, op) = (self.graph, self.set, self.graph[word].op);
        let (lane, constant) = match op {
            Op::Shl | Op::Shr => (self.holding(&[word, a, b]), None),
            Op::Equal | Op::Less | Op::Min => (self.holding(&[a, b]), graph.as_const(b)),
            Op::ResidueAdd(modulus) => (size_for(bit_length(modulus.max(graph.max(a) + graph.max(b)))), None),
            Op::ResidueSub(_) => (self.holding(&[word, a, b]), None),
            _ => (self.holding(&[word]), graph.as_const(b)),
        };
        let kernel = with_lane!(lane, T => arithmetic::binary::<T>(set, op, constant, mask(graph[word].bits)));
        let size = if matches!(op, Op::Equal | Op::Less) { 1 } else { lane };
        self.step(size, kernel, &[(a, lane), (b, lane)][..if constant.is_some() { 1 } else { 2 }])
    }

    fn division(&mut self, word: Word, [a, b]: [Word; 2]) -> Column {
        let (graph, set, op, mask) = (self.graph, self.set, self.graph[word].op, mask(self.graph[word].bits));
        if let Some(divisor) = graph.as_const(b).and_then(|divisor| Divisor::new(divisor, graph.max(a))) {
            // The result is mostly half as wide as the lane or less, and its column is made so at once.
            let (kernel, from, size) = match (divisor.size, self.holding(&[word]) < divisor.size) {
                (2, _) if self.holding(&[a]) == 1 => (divisor.kernel::<u8, u8, u16>(set, op, mask), 1, 1),
                (2, true) => (divisor.kernel::<u8, u16, u16>(set, op, mask), 2, 1),
                (4, true) => (divisor.kernel::<u16, u32, u32>(set, op, mask), 4, 2),
                (8, true) => (divisor.kernel::<u32, u64, u64>(set, op, mask), 8, 4),
                (lane, _) => (
                    with_lane!(lane, T => divisor.kernel::<T, T, T>(set, op, mask); 2: u16, 4: u32, _: u64),
                    lane,
                    lane,
                ),
            };
            return self.step(size, kernel, &[(a, from)]);
        }
        let (kernel, lane) = match graph[a].bits.max(graph[b].bits) {
            ..=32 if op == Op::Div => (division::short_quotient::<u32>(set, mask), 4),
            ..=FLOAT_BITS if op == Op::Div => (division::short_quotient::<u64>(set, mask), 8),
            _ => (division::by_hardware(set, op, mask), 8),
        };
        self.step(lane, kernel, &[(a, lane), (b, lane)])
    }

    fn lane_by_lane(&mut self, work: Work, inputs: &[Word], outputs: usize) -> Vec<Column> {
        let inputs = inputs.iter().map(|&input| self.column(input, 8)).collect();
        let outputs: Vec<Column> = (0..outputs).map(|_| self.fresh(8)).collect();
        self.program.steps.push(Step { work, outputs: outputs.clone(), inputs });
        outputs
    }

    /// `word`, from a column of 64-bit lanes that may hold more bits.
    fn cut(&mut self, column: Column, word: Word) -> Column {
        let (set, size, mask) = (self.set, self.holding(&[word]), mask(self.graph[word].bits));
        let (kernel, output) = (with_lane!(size, O => moves::extract::<O, u64>(set, 0, mask)), self.fresh(size));
        self.program.steps.push(Step { work: Work::Kernel(kernel), outputs: vec![output], inputs: vec![column] });
        output
    }
}
