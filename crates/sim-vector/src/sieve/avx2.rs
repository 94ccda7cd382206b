//! The parts of sifting that no compiler finds, in AVX2's own instructions.
#![expect(unsafe_code, reason = "using instructions that were found at run time")]

use std::arch::x86_64::*;

use sim_core::simd::Level;

use crate::InstructionSet;
use crate::lane::{BLOCK, Line};

/// The lanes that one store takes, and those that one load brings.
const STORED: usize = 16;
const LOADED: usize = 32;

/// The columns that share one pass over the shuffles. If there are fewer, the last is done more than once.
const TOGETHER: usize = 8;

/// A shuffle gives 0 for this.
const NOTHING: u8 = 0x80;

/// There is one only on a processor that has AVX2.
pub(super) struct Avx2 {
    /// The shuffles of one store. Each has the first lane that it loads.
    shuffles: Vec<(usize, [u8; LOADED])>,
}

impl Avx2 {
    pub fn new(set: InstructionSet) -> Option<Self> {
        (set.level() >= Level::Avx2).then(|| Self { shuffles: Vec::new() })
    }

    /// A bit for each of `flags` that is 0.
    #[inline(always)]
    pub fn zeros(&self, flags: &[u8; BLOCK]) -> u64 {
        // SAFETY: `new` has found the instructions, and a block is two vectors.
        let [low, high] = unsafe {
            let [low, high] = flags.as_ptr().cast::<[__m256i; 2]>().read_unaligned();
            let zero = _mm256_setzero_si256();
            [_mm256_movemask_epi8(_mm256_cmpeq_epi8(low, zero)), _mm256_movemask_epi8(_mm256_cmpeq_epi8(high, zero))]
        };
        u64::from(low.cast_unsigned()) | u64::from(high.cast_unsigned()) << 32
    }

    /// For each pair of offsets in `memory`, copies the `picked` bytes of the column at the first to the second, which
    /// may be the same. They are in rising order. Up to 15 zeros follow them.
    pub fn gather_bytes(&mut self, memory: &mut [Line], columns: &mut Vec<(usize, usize)>, picked: &[u16]) {
        let Some(&last) = columns.last() else { return };
        columns.resize(columns.len().next_multiple_of(TOGETHER), last);
        // SAFETY: `new` has found the instructions.
        unsafe { self.gather(memory, columns, picked) }
    }

    /// Few lanes are picked, and stores that overlap are slow, so each store is filled from all the loads that it needs.
    #[target_feature(enable = "avx2")]
    fn gather(&mut self, memory: &mut [Line], columns: &[(usize, usize)], picked: &[u16]) {
        let read = usize::from(picked.iter().fold(0, |most, &lane| lane.max(most))) + LOADED;
        let (written, length) = (picked.len() + STORED, size_of_val(memory));
        assert!(columns.iter().all(|&(from, to)| from + read <= length && to + written <= length));
        let memory = memory.as_mut_ptr().cast::<u8>();
        for (lanes, done) in picked.chunks(STORED).zip((0..).step_by(STORED)) {
            self.plan(lanes);
            for columns in columns.as_chunks::<TOGETHER>().0 {
                let mut halves = [_mm256_setzero_si256(); TOGETHER];
                // SAFETY: The assertion covers both places of each column.
                unsafe {
                    for (first, order) in &self.shuffles {
                        let order = _mm256_loadu_si256(order.as_ptr().cast());
                        for (halves, &(from, _)) in halves.iter_mut().zip(columns) {
                            let loaded = _mm256_loadu_si256(memory.add(from + first).cast());
                            *halves = _mm256_or_si256(*halves, _mm256_shuffle_epi8(loaded, order));
                        }
                    }
                    for (halves, &(_, to)) in halves.into_iter().zip(columns) {
                        let whole = _mm_or_si128(_mm256_castsi256_si128(halves), _mm256_extracti128_si256::<1>(halves));
                        _mm_storeu_si128(memory.add(to + done).cast(), whole);
                    }
                }
            }
        }
    }

    /// A shuffle works within each half of a vector. It puts each lane at its final position in its own half.
    #[inline(always)]
    fn plan(&mut self, lanes: &[u16]) {
        let [first, last] = [lanes[0], lanes[lanes.len() - 1]].map(|lane| usize::from(lane) / LOADED);
        self.shuffles.clear();
        self.shuffles.extend((first..last + 1).map(|load| (load * LOADED, [NOTHING; LOADED])));
        for (position, lane) in lanes.iter().map(|&lane| usize::from(lane)).enumerate() {
            self.shuffles[lane / LOADED - first].1[lane & STORED | position] = (lane % STORED) as u8;
        }
    }
}
