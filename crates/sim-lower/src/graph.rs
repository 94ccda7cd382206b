//! Where the word operations live.

use std::ops::Index;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::value_map::ValueSet;
use crate::{Inst, Op, RamId, Slot, TableId, Value, ValueMap, bit_length};

/// Values, each with another that is to stand for it.
pub type Substitution = ValueMap<Value>;

/// An array of words that routines may write.
#[derive(Clone, Debug)]
pub struct Ram {
    /// The bits of a word.
    pub bits: u32,
    /// What it starts with. Its last word is 0 and never written: reads that are out of range go there.
    pub initial: Vec<u64>,
    /// The slots that are its first words, if it is a [bank of registers](crate::Routine::with_banks).
    pub slots: Vec<Slot>,
}

/// Operations on words, each made only once. It only ever grows, so a [`Value`] stays valid.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    insts: IndexSet<Inst, FxBuildHasher>,
    maxima: Vec<u64>,
    /// The bits of each.
    slots: Vec<u32>,
    tables: Vec<Arc<[u64]>>,
    table_ids: FxHashMap<Arc<[u64]>, TableId>,
    rams: Vec<Ram>,
}

impl Index<Value> for Graph {
    type Output = Inst;

    #[inline]
    fn index(&self, word: Value) -> &Inst {
        &self.insts[word.index()]
    }
}

impl Graph {
    /// Adds `inst` as it is, unless it is there already.
    pub(crate) fn intern(&mut self, inst: Inst, max: u64) -> Value {
        let (index, is_new) = self.insts.insert_full(inst);
        if is_new {
            self.maxima.push(max);
        }
        Value(index as u32)
    }

    /// A number that `word` never exceeds. The engines index memory on the strength of it.
    pub fn max(&self, word: Value) -> u64 {
        self.maxima[word.index()]
    }

    /// A fixed number.
    pub fn constant(&mut self, value: u64) -> Value {
        self.intern(Inst { op: Op::Const(value), bits: bit_length(value), args: SmallVec::new() }, value)
    }

    /// The value of `word`, if it is fixed.
    pub fn as_const(&self, word: Value) -> Option<u64> {
        if let Op::Const(value) = self[word].op { Some(value) } else { None }
    }

    /// A new word of state, which never holds more than `bits` bits.
    pub fn slot(&mut self, bits: u32) -> Slot {
        self.slots.push(bits);
        Slot(self.slots.len() as u32 - 1)
    }

    /// Every slot.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = Slot> + use<> {
        (0..self.slots.len() as u32).map(Slot)
    }

    /// The most bits that `slot` holds.
    pub fn slot_bits(&self, slot: Slot) -> u32 {
        self.slots[slot.index()]
    }

    /// What `slot` holds.
    pub fn load(&mut self, slot: Slot) -> Value {
        self.make(Op::Load(slot), self.slot_bits(slot), &[])
    }

    /// The table with these entries, of which there is at least one.
    pub fn table(&mut self, entries: impl IntoIterator<Item = u64>) -> TableId {
        *self.table_ids.entry(entries.into_iter().collect()).or_insert_with_key(|entries| {
            self.tables.push(Arc::clone(entries));
            TableId(self.tables.len() as u32 - 1)
        })
    }

    /// The entries of a table.
    pub fn entries(&self, table: TableId) -> &Arc<[u64]> {
        &self.tables[table.index()]
    }

    pub(crate) fn add_ram(&mut self, ram: Ram) -> RamId {
        self.rams.push(ram);
        RamId(self.rams.len() as u32 - 1)
    }

    /// Takes its words from a RAM that no routine uses any more.
    pub fn retire_ram(&mut self, ram: RamId) {
        self.rams[ram.index()].initial.clear();
    }

    /// Every RAM.
    pub fn ram_ids(&self) -> impl Iterator<Item = RamId> + use<> {
        (0..self.rams.len() as u32).map(RamId)
    }

    /// The RAMs, in the order of their ids.
    #[inline]
    pub fn rams(&self) -> &[Ram] {
        &self.rams
    }

    /// `roots` and all that they depend on, each soon after its arguments. It stops at the words that are `given`.
    pub fn cone(&self, roots: impl IntoIterator<Item = Value>, given: impl Fn(Value) -> bool) -> Vec<Value> {
        let (mut order, mut seen, mut stack) = (Vec::new(), ValueSet::default(), Vec::new());
        for root in roots {
            let mut next = Some(root);
            loop {
                stack.extend(
                    next.filter(|&word| !given(word) && seen.insert(word)).map(|word| (word, self[word].args.iter())),
                );
                let Some((word, args)) = stack.last_mut() else { break };
                next = args.next().copied();
                if next.is_none() {
                    order.push(*word);
                    stack.pop();
                }
            }
        }
        order
    }

    /// How often each word is one of `roots`, or an argument in their cone.
    pub fn uses(&self, roots: &[Value]) -> FxHashMap<Value, usize> {
        let (order, mut uses) = (self.cone(roots.iter().copied(), |_| false), FxHashMap::default());
        order.iter().flat_map(|&word| &self[word].args).chain(roots).for_each(|&it| *uses.entry(it).or_default() += 1);
        uses
    }

    /// Makes each of `order` again by `remake`, from its new arguments, and adds the outcome to `known`.
    pub fn rebuild(
        &mut self,
        order: &[Value],
        known: &mut Substitution,
        mut remake: impl FnMut(&mut Self, Value, &[Value]) -> Value,
    ) {
        for &word in order {
            let args: SmallVec<[Value; 3]> = self[word].args.iter().map(|arg| *known.get(arg).unwrap_or(arg)).collect();
            known.insert(word, remake(self, word, &args));
        }
    }

    /// The operation of `word` on other arguments.
    pub fn remake(&mut self, word: Value, args: &[Value]) -> Value {
        let inst = &self[word];
        if inst.args[..] == *args { word } else { self.make(inst.op, inst.bits, args) }
    }

    /// What `roots` become, given `known`. A value that stands for another must respect its [bound](Self::max).
    pub fn substitute(&mut self, roots: &[Value], mut known: Substitution) -> Vec<Value> {
        let order = self.cone(roots.iter().copied(), |word| known.contains_key(&word));
        self.rebuild(&order, &mut known, Self::remake);
        roots.iter().map(|root| known[root]).collect()
    }
}
