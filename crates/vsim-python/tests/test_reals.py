"""`Fixed` and `Float` ports take and give floats."""

import math

import numpy as np
import pytest

import vsim


def wire(kind: str) -> vsim.Circuit:
    return vsim.load(f'Circuit(inputs: {{ "a": {kind} }}, outputs: {{ "b": "a" }})')


def test_a_divider_of_halves_agrees_with_numpy() -> None:
    x, y = np.random.default_rng(1).integers(0, 2**16, (2, 50_000), np.uint16).view(np.float16)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(vsim.load("float_divider").batch(x=x, y=y)["q"], x / y)


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("Float(5, 10)", [1.5, -0.0, 2049.0, 1e9], [1.5, -0.0, 2048.0, math.inf]),
        ("Float(8, 7)", [3, 257.0, -math.inf, "0x3fc0"], [3.0, 256.0, -math.inf, 1.5]),
        ("Float(15, 112)", [0.1, 5e-324], [0.1, 5e-324]),
        ("Fixed(4, 2)", [-8, 7.75, 0.375, 0.3], [-8.0, 7.75, 0.5, 0.25]),
    ],
)
def test_each_way_in_rounds_alike(kind: str, given: list[float | str], expected: list[float]) -> None:
    circuit = wire(kind)
    sim, poked = circuit.simulator(), []
    for value in given:
        sim["a"] = value
        poked.append(sim["b"])
    for found in [poked, [circuit.run(a=value).outputs["b"] for value in given], circuit.batch(a=given)["b"].tolist()]:
        assert list(map(repr, found)) == list(map(repr, expected))


def test_measures_agree_with_numpy() -> None:
    circuit = vsim.load("""Circuit(
        inputs: { "x": UnsignedFixed(1, 8) },
        outputs: { "y": "floor(x, 3)" },
        spec: (measures: { "error": "y - sin(x)", "log": "log(x)" }),
    )""")
    x = np.arange(512) / 256
    error = np.floor(x * 8) / 8 - np.sin(x)
    assert circuit.run(x=x[77]).measures == pytest.approx({"error": error[77], "log": math.log(x[77])})
    assert circuit.run(x=0).measures["log"] == -math.inf

    measures = circuit.sweep(all=True, csv="rows.csv")["measures"]
    figures = [measures["error"][key] for key in ["min", "mean", "max"]]
    assert figures == pytest.approx([error.min(), error.mean(), error.max()])
    assert measures["log"]["not_finite"] == 1
    assert np.genfromtxt("rows.csv", delimiter=",", names=True)["error"] == pytest.approx(error)
    with pytest.warns(vsim.Warning, match="only 512 combinations"):
        assert circuit.hunt(runs=20_000)["maxima"]["error"]["max"] == pytest.approx(abs(error).max())


@pytest.mark.parametrize("value", [8.0, math.nan, 1j, "one"])
def test_what_a_fixed_port_cannot_take(value: object) -> None:
    with pytest.raises(vsim.Error, match="`a`"):
        wire("Fixed(4, 2)").run(a=value)
