"""How every call names candidates and states."""

from __future__ import annotations

import numbers
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Union

import numpy as np

from ._tables import is_keyed
from ._values import is_list, is_whole_float, plain

Items = Union[Hashable, Iterable[Hashable]]


class Position(int):
    """A place in the order of the candidates, from 0, whatever their labels are.

    A result's `items` are such. So they can be given back even where the labels are numbers too.
    """


class _Label(int):
    """A whole number among a result's `labels`."""


def _is_number(item: object) -> bool:
    """Whether it is a whole one. A truth value is refused, as it would pass for 0 or 1."""
    if isinstance(item, (bool, np.bool_)):
        raise ValueError(f"{item} is no item: turn a mask into items with numpy.flatnonzero")
    return isinstance(item, numbers.Integral)


def as_labels(labels: Iterable[Any]) -> list[Hashable]:
    """Marks the whole numbers as labels."""
    return [_Label(label) if isinstance(label, (int, np.integer)) and not isinstance(label, bool)
            else label for label in labels]


def texts_of(labels: Sequence[Any]) -> list[str]:
    """Where all floats are whole, they are taken for IDs that became floats: 10.0 is "10"."""
    whole = all(is_whole_float(label) for label in labels
                if isinstance(label, (float, np.floating)))
    return [str(int(label) if whole and is_whole_float(label) else label) for label in labels]


def numbers_of(name: str, values: Any) -> list[float]:
    """Those of a list, a mapping or a pandas series."""
    found = []
    for key, value in values.items() if is_keyed(values) else enumerate(values):
        if plain(value) is None:
            raise ValueError(f"{name} holds {value} for {key!r}: it must be a finite number")
        found.append(float(value))
    return found


class Names:
    """So many things, perhaps with labels.

    A plain whole number is a position if no label is one. Otherwise it is a label, and is refused
    if it is also the position of another thing.
    """

    def __init__(self, noun: str, size: int, labels: Sequence[Hashable] = ()) -> None:
        self._noun = noun
        self.size = size
        self.labels = as_labels(labels) or None
        self._texts = texts_of(labels)
        self._places = {text: place for texts in (map(str, labels), self._texts)
                        for place, text in enumerate(texts)}
        self._numbered = any(re.fullmatch(r"-?\d+", text) for text in self._texts)

    def text(self, place: int) -> str:
        """As the program names it."""
        return self._texts[place] if self._texts else str(place)

    def _position(self, item: Any) -> int:
        if self._numbered and is_whole_float(item) and str(item) not in self._places:
            item = _Label(item)
        bare = _is_number(item) and not (self._numbered and isinstance(item, _Label))
        if isinstance(item, Position) or bare and not self._numbered:
            if not 0 <= item < self.size:
                raise ValueError(f"there is no {self._noun} {item}: they count from 0 to "
                                 f"{self.size - 1}")
            return int(item)
        place = self._places.get(str(item))
        if place is None:
            hint = (f". For a position, write cbsp.Position({item})." if bare else
                    "" if self.labels else ": they go by whole numbers from 0")
            raise ValueError(f"no {self._noun} has the label {item!r}{hint}")
        if bare and place != item and 0 <= item < self.size:
            raise ValueError(
                f"{item} could mean the {self._noun} with that label, or the one at that position, "
                f'whose label is {self._texts[item]}. Write "{item}" for the first, or '
                f"cbsp.Position({item}) for the second. A result's `labels` and `items` can be "
                "given as they are.")
        return place

    def positions(self, items: Items | None) -> list[int]:
        """One item may stand for a list of it. A tuple is one item if it is a label."""
        if items is None:
            return []
        alone = not is_list(items) or isinstance(items, tuple) and str(items) in self._places
        listed: Any = [items] if alone else items
        return [self._position(item) for item in listed]

    def keyed(self, keys: Iterable[Any]) -> list[int]:
        """The keys of a mapping. All labels in their order leave no doubt, even as numbers."""
        keys = list(keys)
        marked = any(isinstance(key, Position) for key in keys)
        if not marked and texts_of(keys) == self._texts:
            return list(range(self.size))
        return self.positions(keys if self._numbered else [
            int(key) if is_whole_float(key) and str(key) not in self._places else key
            for key in keys])

    def in_order(self, name: str, values: Any) -> list[float]:
        """A number for each, from a list in their order, or from a mapping or a pandas series."""
        if values is None:
            return []
        given = numbers_of(name, values)
        if not is_keyed(values):
            return given
        found = dict(zip(self.keyed(values.keys()), given))
        if not len(given) == len(found) == self.size:
            raise ValueError(f"{name} has {len(given)} numbers, for {len(found)} of the "
                             f"{self.size} {self._noun}s: it must have one for each")
        return [found[place] for place in range(self.size)]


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
