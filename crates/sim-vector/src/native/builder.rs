//! Instructions on vectors, before they have registers or an order.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::opcodes::Opcode;
use crate::lane::BLOCK;
use crate::layout::Place;

/// A virtual register: an instruction, and the vector that it gives. It is greater than each of its arguments.
pub(super) type VReg = u32;

/// Where one of the vectors of a strip is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    /// The first line of its column.
    pub line: u32,
    pub size: u8,
    /// Which of the `size` vectors.
    pub vector: u8,
    /// A slot has lanes for every strip. Any other column is shared by all of them.
    pub is_slot: bool,
}

impl Cell {
    pub fn new(place: Place, vector: usize, is_slot: bool) -> Self {
        Self { line: place.line as u32, size: place.size as u8, vector: vector as u8, is_slot }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Inst {
    /// The constant with this number.
    Const(u32),
    Load(Cell),
    /// `old` is the load of the same cell, which must come first if it is needed at all.
    Store {
        cell: Cell,
        new: VReg,
        old: Option<VReg>,
    },
    /// Ends a piece of code.
    Pause,
    Unary(Opcode, VReg),
    Binary(Opcode, [VReg; 2]),
    /// A binary one whose arguments may change places.
    Commutative(Opcode, [VReg; 2]),
    /// By a constant, in this direction.
    Shift(Opcode, u8, VReg),
    /// Ones in the lanes where it holds. They have 2 to this power of bytes.
    Compare(Opcode, u8, [VReg; 2]),
    /// From a mask, what to take where it has zeros, and what to take where it has ones.
    Blend([VReg; 3]),
}

impl Inst {
    /// The values that it reads. Only the last can be read from memory.
    pub fn args(&self) -> &[VReg] {
        match self {
            Self::Const(_) | Self::Load(_) | Self::Pause => &[],
            Self::Store { new: arg, .. } | Self::Unary(_, arg) | Self::Shift(_, _, arg) => std::slice::from_ref(arg),
            Self::Binary(_, args) | Self::Commutative(_, args) | Self::Compare(_, _, args) => args,
            Self::Blend(args) => args,
        }
    }
}

/// Makes each instruction and each constant only once. It is shared, so that its values can be used in expressions.
#[derive(Default)]
pub(super) struct Builder(RefCell<Draft>);

#[derive(Default)]
struct Draft {
    insts: Vec<Inst>,
    known: FxHashMap<Inst, VReg>,
    constants: Vec<[u8; BLOCK]>,
    known_constants: FxHashMap<[u8; BLOCK], u32>,
    /// What must happen in this order.
    effects: Vec<VReg>,
}

pub(super) struct Listing {
    pub insts: Vec<Inst>,
    /// Those that are needed, each after its arguments.
    pub order: Vec<VReg>,
    /// A shorter vector takes the start of each.
    pub constants: Vec<[u8; BLOCK]>,
}

fn push<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

impl Builder {
    pub fn make(&self, inst: Inst) -> VReg {
        let Draft { insts, known, .. } = &mut *self.0.borrow_mut();
        *known.entry(inst).or_insert_with(|| push(insts, inst))
    }

    pub fn constant(&self, bytes: [u8; BLOCK]) -> VReg {
        let number = {
            let Draft { constants, known_constants, .. } = &mut *self.0.borrow_mut();
            *known_constants.entry(bytes).or_insert_with(|| push(constants, bytes))
        };
        self.make(Inst::Const(number))
    }

    /// An instruction that comes after all earlier effects.
    pub fn effect(&self, inst: Inst) -> VReg {
        let Draft { insts, effects, .. } = &mut *self.0.borrow_mut();
        effects.push(push(insts, inst));
        insts.len() as VReg - 1
    }

    /// Puts each instruction just before its first use. A wide word is then finished a vector at a time, so few
    /// values wait in registers.
    pub fn finish(self) -> Listing {
        let Draft { insts, constants, effects, .. } = self.0.into_inner();
        let mut is_pending = vec![false; insts.len()];
        for (value, inst) in insts.iter().enumerate().rev() {
            is_pending[value] |= matches!(inst, Inst::Store { .. } | Inst::Pause);
            if is_pending[value] {
                inst.args().iter().for_each(|&arg| is_pending[arg as usize] = true);
            }
        }
        let (mut order, mut stack) = (Vec::new(), Vec::from_iter(effects.into_iter().rev()));
        while let Some(&value) = stack.last() {
            let inst = &insts[value as usize];
            let old = if let Inst::Store { old, .. } = inst { old.as_ref() } else { None };
            match inst.args().iter().chain(old).find(|&&before| is_pending[before as usize]) {
                Some(&before) => stack.push(before),
                None => order.extend(stack.pop().filter(|_| std::mem::take(&mut is_pending[value as usize]))),
            }
        }
        Listing { insts, order, constants }
    }
}
