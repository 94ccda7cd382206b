#!/usr/bin/env python3
"""Reproduce the three papers from the circuits, and put the results in docs/papers.md.

Every figure comes from the command line of the binary that $VSIM names. Each function in TABLES makes one table, which
is printed, and replaces the one between the page's comments of its name. Give names to make only those. `synthesis`
needs Yosys, and is made only when it is named.
"""

import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
PAGE = ROOT / "docs" / "papers.md"
FIGURES = ROOT / "docs" / "papers"
VSIM = os.environ.get("VSIM", "vsim")

M1 = "moduli=[11,13,15,19,23,29,31]"
M2 = "moduli=[29,31,43,47,53,55,59,61,63]"
BELOW_M1 = "--x=..842691135 --y=..842691135"
THREE_DIGITS = "--y=100..=999"
CARRIES = "vedic_divider nonrestoring_divider carries=ripple,prefix"

Json = dict[str, Any]
Table = list[Sequence[object]]


def vsim(line: str, *flags: str, may_fail: bool = False) -> Json:
    """Run a command on the circuits of this tree. A word such as `width=8` sets a parameter.

    A wrong value ends the script, unless it is what we look for.
    """
    words = [f"--param={word}" if re.match(r"\w+=", word) else word for word in line.split()]
    command = [os.path.abspath(shutil.which(VSIM) or VSIM), *words, *flags, "--json"]
    done = subprocess.run(command, cwd=ROOT / "circuits", stdout=subprocess.PIPE, check=False)
    if done.returncode not in ((0, 1) if may_fail else (0,)):
        sys.exit(f"status {done.returncode} from: {' '.join(command)}")
    result: Json = json.loads(done.stdout)
    return result


def compare(line: str, *flags: str) -> list[Json]:
    """The designs of `vsim compare`, circuit by circuit as `line` names them."""
    designs: list[Json] = vsim(f"compare {line}", *flags)["designs"]
    return sorted(designs, key=lambda design: line.index(design["circuit"]))


def slowest(line: str) -> Json:
    """The slowest run that a hunt finds. With a number of runs, that is the same on every machine."""
    found: Json = vsim(f"hunt {line} --seed=1")["slowest"]
    return found


def title(design: Json) -> str:
    """Its circuit, and the parameters that choose a datapath."""
    choices = (value for value in design["params"].values() if value.isalpha())
    return ", ".join([f"`{design['circuit']}`", *choices])


def mean(summary: Json, counter: str | None = None, places: int = 2) -> str:
    return f"{(summary['counters'][counter] if counter else summary['cycles'])['mean']:.{places}f}"


def time(design: Json) -> str:
    return f"{design['time']:,.0f}"


def size(design: Json) -> list[str]:
    return [f"{design[key]:,}" for key in ["gates", "rom_bits", "depth"]]


def digits(count: int) -> str:
    """Both dividers, just wide enough, and dividends of that many digits."""
    return f"digits={count} width={(10**count - 1).bit_length()} --x={10 ** (count - 1)}..{10**count}"


def rns_table_1() -> Table:
    rows: Table = [["Moduli", "Divider", "Residue operations, paper", "vsim", "Multi-operand additions, paper", "vsim"]]
    for name, moduli, papers in [
        ("M1", M1, [(2.67, 3.041), (10.36, 5.496)]),
        ("M2", M2, [(2.72, 3.089), (10.39, 5.504)]),
    ]:
        designs = compare(f"rns_divider parity_divider {moduli} --random=2e8")
        for design, (operations, additions) in zip(designs, papers, strict=True):
            ours = [mean(design, counter, 3) for counter in ["residue_ops", "multioperand_adds"]]
            rows.append([name, title(design), operations, ours[0], additions, ours[1]])
    return rows


