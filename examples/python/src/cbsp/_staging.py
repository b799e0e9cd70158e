"""Writes objects that the caller holds into temporary files, for the commands that read files."""

from __future__ import annotations

import json
import pathlib
import shutil
import tempfile
import weakref
from typing import Any, Protocol

from ._messages import STAGING_PREFIX, CbspWarning
from ._records import Record
from ._tables import TABLES, is_frame, write_table
from ._values import comes_from, is_list
from ._wntr_faults import check_model
from ._wntr_file import write_model


class WaterNetworkModel(Protocol):
    """WNTR's."""

    @property
    def junction_name_list(self) -> list[str]: ...


class DataFrame(Protocol):
    """pandas's, or its Series."""

    @property
    def to_csv(self) -> Any: ...


class Staging:
    """Its files last as long as it does."""

    def __init__(self, flows_only: bool) -> None:
        self._flows_only = flows_only
        self._folder: pathlib.Path | None = None
        self.warnings: list[CbspWarning] = []

    def file_of(self, name: str, value: Any) -> Any:
        """A WNTR model, a table or a result becomes a file. All else stays as it is."""
        if comes_from("wntr", value):
            self.warnings += check_model(value, self._flows_only)
            path = self._new_file(pathlib.Path(value.name or "").stem or "network", ".inp")
            write_model(path, value)
        elif name in TABLES and is_list(value):
            path = self._new_file(name, ".csv")
            write_table(path, name, value, self.file_of)
        elif isinstance(value, Record):
            path = self._new_file(name, ".json")
            path.write_text(json.dumps(value.to_dict()))
        elif is_frame(value):
            raise ValueError(f"`{name}` takes no frame: give one of its columns")
        else:
            return value
        return path

    def _new_file(self, stem: str, suffix: str) -> pathlib.Path:
        if self._folder is None:
            self._folder = pathlib.Path(tempfile.mkdtemp(prefix=STAGING_PREFIX))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        path, copies = self._folder / (stem + suffix), 1
        while path.exists():
            copies += 1
            path = self._folder / f"{stem}-{copies}{suffix}"
        return path
