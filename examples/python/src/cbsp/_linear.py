"""The commands on a linear system."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Literal

from ._candidates import Items, Position
from ._commands import run
from ._matrices import Matrix
from ._records import Record
from ._system import System, SystemLike


class _Labelled(Record):
    """Its `labels` are the caller's own objects, where the document has texts."""

    labels: list[Hashable] | None = None

    def __getitem__(self, key: str) -> Any:
        value = super().__getitem__(key)
        return list(map(Position, value)) if key in ("items", "states", "further") else value

    def _summary(self) -> dict[str, Any]:
        return {key: self.labels if key == "labels" else value
                for key, value in super()._summary().items()}


class Selection(_Labelled):
    """The picks in their order, what each adds, their value, and a bound on that of any as many.

    `items` count from 0. `labels` are their names, or None if the candidates have none. For
    a Gramian W of up to 2,048 rows, the picks can steer `rank` of the `directions`. `lambda_min` is
    the least eigenvalue of W, and `energy` is trace W^-1, or None if the rank is short.
    """

    _headline = ("items", "labels", "value", "upper_bound")
    _columns = ("items", "labels", "gains")
    items: list[int]
    gains: list[float]
    value: float
    upper_bound: float | None
    optimal: bool
    reached: bool | None
    lower_bound: int | None
    epsilon: float | None
    directions: int | None
    rank: int | None
    lambda_min: float | None
    energy: float | None
    evaluations: int
    warnings: list[str]


class Drivers(_Labelled):
    """A state for each of the fewest inputs, and the further states that they must touch."""

    _headline = ("count", "states", "labels", "further")
    _columns = ("states", "labels")
    count: int
    states: list[int]
    further: list[int]
    further_labels: list[Hashable] | None = None


def select(A: SystemLike, B: Matrix | None = None, *, count: int | None = None,
           target: float | None = None, continuous: bool | None = None,
           horizon: float | Literal["inf"] | None = None,
           metric: Literal["logdet", "trace", "energy", "lambda-min"] | None = None,
           epsilon: float | None = None, ignore_drift: bool = False,
           outputs: Matrix | None = None, sensors: bool = False, mass: Matrix | None = None,
           edges: bool = False, undirected: bool = False, normalize: bool = False,
           candidates: Items | None = None, exclude: Items | None = None,
           existing: Items | None = None, costs: Matrix | None = None, budget: float | None = None,
           search: Literal["auto", "greedy", "exact"] | None = None, seed: int | None = None,
           max_evaluations: int | None = None, at: Items | None = None,
           threads: int | None = None) -> Selection:
    """Picks columns of B by their Gramian W, for x' = A x + B u.

    A matrix is an array, a SciPy sparse matrix, a pandas frame, or a file: Matrix Market, CSV, .npy
    or .mat. A may also be a NetworkX graph, or a StateSpace or .mat file, which bring their own B.
    Without B, every state is a candidate. A[i, j] is an edge from j to i.

    The system:
      continuous: It is dx/dt = A x + B u. That is False by default, or as a StateSpace says.
      mass: A regular matrix E stands before dx/dt or x'.
      edges: A is a file that lists edges. With `undirected`, each goes both ways.
      normalize: Divide A by 1 + its spectral radius, and in continuous time subtract I.
      sensors: The second matrix is C, with a row for each candidate sensor.
    The score:
      horizon: A number of steps or a time. By default it is infinite, and A must be stable.
      metric: log det(I + W/epsilon), the default; trace W; the least eigenvalue of W; or the
          energy, trace (W + epsilon I)^-1, which the picks lower.
      epsilon: Directions of W with much less energy count for nothing. By default it is 1e-6 of
          the largest trace of one candidate, and for the energy 1e-12 of it.
      ignore_drift: Project out the modes at 0, or at 1 in discrete time, as of a consensus network.
      outputs: A matrix C, to score C W C^T.
    The picks, of which one of the first four is needed:
      count: Pick so many, or at most so many for a target or a budget.
      target: Pick until they add this much, or until the energy falls to it.
      budget: The most that they may cost, by `costs`: one for each item, or a mapping from items.
      at: Score these items, and search for none.
      candidates, exclude, existing: The items that can be picked, cannot, and are in place.
      search: "auto" improves on "greedy" by exchanges, also from random sets that a `seed` draws.
          "exact" proves the best set, or gives up after `max_evaluations`.
      threads: By default all cores. It changes no result.

    An item is a label, or a position from 0. If labels are whole numbers, a plain number is a
    label, and is refused if it is also another item's position: write "7" or cbsp.Position(7).
    """
    system = System(A, B, outputs=outputs, mass=mass, edges=edges, undirected=undirected,
                    normalize=normalize, continuous=continuous, sensors=sensors)
    lists = {"candidates": candidates, "exclude": exclude, "existing": existing, "at": at}
    picks = Selection(*run(system.call, "select", {
        "count": count, "target": target, "horizon": horizon, "metric": metric, "epsilon": epsilon,
        "budget": budget, "search": search, "max_evaluations": max_evaluations, "threads": threads,
        "costs": system.costs(costs), "ignore_drift": bool(ignore_drift), "seed": seed,
        **{name: system.items(name, items) for name, items in lists.items()},
        **system.keywords}))
    if "labels" in picks:
        picks.labels = system.labels(picks["labels"])
    return picks


def drivers(A: SystemLike, *, edges: bool = False, undirected: bool = False) -> Drivers:
    """The fewest inputs that make A structurally controllable. A[i, j] is an edge from j to i.

    A, `edges` and `undirected` are as for `select`.
    """
    system = System.for_structure(A, None, edges, undirected)
    found = Drivers(*run(system.call, "drivers", system.keywords))
    if "labels" in found:
        found.labels = system.labels(found["labels"])
        found.further_labels = system.labels(found["further_labels"])
    return found
