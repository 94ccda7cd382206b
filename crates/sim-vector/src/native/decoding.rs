//! Every form that the encoder can emit, read back by `iced-x86`. Nothing is run, so any x86 machine checks AVX-512.
//!
//! What is expected is written as in Intel's manual, so that a wrong number in [`opcodes`](super::opcodes) shows.

use iced_x86::{CpuidFeature, Decoder, DecoderOptions, Instruction, OpKind, Register as Named};

use super::builder::{Cell, Inst};
use super::encode::{Encoder, Operand, Register};
use super::opcodes::*;

/// Each opcode by its name, with its mnemonics. `a|b` is `a` in AVX2 and `b` in AVX-512, and `|b` is in AVX-512 only.
macro_rules! forms {
    ($($opcodes:expr => $mnemonics:literal),* $(,)?) => {
        [$(Forms { name: stringify!($opcodes), opcodes: &$opcodes, mnemonics: $mnemonics }),*]
    };
}

struct Forms {
    name: &'static str,
    opcodes: &'static [Opcode],
    mnemonics: &'static str,
}

const BINARY: [Forms; 26] = forms![
    [AND] => "vpand|vpandd",
    [AND_NOT] => "vpandn|vpandnd",
    [OR] => "vpor|vpord",
    [XOR] => "vpxor|vpxord",
    ADD => "vpaddb vpaddw vpaddd vpaddq",
    SUB => "vpsubb vpsubw vpsubd vpsubq",
    MIN => "vpminub vpminuw vpminud",
    [SATURATING_ADD_8] => "vpaddusb",
    [SATURATING_SUB_16] => "vpsubusw",
    [MUL_16] => "vpmullw",
    [MUL_HIGH_16] => "vpmulhuw",
    [MUL_32] => "vpmulld",
    [MUL_HALVES] => "vpmuludq",
    SHIFT_LEFT_FROM_32 => "vpsllvd vpsllvq",
    SHIFT_RIGHT_FROM_32 => "vpsrlvd vpsrlvq",
    UNPACK_LOW => "vpunpcklbw vpunpcklwd vpunpckldq",
    UNPACK_HIGH => "vpunpckhbw vpunpckhwd vpunpckhdq",
    [LOWER_HALVES] => "vshufps",
    [UPPER_HALVES] => "vshufps",
    PACK_FROM_16 => "vpackuswb vpackusdw vshufps",
    SIGNED_PACK_FROM_16 => "vpacksswb vpackssdw vshufps",
    [SHUFFLE_8] => "vpshufb",
    [PERMUTE_8] => "|vpermb",
    [ADD_F64] => "vaddpd",
    [SUB_F64] => "vsubpd",
    [DIV_F64] => "vdivpd",
];
const UNARY: [Forms; 2] = forms![[TO_F32] => "vcvtdq2ps", [FLOOR_F64] => "vroundpd|vrndscalepd"];
const SHIFTS: [(u8, [Forms; 1]); 2] =
    [(LEFT, forms![SHIFT_FROM_16 => "vpsllw vpslld vpsllq"]), (RIGHT, forms![SHIFT_FROM_16 => "vpsrlw vpsrld vpsrlq"])];
const COMPARISONS: [Forms; 2] = forms![
    EQUAL => "vpcmpeqb vpcmpeqw vpcmpeqd vpcmpeqq",
    SIGNED_GREATER => "vpcmpgtb vpcmpgtw vpcmpgtd vpcmpgtq",
];

/// What the encoder uses of its own accord. The tests of moves, blends and comparisons cover these.
const IMPLIED: &str = "LOAD STORE BROADCAST_PART INSERT_PART EXTRACT_PART BLEND_BY_VECTOR TERNARY BITS_TO_LANES";

/// The bytes of a vector, which say the instruction set.
#[derive(Clone, Copy, PartialEq)]
struct Width(usize);

const AVX2: Width = Width(32);
const AVX512: Width = Width(64);

impl Width {
    fn pick(self, mnemonics: &str) -> &str {
        let (avx2, avx512) = mnemonics.split_once('|').unwrap_or((mnemonics, mnemonics));
        if self == AVX2 { avx2 } else { avx512 }
    }

    fn each(self, forms: &'static [Forms]) -> impl Iterator<Item = (usize, Opcode, &'static str)> {
        forms.iter().flat_map(move |forms| {
            assert_eq!(forms.opcodes.len(), forms.mnemonics.split(' ').count(), "{}", forms.name);
            let pairs = forms.opcodes.iter().zip(forms.mnemonics.split(' ')).enumerate();
            let all = pairs.map(move |(rank, (&opcode, mnemonics))| (rank, opcode, self.pick(mnemonics)));
            all.filter(|(.., mnemonic)| !mnemonic.is_empty())
        })
    }

