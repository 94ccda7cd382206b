//! Instructions as bytes: with a VEX prefix for AVX2, and an EVEX prefix for AVX-512.
//!
//! The arguments of a [piece](super::Piece) stay where they came: the memory in `rdi`, the first lane in `rsi`, the
//! constants in `rdx`, and the lane to stop at in `rcx`. No other general register is used, and none that is used need
//! be saved.

use super::builder::{Cell, Inst};
use super::opcodes::*;
use crate::lane::BLOCK;

pub(super) type Register = u8;

const RDX: u8 = 2;
const RSI: u8 = 6;
const RDI: u8 = 7;

/// In place of a base register, this says that a byte with a scale, an index and a base follows.
const INDEXED: u8 = 4;

/// The one register of bits that is used.
const K1: Register = 1;

/// The operand that can be in memory. Each number but the register's is an offset in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Register(Register),
    Constant(usize),
    /// The same for every strip: a spill, or a column of a scalar step.
    Scratch(usize),
    /// From the strip's first lane, in lanes of this size.
    Slot(usize, u8),
}

impl Operand {
    /// Where 16 bytes of a vector are. See [`Lanes`](super::lanes::Lanes) for why they are apart.
    pub fn part_of(Cell { line, size, vector, is_slot }: Cell, part: u8) -> Self {
        let offset = line as usize * BLOCK + 16 * usize::from(part * size + vector);
        if is_slot { Self::Slot(offset, size) } else { Self::Scratch(offset) }
    }
}

pub(super) struct Encoder {
    /// The bytes of a vector: 32 or 64.
    pub width: usize,
    pub bytes: Vec<u8>,
    /// Where each piece starts.
    pub pieces: Vec<usize>,
    pub instructions: usize,
}

impl Encoder {
    pub fn new(width: usize) -> Self {
        Self { width, bytes: Vec::new(), pieces: vec![0], instructions: 0 }
    }

    fn is_avx512(&self) -> bool {
        self.width == 64
    }

    pub fn registers(&self) -> usize {
        if self.is_avx512() { 32 } else { 16 }
    }

    pub fn constant(&self, number: u32) -> Operand {
        Operand::Constant(number as usize * self.width)
    }

    pub fn spill(&mut self, register: Register, to: Operand) {
        self.emit(STORE, register, 0, to);
    }

    pub fn reload(&mut self, register: Register, from: Operand) {
        self.emit(LOAD, register, 0, from);
    }

    pub fn store(&mut self, cell: Cell, register: Register) {
        if cell.size == 1 {
            return self.spill(register, Operand::part_of(cell, 0));
        }
        for part in 0..(self.width / 16) as u8 {
            self.emit(EXTRACT_PART.with(part), register, 0, Operand::part_of(cell, part));
        }
    }

    /// `inst`, from the registers of its first arguments and the place of its last.
    pub fn compute(&mut self, inst: Inst, result: Register, ([a, b], last): ([Register; 2], Operand)) {
        match inst {
            Inst::Load(cell) => {
                self.emit(BROADCAST_PART, result, 0, Operand::part_of(cell, 0));
                for part in 1..(self.width / 16) as u8 {
                    self.emit(INSERT_PART.with(part), result, result, Operand::part_of(cell, part));
                }
            }
            Inst::Unary(opcode, _) => self.emit(opcode, result, 0, last),
            Inst::Shift(opcode, direction, _) => self.emit(opcode, direction, result, last),
            Inst::Compare(opcode, power, _) if self.is_avx512() => {
                self.emit(opcode, K1, a, last);
                self.emit(BITS_TO_LANES[usize::from(power)], result, 0, Operand::Register(K1));
            }
            Inst::Binary(opcode, _) | Inst::Commutative(opcode, _) | Inst::Compare(opcode, ..) => {
                self.emit(opcode, result, a, last);
            }
            Inst::Blend(_) if self.is_avx512() => self.blend_by_logic(result, a, b, last),
            Inst::Blend(_) => self.emit(BLEND_BY_VECTOR.with(a << 4), result, b, last),
            Inst::Const(_) | Inst::Store { .. } | Inst::Pause => unreachable!("{inst:?} computes nothing"),
        }
    }

