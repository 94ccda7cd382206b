//! The simulator. Python calls it with no layer between, since a bench makes several calls in every cycle.

use std::sync::{Mutex, PoisonError};

use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyInt, PyIterator, PyList, PyString};
use rustc_hash::FxHashMap;
use sim_core::Failure as Fault;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use vsim::{MemoryProbe, Probe, Snapshot};

use crate::calls::{Failure, raise, wait, with_stack};
use crate::port::{decode, encode};

/// How many operations are simulated between two looks at Python's signals. Fewer are not worth releasing the GIL for.
const BURST_OPERATIONS: u64 = 1 << 21;

/// A circuit to step, peek and poke. `Circuit.simulator` makes one.
#[pyclass(module = "vsim", mapping, weakref)]
pub struct Simulator {
    /// Python lends it to one thread at a time, so this is never locked. It only makes the class `Sync`.
    inner: Mutex<vsim::Simulator>,
    probes: FxHashMap<String, Probe>,
    /// The edges in a burst.
    burst: u64,
}

/// All the state of a simulator in one cycle.
#[pyclass(frozen, module = "vsim")]
pub struct State(Snapshot);

/// The words of a ROM or a RAM, as unsigned integers.
#[pyclass(frozen, module = "vsim", mapping)]
pub struct Memory {
    simulator: Py<Simulator>,
    probe: MemoryProbe,
}

fn refuse(message: String) -> PyErr {
    raise(vsim::Error::new(message))
}

fn name_of<'a>(key: &'a Bound<'_, PyAny>) -> PyResult<&'a str> {
    key.cast::<PyString>().map_err(|_| refuse(format!("a signal is named by a string, and {key:?} is none")))?.to_str()
}

fn integer(value: &Bound<'_, PyAny>) -> PyResult<BigInt> {
    value.extract().map_err(|_| refuse(format!("{value:?} is not a whole number")))
}

fn edges(count: Option<&Bound<'_, PyAny>>, default: u64) -> PyResult<u64> {
    let read = |it: &Bound<'_, PyAny>| it.extract().map_err(|_| refuse(format!("{it:?} is not a number of cycles")));
    count.map_or(Ok(default), read)
}

impl Simulator {
    pub fn new(inner: vsim::Simulator) -> Self {
        let burst = (BURST_OPERATIONS / inner.model().design().netlist.signals().len().max(1) as u64).max(1);
        Self { inner: inner.into(), probes: FxHashMap::default(), burst }
    }

    fn inner(&mut self) -> &mut vsim::Simulator {
        self.inner.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn with_probe<T>(&mut self, name: &str, work: impl FnOnce(&mut vsim::Simulator, &Probe) -> T) -> vsim::Result<T> {
        let inner = self.inner.get_mut().unwrap_or_else(PoisonError::into_inner);
        with_stack(|| match self.probes.get(name) {
            Some(probe) => Ok(work(inner, probe)),
            None => {
                let probe = inner.probe(name)?;
                Ok(work(inner, self.probes.entry(name.into()).or_insert(probe)))
            }
        })
    }
}

#[pymethods]
impl Simulator {
    fn __getitem__(this: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
        let (py, name) = (this.py(), name_of(key)?);
        let peeked = this.try_borrow_mut()?.with_probe(name, |inner, probe| match inner.peek_word(probe) {
            Some(word) => word.into_py_any(py),
            None => decode(py, &probe.encoding, inner.peek(probe)),
        });
        peeked.unwrap_or_else(|error| Self::memory(this, key).map_err(|_| raise(error))?.into_py_any(py))
    }

    fn __setitem__(&mut self, key: &Bound<'_, PyAny>, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let name = name_of(key)?;
        let word = value.cast::<PyInt>().ok().and_then(|integer| integer.extract::<u64>().ok());
        let poked = self.with_probe(name, |inner, probe| match word.filter(|_| !probe.encoding.is_real()) {
            Some(word) => inner.poke_word(probe, word).map_err(raise),
            None => inner.poke(probe, &encode(name, &probe.encoding, value)?).map_err(raise),
        });
        poked.unwrap_or_else(|error| match self.inner().memory(name) {
            Some(_) => Err(refuse(format!("`{name}` is a memory: set a word of it, or call its `load`"))),
            None => Err(raise(error)),
        })
    }

    fn __contains__(&mut self, name: &str) -> bool {
        self.with_probe(name, |_, _| ()).is_ok() || self.inner().memory(name).is_some()
    }

    /// The ROM or RAM at this path. `sim[path]` gives it too, unless it has an `address`, and so is also a signal.
    fn memory(this: &Bound<'_, Self>, path: &Bound<'_, PyAny>) -> PyResult<Memory> {
        let name = name_of(path)?;
        let probe = this.try_borrow_mut()?.inner().memory(name);
        let probe = probe.ok_or_else(|| refuse(format!("there is no memory named `{name}`")))?;
        Ok(Memory { simulator: this.clone().unbind(), probe })
    }

