//! Sharing a sweep among threads.
//!
//! A thread claims a *chunk*, a few milliseconds' worth of positions, and sums it up on its own. Chunks finish in any
//! order, and a reorder buffer commits them in the sweep's. So the rows come out sorted, and a sweep that ends early
//! is exactly its first so many runs.

use std::collections::BTreeMap;
use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use sim_core::{Batch, BatchEngine, Plan, Results, Stopped, Verdict};

use super::rows::Rows;
use super::runner::{Abort, Engines, Runner};
use super::tally::Tally;
use super::{Campaign, Control, Progress, SweepError};
use crate::{Stop, Summary};

/// How long a chunk should take: the buffer's lock is then idle, and no thread is left long with the last chunk.
const CHUNK_TIME: Duration = Duration::from_millis(5);

/// The time between two calls of the observer.
const TICK: Duration = Duration::from_millis(50);

/// The words in all the columns of a batch, which should stay in the second-level cache.
const BATCH_WORDS: usize = 1 << 16;

/// How many finished chunks may wait for an earlier one, for each thread.
const BACKLOG: usize = 8;

/// How many runs go together.
#[derive(Clone, Copy)]
struct Sizes {
    /// The length of a sequence. A chunk or a batch has whole ones.
    unit: u64,
    /// The first chunk, and the last ones.
    least: u64,
    /// A chunk grows to this however long it takes.
    efficient: u64,
    batch: u64,
    chunk: u64,
}

impl Sizes {
    fn new(plan: &Plan<'_>, engine: &dyn BatchEngine, writes_rows: bool) -> Self {
        let mut results = Results::default();
        results.resize(plan, 0);
        let words = Batch::new(plan.design).operands.len() + 1 + results.counters.len() + results.outputs.len();
        let fitting = 1 << (BATCH_WORDS / words).clamp(512, 8192).ilog2();
        // Lanes take as long for a few runs as for hundreds, and stand idle at the end of each batch.
        let (least, efficient) = match engine.lanes() {
            ..=1 => (1, 1),
            lanes => (lanes.next_power_of_two().min(512) as u64, fitting),
        };
        let unit = plan.traffic.map_or(1, |traffic| traffic.length.into());
        let [least, efficient, batch] = [least, efficient, fitting].map(|size: u64| match plan.traffic {
            Some(_) => size.next_multiple_of(unit * engine.lanes() as u64),
            None => size,
        });
        Self { unit, least, efficient, batch, chunk: if writes_rows { batch } else { 1 << 24 } }
    }
}

struct Chunk {
    end: u64,
    summary: Summary,
    rows: String,
    time_outs: usize,
}

#[derive(Default)]
struct ReorderBuffer<'a> {
    /// The first position that is not committed.
    next: u64,
    /// Finished chunks, by their first position.
    waiting: BTreeMap<u64, Chunk>,
    summary: Summary,
    rows: Option<&'a mut (dyn Write + Send)>,
    time_outs: usize,
    error: Option<SweepError>,
}

struct Pool<'a, 'w> {
    campaign: &'a Campaign<'a>,
    engines: Engines<'a>,
    rows: Option<Rows>,
    sizes: Sizes,
    threads: usize,
    patience: usize,
    end: u64,
    unclaimed: AtomicU64,
    done: AtomicU64,
    failures: AtomicU64,
    stop: AtomicBool,
    buffer: Mutex<ReorderBuffer<'w>>,
    committed: Condvar,
}

pub(super) fn run(
    campaign: &Campaign<'_>,
    plan: Plan<'_>,
    engines: Engines<'_>,
    Control { threads, patience, mut rows, mut observer }: Control<'_>,
) -> Result<Summary, SweepError> {
    let Range { start, end } = campaign.blank.positions();
    let sizes = Sizes::new(&plan, engines.main, rows.is_some());
    let threads = threads.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let threads = (threads as u64).min((end - start).div_ceil(sizes.least)) as usize;
    rows.iter_mut().try_for_each(|rows| rows.write_all(&Rows::header(campaign.design)))?;
    let mut summary = campaign.blank.clone();
    summary.engine = engines.main.name().into();
    let pool = Pool {
        campaign,
        engines,
        rows: rows.is_some().then(|| Rows::new(campaign.design, &campaign.hex)),
        sizes,
        threads,
        patience: patience.filter(|_| campaign.design.goal().is_some()).map_or(usize::MAX, NonZeroUsize::get),
        end,
        unclaimed: start.into(),
        done: 0.into(),
        failures: 0.into(),
        stop: false.into(),
        buffer: Mutex::new(ReorderBuffer { next: start, summary, rows, ..ReorderBuffer::default() }),
        committed: Condvar::new(),
    };

    thread::scope(|scope| {
        let (working, finished) = mpsc::channel::<()>();
        for index in 0..threads {
            let guard = ThreadGuard { pool: &pool, _working: working.clone() };
            match thread::Builder::new().spawn_scoped(scope, move || guard.work()) {
                Err(cause) if index == 0 => return Err(SweepError::Thread(cause)),
                Err(_) => break,
                Ok(_) => {}
            }
        }
        drop(working);
        while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let (done, failures) = (pool.done.load(Relaxed), pool.failures.load(Relaxed));
            let progress = Progress { done, planned: end - start, failures };
            if observer.as_mut().is_some_and(|observer| observer(progress).is_break()) {
                pool.halt(&pool.buffer());
            }
        }
        Ok(())
    })?;

    let ReorderBuffer { next, mut summary, time_outs, error, .. } =
        pool.buffer.into_inner().unwrap_or_else(PoisonError::into_inner);
    summary.partial = next < end;
    summary.stopped =
        (next < end).then_some(if time_outs == pool.patience { Stop::TimeOuts } else { Stop::Interrupted });
    error.map_or(Ok(summary), Err)
}

