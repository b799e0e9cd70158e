#!/usr/bin/env python3
"""Reproduces the figures of plans in docs/. Needs the networks and EPANET in ../shared.

methods  random sites, log det, trace, coverage and the plan, each with its best doses (3 minutes)
margin   plans with a decay margin, against plans made for the faster decay (1 minute)
speed    plans for two cities, against EPANET's replay of the files that they write (5 minutes)
"""

import random
import statistics
from pathlib import Path
from typing import Any

from study import NETWORKS, SHARED, Run, main, print_header, print_row, run

CHEMISTRY = ["--source-chlorine", "1", "--bulk-decay", "1", "--wall-decay", "0.1"]
RANDOM_SETS = 7


def plan(cbsp: str, network: str, *flags: object) -> Run:
    return run(cbsp, "plan", NETWORKS / f"{network}.inp", *CHEMISTRY, "--json", *flags)


def replay(inp: Path, *flags: object) -> Run:
    return run(SHARED / "tools/replay", inp, *flags)


def spell(outcome: dict[str, Any]) -> str:
    return f"{outcome['demand_share_low']:.1%}, {outcome['mass_kg_per_day']:.1f}"


def methods(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "None", "Random", "Log det", "Trace", "Coverage", "Plan",
                 "Plan in EPANET")
    agreed = True
    for network, count in (("paper/Net3", 4), ("paper/C-Town", 6), ("public/BWSN_Network_1", 5),
                           ("public/ky4", 8), ("public/ky10", 8), ("public/ky14", 6)):
        written = folder / "plan.inp"
        found = plan(cbsp, network, "--stations", count, "--write-inp", written).document
        later = replay(written, "--every-step", "--days", 7, "--more-days", 7).document
        share = later["demand_share_low"]
        ids = [node["id"] for node in found["nodes"]]
        sets = [",".join(random.Random(seed).sample(ids, count)) for seed in range(RANDOM_SETS)]
        chance = sorted((plan(cbsp, network, "--at", sites, "--no-rivals").document
                         for sites in sets),
                        key=lambda each: float(each["demand_share_low"]))
        print_row(f"{Path(network).name}, {count}", f"{found['before']['demand_share_low']:.1%}",
                  *map(spell, [chance[RANDOM_SETS // 2], *found["rivals"], found]), f"{share:.1%}")
        agreed &= abs(share - found["demand_share_low"]) <= 0.02
        agreed &= later["demand_share_high"] <= 0.005
    return agreed


def margin(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "Without a margin", "With it", "Made for the faster decay")
    met = True
    for network, count in (("BWSN_Network_1", 5), ("ky4", 8), ("ky14", 6)):
        tight, safe = (plan(cbsp, f"public/{network}", "--stations", count, "--decay-margin",
                            share).document for share in ("0%", "25%"))
        made = run(cbsp, "plan", NETWORKS / f"public/{network}.inp", "--stations", count, "--json",
                   "--source-chlorine", 1, "--bulk-decay", 1.25, "--wall-decay", 0.125).document
        print_row(f"{network}, {count}", spell(tight | tight["faster_decay"]),
                  spell(safe | safe["faster_decay"]), spell(made))
        met &= safe["faster_decay"]["demand_share_low"] <= made["demand_share_low"] + 0.01
    return met


def speed(cbsp: str, folder: Path) -> bool:
    print_header("Network, stations", "Simulated", "Demand short", "Time", "Memory", "One replay",
                 "In replays", "Without rivals or a file")
    met = True
    for network, count, most_replays in (("Net6", 15, 3.2), ("BWSN_Network_2", 25, 1.6)):
        written = folder / "plan.inp"
        command = (cbsp, f"public/{network}", "--stations", count)
        rounds = [(plan(*command, "--write-inp", written), replay(written),
                   plan(*command, "--no-rivals")) for _ in range(3)]
        ours, theirs, alone = (statistics.median(each.seconds for each in runs)
                               for runs in zip(*rounds))
        found, _, megabytes = rounds[0][0]
        print_row(f"{network}, {count}", f"{found['settings']['duration_s'] // 3600} h",
                  f"{found['before']['demand_share_low']:.1%} to {found['demand_share_low']:.1%}",
                  f"{ours:.0f} s", f"{megabytes / 1024:.1f} GB", f"{theirs:.1f} s",
                  f"{ours / theirs:.1f}", f"{alone / theirs:.1f}")
        met &= ours <= most_replays * theirs and megabytes <= 2048
    return met


if __name__ == "__main__":
    main(__doc__, methods, margin, speed)
