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


class WaterNetworkModel(Protocol):
    """WNTR's."""

    @property
    def junction_name_list(self) -> list[str]: ...


class DataFrame(Protocol):
    """pandas's."""

    @property
    def to_csv(self) -> Any: ...


def comes_from(package: str, value: object) -> bool:
    """Tells without importing the package."""
    return any(kind.__module__.split(".")[0] == package for kind in type(value).__mro__)


class Staging:
    """Its files last as long as it does."""

    def __init__(self) -> None:
        self._folder: pathlib.Path | None = None
        self.warnings: list[str] = []

    def file_of(self, name: str, value: Any) -> Any:
        """A WNTR model, a frame or a result becomes a file. All else stays as it is."""
        if comes_from("wntr", value):
            return self._write_network(value)
        if comes_from("pandas", value) and value.ndim == 2:
            path = self._new_file(name, ".csv")
            value.to_csv(path, index=any(value.index.names))
            return path
        if isinstance(value, Record):
            path = self._new_file(name, ".json")
            path.write_text(json.dumps(value.to_dict()))
            return path
        return value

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
