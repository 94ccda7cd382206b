//! Which words of a frame differ from the frame before.

use std::io;

/// A set of a frame's words, as a bit for each. Finding it takes no branch, and whoever walks it then branches once
/// for each change, not once for each signal.
pub(crate) struct Changes {
    previous: Vec<u64>,
    masks: Vec<u64>,
}

impl Changes {
    /// For the first `words` of each frame.
    pub fn new(words: usize) -> Self {
        Self { previous: vec![0; words], masks: vec![0; words.div_ceil(64)] }
    }

    /// Moves on to `frame`.
    pub fn update(&mut self, frame: &[u64]) -> io::Result<()> {
        let frame = leading(frame, self.previous.len())?;
        for ((mask, old), new) in self.masks.iter_mut().zip(self.previous.chunks(64)).zip(frame.chunks(64)) {
            let differing = |(old, new): (&[u64], &[u64])| {
                old.iter().zip(new).rev().fold(0, |mask, (old, new)| mask << 1 | u64::from(old != new))
            };
            let ((old_eights, old_rest), (new_eights, new_rest)) = (old.as_chunks::<8>(), new.as_chunks::<8>());
            // Eight at a time, so that the shifts do not form one long chain.
            *mask = (old_eights.iter().zip(new_eights).rev())
                .fold(differing((old_rest, new_rest)), |mask, (old, new)| mask << 8 | differing((old, new)));
        }
        self.previous.copy_from_slice(frame);
        Ok(())
    }

    /// Counts every word as changed.
    pub fn set_all(&mut self) {
        self.masks.fill(u64::MAX);
    }

    /// Bit `i` of mask `k` is for word `64 * k + i`.
    pub fn masks(&self) -> &[u64] {
        &self.masks
    }

    pub fn touch(&self, words: &Words) -> bool {
        words.0.iter().any(|&(index, mask)| self.masks[index] & mask != 0)
    }
}

/// A few words of a frame, in the form that [`Changes`] tests quickly.
#[derive(Clone, Debug)]
pub(crate) struct Words(Vec<(usize, u64)>);

impl FromIterator<usize> for Words {
    fn from_iter<I: IntoIterator<Item = usize>>(words: I) -> Self {
        let mut masks: Vec<(usize, u64)> = Vec::new();
        for word in words {
            match masks.last_mut() {
                Some((index, mask)) if *index == word / 64 => *mask |= 1 << (word % 64),
                _ => masks.push((word / 64, 1 << (word % 64))),
            }
        }
        Self(masks)
    }
}

/// The first `words` of `frame`. Signals that were added to the watch later come after them.
pub(crate) fn leading(frame: &[u64], words: usize) -> io::Result<&[u64]> {
    frame.get(..words).ok_or_else(|| io::Error::other("the engine does not watch the signals of this trace"))
}
