//! Kernels that move bits and choose between columns. `O` is the lane of the output, and a `mask` cuts it to its bits.

use super::{Kernel, map0, map1, map2, map3};
use crate::lane::Lane;

pub(crate) fn fill<O: Lane>(value: u64) -> Kernel {
    let value = O::of(value);
    map0(move |_| value)
}

/// `a >> shift`
pub(crate) fn extract<O: Lane, T: Lane>(shift: u32, mask: u64) -> Kernel {
    let mask = O::of(mask);
    match shift {
        0 => map1(move |_, a: T| a.cast::<O>() & mask),
        _ => map1(move |_, a: T| (a >> (shift % T::BITS)).cast::<O>() & mask),
    }
}

/// `a << shift`
pub(crate) fn deposit<O: Lane, T: Lane>(shift: u32, mask: u64) -> Kernel {
    let mask = O::of(mask);
    map1(move |_, a: T| a.cast::<O>() << (shift % O::BITS) & mask)
}

/// `a + (b << shift)`
pub(crate) fn join<O: Lane, T: Lane>(shift: u32, mask: u64) -> Kernel {
    let mask = O::of(mask);
    map2(move |_, a: T, b: T| a.cast::<O>().add(b.cast::<O>() << (shift % O::BITS)) & mask)
}

pub(crate) fn sign_extend<O: Lane>(from: u32, mask: u64) -> Kernel {
    let [own, sign, mask] = [sim_lower::mask(from), 1 << (from - 1), mask].map(O::of);
    map1(move |_, a: O| (a & own ^ sign).sub(sign) & mask)
}

/// Its columns are the condition and those of the arms that are not constant.
pub(crate) fn select<O: Lane>(constants: [Option<u64>; 2]) -> Kernel {
    match constants.map(|constant| constant.map(O::of)) {
        [Some(yes), Some(no)] => map1(move |_, condition| choose(condition, yes, no)),
        [Some(yes), None] => map2(move |_, condition, no| choose(condition, yes, no)),
        [None, Some(no)] => map2(move |_, condition, yes| choose(condition, yes, no)),
        [None, None] => map3(|_, condition, yes: O, no| choose(condition, yes, no)),
    }
}

/// Overwrites the lanes of its output where the condition is 1.
pub(crate) fn assign_if<O: Lane>(constant: Option<u64>) -> Kernel {
    match constant.map(O::of) {
        Some(new) => map1(move |old, condition| choose(condition, new, old)),
        None => map2(|old: O, condition, new| choose(condition, new, old)),
    }
}

/// Adds to its output.
pub(crate) fn add_to<O: Lane, T: Lane>(mask: u64) -> Kernel {
    let mask = O::of(mask);
    map1(move |total: O, amount: T| total.add(amount.cast()) & mask)
}

/// With masks, since an `if` that keeps the old value would become a conditional store.
#[inline(always)]
fn choose<T: Lane>(condition: u8, yes: T, no: T) -> T {
    no ^ (yes ^ no) & T::ZERO.sub(condition.cast())
}
