"""Finds where a WNTR model says one thing, and WNTR's EpanetSimulator would run another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ._messages import CbspWarning
from ._wntr_file import Units, coefficients, order_of

_OWN_FILE = "Give the path of an EPANET file in place of the model."


def _lines_read(model: Any, section: str) -> list[list[str]]:
    """The words of that section, in the file that the model was read from, if any."""
    lines = getattr(model._inpfile, "sections", {}).get(f"[{section}]", [])
    return [words for _, line in lines if len(words := line.split(";")[0].split()) > 1]


def _option_read(model: Any, name: str, default: str) -> str:
    given = {words[0].upper(): words[1:] for words in _lines_read(model, "OPTIONS")}
    return " ".join(given.get(name, [default])).upper()


def _orders_read(model: Any) -> dict[str, float]:
    return {words[1].title(): float(words[2]) for words in _lines_read(model, "REACTIONS")
            if words[0].upper() == "ORDER"}


def _unit_faults(model: Any, units: Units) -> Iterator[str]:
    quality, unit = model.options.quality, f"{units.mass.name}/L"
    # EPANET skips the unit after the name CHEMICAL, which is WNTR's default.
    micro = (quality.parameter.upper() not in ("NONE", "AGE", "TRACE")
             and "ug" in quality.inpfile_units.lower())
    skipped = unit == "mg/L" and quality.chemical_name.upper().startswith("CHEM")
    if micro != (unit == "ug/L") and not skipped:
        yield (f"has options that name another unit than {unit}, in which WNTR writes it. So "
               "WNTR's simulator is off by a factor of 1,000. Set options.quality.parameter to "
               f'"CHEMICAL", and options.quality.inpfile_units to "{unit}".')


def _initial_faults(model: Any) -> Iterator[str]:
    """WNTR converts initial qualities only under CHEMICAL, in its reader and its writer alike."""
    parameter = model.options.quality.parameter
    if parameter == "CHEMICAL" or parameter.upper() in ("AGE", "TRACE"):
        return
    option = _option_read(model, "QUALITY", "NONE")
    in_mg_l = {words[0]: float(words[1]) for words in _lines_read(model, "QUALITY")
               if option.startswith("NONE") and "UG" not in option}
    for name, node in model.nodes():
        if node.initial_quality and node.initial_quality != in_mg_l.get(name):
            yield (f'has an initial quality at node "{name}", which has no clear unit while '
                   f'options.quality.parameter is "{parameter}". Set that to "CHEMICAL", and give '
                   "all initial qualities in kg/m³: 1 mg/L is 0.001.")


def _source_faults(model: Any, units: Units) -> Iterator[str]:
    read = {words[0]: float(words[2]) for words in _lines_read(model, "SOURCES")
            if words[1].upper() == "MASS"}
    for _, source in model.sources():
        strength = source.strength_timeseries.base_value * units.scale("Concentration")
        if strength and source.source_type.upper() == "MASS" and math.isclose(
                strength, read.get(source.node_name, 0)):
            yield (f'has a MASS source at node "{source.node_name}", which WNTR read as a '
                   "concentration. Divide its strength by 60,000 to make it kg/s.")


def _misread_reactions(model: Any, units: Units) -> Iterator[str]:
    """WNTR's reader cuts orders to whole numbers, and converts by the order that it has so far."""
    held = {words: (kind, value) for words, kind, value in coefficients(model)}
    stated, so_far = _orders_read(model), {"Bulk": 1, "Tank": 1, "Wall": 1}
    for first, second, number, *_ in _lines_read(model, "REACTIONS"):
        first = first.upper()
        if first == "ORDER":
            so_far[second.title()] = int(float(number))
        words = f"{first} {second.upper() if first == 'GLOBAL' else second}"
        kind, value = held.get(words, ("", 0))
        if value and math.isclose(value * units.scale(kind + "ReactionCoeff", so_far[kind]),
                                  float(number)):
            order = stated.get(kind, 1)
            changed = order % 1 or (order == 1) != (so_far[kind] == 1)
            if changed and order_of(model, kind) == int(order):
                yield (f'has "{words} {number}" from its file, which WNTR read as of order '
                       f"{so_far[kind]} and not {order:g}. {_OWN_FILE}")


