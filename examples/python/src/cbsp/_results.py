"""The results of the commands on water networks."""

from __future__ import annotations

from ._records import Record, Reported, Timed


class Placement(Reported):
    """Stations as node IDs, their value, a bound on that of any as many, and each window's own."""

    _headline = ("stations", "value", "upper_bound")
    _columns = ("stations", "gains")
    stations: list[str]
    value: float
    upper_bound: float | None
    ranking: list[Record]
    windows: list[Record]


class _Dosed(Reported):
    """What a plan and a schedule share."""

    _headline = ("stations", "mass_kg_per_day", "demand_share_low", "demand_share_high")
    _tables = ("stations",)
    stations: list[Record]
    mass_kg_per_day: float
    demand_share_low: float
    demand_share_high: float
    before: Record


class Plan(_Dosed):
    """Stations with their doses, and the shares of the demand out of band, from 0 to 1."""

    faster_decay: Record
    curve: list[Record]


class Calibration(Reported):
    """Decay rates with their ranges, and the errors at the samples before and after."""

    _headline = ("samples", "changed", "parameters")
    _tables = ("parameters",)
    samples: int
    changed: bool
    parameters: list[Record]
    before: Record
    after: Record
    held_out: Record
    sites: list[Record]


class BottleFit(Reported):
    """A water's `reactants`, as the keyword of that name takes them, and the best single rate.

    Use only what `flags` names. It is None if the readings fix neither.
    """

    _headline = ("reactants", "rms_error_mg_l", "first_order")
    reactants: list[float]
    flags: str | None
    activation_energy_k: float | None
    temperature_c: float
    rms_error_mg_l: float
    first_order: Record
    further_bottle: list[Record] | None


class Doses(_Dosed, Timed):
    """A schedule for each station, with the series "dose_mg_l"."""


class Chlorine(Timed):
    """The series "chlorine_mg_l", "age_s" and with reactants "thm_ug_l", and the shares."""

    _headline = ("demand_share_low", "demand_share_high", "nodes")
    _tables = ("out_of_band",)
    nodes: list[Record]
    demand_share_low: float
    demand_share_high: float


class Hydraulics(Timed):
    """The series "flow_m3s", "demand_m3s", "head_m" and "volume_m3"."""

    _headline = ("nodes", "links")
    _tables = ("nodes", "links")
    nodes: list[Record]
    links: list[Record]


class Backup(Record):
    """The best stand-in for each station, and for the one that has `failed` a ranking of all."""

    _headline = ("replacement", "backups")
    _tables = ("backups", "ranking")
    replacement: str | None
    ranking: list[Record]
    backups: list[Record]


class Comparison(Record):
    """The `value` of each set, and as `relative` its share of that of a station everywhere."""

    _headline = ("sets", "greedy", "random")
    _tables = ("sets", "greedy", "random")
    sets: list[Record]
    greedy: Record
    random: list[Record]
    all: Record
    windows: list[Record]


class Sensitivity(Record):
    """The stations under each pair of time steps, and the `change` of their value."""

    _headline = ("cases",)
    _tables = ("cases",)
    cases: list[Record]


class Vote(Record):
    """One set of stations for several runs. Its `value` is None if it was not scored."""

    _headline = Placement._headline
    _tables = ("ranking",)
    stations: list[str]
    value: float | None
    upper_bound: float | None
    ranking: list[Record]
    windows: list[Record]
