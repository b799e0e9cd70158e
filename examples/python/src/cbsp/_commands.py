"""Turns keywords into the program's flags, and runs a command."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any, Union

import numpy as np

from ._native import Call

Path = Union[str, "os.PathLike[str]"]

# Each item of these is a flag of its own.
_REPEATED = {"only", "quota"}


class CbspWarning(UserWarning):
    """A result may mislead. The message names the cause and the remedy."""


def warn(messages: Iterable[str], stacklevel: int) -> None:
    """`stacklevel` counts from this function's caller."""
    for message in messages:
        warnings.warn(message, CbspWarning, stacklevel=stacklevel + 1)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def _spell(value: Any) -> str:
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds()}s"
    if is_list(value):
        # Quotes keep an ID whole, and keep it from being taken for @FILE.
        items = map(_spell, value)
        return ",".join(f'"{item}"' if set(item) & set(",;@") else item for item in items)
    return str(value)


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, (bool, np.bool_)):
        yield from [flag] if value else []
    elif is_list(value):
        items = list(value)
        if not items and name in ("at", "candidates"):
            raise ValueError(f"{name} is empty: name at least one node")
        for item in items if name in _REPEATED or all(map(is_list, items)) else [items]:
            yield from (flag, _spell(item))
    elif value is not None:
        yield from (flag, _spell(value))


def run(call: Call, command: str, files: Iterable[Path],
        keywords: Mapping[str, object]) -> dict[str, Any]:
    """The command's JSON document. Its warnings are put down to the caller's caller."""
    words = [command, "--json"]
    for name, value in keywords.items():
        words += _flags(name, value)
    for path in map(os.fsdecode, files):
        words.append(os.path.join(".", path) if path.startswith("-") else path)
    if any("\0" in word for word in words):
        raise ValueError("an argument holds a null character")
    try:
        document: dict[str, Any] = json.loads(call.run([os.fsencode(word) for word in words]))
    finally:
        warn(call.take_warnings(), stacklevel=3)
    return document
