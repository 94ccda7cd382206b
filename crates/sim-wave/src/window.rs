//! Recorders that pass cycles on to others.

use std::io;
use std::ops::RangeInclusive;

use sim_core::Recorder;

/// Passes on some of the cycles of a run.
pub struct Window<R> {
    recorder: R,
    cycles: RangeInclusive<u64>,
    /// How many cycles to hold back until the run ends; `None` to pass them on at once.
    last: Option<u64>,
    /// The frames that are held back. Once there are `last` of them, each new one takes the place of the oldest.
    ring: Vec<u64>,
    next: usize,
    /// The first cycle that it took, and the latest.
    taken: Option<(u64, u64)>,
}

impl<R: Recorder> Window<R> {
    /// A window on the whole run.
    pub fn new(recorder: R) -> Self {
        Self { recorder, cycles: 0..=u64::MAX, last: None, ring: Vec::new(), next: 0, taken: None }
    }

    /// Only these cycles.
    pub fn within(self, cycles: RangeInclusive<u64>) -> Self {
        Self { cycles, ..self }
    }

    /// Only the last `count` of its cycles, and at least one. It keeps that many frames in memory.
    pub fn last(self, count: u64) -> Self {
        Self { last: Some(count.max(1)), ..self }
    }

    /// The cycles that the recorder will have had after [`finish`](Self::finish), if there are any.
    pub fn cycles(&self) -> Option<RangeInclusive<u64>> {
        let (first, latest) = self.taken?;
        Some(first.max(latest.saturating_sub(self.last.map_or(u64::MAX, |count| count - 1)))..=latest)
    }

    /// Passes on what it has held back.
    pub fn finish(mut self) -> io::Result<R> {
        if let Some(cycles) = self.cycles().filter(|_| self.last.is_some()) {
            let stride = self.ring.len() / cycles.clone().count();
            self.ring.rotate_left(self.next);
            for (index, cycle) in cycles.enumerate() {
                self.recorder.record(cycle, &self.ring[index * stride..][..stride])?;
            }
        }
        Ok(self.recorder)
    }
}

impl<R: Recorder> Recorder for Window<R> {
    fn record(&mut self, cycle: u64, frame: &[u64]) -> io::Result<()> {
        if !self.cycles.contains(&cycle) {
            return Ok(());
        }
        let (first, latest) = self.taken.get_or_insert((cycle, cycle));
        *latest = cycle;
        match self.last {
            None => return self.recorder.record(cycle, frame),
            Some(count) if cycle - *first < count => self.ring.extend_from_slice(frame),
            Some(_) => {
                let end = self.next + frame.len();
                self.ring[self.next..end].copy_from_slice(frame);
                self.next = if end == self.ring.len() { 0 } else { end };
            }
        }
        Ok(())
    }
}

/// Gives every cycle to each of several recorders.
pub struct Tee<'a>(pub Vec<&'a mut dyn Recorder>);

impl Recorder for Tee<'_> {
    fn record(&mut self, cycle: u64, frame: &[u64]) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|recorder| recorder.record(cycle, frame))
    }
}
