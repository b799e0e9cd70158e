"""What the pattern of a linear system says about it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from . import _native
from ._candidates import Candidates, Items, OnCandidates, Position
from ._matrices import Matrix
from ._system import System, SystemLike


class Faults(NamedTuple):
    """Why a set is not structurally controllable. It is if both are nothing."""

    unreached: list[int]
    """The states that no input reaches."""
    rank_deficit: int
    """The states less the structural rank of [A B]."""


class StructuralControllability(OnCandidates):
    """What holds for x' = A x + B u with almost all values in place of the entries that are not 0.

    The arguments and the sets are as for `LogDetGramian`. States count from 0.
    """

    def __init__(self, A: SystemLike, B: Matrix | None = None, *, edges: bool = False,
                 undirected: bool = False,
                 groups: Iterable[Items] | Mapping[Any, Items] | None = None,
                 fixed: Items | None = None) -> None:
        system = System.for_structure(A, B, edges, undirected)
        loaded = system.load()
        self._candidates = Candidates(system.candidates(), groups, fixed)
        self._states = loaded.states
        self._structure = _native.Structure(loaded, self._candidates.groups, self._candidates.fixed)

    @property
    def states(self) -> int:
        """The number of states."""
        return self._states

    def controllable(self, items: Items) -> bool:
        """Whether the inputs reach every state, and [A B] has full structural rank."""
        return self._structure.controllable(self._candidates.positions(items))

    def faults(self, items: Items) -> Faults:
        """Why not: the `unreached` states and the `rank_deficit`."""
        found = self._structure.faults(self._candidates.positions(items))
        return Faults(list(map(Position, found.unreached)), found.rank_deficit)

    def reachable(self, items: Items) -> list[int]:
        """The states that a path leads to from an input."""
        return list(map(Position, self._structure.reachable(self._candidates.positions(items))))

    def dimension(self, items: Items) -> int:
        """How many of those states can be steered independently."""
        return self._structure.dimension(self._candidates.positions(items))

    def __repr__(self) -> str:
        return f"StructuralControllability(states={self.states}, size={self.size})"
