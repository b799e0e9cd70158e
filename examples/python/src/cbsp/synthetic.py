"""Graphs and stable linear systems to test and time a selection on.

    >>> A, B = cbsp.synthetic.graph_system(cbsp.synthetic.grid(30, 30))

A seed gives the same graph and system on every platform, and the same as in C++.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._commands import checked_seed

__all__ = ["Graph", "barabasi_albert", "chain", "dense_system", "erdos_renyi", "gaussian_system",
           "graph_system", "grid", "random_tree", "sparse_system", "watts_strogatz"]


class Graph(NamedTuple):
    """So many nodes, numbered from 0. The generators give no loop, and no edge twice."""

    nodes: int
    edges: list[tuple[int, int]]

    def __repr__(self) -> str:
        return f"Graph({self.nodes} nodes, {len(self.edges)} edges)"


def grid(rows: int, columns: int) -> Graph:
    """Nodes are numbered row by row, and edges lead right and down."""
    return Graph(rows * columns, _native.grid(rows, columns))


def chain(nodes: int) -> Graph:
    """Each node leads to the next."""
    return grid(1, nodes)


def random_tree(nodes: int, seed: int = 0) -> Graph:
    """Each node hangs from a random earlier one."""
    return Graph(nodes, _native.random_tree(nodes, checked_seed(seed)))


def erdos_renyi(nodes: int, degree: float = 4, seed: int = 0) -> Graph:
    """nodes · degree / 2 draws of a random pair."""
    return Graph(nodes, _native.erdos_renyi(nodes, degree, checked_seed(seed)))


def barabasi_albert(nodes: int, links: int = 2, seed: int = 0) -> Graph:
    """Each node draws `links` earlier ones to hang from, in proportion to their degree."""
    return Graph(nodes, _native.barabasi_albert(nodes, links, checked_seed(seed)))


def watts_strogatz(nodes: int, links: int = 2, rewiring: float = 0.1, seed: int = 0) -> Graph:
    """A ring where each node leads to the next `links`, or with the chance `rewiring` to any."""
    return Graph(nodes, _native.watts_strogatz(nodes, links, rewiring, checked_seed(seed)))


def _graph(graph: Graph) -> Graph:
    if not isinstance(graph, Graph):
        raise ValueError(f"graph is a {type(graph).__module__}.{type(graph).__name__}: it must be "
                         "a cbsp.synthetic.Graph(nodes, edges)")
    return graph


def _with_inputs(nodes: int, entries: _native.Array) -> tuple[Any, Any]:
    from scipy import sparse  # type: ignore[import]

    rows, columns, values = np.asarray(entries).T
    a = sparse.csc_array((values, (rows.astype(int), columns.astype(int))), shape=(nodes, nodes))
    return a, sparse.csc_array(sparse.identity(nodes))


def graph_system(graph: Graph, *, continuous: bool = False, directed: bool = False,
                 weights: Iterable[float] = ()) -> tuple[Any, Any]:
    """A and B = I as SciPy's sparse arrays, as studies of network control make them of a graph.

    A holds the edges' `weights`, or ones, divided by 1 + their spectral radius, and in continuous
    time less I. A `directed` edge acts only from its first node on its second. It needs SciPy.
    """
    entries = _native.graph_entries(*_graph(graph), continuous, directed, list(weights))
    return _with_inputs(graph.nodes, entries)


def gaussian_system(states: int, *, seed: int = 0, continuous: bool = False,
                    margin: float = 0.05) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A of normal entries with the variance 1 / states, made stable, and B = I.

    In continuous time A is shifted until its largest real part is -margin. In discrete time it is
    scaled to the spectral radius 1 - margin.
    """
    a = _native.gaussian_matrix(states, checked_seed(seed), continuous, margin)
    return np.asarray(a), np.eye(states)


def sparse_system(graph: Graph, *, seed: int = 0, radius: float = 0.95, mixed_signs: bool = False,
                  directed: bool = False, self_loops: bool = True) -> tuple[Any, Any]:
    """A and B = I as SciPy's sparse arrays, with random weights on the graph. It needs SciPy.

    Each column of |A| sums to the `radius` or is empty, so that no eigenvalue is larger in size.
    Without `mixed_signs` no entry is negative. A `directed` edge acts only from its first node on
    its second. With `self_loops`, each state acts on itself.
    """
    options = _native.SystemOptions(checked_seed(seed), radius, mixed_signs, directed, self_loops)
    entries = _native.sparse_entries(*_graph(graph), options)
    return _with_inputs(graph.nodes, entries)


def dense_system(states: int, *, seed: int = 0, radius: float = 0.95,
                 mixed_signs: bool = False) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A and B = I, where every state acts on all, and A has the spectral `radius`.

    With `mixed_signs`, A is a multiple of an orthogonal matrix.
    """
    options = _native.SystemOptions(checked_seed(seed), radius, mixed_signs, False, True)
    return np.asarray(_native.dense_matrix(states, options)), np.eye(states)
