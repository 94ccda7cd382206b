"""How loading, compiling and memory grow with the size of a design, and whether `auto` chooses well."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import generate
from context import Bench
from process import BenchError, Command, peak_megabytes, progress, run
from report import figure, times

METHOD = """\
A generated design of registers, arithmetic, muxes and logic, all of it live, in one flat file. Loading is a run of no
cycles on the reference engine, compiling is what a run of one cycle adds to that on the compiled engine, and memory is
the peak of that run. A design ten times the size gets two rounds fewer, and at least one."""

AUTO = """\
`auto` must not compile for longer than it saves, so a run that it compiles must not be slower than on the reference
engine. The smallest design also has the shortest such run. A time after ≈ is worked out from the time per cycle."""

ENGINES = ("reference", "compiled", "auto")
SHORT = 10
# Operations times cycles for a run in which the cycles take about as long as all else, even on the largest design.
WORK = {"reference": 2 * 10**7, "compiled": 10**10}


@dataclass(frozen=True)
class Size:
    operations: int
    # Seconds, seconds and megabytes.
    load: float
    compile: float
    memory: float
    # Seconds on each engine.
    cycle: dict[str, float]
    # Seconds for a run, by its cycles and the engine that was asked for.
    runs: dict[tuple[int, str], float]
    # The engine that `auto` took, by the cycles of the run.
    choices: dict[int, str]
    # How many times as long the release takes to load it, if its binary was given.
    gain: float | None


class Design:
    """Every run of the same length must end with the same digest."""

    def __init__(self, bench: Bench, operations: int) -> None:
        self.bench = bench
        self.folder = bench.scratch("growth")
        self.file = self.folder / "ring.ron"
        sample = 1000
        self.operations = self._write(round(operations * sample / self._write(sample)))
        self.digests: dict[int, str] = {}
        self.choices: dict[int, str] = {}

    def _write(self, datapaths: int) -> int:
        self.file.write_text(generate.circuit(datapaths))
        return int(run([self.bench.vsim, "check", self.file, "--json"]).json()["operations"])

    def command(self, cycles: int, engine: str) -> Command:
        return [self.bench.vsim, "run", self.file, "--cycles", cycles, "--engine", engine, "--json"]

    def seconds(self, cycles: int, engine: str) -> float:
        finished = run(self.command(cycles, engine))
        result = finished.json()
        if self.digests.setdefault(cycles, result["outputs"]["digest"]) != result["outputs"]["digest"]:
            raise BenchError(f"the engines disagree after {cycles} cycles of {self.file}")
        if engine == "auto":
            self.choices[cycles] = result["engine"]
        return self.bench.timer.seconds(finished)

    def gain(self, released: Path) -> float:
        """Every size gets all the rounds, since this ratio has a target."""
        timer, arguments = self.bench.timer, self.command(0, "reference")[1:]

        def load(vsim: Path) -> float:
            return timer.seconds(run([vsim, *arguments]))

        loads = timer.interleave({"then": partial(load, released), "now": partial(load, self.bench.vsim)})
        return (loads["then"] / loads["now"]).median

    def is_compiled(self, cycles: int) -> bool:
        return bool(run(self.command(cycles, "auto")).json()["engine"] == "compiled")

    def shortest_compiled(self, limit: int) -> int:
        """Doubles first, since a long run that is not compiled is slow."""
        high = SHORT
        while high < limit and not self.is_compiled(high):
            high *= 2
        return bisect_left(range(high), True, lo=high // 2, key=self.is_compiled)


def measure(bench: Bench) -> None:
    report = bench.report
    sizes = [_size(bench, step) for step in range(2 if bench.quick else 3)]
    report.section("Growth", METHOD)

    rows = []
    for size in sizes:
        figures = [size.load, size.compile, size.memory, size.cycle["reference"] * 1e6, size.cycle["compiled"] * 1e6]
        rows.append([f"{size.operations:,}", *map(figure, figures)])
    report.table(
        ["Operations", "Load, s", "Compile, s", "Memory, MB", "Reference, µs a cycle", "Compiled, µs a cycle"], rows
    )

    rows = []
    for small, large in pairwise(sizes):
        name = f"{small.operations:,} to {large.operations:,}"
        rows.append([name])
        for what in ("load", "compile", "memory"):
            ratio = getattr(large, what) / getattr(small, what)
            rows[-1].append(report.at_most(f"Growth of {what}, {name}", ratio, 15))
    report.table(["Growth", "Load", "Compile", "Memory"], rows)

    if gains := [(size.operations, size.gain) for size in sizes if size.gain]:
        report.table(["Operations", "Loading, times as fast as c8b6109"], [_gain(bench, *gain) for gain in gains])

    report.section("Choosing an engine", AUTO)
    header = ["Operations", "Cycles", "Reference, s", "Compiled, s", "`auto`, s", "It ended on"]
    header += ["Over the better", "Over the reference"]
    report.table(header, [_choice(bench, size, cycles) for size in sizes for cycles in sorted(size.choices)])


def _size(bench: Bench, step: int) -> Size:
    operations = 10 ** (4 + step)
    progress(f"growth: {operations:,} operations")
    design = Design(bench, operations)
    slow, long = (max(SHORT, work // operations // (4 if bench.quick else 1)) for work in WORK.values())
    plan = [(0, "reference"), (1, "compiled"), (slow, "reference"), (long, "compiled"), (long, "auto")]
    for cycles in [SHORT, *([design.shortest_compiled(slow)] if step == 0 else [])]:
        plan += [(cycles, engine) for engine in ENGINES]

    timer = replace(bench.timer, rounds=max(1, bench.timer.rounds - 2 * step))
    result = timer.interleave({key: partial(design.seconds, *key) for key in plan})
    runs = {key: series.median for key, series in result.items()}
    load, started = runs[0, "reference"], runs[1, "compiled"]
    cycle = {
        "reference": (runs[slow, "reference"] - load) / slow,
        "compiled": (runs[long, "compiled"] - started) / long,
    }
    if min(started - load, *cycle.values()) <= 0:
        raise BenchError(
            f"the machine is too noisy to tell loading, compiling and running apart at {operations:,} operations"
        )
    megabytes = peak_megabytes(design.command(1, "compiled"), design.folder)
    gain = design.gain(bench.released) if bench.released else None
    return Size(design.operations, load, started - load, megabytes, cycle, runs, design.choices, gain)


def _gain(bench: Bench, operations: int, gain: float) -> list[str]:
    what = f"Loading {operations:,} operations, over c8b6109"
    return [f"{operations:,}", bench.report.at_least(what, gain, 3) if operations > 500_000 else times(gain)]


def _choice(bench: Bench, size: Size, cycles: int) -> list[str]:
    estimate = size.load + cycles * size.cycle["reference"]
    reference, compiled, auto = (size.runs.get((cycles, engine), estimate) for engine in ENGINES)
    mark = "" if (cycles, "reference") in size.runs else "≈ "
    cells = [f"{size.operations:,}", f"{cycles:,}", mark + figure(reference), figure(compiled), figure(auto)]
    cells += [size.choices[cycles], times(auto / min(reference, compiled))]
    if size.choices[cycles] == "reference":
        return [*cells, times(auto / reference)]
    what = f"`auto` over the reference, {cycles:,} cycles of {size.operations:,} operations"
    return [*cells, bench.report.at_most(what, auto / reference, 1)]
