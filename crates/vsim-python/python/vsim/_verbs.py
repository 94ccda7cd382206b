"""The verbs that are not about one circuit."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from vsim import _native
from vsim._arguments import MOST_ITEMS, entries, flags, span, text
from vsim._errors import Error
from vsim._loading import PathLike
from vsim._results import Summary


def test(*paths: PathLike, **options: Any) -> dict[str, Any]:
    """The JSON of `vsim test`: the tests in circuit files, held to their `cycles.lock`."""
    return dict(json.loads(_native.test([*flags(options), "--", *(text("paths", path) for path in paths)])))


# It is no test of the user's, even where `from vsim import test` shows it to pytest.
vars(test)["__test__"] = False


def compare(
    *circuits: PathLike,
    params: Mapping[str, Iterable[Any]] | None = None,
    inputs: Mapping[str, Any] | None = None,
    **options: Any,
) -> list[Summary]:
    """The designs of `vsim compare`. `params` has a list for each parameter, and `inputs` values or ranges."""
    arguments = flags(options)
    for name, values in entries("params", params):
        if isinstance(values, str) or not isinstance(values, Iterable):
            values = [values]
        elif isinstance(values, range) and values[MOST_ITEMS:]:
            raise Error(f"`{name}` has more than {MOST_ITEMS:,} values")
        arguments += [f"--param={name}={text(name, value)}" for value in values]
    for name, value in entries("inputs", inputs):
        arguments.append(f"--set={name}={span(name, value) if isinstance(value, range) else text(name, value)}")
    report = json.loads(_native.compare([text("circuits", circuit) for circuit in circuits], arguments))
    return [Summary(design) for design in report["designs"]]


def merge(*shards: Mapping[str, Any]) -> Summary:
    """The summary of a whole sweep, from those of its shards."""
    try:
        texts = [json.dumps(shard) for shard in shards]
    except (TypeError, ValueError) as cause:
        raise Error(f"a shard is what `sweep` returned, and this is not: {cause}") from None
    return Summary(json.loads(_native.merge(texts)))
