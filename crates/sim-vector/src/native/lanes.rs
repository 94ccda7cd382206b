//! One number for each lane of a strip, and the instructions that work on it, as operators.

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

use sim_lower::mask;

use super::builder::{Builder, Cell, Inst, VReg};
use super::opcodes::*;
use crate::lane::Size;
use crate::layout::Place;

/// Numbers of `size` bytes, which take that many vectors. A *mask* has all ones or all zeros in each lane.
///
/// Instructions that widen or narrow lanes work on each 16-byte part of a vector by itself. So the first parts of all
/// the vectors hold the first 16 lanes, the second parts the next 16, and so on. Only loads and stores need to know.
#[derive(Clone, Copy)]
pub(super) struct Lanes<'a> {
    pub builder: &'a Builder,
    pub size: Size,
    /// How many vectors it takes: `size`, unless it is bytes seen as [pairs](Self::pairs).
    count: usize,
    vectors: [VReg; 8],
}

impl Builder {
    fn lanes(&self, size: Size, mut vector: impl FnMut(usize) -> VReg) -> Lanes<'_> {
        let vectors = std::array::from_fn(|index| if index < size { vector(index) } else { 0 });
        Lanes { builder: self, size, count: size, vectors }
    }

    /// `bytes` over and over, in every vector.
    pub fn pattern(&self, size: Size, bytes: &[u8]) -> Lanes<'_> {
        let constant = self.constant(std::array::from_fn(|index| bytes[index % bytes.len()]));
        self.lanes(size, |_| constant)
    }

    /// The low bits of `value` in every lane.
    pub fn splat(&self, size: Size, value: u64) -> Lanes<'_> {
        self.pattern(size, &value.to_le_bytes()[..size])
    }

    /// What a slot held when the routine began.
    pub fn load(&self, slot: Place) -> Lanes<'_> {
        self.lanes(slot.size, |vector| self.make(Inst::Load(Cell::new(slot, vector, true))))
    }

    /// What a scalar step has just left in `column`.
    pub fn receive(&self, column: Place) -> Lanes<'_> {
        self.lanes(column.size, |vector| self.effect(Inst::Load(Cell::new(column, vector, false))))
    }
}