/// Held by each thread of the pool. The caller waits until all of these are dropped.
struct ThreadGuard<'c, 'a, 'w> {
    pool: &'c Pool<'a, 'w>,
    _working: mpsc::Sender<()>,
}

impl ThreadGuard<'_, '_, '_> {
    fn work(self) {
        if let Err(Abort::Failed(error)) = self.pool.work() {
            let mut buffer = self.pool.buffer();
            buffer.error.get_or_insert(error);
            self.pool.halt(&buffer);
        }
    }
}

/// The others would wait for ever for the chunk of a thread that has panicked.
impl Drop for ThreadGuard<'_, '_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.pool.halt(&self.pool.buffer());
        }
    }
}

impl<'w> Pool<'_, 'w> {
    fn work(&self) -> Result<(), Abort> {
        let Sizes { least, efficient, batch, chunk: largest, .. } = self.sizes;
        let mut runner = Runner::new(self.campaign, self.engines, batch as usize, &self.stop);
        let mut tally = Tally::new(self.campaign);
        let mut size = least;
        while let Some(positions) = self.claim(size) {
            let started = Instant::now();
            let chunk = self.work_through(positions.clone(), &mut runner, &mut tally)?;
            size = match started.elapsed() {
                time if time < CHUNK_TIME || size < efficient => (size * 2).min(largest),
                time if time > CHUNK_TIME * 4 => (size / 2).max(efficient),
                _ => size,
            };
            self.commit(positions.start, chunk)?;
        }
        Ok(())
    }

    /// The next `size` positions, or fewer if that would leave other threads with nothing.
    fn claim(&self, size: u64) -> Option<Range<u64>> {
        let end = |start: u64| {
            let left = self.end - start;
            let share = size.min((left / self.threads as u64).max(self.sizes.least));
            start + share.next_multiple_of(self.sizes.unit).min(left)
        };
        let start =
            self.unclaimed.fetch_update(Relaxed, Relaxed, |start| (start < self.end).then(|| end(start))).ok()?;
        Some(start..end(start))
    }

    fn work_through(
        &self,
        positions: Range<u64>,
        runner: &mut Runner<'_>,
        tally: &mut Tally<'_>,
    ) -> Result<Chunk, Abort> {
        let (mut end, mut rows, mut time_outs, mut allowed) = (positions.start, String::new(), 0, self.patience);
        while end < positions.end && time_outs < allowed {
            Stopped::check(&self.stop)?;
            let runs = runner.run(end..end + self.sizes.batch.min(positions.end - end))?;
            let mut failed = runs.with(Verdict::Failed);
            let limit = self.campaign.blank.sweep.cycle_limit;
            let mut late = failed.iter().copied().filter(|&run| runs.results.cycles[run] == limit);
            if self.patience < usize::MAX && late.clone().next().is_some() {
                // Which time-out is the last depends on all the runs before it.
                allowed = self.patience - self.wait(|buffer| buffer.next == positions.start)?.time_outs;
                let before = time_outs;
                time_outs = allowed.min(before + late.clone().count());
                runs.batch.runs = late.nth(allowed - before - 1).map_or(runs.batch.runs, |last| last + 1);
                failed.retain(|&run| run < runs.batch.runs);
            }
            self.rows.iter().for_each(|format| format.append(runs, &mut rows));
            tally.add(runs, &failed);
            end += runs.batch.runs as u64;
            self.done.fetch_add(runs.batch.runs as u64, Relaxed);
            self.failures.fetch_add(failed.len() as u64, Relaxed);
        }
        Ok(Chunk { end, summary: tally.take(), rows, time_outs })
    }

    fn commit(&self, start: u64, chunk: Chunk) -> Result<(), Abort> {
        let mut guard = self.wait(|buffer| buffer.next == start || buffer.waiting.len() < BACKLOG * self.threads)?;
        let buffer = &mut *guard;
        buffer.waiting.insert(start, chunk);
        while let Some(chunk) = buffer.waiting.remove(&buffer.next) {
            if let Some(rows) = &mut buffer.rows {
                rows.write_all(chunk.rows.as_bytes()).map_err(|cause| Abort::Failed(cause.into()))?;
            }
            buffer.summary.absorb(chunk.summary);
            (buffer.next, buffer.time_outs) = (chunk.end, buffer.time_outs + chunk.time_outs);
            if buffer.time_outs == self.patience {
                self.halt(buffer);
                break;
            }
        }
        self.committed.notify_all();
        Ok(())
    }

    fn buffer(&self) -> MutexGuard<'_, ReorderBuffer<'w>> {
        self.buffer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, ready: impl Fn(&ReorderBuffer<'_>) -> bool) -> Result<MutexGuard<'_, ReorderBuffer<'w>>, Stopped> {
        let buffer = self.committed.wait_while(self.buffer(), |buffer| !ready(buffer) && !self.stop.load(Relaxed));
        Stopped::check(&self.stop).map(|()| buffer.unwrap_or_else(PoisonError::into_inner))
    }

    /// Ends every thread's work. The caller holds the buffer, so that none is between a look and its wait.
    fn halt(&self, _: &ReorderBuffer<'_>) {
        self.stop.store(true, Relaxed);
        self.committed.notify_all();
    }
}
