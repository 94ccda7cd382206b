//! The loops over columns. Most are one line of scalar arithmetic, which the compiler vectorises.

pub(crate) mod arithmetic;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
pub(crate) mod division;
pub(crate) mod moves;
pub(crate) mod tables;

use crate::InstructionSet;
use crate::instruction_set::Kernel;
use crate::lane::{BLOCK, Lane, blocks, blocks_mut};

/// What a kernel computes in one lane.
pub(crate) trait Formula: Copy + Send + Sync + 'static {}

impl<F: Copy + Send + Sync + 'static> Formula for F {}

macro_rules! maps {
    ($($name:ident($($input:ident: $type:ident),*; $($unused:tt)*);)*) => {$(
        /// A kernel whose `formula` takes the old value of the output, and then the inputs.
        pub(crate) fn $name<O: Lane, $($type: Lane),*>(self, formula: impl Fn(O, $($type),*) -> O + Formula) -> Kernel {
            self.kernel(#[inline(always)] move |out, $($input,)* $($unused),*| {
                // A copy on the stack cannot be what the output overwrites, so its constants stay in registers.
                let (formula, out) = (formula, blocks_mut::<O>(out));
                $(let $input = &blocks::<$type>($input)[..out.len()];)*
                for block in 0..out.len() {
                    for lane in 0..BLOCK {
                        out[block][lane] = formula(out[block][lane], $($input[block][lane]),*);
                    }
                }
            })
        }
    )*};
}

impl InstructionSet {
    maps! {
        map0(; _ _ _);
        map1(a: A; _ _);
        map2(a: A, b: B; _);
        map3(a: A, b: B, c: C;);
    }

    /// A kernel of two columns or, if `constant` is given, of one and that.
    fn binary<O: Lane, T: Lane>(self, constant: Option<u64>, formula: impl Fn(T, T) -> O + Formula) -> Kernel {
        match constant.map(T::of) {
            Some(b) => self.map1(move |_, a| formula(a, b)),
            None => self.map2(move |_, a, b| formula(a, b)),
        }
    }
}
