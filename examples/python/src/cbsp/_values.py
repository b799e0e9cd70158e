"""Single values of Python, NumPy and pandas, as the texts that the program reads."""

from __future__ import annotations

import os
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np


def comes_from(package: str, value: object) -> bool:
    """Tells without importing the package."""
    return any(kind.__module__.split(".")[0] == package for kind in type(value).__mro__)


def is_list(value: object) -> bool:
    return (isinstance(value, Iterable) and not isinstance(value, (str, bytes))
            and getattr(value, "ndim", 1) != 0)


def is_whole_float(value: Any) -> bool:
    """As pandas makes of an ID in a column with a gap. One that may have lost digits is not."""
    return isinstance(value, (float, np.floating)) and bool(
        float(value).is_integer() and abs(np.spacing(value)) <= 1)


def plain(value: Any) -> Any:
    """NumPy's times become Python's, a whole float an int, and NaN, NaT and pandas.NA None."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, (np.datetime64, np.timedelta64)):
        unit = np.datetime_data(value.dtype)[0]
        if unit in ("ns", "ps", "fs", "as"):  # Python's times cannot hold these.
            value = value.astype(value.dtype.kind + "8[us]")
        if isinstance(value.item(), int):
            raise ValueError(f"{value!r} is no clear time: give it in days, hours or seconds")
        return value.item()
    if value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType") or (
            isinstance(value, (float, np.floating)) and np.isnan(value)):
        return None
    return int(value) if is_whole_float(value) else value


def text_of(value: Any) -> str:
    """Of a `plain` value. A date keeps its zone, and a span of time is in seconds."""
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    return f"{value.total_seconds()}s" if isinstance(value, timedelta) else str(value)
