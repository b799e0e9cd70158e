"""The searches, on a Gramian or on a score of the caller's."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Literal

from . import _native
from ._candidates import Items, Names, Position
from ._commands import checked_seed
from ._linear import Selection
from ._messages import warn, warnings_of
from ._metrics import EnergyGramian, Gramian, GramianScore, Numbers
from ._tables import costs_by_item, is_frame

_SEARCHES = ("greedy", "auto", "exact", "stochastic")


def _names_of(f: object, size: int | None, submodular: bool) -> Names:
    if not isinstance(f, Gramian):
        if size is None:
            raise TypeError("greedy needs the `size` for a function: how many items there are")
        if operator.index(size) < 0:
            raise ValueError(f"size is {size}: it cannot be negative")
        return Names("item", operator.index(size))
    if size not in (None, f.size):
        raise ValueError(f"size is {size}, but the metric has {f.size} candidates. "
                         f"Did you mean `count={size}`?")
    if submodular and isinstance(f, EnergyGramian):
        raise ValueError("the energy is not submodular: leave out `submodular`")
    return f._candidates


def _request(search: str, target: float | None, seed: int,
             max_evaluations: int) -> _native.SearchRequest:
    if search not in _SEARCHES:
        raise ValueError(f"search is {search!r}: it must be one of {', '.join(_SEARCHES)}")
    if search == "stochastic" and target is not None:
        raise ValueError("the stochastic search takes no `target`")
    return _native.SearchRequest(search, target, checked_seed(seed),
                                 operator.index(max_evaluations))


def greedy(f: Gramian | Callable[[list[int]], float], size: int | None = None,
           count: int | None = None, *, submodular: bool = False, target: float | None = None,
           candidates: Items | None = None, exclude: Items = (), existing: Items = (),
           costs: Numbers = (), budget: float | None = None,
           quotas: Iterable[tuple[Items, int]] = (),
           search: Literal["greedy", "auto", "exact", "stochastic"] = "greedy", seed: int = 0,
           max_evaluations: int = 1_000_000, sampling: float = 0.01, lazy: bool = True,
           tight_bound: bool = False, threads: int = 0) -> Selection:
    """Picks items one by one, each time the one that raises the score f most.

    f is one of the Gramians, or a function of a list of the items 0 to `size` - 1, which may give
    -inf for the empty set or a forbidden one. `submodular` promises that f never falls, and that an
    item gains less the more are picked. That saves most calls, and gives an `upper_bound`.

    When to stop, for which one of the first four is needed:
      count: Pick so many, or at most so many for a target or a budget.
      target: Pick until they add this much, or for an EnergyGramian until the energy falls to it.
      budget: The most that they may cost, by the `costs` of all items.
      quotas: Pairs of some items, and the most of them that may be picked.
      candidates, exclude, existing: The items that can be picked, cannot, and are in place.
    How to search:
      search: "auto" goes on with exchanges, also from random sets that a `seed` draws. "exact"
          proves the best set, or gives up after `max_evaluations`. "stochastic" takes each of k
          picks from a sample of ln(1 / `sampling`) / k of the items.
      lazy: Skip the gains that cannot win. It changes no pick.
      tight_bound: Spend further gains on the `upper_bound`.
      threads: For a built-in score, which is searched without the GIL. 0 means all cores.
    """
    names = _names_of(f, size, submodular)
    if is_frame(costs):
        costs = costs_by_item(costs)
    elif not isinstance(f, Gramian) and not isinstance(costs, Mapping):
        costs = list(costs)  # These items have no labels, so a pandas series counts in its order.
    allowed = names.positions(candidates)
    if candidates is not None and not allowed:
        raise ValueError("candidates is empty: name at least one item")
    options = _native.SearchOptions(
        None if count is None else operator.index(count), allowed, names.positions(exclude),
        list(dict.fromkeys(names.positions(existing))), names.in_order("costs", costs), budget,
        [_native.Quota(names.positions(items), operator.index(most)) for items, most in quotas],
        lazy, tight_bound, operator.index(threads))
    wanted = _native.Search(options, _request(search, target, seed, max_evaluations), sampling)
    promised = submodular and isinstance(f, GramianScore)
    if isinstance(f, Gramian) and type(f).__call__ is Gramian.__call__ and not promised:
        document = f._metric.search(wanted)
    else:
        document = _native.search(f, list(map(Position, range(names.size))), submodular, wanted)
    warnings = warnings_of(document["warnings"])
    warn(warnings)
    document["warnings"] = list(map(str, warnings))
    if target is None:
        document["reached"] = None
    picks = Selection(document)
    if isinstance(f, Gramian):
        document["warnings"][:0] = map(str, f._warnings)
        document["epsilon"] = f.epsilon
        for key in "directions", "rank", "lambda_min", "energy":
            document.setdefault(key, None)
    if names.labels:
        picks.labels = [names.labels[item] for item in picks.items]
        document["labels"] = [names.text(item) for item in picks.items]
    return picks
