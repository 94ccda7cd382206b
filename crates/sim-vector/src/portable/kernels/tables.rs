//! Kernels that look numbers up.

use super::Kernel;
use crate::lane::{Lane, lanes, lanes_mut};

/// For an index that is a byte. The table gets an entry for every byte, so that no index needs checking.
pub(crate) fn short<O: Lane>(entries: &[u64], mask: u64) -> Kernel {
    let table: [O; 256] = std::array::from_fn(|index| O::of(entries.get(index).map_or(0, |entry| entry & mask)));
    Box::new(move |out, indices, _, _| {
        for (out, indices) in
            lanes_mut::<O>(out).as_chunks_mut::<8>().0.iter_mut().zip(lanes::<u8>(indices).as_chunks::<8>().0)
        {
            *out = indices.map(|index| table[usize::from(index)]);
        }
    })
}
