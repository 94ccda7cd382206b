//! Sequences whose operations overlap.
//!
//! These pause every cycle or two, and all of their state outlives a pause, so they stay in their lanes. One that
//! pauses stands still until enough others have. Then all lanes are *served*, with no branch: each reports to the
//! operation that it awaits, and is given the one that it offers. What a lane reports too early it overwrites when that
//! operation retires.

use std::sync::atomic::AtomicBool;

use sim_core::{Stopped, Verdict};
use sim_lower::{Overlap, Slot};

use crate::Vector;
use crate::lane::{BLOCK, Lane, with_lane};
use crate::runner::{FRESH, Runner, half};
use crate::sieve::SCALAR_COPY;
use crate::transposed::{Column, Transposed, gather, scatter};

/// For each lane, [positions](Transposed) of its operations. Together they are a [`Cursor`](sim_core::Cursor).
struct Cursors {
    /// The first that is not accepted, which may be past the last.
    next: Vec<u32>,
    /// The same, or else the last.
    offered: Vec<u32>,
    awaited: Vec<u32>,
    last: Vec<u32>,
}

impl Runner<'_> {
    #[inline(always)]
    pub fn run_streams(
        &mut self,
        overlap: &Overlap,
        operations: &mut Transposed,
        stop: &AtomicBool,
    ) -> Result<(), Stopped> {
        let (engine, mut count) = (self.engine, operations.lasts.len());
        let [next, offered, awaited] = [(); 3].map(|()| Vec::from_iter(0..count as u32));
        let mut cursors = Cursors { next, offered, awaited, last: operations.lasts.clone() };
        self.feed(overlap, &cursors, operations);
        self.start(count);
        let mut live = count;
        loop {
            self.clock_until_served(count, live, stop)?;
            self.serve(overlap, &mut cursors, operations);
            let has_ended = engine.layout[engine.has_ended].lanes::<u8>(half(&mut self.memory, FRESH), count);
            live = self.alive.keep_zeros(has_ended, count);
            if live == 0 {
                return Ok(());
            }
            // Only a whole block that is free saves any work.
            if live.div_ceil(BLOCK) * 8 <= count.div_ceil(BLOCK) * 7 {
                for positions in [&mut cursors.next, &mut cursors.offered, &mut cursors.awaited, &mut cursors.last] {
                    let mut has_ended = has_ended.iter();
                    positions.retain(|_| has_ended.next() == Some(&0));
                }
                self.sift(FRESH, FRESH, live);
                count = live;
            }
            self.feed(overlap, &cursors, operations);
            if let Some(resume) = &engine.resume {
                resume.run(half(&mut self.memory, FRESH), &mut self.rams, count);
            }
        }
    }

    /// Clocks the first `count` lanes, of which `live` have not ended, until it pays to serve those that have paused.
    #[inline(always)]
    fn clock_until_served(&mut self, count: usize, live: usize, stop: &AtomicBool) -> Result<(), Stopped> {
        let Vector { bench, edge, check, resume, .. } = self.engine;
        let copies = SCALAR_COPY * (2 * bench.operands.len() + bench.numbers.len());
        let serving = check.cost() + resume.as_ref().map_or(0, |it| it.cost()) + copies;
        // In edges: what this round has taken so far, with its service.
        let service = serving as f32 / edge.cost() as f32;
        let (memory, mut taken, mut wasted, mut before) = (half(&mut self.memory, FRESH), service, 0, None);
        loop {
            Stopped::check(stop)?;
            let running = self.alive.keep_zeros(self.is_over.lanes(memory, count), count);
            let paused = live - running;
            wasted += paused;
            // Once most have paused, the next edge will stop no more lanes than the last did. It pays only if that
            // beats the round's mean. Before that, the wait for the others may be long, and is cut off as in `clock`.
            let gain = before.filter(|_| paused >= running).map_or(running, |before| running.min(paused - before));
            if gain as f32 * taken <= paused as f32 || wasted as f32 > service * live as f32 {
                return Ok(());
            }
            edge.run(memory, &mut self.rams, count);
            (taken, before) = (taken + 1.0, Some(paused));
        }
    }

    /// Reports what the lanes have, and moves on the cursors of those that have paused.
    #[inline(always)]
    fn serve(&mut self, overlap: &Overlap, cursors: &mut Cursors, operations: &mut Transposed) {
        let (engine, memory, count) = (self.engine, half(&mut self.memory, FRESH), cursors.last.len());
        engine.check.run(memory, &mut self.rams, count);
        let reports = operations.reported.iter().map(|column| (column, &cursors.awaited));
        let times = operations.times.iter().map(|column| (column, &cursors.next));
        for (&Column { slot, all }, positions) in reports.chain(times) {
            with_lane!(slot.size, T => {
                let all = all.lanes_mut(&mut operations.memory, operations.spare);
                scatter(slot.lanes::<T>(memory, count), all, positions, T::cast::<T>);
            });
        }

        let flags = |slot: Slot| &engine.layout[slot].lanes::<u8>(memory, count)[..count];
        let [is_over, accepts, retires, verdicts] =
            [engine.bench.is_over, overlap.accepts, overlap.retires, engine.bench.verdict].map(flags);
        let (mut has_ended, stride) = (flags(engine.has_ended).to_vec(), operations.stride as u32);
        let Cursors { next, offered, awaited, last } = cursors;
        let [next, offered, awaited, last] = [next, offered, awaited, last].map(|positions| &mut positions[..count]);
        for lane in 0..count {
            let is_paused = is_over[lane] & !has_ended[lane];
            let (accepts, retires) = (accepts[lane] & is_paused, retires[lane] & is_paused);
            awaited[lane] += u32::from(retires) * stride;
            next[lane] = (next[lane] + u32::from(accepts) * stride).max(awaited[lane]);
            offered[lane] = next[lane].min(last[lane]);
            let is_final = (verdicts[lane] != Verdict::Passed as u8) | (awaited[lane] > last[lane]);
            has_ended[lane] |= retires & u8::from(is_final);
        }
        engine.layout[engine.has_ended].lanes_mut::<u8>(memory, count)[..count].copy_from_slice(&has_ended);
    }

    /// Gives each lane the operands that it offers, and what it must know of the operation that it awaits.
    #[inline(always)]
    fn feed(&mut self, overlap: &Overlap, cursors: &Cursors, operations: &Transposed) {
        let (layout, memory, count) = (&self.engine.layout, half(&mut self.memory, FRESH), cursors.last.len());
        let offered = operations.operands.iter().map(|column| (column.slot, column, &cursors.offered));
        let slots = overlap.awaited.iter().chain([&overlap.accepted_at]);
        let columns = operations.operands.iter().chain(&operations.times);
        let awaited = slots.zip(columns).map(|(&slot, column)| (layout[slot], column, &cursors.awaited));
        for (slot, &column, positions) in offered.chain(awaited) {
            debug_assert_eq!(slot.size, column.all.size);
            with_lane!(slot.size, T => {
                gather(operations.column::<T>(column), positions, slot.lanes_mut(memory, count), T::cast::<T>);
            });
        }
        let positions = cursors.offered.iter().zip(&cursors.last);
        let flags = layout[overlap.is_last].lanes_mut::<u8>(memory, count);
        flags.iter_mut().zip(positions).for_each(|(is_last, (offered, last))| *is_last = (offered == last).into());
    }
}
