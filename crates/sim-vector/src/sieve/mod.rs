//! Picking lanes out of a group, and closing the gaps between them.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::cell::Cell;

use crate::InstructionSet;
use crate::lane::{BLOCK, Lane, Line, Size, lanes_mut, with_lane};
use crate::layout::Place;

/// What it [costs](crate::program::Program::cost) to copy the picked lanes of a column one by one, and by shuffles.
/// Both were fitted to sweeps of the bundled circuits, whose speed hardly changes with half or twice as much.
pub(crate) const SCALAR_COPY: usize = 48;
#[cfg(target_arch = "x86_64")]
const SHUFFLED_COPY: usize = 12;

/// The same for each byte of a lane, by compression: it is about as many instructions for a strip.
const COMPRESSED_COPY: usize = 3;

/// Which of the first lanes of a group are kept.
pub(crate) struct Sieve {
    /// A word for each block, with a bit for each lane.
    kept: Vec<u64>,
    count: usize,
    picked: Vec<u16>,
    /// Where columns of one size move from and to, counted in their own lanes.
    moves: Vec<(usize, usize)>,
    #[cfg(target_arch = "x86_64")]
    avx2: Option<avx2::Avx2>,
    #[cfg(target_arch = "x86_64")]
    avx512: Option<avx512::Avx512>,
}

impl Sieve {
    pub fn new(#[cfg_attr(not(target_arch = "x86_64"), expect(unused))] set: InstructionSet) -> Self {
        Self {
            kept: Vec::new(),
            count: 0,
            picked: Vec::new(),
            moves: Vec::new(),
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Avx2::new(set),
            #[cfg(target_arch = "x86_64")]
            avx512: avx512::Avx512::new(set),
        }
    }

    fn compresses(&self) -> bool {
        cfg_select! {
            target_arch = "x86_64" => self.avx512.is_some(),
            _ => false,
        }
    }

    /// What it costs to sift a column.
    pub fn cost(&self, size: Size) -> usize {
        match size {
            _ if self.compresses() => COMPRESSED_COPY * size,
            #[cfg(target_arch = "x86_64")]
            1 if self.avx2.is_some() => SHUFFLED_COPY,
            _ => SCALAR_COPY,
        }
    }

    /// Keeps those of the first `count` lanes whose flag is 0 rather than 1, and says how many they are.
    #[inline(always)]
    pub fn keep_zeros(&mut self, flags: &[u8], count: usize) -> usize {
        self.count = count;
        self.kept.clear();
        for (block, flags) in flags.as_chunks().0.iter().enumerate() {
            self.kept.push(self.zeros(flags) & used(count, block));
        }
        self.kept.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    fn zeros(&self, flags: &[u8; BLOCK]) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = &self.avx2 {
            return avx2.zeros(flags);
        }
        // The multiplication brings the low bits of 8 bytes together.
        let bits = flags.as_chunks().0.iter().map(|&flags| !u64::from_le_bytes(flags) & 0x0101_0101_0101_0101);
        bits.rev().fold(0, |word, bits| word << 8 | bits.wrapping_mul(0x0102_0408_1020_4080) >> 56)
    }

    /// The lanes that are not kept.
    #[inline(always)]
    pub fn dropped(&mut self) -> &[u16] {
        pick(self.kept.iter().enumerate().map(|(block, word)| !word & used(self.count, block)), &mut self.picked);
        &self.picked
    }

    /// Copies the kept lanes of `columns` from the group at line `from` to that at line `to`, from its lane `start` on.
    /// That may be the front of the same group. Up to a line after those lanes is overwritten too.
    #[inline(always)]
    pub fn sift(&mut self, memory: &mut [Line], columns: &[Place], from: usize, (to, start): (usize, usize)) {
        if !self.compresses() {
            pick(self.kept.iter().copied(), &mut self.picked);
        }
        for size in [1, 2, 4, 8] {
            let lane = |group: usize, place: &Place| Place { line: group + place.line, size }.first_lane();
            let columns = columns.iter().filter(|place| place.size == size);
            self.moves.clear();
            self.moves.extend(columns.map(|place| (lane(from, place), lane(to, place) + start)));
            match size {
                #[cfg(target_arch = "x86_64")]
                _ if let Some(avx512) = &self.avx512 => avx512.compress(memory, size, &self.moves, &self.kept),
                #[cfg(target_arch = "x86_64")]
                1 if let Some(avx2) = &mut self.avx2 => avx2.gather_bytes(memory, &mut self.moves, &self.picked),
                _ => with_lane!(size, T => gather(lanes_mut::<T>(memory), &self.moves, &self.picked)),
            }
        }
    }
}

#[inline(always)]
fn gather<T: Lane>(lanes: &mut [T], moves: &[(usize, usize)], picked: &[u16]) {
    let lanes = Cell::from_mut(lanes).as_slice_of_cells();
    for &(from, to) in moves {
        let from = &lanes[from..];
        lanes[to..].iter().zip(picked).for_each(|(to, &lane)| to.set(from[usize::from(lane)].get()));
    }
}

/// A bit for each lane of `block` that is among the first `count`.
#[inline(always)]
fn used(count: usize, block: usize) -> u64 {
    sim_lower::mask((count - block * BLOCK).min(BLOCK) as u32)
}

/// Lists the lanes whose bits are set.
#[inline(always)]
fn pick(words: impl ExactSizeIterator<Item = u64>, picked: &mut Vec<u16>) {
    picked.resize(words.len() * BLOCK + 8, 0);
    let mut count = 0;
    for (block, mut word) in words.enumerate() {
        // Eight at a time, whether there are as many or not, since the end of this loop cannot be predicted.
        let more = word.count_ones() as usize;
        for eight in picked[count..].as_chunks_mut::<8>().0.iter_mut().take(more.div_ceil(8)) {
            for lane in eight {
                *lane = (block * BLOCK) as u16 + word.trailing_zeros() as u16;
                word &= word.wrapping_sub(1);
            }
        }
        count += more;
    }
    picked.truncate(count);
}
