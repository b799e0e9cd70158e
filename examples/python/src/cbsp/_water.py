"""Water networks, from EPANET input files."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Literal, Union

from ._commands import Path, is_list, run
from ._native import Call
from ._records import Record, Reported, Timed

Networks = Union[Path, Iterable[Path], None]
Nodes = Union[str, Iterable[str]]
Time = Union[str, timedelta]
Reactants = Union[str, Iterable[float]]


class Placement(Reported):
    """Stations as node IDs, their value, a bound on that of any as many, and each window's own."""

    _headline = ("stations", "value", "upper_bound")
    stations: list[str]
    value: float
    upper_bound: float | None
    ranking: list[Record]
    windows: list[Record]


class Plan(Reported):
    """Stations with their doses, and the shares of the demand out of band, from 0 to 1."""

    _headline = ("stations", "mass_kg_per_day", "demand_share_low", "demand_share_high")
    stations: list[Record]
    mass_kg_per_day: float
    demand_share_low: float
    demand_share_high: float
    before: Record
    faster_decay: Record
    curve: list[Record]


class Calibration(Reported):
    """Decay rates with their ranges, and the errors at the samples before and after."""

    _headline = ("samples", "changed", "parameters")
    samples: int
    changed: bool
    parameters: list[Record]
    before: Record
    after: Record
    held_out: Record
    sites: list[Record]


class BottleFit(Reported):
    """A water's `reactants`, as the keyword of that name takes them, and the best single rate."""

    _headline = ("reactants", "rms_error_mg_l", "first_order")
    reactants: list[float]
    activation_energy_k: float | None
    rms_error_mg_l: float
    first_order: Record
    further_bottle: list[Record] | None


class Doses(Reported, Timed):
    """A schedule for each station, with the series "dose_mg_l"."""

    _headline = Plan._headline
    stations: list[Record]
    mass_kg_per_day: float
    demand_share_low: float
    demand_share_high: float
    before: Record


class Chlorine(Timed):
    """The series "chlorine_mg_l", "age_s" and with reactants "thm_ug_l", and the shares."""

    _headline = ("demand_share_low", "demand_share_high", "nodes")
    nodes: list[Record]
    demand_share_low: float
    demand_share_high: float


class Hydraulics(Timed):
    """The series "flow_m3s", "demand_m3s", "head_m" and "volume_m3"."""

    _headline = ("nodes", "links")
    nodes: list[Record]
    links: list[Record]


def _files(networks: Any) -> list[Path]:
    return [] if networks is None else list(networks) if is_list(networks) else [networks]


def plan(network: Networks = None, *, stations: int | None = None,
         target: float | str | None = None, at: Nodes | None = None, blocks: int | None = None,
         decay_margin: float | str | None = None, duration: Time | None = None,
         write_inp: Path | None = None, reactants: Reactants | None = None,
         thm_limit: float | None = None, write_msx: Path | None = None, **flags: object) -> Plan:
    """Chooses stations and doses that keep customers in the band.

    Give a number of `stations`, a `target` share out of band such as "2%", or your own sites `at`.
    `blocks` is the number of doses a day, `decay_margin` how far off the decay may be, such as
    "25%", and `write_inp` a file to get the dosed network. Several networks are scenarios of one.
    With the `reactants` that `bottle` finds, the doses can keep to a `thm_limit` in µg/L, and
    `write_msx` is a file to get the chemistry for EPANET-MSX.
    `cbsp plan --help` lists the other flags, such as `bulk_decay`.
    """
    call = Call()
    flags.update(stations=stations, target=target, at=at, blocks=blocks, decay_margin=decay_margin,
                 duration=duration, write_inp=write_inp, reactants=reactants, thm_limit=thm_limit,
                 write_msx=write_msx)
    return Plan(run(call, "plan", _files(network), flags), call)


def calibrate(network: Path, *, samples: Path,
              fit: Literal["wall", "bulk", "bulk,wall"] | None = None,
              groups: Path | None = None, start: str | datetime | None = None,
              routine: bool = False, write_inp: Path | None = None, **flags: object) -> Calibration:
    """Fits the decay to `samples` of chlorine: a CSV table, or EPANET's calibration file.

    Samples with a date need the run's `start`, or `routine` to keep only their time of day.
    `groups` is "diameter", "roughness", "tag" or a table, and `write_inp` a file to get the network
    with the fitted rates. `cbsp calibrate --help` lists the other flags.
    """
    call = Call()
    flags.update(samples=samples, fit=fit, groups=groups, start=start, routine=routine,
                 write_inp=write_inp)
    return Calibration(run(call, "calibrate", [network], flags), call)


def bottle(table: Path, *, activation_energy: float | None = None, **flags: object) -> BottleFit:
    """Fits a water's reactants to a CSV `table` of bottle tests.

    Its columns are bottle, time_h and chlorine_mg_l, and may be added_mg_l and temperature_c.
    Without an `activation_energy`, in K, that is fitted too if the temperatures differ.
    """
    call = Call()
    flags.update(activation_energy=activation_energy)
    return BottleFit(run(call, "bottle", [table], flags), call)


def place(network: Networks = None, *, stations: int | None = None,
          metric: Literal["logdet", "trace", "coverage"] | None = None,
          strategy: Literal["weighted", "frequent", "joint"] | None = None,
          duration: Time | None = None, **flags: object) -> Placement:
    """Chooses so many `stations` by controllability. For chlorine at the tap, `plan` does better.

    Several networks are scenarios of one. `cbsp place --help` lists the other flags.
    """
    call = Call()
    flags.update(stations=stations, metric=metric, strategy=strategy, duration=duration)
    return Placement(run(call, "place", _files(network), flags), call)


def dose(network: Path, *, at: Nodes | Iterable[Iterable[str]], duration: Time | None = None,
         write_inp: Path | None = None, **flags: object) -> Doses:
    """Finds hourly doses for the stations `at`. A list of lists compares several placements.

    `cbsp dose --help` lists the other flags.
    """
    call = Call()
    flags.update(at=at, duration=duration, write_inp=write_inp)
    return Doses(run(call, "dose", [network], flags), call)


def chlorine(network: Path, *, duration: Time | None = None, window: Time | None = None,
             reactants: Reactants | None = None, **flags: object) -> Chlorine:
    """Simulates chlorine and water age, for a `duration` such as "7d" or "settled".

    `window` is the time between two values. With `reactants` it simulates THM too.
    `cbsp chlorine --help` lists the other flags.
    """
    flags.update(duration=duration, window=window, reactants=reactants)
    return Chlorine(run(Call(), "chlorine", [network], flags))


def hydraulics(network: Path, *, duration: Time | None = None, window: Time | None = None,
               **flags: object) -> Hydraulics:
    """Simulates flows, heads and tank volumes. `window` is the time between two values."""
    flags.update(duration=duration, window=window)
    return Hydraulics(run(Call(), "hydraulics", [network], flags))
