//! Kernels that look numbers up.

use std::sync::Arc;

use crate::InstructionSet;
use crate::instruction_set::{Kernel, ManyKernel};
use crate::lane::{Lane, lanes, lanes_mut};

/// An entry for every byte, so that no index needs checking.
fn byte_table<O: Lane>(entries: &[u64], mask: u64) -> Box<[O; 256]> {
    Box::new(std::array::from_fn(|index| O::of(entries.get(index).map_or(0, |entry| entry & mask))))
}

/// For an index that is a byte. `entries` end with the last that it can reach.
pub(crate) fn short<O: Lane>(set: InstructionSet, entries: &[u64], mask: u64) -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = set.avx2().filter(|_| O::BITS == 8) {
        return avx2.lookup(&byte_table::<u8>(entries, mask)[..entries.len()]);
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

/// The low `bits` of the sum of an entry from each of `tables`, for indices that are bytes below 64.
pub(crate) fn sum<O: Lane>(set: InstructionSet, tables: &[&[u64]], bits: u32) -> ManyKernel {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = set.avx2() {
        return avx2.table_sum(tables, bits);
    }
    let (_, mask) = (set, O::of(sim_lower::mask(bits)));
    let tables: Vec<Box<[O; 256]>> = tables.iter().map(|entries| byte_table(entries, u64::MAX)).collect();
    Box::new(move |out, indices| {
        let out = lanes_mut::<O>(out);
        out.fill(O::ZERO);
        for (table, indices) in tables.iter().zip(indices) {
            for (sum, &index) in out.iter_mut().zip(lanes::<u8>(indices)) {
                *sum = sum.add(table[usize::from(index)]) & mask;
            }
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
