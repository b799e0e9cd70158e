from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

version: str
_Set = Sequence[int]
_Edges = list[tuple[int, int]]
# The text, the code, the severity, the subjects and the options.
_Warning = tuple[str, str, Literal["minor", "major"], list[str], list[str]]


class Array:
    """A matrix for `numpy.asarray`."""


class Flag:
    name: str
    keyword: str
    positional: bool
    kind: str
    shown_default: str
    help: str


def flags_of(command: str, /) -> list[Flag]: ...


class System:
    states: int
    candidates: int
    outputs: int | None
    state_labels: list[str]
    candidate_labels: list[str]
    output_labels: list[str]
    warnings: list[_Warning]


class Value:
    """What a flag is given: a text, or under a name a system, items or a matrix."""

    text: bytes

    @overload
    def __init__(self, text: bytes, /) -> None: ...

    @overload
    def __init__(self, name: bytes, held: System | _Set, /) -> None: ...

    @overload
    def __init__(self, name: bytes, rows: int, columns: int, row: NDArray[np.int64],
                 column: NDArray[np.int64], value: NDArray[np.float64], row_labels: Sequence[str],
                 column_labels: Sequence[str], /) -> None: ...


class Call:
    def run(self, command: str, arguments: Mapping[str, Sequence[Value]],
            /) -> tuple[dict[str, Any], list[_Warning]]: ...

    def load(self, arguments: Mapping[str, Sequence[Value]], /) -> System: ...
    def report(self, path: bytes | None, force: bool, keywords: bool, /) -> str: ...
    def take_warnings(self) -> list[_Warning]: ...


class GramianOptions:
    def __init__(self, horizon: float, continuous: bool, epsilon: float | None,
                 groups: Sequence[_Set], fixed: _Set, weights: Sequence[float], threads: int,
                 ignore_drift: bool, /) -> None: ...


class Quota:
    def __init__(self, items: _Set, limit: int, /) -> None: ...


class SearchOptions:
    def __init__(self, count: int | None, candidates: _Set, excluded: _Set, placed: _Set,
                 costs: Sequence[float], budget: float | None, quotas: Sequence[Quota], lazy: bool,
                 tight_bound: bool, threads: int, /) -> None: ...


class SearchRequest:
    def __init__(self, search: str, target: float | None, seed: int, max_evaluations: int,
                 /) -> None: ...


class Search:
    def __init__(self, options: SearchOptions, request: SearchRequest, sampling: float,
                 /) -> None: ...


class _Metric:
    def __init__(self, system: System, options: GramianOptions, /) -> None: ...
    def value(self, items: _Set, /) -> float: ...
    def gramian(self, items: _Set, /) -> Array: ...
    def factor(self, items: _Set, /) -> Array: ...
    def steering(self, items: _Set, /) -> dict[str, Any]: ...
    def search(self, search: Search, /) -> dict[str, Any]: ...


class Trace(_Metric):
    ...


class LogDet(_Metric):
    def epsilon(self) -> float: ...


class Energy(_Metric):
    def energy(self, items: _Set, /) -> float: ...
    def epsilon(self) -> float: ...


class LambdaMin(_Metric):
    ...


class OwnScore(LambdaMin):
    def __init__(self, system: System, options: GramianOptions, score: Callable[[Array], float],
                 /) -> None: ...


class Faults:
    unreached: list[int]
    rank_deficit: int


class Structure:
    def __init__(self, system: System, groups: Sequence[_Set], fixed: _Set, /) -> None: ...
    def controllable(self, items: _Set, /) -> bool: ...
    def reachable(self, items: _Set, /) -> list[int]: ...
    def dimension(self, items: _Set, /) -> int: ...
    def faults(self, items: _Set, /) -> Faults: ...


def search(f: Callable[[list[int]], float], items: list[int], submodular: bool, search: Search,
           /) -> dict[str, Any]: ...


class SystemOptions:
    def __init__(self, seed: int, radius: float, mixed_signs: bool, directed: bool,
                 self_loops: bool, /) -> None: ...


def grid(rows: int, columns: int, /) -> _Edges: ...
def random_tree(nodes: int, seed: int, /) -> _Edges: ...
def erdos_renyi(nodes: int, degree: float, seed: int, /) -> _Edges: ...
def barabasi_albert(nodes: int, links: int, seed: int, /) -> _Edges: ...
def watts_strogatz(nodes: int, links: int, rewiring: float, seed: int, /) -> _Edges: ...
def sparse_entries(nodes: int, edges: _Edges, options: SystemOptions, /) -> Array: ...
def gaussian_matrix(states: int, seed: int, continuous: bool, margin: float, /) -> Array: ...


def graph_entries(nodes: int, edges: _Edges, continuous: bool, directed: bool,
                  weights: Sequence[float], /) -> Array: ...


def dense_matrix(states: int, options: SystemOptions, /) -> Array: ...
