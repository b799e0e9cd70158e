"""Errors and warnings, reworded from the program's flags to Python's keywords."""

from __future__ import annotations

import inspect
import keyword
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from . import _native

COMMANDS = ("plan", "calibrate", "bottle", "place", "backup", "compare", "sensitivity", "weigh",
            "hydraulics", "chlorine", "dose", "select", "drivers")
# Starts the name of a temporary folder, with the files of objects that the caller holds.
STAGING_PREFIX = "cbsp-in-memory-"
FLAGS_OF = {command: _native.flags_of(command) for command in COMMANDS}

_FLAGS = {flag.name: flag for flags in FLAGS_OF.values() for flag in flags}
_PHRASES = {
    " See --help.": "",
    " --json`": "`",
    "(--json names all)": "(the result's `warnings` names all)",
    "cbsp::normalized or ": "",
    "continuous_horizon or ": "",
    "ignore_drift or ": "",
    ", or BestSet,": "",
    ", or in C++ with read_edges": "",
    "configure and build again": "install cbsp again, with pip's --no-cache-dir --force-reinstall",
    "; can be repeated": "; or a list of such",
    "as A,B,C or @FILE. Repeat it to compare placements": "or a list of lists to compare several",
    "takes one placement: give one --at": "takes one placement: give one list as --at",
}
_VALUE = (r'"[^"]*"|[A-Z]+\b|(?:settled|whole|joint|coverage|bulk,wall)\b'
          r"|(?:diameter:)?\d(?:[\w.,]*\w)?%?")
_FLAG = rf"(--[a-z]+(?:-[a-z]+)*)(?: ({_VALUE}))?"
# What stands in quotes is the user's text.
_PARTS = re.compile(rf'"[^"\n]*"|`cbsp ({"|".join(COMMANDS)})(?: {_FLAG})?`|(?<![^\s(]){_FLAG}')


class CbspWarning(UserWarning):
    """Something to know about a result. The message names the cause and any remedy."""


def keyword_of(flag: str) -> str:
    name = flag.lstrip("-").replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


def _argument(flag: str, value: str | None) -> str:
    if value is None or value.isupper():
        return keyword_of(flag) + ("" if _FLAGS[flag].kind or flag == "--json" else "=True")
    bare = re.fullmatch(r'[\d.]+|".*"', value)
    return f"{keyword_of(flag)}=" + (value if bare else f'"{value}"')


def _reword(part: re.Match[str]) -> str:
    command, its_flag, its_value, flag, value = part.groups()
    if command:
        return f"`cbsp.{command}" + (f"({_argument(its_flag, its_value)})`" if its_flag else "`")
    return f"`{_argument(flag, value)}`" if flag in _FLAGS else part[0]


def in_keywords(message: str) -> str:
    """So "try --duration 7d" becomes 'try `duration="7d"`'."""
    for phrase, instead in _PHRASES.items():
        message = message.replace(phrase, instead)
    message = re.sub(rf"[^\s(\"]*{STAGING_PREFIX}\w+", "<in memory>", message)
    return _PARTS.sub(_reword, message)


def warn(messages: Iterable[str]) -> None:
    """The warnings are put down to the nearest caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("cbsp", "contextlib"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(in_keywords(message), CbspWarning, stacklevel=level)


@contextmanager
def reworded(call: _native.Call | None = None) -> Iterator[None]:
    """Rewords the errors of compiled code, and passes on the warnings of its `call`."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        if type(error) in (ValueError, RuntimeError):
            error.args = (in_keywords(str(error)),)
        raise
    finally:
        if call is not None:
            warn(call.take_warnings())