    fn register(self, register: Register) -> String {
        format!("{}mm{register}", if self == AVX2 { 'y' } else { 'z' })
    }

    /// An operand of which `bytes` are touched if it is in memory.
    fn operand(self, operand: Operand, bytes: usize) -> String {
        match operand {
            Operand::Register(register) => self.register(register),
            Operand::Constant(offset) => format!("{bytes}[rdx+{offset}]"),
            Operand::Scratch(offset) => format!("{bytes}[rdi+{offset}]"),
            Operand::Slot(offset, size) => format!("{bytes}[rdi+rsi*{size}+{offset}]"),
        }
    }

    /// Three registers and a last operand. Every register comes in every place, with every kind of last operand,
    /// and the first is also the same as each of the others.
    fn operands(self) -> impl Iterator<Item = ([Register; 3], Operand)> {
        let count = Encoder::new(self.0).registers() as Register;
        (0..count).flat_map(move |first| {
            let registers = [first, (5 * first + 3) % count, (7 * first + 6) % count];
            let slots = [1, 2, 4, 8].map(|size| Operand::Slot(0x1234_5640, size));
            let memory = slots.into_iter().chain([Operand::Constant(0), Operand::Scratch(64)]);
            let lasts = (0..count).map(Operand::Register).chain(memory);
            let [first, second, third] = registers;
            lasts
                .flat_map(move |last| [registers, [second, second, third], [first, second, first]].map(|it| (it, last)))
        })
    }

    #[track_caller]
    fn check(self, encode: impl FnOnce(&mut Encoder), expected: &[String]) {
        let mut encoder = Encoder::new(self.0);
        encode(&mut encoder);
        let decoded: Vec<Instruction> = Decoder::new(64, &encoder.bytes, DecoderOptions::NONE).into_iter().collect();
        assert_eq!(decoded.iter().map(text).collect::<Vec<String>>(), expected, "{:02x?}", encoder.bytes);

        // These are the ones that `InstructionSet` asks the processor for, and those of every x86-64.
        use CpuidFeature::{AVX, AVX512_VBMI, AVX512BW, AVX512DQ, AVX512F, INTEL386, X64};
        let found: &[CpuidFeature] = if self == AVX2 {
            &[X64, INTEL386, AVX, CpuidFeature::AVX2]
        } else {
            &[X64, INTEL386, AVX, AVX512F, AVX512BW, AVX512DQ, AVX512_VBMI]
        };
        let mut needed = decoded.iter().flat_map(Instruction::cpuid_features);
        assert!(needed.all(|feature| found.contains(feature)), "{expected:?} needs more than {found:?}");
    }
}

fn text(instruction: &Instruction) -> String {
    let operand = |position: u32| match instruction.op_kind(position) {
        OpKind::Register => format!("{:?}", instruction.op_register(position)),
        OpKind::Memory => {
            let index = match instruction.memory_index() {
                Named::None => String::new(),
                index => format!("+{index:?}*{}", instruction.memory_index_scale()),
            };
            let (bytes, base) = (instruction.memory_size().size(), instruction.memory_base());
            format!("{bytes}[{base:?}{index}+{}]", instruction.memory_displacement64())
        }
        OpKind::NearBranch64 => instruction.near_branch_target().to_string(),
        _ => instruction.immediate(position).to_string(),
    };
    let mut words = vec![format!("{:?}", instruction.mnemonic())];
    words.extend((0..instruction.op_count()).map(operand));
    words.extend(instruction.has_op_mask().then(|| format!("mask={:?}", instruction.op_mask())));
    words.extend(instruction.zeroing_masking().then(|| "zeroing".into()));
    words.join(" ").to_lowercase()
}

fn immediate(opcode: Opcode) -> String {
    opcode.immediate.map_or(String::new(), |immediate| format!(" {immediate}"))
}

