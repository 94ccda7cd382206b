//! Random circuits that use every operation.

mod patterns;

use fastrand::Rng;
use sim_core::{
    Bits, Builder, Bus, Design, Encoding, Handshake, MemoryId, Netlist, Op, Role, ScopeId, Signal, WritePort,
};

use crate::echo::Echo;
use crate::{random_bits, random_width};

/// How large a random netlist is.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// About how many operations it has, apart from those that adapt widths.
    pub operations: usize,
    /// No signal is wider.
    pub width: u32,
}

/// Unsigned inputs `i0`…, outputs `o0`…, registers, a ROM and a RAM, counters, and an assertion that seldom fails.
pub fn random_netlist(rng: &mut Rng, shape: Shape) -> Netlist {
    let mut maker = Maker::new(rng, shape);
    maker.fill();
    maker.builder.finish().expect("every node follows the width rules")
}

/// A [`random_netlist`], mostly with a handshake whose `done` comes after a time that depends on the data, and with
/// a spec that it often meets.
pub fn random_design(rng: &mut Rng, shape: Shape) -> Design {
    design(Maker::new(rng, shape))
}

/// A [`random_design`] that is like a processor: it keeps itself busy, has rare events, and is full of decoders, cut
/// buses and register files.
pub fn random_processor(rng: &mut Rng, shape: Shape) -> Design {
    design(Maker { has_patterns: true, ..Maker::new(rng, shape) })
}

fn design(mut maker: Maker<'_>) -> Design {
    let start = maker.builder.input("start", 1);
    maker.pool.extend([start; 3]);
    maker.fill();
    let echo = Echo::build(maker.rng, &mut maker.builder, maker.shape.width);

    let (timer, step) = (maker.builder.register(Bits::zero(4)), maker.operand(2));
    let (step, one) = (maker.fit(step, 4), maker.builder.constant(Bits::from_u64(1, 4)));
    let (next, end) = (maker.builder.node(Op::Add, 4, &[timer, step, one]), maker.constant(4));
    maker.builder.drive(timer, next);
    let done = maker.builder.node(Op::Less, 1, &[end, timer]);
    maker.builder.output("done", done);

    let rng = maker.rng;
    let mut design = Design::new(maker.builder.finish().expect("every node follows the width rules"));
    let handshake = Handshake::new(0, design.netlist.outputs().len() - 1);
    design.handshake = (rng.u8(..5) > 0).then_some(handshake);
    design.spec = Some(echo.spec(rng, &design));
    design
}

struct Maker<'a> {
    rng: &'a mut Rng,
    shape: Shape,
    builder: Builder,
    /// What later nodes may use.
    pool: Vec<Signal>,
    memories: Vec<(MemoryId, u32)>,
    has_patterns: bool,
}

impl<'a> Maker<'a> {
    fn new(rng: &'a mut Rng, shape: Shape) -> Self {
        Self {
            rng,
            shape,
            builder: Builder::new("random"),
            pool: Vec::new(),
            memories: Vec::new(),
            has_patterns: false,
        }
    }

    fn fill(&mut self) {
        for index in 0..self.rng.usize(1..=4) {
            let width = self.width();
            self.pool.push(self.builder.input(&format!("i{index}"), width));
        }
        let registers: Vec<Signal> = (0..self.rng.usize(..=5)).map(|_| self.register()).collect();
        self.pool.extend(&registers);
        self.memories = (0..2).map(|_| self.memory()).collect();
        let controller = self.rng.bool().then(|| self.controller());
        if self.has_patterns {
            self.noise();
        }
        for _ in 0..self.shape.operations {
            let signal = if self.has_patterns && self.rng.u8(..4) == 0 { self.pattern() } else { self.operation() };
            self.pool.push(signal);
        }
        for register in registers.into_iter().chain(controller) {
            let next = self.operand(self.builder.width(register));
            self.builder.drive(register, next);
            if self.rng.bool() {
                let enable = self.operand(1);
                self.builder.enable(register, enable);
            }
        }
        (0..self.rng.usize(..=2)).for_each(|_| self.write_port());
        self.observers();
    }

    fn register(&mut self) -> Signal {
        let width = self.width();
        self.builder.register(random_bits(self.rng, width))
    }

