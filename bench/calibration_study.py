#!/usr/bin/env python3
"""Reproduces the figures of docs/calibration.md. Needs the field samples in ../shared.

field  the fits to two real networks (20 seconds)
"""

import statistics
from pathlib import Path

from study import SHARED, main, print_header, print_row, run


def field(cbsp: str, folder: Path) -> bool:
    print_header("Network", "Samples", "Error before", "After", "Held out", "Result", "Time")
    met = True
    for name, most_error in (("oberlin", 0.1), ("fairfield", 0.142)):
        study = SHARED / "field" / name
        runs = [run(cbsp, "calibrate", study / "network.inp", "--samples", study / "samples.csv",
                    "--json") for _ in range(3)]
        fit = runs[0].document
        seconds = statistics.median(each.seconds for each in runs)
        errors = [fit[key]["mean_error_mg_l"] for key in ("before", "after", "held_out")]
        print_row(name.title(), fit["samples"], *(f"{error:.3f}" for error in errors),
                  fit["parameters"][0]["name"] if fit["changed"] else "No change",
                  f"{seconds:.1f} s")
        met &= errors[1] <= most_error and seconds <= 10
    return met


if __name__ == "__main__":
    main(__doc__, field)
