"""`batch`, against NumPy's arithmetic and Python's."""

import math
import random
from typing import Any

import numpy as np
import pytest

import vsim

DIVIDER = vsim.load("rns_divider")


@pytest.mark.parametrize("engine", ["reference", "compiled", "vector"])
@pytest.mark.parametrize("threads", [1, 3])
def test_every_row_is_its_own_run(engine: str, threads: int) -> None:
    x, y = np.random.default_rng(1).integers(1, 2310, (2, 50 if engine == "reference" else 10_001))
    table = DIVIDER.batch(x=x, y=y, engine=engine, threads=threads)
    assert (table["q"] == x // y).all() and (table["r"] == x % y).all() and table["passed"].all()
    last = DIVIDER.run(x=x[-1], y=y[-1])
    assert (table["cycles"][-1], table["iterations"][-1]) == (last.cycles, last.counters["iterations"])


@pytest.mark.parametrize("width", [1, 7, 63, 64, 65, 128, 200])
@pytest.mark.parametrize("kind", ["Unsigned", "Signed"])
def test_each_width_and_sign(kind: str, width: int) -> None:
    text = f'Circuit(inputs: {{ "a": {kind}({width}) }}, outputs: {{ "same": "a", "less": "a - 1" }})'
    circuit = vsim.load(text)
    low, high = (-(2 ** (width - 1)), 2 ** (width - 1) - 1) if kind == "Signed" else (0, 2**width - 1)
    values = [low, high, 0, *(random.Random(seed).randint(low, high) for seed in range(20))]
    small = np.array([max(low, -5), 0, min(high, 5)])
    givens: list[Any] = [values, small, small[1:].astype(np.uint8), high]
    for given in givens:
        table, expected = circuit.batch(a=given), np.atleast_1d(np.array(given, object)).tolist()
        assert table["same"].tolist() == expected
        assert table["less"].tolist() == [value - 1 for value in expected]


def test_any_layout_of_an_array() -> None:
    numbers = np.arange(1, 41)
    misaligned = np.frombuffer(b"\0" + numbers.tobytes(), np.int64, offset=1)
    arrays: list[Any] = [numbers[::-2], numbers.astype(">u2"), misaligned, numbers > 20, range(1, 5), (3, 4), []]
    for x in arrays:
        assert DIVIDER.batch(x=x, y=3)["q"].tolist() == [int(value) // 3 for value in x]


def test_decimal_digits_and_codes_that_are_invalid() -> None:
    x = [10**38 - 1, 10**20, 7]
    assert vsim.load("vedic_divider").batch(x=x, y=37)["q"].tolist() == [value // 37 for value in x]
    digit = vsim.load('Circuit(inputs: { "a": Unsigned(4) }, outputs: { "d": Wire(type: Bcd(1), value: "[a]") })')
    assert digit.batch(a=[9, 10])["d"].tolist() == [9, -1]
    assert digit.run(a=10).outputs["d"] is None


@pytest.mark.parametrize(
    "moduli", [[2], [3, 5], [29, 31, 43, 47, 53, 55, 59, 61, 63], [2**21 - 1, 2**21], [2**32 - 1, 2**32]]
)
def test_residues(moduli: list[int]) -> None:
    circuit = vsim.load(f'Circuit(inputs: {{ "a": Residues({moduli}) }}, outputs: {{ "b": "a" }})')
    most = math.prod(moduli) - 1
    a = [0, 1, most, *(random.Random(seed).randint(0, most) for seed in range(500))]
    assert circuit.batch(a=a)["b"].tolist() == a


@pytest.mark.parametrize("engine", ["reference", "compiled", "vector"])
@pytest.mark.parametrize(
    ("kind", "count"),
    [
        *((f"Bcd({digits})", 10**digits) for digits in [1, 4, 16, 17, 38]),
        ("Residues([11, 13, 15, 19, 23, 29, 31])", 842691135),
        ("Residues([4093, 4096, 4091, 4079, 4073, 15])", 4093 * 4096 * 4091 * 4079 * 4073 * 15),
        (f'Residues([3, "{2**70}", 8191])', 3 * 2**70 * 8191),
        ("Array(3, Signed(5))", 2**15),
        ("Array(3, Unsigned(50))", 2**150),
    ],
)
def test_each_port_of_several_elements(kind: str, count: int, engine: str) -> None:
    circuit = vsim.load(f'Circuit(inputs: {{ "a": {kind} }}, outputs: {{ "b": "a", "after": "a == a" }})')
    a = [0, 1, count - 1, *(random.Random(seed).randrange(count) for seed in range(100))]
    table = circuit.batch(a=a, engine=engine)
    assert table["b"].tolist() == a and table["after"].all()


def test_a_residue_that_is_too_large() -> None:
    text = 'Circuit(inputs: { "a": Unsigned(2) }, outputs: { "b": Wire(type: Residues([3, 5]), value: "[a, 2]") })'
    assert vsim.load(text).batch(a=range(4))["b"].tolist() == [12, 7, 2, -1]


def test_rows_that_fail_are_marked() -> None:
    ports = 'inputs: { "a": Unsigned(2), "b": Unsigned(2) }, defaults: { "b": 1 }'
    wrong = vsim.load(f'Circuit({ports}, outputs: {{ "s": "a | b" }}, spec: (outputs: {{ "s": "a + b" }}))')
    assert wrong.batch(a=range(4))["passed"].tolist() == [True, False, True, False]
    assert DIVIDER.batch(x=[0, 2309], y=1, max_cycles=4)["passed"].tolist() == [True, False]


def test_the_precondition() -> None:
    y = np.ones(9000, int)
    y[[5000, 8000]] = 0
    with pytest.raises(vsim.Error, match="row 5000 is outside the circuit's precondition"):
        DIVIDER.batch(x=6, y=y)
    table = DIVIDER.batch(x=6, y=y, force=True)
    assert (table["div_by_zero"] == (y == 0)).all() and (table["q"][y == 1] == 6).all() and table["passed"].all()


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"x": [1, 2], "y": [1, 2, 3]}, "`x` has 2, `y` has 3"),
        ({"x": [[1, 2]], "y": 1}, "shape"),
        ({"x": [[1], [2, 3]], "y": 1}, "not a whole number"),
        ({"x": np.array([1.0]), "y": 1}, "cannot take an array of float64"),
        ({"x": [1, 2.5], "y": 1}, "2.5 is not a whole number"),
        ({"x": [1, None], "y": 1}, "None is not a whole number"),
        ({"x": {1, 2}, "y": 1}, "not a whole number"),
        ({"x": np.ma.array([1, 2], mask=[False, True]), "y": 1}, "masked"),
        ({"x": [1, 2310], "y": 1}, "2310, in row 1, is out of range for the input `x`"),
        ({"x": np.arange(10**5) // 30, "y": 1}, "2310, in row 69300, is out of range"),
        ({"x": [1, -1], "y": 1}, "-1, in row 1, is out of range"),
        ({"x": np.array([2**64 - 1], np.uint64), "y": 1}, "out of range"),
        ({"x": [2**100], "y": 1}, "out of range"),
        ({"x": [1]}, "`y` needs a value"),
        ({"x": [1], "yy": np.ones(1, int)}, "did you mean `y`"),
        ({"x": 1, "y": 1, "cycles": 3}, "decides how many cycles"),
    ],
)
def test_bad_input(inputs: dict[str, Any], words: str) -> None:
    with pytest.raises(vsim.Error, match=words):
        DIVIDER.batch(**inputs)