    /// A state register, with a bit for each state for the selects to use.
    fn controller(&mut self) -> Signal {
        let state = self.builder.register(Bits::zero(2));
        let names = ["a", "b", "c"].map(String::from).into();
        self.builder.name(
            ScopeId::TOP,
            "state",
            Role::Internal,
            Bus { signals: vec![state], encoding: Encoding::States(names) },
        );
        for code in 0..3 {
            let code = self.builder.constant(Bits::from_u64(code, 2));
            self.pool.push(self.builder.node(Op::Equal, 1, &[state, code]));
        }
        state
    }

    fn memory(&mut self) -> (MemoryId, u32) {
        let (width, depth) = (self.width(), [1, 3, 8, 11, 16, 29, 64, 300][self.rng.usize(..8)]);
        let contents: Vec<Bits> = (0..self.rng.u32(depth / 2..=depth)).map(|_| random_bits(self.rng, width)).collect();
        (self.builder.memory(width, depth, contents), width)
    }

    fn write_port(&mut self) {
        let (memory, width) = self.memories[1];
        let (address, data, enable) = (self.index(), self.operand(width), self.operand(1));
        let mask = self.rng.bool().then(|| self.operand(width));
        self.builder.write(memory, WritePort::new(address, data, enable, mask));
    }

    fn observers(&mut self) {
        for index in 0..self.rng.usize(1..=6) {
            let signal = self.pick();
            self.builder.output(&format!("o{index}"), signal);
        }
        for index in 0..self.rng.usize(..=2) {
            let width = random_width(self.rng, 64.min(self.shape.width));
            let amount = self.operand(width);
            self.builder.counter(&format!("c{index}"), amount);
        }
        if self.rng.bool() {
            let (value, forbidden) = (self.operand(6), self.builder.constant(Bits::from_u64(self.rng.u64(1..63), 6)));
            let fails = self.builder.node(Op::Equal, 1, &[value, forbidden]);
            let holds = self.builder.node(Op::Not, 1, &[fails]);
            self.builder.assertion("seldom fails", holds);
        }
    }

    fn operation(&mut self) -> Signal {
        use Op::*;
        let like = self.pick();
        let width = if self.rng.bool() { self.builder.width(like) } else { self.width() };
        let (op, width, operands) = match self.rng.u8(..28) {
            0 => (self.one_of([Wire, Not]), width, self.operands(width, 1)),
            1..=3 => (self.one_of([And, Or, Xor]), width, self.operands(width, 2)),
            4 => (self.one_of([And, Or, Xor]), 1, self.operands(1, 2)),
            5 | 6 => (self.one_of([Sub, Mul]), width, self.operands(width, 2)),
            7 => (self.one_of([Div, Rem, SignedDiv, SignedRem]), width, self.operands(width, 2)),
            8 | 9 => {
                let count = self.rng.usize(1..=4);
                (Add, width, self.operands(width, count))
            }
            10 | 11 => (self.one_of([Equal, Less, SignedLess]), 1, self.operands(width, 2)),
            12 | 13 => {
                (self.one_of([ShiftLeft, ShiftRight, SignedShiftRight]), width, vec![self.operand(width), self.index()])
            }
            14 | 15 => (Mux, width, [vec![self.operand(1)], self.operands(width, 2)].concat()),
            16 => {
                let count = self.rng.usize(1..=9);
                (Mux, width, [vec![self.index()], self.operands(width, count)].concat())
            }
            17 => {
                let pieces: Vec<Signal> = (0..self.rng.usize(1..=4)).map(|_| self.pick()).collect();
                match pieces.iter().map(|&piece| self.builder.width(piece)).sum() {
                    width if width <= self.shape.width => (Concat, width, pieces),
                    _ => return self.fit(like, width),
                }
            }
            18 => match self.builder.width(like) {
                _ if self.rng.bool() => (Parity, 1, vec![like]),
                own => (PriorityEncode, own.next_power_of_two().ilog2().max(1) + self.rng.u32(..2), vec![like]),
            },
            22 => return self.sum_of_tables(width),
            23 => (self.one_of([Div, Rem]), width, vec![self.operand(width), self.constant(width)]),
            26 => return self.at_most(width),
            27 => return self.small_remainder(width),
            19 => (Decode, width, vec![self.index()]),
            20 | 21 => {
                let largest = random_bits(self.rng, width).to_unsigned();
                let modulus = Box::new(Bits::from_integer(&(largest + 1), width + 1));
                (self.one_of([ResidueAdd, ResidueSub, ResidueMul])(modulus), width, self.operands(width, 2))
            }
            _ => {
                let (memory, width) = self.memories[self.rng.usize(..2)];
                (Read(memory), width, vec![self.index()])
            }
        };
        self.builder.node(op, width, &operands)
    }

