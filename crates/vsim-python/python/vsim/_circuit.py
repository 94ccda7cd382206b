"""A circuit, and all that can be asked of it."""

import json
import shutil
import subprocess
import warnings
from typing import TYPE_CHECKING, Any

from vsim._arguments import flags, text
from vsim._errors import Error, Warning
from vsim._native import Model, Simulator
from vsim._results import Operation, Run, Summary

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Circuit:
    """A circuit with its parameters fixed. `vsim.load` makes one.

    The keywords of a verb are the circuit's inputs, and the flags of its command with `_` for `-`: `max_cycles=100`,
    `all=True`. If an input has the name of a flag, the flag is spelt with `_` at its end.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.name = model.name
        #: The value that each parameter took, as text.
        self.params = dict(model.params)
        #: The operands and the results, without the ports of the protocol.
        self.inputs = {port.name: port for port in model.inputs}
        self.outputs = {port.name: port for port in model.outputs}

    def run(self, /, **keywords: Any) -> Run:
        """One run, checked against the spec. It writes a trace only for `vcd=` or `fst=`.

        `then=[{"x": 3}, ...]` adds operations with no reset before them. An input that is left out keeps its value.
        """
        arguments = flags(keywords, self.inputs)
        fields = self._model.run(arguments)
        drawing = fields.pop("drawing")

        def draw() -> str:
            same_run = [it for it in arguments if it.split("=")[0] not in ("--vcd", "--fst", "--wave", "--raw")]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", Warning)
                return drawing or self._model.run([*same_run, "--wave"])["drawing"] or ""

        sequence = [Operation(*operation) for operation in fields.pop("sequence")]
        return Run(**fields, sequence=sequence, _draw=draw)

    def batch(self, /, **keywords: Any) -> "dict[str, NDArray[Any]]":
        """A run for each row of the inputs, which are arrays, lists or single values.

        The result has an array for each of those, for each output, for `cycles`, for each counter, and for `passed`.
        The options are `cycles`, `max_cycles`, `force`, `threads` and `engine`.
        """
        from vsim._batch import batch

        return batch(self._model, keywords)

    def simulator(self, /, **options: Any) -> Simulator:
        """The circuit in cycle 0, to step, peek and poke. Options: `trace`, `signals`, `no_assertions`, `engine`."""
        return self._model.simulator(flags(options))

    def sweep(self, /, **keywords: Any) -> Summary:
        """The JSON of `vsim sweep`. Say `all=True`, `random=N` or `vectors=PATH`. An input may take a `range`.

        `csv=PATH` and `plot=PATH` write those files.
        """
        return Summary(json.loads(self._model.sweep(flags(keywords, self.inputs))))

    def cover(self, /, **keywords: Any) -> Summary:
        """The JSON of `vsim cover`: what a sweep reached, and what it missed."""
        return Summary(json.loads(self._model.cover(flags(keywords, self.inputs))))

    def hunt(self, /, **keywords: Any) -> Summary:
        """The JSON of `vsim hunt`: a search for a failure, and for the slowest run."""
        return Summary(json.loads(self._model.hunt(flags(keywords, self.inputs))))

    def prove(self, /, **keywords: Any) -> Summary:
        """The JSON of `vsim prove`. Its `verdict` is `proved`, `failed` or `unknown`."""
        return Summary(json.loads(self._model.prove(flags(keywords, self.inputs))))

    def equiv(self, other: "Circuit", /, **keywords: Any) -> Summary:
        """The JSON of `vsim equiv`, for this circuit and `other`."""
        if not isinstance(other, Circuit):
            raise Error(f"`equiv` takes a circuit that `load` has made, and not {other!r:.80}")
        return Summary(json.loads(self._model.equiv(other._model, flags(keywords, self.inputs))))

    def stats(self) -> dict[str, Any]:
        """The JSON of `vsim stats`: gates, depth, and bits of registers and memories."""
        return dict(json.loads(self._model.stats()))

    def verilog(self) -> str:
        """The module that `vsim export` writes."""
        return self._model.verilog()

    def verilog_bench(self) -> str:
        """What `vsim export --testbench` writes: a self-checking bench of the circuit's cases."""
        return self._model.verilog_bench()

    def schematic(self, instance: str = "", format: str = "dot") -> str:
        """The block diagram of the top or of an instance: as `dot`, or through Graphviz as `svg`."""
        dot = self._model.schematic(text("instance", instance))
        if format == "dot":
            return dot
        if format != "svg" or not shutil.which("dot"):
            raise Error("a schematic is `dot`, or `svg` where Graphviz is installed")
        drawn = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, encoding="utf-8", check=False)
        if drawn.returncode:
            raise Error(f"Graphviz's `dot` failed: {drawn.stderr.strip()}")
        return drawn.stdout

    def __repr__(self) -> str:
        inputs, outputs = (
            ", ".join(f"{it.name}: {it.type}" for it in ports.values()) for ports in [self.inputs, self.outputs]
        )
        return f"<vsim.Circuit {self.name}({inputs}) -> ({outputs})>"

    def _repr_svg_(self) -> str | None:
        # With no Graphviz, or too much to draw, a notebook shows the text instead.
        try:
            return self.schematic(format="svg")
        except Error:
            return None
