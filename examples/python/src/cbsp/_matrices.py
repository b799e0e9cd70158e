"""Turns arrays, frames, graphs and binary files into entries with labels."""

from __future__ import annotations

import numbers
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._values import comes_from

# A NumPy array or what converts to one, a SciPy sparse matrix, a pandas frame, or a file.
Matrix = Any


class Entries(NamedTuple):
    """Values that share a place are to be summed."""

    shape: tuple[int, int]
    rows: ArrayLike
    columns: ArrayLike
    values: ArrayLike
    row_labels: Sequence[Hashable] = ()
    column_labels: Sequence[Hashable] = ()


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def is_graph(value: object) -> bool:
    return comes_from("networkx", value) and hasattr(value, "is_directed")


def _check_real(name: str, kind: Any, remedy: str = "") -> None:
    if kind.kind not in "biuf":
        raise ValueError(f"{name} holds {kind}: it must hold real numbers{remedy}")


def _of_array(name: str, matrix: Any, vector_is_row: bool) -> Entries:
    if np.ma.is_masked(matrix):  # type: ignore[no-untyped-call]
        raise ValueError(f"{name} has masked entries: fill them first")
    if any(comes_from(package, matrix) for package in ("control", "cbsp")) or hasattr(matrix, "dt"):
        raise ValueError(f"{name} is a {type(matrix).__name__}, and no matrix. A may also be a "
                         "StateSpace or a NetworkX graph.")
    array = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if array.ndim == 1:
        array = array[np.newaxis, :] if vector_is_row else array[:, np.newaxis]
    if array.ndim != 2:
        raise ValueError(f"{name} has {array.ndim} dimensions: it must be a matrix")
    _check_real(name, array.dtype)
    rows, columns = np.nonzero(array)
    return Entries((array.shape[0], array.shape[1]), rows, columns, array[rows, columns])


def _of_sparse(name: str, matrix: Any) -> Entries:
    _check_real(name, matrix.dtype)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # In the matrix's own type, in which True and True make True.
    return Entries(entries.shape, entries.row, entries.col, entries.data)


def _of_frame(name: str, frame: Any) -> Entries:
    for title, kind in frame.dtypes.items():
        _check_real(f'the column "{title}" of {name}', kind,
                    ". If it holds labels, make it the index.")
    values = frame.astype(float).to_numpy()
    return _of_array(name, values, False)._replace(row_labels=frame.index.tolist(),
                                                   column_labels=frame.columns.tolist())


def _of_graph(name: str, graph: Any) -> Entries:
    """An edge from u to v is the entry (v, u)."""
    place = {node: index for index, node in enumerate(graph)}
    rows, columns, weights = [], [], []
    for source, target, weight in graph.edges(data="weight", default=1):
        if not isinstance(weight, (numbers.Real, np.bool_)):
            raise ValueError(f"{name}: the edge from {source!r} to {target!r} has the weight "
                             f"{weight!r}: it must be a real number")
        ends = {(place[target], place[source])}
        if not graph.is_directed():
            ends.add((place[source], place[target]))
        for row, column in ends:
            rows.append(row)
            columns.append(column)
            weights.append(float(weight))
    return Entries((len(place), len(place)), rows, columns, weights, list(place), list(place))


def entries_of(name: str, matrix: Matrix, vector_is_row: bool = False) -> Entries:
    """A mapping is a vector with labels, as a pandas series is."""
    if isinstance(matrix, Entries):
        return matrix
    if is_graph(matrix):
        return _of_graph(name, matrix)
    if hasattr(matrix, "tocoo") and matrix.ndim == 2:
        return _of_sparse(name, matrix)
    if comes_from("pandas", matrix) and hasattr(matrix, "iloc"):
        if matrix.ndim == 2:
            return _of_frame(name, matrix)
        return _of_frame(name, matrix.to_frame().T if vector_is_row else matrix.to_frame())
    if isinstance(matrix, Mapping):
        vector = _of_array(name, list(matrix.values()), vector_is_row)
        return (vector._replace(column_labels=list(matrix)) if vector_is_row
                else vector._replace(row_labels=list(matrix)))
    return _of_array(name, matrix, vector_is_row)


