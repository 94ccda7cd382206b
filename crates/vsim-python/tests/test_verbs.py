"""The verbs, and the command in the wheel."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import vsim

GCD = vsim.load("gcd")
STUCK = vsim.load("""Circuit(
    inputs: { "start": Bit, "x": Unsigned(8) },
    parts: { "n": Register(type: Unsigned(64), next: "wrap(n + 1, 64)") },
    outputs: { "done": "n == 2**63 + x" },
    handshake: (start: "start", done: "done"),
)""")


def command(*arguments: str) -> Any:
    program = Path(sys.executable).with_name("vsim")
    return json.loads(subprocess.run([program, *arguments, "--json"], capture_output=True, check=True).stdout)


def test_a_run_is_that_of_the_command_but_writes_nothing() -> None:
    result, printed = GCD.run(x=1071, y=np.uint16(462)), command("run", "gcd", "--x=1071", "--y=462", "--no-trace")
    assert (result.outputs, result.cycles, result.counters) == ({"g": 21}, printed["cycles"], printed["counters"])
    assert os.listdir() == []
    assert GCD.run(x=4, y="0x6", fst="a.fst").trace == Path("a.fst")
    assert GCD.run(x=1071, y=462, max_cycles=2).failures == ["not finished after 2 cycles"]


def test_a_sweep_is_that_of_the_command() -> None:
    summary = GCD.sweep(random=5000, seed=7, x=range(100, 200), draw="length")
    assert summary == command("sweep", "gcd", "--random=5000", "--seed=7", "--x=100..200", "--draw=length")
    shards = [GCD.sweep(random=5000, seed=7, x=range(100, 200), draw="length", shard=f"{i}/2") for i in (2, 1)]
    assert vsim.merge(*shards)["cycles"] == summary["cycles"]


def test_a_sweep_writes_the_files_of_the_command() -> None:
    GCD.sweep(random=500, by="x:bits", csv="ours.csv", plot=Path("ours.svg"), measure="subtractions")
    command("sweep", "gcd", "--random=500", "--by=x:bits", "--csv=its.csv", "--plot=its.svg", "--measure=subtractions")
    for kind in ["csv", "svg"]:
        assert Path(f"ours.{kind}").read_text() == Path(f"its.{kind}").read_text()


def test_sequences_and_streams() -> None:
    result = GCD.run(x=12, y=18, then=[{"x": 27}, {"x": 5, "y": 10}], idle_at=[9, 10])
    assert [it.outputs["g"] for it in result.sequence] == [6, 9, 5]
    pipeline = vsim.load("pipelined_multiplier")
    assert pipeline.batch(x=[3, 200], y=7)["p"].tolist() == [21, 1400]
    assert pipeline.run(x=3, y=7, then=[{"y": 8}], stall_at=range(2, 9)).outputs == {"p": 24}
    stalled = pipeline.sweep(random=1000, back_to_back=50, stall_rate=0.5, release_operands=True)
    assert (stalled["failures"], stalled["throughput"]["operations"]) == (0, 1000)
    assert stalled["throughput"]["cycles"] > 1500


def test_coverage_and_hunting_are_those_of_the_command() -> None:
    assert GCD.cover(random=50, x=range(4)) == command("cover", "gcd", "--random=50", "--x=0..4")
    caught = GCD.hunt(runs=2000, seed=3, threads=1)
    assert caught["slowest"] == command("hunt", "gcd", "--runs=2000", "--seed=3", "--threads=1")["slowest"]


def test_proofs() -> None:
    multiplier = vsim.load("shift_add_multiplier", width=3)
    proof = multiplier.prove(time_limit=60)
    assert (proof["verdict"], proof["cycles"]["max"]) == ("proved", 4)
    rival = vsim.load("nikhilam_multiplier", width=3)
    assert multiplier.equiv(rival, results_only=True)["verdict"] == "proved"
    assert multiplier.equiv(rival)["verdict"] == "failed"


def test_the_other_verbs() -> None:
    assert GCD.stats() == command("stats", "gcd")
    command("export", "gcd", "-o", "gcd.v", "--testbench", "bench.v")
    assert (GCD.verilog(), GCD.verilog_bench()) == (Path("gcd.v").read_text(), Path("bench.v").read_text())
    designs = vsim.compare("shift_add_multiplier", params={"width": [2, 4]}, inputs={"x": range(3)}, all=True)
    assert [(it["runs"], it["cycles"]["max"]) for it in designs] == [(12, 3), (48, 5)]
    command("new", "counter")
    assert vsim.test("counter.ron", update=True)["updated"] == ["cycles.lock"]
    assert vsim.test()["passed"]


def test_an_input_comes_before_an_option_of_its_name() -> None:
    circuit = vsim.load('Circuit(inputs: { "seed": Unsigned(4), "self": Bit }, outputs: { "cycles": "seed + self" })')
    swept = circuit.sweep(random=10, seed=5, seed_=9)["sweep"]
    assert (swept["ranges"]["seed"], swept["seed"]) == ("5", "9")
    table = circuit.batch(seed=[3], self=1)
    assert (table["cycles"][0], table["cycles_"][0]) == (4, 0)


def test_integers_of_any_size() -> None:
    circuit = vsim.load('Circuit(inputs: { "a": Signed(20000) }, outputs: { "b": "-a" })')
    assert circuit.run(a=-(2**19999)).outputs["b"] == 2**19999


def test_a_notebook_has_pictures() -> None:
    assert "│1071" in GCD.run(x=1071, y=462)._repr_html_()
    assert "Cycles in 1,000 runs" in (GCD.sweep(random=1000)._repr_svg_() or "")
    assert "control" in (GCD._repr_svg_() or ""), "this test needs Graphviz"


def test_a_remark_is_a_warning() -> None:
    with pytest.warns(vsim.Warning, match="this is the bundled circuit") as caught:
        vsim.load("circuits/gcd.ron")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: GCD.run(x=1), "`y` needs a value"),
        (lambda: GCD.run(x=1, y=2**16), "65536 is out of range for `y`"),
        (lambda: GCD.run(x=1, y=2.0), "2.0 is not a whole number"),
        (lambda: GCD.run(x=1, y=None), "None is not a whole number"),
        (lambda: GCD.run(x=1, y=[1]), "is not a whole number"),
        (lambda: GCD.run(x=1, y=2, max_cycle=3), "did you mean `max_cycles`"),
        (lambda: GCD.run(x=1, y=2, engine="vector"), "is for sweeps"),
        (lambda: GCD.sweep(), "say which inputs to try"),
        (lambda: GCD.sweep(random=-1), "expected a whole number"),
        (lambda: GCD.sweep(all=True, random=5), "cannot be used with"),
        (lambda: GCD.sweep(all=True, x=range(0, 9, 2)), "a step of 1"),
        (lambda: GCD.sweep(random=5, threads=0), "--threads"),
        (lambda: GCD.sweep(random=10**18, plot="cycles.png"), "should end in .svg"),
        (lambda: GCD.schematic("nowhere"), "nowhere"),
        (lambda: vsim.merge({"runs": math.nan}), "expected"),
        (lambda: vsim.compare(), "no circuit"),
        (lambda: vsim.compare("gcd", params=[8]), "`params` must be a dict"),  # type: ignore[arg-type]
        (lambda: vsim.compare("gcd", params={"width": range(10**30)}), "more than 1,048,576 values"),
        (lambda: vsim.load("gcd", width=range(10**30)), "more than 1,048,576 items"),
    ],
)
def test_bad_input(call: Callable[[], object], words: str) -> None:
    with pytest.raises(vsim.Error, match=words):
        call()


@pytest.mark.parametrize(
    "endless",
    [
        lambda: STUCK.run(x=1, max_cycles=10**18),
        lambda: STUCK.batch(x=np.arange(256), max_cycles=10**18),
        lambda: GCD.sweep(random=10**18),
        lambda: vsim.load("nikhilam_multiplier").prove(only="spec"),
        lambda: STUCK.simulator().step(10**18),
        lambda: STUCK.simulator().step_until("done", 10**18),
    ],
)
def test_ctrl_c_stops_a_long_call_which_lets_other_threads_run(endless: Callable[[], object]) -> None:
    def press() -> None:
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=press).start()
        with pytest.raises(KeyboardInterrupt):
            endless()
    finally:
        signal.signal(signal.SIGINT, before)
