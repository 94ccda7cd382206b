//! Sequences in lanes.
//!
//! A sequence has one lane of the fresh group for its home. Where an operation is over before the next begins, all
//! sequences go *in lockstep*: the operations of a row are run as plain runs are, stragglers and all, and only then
//! does the next row resume. A straggler takes home the little that outlives an operation.
//! Streams are in `streams`.

use std::sync::atomic::AtomicBool;

use sim_core::{Batch, Results, Stopped, Verdict};

use crate::lane::{Lane, with_lane};
use crate::runner::{Destination, FRESH, Group, Runner, STRAGGLERS, half};
use crate::transposed::{Column, Transposed};

impl Runner<'_> {
    #[inline(always)]
    pub fn run_sequences(
        &mut self,
        operations: &mut Transposed,
        batch: &Batch,
        results: &mut Results,
        stop: &AtomicBool,
    ) -> Result<(), Stopped> {
        let engine = self.engine;
        let together = engine.lanes * engine.plan.traffic.map_or(1, |traffic| traffic.length as usize);
        for first in (0..batch.runs).step_by(together) {
            operations.fill(engine, batch, first..batch.runs.min(first + together));
            self.clear();
            if let Some(seed) = engine.bench.seed {
                let seeds = engine.layout[seed].lanes_mut::<u32>(half(&mut self.memory, FRESH), engine.lanes);
                seeds.iter_mut().zip(operations.seeds(batch)).for_each(|(lane, seed)| *lane = seed);
            }
            match &engine.bench.overlap {
                Some(overlap) => self.run_streams(overlap, operations, stop)?,
                None => self.run_in_lockstep(operations, stop)?,
            }
            operations.report(results);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_in_lockstep(&mut self, operations: &mut Transposed, stop: &AtomicBool) -> Result<(), Stopped> {
        let (engine, count) = (self.engine, operations.lasts.len());
        let (mut has_ended, mut row) = (vec![false; count], 0);
        self.number_lanes(0, count);
        while has_ended.contains(&false) {
            let memory = half(&mut self.memory, FRESH);
            for &column in &operations.operands {
                with_lane!(column.slot.size, T => {
                    let operands = &operations.column::<T>(column)[row..row + count];
                    column.slot.lanes_mut::<T>(memory, count)[..count].copy_from_slice(operands);
                });
            }
            match engine.resume.as_ref().filter(|_| row > 0) {
                Some(resume) => {
                    // A lane whose sequence has ended resumes too, since that costs less than to keep it from doing so.
                    resume.run(memory, &mut self.rams, count);
                    let is_over = self.is_over.lanes_mut::<u8>(memory, count);
                    for (is_over, &has_ended) in is_over.iter_mut().zip(&has_ended) {
                        *is_over |= u8::from(has_ended);
                    }
                }
                None => self.start(count),
            }
            self.finish_row(operations, row, stop)?;

            let verdicts = &operations.column::<u8>(operations.verdicts)[row..];
            row += operations.stride;
            for ((has_ended, &verdict), &last) in has_ended.iter_mut().zip(verdicts).zip(&operations.lasts) {
                *has_ended |= (verdict != Verdict::Passed as u8) | (last < row as u32);
            }
        }
        Ok(())
    }

    /// Clocks the operations of the fresh group until all are over, and reports them to the positions from `row` on.
    #[inline(always)]
    fn finish_row(&mut self, operations: &mut Transposed, row: usize, stop: &AtomicBool) -> Result<(), Stopped> {
        let mut group = FRESH;
        self.groups[FRESH] = Group { count: operations.lasts.len(), first: Some(0) };
        loop {
            let alive = self.clock(group, false, stop)?;
            let (own, engine) = (self.groups[group], self.engine);
            let lines = self.memory.len() / 2;
            let (homes, stragglers) = self.memory.split_at_mut(lines);
            let (memory, homes) = if group == FRESH { (homes, None) } else { (stragglers, Some(homes)) };
            engine.check.run(memory, &mut self.rams, own.count);

            let destination = Destination::of(own, &mut self.alive, self.run, memory);
            for &Column { slot, all } in &operations.reported {
                with_lane!(slot.size, T => {
                    let positions = &mut all.lanes_mut(&mut operations.memory, operations.spare)[row..];
                    destination.copy(slot.lanes::<T>(memory, own.count), positions, T::cast::<T>);
                });
            }
            if let Some(homes) = homes {
                for &place in &engine.carried {
                    with_lane!(place.size, T => {
                        let homes = place.lanes_mut(homes, engine.lanes);
                        destination.copy(place.lanes::<T>(memory, own.count), homes, T::cast::<T>);
                    });
                }
            }
            self.sift(group, STRAGGLERS, alive);
            if alive == 0 {
                return Ok(());
            }
            group = STRAGGLERS;
        }
    }
}
