"""How the objects that are built once name their candidates."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from ._messages import warn
from ._staging import comes_from
from ._system import Items, as_list, is_number


class Names:
    """So many things, perhaps with labels. A whole number is a position, and all else a label."""

    def __init__(self, noun: str, size: int, labels: Sequence[Hashable] = ()) -> None:
        self._noun = noun
        self.size = size
        self.labels = list(labels) or None
        self._places = {str(label): place for place, label in enumerate(labels)}

    def _position(self, item: Any) -> int:
        if is_number(item):
            if not 0 <= item < self.size:
                raise ValueError(f"there is no {self._noun} {item}: they count from 0 to "
                                 f"{self.size - 1}")
            return int(item)
        if str(item) not in self._places:
            raise ValueError(f"no {self._noun} has the label {item!r}" +
                             ("" if self.labels else ": they go by whole numbers from 0"))
        return self._places[str(item)]

    def positions(self, items: Items | None) -> list[int]:
        if items is None:
            return []
        return [self._position(item) for item in as_list(items, self._places)]

    def in_order(self, name: str, values: Any) -> list[float]:
        """A number for each, from a list in their order, or from a mapping or a pandas series."""
        if values is None:
            return []
        if not isinstance(values, Mapping) and not comes_from("pandas", values):
            return [float(value) for value in values]
        given = list(values.items())
        # Keys that are just the labels mean those, even if they are numbers.
        by_label = {str(key) for key, _ in given} == self._places.keys()
        found = {self._position(str(key) if by_label else key): float(value)
                 for key, value in given}
        if not len(given) == len(found) == self.size:
            raise ValueError(f"{name} has {len(given)} numbers, for {len(found)} of the "
                             f"{self.size} {self._noun}s: it must have one for each")
        return [found[place] for place in range(self.size)]

    def warn_of_numbers(self) -> list[str]:
        """Gives the warning too, if there is one."""
        for text, place in self._places.items():
            if re.fullmatch(r"-?\d+", text) and int(text) != place:
                warning = (f"the {self._noun}s' labels are numbers, and {text} is at position "
                           f"{place}. Here a number is a position from 0, as in a result's "
                           f'`items`. To name a label, give it as text: "{text}".')
                warn([warning])
                return [warning]
        return []


class Candidates(Names):
    """The columns of B that are not `fixed`, or else its `groups` of columns."""

    def __init__(self, columns: Names, groups: Iterable[Items] | None, fixed: Items | None) -> None:
        if isinstance(groups, Mapping):
            labels, groups = list(groups), groups.values()
        else:
            labels = []
        self.groups = [] if groups is None else [columns.positions(group) for group in groups]
        self.fixed = columns.positions(fixed)
        if groups is not None and not self.groups:
            raise ValueError("groups is empty: name at least one, or leave it out")
        if groups is None:
            left_out = set(self.fixed)
            labels = [label for place, label in enumerate(columns.labels or [])
                      if place not in left_out]
        super().__init__("candidate", len(self.groups) or columns.size - len(set(self.fixed)),
                         labels)
        self.warnings = (self.warn_of_numbers() or
                         (columns.warn_of_numbers() if self.groups or self.fixed else []))


class OnCandidates:
    """What the Gramians and the structure share."""

    _candidates: Candidates

    @property
    def size(self) -> int:
        """The number of candidates."""
        return self._candidates.size

    @property
    def labels(self) -> list[Hashable] | None:
        """The candidates' labels in their order, if they have any."""
        return self._candidates.labels and list(self._candidates.labels)
