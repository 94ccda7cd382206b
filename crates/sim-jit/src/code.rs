//! Compiling routines to native code.
#![expect(unsafe_code, reason = "the addresses and the memory of generated code")]

use std::fmt::Display;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, ir};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::Module;
use sim_lower::{Graph, Op, Routine, mask};

use crate::emit::{Emitter, signature};
use crate::layout::Layout;
use crate::remainders;
use crate::schedule::general;
use crate::stage::{self, LONGEST, Stages};
use crate::step::Loop;

/// A routine with more operations than this is never profiled, which takes half a kilobyte for each.
const LONGEST_TUNED: usize = 150_000;

/// Why there is no native code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot make native code here: {0}")]
pub struct Unavailable(String);

fn unavailable(cause: impl Display) -> Unavailable {
    Unavailable(cause.to_string())
}

/// See [`Emitter::function`].
pub(crate) type Function = unsafe extern "C" fn(state: *mut u64, count: u64) -> u64;

pub(crate) enum Entry<T> {
    Whole(T),
    Staged(Stages<T>),
}

impl<T> Entry<T> {
    fn map<'a, U>(&'a self, mut convert: impl FnMut(&'a T) -> U) -> Entry<U> {
        match self {
            Self::Whole(whole) => Entry::Whole(convert(whole)),
            Self::Staged(stages) => Entry::Staged(stages.map(convert)),
        }
    }
}

/// The general code of some routines, which is right in every state.
pub(crate) struct Code {
    pub graph: Graph,
    pub entries: Vec<Entry<Function>>,
    /// Each routine as it was compiled, unless it is too long to tune.
    pub tunable: Vec<Option<Routine>>,
    pub layout: Layout,
    pub slot_masks: Vec<u64>,
    _memory: Executable,
}

impl Code {
    pub fn compile(mut graph: Graph, routines: &[&Routine]) -> Result<Arc<Self>, Unavailable> {
        let (mut entries, mut tunable) = (Vec::new(), Vec::new());
        for routine in routines {
            let routine = routine.with_banks(&mut graph).narrow(&mut graph).with_masks(&mut graph);
            let routine = routine.tabulate(&mut graph, table_price);
            let routine = remainders::by_tables(&mut graph, &routine);
            let order = routine.cone(&graph);
            entries.push(match order.len() + routine.stores.len() {
                ..=LONGEST => Entry::Whole(routine.clone()),
                _ => Entry::Staged(stage::cut(&mut graph, &routine, &order)),
            });
            tunable.push((order.len() <= LONGEST_TUNED).then_some(routine));
        }

        let (mut layout, mut parts) = (Layout::new(&graph), Vec::new());
        let mut number = |part| {
            parts.push(part);
            parts.len() - 1
        };
        let numbered: Vec<Entry<usize>> = entries.iter().map(|entry| entry.map(&mut number)).collect();
        let loops = parts.iter().map(|part| general(&graph, part));
        let (functions, memory) = Compiler::new()?.compile(&graph, &mut layout, loops)?;
        let entries = numbered.iter().map(|entry| entry.map(|&number| functions[number])).collect();
        let slot_masks = graph.slots().map(|slot| mask(graph.slot_bits(slot))).collect();
        Ok(Arc::new(Self { graph, entries, tunable, layout, slot_masks, _memory: memory }))
    }
}

/// The least weight of logic that a table with this many entries beats. A long one may be out of the cache.
pub(crate) fn table_price(entries: usize) -> usize {
    (entries / 128).max(5)
}

/// Frees the code when it is dropped.
pub(crate) struct Executable(Option<JITModule>);

// SAFETY: Once the code is compiled, the module is not used again except to drop it.
unsafe impl Sync for Executable {}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: The functions are called only by whoever owns this, which is being dropped.
            unsafe { module.free_memory() }
        }
    }
}

pub(crate) struct Compiler(OwnedTargetIsa);

