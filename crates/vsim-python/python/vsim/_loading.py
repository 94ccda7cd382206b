"""From a name, a text or Verilog to a circuit."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vsim import _native
from vsim._arguments import entries, flags, text
from vsim._circuit import Circuit
from vsim._errors import Error, warn

PathLike = str | os.PathLike[str]


def bundled() -> list[str]:
    """The names of the circuits that come with vsim."""
    return sorted(_native.bundled())


def load(source: PathLike, /, **params: Any) -> Circuit:
    """A circuit file, a bundled circuit, the text of a circuit, or a Verilog file, with these parameters."""
    if not isinstance(source, str | os.PathLike):
        raise Error(f"a circuit is a path, a name or a text, and {source!r:.80} is a {type(source).__name__}")
    name = text("source", source)
    settings = [(key, text(key, value)) for key, value in params.items()]
    if (
        isinstance(source, str)
        and ("\n" in source or re.match(r"\s*(Circuit\s*)?\(", source))
        and not os.path.exists(source)
    ):
        return Circuit(_native.Model("circuit.ron", name, settings))
    if name.endswith((".v", ".sv", ".json")):
        return load_verilog(name, params=params)
    return Circuit(_native.Model(name, None, settings))


def load_verilog(
    *files: PathLike, params: Mapping[str, Any] | None = None, wrapper: bool = False, **options: Any
) -> Circuit:
    """Verilog, through `vsim import`, whose flags are the options: `top="cpu"`, `define=["FAST"]`, `include=["rtl"]`.

    With `wrapper`, the circuit is the one that drives the module's reset and has its protocol, for `run` and `batch`.
    """
    sources = [text("files", file) for file in files]
    if settings := entries("params", params):
        # The command wants to be told whose parameters they are.
        options["top"] = options.get("top") or _import(sources, options, wrapper)[0]["module"]
        options["param"] = [f"{name}={text(name, value)}" for name, value in settings]
    report, circuit = _import(sources, options, wrapper)
    for note in report["notes"]:
        warn(note)
    return circuit


def _import(sources: list[str], options: Mapping[str, Any], wrapper: bool) -> tuple[dict[str, Any], Circuit]:
    """In a process of its own, as Yosys is, so that Ctrl-C ends both."""
    with tempfile.TemporaryDirectory() as folder:
        stem = re.sub(r"\W", "_", str(options.get("top") or Path(sources[0] if sources else "top").stem))
        core = Path(folder, f"{stem}_core.ron" if wrapper else f"{stem}.ron")
        top = Path(folder, f"{stem}.ron")
        arguments = flags({**options, "output": core, "wrapper": top if wrapper else None, "json": True})
        # Not `-m vsim`, which would run any vsim.py in the current folder.
        script = f"import sys; sys.path[0] = {str(Path(__file__).parents[1])!r}; "
        script += "from vsim.__main__ import main; sys.exit(main())"
        command = [sys.executable, "-c", script, "import", *arguments, "--", *sources]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
        report = json.loads(done.stdout or "{}")
        if done.returncode:
            place = report.get("error") or {}
            message = done.stderr.strip().removeprefix("error: ")
            raise Error(message, place.get("file"), place.get("line"), place.get("column"))
        return report, Circuit(_native.Model(top, None, []))
