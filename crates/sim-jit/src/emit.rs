//! Steps to a Cranelift function.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, Signature, Value as Reg};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use sim_lower::{Graph, Op, Value, Write, mask};

use crate::code::long_operation;
use crate::layout::Layout;
use crate::number::Number;
use crate::step::{Loop, Step};

/// A signature of `parameters` words, which returns `results` words.
pub(crate) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count: usize| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

/// The bytes before `place`. A layout that is too large for this is refused before its code can run.
pub(crate) fn offset(place: usize) -> i32 {
    (8 * place) as i32
}

pub(crate) struct Emitter<'a> {
    pub graph: &'a Graph,
    pub layout: &'a mut Layout,
    pub builder: FunctionBuilder<'a>,
    /// The address of the buffer.
    pub state: Reg,
    /// The words that have been computed on the way to the current block.
    numbers: FxHashMap<Value, Number>,
    /// Their order, by which they are forgotten at the end of an arm.
    log: Vec<Value>,
    /// Where to go on halting, and on a miss.
    halt: Block,
    miss: Block,
}

impl<'a> Emitter<'a> {
    /// Builds `fn(state, count)`, which repeats the loop until it halts or misses, but at most `count` times. That is
    /// at least 1. It returns twice the times that are left, plus 1 for a miss.
    pub fn function(
        graph: &'a Graph,
        layout: &'a mut Layout,
        mut builder: FunctionBuilder<'a>,
        steps: &Loop,
    ) -> FunctionBuilder<'a> {
        let [entry, again, halt, miss, refusal, done] = [(); 6].map(|()| builder.create_block());
        builder.append_block_params_for_function_params(entry);
        let (state, count) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
        let left = builder.append_block_param(again, I64);
        builder.switch_to_block(entry);

        let (numbers, log) = Default::default();
        let mut emitter = Self { graph, layout, builder, state, numbers, log, halt, miss: refusal };
        emitter.block(&steps.entry);
        emitter.builder.ins().jump(again, &[count.into()]);
        emitter.builder.switch_to_block(again);
        emitter.numbers.clear();
        emitter.miss = miss;
        emitter.block(&steps.body);
        let mut builder = emitter.builder;
        let fewer = builder.ins().iadd_imm_s(left, -1);
        builder.ins().brif(fewer, again, &[fewer.into()], done, &[]);

