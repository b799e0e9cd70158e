"""The Gramians as objects that are built once and used often, and the greedy search."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Literal, Union, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._candidates import Candidates, Names, OnCandidates
from ._linear import Selection
from ._matrices import Matrix
from ._messages import reworded, warn
from ._system import Items, System, SystemLike

Numbers = Union[Iterable[float], Mapping[Any, float]]


class Gramian(OnCandidates):
    """What the three metrics share."""

    _kind: ClassVar[type[_native._Metric]]

    def __init__(self, A: SystemLike, B: Matrix | None = None, *,
                 horizon: float | Literal["inf"] | None = None, continuous: bool | None = None,
                 epsilon: float = 1, outputs: Matrix | None = None, sensors: bool = False,
                 mass: Matrix | None = None, edges: bool = False, undirected: bool = False,
                 normalize: bool = False,
                 groups: Iterable[Items] | Mapping[Any, Items] | None = None,
                 fixed: Items | None = None, weights: Numbers | None = None,
                 threads: int = 0) -> None:
        """Copies the system. Its arguments are those of `cbsp.select`, and these:

          groups: The columns of B that each candidate owns, as a list or by the groups' names.
          fixed: Columns that are always on, and are no candidates. A score is what a set adds to
              them. Without `groups`, the other columns are the candidates, counted anew from 0.
          weights: How much each state or output matters: W becomes Q^½ W Q^½ with
              Q = diag(weights). It is a list in their order, or a mapping from their labels.

        In a set, a whole number is a position from 0, and all else is a label. Calls release the
        GIL, and several threads may make them at once.
        """
        system = System(A, B, outputs=outputs, mass=mass, edges=edges, undirected=undirected,
                        normalize=normalize, continuous=continuous, sensors=sensors)
        loaded = system.load()
        columns = Names("row" if sensors else "column", loaded.candidates,
                        system.labels(loaded.candidate_labels))
        weighted = (Names("state", loaded.states, loaded.state_labels) if loaded.outputs is None
                    else Names("output", loaded.outputs, loaded.output_labels))
        self._candidates = Candidates(columns, groups, fixed)
        self._warnings = loaded.warnings + self._candidates.warnings
        with reworded():
            self._metric = self._kind(loaded, _native.GramianOptions(
                math.inf if horizon is None else float(horizon), system.switches["continuous"],
                float(epsilon), self._candidates.groups, self._candidates.fixed,
                weighted.in_order("weights", weights), operator.index(threads)))

    def __call__(self, items: Items) -> float:
        """The score of a set."""
        with reworded():
            return self._metric.value(self._candidates.positions(items))

    def gramian(self, items: Items) -> NDArray[np.float64]:
        """The Gramian W of the set and the fixed columns, with any outputs and weights applied."""
        with reworded():
            return np.asarray(self._metric.gramian(self._candidates.positions(items)))

    def factor(self, items: Items) -> NDArray[np.float64]:
        """A matrix Z of few columns with Z Z^T = W, which suits a large system."""
        with reworded():
            return np.asarray(self._metric.factor(self._candidates.positions(items)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(size={self.size})"


class LogDetGramian(Gramian):
    """Scores a set by log det(I + W/epsilon): the volume that it reaches with little energy."""

    _kind = _native.LogDet


class TraceGramian(Gramian):
    """Scores a set by trace W: the energy that its unit pulses put into the states."""

    _kind = _native.Trace


class EnergyGramian(Gramian):
    """Scores a set by how much it lowers the mean control energy, trace (W + epsilon I)^-1."""

    _kind = _native.Energy

    def energy(self, items: Items) -> float:
        """The energy that the set leaves."""
        with reworded():
            return cast(_native.Energy, self._metric).energy(self._candidates.positions(items))


def greedy(f: Gramian | Callable[[list[int]], float], size: int | None = None,
           count: int | None = None, *, submodular: bool = False,
           candidates: Items | None = None, exclude: Items = (), existing: Items = (),
           costs: Numbers = (), budget: float | None = None, threads: int = 0) -> Selection:
    """Picks items one by one, each time the one that raises the score f most.

    f is one of the Gramians, or a function of a list of the items 0 to `size` - 1. For such a
    function, `submodular` promises that it never falls, and that an item gains less the more are
    picked. That saves most calls, and gives an `upper_bound`.

    It takes a `count`, or `costs` for all items and a `budget`, or both. It picks among the
    `candidates` and never those in `exclude`. The `existing` items are in the set from the start.
    A Gramian is searched without the GIL, on so many `threads`, or with 0 on all cores.
    """
    if isinstance(f, Gramian):
        names: Names = f._candidates
        if size not in (None, f.size):
            raise ValueError(f"size is {size}, but the metric has {f.size} candidates. "
                             f"Did you mean `count={size}`?")
        if submodular and isinstance(f, EnergyGramian):
            raise ValueError("the energy is not submodular: leave out `submodular`")
    elif size is None:
        raise TypeError("greedy needs the `size` for a function: how many items there are")
    else:
        names = Names("item", operator.index(size))
        # These items have no labels, so a pandas series counts in its order.
        costs = costs if isinstance(costs, Mapping) else list(costs)
    allowed = names.positions(candidates)
    if candidates is not None and not allowed:
        raise ValueError("candidates is empty: name at least one item")
    options = _native.SearchOptions(
        None if count is None else operator.index(count), allowed, names.positions(exclude),
        names.positions(existing), names.in_order("costs", costs), budget, operator.index(threads))
    if isinstance(f, Gramian) and type(f).__call__ is Gramian.__call__:
        with reworded():
            document = f._metric.greedy(options)
    else:
        document = _native.greedy(f, names.size, submodular, options)
    warn(document["warnings"])
    picks = Selection(document)
    if isinstance(f, Gramian):
        document["warnings"][:0] = f._warnings
    if names.labels:
        picks.labels = [names.labels[item] for item in picks.items]
        document["labels"] = list(map(str, picks.labels))
    return picks