def _fields(value: Any) -> dict[str, Any]:
    """Those of a MATLAB struct. Anything else has none."""
    names = value.dtype.names if isinstance(value, np.ndarray) and value.size == 1 else None
    return {name: value.flat[0][name] for name in names or ()}


def _variables(found: dict[str, Any]) -> dict[str, Any]:
    """If A is in a struct, as in SuiteSparse's Problem, its fields and those of its aux count."""
    variables = {key: value for key, value in found.items() if not key.startswith("__")}
    structs = [fields for fields in map(_fields, variables.values()) if "A" in fields]
    if len(structs) == 1 and not variables.keys() & {"A", "a"}:
        return {**variables, **_fields(structs[0].get("aux")), **structs[0]}
    return variables


class MatFile:
    """The variables of a MATLAB file."""

    def __init__(self, path: str) -> None:
        try:
            from scipy.io import loadmat  # type: ignore[import]
        except ImportError:
            raise ImportError(f"{path} is a MATLAB file: install SciPy to read it") from None
        try:
            self._variables = _variables(loadmat(path, appendmat=False))
            for value in self._variables.values():
                if hasattr(value, "indptr"):  # SciPy would follow damaged ones, and crash.
                    value.check_format(full_check=True)
        except NotImplementedError:
            raise ValueError(f"{path} is in MATLAB's format 7.3: save it with -v7") from None
        except Exception as error:  # SciPy raises many kinds for a damaged file.
            raise ValueError(f"{path} cannot be read as a MATLAB file: {error}") from error
        self._path = path
        self._a = self._variables.get("A", self._variables.get("a"))

    def _keys(self, letter: str) -> list[str]:
        """The variables of that name in either case, first that in the case of the file's A."""
        small = self._a is not None and "A" not in self._variables
        cases = [letter.lower(), letter] if small else [letter, letter.lower()]
        return [key for key in cases if key in self._variables]

    def beside_a(self, letter: str) -> Matrix | None:
        """The B, C or E that goes with the file's A, if it has both."""
        keys = [] if self._a is None else self._keys(letter)
        # Scripts often leave an e that is a number or a vector of ones.
        stray = keys == ["e"] and letter == "E" and "A" in self._variables and (
            self._variables["e"].shape != self._a.shape)
        return self.matrix(letter) if keys and not stray else None

    def matrix(self, letter: str) -> Matrix | None:
        """The variable of that name, or else the only one. An empty E is none."""
        only = list(self._variables) if len(self._variables) == 1 else []
        keys = self._keys(letter) + only
        if not keys:
            raise ValueError(
                f"{self._path} has no variable {letter}, but: {', '.join(self._variables)}. Load "
                "it with scipy.io.loadmat, and pass the matrices.")
        matrix = self._variables[keys[0]]
        if letter == "E" and 0 in matrix.shape:
            return None
        if self._a is not None and letter in ("B", "C"):
            # A vector may lie either way: SciPy saves each as a row.
            states = self._a.shape[0]
            if matrix.shape == ((1, states) if letter == "B" else (states, 1)):
                return matrix.T
        return matrix


def opened(matrix: Matrix) -> Matrix:
    """The array of a .npy file, or the MatFile of a .mat file. All else stays as it is."""
    if not is_path(matrix) or not os.path.isfile(matrix) or not os.access(matrix, os.R_OK):
        return matrix
    path = os.fsdecode(matrix)
    with open(path, "rb") as file:
        start = file.read(8)
    if start.startswith(b"\x93NUMPY"):
        try:
            return np.load(path, allow_pickle=False)
        except Exception as error:  # So does NumPy.
            raise ValueError(f"{path} cannot be read as a NumPy file: {error}") from error
    # Format 4 has no banner. It starts with two small 32-bit numbers, as no text does.
    old = path.endswith(".mat") and b"\0\0" in start[:4] and b"\xfe" not in start[:4]
    return MatFile(path) if old or start.startswith((b"MATLAB 5", b"MATLAB 7")) else matrix
