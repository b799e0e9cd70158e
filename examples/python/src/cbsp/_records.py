"""The results: JSON documents with attributes, whose series are NumPy arrays."""

from __future__ import annotations

import copy
import os
import reprlib
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from . import _html
from ._commands import Path
from ._messages import attended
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

    def _repr_html_(self) -> str:
        most = _html.MOST_COLUMNS
        rows = ([f"{number:.6g}" for number in (time, *row[:most])]
                for time, row in zip(self.times_s, self.values))
        rest = _html.note(f"The first {most} of {len(self.ids)} IDs") if self.ids[most:] else ""
        return _html.panel(
            "Series", _html.table(["times_s", *self.ids[:most]], rows, len(self.times_s)) + rest)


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
        for key in "id", "name", "station", "value":
            if key in value:
                return _brief(value[key])
        return "{...}"
    if isinstance(value, list):
        rest = [f"... {len(value)} in all"] if len(value) > 8 else []
        return "[" + ", ".join([_brief(item) for item in value[:8]] + rest) + "]"
    return repr(value)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else _brief(value)


def _table_of(key: str, records: list[dict[str, Any]]) -> str:
    """A row for each record, and a column for each of their keys."""
    titles = list(dict.fromkeys(title for record in records for title in record))
    rows = ([_cell(record.get(title)) for title in titles] for record in records)
    return _html.note(key) + _html.table(titles, rows, len(records)) if records else ""


class Record:
    """A JSON object of the program. Its keys are attributes, and `record["from"]` works too."""

    # The keys that sum it up; those of lists that go side by side; and those of lists of records.
    _headline: ClassVar[tuple[str, ...]] = ()
    _columns: ClassVar[tuple[str, ...]] = ()
    _tables: ClassVar[tuple[str, ...]] = ()
    # Keeps the temporary files that the document names.
    _staging: object = None
    _call: Call | None = None
    _warnings: list[str] | None = None

    def __init__(self, document: dict[str, Any], warnings: list[str] | None = None,
                 call: Call | None = None) -> None:
        """The `warnings` are those of the document, in keywords."""
        self._document = document
        self._warnings = warnings
        self._call = call

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._document:
            raise AttributeError(f"{type(self).__name__} has no attribute {key!r}")
        self.__dict__[key] = self[key]
        return self.__dict__[key]

    def __getitem__(self, key: str) -> Any:
        if key == "warnings" and self._warnings is not None:
            return list(self._warnings)
        return _wrap(key, self._document[key])

    def __contains__(self, key: str) -> bool:
        return key in self._document

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._document})

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_call", "_staging")}

    def _summary(self) -> dict[str, Any]:
        return {key: self._document[key] for key in self._headline or self._document if key in self}

    def __repr__(self) -> str:
        parts = (f"{key}={_brief(value)}" for key, value in self._summary().items())
        return f"{type(self).__name__}({', '.join(parts)})"

    def _repr_html_(self) -> str:
        summary = {key: _cell(value) for key, value in self._summary().items()
                   if value is not None and key not in self._columns + self._tables}
        html = _html.table(summary, [summary.values()], 1) if summary else ""
        columns = {key: self._document[key] for key in self._columns if key in self}
        if columns:
            rows = [[_cell(value) for value in row] for row in zip(*columns.values())]
            html += _html.table(columns, rows, len(rows))
        for key in self._tables:
            records = self._document[key]
            html += _table_of(key, records if isinstance(records, list) else [records])
        return _html.panel(type(self).__name__, html)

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

    def _repr_html_(self) -> str:
        page = "" if self._call is None else _html.frame(self._report(None, False, keywords=True))
        return super()._repr_html_() + page

    def to_html(self, path: Path | None = None, *, force: bool = False) -> str:
        """The report, as one page with maps and charts. It is also written to `path`, if given.

        A `path` that is an input of the run raises ValueError. Without `force`, so does any file
        that is not a report of cbsp's.
        """
        return self._report(path, force, keywords=False)

    def _report(self, path: Path | None, force: bool, keywords: bool) -> str:
        if self._call is None:
            raise ValueError("a copied or unpickled result has no report: use the original")
        with attended(self._call):
            return self._call.report(None if path is None else os.fsencode(path), force, keywords)
