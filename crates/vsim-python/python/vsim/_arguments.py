"""Keywords as the flags of the command, so that the library has one parser for both."""

import os
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral
from typing import Any

from vsim._errors import Error
from vsim._native import Port

# A list goes to the library as text, and a `range` can stand for more of that than there is memory.
MOST_ITEMS = 1 << 20


def text(name: str, value: Any) -> str:
    """A parameter's or an option's value, as the command takes it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        spelled = os.fsdecode(value)
        if not spelled.isascii() and any("\ud800" <= character <= "\udfff" for character in spelled):
            raise Error(f"the value of `{name}` is not valid Unicode")
        return spelled
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, int):
        # Python refuses to print a very long integer, but not a Decimal.
        return str(Decimal(value))
    if isinstance(value, list | tuple | range):
        if value[MOST_ITEMS:]:
            raise Error(f"`{name}` has more than {MOST_ITEMS:,} items")
        return f"[{','.join(text(name, item) for item in value)}]"
    raise Error(f"`{name}` cannot be {value!r:.80}, which is a {type(value).__name__}")


def entries(name: str, value: Mapping[str, Any] | None) -> list[tuple[str, Any]]:
    """Those of an argument that is a dict, or is left out."""
    if not isinstance(value, Mapping | None):
        raise Error(f"`{name}` must be a dict, and {value!r:.80} is a {type(value).__name__}")
    return list((value or {}).items())


def span(name: str, values: range) -> str:
    if values.step != 1:
        raise Error(f"the range of `{name}` must have a step of 1")
    return f"{text(name, values.start)}..={text(name, values.stop - 1)}"


def setting(port: Port, value: Any) -> str:
    """The value of an input, or its range."""
    if isinstance(value, range):
        if port.is_real:
            raise Error(f'`{port.name}` is {port.type}, so write its range as text, such as "1..2.5"')
        return span(port.name, value)
    return text(port.name, value) if isinstance(value, str) else port.show(value)


def option(keyword: str, value: Any, ports: Mapping[str, Port]) -> list[str]:
    """`None` and `False` leave it out. A list of numbers is one value, and any other list repeats the flag."""
    flag = f"--{keyword.strip('_').replace('_', '-') or keyword}"
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, range):
        return [f"{flag}={span(keyword, value)}"]
    if isinstance(value, Mapping):
        pairs = (
            f"{name}={setting(ports[name], it) if name in ports else text(name, it)}" for name, it in value.items()
        )
        return [f"{flag}={','.join(pairs)}"]
    if not isinstance(value, list | tuple):
        return [f"{flag}={text(keyword, value)}"]
    if value and all(isinstance(item, Integral) for item in value):
        return [f"{flag}={text(keyword, value)[1:-1]}"]
    return [argument for item in value for argument in option(keyword, item, ports)]


def flags(keywords: Mapping[str, Any], ports: Mapping[str, Port] | None = None) -> list[str]:
    """A keyword that names a port sets it. The option of that name is then spelt with `_` at its end."""
    arguments = []
    for keyword, value in keywords.items():
        if ports and keyword in ports:
            arguments.append(f"--set={keyword}={setting(ports[keyword], value)}")
        else:
            arguments += option(keyword, value, ports or {})
    return arguments
