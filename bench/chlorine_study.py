#!/usr/bin/env python3
"""Reproduces the figures of docs/chlorine.md. Needs the networks and EPANET in ../shared.

accuracy    cbsp chlorine against EPANET over 48 h (half a minute)
placements  trace, log det, coverage and random stations, each with its doses (a minute or two)
replay      C-Town placed by coverage, dosed and replayed in EPANET, with times (several minutes)
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
NETWORKS = SHARED / "networks"
C_TOWN = NETWORKS / "paper/C-Town.inp"
STUDY = ["--duration", "96h", "--source-chlorine", "1", "--bulk-decay", "2"]
RANDOM_PLACEMENTS = 9


class Run(NamedTuple):
    document: dict
    seconds: float
    megabytes: float


def run(*command):
    start = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(process.args)}")
    return Run(json.loads(output), time.perf_counter() - start, usage.ru_maxrss / 1024)


def epanet(inp, hours):
    return run(SHARED / "tools/epanet", inp, "--chlorine", "--hours", hours)


def chlorinated_c_town(folder, bulk, wall):
    added = (f"[QUALITY]\nR1 1\n[REACTIONS]\nGlobal Bulk {-bulk}\nGlobal Wall {-wall}\n"
             "[OPTIONS]\nQuality Chlorine mg/L\n[END]")
    path = folder / "C-Town.inp"
    path.write_bytes(C_TOWN.read_bytes().replace(b"[END]", added.encode()))
    return path


def share_out_of_band(replayed):
    """Under 0.2 and over 4 mg/L, by demand over the last 24 hours."""
    taps = [(demand, chlorine)
            for node in replayed["nodes"] if node["kind"] == "junction"
            for demand, chlorine in zip(node["demand_m3s"][-24:], node["chlorine_mg_l"][-24:])
            if demand > 0]
    total = sum(demand for demand, _ in taps)
    return (sum(demand for demand, chlorine in taps if chlorine < 0.2) / total,
            sum(demand for demand, chlorine in taps if chlorine > 4) / total)


def print_row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(*titles):
    print_row(*titles)
    print_row(*["---"] * len(titles))


def accuracy(cbsp, folder):
    print_header("Network", "Mean error, mg/L", "Mass balance")
    worst = 0
    for inp in (NETWORKS / "paper/three-node.inp", NETWORKS / "paper/Net1.inp",
                NETWORKS / "public/Net2.inp", chlorinated_c_town(folder, 1, 0.1)):
        ours = run(cbsp, "chlorine", inp, "--duration", "48h", "--json").document
        error = statistics.fmean(
            abs(a - b)
            for mine, theirs in zip(ours["nodes"], epanet(inp, 48).document["nodes"], strict=True)
            for a, b in zip(mine["chlorine_mg_l"], theirs["chlorine_mg_l"], strict=True))
        print_row(inp.stem, f"{error:.5f}", f"{ours['mass_balance']['ratio']:.5f}")
        worst = max(worst, error)
    return worst <= 0.02


def place(cbsp, inp, count, metric):
    return run(cbsp, "place", inp, "--stations", count, "--metric", metric, "--strategy", "joint",
               *STUDY, "--json")


def dose(cbsp, inp, sets, *flags):
    """Mass a day and share out of band: without stations, then for each set."""
    at = [word for stations in sets for word in ("--at", ",".join(stations))]
    dosed = run(cbsp, "dose", inp, *at, *STUDY, *flags, "--json").document
    return [[each.get("mass_kg_per_day", 0), each["demand_share_low"] + each["demand_share_high"]]
            for each in [dosed["before"], *dosed["placements"]]]


def placements(cbsp, _folder):
    print_header("Network", "Placement", "kg/day", "Out of band", "kg/day, `--penalty 100`",
                 "Out of band, `--penalty 100`")
    metrics = {"trace": "trace", "log det": "logdet", "coverage": "coverage"}
    for inp, count in ((NETWORKS / "paper/Net3.inp", 5), (C_TOWN, 8)):
        sets = [place(cbsp, inp, count, metric).document["stations"] for metric in metrics.values()]
        ids = [node["id"] for node in run(cbsp, "hydraulics", inp, "--json").document["nodes"]]
        sets += [random.Random(seed).sample(ids, count) for seed in range(RANDOM_PLACEMENTS)]
        figures = [strict + thrifty for strict, thrifty in
                   zip(dose(cbsp, inp, sets), dose(cbsp, inp, sets, "--penalty", "100"))]
        rows = dict(zip(["no stations", *metrics], figures))
        rows[f"random, median of {RANDOM_PLACEMENTS}"] = [
            statistics.median(column) for column in zip(*figures[len(rows):])]
        for name, row in rows.items():
            print_row(f"{inp.stem}, {count} stations", name,
                      *map(format, row, [".1f", ".2%", ".1f", ".2%"]))
    return True


def replay(cbsp, folder):
    print_header("Run", "Under 0.2 mg/L", "Over 4 mg/L", "Seconds", "MB")

    def show(name, done, shares=None):
        cells = [f"{share:.3%}" for share in shares] if shares else ["", ""]
        print_row(name, *cells, f"{done.seconds:.1f}", f"{done.megabytes:.0f}")

    plain = epanet(chlorinated_c_town(folder, 2, 0), 96)
    show("EPANET without stations", plain, share_out_of_band(plain.document))
    placed = place(cbsp, C_TOWN, 8, "coverage")
    show("cbsp place --metric coverage", placed)
    dosed = run(cbsp, "dose", C_TOWN, "--at", ",".join(placed.document["stations"]), *STUDY,
                "--write-inp", folder / "dosed.inp", "--json")
    ours = dosed.document["demand_share_low"], dosed.document["demand_share_high"]
    show("cbsp dose", dosed, ours)
    replayed = epanet(folder / "dosed.inp", 96)
    theirs = share_out_of_band(replayed.document)
    show("EPANET with the doses", replayed, theirs)
    return (theirs[0] < 0.02 and abs(sum(theirs) - sum(ours)) < 0.02 and
            all(done.seconds < plain.seconds and done.megabytes < 2048 for done in (placed, dosed)))


def main():
    studies = {study.__name__: study for study in (accuracy, placements, replay)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=studies)
    parser.add_argument("cbsp", help="the path of the program")
    arguments = parser.parse_args()
    if not NETWORKS.is_dir():
        sys.exit(f"{NETWORKS} is missing")
    with tempfile.TemporaryDirectory() as folder:
        if not studies[arguments.study](arguments.cbsp, Path(folder)):
            sys.exit("a target was missed")


if __name__ == "__main__":
    main()
