"""The Python package: `batch` against a sweep, and its simulator against cocotb and PyRTL."""

from functools import partial
from pathlib import Path

from context import Bench
from peers import HARNESS, ROOT
from process import BenchError, progress, run
from report import figure

PEERS = ["cocotb==2.1.0", "pyrtl==1.0.3"]

METHOD = """The wall-clock time of the calls alone, from the wheel. A cycle is a poke, a step and a peek of the bundled
gcd, in cocotb 2.1 on Icarus and in the FastSimulation of PyRTL 1.0. A batch and a sweep are of the RNS divider on M1,
on all cores, each after one that is not timed."""


def measure(bench: Bench) -> None:
    progress("building the wheel")
    python = Path(run([ROOT / "crates/tools/scripts/wheel.sh", *PEERS]).output.strip())
    report, folder = bench.report, bench.scratch("python")

    def each(script: str, name: str, amount: int) -> float:
        """Nanoseconds for each of `amount`."""
        return run([python, HARNESS / script, name, amount], folder).values()["nanoseconds"] / amount

    progress("Python")
    names = ["vsim", "pyrtl", "cocotb"]
    if len({run([python, HARNESS / "python_steps.py", name, 2000], folder).values()["total"] for name in names}) != 1:
        raise BenchError("vsim, PyRTL and cocotb disagree on gcd")
    scale = 1 if bench.quick else 5
    cycles = {"vsim": 400_000 * scale, "pyrtl": 10_000 * scale, "cocotb": 2_000 * scale}
    steps = bench.timer.interleave({name: partial(each, "python_steps.py", name, cycles[name]) for name in names})
    calls = ["batch", "sweep"]
    runs = bench.timer.interleave({name: partial(each, "python_batch.py", name, 2_000_000 * scale) for name in calls})

    rows = []
    for title, peer in [("A cycle, cocotb over vsim", "cocotb"), ("A cycle, PyRTL over vsim", "pyrtl")]:
        ratio = report.at_least(title, (steps[peer] / steps["vsim"]).median, 20)
        rows.append([title, ratio, f"{figure(steps[peer].median)} / {figure(steps['vsim'].median)}"])
    title = "A run, `batch` over `sweep`"
    ratio = report.at_most(title, (runs["batch"] / runs["sweep"]).median, 2)
    rows.append([title, ratio, f"{figure(runs['batch'].median)} / {figure(runs['sweep'].median)}"])
    report.section("Python", METHOD)
    report.table(["Time", "Ratio", "ns"], rows)
