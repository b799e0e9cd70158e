"""Turns keywords into the program's flags, and runs a command."""

from __future__ import annotations

import difflib
import functools
import inspect
import json
import operator
import os
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar, Union, cast

import numpy as np

from ._messages import FLAGS_OF, in_keywords, keyword_of, reworded
from ._native import Call, FlagHelp
from ._values import is_list, plain, text_of

Path = Union[str, "os.PathLike[str]"]
_Function = TypeVar("_Function", bound=Callable[..., object])

# Each item of these is a flag of its own.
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


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.rstrip("_").replace("_", "-")
    if isinstance(value, (bool, np.bool_)):
        yield from [flag] if value else []
    elif is_list(value):
        items = list(value)
        if not items and name in ("at", "candidates"):
            raise ValueError(f"{name} is empty: name at least one node")
        for item in items if name in _REPEATED or all(map(is_list, items)) else [items]:
            yield from (flag, _spell(name, item))
    elif value is not None:
        yield from (flag, _spell(name, value))


def run(call: Call, command: str, files: Iterable[Path],
        keywords: Mapping[str, object]) -> dict[str, Any]:
    """The command's JSON document."""
    words = [command, "--json"]
    for name, value in keywords.items():
        words += _flags(name, value)
    for path in map(os.fsdecode, files):
        words.append(os.path.join(".", path) if path.startswith("-") else path)
    if any("\0" in word for word in words):
        raise ValueError("an argument holds a null character")
    with reworded(call):
        text = call.run([os.fsencode(word) for word in words])
    document: dict[str, Any] = json.loads(text)
    return document


def _described(flag: FlagHelp) -> str:
    notes = [f"in {_UNITS[flag.kind]}"] if flag.kind in _UNITS else []
    notes += [f"default: {flag.shown_default}"] if flag.shown_default else []
    text = f"{keyword_of(flag.name)}: {in_keywords(flag.help)}"
    return textwrap.fill(text + (f" ({'; '.join(notes)})" if notes else ""), 96,
                         initial_indent="  ", subsequent_indent="      ")


def command(function: _Function) -> _Function:
    """Ends the docstring with what the command of the function's name says of each keyword, and
    suggests a keyword for one that is misspelt."""
    name = function.__name__
    known = inspect.signature(function).parameters
    flags = {keyword_of(flag.name): flag for flag in FLAGS_OF[name]}

    @functools.wraps(function)
    def checked(*arguments: object, **given: object) -> object:
        # The flags' own spellings work too, and every result is JSON.
        keywords = {keyword_of(key): value for key, value in given.items() if key != "json"}
        for key in keywords.keys() - known:
            hint = "".join(f" Did you mean `{near}`?"
                           for near in difflib.get_close_matches(key, known, 1))
            raise _UnknownKeyword(f"the keyword `{key}` was not expected by {name}.{hint}")
        return function(*arguments, **keywords)

    lines = [_described(flags[key]) for key in known if key in flags]
    checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
    return cast(_Function, checked)
