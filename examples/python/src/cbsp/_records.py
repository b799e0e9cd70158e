"""The results: JSON documents with attributes, whose series are NumPy arrays."""

from __future__ import annotations

import copy
import os
import reprlib
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ._commands import Path, warn
from ._native import Call

_SERIES = {"times_s", "demand_m3s", "head_m", "volume_m3", "flow_m3s", "chlorine_mg_l", "age_s",
           "dose_mg_l", "thm_ug_l"}


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity at many places: `pandas.DataFrame(s.values, s.times_s, s.ids)`."""

    values: NDArray[np.float64]
    """A row for each time, and a column for each ID."""
    times_s: NDArray[np.float64]
    ids: list[str]

    def __getitem__(self, id: str) -> NDArray[np.float64]:
        """The column of one ID."""
        if id not in self.ids:
            raise KeyError(id)
        return self.values[:, self.ids.index(id)]

    def __repr__(self) -> str:
        return f"Series({len(self.times_s)} times, ids={reprlib.repr(self.ids)})"


def _wrap(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return Record(value)
    if not isinstance(value, list):
        return value
    if key in _SERIES:
        return np.array(value, dtype=float)
    return [_wrap(key, item) for item in value]


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, dict):
        if "name" in value and "value" in value:
            return f"{value['name']}={_brief(value['value'])}"
        return repr(value["id"]) if "id" in value else "{...}"
    if isinstance(value, list):
        rest = [f"... {len(value)} in all"] if len(value) > 8 else []
        return "[" + ", ".join([_brief(item) for item in value[:8]] + rest) + "]"
    return repr(value)


class Record:
    """A JSON object of the program. Its keys are attributes, and `record["from"]` works too."""

    _headline: ClassVar[tuple[str, ...]] = ()

    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._document:
            raise AttributeError(f"{type(self).__name__} has no attribute {key!r}")
        self.__dict__[key] = self[key]
        return self.__dict__[key]

    def __getitem__(self, key: str) -> Any:
        return _wrap(key, self._document[key])

    def __contains__(self, key: str) -> bool:
        return key in self._document

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._document})

    def __repr__(self) -> str:
        parts = (f"{key}={_brief(self._document[key])}" for key in self._headline or self._document)
        return f"{type(self).__name__}({', '.join(parts)})"

    def to_dict(self) -> dict[str, Any]:
        """What the program prints with --json, as plain Python values."""
        return copy.deepcopy(self._document)


class Timed(Record):
    """A result with series."""

    times_s: NDArray[np.float64]

    def series(self, key: str) -> Series:
        """That quantity, such as "flow_m3s", at all the nodes, links or stations that have it."""
        places = [place for kind in ("nodes", "links", "stations")
                  for place in self._document.get(kind, [])]
        chosen = [place for place in places if key in _SERIES and key in place]
        if not chosen:
            known = sorted({name for place in places for name in place if name in _SERIES})
            raise ValueError(f"there is no series {key!r}. There are: {', '.join(known)}")
        values = np.array([place[key] for place in chosen], dtype=float).T
        return Series(values, self.times_s, [place["id"] for place in chosen])


class Reported(Record):
    """A result with a report."""

    _call: Call | None = None

    def __init__(self, document: dict[str, Any], call: Call) -> None:
        super().__init__(document)
        self._call = call

    def __getstate__(self) -> dict[str, Any]:
        return {"_document": self._document}

    def to_html(self, path: Path | None = None) -> str:
        """The report, as one page with maps and charts. It is also written to `path`, if given.

        A `path` that is an input of the run raises ValueError.
        """
        if self._call is None:
            raise ValueError("a copied or unpickled result has no report: use the original")
        try:
            return self._call.report(None if path is None else os.fsencode(path))
        finally:
            warn(self._call.take_warnings(), stacklevel=2)
