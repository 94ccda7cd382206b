"""What every section works with."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from peers import Peers
from process import Command, run
from report import Report
from timing import Timer


@dataclass(frozen=True)
class Bench:
    vsim: Path
    # The binary of release c8b6109, if loading is to be compared with it.
    released: Path | None
    folder: Path
    peers: Peers
    timer: Timer
    report: Report
    quick: bool
    # If there are any, only the designs with one of these in their names.
    only: tuple[str, ...]
    # The peers to leave out, in lower case.
    without: frozenset[str]

    def wants(self, design: str) -> bool:
        return not self.only or any(text.lower() in design.lower() for text in self.only)

    def scratch(self, name: str) -> Path:
        """An empty folder."""
        folder = self.folder / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        return folder

    def export(self, circuit: Command) -> str:
        """The Verilog of a circuit, which is given with its parameters."""
        file = self.scratch("export") / "exported.v"
        run([self.vsim, "export", *circuit, "-o", file])
        return file.read_text()