    /// `mask ? yes : no`, bit by bit. The instruction overwrites its first operand, so that is whichever is in
    /// `result`.
    fn blend_by_logic(&mut self, result: Register, mask: Register, no: Register, yes: Operand) {
        // The truth tables of the three operands themselves.
        let [first, second, third] = [0xf0, 0xcc, 0xaa];
        let blend = |mask: u8, no: u8, yes: u8| TERNARY.with(mask & yes | !mask & no);
        if result == mask {
            self.emit(blend(first, second, third), result, no, yes);
        } else if yes == Operand::Register(result) {
            self.emit(blend(second, third, first), result, mask, Operand::Register(no));
        } else {
            if result != no {
                self.reload(result, Operand::Register(no));
            }
            self.emit(blend(second, first, third), result, mask, yes);
        }
    }

    /// Ends the last piece.
    pub fn finish(&mut self) {
        // `add rsi, width`, `cmp rsi, rcx`, and `jb` to the start.
        self.bytes.extend([0x48, 0x83, 0xc6, self.width as u8, 0x48, 0x39, 0xce, 0x0f, 0x82]);
        let length = self.bytes.len() + size_of::<u32>() - self.pieces[self.pieces.len() - 1];
        self.bytes.extend((length as u32).wrapping_neg().to_le_bytes());
        // `vzeroupper`, without which the caller's SSE instructions would be slow, and `ret`.
        self.bytes.extend([0xc5, 0xf8, 0x77, 0xc3]);
    }

    /// Ends a piece, and starts the next.
    pub fn pause(&mut self) {
        self.finish();
        self.pieces.push(self.bytes.len());
    }

    /// The operands are the manual's `reg`, `vvvv` and `r/m`. The prefixes hold their bits inverted.
    fn emit(&mut self, opcode: Opcode, reg: Register, vvvv: Register, rm: Operand) {
        let clear = |register: Register, bit: u8| !register >> bit & 1;
        let direct = if let Operand::Register(register) = rm { register } else { 0 };
        let extensions = clear(reg, 3) << 7 | clear(direct, 4) << 6 | clear(direct, 3) << 5 | opcode.map;
        // AVX2 heeds `W` only in these. Elsewhere processors ignore it, but Valgrind wants it clear.
        let heeds_width = self.is_avx512() || [SHIFT_LEFT_FROM_32[1], SHIFT_RIGHT_FROM_32[1]].contains(&opcode);
        let middle = u8::from(opcode.is_wide && heeds_width) << 7 | (!vvvv & 15) << 3 | 1 << 2 | opcode.prefix;
        if self.is_avx512() {
            self.bytes.extend([0x62, extensions | clear(reg, 4) << 4, middle, 1 << 6 | clear(vvvv, 4) << 3]);
        } else if opcode.map == 1 && direct < 8 {
            // The short form.
            self.bytes.extend([0xc5, extensions & 0x80 | middle]);
        } else {
            self.bytes.extend([0xc4, extensions, middle]);
        }

        let fields = |high: u8, middle: u8, low: u8| high << 6 | (middle & 7) << 3 | low & 7;
        let (mode, scaled, offset) = match rm {
            Operand::Register(register) => (fields(3, reg, register), None, None),
            Operand::Constant(offset) => (fields(2, reg, RDX), None, Some(offset)),
            Operand::Scratch(offset) => (fields(2, reg, RDI), None, Some(offset)),
            Operand::Slot(offset, size) => {
                (fields(2, reg, INDEXED), Some(fields(size.ilog2() as u8, RSI, RDI)), Some(offset))
            }
        };
        self.bytes.extend([opcode.byte, mode].into_iter().chain(scaled));
        self.bytes.extend(offset.into_iter().flat_map(|offset| (offset as u32).to_le_bytes()).chain(opcode.immediate));
        self.instructions += 1;
    }
}
