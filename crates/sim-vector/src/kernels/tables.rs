//! Kernels that look numbers up.

use std::sync::Arc;

use crate::InstructionSet;
use crate::instruction_set::Kernel;
use crate::lane::{Lane, lanes, lanes_mut};

/// An entry for every byte, so that no index needs checking.
pub(crate) fn byte_table<O: Lane>(entries: &[u64], mask: u64) -> Box<[O; 256]> {
    Box::new(std::array::from_fn(|index| O::of(entries.get(index).map_or(0, |entry| entry & mask))))
}

/// For an index that is a byte. `entries` end with the last that it can reach.
pub(crate) fn short<O: Lane>(set: InstructionSet, entries: &[u64], mask: u64) -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if O::BITS == 8 && set.has_shuffle() {
        return super::shuffle::lookup(set, &byte_table::<u8>(entries, mask)[..entries.len()]);
    }
    let table = byte_table::<O>(entries, mask);
    // Plain loads are as fast as a gather, so this is the same for every instruction set.
    let _ = set;
    Box::new(move |out, indices, _, _| {
        let table = &*table;
        for (out, indices) in
            lanes_mut::<O>(out).as_chunks_mut::<8>().0.iter_mut().zip(lanes::<u8>(indices).as_chunks::<8>().0)
        {
            *out = indices.map(|index| table[usize::from(index)]);
        }
    })
}

/// For an index in lanes of `T`.
pub(crate) fn long<O: Lane, T: Lane>(entries: &Arc<[u64]>, mask: u64) -> Kernel {
    let table: Box<[O]> = entries.iter().map(|entry| O::of(entry & mask)).collect();
    Box::new(move |out, indices, _, _| {
        for (out, &index) in lanes_mut::<O>(out).iter_mut().zip(lanes::<T>(indices)) {
            *out = table.get(index.into() as usize).copied().unwrap_or(O::ZERO);
        }
    })
}