def _reaction_faults(model: Any, units: Units) -> Iterator[str]:
    for kind in "bulk", "tank", "wall":
        if order_of(model, kind) % 1:
            yield (f"has the {kind} order {order_of(model, kind):g}, which WNTR cuts to a whole "
                   f"number, and has no unit for. {_OWN_FILE}")
    # WNTR has the square foot upside down, which cancels only if it has read the number so too.
    read_in_feet = _orders_read(model).get("Wall") == 0 and type(units.flow)[
        _option_read(model, "UNITS", "GPM")].is_traditional
    for words, kind, value in coefficients(model):
        order = order_of(model, kind)
        if value and kind == "Wall" and order == 0 and units.flow.is_traditional != read_in_feet:
            yield ("has a wall reaction of order 0, which WNTR converts wrongly between US and "
                   "metric units, by a factor of 116. Set options.hydraulic.inpfile_units to "
                   f'"{"GPM" if read_in_feet else "LPS"}".')
        if kind == "Bulk" and order != 1 and units.mass.name == "mg" and 0 < abs(value) < 5e-5:
            yield (f"has the coefficient {value:g} for {words}, which WNTR's simulator takes for "
                   f"0. Under the bulk order {order:g}, give it per day and not per second.")


def _is_lost(condition: Any, in_rule: bool, under_or: bool = False) -> bool:
    """Whether EPANET's words for it would mean something else."""
    kind = type(condition).__name__
    if kind in ("AndCondition", "OrCondition"):
        either = kind == "OrCondition"  # In EPANET, OR binds more tightly than AND.
        return not in_rule or under_or and not either or any(
            _is_lost(part, True, either) for part in (condition._condition_1,
                                                      condition._condition_2))
    if kind in ("SimTimeCondition", "TimeOfDayCondition"):
        daily = kind == "TimeOfDayCondition"
        return bool(condition._repeat) != daily or daily and condition._first_day > 0
    if not hasattr(condition, "_source_attr") or kind == "RelativeCondition":
        return True
    return not in_rule and condition._source_attr not in ("level", "pressure")


def _flow_faults(model: Any) -> Iterator[str]:
    time = model.options.time
    if time.pattern_interpolation:
        yield ("interpolates its patterns, which EPANET cannot. Give them a shorter step, and "
               "turn off options.time.pattern_interpolation.")
    for name, pattern in model.patterns():
        steps = len(pattern.multipliers)
        if not pattern.wrap and 1 < steps < (
                time.pattern_start + time.duration) // time.pattern_timestep:
            yield (f'has the pattern "{name}", which ends early and does not wrap, while EPANET '
                   "repeats every pattern. Fill it up with zeros.")
    for name, control in model.controls():
        in_rule = control.epanet_control_type.name == "rule"
        changed = {action.target()[1].lower() for action in control.actions()} - {"leak_status"}
        if changed and (changed - {"status", "setting", "base_speed"}
                        or _is_lost(control.condition, in_rule)):
            yield (f'has the control "{name}", which WNTR would change or drop in an EPANET file. '
                   "Restate it as EPANET's controls and rules allow.")


def check_model(model: Any, flows_only: bool) -> list[CbspWarning]:
    """Raises ValueError for the first fault, and else gives the warnings."""
    if not hasattr(model, "junction_name_list"):
        raise ValueError(f"WNTR's {type(model).__name__} is no WaterNetworkModel")
    if getattr(model, "msx", None) is not None:
        raise ValueError("the WNTR model has an MSX model, whose reactions cbsp cannot run. Set "
                         "its msx to None, and give the decay in its options or as `reactants`.")
    faults = [*_flow_faults(model)]
    if not flows_only:
        units = Units(model)
        faults += [*_unit_faults(model, units), *_initial_faults(model),
                   *_source_faults(model, units), *_misread_reactions(model, units),
                   *_reaction_faults(model, units)]
    if faults:
        raise ValueError(f"the WNTR model {faults[0]}")
    leaks = [name for name, node in model.nodes() if getattr(node, "_leak", False)]
    return [CbspWarning(f'the leaks of the WNTR model, as at node "{name}", are left out, because '
                        "EPANET's format has none. Give those nodes an emitter in their place.",
                        "wntr_leaks", subjects=[name]) for name in leaks[:1]]
