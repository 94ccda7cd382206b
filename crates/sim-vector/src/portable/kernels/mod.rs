//! The loops over columns. Most are one line of scalar arithmetic, which the compiler vectorises.

pub(super) mod arithmetic;
pub(super) mod division;
pub(super) mod moves;
pub(super) mod tables;

use crate::lane::{BLOCK, Lane, Line, blocks, blocks_mut};

/// A loop that fills its first column from up to three others. As parameters they are known not to overlap, which
/// is what lets the compiler vectorise it.
pub(super) type Kernel = Box<dyn Fn(&mut [Line], &[Line], &[Line], &[Line]) + Send + Sync>;

/// What a kernel computes in one lane.
trait Formula: Copy + Send + Sync + 'static {}

impl<F: Copy + Send + Sync + 'static> Formula for F {}

macro_rules! maps {
    ($($name:ident($($input:ident: $type:ident),*; $($unused:tt)*);)*) => {$(
        /// A kernel whose `formula` takes the old value of the output, and then the inputs.
        fn $name<O: Lane, $($type: Lane),*>(formula: impl Fn(O, $($type),*) -> O + Formula) -> Kernel {
            Box::new(move |out, $($input,)* $($unused),*| {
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

maps! {
    map0(; _ _ _);
    map1(a: A; _ _);
    map2(a: A, b: B; _);
    map3(a: A, b: B, c: C;);
}

/// A kernel of two columns or, if `constant` is given, of one and that.
fn pairwise<O: Lane, T: Lane>(constant: Option<u64>, formula: impl Fn(T, T) -> O + Formula) -> Kernel {
    match constant.map(T::of) {
        Some(b) => map1(move |_, a| formula(a, b)),
        None => map2(move |_, a, b| formula(a, b)),
    }
}
