"""Sets a command's options by keyword, and runs it."""

from __future__ import annotations

import difflib
import functools
import inspect
import operator
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, Union, cast

import numpy as np

from ._messages import attended, warnings_of
from ._native import Call, Flag, Value, flags_of
from ._values import is_list, plain, text_of

Path = Union[str, "os.PathLike[str]"]
_Function = TypeVar("_Function", bound=Callable[..., object])

# Each item of these is a value of its own.
_REPEATED = {"only", "quota"}
_UNITS = {"MG_PER_L": "mg/L", "UG_PER_L": "µg/L", "UG_PER_MG": "µg/mg", "PER_DAY": "1/day",
          "M_PER_DAY": "m/day", "M3_PER_S": "m³/s", "CELSIUS": "°C", "KELVIN": "K"}


class _UnknownKeyword(TypeError, ValueError):
    """Python's own error for it, and that of all bad input."""


def checked_seed(seed: int) -> int:
    if not 0 <= operator.index(seed) < 2**64:
        raise ValueError(f"seed is {seed}: it must be from 0 to 2**64 - 1")
    return seed


def _spell(name: str, value: Any) -> str:
    if is_list(value):
        # Quotes keep an ID whole, and keep it from being taken for @FILE.
        items = [_spell(name, item) for item in value]
        return ",".join(f'"{item}"' if set(item) & set(",;@") else item for item in items)
    if plain(value) is None:
        raise ValueError(f"`{name}` holds {value}, which is a missing value")
    return text_of(plain(value))


def text_value(text: Path) -> Value:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError("an argument holds a null character")
    return Value(encoded)


def _values(name: str, value: Any) -> list[Value]:
    if not is_list(value):
        return [value if isinstance(value, Value) else text_value(_spell(name, value))]
    items = list(value)
    if not items and name in ("at", "candidates"):
        raise ValueError(f"{name} is empty: name at least one node")
    apart = name in _REPEATED or all(is_list(item) or isinstance(item, Value) for item in items)
    return [item if isinstance(item, Value) else text_value(_spell(name, item))
            for item in (items if apart else [items])]


def arguments_of(keywords: Mapping[str, object]) -> dict[str, list[Value]]:
    """The values by the name of their flag. None, False and an empty list give no flag."""
    arguments: dict[str, list[Value]] = {}
    for name, value in keywords.items():
        if isinstance(value, (bool, np.bool_)):
            if value:
                arguments[name] = []
        elif value is not None and (values := _values(name, value)):
            arguments[name] = values
    return {name.rstrip("_"): values for name, values in arguments.items()}


def run(call: Call, command: str,
        keywords: Mapping[str, object]) -> tuple[dict[str, Any], list[str]]:
    """The command's JSON document, and its warnings in keywords."""
    arguments = arguments_of(keywords)
    with attended(call):
        document, warnings = call.run(command, arguments)
    return document, list(map(str, warnings_of(warnings)))


def _described(flag: Flag) -> str:
    notes = [f"in {_UNITS[flag.kind]}"] if flag.kind in _UNITS else []
    notes += [f"default: {flag.shown_default}"] if flag.shown_default else []
    text = f"{flag.keyword}: {flag.help}"
    return textwrap.fill(text + (f" ({'; '.join(notes)})" if notes else ""), 96,
                         initial_indent="  ", subsequent_indent="      ")


def command(function: _Function) -> _Function:
    """Ends the docstring with what the command of the function's name says of each keyword, and
    suggests a keyword for one that is misspelt."""
    name = function.__name__
    known = inspect.signature(function).parameters
    flags = {flag.keyword: flag for flag in flags_of(name) if not flag.positional}

    @functools.wraps(function)
    def checked(*arguments: object, **keywords: object) -> object:
        for key in keywords.keys() - known:
            hint = "".join(f" Did you mean `{near}`?"
                           for near in difflib.get_close_matches(key, known, 1))
            raise _UnknownKeyword(f"the keyword `{key}` was not expected by {name}.{hint}")
        return function(*arguments, **keywords)

    lines = [_described(flags[key]) for key in known if key in flags]
    checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
    return cast(_Function, checked)
