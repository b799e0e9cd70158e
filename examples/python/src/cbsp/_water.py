"""The commands on water networks. A keyword that is None keeps the command's default."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, Literal, TypeVar, Union

import numpy as np

from ._commands import Path, command, run, text_value
from ._messages import warn
from ._native import Call, flags_of
from ._records import Record
from ._results import (Backup, BottleFit, Calibration, Chlorine, Comparison, Doses, Hydraulics,
                       Placement, Plan, Sensitivity, Vote)
from ._staging import DataFrame, Staging, WaterNetworkModel
from ._values import is_list

Network = Union[Path, WaterNetworkModel]
Networks = Union[Network, Iterable[Network], None]
Table = Union[Path, DataFrame]
ById = Union[Table, Mapping[Any, Any]]
Texts = Union[str, Iterable[str]]
Node = Union[str, float]
Nodes = Union[Node, Iterable[Node]]
Numbers = Union[str, Iterable[float]]
Share = Union[float, str]
Time = Union[str, timedelta, np.timedelta64]
Metric = Literal["logdet", "trace", "coverage"]
Search = Literal["greedy", "stochastic", "exact"]
Strategy = Literal["weighted", "frequent", "joint"]
Structure = Literal["controllable", "dimension"]
Weighting = Literal["ws1", "ws2", "ws3"]
_Result = TypeVar("_Result", bound=Record)


def _run(kind: type[_Result], name: str, arguments: dict[str, Any]) -> _Result:
    """The arguments are those of the function, of which the first has the command's files."""
    call, staging = Call(), Staging(flows_only=name == "hydraulics")
    keywords = {key: staging.file_of(key, value) for key, value in arguments.items()}
    first = next(key for key in ("network", "table", "runs") if key in keywords)
    given = keywords.pop(first)
    listed = [] if given is None else list(given) if is_list(given) else [given]
    files = next(flag.name for flag in flags_of(name) if flag.positional)
    keywords[files] = [text_value(staging.file_of(first, item)) for item in listed]
    warn(staging.warnings)
    document, warnings = run(call, name, keywords)
    staged = list(map(str, staging.warnings))
    document["warnings"] += staged
    result = kind(document, warnings + staged, call)
    result._staging = staging
    return result


@command
def plan(
    network: Networks = None, *, stations: int | None = None, target: Share | None = None,
    at: Nodes | None = None, max_stations: int | None = None, duration: Time | None = None,
    threads: int | None = None, wq_step: Time | None = None, band: Numbers | None = None,
    no_rivals: bool = False, scenarios: Table | None = None, only: Texts | None = None,
    hydraulics: Path | Hydraulics | None = None, blocks: int | None = None, days: int | None = None,
    max_dose: float | None = None, margin: float | None = None, penalty: float | None = None,
    decay_margin: Share | None = None, same_doses: bool = False, hypochlorite: Share | None = None,
    costs: ById | None = None, budget: float | None = None, quota: Texts | None = None,
    candidates: Nodes | None = None, exclude: Nodes | None = None, existing: Nodes | None = None,
    bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    thm_limit: float | None = None, write_inp: Path | None = None, write_msx: Path | None = None,
    report: Path | None = None, csv: Path | None = None, geojson: Path | None = None,
    crs: str | None = None, force: bool = False,
) -> Plan:
    """Chooses stations and doses that keep customers in the band.

    The network is an EPANET file or a WNTR model, and several are scenarios of one. Give a number
    of `stations`, a `target` share out of band such as "2%", your own sites `at`, or a `budget`.
    A time is a text such as "36h", or a timedelta.
    """
    return _run(Plan, "plan", locals())


@command
def calibrate(
    network: Network, *, samples: Table, fit: Literal["wall", "bulk", "bulk,wall"] | None = None,
    groups: ById | None = None, start: str | date | np.datetime64 | None = None,
    routine: bool = False, duration: Time | None = None, wq_step: Time | None = None,
    hydraulics: Path | Hydraulics | None = None, threads: int | None = None,
    bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    write_inp: Path | None = None, report: Path | None = None, csv: Path | None = None,
    force: bool = False,
) -> Calibration:
    """Fits the decay to `samples` of chlorine: a CSV table, a frame, or EPANET's calibration file.

    Samples with a date need the run's `start`, or `routine` to keep only their time of day.
    """
    return _run(Calibration, "calibrate", locals())


@command
def bottle(
    table: Table, *, activation_energy: float | None = None, report: Path | None = None,
    force: bool = False,
) -> BottleFit:
    """Fits a water's reactants to a `table` of bottle tests: a CSV file or a frame.

    Its columns are bottle, time_h and chlorine_mg_l, and may be added_mg_l and temperature_c.
    Without an `activation_energy`, that is fitted too if the temperatures differ.
    """
    return _run(BottleFit, "bottle", locals())


@command
def place(
    network: Networks = None, *, stations: int | None = None, duration: Time | None = None,
    threads: int | None = None, costs: ById | None = None, budget: float | None = None,
    quota: Texts | None = None, search: Search | None = None, max_evaluations: int | None = None,
    seed: int | None = None, districts: ById | None = None, scenarios: Table | None = None,
    only: Texts | None = None, hydraulics: Path | Hydraulics | None = None,
    metric: Metric | None = None, wq_step: Time | None = None, window: Time | None = None,
    epsilon: float | None = None, booster_flow: float | None = None, dose: float | None = None,
    floor: float | None = None, candidates: Nodes | None = None, exclude: Nodes | None = None,
    existing: Nodes | None = None, bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    strategy: Strategy | None = None, mu: Numbers | None = None, weighting: Weighting | None = None,
    structure: Structure | None = None, critical: Texts | None = None, report: Path | None = None,
    csv: Path | None = None, geojson: Path | None = None, crs: str | None = None,
    force: bool = False,
) -> Placement:
    """Chooses so many `stations` by controllability. For chlorine at the tap, `plan` does better.

    The network is an EPANET file or a WNTR model, and several are scenarios of one.
    """
    return _run(Placement, "place", locals())


