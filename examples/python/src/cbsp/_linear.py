"""Any linear system, and any set function."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np

from . import _native
from ._commands import Path, run, warn
from ._records import Record

# A NumPy array or what converts to one, a SciPy sparse matrix, or a Matrix Market or CSV file.
Matrix = Any


class Selection(Record):
    """The picks in their order, what each adds, their value, and a bound on that of any as many."""

    _headline = ("items", "value", "upper_bound")
    items: list[int]
    gains: list[float]
    value: float
    upper_bound: float | None
    evaluations: int
    warnings: list[str]


class Drivers(Record):
    """A state for each of the fewest inputs, and the further states that they must touch."""

    _headline = ("count", "states", "further")
    count: int
    states: list[int]
    further: list[int]


def _bring(call: _native.Call, name: str, matrix: Matrix, vector_is_row: bool = False) -> Path:
    """Hands the matrix over, and returns what the command is to call it."""
    if isinstance(matrix, (str, os.PathLike)):
        return matrix
    if hasattr(matrix, "tocoo") and matrix.ndim == 2:
        entries = matrix.tocoo()
        shape, rows, columns, values = entries.shape, entries.row, entries.col, entries.data
    else:
        array = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        if array.ndim == 1:
            array = array[np.newaxis, :] if vector_is_row else array[:, np.newaxis]
        if array.ndim != 2:
            raise ValueError(f"{name} has {array.ndim} dimensions: it must be a matrix")
        rows, columns = np.nonzero(array)
        shape, values = array.shape, array[rows, columns]
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{name} holds {values.dtype}: it must hold real numbers")
    call.add_matrix(f"<{name}>", shape[0], shape[1], rows, columns, values)
    return f"<{name}>"


def select(A: Matrix, B: Matrix | None = None, *, count: int | None = None,
           target: float | None = None, continuous: bool = False,
           horizon: float | Literal["inf"] | None = None,
           metric: Literal["logdet", "trace", "energy"] | None = None, epsilon: float | None = None,
           outputs: Matrix | None = None, sensors: bool = False,
           threads: int | None = None) -> Selection:
    """Picks `count` columns of B by their Gramian W, or as few as reach `target`.

    The system is x' = A x + B u, or with `continuous` dx/dt = A x + B u. Without B, every state is
    a candidate. `horizon` is a number of steps or a time; by default it is infinite, and A must be
    stable. The metric is log det(I + W/epsilon) by default, with epsilon = 1; or trace W; or the
    energy, trace (W + epsilon I)^-1, which the picks lower. With `outputs` C, it scores C W C^T.
    With `sensors`, the second matrix has a row for each candidate sensor.
    """
    call = _native.Call()
    files = [_bring(call, "A", A)] + ([] if B is None else [_bring(call, "B", B, sensors)])
    return Selection(run(call, "select", files, {
        "count": count, "target": target, "continuous": continuous, "horizon": horizon,
        "metric": metric, "epsilon": epsilon, "sensors": sensors, "threads": threads,
        "outputs": None if outputs is None else _bring(call, "C", outputs, True)}))


def drivers(A: Matrix) -> Drivers:
    """The fewest inputs that make A structurally controllable. A[i, j] is an edge from j to i."""
    call = _native.Call()
    return Drivers(run(call, "drivers", [_bring(call, "A", A)], {}))


def greedy(f: Callable[[list[int]], float], size: int, count: int | None = None, *,
           submodular: bool = False, candidates: Iterable[int] | None = None,
           exclude: Iterable[int] = (), existing: Iterable[int] = (), costs: Iterable[float] = (),
           budget: float | None = None) -> Selection:
    """Picks from the items 0 to size - 1, each time the one that raises f(items) most.

    It takes a `count`, or `costs` for all items and a `budget`, or both. The `existing` items are
    in the set from the start. `submodular` promises that f never falls, and that an item gains less
    the more are picked. That saves most calls of f, and gives an `upper_bound`.
    """
    allowed = [] if candidates is None else list(candidates)
    if candidates is not None and not allowed:
        raise ValueError("candidates is empty: name at least one item")
    picks = Selection(_native.greedy(f, size, submodular, count, allowed, list(exclude),
                                     list(existing), list(costs), budget))
    warn(picks.warnings, stacklevel=2)
    return picks
