#!/usr/bin/env python3
"""Reproduces the figures of reactants in docs/. Needs the networks and EPANET-MSX in ../shared.

accuracy  chlorine and THM with stations, against EPANET-MSX (6 minutes)
speed     a week of Net3, against EPANET-MSX (6 minutes)
plans     plans made with the best single rate and with reactants, and their replay (6 minutes)
times     plans for two cities under three kinds of reaction (12 minutes)
"""

import statistics
from pathlib import Path
from typing import Any

from study import NETWORKS, SHARED, main, print_header, print_row, run

WATER = ["--reactants", "1.13,0.141,2.87,0.00366"]
MSX = SHARED / "tools/msx"
TOWN = Path(__file__).resolve().parents[1] / "examples/town.inp"
CASES = ((TOWN, 4, 1.2), (NETWORKS / "paper/Net1.inp", 2, 1.5),
         (NETWORKS / "paper/Net3.inp", 4, 1.2))


def plan(cbsp: str, case: tuple[Path, int, float], *flags: object) -> dict[str, Any]:
    network, count, chlorine = case
    return run(cbsp, "plan", network, "--stations", count, "--source-chlorine", chlorine,
               "--wall-decay", 0.1, "--json", *flags).document


def mean_error(ours: dict[str, Any], theirs: dict[str, Any], key: str) -> float:
    series = {node["id"]: dict(zip(ours["times_s"], node[key])) for node in ours["nodes"]}
    return statistics.fmean(abs(series[node["id"]][time] - value) for node in theirs["nodes"]
                            for time, value in zip(theirs["times_s"], node[key]))


def accuracy(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "Chlorine, mg/L", "THM, µg/L")
    met = True
    for case in CASES:
        dosed = folder / "dosed.inp"
        plan(cbsp, case, *WATER, "--write-inp", dosed)
        ours = run(cbsp, "chlorine", dosed, *WATER, "--duration", "96h", "--wq-step", "60s",
                   "--json").document
        theirs = run(MSX, dosed, *WATER, "--hours", 96, "--step", 60, "--series").document
        chlorine, thm = (mean_error(ours, theirs, key) for key in ("chlorine_mg_l", "thm_ug_l"))
        print_row(f"{case[0].stem}, {case[1]}", f"{chlorine:.4f}", f"{thm:.2f}")
        met &= chlorine <= 0.01 and thm <= 1
    return met


def speed(cbsp: str, folder: Path) -> bool:
    print_header("Step", "EPANET-MSX", "cbsp", "Times as fast")
    dosed = folder / "dosed.inp"
    plan(cbsp, CASES[2], *WATER, "--write-inp", dosed)
    met = True
    for step in (300, 60):
        theirs = run(MSX, dosed, *WATER, "--hours", 168, "--step", step).seconds
        ours = statistics.median(run(cbsp, "chlorine", dosed, *WATER, "--duration", "168h",
                                     "--wq-step", f"{step}s", "--json").seconds for _ in range(5))
        print_row(f"{step} s", f"{theirs:.0f} s", f"{ours:.3f} s", f"{theirs / ours:.0f}")
        met &= theirs >= 100 * ours
    return met


def single_rate(cbsp: str, folder: Path, start: float) -> float:
    """The best for three days of the water in a bottle, whose chlorine is by Euler's rule."""
    fast, fast_rate, slow, slow_rate = map(float, WATER[1].split(","))
    rows, chlorine = ["bottle,time_h,chlorine_mg_l"], start
    for minute in range(72 * 60 + 1):
        if minute % 240 == 0:
            rows.append(f"A,{minute // 60},{chlorine}")
        by_fast, by_slow = fast_rate * chlorine * fast / 60, slow_rate * chlorine * slow / 60
        chlorine, fast, slow = chlorine - by_fast - by_slow, fast - by_fast, slow - by_slow
    (table := folder / "bottle.csv").write_text("\n".join(rows))
    return float(run(cbsp, "bottle", table, "--json").document["first_order"]["bulk_decay_per_day"])


def spell(found: dict[str, Any], real: dict[str, Any]) -> str:
    return (f"{found['demand_share_low']:.1%}, {real['demand_share_low']:.1%}, "
            f"{found['mass_kg_per_day']:.2f}")


def plans(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "Rate of a bottle at 2 mg/L", "Rate of one at the source's",
                 "Reactants")
    dosed, chemistry = folder / "dosed.inp", folder / "dosed.msx"
    met = True
    for case in CASES:
        cells = []
        for start in (2, case[2]):
            found = plan(cbsp, case, "--bulk-decay", single_rate(cbsp, folder, start),
                         "--write-inp", dosed)
            real = run(cbsp, "chlorine", dosed, *WATER, "--duration", "settled", "--json").document
            cells.append(spell(found, real))
        found = plan(cbsp, case, *WATER, "--write-inp", dosed, "--write-msx", chemistry)
        real = run(MSX, dosed, chemistry, "--days", found["scenarios"][0]["days"]).document
        print_row(f"{case[0].stem}, {case[1]}", *cells, spell(found, real))
        short = real["demand_share_low"]
        met &= short <= 0.01 and abs(short - found["demand_share_low"]) <= 0.02
    return met


def times(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "First order", "Second order", "Reactants")
    met = True
    for name, count in (("ky4", 8), ("Net6", 15)):
        network, second = NETWORKS / f"public/{name}.inp", folder / "second.inp"
        second.write_text(network.read_text().split("[END]")[0] +
                          "[REACTIONS]\nOrder Bulk 2\nOrder Tank 2\nGlobal Bulk -1\n")
        laws: list[list[object]] = [[network, "--bulk-decay", 1], [second], [network, *WATER]]
        rounds = [[run(cbsp, "plan", *law, "--stations", count, "--source-chlorine", 1,
                       "--wall-decay", 0.1, "--json") for law in laws] for _ in range(3)]
        seconds = [statistics.median(each.seconds for each in runs) for runs in zip(*rounds)]
        print_row(f"{name}, {count}",
                  *(f"{own:.0f} s ({own / seconds[0]:.1f}), {each.megabytes / 1024:.1f} GB, "
                    f"{each.document['settings']['duration_s'] // 86400} d"
                    for own, each in zip(seconds, rounds[0])))
        met &= max(seconds) <= 5 * seconds[0] and all(each.megabytes <= 2048 for each in rounds[0])
    return met


if __name__ == "__main__":
    main(__doc__, accuracy, speed, plans, times)