def rns_against_parity() -> Table:
    header = ["Moduli", "Divider", "Gates", "ROM bits", "Depth", "Cycles, uniform", "× depth"]
    rows: Table = [[*header, "Residue operations, long", "Cycles, long", "× depth"]]
    for name, moduli in [("M1", M1), ("M2", M2)]:
        line = f"rns_divider parity_divider {moduli} multiplier=array,table --random=1e6"
        for uniform, long in zip(compare(line), compare(line, THREE_DIGITS), strict=True):
            figures = [mean(uniform), time(uniform), mean(long, "residue_ops", 1), mean(long, places=1), time(long)]
            rows.append([name, title(uniform), *size(uniform), *figures])
    return rows


def rns_every_width() -> Table:
    widths = range(12, 20)
    sweeps = (vsim(f"sweep rns_divider fraction_bits={bits} --all", may_fail=True) for bits in widths)
    return [["Table width", *widths], ["Wrong pairs", *(f"{it['failures']:,}" for it in sweeps)]]


def rns_large_sets() -> Table:
    draws = ["uniform", "length", "corners"]
    rows: Table = [["Moduli", "Table width", *(f"Wrong, {draw}" for draw in draws), "Smallest"]]
    for name, moduli, papers in [("M1", M1, 33), ("M2", M2, 54)]:
        for source, setting in [("paper", f"fraction_bits={papers}"), ("default", "")]:
            line = f"sweep rns_divider {moduli} {setting} --random=2e7"
            sweeps = [vsim(line, f"--draw={draw}", may_fail=True) for draw in draws]
            pairs = [it["inputs"] for found in sweeps for it in found["counterexamples"]]
            least = min(pairs, key=lambda it: int(it["x"]) + int(it["y"]), default=None)
            width = sweeps[0]["sweep"]["params"]["fraction_bits"]
            wrong = (f"{found['failures']:,}" for found in sweeps)
            rows.append([name, f"{width} ({source})", *wrong, f"{least['x']} / {least['y']}" if least else ""])
    return rows


def recursions(bits: int) -> tuple[int, int]:
    """The most recursions that an operand of that many bits takes, and how many such operands take them."""
    width = bits + 2
    operands = f"--x={2 ** (bits - 1)}..{2**bits} --y={2**width - 1}"
    cycles = vsim(f"prove nikhilam_multiplier width={width} {operands} --only=cycles --time-limit=600")["cycles"]
    return cycles["max"] - 2, int(cycles["histogram"][str(cycles["max"])])


def nikhilam_recurrence() -> Table:
    line = f"sweep nikhilam_multiplier --all --x=0..=127 --y={2**32 - 1} --by=x --measure=recursions"
    vsim(line, f"--plot={FIGURES / 'recursions.svg'}")
    f = {2: 0, 3: 1, 4: 5}
    for b in range(5, 65):
        f[b] = 2 * f[b - 2] + (0 if b % 2 else f[b - 1])
    papers = {b: (math.ceil(b / 2), f[b]) for b in range(2, 65)}
    ours = {b: recursions(b) for b in papers}
    # Wherever the two differ, the row is shown.
    shown = [b for b in papers if b <= 8 or b in (16, 32, 63, 64) or ours[b] != papers[b]]
    return [
        ["b", "Most recursions, paper", "vsim", "f(b), paper", "vsim"],
        *([b, papers[b][0], ours[b][0], f"{papers[b][1]:,}", f"{ours[b][1]:,}"] for b in shown),
    ]


def multipliers() -> Table:
    line = "nikhilam_multiplier shift_add_multiplier width=8,16,32,64 datapath=chained,parallel --random=1e6"
    designs = sorted(compare(line, f"--plot={FIGURES / 'multipliers.svg'}"), key=lambda it: int(it["params"]["width"]))
    return [
        ["Bits", "Multiplier", "Cycles", "Depth", "Cycles × depth", "Gates"],
        *([it["params"]["width"], title(it), mean(it), it["depth"], time(it), f"{it['gates']:,}"] for it in designs),
    ]


def vedic_table_1() -> Table:
    header = ["Division", "Paper's µs, Vedic", "Non-restoring", "Cycles, Vedic", "Non-restoring"]
    rows: Table = [[*header, "Cycles × depth, ripple", "Prefix", "Non-restoring"]]
    lines = (FIGURES / "vedic_table_1.csv").read_text(encoding="utf-8").splitlines()
    for x, y, *times in csv.reader(lines[2:]):
        designs = compare(f"{CARRIES} digits={len(x)} width={int(x).bit_length()} --all --x={x} --y={y}")
        rows.append([f"{x} / {y}", *times, *(it["cycles"]["max"] for it in designs[1:]), *map(time, designs)])
    return rows


