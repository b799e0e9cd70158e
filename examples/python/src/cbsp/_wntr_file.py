"""Writes a WNTR model as an EPANET file, with the digits that WNTR's writer drops."""

from __future__ import annotations

import copy
import importlib
import os
import pathlib
import re
from collections.abc import Iterable, Iterator
from typing import Any


class Units:
    """Those in which WNTR writes a model, and its conversions."""

    def __init__(self, model: Any) -> None:
        self._util = util = importlib.import_module("wntr.epanet.util")
        self.flow = util.FlowUnits[model.options.hydraulic.inpfile_units.upper()]
        # That of the file that it was read from, whatever its options say since.
        self.mass = getattr(model._inpfile, "mass_units", None) or util.MassUnits.mg

    def scale(self, quantity: str, order: float = 0) -> float:
        """The file's number for 1 in the model, of a member of WNTR's QualParam."""
        return float(self._util.from_si(self.flow, 1.0, self._util.QualParam[quantity],
                                        mass_units=self.mass, reaction_order=order))


def coefficients(model: Any) -> Iterator[tuple[str, str, float]]:
    """For each of the reactions: the words before it in a file, "Bulk" or "Wall", and its value."""
    reaction = model.options.reaction
    found = [("GLOBAL BULK", "Bulk", reaction.bulk_coeff),
             ("GLOBAL WALL", "Wall", reaction.wall_coeff)]
    found += [(f"TANK {name}", "Bulk", tank.bulk_coeff) for name, tank in model.tanks()]
    for name, pipe in model.pipes():
        found += [(f"BULK {name}", "Bulk", pipe.bulk_coeff),
                  (f"WALL {name}", "Wall", pipe.wall_coeff)]
    return (entry for entry in found if entry[2] is not None)


def order_of(model: Any, kind: str) -> float:
    return float(getattr(model.options.reaction, f"{kind.lower()}_order"))


def _reactions(model: Any, units: Units) -> Iterator[str]:
    for kind in "BULK", "TANK", "WALL":
        yield f"ORDER {kind} {order_of(model, kind):g}"
    for words, kind, value in coefficients(model):
        yield f"{words} {value * units.scale(kind + 'ReactionCoeff', order_of(model, kind)):.12g}"
    reaction = model.options.reaction
    for words, value in (("LIMITING POTENTIAL", reaction.limiting_potential),
                         ("ROUGHNESS CORRELATION", reaction.roughness_correl)):
        if value is not None:
            yield f"{words} {value:.12g}"


def _patterns(model: Any) -> Iterator[str]:
    for name, pattern in model.patterns():
        texts = [f"{multiplier:.12g}" for multiplier in pattern.multipliers] or ["1"]
        for start in range(0, len(texts), 6):
            yield " ".join([name, *texts[start:start + 6]])


def _with_section(text: str, name: str, lines: Iterable[str]) -> str:
    section = "\n".join([f"[{name}]", *lines, "", ""])
    return re.sub(rf"(?ms)^\[{name}\]\n.*?(?=^\[)", lambda _: section, text)


def write_model(path: pathlib.Path, model: Any) -> None:
    """The model stays as it is, which it would not under WNTR's write_inpfile."""
    if any(control._name == "" for _, control in model.controls()):
        model = copy.deepcopy(model)  # The writer names such a rule.
    units = Units(model)
    writer = importlib.import_module("wntr.epanet").InpFile()
    writer.mass_units = units.mass
    writer.write(os.fspath(path), model, units=units.flow, force_coordinates=True)
    text = path.read_bytes().decode()
    # WNTR starts with the path of the model's own file, which written files would pass on.
    text = re.sub(r"\A(; Filename: ).*[/\\]", r"\1", text)
    # The numbers are in this unit, whatever the options call it.
    quality = model.options.quality
    text = text.replace(f" {quality.chemical_name} {quality.inpfile_units}\nDIFFUSIVITY",
                        f" {quality.chemical_name} {units.mass.name}/L\nDIFFUSIVITY")
    text = _with_section(text, "REACTIONS", _reactions(model, units))
    text = _with_section(text, "PATTERNS", _patterns(model))
    path.write_bytes(text.encode())
