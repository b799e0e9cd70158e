"""Places actuators in linear systems, and chlorine booster stations in water networks.

    >>> cbsp.select(A, B, count=5, horizon=120).items
    >>> cbsp.plan("town.inp", stations=2).demand_share_low

Each function but `greedy` runs the command of its name from the `cbsp` program. Its keywords are
that command's flags, with `_` for `-`, and the attributes of its result are the keys of its JSON.
Bad input raises ValueError, a failed computation RuntimeError, and a warning is a CbspWarning.
"""

from ._commands import CbspWarning
from ._linear import Drivers, Selection, drivers, greedy, select
from ._native import version as _version
from ._records import Record, Series
from ._water import (BottleFit, Calibration, Chlorine, Doses, Hydraulics, Placement, Plan, bottle,
                     calibrate, chlorine, dose, hydraulics, place, plan)

__version__ = _version

__all__ = [
    "BottleFit", "Calibration", "CbspWarning", "Chlorine", "Doses", "Drivers", "Hydraulics",
    "Placement", "Plan", "Record", "Selection", "Series", "bottle", "calibrate", "chlorine", "dose",
    "drivers", "greedy", "hydraulics", "place", "plan", "select",
]