impl Compiler {
    pub fn new() -> Result<Self, Unavailable> {
        if cfg!(not(all(target_pointer_width = "64", target_endian = "little"))) {
            return Err(unavailable("it needs a 64-bit little-endian processor"));
        }
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        let choices = [
            // The graph is simplified and scheduled already. Cranelift's optimiser makes no code faster, and some slower.
            ("opt_level", "none"),
            ("enable_verifier", verify),
            ("unwind_info", "false"),
            ("is_pic", "false"),
            // A frame that is larger than a page must not jump over the guard page of its stack.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ];
        choices.into_iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(unavailable)?;
        let builder = cranelift_native::builder().map_err(unavailable)?;
        Ok(Self(builder.finish(settings::Flags::new(flags)).map_err(unavailable)?))
    }

    /// A function for each of `loops`, and the memory that they are in. Their tables are added to `layout`.
    pub fn compile(
        &self,
        graph: &Graph,
        layout: &mut Layout,
        loops: impl IntoIterator<Item = Loop, IntoIter: ExactSizeIterator>,
    ) -> Result<(Vec<Function>, Executable), Unavailable> {
        let signature = signature(self.0.default_call_conv(), 2, 1);
        let mut scratch = FunctionBuilderContext::new();
        let functions = loops.into_iter().map(|steps| {
            let mut function = ir::Function::with_name_signature(Default::default(), signature.clone());
            let builder = FunctionBuilder::new(&mut function, &mut scratch);
            Emitter::function(graph, layout, builder, &steps).finalize(self.0.frontend_config());
            function
        });
        let assembled = self.assemble(functions)?;
        if layout.words.len() > i32::MAX as usize / 8 {
            return Err(unavailable("the design has more than 2 GiB of state"));
        }

        let builder = JITBuilder::with_isa(Arc::clone(&self.0), cranelift_module::default_libcall_names());
        let mut memory = Executable(None);
        let module = memory.0.insert(JITModule::new(builder));
        let mut ids = Vec::new();
        for bytes in &assembled {
            ids.push(module.declare_anonymous_function(&signature).map_err(unavailable)?);
            module.define_function_bytes(ids[ids.len() - 1], 64, bytes, &[]).map_err(unavailable)?;
        }
        module.finalize_definitions().map_err(unavailable)?;
        // SAFETY: Each function was built with this signature, in the platform's own calling convention.
        let address = |id| unsafe { std::mem::transmute::<*const u8, Function>(module.get_finalized_function(id)) };
        Ok((ids.into_iter().map(address).collect(), memory))
    }

    /// The bytes of each function. The stages of a long routine are shared among the cores.
    fn assemble(&self, functions: impl ExactSizeIterator<Item = ir::Function>) -> Result<Vec<Vec<u8>>, Unavailable> {
        let helpers = thread::available_parallelism().map_or(1, usize::from).min(functions.len() / 8).saturating_sub(1);
        let one = |context: &mut Context, function: ir::Function| {
            context.clear();
            context.func = function;
            let code = context.compile(&*self.0, &mut ControlPlane::default()).map_err(|it| unavailable(it.inner))?;
            match code.buffer.relocs() {
                [] => Ok(code.code_buffer().to_vec()),
                _ => Err(unavailable("the code calls a library")),
            }
        };
        // This thread makes the functions, and assembles those that find the queue full.
        let (sender, queue) = mpsc::sync_channel(2 * helpers);
        let (queue, done) = (Mutex::new(queue), Mutex::new(Vec::new()));
        let finish = |context: &mut Context, (index, function): (usize, ir::Function)| {
            let bytes = one(context, function);
            done.lock().expect("no thread panics with the lock").push((index, bytes));
        };
        let drain = || {
            let mut context = Context::new();
            let jobs = std::iter::from_fn(|| queue.lock().ok()?.recv().ok());
            jobs.for_each(|job| finish(&mut context, job));
        };
        thread::scope(|scope| {
            // A helper that cannot start leaves its share to the others.
            (0..helpers).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, drain));
            let mut context = Context::new();
            for job in functions.enumerate() {
                if let Err(mpsc::TrySendError::Full(job)) = sender.try_send(job) {
                    finish(&mut context, job);
                }
            }
            drop(sender);
            drain();
        });
        let mut done = done.into_inner().expect("no thread panics with the lock");
        done.sort_unstable_by_key(|&(index, _)| index);
        done.into_iter().map(|(_, bytes)| bytes).collect()
    }
}

/// What generated code calls for an [`Op::LongMul`] or [`Op::LongDiv`].
///
/// # Safety
///
/// `scratch` must be the only way to `args + results` words.
pub(crate) unsafe extern "C" fn long_operation(
    scratch: *mut u64,
    is_division: usize,
    left: usize,
    args: usize,
    results: usize,
) {
    let left = left as u32;
    let op = if is_division == 1 { Op::LongDiv { left } } else { Op::LongMul { left, words: results as u32 } };
    // SAFETY: The caller promises it.
    let (args, results) = unsafe { std::slice::from_raw_parts_mut(scratch, args + results) }.split_at_mut(args);
    op.evaluate_long(args, results);
}
