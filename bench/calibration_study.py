#!/usr/bin/env python3
"""Reproduces the figures of docs/calibration.md. Needs the field samples in ../shared.

field  the fits to two real networks (20 seconds)
city   the time of a fit to simulated samples in Net6 (a few minutes)
"""

import statistics
from pathlib import Path

from study import NETWORKS, SHARED, main, print_header, print_row, run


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


def city(cbsp: str, folder: Path) -> bool:
    network = [NETWORKS / "public" / "Net6.inp", "--source-chlorine", 1, "--bulk-decay", 0.5,
               "--duration", "96h"]
    nodes = run(cbsp, "chlorine", *network, "--wall-decay", 0.2, "--json").document["nodes"]
    rows = [f"{node['id']},{hour},{node['chlorine_mg_l'][hour]:.2f}"
            for node in nodes[::100] for hour in (78, 84, 90)]
    samples = folder / "samples.csv"
    samples.write_text("\n".join(["node,time_h,chlorine_mg_l", *rows, ""]))
    fit = run(cbsp, "calibrate", *network, "--wall-decay", 0.05, "--samples", samples, "--json")
    errors = [fit.document[key]["mean_error_mg_l"] for key in ("before", "after")]
    print_header("Samples", "Error before", "After", "Time")
    print_row(fit.document["samples"], *(f"{error:.3f}" for error in errors),
              f"{fit.seconds:.0f} s")
    return bool(errors[1] < 0.01)


if __name__ == "__main__":
    main(__doc__, field, city)
