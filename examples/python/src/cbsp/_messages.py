"""Passes on the errors and warnings of compiled code."""

from __future__ import annotations

import inspect
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from . import _native

# Starts the name of a temporary folder, with the files of objects that the caller holds.
STAGING_PREFIX = "cbsp-in-memory-"


class CbspWarning(UserWarning):
    """Something to know about a result. The message names the cause and any remedy."""

    code: str
    """Names the cause, as in "negative_pressure"."""
    severity: Literal["minor", "major"]
    """A minor one is about a flaw of the input that leaves the results as they are."""
    subjects: list[str]
    """The IDs, scenarios and places in files that it is about."""
    options: list[str]
    """The keywords that it names."""

    def __init__(self, message: str = "", code: str = "",
                 severity: Literal["minor", "major"] = "major", subjects: Iterable[str] = (),
                 options: Iterable[str] = ()) -> None:
        super().__init__(_without_staging(message))
        self.code = code
        self.severity = severity
        self.subjects = list(map(_without_staging, subjects))
        self.options = list(options)


def _without_staging(text: str) -> str:
    """The caller knows nothing of the temporary folders."""
    if STAGING_PREFIX not in text:
        return text
    first, *others = text.split(os.path.join(tempfile.gettempdir(), STAGING_PREFIX))
    return first + "".join(f"<in memory>{os.sep}{rest.partition(os.sep)[2]}" for rest in others)


def warnings_of(found: Iterable[_native._Warning]) -> list[CbspWarning]:
    return [CbspWarning(*parts) for parts in found]


def warn(given: Iterable[CbspWarning]) -> None:
    """The warnings are put down to the nearest caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("cbsp", "contextlib"):
        frame, level = frame.f_back, level + 1
    for warning in given:
        warnings.warn(warning, stacklevel=level)


@contextmanager
def attended(call: _native.Call) -> Iterator[None]:
    """Passes on the warnings of the call, also if it fails."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        if type(error) in (ValueError, RuntimeError):
            error.args = (_without_staging(str(error)),)
        raise
    finally:
        warn(warnings_of(call.take_warnings()))