def plot_lengths() -> None:
    """One sweep for each length and each divider. The last one draws them all."""
    with tempfile.TemporaryDirectory() as folder:
        beside: list[str] = []
        for count in [3, *range(5, 36, 3), 38]:
            length, width, dividends = digits(count).split()
            for line in [f"nonrestoring_divider {width} --random=100", f"vedic_divider {length} --random=1e4"]:
                is_last = count == 38 and line.startswith("vedic")
                plot = [f"--plot={FIGURES / 'dividend_length.svg'}", *beside] if is_last else []
                found = vsim(f"sweep {line} {dividends} {THREE_DIGITS} --by=x:digits", *plot)
                path = Path(folder, f"{len(beside)}.json")
                path.write_text(json.dumps(found), encoding="utf-8")
                beside.append(f"--beside={found['sweep']['circuit']}={path}")


def vedic_by_length() -> Table:
    plot_lengths()
    header = ["Digits", "Vedic steps", "Cycles", "Depth, ripple", "× cycles", "Depth, prefix", "× cycles"]
    rows: Table = [[*header, "Non-restoring cycles", "Depth", "× cycles"]]
    for count in [5, 10, 20, 38]:
        ripple, prefix, binary = compare(f"{CARRIES} {digits(count)} {THREE_DIGITS} --random=1e5")
        vedic = [mean(ripple, "steps", 1), mean(ripple, places=1), ripple["depth"], time(ripple), prefix["depth"]]
        rows.append([count, *vedic, time(prefix), mean(binary, places=1), binary["depth"], time(binary)])
    return rows


def sutras() -> Table:
    divisors = [(100, 199), (400, 599), (900, 999), (100, 999)]
    line = f"vedic_divider carries=prefix digits=10 --x={10**9}..{10**10}"
    rows: Table = [["Sutra", *(f"{low} to {high}" for low, high in divisors), "Depth", "Cycles × depth"]]
    for sutra in ["nikhilam", "paravartya", "combined"]:
        lines = [f"{line} sutra={sutra} --y={low}..={high}" for low, high in divisors]
        sweeps = [compare(it, "--random=1e5")[0] for it in lines]
        most = [slowest(f"{it} --runs=3e5")["cycles"] for it in lines]
        # The last range holds the others.
        most[-1] = max(most)
        cells = (
            f"{mean(it, places=1)} ({max(found, it['cycles']['max'])})" for it, found in zip(sweeps, most, strict=True)
        )
        rows.append([f"`{sutra}`", *cells, sweeps[-1]["depth"], time(sweeps[-1])])
    return rows


DIVIDERS = (
    "rns_divider parity_divider vedic_divider nonrestoring_divider "
    f"{M1} multiplier=array,table digits=9 carries=ripple,prefix width=30 {BELOW_M1} --random=1e6"
)


def dividers() -> Table:
    rows: Table = [["Divider", "Gates", "ROM bits", "Depth", "Cycles, uniform", "× depth", "Cycles, length", "× depth"]]
    for uniform, length in zip(compare(DIVIDERS), compare(DIVIDERS, "--draw=length"), strict=True):
        rows.append([title(uniform), *size(uniform), mean(uniform), time(uniform), mean(length), time(length)])
    return rows


