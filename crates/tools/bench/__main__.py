"""Races vsim against Verilator, CXXRTL and Icarus, and prints the results as Markdown tables."""

import argparse
import os
import sys
from pathlib import Path

import cores
import edits
import engines
import growth
import hunts
import machine
import proofs
import python
import sequences
import specs
import sweeps
import traces
from context import Bench
from peers import ROOT, Peers
from process import BenchError
from report import Report
from timing import Timer

SECTIONS = {
    "cores": cores,
    "sweeps": sweeps,
    "traces": traces,
    "edits": edits,
    "engines": engines,
    "sequences": sequences,
    "specs": specs,
    "hunts": hunts,
    "python": python,
    "growth": growth,
    "proofs": proofs,
}


def parse() -> argparse.Namespace:
    listing = "\n".join(f"  {name:9} {module.__doc__}" for name, module in SECTIONS.items())
    parser = argparse.ArgumentParser(
        prog="python3 crates/tools/bench",
        description=__doc__,
        epilog=f"sections:\n{listing}\n\nThe last table has the targets. Only errors and disagreements fail the run.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="what to measure (default: everything)")
    add("--vsim", type=Path, default=ROOT / "target/release/vsim", metavar="BINARY", help="default: the release build")
    add("--released", type=Path, metavar="BINARY", help="a build of c8b6109, for `growth` to compare loading with")
    add("--rounds", type=int, metavar="N", help="how many rounds a median is of (default: 5, or 3 with --quick)")
    add("--quick", action="store_true", help="less work in each process, and smaller designs: rough figures")
    add("--cpu-time", action="store_true", help="count user and system time, not the wall clock: for a busy machine")
    add("--only", action="append", default=[], metavar="TEXT", help="only the designs with TEXT in their names")
    add("--without", action="append", default=[], choices=["cxxrtl", "icarus"], help="leave a peer out")
    options = parser.parse_intermixed_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section `{name}`; there are {', '.join(SECTIONS)}")
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not (options.vsim.is_file() and os.access(options.vsim, os.X_OK)):
        parser.error(f"{options.vsim} is not a program; run `cargo build --release`, or name one with --vsim")
    if options.released and not os.access(options.released, os.X_OK):
        parser.error(f"{options.released} is not a program")
    return options


def describe(bench: Bench) -> None:
    timer = bench.timer
    clock = "user and system time" if timer.cpu_time else "wall-clock time"
    method = f"Figures are medians of {timer.rounds} interleaved rounds, in {clock} of whole processes"
    bench.report.section("Machine", f"{method}.\nA race gives each {timer.goal:g} s of work or more, on one thread.")
    rows = [["Instruction set", machine.instruction_set()], ["Cores", str(machine.cores())]]
    rows.append(["Load average at the start", f"{os.getloadavg()[0]:.1f}"])
    rows += map(list, {"vsim": machine.version(bench.vsim, "--version"), **bench.peers.versions}.items())
    bench.report.table(["Processor", machine.processor()], rows)


def main() -> None:
    options = parse()
    machine.require_packages()
    bench = Bench(
        vsim=options.vsim.resolve(),
        released=options.released and options.released.resolve(),
        folder=ROOT / "target/bench",
        peers=Peers(),
        timer=Timer(options.rounds or (3 if options.quick else 5), 0.25 if options.quick else 1, options.cpu_time),
        report=Report(),
        quick=options.quick,
        only=tuple(options.only),
        without=frozenset(options.without),
    )
    describe(bench)
    for name in options.sections or SECTIONS:
        SECTIONS[name].measure(bench)
    bench.report.conclude()


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
