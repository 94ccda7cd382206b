"""The simulator."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import vsim

STORE = """Circuit(
    inputs: { "address": Unsigned(3), "data": Array(2, Unsigned(70)), "write": Bit },
    parts: {
        "ram": Ram(type: Array(2, Unsigned(70)), depth: 6, writes: [
            (address: "address", data: "data", enable: "write"),
        ]),
        "squares": Rom(type: Unsigned(8), words: [0, 1, 4, 9]),
        "ticks": Register(type: Signed(8), next: "ticks == 127 ? -128 : min(ticks + 1, 127)"),
    },
    outputs: { "word": "ram[address]", "square": "squares[address]" },
    counters: { "writes": "write" },
)"""

engines = pytest.mark.parametrize("engine", ["auto", "reference", "compiled"])


@engines
def test_it_takes_the_cycles_of_a_run(engine: str) -> None:
    divider = vsim.load("rns_divider")
    sim = divider.simulator(engine=engine)
    sim["x"], sim["y"], sim["start"] = 1212, np.int16(33), np.True_
    sim.step()
    sim["start"] = False
    assert sim["remainder"] == 1212
    assert (sim.step_until("done"), sim.step_until("done"), sim.cycle) == (5, 0, 6)
    assert (sim["q"], sim["r"], sim.counters) == (36, 24, divider.run(x=1212, y=33).counters)
    assert all(name in sim and sim[name] is not None for name in sim.names)


@engines
def test_memories(engine: str) -> None:
    sim, word = vsim.load(STORE).simulator(engine=engine), 3**88
    sim["address"] = 5
    assert sim["word"] == 0
    sim["ram"][5] = word
    assert sim["word"] == word
    sim["address"], sim["data"], sim["write"] = 1, 2**139, 1
    sim.step()
    sim["ram"].load([7, -1], start=2)
    assert list(sim["ram"]) == [0, 2**139, 7, 2**140 - 1, 0, word]
    assert list(sim.memory("squares")) == [0, 1, 4, 9]


@engines
def test_the_state_survives_a_restore_and_each_change_of_formula(engine: str) -> None:
    circuit = vsim.load(STORE)
    sim = circuit.simulator(engine=engine)
    sim["address"], sim["data"], sim["write"], sim["ticks"] = 2, 99, 1, -20
    sim.step(3)
    state = sim.save()
    sim["address"] = 3
    for goal in [*range(-10, 2), 100, -10]:
        sim.step_until(f"ticks == {goal}")
        assert (sim["ticks"], sim.counters["writes"], list(sim["ram"])) == (goal, sim.cycle, [0, 0, 99, 99, 0, 0])
    assert sim.cycle == 10 + 256
    for restored in [sim, circuit.simulator()]:
        restored.restore(state)
        assert (restored.cycle, restored["ticks"], restored["address"], restored.counters) == (3, -17, 2, {"writes": 3})
        assert list(restored["ram"]) == [0, 0, 99, 0, 0, 0]
    sim.reset()
    assert (sim.cycle, sim["ticks"], sim["ram"][2], sim.counters) == (0, 0, 0, {"writes": 0})


def test_a_failure_stops_the_clock() -> None:
    counter = vsim.load("counter")
    sim = counter.simulator()
    sim.step(12_345_678)
    assert sim["count"] == 8
    with pytest.raises(vsim.Failure, match="`count == 11` did not hold within 1000000 cycles"):
        sim.step_until("count == 11")
    sim.reset()
    sim["count"] = 12
    with pytest.raises(vsim.Failure, match=r"the count stays below the period.* count = 12"):
        sim.step(5)
    assert sim.cycle == 0

    sim = counter.simulator(no_assertions=True)
    sim["count"] = 12
    assert sim.step_until("count == 1") == 5


def test_a_trace_is_that_of_the_same_run() -> None:
    counter = vsim.load("counter")
    counter.run(cycles=20_000, vcd="run.vcd")
    with counter.simulator(trace="sim.vcd") as sim:
        sim.step(2)
        sim.step_until("carry")
        sim.step(20_000 - sim.cycle)
        assert not Path("sim.vcd").exists()
    assert Path("sim.vcd").read_text() == Path("run.vcd").read_text()

    counter.simulator(trace=Path("dropped.fst"), signals=["count"]).step()
    assert Path("dropped.fst").stat().st_size > 0


def test_another_thread_may_use_it() -> None:
    sim = vsim.load("counter").simulator()
    thread = threading.Thread(target=sim.step, args=(7,))
    thread.start()
    thread.join()
    assert sim["count"] == 7


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim["tick"], "did you mean `ticks`"),
        (lambda sim: sim[3], "named by a string"),
        (lambda sim: sim.__setitem__("square", 1), "computed from other signals"),
        (lambda sim: sim.__setitem__("address", 8), "8 is out of range for `address`"),
        (lambda sim: sim.__setitem__("address", -1), "out of range"),
        (lambda sim: sim.__setitem__("address", 1.0), "not a whole number"),
        (lambda sim: sim.__setitem__("ram", [1]), "is a memory"),
        (lambda sim: sim["ram"][6], "addresses are 0 to 5"),
        (lambda sim: sim["ram"][-1], "no word -1"),
        (lambda sim: sim["ram"]["0"], "not a whole number"),
        (lambda sim: sim["ram"].load([2**140]), "does not fit"),
        (lambda sim: sim["ram"].load(range(7)), "no word 6"),
        (lambda sim: sim["squares"].load([1]), "is a ROM"),
        (lambda sim: sim.step(-1), "not a number of cycles"),
        (lambda sim: sim.step_until("tick == 1"), "did you mean `ticks`"),
        (lambda sim: sim.step_until(len), "not a formula"),
        (lambda sim: sim.restore(None), "not what `save` gave"),
        (lambda sim: sim.restore(vsim.load("gcd").simulator().save()), "another circuit"),
    ],
)
def test_bad_input_changes_no_signal(call: Callable[[Any], object], words: str) -> None:
    sim = vsim.load(STORE).simulator()
    sim["address"] = 3
    with pytest.raises(vsim.Error, match=words):
        call(sim)
    assert (sim["square"], sim.cycle) == (9, 0)


def test_an_engine_may_compile_on_a_thread_with_a_small_stack() -> None:
    sim = vsim.load("vedic_divider", digits=6).simulator(engine="compiled")
    sim["x"], sim["y"], sim["start"] = 999_999, 7, 1
    before = threading.stack_size(64 << 10)
    try:
        thread = threading.Thread(target=sim.step, args=[200_000])
        thread.start()
    finally:
        threading.stack_size(before)
    thread.join()
    sim.step_until("done")
    assert sim["q"] == 142_857
