//! A loaded circuit, and its verbs.

use std::path::PathBuf;

use clap::{Args, FromArgMatches};
use num_bigint::BigInt;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use sim_core::{Net, Reading};
use sim_verify::Named;
use vsim::{Column, Observer, RunOperation, Source, SweepFiles, SweepOptions, Table};

use crate::calls::{json, options, wait};
use crate::port::{Port, decode};
use crate::simulator::Simulator;

/// A circuit with its parameters fixed.
#[pyclass(frozen, module = "vsim._native")]
pub struct Model(pub vsim::Model);

/// The numbers of one operand of a batch.
#[derive(FromPyObject)]
enum Operand<'py> {
    Unsigned(PyReadonlyArray1<'py, u64>),
    Signed(PyReadonlyArray1<'py, i64>),
    Wide(Vec<BigInt>),
}

/// The keywords of a sweep.
#[derive(Args)]
struct Sweep {
    #[command(flatten)]
    options: SweepOptions,
    #[command(flatten)]
    files: SweepFiles,
}

fn ports<'a>(nets: impl Iterator<Item = (usize, &'a Net)>) -> Vec<Port> {
    nets.map(|(_, net)| Port { name: net.name.clone(), encoding: net.bus.encoding.clone() }).collect()
}

fn values<'py>(py: Python<'py>, readings: &Named<Reading>) -> PyResult<Bound<'py, PyDict>> {
    let values = PyDict::new(py);
    for (name, reading) in &readings.0 {
        values.set_item(name, decode(py, &reading.encoding, reading.value.clone())?)?;
    }
    Ok(values)
}

impl Model {
    fn options<T: Args + FromArgMatches>(&self, arguments: &[String]) -> PyResult<T> {
        options(arguments, &Vec::from_iter(self.0.design().operands().map(|(_, port)| port.name.as_str())))
    }

    /// Calls a verb whose result is the JSON of its command.
    fn verb<O: Args + FromArgMatches + Sync, T: serde::Serialize>(
        &self,
        py: Python<'_>,
        arguments: &[String],
        verb: fn(&vsim::Model, &O, &dyn Observer) -> vsim::Result<T>,
    ) -> PyResult<String> {
        let options = self.options(arguments)?;
        json(py, |observer| verb(&self.0, &options, observer))
    }
}

#[pymethods]
impl Model {
    /// The circuit at `path`, or with `text` one that is read as if it were there.
    #[new]
    fn new(py: Python<'_>, path: PathBuf, text: Option<String>, params: Vec<(String, String)>) -> PyResult<Self> {
        wait(py, |observer| {
            let source = text.map_or_else(|| Source::open(&path, observer), |text| Source::of_text(&path, &text))?;
            source.elaborate(&params).map(Self)
        })
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.source.circuit.name()
    }

    #[getter]
    fn params(&self) -> Vec<(&str, &str)> {
        self.0.elaborated.params.iter().map(|param| (&*param.name, &*param.value)).collect()
    }

    #[getter]
    fn inputs(&self) -> Vec<Port> {
        ports(self.0.design().operands())
    }

    #[getter]
    fn outputs(&self) -> Vec<Port> {
        ports(self.0.design().results())
    }

    #[getter]
    fn counters(&self) -> Vec<&str> {
        self.0.design().netlist.counters().iter().map(|counter| &*counter.name).collect()
    }

    /// The fields of a `vsim.Run`, and its drawing.
    fn run<'py>(&self, py: Python<'py>, arguments: Vec<String>) -> PyResult<Bound<'py, PyDict>> {
        let options = self.options(&arguments)?;
        let run = wait(py, |observer| self.0.run(&options, observer))?;
        let operation = |it: &RunOperation| Ok((values(py, &it.inputs)?, values(py, &it.outputs)?, it.cycles));
        let fields = PyDict::new(py);
        fields.set_item("outputs", values(py, &run.outputs)?)?;
        fields.set_item("sequence", run.sequence.iter().map(operation).collect::<PyResult<Vec<_>>>()?)?;
        fields.set_item("cycles", run.cycles)?;
        fields.set_item("counters", run.counters.0.into_py_dict(py)?)?;
        fields.set_item("measures", run.measures.0.into_py_dict(py)?)?;
        fields.set_item("failures", run.messages)?;
        fields.set_item("engine", run.engine)?;
        fields.set_item("trace", run.files.map(|files| files.trace))?;
        fields.set_item("drawing", run.drawing)?;
        Ok(fields)
    }

    /// Fills `passed` and `columns`, which are those of a [`Table`].
    fn batch<'py>(
        &self,
        py: Python<'py>,
        operands: Vec<(String, Operand<'py>)>,
        mut passed: PyReadwriteArray1<'py, bool>,
        mut columns: Vec<PyReadwriteArray1<'py, u64>>,
        arguments: Vec<String>,
    ) -> PyResult<()> {
        let options = self.options(&arguments)?;
        let mut given = Named::default();
        for (name, operand) in &operands {
            let column = match operand {
                Operand::Unsigned(array) => Column::Unsigned(array.as_slice()?),
                Operand::Signed(array) => Column::Signed(array.as_slice()?),
                Operand::Wide(numbers) => Column::Wide(numbers),
            };
            given.0.push((name.clone(), column));
        }
        let columns = columns.iter_mut().map(|column| column.as_slice_mut()).collect::<Result<_, _>>()?;
        let table = Table { passed: passed.as_slice_mut()?, columns };
        wait(py, |observer| self.0.batch(&given, table, &options, observer))
    }

    fn simulator(&self, py: Python<'_>, arguments: Vec<String>) -> PyResult<Simulator> {
        let options = options(&arguments, &[])?;
        wait(py, |_| self.0.simulator(&options)).map(Simulator::new)
    }

    fn sweep(&self, py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
        self.verb(py, &arguments, |model, Sweep { options, files }, observer| {
            let swept = model.sweep_to(options, files, observer)?;
            swept.draw().map(|()| swept.summary)
        })
    }

    fn cover(&self, py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
        self.verb(py, &arguments, vsim::Model::cover)
    }

    fn hunt(&self, py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
        self.verb(py, &arguments, vsim::Model::hunt)
    }

    fn prove(&self, py: Python<'_>, arguments: Vec<String>) -> PyResult<String> {
        self.verb(py, &arguments, vsim::Model::prove)
    }

    fn equiv(&self, py: Python<'_>, other: &Self, arguments: Vec<String>) -> PyResult<String> {
        let options = self.options(&arguments)?;
        json(py, |observer| self.0.equiv(&other.0, &options, observer))
    }

    fn stats(&self, py: Python<'_>) -> PyResult<String> {
        json(py, |_| self.0.stats())
    }

    fn schematic(&self, py: Python<'_>, instance: &str) -> PyResult<String> {
        wait(py, |_| Ok(self.0.schematic(instance)?.to_dot()))
    }

    fn verilog_bench(&self, py: Python<'_>) -> PyResult<String> {
        wait(py, |observer| {
            let bench = self.0.verilog_bench(observer)?;
            bench.failures.iter().for_each(|failure| observer.remark(&format!("failed: {failure}")));
            Ok(bench.text)
        })
    }

    fn verilog(&self, py: Python<'_>) -> PyResult<String> {
        wait(py, |_| Ok(self.0.verilog()))
    }
}
