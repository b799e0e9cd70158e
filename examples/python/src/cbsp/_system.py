"""Hands a linear system over to compiled code, in whatever form the caller has it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from . import _native
from ._candidates import Names, as_labels, numbers_of, texts_of
from ._commands import arguments_of, text_value
from ._matrices import Entries, MatFile, Matrix, entries_of, is_graph, is_path, opened
from ._messages import attended
from ._tables import costs_by_item, is_frame, is_keyed
from ._values import comes_from

# A matrix, a NetworkX graph, or a StateSpace of python-control or SciPy.
SystemLike = Any


def _is_state_space(value: object) -> bool:
    # A comes last, as asking a sparse matrix for it would make a dense copy.
    return not comes_from("pandas", value) and all(
        hasattr(value, name) for name in ("dt", "B", "C", "A"))


def _is_continuous(model: Any, wanted: bool | None) -> bool:
    """A time step of None is continuous in SciPy, and left open in python-control."""
    if model.dt is None and comes_from("control", model):
        if wanted is None:
            raise ValueError("the StateSpace has the time step None, so say what it is, with "
                             "`continuous=True` or `continuous=False`")
        return wanted
    if wanted is not None and bool(wanted) == bool(model.dt):
        raise ValueError(f"`continuous={wanted}` contradicts the StateSpace, whose time step is "
                         f"{model.dt}. Leave it out.")
    return not model.dt


def _inputs_of(model: Any, sensors: bool) -> Entries:
    states = getattr(model, "state_labels", ())
    if sensors:
        return entries_of("C", model.C)._replace(row_labels=getattr(model, "output_labels", ()),
                                                 column_labels=states)
    return entries_of("B", model.B)._replace(row_labels=states,
                                             column_labels=getattr(model, "input_labels", ()))


class System:
    """Its `keywords` give it to a command of the `call`."""

    def __init__(self, A: SystemLike, B: Matrix | None = None, *, outputs: Matrix | None = None,
                 mass: Matrix | None = None, edges: bool = False, undirected: bool = False,
                 normalize: bool = False, continuous: bool | None = None,
                 sensors: bool = False) -> None:
        self.call = _native.Call()
        self._labels: dict[str, Hashable] = {}
        self._loaded: _native.System | None = None
        A = opened(A)
        if (edges or undirected) and not is_path(A):
            raise ValueError("`edges` and `undirected` are for the path of a list of edges. A "
                             "NetworkX graph needs neither, and networkx.from_pandas_edgelist "
                             "makes one of a frame.")
        if isinstance(A, MatFile):
            B = A.beside_a("C" if sensors else "B") if B is None else B
            mass = A.beside_a("E") if mass is None else mass
        elif _is_state_space(A):
            continuous = _is_continuous(A, continuous)
            A, B = A.A, _inputs_of(A, sensors) if B is None else B
        self.continuous = bool(continuous)
        self.keywords: dict[str, Any] = {
            "outputs": self._value("C", outputs, vector_is_row=True),
            "mass": self._value("E", mass), "a": self._value("A", A),
            "b": self._value("B", B, sensors, "C" if sensors else "B"),
            "edges": bool(edges) or is_graph(A), "undirected": bool(undirected),
            "normalize": bool(normalize), "continuous": self.continuous, "sensors": bool(sensors)}

    @classmethod
    def for_structure(cls, A: SystemLike, B: Matrix | None, edges: bool,
                      undirected: bool) -> System:
        """Time does not matter to it."""
        A = opened(A)
        if isinstance(A, MatFile) and A.beside_a("E") is not None:
            raise ValueError("the file has a mass matrix E, which changes the structure and is not "
                             "taken here. To go by A alone, load the file and pass A.")
        if not _is_state_space(A):
            return cls(A, B, edges=edges, undirected=undirected)
        states = getattr(A, "state_labels", ())
        system = cls(entries_of("A", A.A)._replace(row_labels=states, column_labels=states),
                     _inputs_of(A, False) if B is None else B, edges=edges, undirected=undirected)
        system.keywords["edges"] = True  # The direction of its entries is in no doubt.
        return system

    def _value(self, name: str, matrix: Matrix | None, vector_is_row: bool = False,
               variable: str = "") -> _native.Value | None:
        """The `variable` of a MATLAB file is by default the `name`."""
        matrix = opened(matrix)
        if isinstance(matrix, MatFile):
            matrix = matrix.matrix(variable or name)
        if matrix is None or is_path(matrix):
            return None if matrix is None else text_value(matrix)
        entries = entries_of(name, matrix, vector_is_row)
        sides = entries.row_labels, entries.column_labels
        rows, columns = map(texts_of, sides)
        if name in "AB":
            self._labels.update(zip(rows + columns, [*sides[0], *sides[1]]))
        return _native.Value(
            f"<{name}>".encode(), entries.shape[0], entries.shape[1],
            np.ascontiguousarray(entries.rows, np.int64),
            np.ascontiguousarray(entries.columns, np.int64),
            np.ascontiguousarray(entries.values, np.float64), rows, columns)

    def candidates(self) -> Names:
        """The columns of B, or for sensors the rows of C."""
        loaded = self.load()
        noun = "row" if self.keywords["sensors"] else "column" if self.keywords["b"] else "state"
        return Names(noun, loaded.candidates, self.labels(loaded.candidate_labels))

    def items(self, name: str, items: Any) -> _native.Value | str | None:
        """A text stays as it is, since it may be a list or @FILE."""
        if items is None or isinstance(items, str):
            return items
        places = self.candidates().positions(items)
        if not places and name in ("at", "candidates"):
            raise ValueError(f"{name} is empty: name at least one item")
        return _native.Value(f"<{name}>".encode(), places) if places else None

    def costs(self, costs: Any) -> _native.Value | None:
        """Keys name the items as lists do."""
        costs = costs_by_item(costs) if is_frame(costs) else costs
        if is_keyed(costs):
            names = self.candidates()
            texts = [names.text(place) for place in names.keyed(costs.keys())]
            if len(set(texts)) < len(texts):
                raise ValueError("costs names an item twice")
            costs = dict(zip(texts, numbers_of("costs", costs)))
        return self._value("costs", costs)

    def labels(self, texts: Iterable[str]) -> list[Hashable]:
        """The caller's own objects, for the texts that they became."""
        return as_labels(self._labels.get(text, text) for text in texts)

    def load(self) -> _native.System:
        """It does so once, and a command then takes it as it is."""
        if self._loaded is None:
            with attended(self.call):
                self._loaded = self.call.load(arguments_of(self.keywords))
            self.keywords["a"] = _native.Value(self.keywords["a"].text, self._loaded)
        return self._loaded
