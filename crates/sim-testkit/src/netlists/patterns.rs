//! What synthesis makes of processors, which the engines' passes look for. Each comes with its near misses.

use sim_core::{Bits, Op, Signal};

use super::Maker;
use crate::random_bits;

impl Maker<'_> {
    /// Makes the netlist busy with its inputs held: noise, and bits that are 1 once in up to a thousand cycles.
    pub(super) fn noise(&mut self) {
        let state = self.builder.register(Bits::from_u64(self.rng.u64(..), 64));
        let [factor, step] = [6364136223846793005, 1442695040888963407].map(|it| self.number(it, 64));
        let product = self.builder.node(Op::Mul, 64, &[state, factor]);
        let next = self.builder.node(Op::Add, 64, &[product, step]);
        self.builder.drive(state, next);
        for _ in 0..4 {
            let (width, rarity) = (self.width().min(32), self.rng.u32(2..=10));
            let [data, dice] = [width, rarity].map(|width| {
                let low = self.rng.u32(24..=64 - width);
                self.slice(state, low, width)
            });
            let rare = self.is(dice, 0);
            self.pool.extend([data, rare]);
        }
    }

    pub(super) fn pattern(&mut self) -> Signal {
        match self.rng.u8(..11) {
            0 | 1 => self.case(),
            2 => self.decoder(),
            3 => self.permutation(),
            4 | 5 => self.cut_bus(),
            6 => self.masked(),
            7 => self.unpacked(),
            8 | 9 => self.casez(),
            _ => self.bank(),
        }
    }

    /// A chain of comparisons of one value, whose arms are mostly constants.
    fn case(&mut self) -> Signal {
        let (bits, width, is_table) = (self.rng.u32(1..=13), self.width(), self.rng.bool());
        let (subject, mut rest) = (self.operand(bits), self.constant(width));
        for _ in 0..self.rng.usize(1..20) {
            let code = self.rng.u64(..) >> self.rng.u32(50..64);
            let matches = self.is(subject, code);
            let arm = if is_table { self.constant(width) } else { self.operand(width) };
            rest = self.choose(matches, arm, rest);
        }
        rest
    }

    /// Logic on comparisons of overlapping fields of one word.
    fn decoder(&mut self) -> Signal {
        let width = self.rng.u32(4..=16);
        let (word, mut all) = (self.operand(width), self.constant(1));
        for _ in 0..self.rng.usize(2..10) {
            let bits = self.rng.u32(1..=4);
            let (low, code, op) =
                (self.rng.u32(..=width - bits), self.rng.u64(..), self.one_of([Op::Or, Op::Or, Op::And]));
            let field = self.slice(word, low, bits);
            let matches = self.is(field, code);
            all = self.builder.node(op, 1, &[all, matches]);
        }
        all
    }

    /// A comparison of a few bits from all over a word or two. Some may be there twice, or overlap in the packed word.
    fn casez(&mut self) -> Signal {
        let widths = [self.rng.u32(14..=64), self.rng.u32(3..=64)];
        let (words, mut fields) = (widths.map(|width| self.operand(width)), Vec::new());
        for _ in 0..self.rng.usize(2..6) {
            let (which, bits) = (usize::from(self.rng.u8(..5) == 0), self.one_of([1, 1, 2]));
            let low = [0, widths[which] - bits, self.rng.u32(..=widths[which] - bits)][self.rng.usize(..3)];
            fields.push(self.slice(words[which], low, bits));
        }
        let width = fields.iter().map(|&field| self.builder.width(field)).sum();
        let mut packed = self.builder.node(Op::Concat, width, &fields);
        if self.rng.u8(..4) == 0 {
            let over = self.builder.node(Op::ZeroExtend, width, &fields[1..2]);
            packed = self.builder.node(Op::Or, width, &[packed, over]);
        }
        let code = [0, u64::MAX, self.rng.u64(..)][self.rng.usize(..3)];
        self.is(packed, code)
    }

    fn permutation(&mut self) -> Signal {
        let width = self.width().min(70);
        let (word, mut positions) = (self.operand(width), Vec::from_iter((0..width).rev()));
        (0..self.rng.usize(..4)).for_each(|_| positions.swap(0, self.rng.usize(..width as usize)));
        let bits: Vec<Signal> = positions.into_iter().map(|position| self.slice(word, position, 1)).collect();
        self.builder.node(Op::Concat, width, &bits)
    }

    /// A bus cut into fields, of which some are replaced or moved, and joined again.
    fn cut_bus(&mut self) -> Signal {
        let width = self.width();
        let (bus, condition, mut low, mut fields) = (self.operand(width), self.operand(1), 0, Vec::new());
        while low < width {
            let bits = self.rng.u32(1..=(width - low).min(20));
            let from = if self.rng.u8(..6) == 0 { self.rng.u32(..=width - bits) } else { low };
            let (own, other) = (self.slice(bus, from, bits), self.operand(bits));
            fields.push(if self.rng.bool() { own } else { self.choose(condition, other, own) });
            low += bits;
        }
        self.builder.node(Op::Concat, width, &fields)
    }

    /// A value under a mask that is copies of a bit, or of the sign of a few.
    fn masked(&mut self) -> Signal {
        let width = self.width();
        let (bits, reach) = (self.one_of([1, 1, 1, 2]).min(width), self.rng.u32(1..=2 * width).min(width));
        let (bit, value) = (self.operand(bits.min(reach)), self.operand(width));
        let copies = self.builder.node(Op::SignExtend, reach, &[bit]);
        let mask = self.builder.node(Op::ZeroExtend, width, &[copies]);
        self.builder.node(Op::And, width, &[mask, value])
    }

    /// A field of a word that was packed with shifts, in which the parts may overlap.
    fn unpacked(&mut self) -> Signal {
        let width = self.width().min(64);
        let mut word = self.number(0, width);
        for _ in 0..self.rng.usize(2..6) {
            let (bits, amount) = (self.rng.u32(1..=width.div_ceil(3)), u64::from(self.rng.u32(..width)));
            let (part, amount) = (self.operand(bits), self.number(amount, 6));
            let part = self.builder.node(Op::ZeroExtend, width, &[part]);
            let shifted = self.builder.node(Op::ShiftLeft, width, &[part, amount]);
            word = self.builder.node(Op::Or, width, &[word, shifted]);
        }
        let bits = self.rng.u32(1..=width.div_ceil(4));
        let low = self.rng.u32(..=width - bits);
        self.slice(word, low, bits)
    }

    /// A register file of flip-flops, with up to two write ports, and perhaps a reset and a clock gate.
    fn bank(&mut self) -> Signal {
        let (width, count) = (self.width().min(70), self.rng.u64(8..=16));
        let [reset, gate] = [(); 2].map(|()| self.rng.bool().then(|| self.operand(1)));
        let (is_asynchronous, has_near_miss) = (self.rng.bool(), self.rng.u8(..4) == 0);
        let mut registers = Vec::new();
        for _ in 0..count {
            let initial = if self.rng.bool() { Bits::zero(width) } else { random_bits(self.rng, width) };
            let (register, initial) = (self.builder.register(initial.clone()), self.builder.constant(initial));
            let seen = reset.filter(|_| is_asynchronous).map_or(register, |it| self.choose(it, initial, register));
            registers.push((register, initial, seen));
        }

        let mut cases: Vec<Signal> = registers.iter().map(|&(.., seen)| seen).collect();
        cases[0] = [cases[0], self.number(0, width), self.constant(width)][self.rng.usize(..3)];
        let (address, zero) = (self.operand(4), self.number(0, width));
        let by_mux = self.builder.node(Op::Mux, width, &[&[address], &cases[..]].concat());
        // The second address may come from the first read.
        self.pool.extend([by_mux, registers[1].0]);
        let address = self.operand(4);
        let by_chain = (0..count).zip(cases).fold(zero, |rest, (code, case)| {
            let matches = self.is(address, code);
            self.choose(matches, case, rest)
        });
        self.pool.push(by_chain);

        let ports = Vec::from_iter((0..self.rng.usize(1..=2)).map(|_| [1, 4, width].map(|it| self.operand(it))));
        for (code, (register, initial, seen)) in (0..).zip(registers) {
            let mut next = seen;
            for &[enable, address, data] in &ports {
                let matches = self.is(address, if has_near_miss && code == 3 { 2 } else { code });
                let enable = self.builder.node(Op::And, 1, &[enable, matches]);
                next = self.choose(enable, data, next);
            }
            next = gate.map_or(next, |gate| self.choose(gate, next, seen));
            next = reset.map_or(next, |reset| self.choose(reset, initial, next));
            self.builder.drive(register, next);
        }
        self.builder.node(Op::Xor, width, &[by_mux, by_chain])
    }

    fn number(&mut self, value: u64, width: u32) -> Signal {
        self.builder.constant(Bits::from_u64(value, width))
    }

    fn slice(&mut self, signal: Signal, low: u32, width: u32) -> Signal {
        self.builder.node(Op::Slice { low }, width, &[signal])
    }

    fn is(&mut self, signal: Signal, code: u64) -> Signal {
        let code = self.number(code, self.builder.width(signal));
        self.builder.node(Op::Equal, 1, &[signal, code])
    }

    fn choose(&mut self, condition: Signal, yes: Signal, no: Signal) -> Signal {
        self.builder.node(Op::Mux, self.builder.width(yes), &[condition, no, yes])
    }
}
