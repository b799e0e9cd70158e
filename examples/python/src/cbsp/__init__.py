"""Places actuators in linear systems, and chlorine booster stations in water networks.

    >>> cbsp.select(A, B, count=5, horizon=120).items
    >>> cbsp.greedy(cbsp.LogDetGramian(A, B, horizon=120), count=5).items
    >>> cbsp.plan("town.inp", stations=2).demand_share_low

For linear systems there are `select`, `drivers`, the Gramians with `greedy`,
`StructuralControllability` and `synthetic`. The other functions are for water networks.
Bad input raises ValueError, a failed computation RuntimeError, and a warning is a CbspWarning.
"""

from . import synthetic
from ._candidates import Position
from ._linear import Drivers, Selection, drivers, select
from ._messages import CbspWarning
from ._metrics import EnergyGramian, GramianScore, LogDetGramian, TraceGramian
from ._native import version as _version
from ._records import Record, Series
from ._results import (Backup, BottleFit, Calibration, Chlorine, Comparison, Doses, Hydraulics,
                       Placement, Plan, Sensitivity, Vote)
from ._search import greedy
from ._structure import StructuralControllability
from ._water import (backup, bottle, calibrate, chlorine, compare, dose, hydraulics, place, plan,
                     sensitivity, weigh)

__version__ = _version

__all__ = [
    "Backup", "BottleFit", "Calibration", "CbspWarning", "Chlorine", "Comparison", "Doses",
    "Drivers", "EnergyGramian", "GramianScore", "Hydraulics", "LogDetGramian", "Placement", "Plan",
    "Position", "Record", "Selection", "Sensitivity", "Series", "StructuralControllability",
    "TraceGramian", "Vote", "backup", "bottle", "calibrate", "chlorine", "compare", "dose",
    "drivers", "greedy", "hydraulics", "place", "plan", "select", "sensitivity", "synthetic",
    "weigh",
]