        for (block, left, has_missed) in [(done, fewer, 0), (halt, left, 0), (miss, left, 1), (refusal, count, 1)] {
            builder.switch_to_block(block);
            if has_missed == 1 {
                builder.set_cold_block(block);
            }
            let twice = builder.ins().iadd(left, left);
            let outcome = builder.ins().iadd_imm_s(twice, has_missed);
            builder.ins().return_(&[outcome]);
        }
        builder.seal_all_blocks();
        builder
    }

    fn block(&mut self, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Compute(word) => {
                    let number = self.compute(*word);
                    self.define(*word, number);
                }
                Step::Store(slot, word) => {
                    let value = self.exact(*word);
                    self.builder.ins().store(
                        MemFlagsData::trusted(),
                        value,
                        self.state,
                        offset(self.layout.slots[slot.index()]),
                    );
                }
                Step::Write(write) => self.write(write),
                Step::Branch { condition, arms, joins } => self.branch(*condition, arms, joins),
                Step::Guard(bit) => {
                    let onward = self.builder.create_block();
                    self.branch_on(*bit, [onward, self.miss]);
                    self.builder.switch_to_block(onward);
                }
                Step::Halt => {
                    let unreachable = self.builder.create_block();
                    self.builder.ins().jump(self.halt, &[]);
                    self.builder.switch_to_block(unreachable);
                }
            }
        }
    }

    /// Goes to the first block if `bit` is 1.
    fn branch_on(&mut self, bit: Value, [yes, no]: [Block; 2]) {
        if let Some(constant) = self.graph.as_const(bit) {
            self.builder.ins().jump(if constant == 1 { yes } else { no }, &[]);
            return;
        }
        let (test, [yes, no]) = self.number(bit).choose([yes, no]);
        self.builder.ins().brif(test, yes, &[], no, &[]);
    }

    fn branch(&mut self, condition: Value, arms: &[Vec<Step>; 2], joins: &[Value]) {
        let [yes, no, after] = [(); 3].map(|()| self.builder.create_block());
        self.branch_on(condition, [yes, no]);
        for (side, block) in [yes, no].into_iter().enumerate() {
            let known = self.log.len();
            self.builder.switch_to_block(block);
            self.block(&arms[side]);
            let results: Vec<BlockArg> =
                joins.iter().map(|&join| self.exact(self.graph[join].args[1 + side]).into()).collect();
            self.builder.ins().jump(after, &results);
            self.log.drain(known..).for_each(|word| _ = self.numbers.remove(&word));
        }
        for &join in joins {
            let value = self.builder.append_block_param(after, I64);
            self.define(join, Number::exact(value, self.graph.max(join)));
        }
        self.builder.switch_to_block(after);
    }

    fn write(&mut self, write: &Write) {
        let [enabled, after] = [(); 2].map(|()| self.builder.create_block());
        self.branch_on(write.enable, [enabled, after]);
        self.builder.switch_to_block(enabled);

        let [index, mut data, bits] = [write.address, write.data, write.mask].map(|word| self.exact(word));
        let (address, place) = (self.address(index, 8), offset(self.layout.rams[write.ram.index()].start));
        if self.graph.as_const(write.mask) != Some(mask(self.graph.rams()[write.ram.index()].bits)) {
            let old = self.builder.ins().load(I64, MemFlagsData::trusted(), address, place);
            data = self.builder.ins().bitselect(bits, data, old);
        }
        self.builder.ins().store(MemFlagsData::trusted(), data, address, place);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }

    /// Calls [`long_operation`], and gives the address of its results.
    pub fn long(&mut self, op: Op, args: &[Reg]) -> Reg {
        let (is_division, left) = match op {
            Op::LongMul { left, .. } => (0, left),
            Op::LongDiv { left } => (1, left),
            other => unreachable!("{other:?} has instructions of its own"),
        };
        let place = self.layout.scratch(args.len() + op.results());
        for (index, &arg) in args.iter().enumerate() {
            self.builder.ins().store(MemFlagsData::trusted(), arg, self.state, offset(place + index));
        }
        let shape = [long_operation as *const () as usize, is_division, left as usize, args.len(), op.results()];
        let [callee, shape @ ..] = shape.map(|number| self.builder.ins().iconst(I64, number as i64));
        let scratch = self.builder.ins().iadd_imm_s(self.state, i64::from(offset(place)));
        let signature = self.builder.import_signature(signature(self.builder.func.signature.call_conv, 5, 0));
        self.builder.ins().call_indirect(signature, callee, &[&[scratch], &shape[..]].concat());
        self.builder.ins().iadd_imm_s(scratch, i64::from(offset(args.len())))
    }

    /// The address of the buffer, plus `index` times `size`.
    pub fn address(&mut self, index: Reg, size: usize) -> Reg {
        let scaled = if size > 1 { self.builder.ins().ishl_imm_u(index, i64::from(size.ilog2())) } else { index };
        self.builder.ins().iadd(self.state, scaled)
    }

    fn define(&mut self, word: Value, number: Number) {
        self.numbers.entry(word).or_insert_with(|| {
            self.log.push(word);
            number
        });
    }

    /// `word`, if it has been computed.
    pub fn nearby(&self, word: Value) -> Option<Number> {
        self.numbers.get(&word).copied()
    }

    pub fn number(&mut self, word: Value) -> Number {
        self.nearby(word).unwrap_or_else(|| {
            assert!(self.graph[word].args.is_empty(), "an operation is scheduled before its uses");
            self.compute(word)
        })
    }

    pub fn exact(&mut self, word: Value) -> Reg {
        self.number(word).exact
    }
}