    /// `a < b || a == b`, or now and then nearly that.
    fn at_most(&mut self, width: u32) -> Signal {
        let (sides, less) = (self.operands(width, 3), self.one_of([Op::Less, Op::SignedLess]));
        let compared = [[0, 1], [1, 0], [0, 1], [0, 2]][self.rng.usize(..4)].map(|side| sides[side]);
        let bits = [self.builder.node(less, 1, &sides[..2]), self.builder.node(Op::Equal, 1, &compared)];
        self.builder.node(Op::Or, 1, &bits)
    }

    /// A remainder by a small constant, of one by a larger constant that may be its multiple.
    fn small_remainder(&mut self, width: u32) -> Signal {
        let small = self.rng.u64(1..300);
        let divisors = [small * self.rng.u64(1..5000) + self.rng.u64(..2), small];
        divisors.into_iter().fold(self.operand(width), |dividend, divisor| {
            let divisor = self.builder.constant(Bits::from_u64(divisor, width));
            self.builder.node(Op::Rem, width, &[dividend, divisor])
        })
    }

    fn sum_of_tables(&mut self, width: u32) -> Signal {
        let read = |maker: &mut Self| {
            let (depth, bits) = (maker.rng.u32(1..=64), maker.rng.u32(1..=6));
            let contents: Vec<Bits> = (0..depth).map(|_| random_bits(maker.rng, width)).collect();
            let (memory, address) = (maker.builder.memory(width, depth, contents), maker.operand(bits));
            maker.builder.node(Op::Read(memory), width, &[address])
        };
        let entries: Vec<Signal> = (0..self.rng.usize(1..6)).map(|_| read(self)).collect();
        self.builder.node(Op::Add, width, &entries)
    }

    fn one_of<T, const N: usize>(&mut self, choices: [T; N]) -> T {
        self.rng.choice(choices).expect("there are choices")
    }

    fn width(&mut self) -> u32 {
        random_width(self.rng, self.shape.width)
    }

    fn constant(&mut self, width: u32) -> Signal {
        self.builder.constant(random_bits(self.rng, width))
    }

    /// Any signal, often a recent one, so that there are long chains.
    fn pick(&mut self) -> Signal {
        let oldest = if self.rng.bool() { self.pool.len().saturating_sub(6) } else { 0 };
        self.pool[self.rng.usize(oldest..self.pool.len())]
    }

    /// An address, a select or an amount: mostly narrow enough to be in range.
    fn index(&mut self) -> Signal {
        let width = if self.rng.u8(..5) == 0 { self.width() } else { self.rng.u32(1..=8) };
        self.operand(width)
    }

    fn operands(&mut self, width: u32, count: usize) -> Vec<Signal> {
        (0..count).map(|_| self.operand(width)).collect()
    }

    fn operand(&mut self, width: u32) -> Signal {
        if self.rng.u8(..8) == 0 {
            return self.constant(width);
        }
        let picks = [self.pick(), self.pick(), self.pick()];
        self.fit(picks.into_iter().find(|&pick| self.builder.width(pick) == width).unwrap_or(picks[0]), width)
    }

    fn fit(&mut self, signal: Signal, width: u32) -> Signal {
        let op = match self.builder.width(signal) {
            own if own == width => return signal,
            own if own < width => self.one_of([Op::ZeroExtend, Op::SignExtend]),
            _ if self.rng.bool() => Op::Slice { low: 0 },
            own => Op::Slice { low: self.rng.u32(..=own - width) },
        };
        self.builder.node(op, width, &[signal])
    }
}
