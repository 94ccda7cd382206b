//! Each operation as an expression.

use sim_core::{Bits, Memory, Netlist, Node, Op, Signal};

use super::expr::Expr;
use super::functions::{Function, Functions};
use super::places::{Place, Places};
use super::plan::{cases, constant, index_bits};

/// The deepest ROM that is filled up with zeros to a power of two, which spares its reads a comparison.
const PADDED_DEPTH: u32 = 256;

/// Writes the inside of one module.
pub(super) struct Writer<'a> {
    pub netlist: &'a Netlist,
    pub places: Places<'a>,
    pub functions: Functions,
}

/// A run of bits in a concatenation.
enum Piece {
    Select(Place, u32, u32),
    Literal(Bits),
    Other(Expr),
}

/// The number of words in the array that holds `memory`.
pub(super) fn array_depth(memory: &Memory) -> u32 {
    if memory.is_rom() && memory.depth <= PADDED_DEPTH { 1 << index_bits(memory.depth) } else { memory.depth }
}

impl Writer<'_> {
    pub fn value(&mut self, signal: Signal) -> Expr {
        self.bits(signal, 0, self.netlist.width(signal))
    }

    /// As [`value`](Self::value), but a constant is named after its state in `machine`, if that is one.
    pub fn value_for(&mut self, machine: Signal, signal: Signal) -> Expr {
        match constant(self.netlist, signal).and_then(Bits::to_u64) {
            Some(code) => self.code(machine, code),
            None => self.value(signal),
        }
    }

    /// A value of `select`, by name if it is a state.
    pub fn code(&self, select: Signal, code: u64) -> Expr {
        let name = self.places.states.get(&select).and_then(|states| states.get(usize::try_from(code).ok()?));
        name.map_or_else(|| Expr::number(code, self.netlist.width(select)), |name| Expr::atom(name, false))
    }

    /// The signals side by side, the first lowest.
    pub fn packed(&mut self, signals: &[Signal]) -> Expr {
        let mut pieces = Vec::new();
        signals.iter().for_each(|&signal| self.gather(signal, 0, self.netlist.width(signal), &mut pieces));
        join(pieces)
    }

    pub fn bits(&mut self, signal: Signal, low: u32, width: u32) -> Expr {
        let mut pieces = Vec::new();
        self.gather(signal, low, width, &mut pieces);
        join(pieces)
    }

    /// What drives the wire of `signal`.
    pub fn definition(&mut self, signal: Signal) -> Expr {
        let mut pieces = Vec::new();
        self.expand(signal, 0, self.places.signals[&signal].width, &mut pieces);
        join(pieces)
    }

    fn gather(&mut self, signal: Signal, low: u32, width: u32, pieces: &mut Vec<Piece>) {
        match (self.places.signals.get(&signal), pieces.last_mut()) {
            (Some(place), Some(Piece::Select(last, start, length)))
                if last.name == place.name && *start + *length == place.low + low =>
            {
                *length += width;
            }
            (Some(place), _) => pieces.push(Piece::Select(place.clone(), place.low + low, width)),
            (None, _) => self.expand(signal, low, width, pieces),
        }
    }

    fn expand(&mut self, signal: Signal, low: u32, width: u32, pieces: &mut Vec<Piece>) {
        let node = self.netlist.node_as_written(signal);
        match &node.op {
            Op::Const(value) => push_literal(pieces, value.slice(low, width)),
            Op::Slice { low: offset } => self.gather(node.operands[0], offset + low, width, pieces),
            Op::Wire | Op::Concat | Op::ZeroExtend | Op::SignExtend => {
                let (mut start, high) = (0, low + width);
                for &operand in &node.operands {
                    let end = start + self.netlist.width(operand);
                    if low.max(start) < high.min(end) {
                        self.gather(operand, low.max(start) - start, high.min(end) - low.max(start), pieces);
                    }
                    start = end;
                }
                match high.saturating_sub(low.max(start)) {
                    0 => {}
                    fill if node.op == Op::ZeroExtend => push_literal(pieces, Bits::zero(fill)),
                    fill => pieces.push(Piece::Other(self.bits(node.operands[0], start - 1, 1).repeat(fill))),
                }
            }
            _ => pieces.push(Piece::Other(self.operation(node, low, width))),
        }
    }

    fn operation(&mut self, node: &Node, low: u32, width: u32) -> Expr {
        use Op::*;
        let netlist = self.netlist;
        let mut chain = |operator: &'static str| {
            let operands = node.operands.iter().map(|&operand| self.bits(operand, low, width));
            operands.reduce(|left, right| left.binary(operator, right)).expect("the verifier demands operands")
        };
        match (&node.op, &node.operands[..]) {
            (And, _) => chain(if width == 1 { "&&" } else { "&" }),
            (Or, _) => chain(if width == 1 { "||" } else { "|" }),
            (Xor, _) => chain("^"),
            (Add, _) => chain("+"),
            (Mul, _) => chain("*"),
            (Sub, &[a, b]) if constant(netlist, a).is_some_and(Bits::is_zero) => {
                Expr::unary("-", self.bits(b, 0, width))
            }
            (Sub, _) => chain("-"),
            (Not, &[a]) => match netlist.node_as_written(a) {
                inner @ Node { op: Equal | Less | SignedLess, .. } if !self.places.signals.contains_key(&a) => {
                    self.comparison(inner, true)
                }
                _ => Expr::unary(if width == 1 { "!" } else { "~" }, self.bits(a, low, width)),
            },
            (Equal | Less | SignedLess, _) => self.comparison(node, false),
            (Div | Rem | SignedDiv | SignedRem, &[a, b]) => self.division(&node.op, a, b),
            (ShiftLeft, &[a, amount]) => self.bits(a, 0, width).binary("<<", self.amount(amount, width)),
            (ShiftRight, &[a, amount]) => self.value(a).binary(">>", self.amount(amount, width)),
            (SignedShiftRight, &[a, amount]) => {
                self.value(a).signed().binary(">>>", self.amount(amount, width)).unsigned()
            }
            (Decode, &[position]) => Expr::number(1, width).binary("<<", self.amount(position, width)),
            (Mux, _) => self.conditional(node, low, width),
            (Parity, &[a]) => Expr::unary("^", self.value(a)),
            (PriorityEncode, &[a]) => self.call(Function::HighestOne { input: netlist.width(a), output: width }, node),
            (ResidueAdd(modulus), _) => self.call(Function::AddMod(Bits::clone(modulus)), node),
            (ResidueSub(modulus), _) => self.call(Function::SubMod(Bits::clone(modulus)), node),
            (ResidueMul(modulus), _) => self.call(Function::MulMod(Bits::clone(modulus)), node),
            (Read(memory), &[address]) => match self.word(memory.index(), address) {
                (word, Some(exists)) => exists.choose(word, Expr::number(0, width)),
                (word, None) => word,
            },
            // An input that is no port is never poked by a run, and so stays 0.
            (Input, _) => Expr::number(0, width),
            (other, _) => unreachable!("{other:?} is wiring, or has a place"),
        }
    }

    fn comparison(&mut self, node: &Node, is_negated: bool) -> Expr {
        let (mut a, mut b) = (node.operands[0], node.operands[1]);
        let is_swapped = constant(self.netlist, a).is_some();
        if is_swapped {
            (a, b) = (b, a);
        }
        let operator = match (&node.op, is_swapped, is_negated) {
            (Op::Equal, _, false) => "==",
            (Op::Equal, _, true) => "!=",
            (_, false, false) => "<",
            (_, false, true) => ">=",
            (_, true, false) => ">",
            (_, true, true) => "<=",
        };
        // Linters object to an unsigned comparison with the end of the range.
        let end = if is_swapped { self.netlist.width(b) as usize } else { 0 };
        if node.op == Op::Less && constant(self.netlist, b).is_some_and(|b| b.as_bitslice().count_ones() == end) {
            return Expr::number(is_negated.into(), 1);
        }
        let left = self.value(a);
        let right = match constant(self.netlist, b) {
            Some(b) if node.op == Op::SignedLess || (node.op == Op::Equal && left.is_signed()) => {
                Expr::signed_literal(b)
            }
            _ => self.value_for(a, b),
        };
        match node.op {
            Op::SignedLess => left.signed().binary(operator, right.signed()),
            Op::Less => left.unsigned().binary(operator, right.unsigned()),
            _ => left.binary(operator, right),
        }
    }

    /// Verilog gives `x` for a divisor of 0, and simulators differ on the most negative value divided by −1.
    fn division(&mut self, op: &Op, a: Signal, b: Signal) -> Expr {
        let (width, known) = (self.netlist.width(a), constant(self.netlist, b));
        let (a, b, zero) = (self.value(a), self.value(b), Expr::number(0, width));
        let is_quotient = matches!(op, Op::Div | Op::SignedDiv);
        let operator = if is_quotient { "/" } else { "%" };
        let by_zero = if is_quotient { zero.clone() } else { a.clone() };
        let mut result = match op {
            Op::Div | Op::Rem => a.clone().unsigned().binary(operator, b.clone().unsigned()),
            _ => a.clone().signed().binary(operator, b.clone().signed()).unsigned(),
        };
        if *op == Op::SignedDiv && known.is_none_or(|divisor| divisor.as_bitslice().all()) {
            result = Expr::unary("&", b.clone()).choose(Expr::unary("-", a.clone()), result);
        }
        // Past 64 bits, Icarus 11 may give 0 for a division by 1.
        if is_quotient && width > 64 && known.is_none_or(|divisor| divisor.to_u64() == Some(1)) {
            result = b.clone().binary("==", Expr::number(1, width)).choose(a, result);
        }
        match known {
            Some(divisor) if divisor.is_zero() => by_zero,
            Some(_) => result,
            None => b.binary("==", zero).choose(by_zero, result),
        }
    }

    /// Tools refuse a constant shift that does not fit 32 bits.
    fn amount(&mut self, amount: Signal, width: u32) -> Expr {
        match constant(self.netlist, amount) {
            Some(amount) => Expr::atom(amount.to_u64().unwrap_or(u64::MAX).min(width.into()).to_string(), true),
            None => self.value(amount),
        }
    }

    fn conditional(&mut self, mux: &Node, low: u32, width: u32) -> Expr {
        let (select, cases) = (mux.operands[0], cases(self.netlist, mux));
        if let (1, &[no, yes]) = (self.netlist.width(select), cases) {
            return self.value(select).choose(self.bits(yes, low, width), self.bits(no, low, width));
        }
        let mut arms = cases.iter().enumerate().rev();
        let last = self.covers_every_code(select, cases).then(|| arms.next()).flatten();
        let last = last.map_or_else(|| Expr::number(0, width), |(_, &case)| self.bits(case, low, width));
        arms.fold(last, |otherwise, (code, &case)| {
            let matches = self.value(select).binary("==", self.code(select, code as u64));
            matches.choose(self.bits(case, low, width), otherwise)
        })
    }

    pub fn covers_every_code(&self, select: Signal, cases: &[Signal]) -> bool {
        cases.len().unbounded_shr(self.netlist.width(select)) > 0
    }

    fn call(&mut self, function: Function, node: &Node) -> Expr {
        let arguments: Vec<Expr> = node.operands.iter().map(|&operand| self.value(operand)).collect();
        Expr::call(self.functions.name(function, &mut self.places.names), &arguments)
    }

    /// The word of a memory at `address` and, unless it always does, the test of whether it exists.
    pub fn word(&mut self, memory: usize, address: Signal) -> (Expr, Option<Expr>) {
        let (depth, width) = (array_depth(&self.netlist.memories()[memory]), self.netlist.width(address));
        let bits = index_bits(depth);
        let exists = (depth.unbounded_shr(width) == 0)
            .then(|| self.value(address).unsigned().binary("<", Expr::number(depth.into(), width)));
        let mut pieces = Vec::new();
        self.gather(address, 0, width.min(bits), &mut pieces);
        if width < bits {
            push_literal(&mut pieces, Bits::zero(bits - width));
        }
        (Expr::atom(format!("{}[{}]", self.places.memories[&memory], join(pieces).index()), false), exists)
    }
}

fn push_literal(pieces: &mut Vec<Piece>, value: Bits) {
    match pieces.last_mut() {
        Some(Piece::Literal(last)) => *last = Bits::concat([&*last, &value]),
        _ => pieces.push(Piece::Literal(value)),
    }
}

fn join(pieces: Vec<Piece>) -> Expr {
    let expr = |piece: Piece| match piece {
        Piece::Select(place, low, width) => place.select(low, width),
        Piece::Literal(value) => Expr::literal(&value),
        Piece::Other(expr) => expr,
    };
    Expr::concat(pieces.into_iter().map(expr).collect())
}
