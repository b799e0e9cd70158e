"""Frames, series and mappings as the tables that the program reads."""

from __future__ import annotations

import csv
import os
import pathlib
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Any

from ._values import comes_from, is_list, plain, text_of


# The keywords that take a table. Some give each ID one value, which has this title.
TABLES = {"costs": "cost", "districts": "district", "groups": "group", "source_water": "reactants",
          "samples": None, "table": None, "scenarios": None}
_PATHS = ("file", "inp", "network", "source_water")
_TIME = ("time", "date_time", "timestamp", "sample_time", "hour", "time_h", "hours", "elapsed",
         "clock_time", "clock", "time_of_day")
_DATE = ("date", "sample_date")
_Column = tuple[Any, Iterable[Any]]


def is_frame(value: Any) -> bool:
    return comes_from("pandas", value) and hasattr(value, "columns")


def is_keyed(value: Any) -> bool:
    """Whether it is a mapping or a pandas series."""
    return isinstance(value, Mapping) or (
        comes_from("pandas", value) and hasattr(value, "iloc") and not is_frame(value))


def _key(title: Any) -> str:
    """The same for all spellings of a title."""
    return re.sub(r"[\W_]", "", str(title)).lower()


def _find(columns: list[_Column], titles: Iterable[str]) -> list[Iterable[Any]]:
    keys = set(map(_key, titles))
    return [cells for title, cells in columns if _key(title) in keys]


def _titles_for(level: Any, one_value: bool) -> tuple[Any, ...]:
    """Those of the column that a level of the index stands for."""
    kind = level.inferred_type
    dated = kind in ("datetime64", "datetime", "date")
    if (dated or kind in ("timedelta64", "timedelta", "time")) and (
            _key(level.name) not in map(_key, _TIME + _DATE)):
        midnights = dated and not any(re.search(" (?!00:00:00)", str(time)) for time in level)
        return _DATE if midnights else _TIME
    if level.name is not None:
        return (level.name,)
    # Row numbers look like IDs, so whole numbers count only where a series would do.
    return ("",) if kind != "integer" or one_value else ()


def _columns_of(frame: Any, by_id: bool) -> list[_Column]:
    """With the levels of the index that say what no column does. The program takes a first column
    without a title for the IDs, if no other has them."""
    columns = [(title, column.array) for title, column in frame.items()]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        titles = _titles_for(level, by_id and frame.shape[1] == 1)
        if titles and not _find(columns, titles):
            columns.insert(len(columns) if titles[0] != "" else 0, (titles[0], level.array))
    # Without a date, a span of time is no time of day.
    dated = bool(_find(columns, _DATE))
    return [("time_h" if not dated and _key(title) in ("time", "hour")
             and any(isinstance(plain(cell), timedelta) for cell in cells) else title, cells)
            for title, cells in columns]


def _cell(value: Any) -> str:
    value = plain(value)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        if seconds < 0:  # Only decimal hours take a sign.
            return str(seconds / 3600)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if is_list(value):  # With the blank, two numbers cannot pass for one.
        return ", ".join(map(_cell, value))
    return "" if value is None else text_of(value)


def _path_cell(value: Any) -> str:
    """The program would start a relative path at the table's folder, which is a temporary one."""
    path = _cell(value).strip()
    return path and os.path.join(os.getcwd(), path)


def write_table(path: pathlib.Path, name: str, table: Any,
                file_of: Callable[[str, Any], Any]) -> None:
    """For the keyword `name`. `file_of` is for an object in a cell that is to name a file."""
    value = TABLES[name]
    columns: list[_Column]
    if is_frame(table):
        columns = _columns_of(table, bool(value))
    elif is_keyed(table) and value:
        values = table.values() if isinstance(table, Mapping) else table.array
        columns = [("", table.keys()), (value, values)]
    elif hasattr(table, "to_frame"):
        columns = _columns_of(table.to_frame(), False)
    else:
        raise ValueError(f"`{name}` is a {type(table).__name__}: give a pandas frame or a path"
                         + (", or a dict by ID" if value else ""))
    paths = {_key(title): title for title in _PATHS if name == "scenarios"}
    texts = [[_cell(title), *(_path_cell(file_of(paths[_key(title)], cell)) for cell in cells)]
             if _key(title) in paths else [_cell(title), *map(_cell, cells)]
             for title, cells in columns]
    with open(path, "w", encoding="utf-8", errors="surrogateescape", newline="") as file:
        csv.writer(file).writerows(zip(*texts))


def costs_by_item(frame: Any) -> Any:
    """The series of a frame's costs. Its items are in a column, or else are its index."""
    columns = list(frame.items())
    items: list[Any] = _find(columns, ["item", "node", "id", "node_id"])
    others = [(title, cells) for title, cells in columns if not any(cells is own for own in items)]
    costs: list[Any] = _find(others, ["cost", "price"]) or [cells for _, cells in others]
    if len(costs) != 1 or len(items) > 1:
        raise ValueError(f"costs has the columns {list(frame.columns)}: it needs one named cost, "
                         "and its items as the index or in one named item")
    return costs[0].set_axis(items[0].array) if items else costs[0]