def worst_cases() -> Table:
    rows: Table = [["Circuit", "Size", "Most cycles", "How", "Slowest x and y found"]]
    for circuit, name, setting in [
        ("rns_divider", "{11, 14, 15}", ""),
        ("parity_divider", "{11, 13, 15}", ""),
        *(("nikhilam_multiplier", f"{bits} bits", f"width={bits}") for bits in [8, 16, 32, 64]),
        ("vedic_divider", "3 digits", "digits=3"),
    ]:
        proof = vsim(f"prove {circuit} {setting} --only=cycles --time-limit=600")
        rows.append([f"`{circuit}`", name, proof["cycles"]["max"], "exact", ""])
    for circuit, name, setting in [
        ("rns_divider", "M1", f"{M1} --runs=1e7"),
        ("rns_divider", "M2", f"{M2} --runs=1e7"),
        ("parity_divider", "M1", f"{M1} --runs=1e6"),
        ("parity_divider", "M2", f"{M2} --runs=1e6"),
        ("vedic_divider", "9 digits", "digits=9 --runs=1e6"),
        ("vedic_divider", "38 digits", "digits=38 --runs=1e6"),
    ]:
        found = slowest(f"{circuit} {setting}")
        rows.append([f"`{circuit}`", name, found["cycles"], "most found", ", ".join(found["inputs"].values())])
    return rows


def synthesised(design: Json) -> tuple[int, int]:
    """Its gates and its depth after Yosys and ABC. Enables and resets count as gates."""
    settings = " ".join(f"{name}={value}" for name, value in design["params"].items())
    steps = [f"synth -top {design['circuit']} -flatten -noabc", "dffunmap", "abc -g gates,MUX -script +strash;dch;map"]
    steps += ["opt_clean", "tee -q -o report stat", "tee -q -a report ltp -noff"]
    with tempfile.TemporaryDirectory() as folder:
        vsim(f"export {design['circuit']} {settings}", "-o", f"{folder}/top.v")
        subprocess.run(["yosys", "-q", "-p", " ; ".join(steps), "top.v"], cwd=folder, check=True)
        report = Path(folder, "report").read_text(encoding="utf-8")
    cells = re.findall(r"\$_(\w+)_ +(\d+)", report)
    return sum(int(count) for cell, count in cells if "DFF" not in cell), int(re.findall(r"length=(\d+)", report)[0])


def synthesis() -> Table:
    rows: Table = [["Design", "Gates", "Yosys", "Depth", "Yosys", "Cycles × depth", "Yosys"]]
    for name, line in [
        ("uniform", DIVIDERS),
        ("64 bits", "nikhilam_multiplier shift_add_multiplier width=64 datapath=chained,parallel --random=1e6"),
        ("38 digits", f"vedic_divider nonrestoring_divider carries=prefix {digits(38)} {THREE_DIGITS} --random=1e5"),
    ]:
        for it in compare(line):
            gates, depth = synthesised(it)
            figures = [f"{it['gates']:,}", f"{gates:,}", it["depth"], depth, time(it)]
            rows.append([f"{title(it)}: {name}", *figures, f"{it['cycles']['mean'] * depth:,.0f}"])
    return rows


TABLES: list[Callable[[], Table]] = [
    rns_table_1,
    rns_against_parity,
    rns_every_width,
    rns_large_sets,
    nikhilam_recurrence,
    multipliers,
    vedic_table_1,
    vedic_by_length,
    sutras,
    dividers,
    worst_cases,
]


def markdown(table: Table) -> str:
    """A column that holds words is flush left."""

    def line(cells: Iterable[object]) -> str:
        return f"| {' | '.join(map(str, cells))} |\n"

    header, *rows = table
    rules = ("---|" if re.search("[A-Za-z]", str(column)) else "--:|" for column in zip(*rows, strict=True))
    return f"{line(header)}|{''.join(rules)}\n{''.join(map(line, rows))}"


def main(names: Sequence[str]) -> None:
    known = {make.__name__: make for make in [*TABLES, synthesis]}
    if any(name not in known for name in names):
        sys.exit(f"usage: papers.py [{' | '.join(known)}]...")
    if not shutil.which(VSIM):
        sys.exit("set VSIM to the path of a release build of vsim")
    for name in names or [make.__name__ for make in TABLES]:
        table = markdown(known[name]())
        print(f"{name}\n\n{table}", flush=True)
        page = PAGE.read_text(encoding="utf-8")
        place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
        if not place:
            sys.exit(f"{PAGE} has no place for {name}")
        PAGE.write_text(f"{page[: place.start(1)]}\n{table}\n{page[place.end(1) :]}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
