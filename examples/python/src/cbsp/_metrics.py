"""The Gramians as objects that are built once and used often."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Literal, Union, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._candidates import Candidates, Items, Names, OnCandidates
from ._matrices import Matrix
from ._messages import warnings_of
from ._records import Record
from ._system import System, SystemLike

Numbers = Union[Iterable[float], Mapping[Any, float]]
Score = Union[Callable[[NDArray[np.float64]], float], Literal["lambda-min"]]


class Gramian(OnCandidates):
    """What the metrics share."""

    _kind: ClassVar[type[_native._Metric]]

    def __init__(self, A: SystemLike, B: Matrix | None = None, *,
                 horizon: float | Literal["inf"] | None = None, continuous: bool | None = None,
                 epsilon: float | None = None, ignore_drift: bool = False,
                 outputs: Matrix | None = None, sensors: bool = False,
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

        A set names its items as `select` does. Calls release the GIL, and several threads may make
        them at once.
        """
        system = System(A, B, outputs=outputs, mass=mass, edges=edges, undirected=undirected,
                        normalize=normalize, continuous=continuous, sensors=sensors)
        loaded = system.load()
        weighted = (Names("state", loaded.states, loaded.state_labels) if loaded.outputs is None
                    else Names("output", loaded.outputs, loaded.output_labels))
        self._candidates = Candidates(system.candidates(), groups, fixed)
        self._warnings = warnings_of(loaded.warnings)
        self._metric = self._build(loaded, _native.GramianOptions(
            math.inf if horizon is None else float(horizon), system.continuous,
            None if epsilon is None else float(epsilon), self._candidates.groups,
            self._candidates.fixed, weighted.in_order("weights", weights),
            operator.index(threads), bool(ignore_drift)))

    def _build(self, system: _native.System, options: _native.GramianOptions) -> _native._Metric:
        return self._kind(system, options)

    @property
    def epsilon(self) -> float | None:
        """The one that was given or follows from the system, if the metric has one."""
        metric = self._metric
        return metric.epsilon() if isinstance(metric, (_native.LogDet, _native.Energy)) else None

    def __call__(self, items: Items) -> float:
        """The score of a set."""
        return self._metric.value(self._candidates.positions(items))

    def gramian(self, items: Items) -> NDArray[np.float64]:
        """The Gramian W of the set and the fixed columns, with any outputs and weights applied."""
        return np.asarray(self._metric.gramian(self._candidates.positions(items)))

    def factor(self, items: Items) -> NDArray[np.float64]:
        """A matrix Z of few columns with Z Z^T = W, which suits a large system."""
        return np.asarray(self._metric.factor(self._candidates.positions(items)))

    def steering(self, items: Items) -> Record:
        """What the set achieves: `rank` of `directions`, `lambda_min` and the true `energy`."""
        return Record(self._metric.steering(self._candidates.positions(items)))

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
        return cast(_native.Energy, self._metric).energy(self._candidates.positions(items))


class GramianScore(Gramian):
    """Scores a set by your own function of its Gramian W, or by the least eigenvalue of W."""

    def __init__(self, A: SystemLike, B: Matrix | Score | None = None, score: Score | None = None,
                 **system: Any) -> None:
        """`score` takes W as an array, and higher is better. It may also be "lambda-min".

        B may be left out, and the keywords are those of `LogDetGramian`. Each candidate's part of W
        is kept. Where no item changes the score, a search takes the one that saves most energy.
        """
        if score is None:
            B, score = None, B
        if not callable(score) and not (isinstance(score, str) and score == "lambda-min"):
            raise ValueError('the score must be a function of W, or "lambda-min"')
        self._score = (lambda w: score(np.asarray(w))) if callable(score) else None
        super().__init__(A, B, **system)

    def _build(self, system: _native.System, options: _native.GramianOptions) -> _native._Metric:
        if self._score is None:
            return _native.LambdaMin(system, options)
        return _native.OwnScore(system, options, self._score)