@command
def backup(
    network: Networks = None, *, at: Nodes, failed: Node | None = None, from_: Time | None = None,
    until: Time | None = None, duration: Time | None = None, threads: int | None = None,
    scenarios: Table | None = None, only: Texts | None = None,
    hydraulics: Path | Hydraulics | None = None, metric: Metric | None = None,
    wq_step: Time | None = None, window: Time | None = None, epsilon: float | None = None,
    booster_flow: float | None = None, dose: float | None = None, floor: float | None = None,
    candidates: Nodes | None = None, exclude: Nodes | None = None, existing: Nodes | None = None,
    bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    csv: Path | None = None, force: bool = False,
) -> Backup:
    """Finds where a mobile station best stands in for each of the stations `at`."""
    return _run(Backup, "backup", locals())


@command
def compare(
    network: Networks = None, *, at: Nodes | Iterable[Iterable[Node]] | None = None,
    random: int | None = None, stations: int | None = None, duration: Time | None = None,
    threads: int | None = None, costs: ById | None = None, budget: float | None = None,
    quota: Texts | None = None, search: Search | None = None, max_evaluations: int | None = None,
    seed: int | None = None, scenarios: Table | None = None, only: Texts | None = None,
    hydraulics: Path | Hydraulics | None = None, metric: Metric | None = None,
    wq_step: Time | None = None, window: Time | None = None, epsilon: float | None = None,
    booster_flow: float | None = None, dose: float | None = None, floor: float | None = None,
    candidates: Nodes | None = None, exclude: Nodes | None = None, existing: Nodes | None = None,
    bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    csv: Path | None = None, force: bool = False,
) -> Comparison:
    """Scores the stations `at`, or a list of such lists, against greedy's and random ones."""
    return _run(Comparison, "compare", locals())


@command
def sensitivity(
    network: Networks = None, *, stations: int | None = None, other_wq_step: Time | None = None,
    other_window: Time | None = None, duration: Time | None = None, threads: int | None = None,
    costs: ById | None = None, budget: float | None = None, quota: Texts | None = None,
    search: Search | None = None, max_evaluations: int | None = None, seed: int | None = None,
    scenarios: Table | None = None, only: Texts | None = None,
    hydraulics: Path | Hydraulics | None = None, metric: Metric | None = None,
    wq_step: Time | None = None, window: Time | None = None, epsilon: float | None = None,
    booster_flow: float | None = None, dose: float | None = None, floor: float | None = None,
    candidates: Nodes | None = None, exclude: Nodes | None = None, existing: Nodes | None = None,
    bulk_decay: float | None = None, wall_decay: float | None = None,
    source_chlorine: float | None = None, reactants: Numbers | None = None,
    thm_yield: float | None = None, temperature: float | None = None,
    activation_energy: float | None = None, source_water: ById | None = None,
    strategy: Strategy | None = None, mu: Numbers | None = None, weighting: Weighting | None = None,
    structure: Structure | None = None, critical: Texts | None = None, csv: Path | None = None,
    force: bool = False,
) -> Sensitivity:
    """Places stations under four pairs of time steps, and scores each set under the first."""
    return _run(Sensitivity, "sensitivity", locals())


@command
def weigh(
    runs: Iterable[Placement | Vote | Path], *, no_value: bool = False,
) -> Vote:
    """Merges results of `place` with the same settings, or their JSON files, into one answer."""
    return _run(Vote, "weigh", locals())


@command
def dose(
    network: Network, *, at: Nodes | Iterable[Iterable[Node]], write_inp: Path | None = None,
    write_msx: Path | None = None, duration: Time | None = None, wq_step: Time | None = None,
    band: Numbers | None = None, hydraulics: Path | Hydraulics | None = None,
    threads: int | None = None, interval: Time | None = None, horizon: Time | None = None,
    max_dose: float | None = None, margin: float | None = None, penalty: float | None = None,
    check_step: Time | None = None, bulk_decay: float | None = None,
    wall_decay: float | None = None, source_chlorine: float | None = None,
    reactants: Numbers | None = None, thm_yield: float | None = None,
    temperature: float | None = None, activation_energy: float | None = None,
    source_water: ById | None = None, thm_limit: float | None = None, report: Path | None = None,
    csv: Path | None = None, geojson: Path | None = None, crs: str | None = None,
    force: bool = False,
) -> Doses:
    """Finds a daily schedule for the stations `at`. A list of lists compares placements."""
    return _run(Doses, "dose", locals())


@command
def chlorine(
    network: Network, *, duration: Time | None = None, window: Time | None = None,
    wq_step: Time | None = None, band: Numbers | None = None,
    hydraulics: Path | Hydraulics | None = None, bulk_decay: float | None = None,
    wall_decay: float | None = None, source_chlorine: float | None = None,
    reactants: Numbers | None = None, thm_yield: float | None = None,
    temperature: float | None = None, activation_energy: float | None = None,
    source_water: ById | None = None, thm_limit: float | None = None,
) -> Chlorine:
    """Simulates chlorine and water age until they have settled, or for a `duration` like "7d".

    With `reactants` it simulates THM too.
    """
    return _run(Chlorine, "chlorine", locals())


@command
def hydraulics(
    network: Network, *, duration: Time | None = None, window: Time | None = None,
    hydraulics: Path | Hydraulics | None = None,
) -> Hydraulics:
    """Simulates flows, heads and tank volumes."""
    return _run(Hydraulics, "hydraulics", locals())
