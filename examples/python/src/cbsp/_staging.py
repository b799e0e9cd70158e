"""Writes objects that the caller holds into temporary files, for the commands that read files."""

from __future__ import annotations

import json
import os
import pathlib
import re
import shutil
import sys
import tempfile
import weakref
from typing import Any, Protocol

from ._messages import STAGING_PREFIX
from ._records import Record
from ._tables import LAYOUTS, is_frame, write_table
from ._values import comes_from, is_list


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

    def __init__(self) -> None:
        self._folder: pathlib.Path | None = None
        self.warnings: list[str] = []

    def file_of(self, name: str, value: Any) -> Any:
        """A WNTR model, a table or a result becomes a file. All else stays as it is."""
        if comes_from("wntr", value):
            path = self._write_network(value)
        elif name in LAYOUTS and is_list(value):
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

    def _write_network(self, model: Any) -> pathlib.Path:
        if not hasattr(model, "junction_name_list"):
            raise ValueError(f"WNTR's {type(model).__name__} is no WaterNetworkModel")
        path = self._new_file(pathlib.Path(model.name or "").stem or "network", ".inp")
        sys.modules["wntr"].network.write_inpfile(model, os.fspath(path))
        # WNTR starts with the path of the model's own file, which written files would pass on.
        path.write_bytes(re.sub(rb"\A(; Filename: ).*[/\\]", rb"\1", path.read_bytes()))
        leaks = [name for name, node in model.nodes() if getattr(node, "leak_area", 0)]
        if leaks:
            self.warnings.append(
                f'the leaks of the WNTR model, as at node "{leaks[0]}", are left out, because '
                "EPANET's format has none. Give those nodes an emitter in their place.")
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
