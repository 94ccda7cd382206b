"""vsim's engines against each other, on two threads and with RAMs, and the memory of a long sweep."""

from dataclasses import replace
from functools import partial

import machine
from context import Bench
from peers import HARNESS, ROOT
from process import Command, Finished, peak_megabytes, progress, run
from report import figure, times
from timing import Contender, Series
from units import M1, Sweeps

METHOD = "Sweeps of the RNS divider on M1, drawing and checking included. Threads are always timed by the wall clock."

FIFO = "the bundled FIFO"
RAMS: dict[str, Command] = {
    FIFO: [ROOT / "circuits/examples/fifo.ron", "--push", "0..=1", "--data", "0..=255", "--pop", "0..=1"],
    "a RAM of 4,096 words": [HARNESS.with_name("circuits") / "scratchpad.ron"],
}
HELD_CYCLES = 1000


def _held(bench: Bench, circuit: Command, engine: str, runs: int) -> tuple[Finished, int]:
    """Random inputs, each held for a whole run."""
    options: Command = ["--random", runs, "--cycles", HELD_CYCLES, "--engine", engine, "--threads", 1]
    return run([bench.vsim, "sweep", *circuit, *options]), runs * HELD_CYCLES


def measure(bench: Bench) -> None:
    report, sweeps = bench.report, Sweeps(bench.vsim, M1)
    progress("engines")
    result = bench.timer.race({name: partial(sweeps.ours, engine=name) for name in ("reference", "compiled", "vector")})
    steps: list[tuple[str, Series, Series, float | None]] = [
        ("Compiled over reference", result["reference"], result["compiled"], 10),
        # Each has its own target, against Verilator. One between them would be missed by making the slower faster.
        ("Vector over compiled", result["compiled"], result["vector"], None),
    ]
    if machine.cores() >= 2:
        threads: dict[str, Contender] = {str(n): partial(sweeps.ours, engine="vector", threads=n) for n in (1, 2)}
        result = replace(bench.timer, cpu_time=False).race(threads, 2 * bench.timer.amount(threads["1"]))
        steps.append(("Two threads over one", result["1"], result["2"], 1.8))
    rows = []
    for name, slow, fast, target in steps:
        ratio = (slow / fast).median
        shown = report.at_least(name, ratio, target) if target else times(ratio)
        rows.append([name, shown, f"{figure(fast.median)} / {figure(slow.median)}"])
    if machine.cores() < 2:
        rows.append(["Two threads over one", "needs two cores", ""])
    report.section("The engines", METHOD)
    report.table(["Speed", "Ratio", "ns per cycle"], rows)

    progress("RAMs in lanes")
    rows = []
    for name, circuit in RAMS.items():
        result = bench.timer.race({engine: partial(_held, bench, circuit, engine) for engine in ("vector", "compiled")})
        ratio = (result["compiled"] / result["vector"]).median
        shown = report.at_least(f"Vector over compiled, {name}", ratio, 2) if name == FIFO else times(ratio)
        rows.append([name, shown, " / ".join(figure(series.median) for series in result.values())])
    report.table([f"Runs of {HELD_CYCLES:,} cycles", "Vector over compiled", "ns per cycle"], rows)

    progress("memory of a long sweep")
    rows = []
    for runs in (200_000, 2_000_000) if bench.quick else (20_000_000, 200_000_000):
        peak = peak_megabytes(M1.sweep(bench.vsim, runs, "vector", machine.cores()), bench.scratch("engines"))
        rows.append([f"{runs:,} runs", report.under(f"Memory, {runs:,} runs", peak, 100, "MB")])
    report.table(["A sweep on all cores", "Peak memory"], rows)