    /// Clocks `n` rising edges. It raises `Failure`, and stays in that cycle, if an assertion fails before the last.
    #[pyo3(signature = (n = None), text_signature = "($self, n=1)")]
    fn step(&mut self, py: Python<'_>, n: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let (mut left, burst) = (edges(n, 1)?, self.burst);
        let inner = self.inner();
        while left > 0 {
            let mut step = || with_stack(|| inner.step(left.min(burst)));
            let failure = if left < burst { step() } else { py.detach(step) };
            if let Some(failure) = failure.map_err(raise)? {
                return Err(Failure::new_err(inner.explain(&failure)));
            }
            left = left.saturating_sub(burst);
            if left > 0 {
                py.check_signals()?;
            }
        }
        Ok(())
    }

    /// Clocks until a formula holds, and gives the number of edges: 0 if it holds now. It raises `Failure` if an
    /// assertion fails first, or after `max_cycles` edges.
    #[pyo3(signature = (formula, max_cycles = None), text_signature = "($self, formula, max_cycles=1000000)")]
    fn step_until(
        &mut self,
        py: Python<'_>,
        formula: &Bound<'_, PyAny>,
        max_cycles: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<u64> {
        let formula =
            formula.extract::<&str>().map_err(|_| refuse(format!("{formula:?} is not a formula in a string")))?;
        let (limit, burst) = (edges(max_cycles, DEFAULT_MAX_CYCLES)?, self.burst);
        let inner = self.inner();
        if !inner.knows(formula) {
            wait(py, |_| inner.step_until(formula, 0))?;
        }
        let first = inner.cycle();
        loop {
            let left = limit - (inner.cycle() - first);
            match py.detach(|| with_stack(|| inner.step_until(formula, left.min(burst)))).map_err(raise)? {
                None => return Ok(inner.cycle() - first),
                Some(Fault::Timeout { .. }) if left > burst => py.check_signals()?,
                Some(Fault::Timeout { .. }) => {
                    return Err(Failure::new_err(format!("`{formula}` did not hold within {limit} cycles")));
                }
                Some(failure) => return Err(Failure::new_err(inner.explain(&failure))),
            }
        }
    }

    /// Goes back to cycle 0.
    fn reset(&mut self) -> PyResult<()> {
        with_stack(|| self.inner().reset()).map_err(raise)
    }

    /// The inputs, registers, memories, counters and cycle, for `restore`.
    fn save(&mut self) -> State {
        State(self.inner().save())
    }

    /// Goes back to what a simulator of the same circuit has saved.
    fn restore(&mut self, state: &Bound<'_, PyAny>) -> PyResult<()> {
        let state = state.cast::<State>().map_err(|_| refuse(format!("{state:?} is not what `save` gave")))?;
        with_stack(|| self.inner().restore(&state.get().0)).map_err(raise)
    }

    /// Ends the trace, and puts its file in place.
    fn close(&mut self) -> PyResult<()> {
        self.inner().close().map_err(raise)
    }

    /// The rising edges since the reset.
    #[getter]
    fn cycle(&mut self) -> u64 {
        self.inner().cycle()
    }

    /// The total of each counter since the reset.
    #[getter]
    fn counters<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.inner().counters().0.into_py_dict(py)
    }

    /// The path of each signal and memory.
    #[getter]
    fn names(&mut self) -> Vec<String> {
        self.inner().names()
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&mut self, _exception: &Bound<'_, PyAny>) -> PyResult<()> {
        self.close()
    }

    fn __repr__(&mut self) -> String {
        let inner = self.inner();
        format!("<vsim.Simulator of {}, in cycle {}>", inner.model().source.circuit.name(), inner.cycle())
    }
}

#[pymethods]
impl Memory {
    fn __len__(&self) -> usize {
        self.probe.depth as usize
    }

    fn __getitem__(&self, py: Python<'_>, address: &Bound<'_, PyAny>) -> PyResult<BigInt> {
        let address = integer(address)?;
        self.simulator.try_borrow_mut(py)?.inner().read(&self.probe, &address).map_err(raise)
    }

    fn __setitem__(&self, py: Python<'_>, address: &Bound<'_, PyAny>, word: &Bound<'_, PyAny>) -> PyResult<()> {
        let (address, word) = (integer(address)?, integer(word)?);
        self.simulator.try_borrow_mut(py)?.inner().write(&self.probe, &address, &word).map_err(raise)
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        let mut simulator = self.simulator.try_borrow_mut(py)?;
        let words = (0..self.probe.depth).map(|address| simulator.inner().read(&self.probe, &address.into()));
        PyList::new(py, words.collect::<vsim::Result<Vec<BigInt>>>().map_err(raise)?)?.try_iter()
    }

    /// Writes `words` from the address `start` on.
    #[pyo3(signature = (words, start = None), text_signature = "($self, words, start=0)")]
    fn load(&self, py: Python<'_>, words: &Bound<'_, PyAny>, start: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let start = start.map_or(Ok(BigInt::ZERO), integer)?;
        let words = words.try_iter().map_err(|_| refuse(format!("{words:?} is not a list of words")))?;
        for (offset, word) in words.enumerate() {
            let word = integer(&word?)?;
            self.simulator.try_borrow_mut(py)?.inner().write(&self.probe, &(&start + offset), &word).map_err(raise)?;
        }
        Ok(())
    }

    fn __repr__(&self) -> String {
        let MemoryProbe { name, depth, width, .. } = &self.probe;
        format!("<vsim.Memory {name}: {depth} words of {width} bits>")
    }
}