impl Lanes<'_> {
    pub fn store(self, slot: Place) {
        self.put(slot, Some(self.builder.load(slot)));
    }

    /// Leaves it in `column` for a scalar step.
    pub fn send(self, column: Place) {
        self.put(column, None);
    }

    fn put(self, place: Place, old: Option<Self>) {
        for (vector, &new) in self.vectors[..self.size].iter().enumerate() {
            let (cell, old) = (Cell::new(place, vector, old.is_some()), old.map(|old| old.vectors[vector]));
            self.builder.effect(Inst::Store { cell, new, old });
        }
    }

    pub fn bits(self) -> u32 {
        8 * self.size as u32
    }

    /// The place of its instruction in an array that starts with bytes.
    pub fn rank(self) -> usize {
        self.size.ilog2() as usize
    }

    /// `value` in lanes of the same size.
    pub fn splat(self, value: u64) -> Self {
        self.builder.splat(self.size, value)
    }

    /// Each two of these bytes as one 16-bit number.
    pub fn pairs(self) -> Self {
        Self { size: 2, ..self }
    }

    pub fn unpaired(self) -> Self {
        Self { size: 1, ..self }
    }

    /// Lanes like these, with an instruction for each vector.
    fn like(self, inst: impl Fn(usize) -> Inst) -> Self {
        Self { size: self.size, ..self.builder.lanes(self.count, |index| self.builder.make(inst(index))) }
    }

    fn map(self, inst: impl Fn(VReg) -> Inst) -> Self {
        self.like(|index| inst(self.vectors[index]))
    }

    fn zip(self, other: Self, inst: impl Fn([VReg; 2]) -> Inst) -> Self {
        assert_eq!(self.size, other.size, "both have lanes of one size");
        self.like(|index| inst([self.vectors[index], other.vectors[index]]))
    }

    pub fn unary(self, opcode: Opcode) -> Self {
        self.map(|a| Inst::Unary(opcode, a))
    }

    pub fn binary(self, opcode: Opcode, other: Self) -> Self {
        self.zip(other, |args| Inst::Binary(opcode, args))
    }

    pub fn commutative(self, opcode: Opcode, other: Self) -> Self {
        self.zip(other, |args| Inst::Commutative(opcode, args))
    }

    /// A mask of where `opcodes` hold.
    pub fn compare(self, opcodes: [Opcode; 4], other: Self) -> Self {
        self.zip(other, |args| Inst::Compare(opcodes[self.rank()], self.rank() as u8, args))
    }

    /// `yes` where this mask has ones, and `no` elsewhere.
    pub fn select(self, yes: Self, no: Self) -> Self {
        self.like(|index| Inst::Blend([self, no, yes].map(|lanes| lanes.vectors[index])))
    }

    /// `self & !other`
    pub fn without(self, other: Self) -> Self {
        other.binary(AND_NOT, self)
    }

    /// Its low `bits`.
    pub fn low(self, bits: u32) -> Self {
        if bits < self.bits() { self & mask(bits) } else { self }
    }

    /// Lanes twice as wide, with `upper` for their upper halves.
    pub fn under(self, upper: Self) -> Self {
        let opcodes = [UNPACK_LOW[self.rank()], UNPACK_HIGH[self.rank()]];
        let unpack = |index: usize| Inst::Binary(opcodes[index % 2], [self, upper].map(|it| it.vectors[index / 2]));
        self.builder.lanes(2 * self.size, |index| self.builder.make(unpack(index)))
    }

    /// Lanes half as wide, by an instruction that packs two vectors into one.
    pub fn packed(self, opcode: Opcode) -> Self {
        let pack = |index: usize| Inst::Binary(opcode, [self.vectors[2 * index], self.vectors[2 * index + 1]]);
        self.builder.lanes(self.size / 2, |index| self.builder.make(pack(index)))
    }

    /// These numbers of at most `bits` bits, or as much of them as fits, in lanes of `size`.
    pub fn resized(mut self, size: Size, mut bits: u32) -> Self {
        while self.size < size {
            self = self.under(self.splat(0));
        }
        while self.size > size {
            // Below 64 bits, packing saturates.
            if self.size < 8 && bits > 8 * size as u32 {
                bits = 8 * size as u32;
                self = self.low(bits);
            }
            self = self.packed(PACK_FROM_16[self.rank() - 1]);
        }
        self
    }

    /// This mask in lanes of `size`.
    pub fn resized_mask(mut self, size: Size) -> Self {
        while self.size < size {
            self = self.under(self);
        }
        while self.size > size {
            self = self.packed(SIGNED_PACK_FROM_16[self.rank() - 1]);
        }
        self
    }

    /// Bytes are shifted in pairs, and then lose the bits of their neighbours.
    fn shift(self, direction: u8, amount: u32, own_bits: u8) -> Self {
        if amount == 0 {
            return self;
        }
        let opcode = SHIFT_FROM_16[self.rank().saturating_sub(1)].with(amount as u8);
        let shifted = self.map(|a| Inst::Shift(opcode, direction, a));
        if self.size == 1 { shifted & u64::from(own_bits) } else { shifted }
    }
}

impl Shl<u32> for Lanes<'_> {
    type Output = Self;

    fn shl(self, amount: u32) -> Self {
        self.shift(LEFT, amount, u8::MAX.unbounded_shl(amount))
    }
}

impl Shr<u32> for Lanes<'_> {
    type Output = Self;

    fn shr(self, amount: u32) -> Self {
        self.shift(RIGHT, amount, u8::MAX.unbounded_shr(amount))
    }
}

impl Not for Lanes<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ u64::MAX
    }
}

macro_rules! operators {
    ($($trait:ident::$name:ident = $kind:ident($opcodes:expr);)*) => {$(
        impl $trait for Lanes<'_> {
            type Output = Self;

            fn $name(self, other: Self) -> Self {
                self.$kind($opcodes[self.rank()], other)
            }
        }

        impl $trait<u64> for Lanes<'_> {
            type Output = Self;

            fn $name(self, constant: u64) -> Self {
                self.$name(self.splat(constant))
            }
        }
    )*};
}

operators! {
    Add::add = commutative(ADD);
    Sub::sub = binary(SUB);
    BitAnd::bitand = commutative([AND; 4]);
    BitOr::bitor = commutative([OR; 4]);
    BitXor::bitxor = commutative([XOR; 4]);
}
