from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

version: str


class Call:
    def add_matrix(self, name: str, rows: int, columns: int, row: ArrayLike, column: ArrayLike,
                   value: ArrayLike, /) -> None:
        ...

    def run(self, words: Sequence[bytes], /) -> str:
        ...

    def report(self, path: bytes | None, /) -> str:
        ...

    def take_warnings(self) -> list[str]:
        ...


def greedy(f: Callable[[list[int]], float], size: int, submodular: bool, count: int | None,
           candidates: Sequence[int], excluded: Sequence[int], placed: Sequence[int],
           costs: Sequence[float], budget: float | None, /) -> dict[str, Any]:
    ...