#[test]
fn computations() {
    for (width, ([result, a, b], last)) in
        [AVX2, AVX512].into_iter().flat_map(|it| it.operands().map(move |all| (it, all)))
    {
        let check =
            |inst: Inst, expected: &[String]| width.check(|it| it.compute(inst, result, ([a, b], last)), expected);
        let is_register = matches!(last, Operand::Register(_));
        let ([result, a, b], last) = ([result, a, b].map(|it| width.register(it)), width.operand(last, width.0));

        for (_, opcode, mnemonic) in width.each(&BINARY) {
            let expected = [format!("{mnemonic} {result} {a} {last}{}", immediate(opcode))];
            check(Inst::Binary(opcode, [0; 2]), &expected);
            check(Inst::Commutative(opcode, [0; 2]), &expected);
        }
        for (_, opcode, mnemonic) in width.each(&UNARY) {
            check(Inst::Unary(opcode, 0), &[format!("{mnemonic} {result} {last}{}", immediate(opcode))]);
        }
        // AVX2 cannot shift from memory, so the allocator always gives a shift a register.
        for (direction, forms) in SHIFTS.iter().filter(|_| is_register) {
            for (_, opcode, mnemonic) in width.each(forms) {
                check(Inst::Shift(opcode.with(13), *direction, 0), &[format!("{mnemonic} {result} {last} 13")]);
            }
        }
        for (rank, opcode, mnemonic) in width.each(&COMPARISONS) {
            let spread = format!("vpmovm2{} {result} k1", ["b", "w", "d", "q"][rank]);
            let expected = match width {
                AVX2 => vec![format!("{mnemonic} {result} {a} {last}")],
                _ => vec![format!("{mnemonic} k1 {a} {last}"), spread],
            };
            check(Inst::Compare(opcode, rank as u8, [0; 2]), &expected);
        }
        let expected = match width {
            AVX2 => vec![format!("vpblendvb {result} {b} {last} {a}")],
            // In the manual's table of these numbers, they are `A ? C : B`, `B ? A : C` and `B ? C : A`.
            _ if result == a => vec![format!("vpternlogd {result} {b} {last} {}", 0xac)],
            _ if result == last => vec![format!("vpternlogd {result} {a} {b} {}", 0xe2)],
            _ if result == b => vec![format!("vpternlogd {result} {a} {last} {}", 0xb8)],
            _ => vec![format!("vmovdqa32 {result} {b}"), format!("vpternlogd {result} {a} {last} {}", 0xb8)],
        };
        check(Inst::Blend([0; 3]), &expected);
    }
}

#[test]
fn moves() {
    for width in [AVX2, AVX512] {
        let whole = width.pick("vmovdqa|vmovdqa32");
        let [broadcast, insert, extract] =
            ["vbroadcasti128|vbroadcasti32x4", "vinserti128|vinserti32x4", "vextracti128|vextracti32x4"]
                .map(|it| width.pick(it));
        for ([register, ..], place) in width.operands() {
            let (named, operand) = (width.register(register), width.operand(place, width.0));
            width.check(|it| it.reload(register, place), &[format!("{whole} {named} {operand}")]);
            width.check(|it| it.spill(register, place), &[format!("{whole} {operand} {named}")]);

            let Operand::Slot(_, size) = place else { continue };
            for is_slot in [true, false] {
                let cell = Cell { line: 1000, size, vector: size - 1, is_slot };
                let part = |part: u8| width.operand(Operand::part_of(cell, part), 16);
                let parts = 0..(width.0 / 16) as u8;

                let loads = parts.clone().map(|index| match index {
                    0 => format!("{broadcast} {named} {}", part(0)),
                    _ => format!("{insert} {named} {named} {} {index}", part(index)),
                });
                width.check(|it| it.compute(Inst::Load(cell), register, ([0; 2], place)), &Vec::from_iter(loads));

                let stores = match size {
                    1 => vec![format!("{whole} {} {named}", width.operand(Operand::part_of(cell, 0), width.0))],
                    _ => parts.map(|index| format!("{extract} {} {named} {index}", part(index))).collect(),
                };
                width.check(|it| it.store(cell, register), &stores);
            }
        }
        let ending = [&format!("add rsi {}", width.0), "cmp rsi rcx", "jb 0", "vzeroupper", "ret"];
        width.check(Encoder::finish, &ending.map(String::from));
    }
}

#[test]
fn no_opcode_is_left_out() {
    let shifts = SHIFTS.iter().flat_map(|(_, forms)| forms);
    let listed = BINARY.iter().chain(&UNARY).chain(&COMPARISONS).chain(shifts);
    let covered: Vec<&str> = listed.map(|it| it.name.trim_matches(['[', ']'])).chain(IMPLIED.split(' ')).collect();
    let constants = include_str!("opcodes.rs").lines().filter_map(|it| it.strip_prefix("pub(super) const "));
    let opcodes = constants.filter_map(|it| it.split_once(": ")).filter(|(_, rest)| rest.contains("Opcode"));
    let (checked, missing): (Vec<&str>, Vec<&str>) = opcodes.map(|(name, _)| name).partition(|it| covered.contains(it));
    assert!(!checked.is_empty() && missing.is_empty(), "no form of {missing:?} is decoded");
}
