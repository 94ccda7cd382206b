"""What the verbs return, and how a notebook shows it."""

import html
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vsim import _native


@dataclass(frozen=True)
class Operation:
    """One of the operations of a run that has several."""

    inputs: dict[str, Any]
    outputs: dict[str, Any]
    cycles: int


@dataclass(frozen=True)
class Run:
    """What came of one run. A design that fails raises nothing, but has `failures`."""

    #: Integers; floats for `Fixed` and `Float`; `None` for what is no valid code.
    outputs: dict[str, Any]
    cycles: int
    counters: dict[str, int]
    #: The spec's measures, if the run was one operation.
    measures: dict[str, float]
    failures: list[str]
    #: With `then=`, each operation up to the first that failed. The fields above are then those of the last.
    sequence: list[Operation] = field(repr=False)
    engine: str = field(repr=False, compare=False)
    #: The file that `vcd=` or `fst=` asked for.
    trace: Path | None = field(repr=False, compare=False)
    _draw: Callable[[], str] = field(repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return not self.failures

    def wave(self) -> str:
        """The waveform, as text. Unless the run had `wave=True`, this makes it again."""
        return self._draw()

    def _repr_html_(self) -> str:
        return f'<pre style="line-height: 1.2">{html.escape(self.wave())}\n\n{html.escape(repr(self))}</pre>'


class Summary(dict[str, Any]):
    """The JSON of a command. A notebook shows its histogram of cycles, if it has one."""

    def _repr_svg_(self) -> str | None:
        histogram = (self.get("cycles") or {}).get("histogram")
        if not histogram:
            return None
        counts = [(float(cycles), float(runs)) for cycles, runs in histogram.items()]
        title = f"Cycles in {sum(map(int, histogram.values())):,} runs"
        failed = f", of which {self['failures']:,} failed" if self.get("failures") else ""
        return _native.histogram(title + failed, counts)
