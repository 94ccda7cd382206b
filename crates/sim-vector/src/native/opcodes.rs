//! The instructions in use, from volume 2 of Intel's Software Developer's Manual. AVX2 and AVX-512 number them alike.
//!
//! An array has the instruction for each size of lane, from the smallest that it names.

/// An instruction, less its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Opcode {
    /// The manual's `pp`: none, `66`, `F3`.
    pub prefix: u8,
    /// From 1: `0F`, `0F38`, `0F3A`.
    pub map: u8,
    pub byte: u8,
    /// The manual's `W`.
    pub is_wide: bool,
    /// What follows the operands.
    pub immediate: Option<u8>,
}

/// `op(0x38_00)` is the manual's `66 0F38 00`.
const fn op(code: u16) -> Opcode {
    let [map, byte] = code.to_be_bytes();
    let map = match map {
        0x38 => 2,
        0x3a => 3,
        _ => 1,
    };
    Opcode { prefix: 1, map, byte, is_wide: false, immediate: None }
}

const fn wide(code: u16) -> Opcode {
    Opcode { is_wide: true, ..op(code) }
}

impl Opcode {
    const fn prefixed(self, prefix: u8) -> Self {
        Self { prefix, ..self }
    }

    pub const fn with(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }
}

pub(super) const AND: Opcode = op(0xdb);
pub(super) const AND_NOT: Opcode = op(0xdf);
pub(super) const OR: Opcode = op(0xeb);
pub(super) const XOR: Opcode = op(0xef);

pub(super) const ADD: [Opcode; 4] = [op(0xfc), op(0xfd), op(0xfe), wide(0xd4)];
pub(super) const SUB: [Opcode; 4] = [op(0xf8), op(0xf9), op(0xfa), wide(0xfb)];
pub(super) const MIN: [Opcode; 3] = [op(0xda), op(0x38_3a), op(0x38_3b)];
pub(super) const EQUAL: [Opcode; 4] = [op(0x74), op(0x75), op(0x76), wide(0x38_29)];
pub(super) const SIGNED_GREATER: [Opcode; 4] = [op(0x64), op(0x65), op(0x66), wide(0x38_37)];
pub(super) const SATURATING_ADD_8: Opcode = op(0xdc);
pub(super) const SATURATING_SUB_16: Opcode = op(0xd9);

pub(super) const MUL_16: Opcode = op(0xd5);
pub(super) const MUL_HIGH_16: Opcode = op(0xe4);
pub(super) const MUL_32: Opcode = op(0x38_40);
/// The whole product of the low halves of 64-bit lanes.
pub(super) const MUL_HALVES: Opcode = wide(0xf4);

/// By a constant. The direction takes the place of a register.
pub(super) const SHIFT_FROM_16: [Opcode; 3] = [op(0x71), op(0x72), wide(0x73)];
pub(super) const LEFT: u8 = 6;
pub(super) const RIGHT: u8 = 2;
/// By each lane's own amount, however large.
pub(super) const SHIFT_LEFT_FROM_32: [Opcode; 2] = [op(0x38_47), wide(0x38_47)];
pub(super) const SHIFT_RIGHT_FROM_32: [Opcode; 2] = [op(0x38_45), wide(0x38_45)];

pub(super) const UNPACK_LOW: [Opcode; 3] = [op(0x60), op(0x61), op(0x62)];
pub(super) const UNPACK_HIGH: [Opcode; 3] = [op(0x68), op(0x69), op(0x6a)];
const SHUFFLE_32: Opcode = op(0xc6).prefixed(0);
pub(super) const LOWER_HALVES: Opcode = SHUFFLE_32.with(0b10_00_10_00);
pub(super) const UPPER_HALVES: Opcode = SHUFFLE_32.with(0b11_01_11_01);
pub(super) const PACK_FROM_16: [Opcode; 3] = [op(0x67), op(0x38_2b), LOWER_HALVES];
pub(super) const SIGNED_PACK_FROM_16: [Opcode; 3] = [op(0x63), op(0x6b), LOWER_HALVES];
pub(super) const SHUFFLE_8: Opcode = op(0x38_00);
/// With VBMI only. The indices come first, and then the table.
pub(super) const PERMUTE_8: Opcode = op(0x38_8d);

pub(super) const TO_F32: Opcode = op(0x5b).prefixed(0);
pub(super) const ADD_F64: Opcode = wide(0x58);
pub(super) const SUB_F64: Opcode = wide(0x5c);
pub(super) const DIV_F64: Opcode = wide(0x5e);
pub(super) const FLOOR_F64: Opcode = wide(0x3a_09).with(0b1001);

pub(super) const LOAD: Opcode = op(0x6f);
pub(super) const STORE: Opcode = op(0x7f);
/// These move 16 bytes between memory and a part of a vector.
pub(super) const BROADCAST_PART: Opcode = op(0x38_5a);
pub(super) const INSERT_PART: Opcode = op(0x3a_38);
pub(super) const EXTRACT_PART: Opcode = op(0x3a_39);

/// AVX2 only.
pub(super) const BLEND_BY_VECTOR: Opcode = op(0x3a_4c);
/// AVX-512 only. Any function of three bits, by its truth table. The result takes the place of the first.
pub(super) const TERNARY: Opcode = op(0x3a_25);
/// AVX-512 only, where a comparison gives a register of bits.
pub(super) const BITS_TO_LANES: [Opcode; 4] =
    [op(0x38_28).prefixed(2), wide(0x38_28).prefixed(2), op(0x38_38).prefixed(2), wide(0x38_38).prefixed(2)];
