#!/usr/bin/env python3
"""Prints how far cbsp is from EPANET, where the tests only say whether it is near enough.

flows: the example town and all networks in ../shared, over 24 h.
reactions: chlorine in Net1 and Net3, with reactions and tanks other than the usual.
"""

import statistics
from pathlib import Path

from study import NETWORKS, SHARED, Run, main, print_header, print_row, run

EPANET = SHARED / "tools" / "epanet"
TOWN = Path(__file__).resolve().parents[1] / "examples" / "town.inp"
# EPANET gives a node that is cut off a head far below this.
LOWEST_HEAD_M = -1000
SECOND_ORDER = "Order Bulk 2; Order Tank 2; Global Bulk -2"
MODELS = [
    (SECOND_ORDER, "MIXED"),
    (SECOND_ORDER, "FIFO"),
    ("Order Bulk 0; Order Tank 0; Global Bulk -0.6; Global Wall 0", "MIXED"),
    ("Order Bulk 1.5; Order Tank 3; Global Bulk -1", "MIXED"),
    ("Limiting Potential 0.1; Global Bulk -3; Global Wall -0.05", "MIXED"),
    ("Order Bulk -1; Order Tank -1; Limiting Potential 6; Global Bulk -5", "MIXED"),
    ("Order Wall 0; Global Wall -6; Global Bulk -0.3", "MIXED"),
    *(("Global Bulk -1", mixing) for mixing in ("2COMP 0.3", "FIFO", "LIFO"))]


def differences(ours: Run, theirs: Run, kind: str, key: str) -> list[tuple[float, float]]:
    """For each place and time, the size of the difference and EPANET's value."""
    return [(abs(a - b), b)
            for mine, other in zip(ours.document[kind], theirs.document[kind], strict=True)
            for a, b in zip(mine[key], other[key], strict=True)]


def flows(cbsp: str, _: Path) -> bool:
    print_header("Network", "Flow", "Head, m", "Highest head, m")
    worst = 0.0
    for inp in TOWN, *sorted(NETWORKS.glob("*/*.inp")):
        both = run(cbsp, "hydraulics", inp, "--duration", "24h", "--json"), run(EPANET, inp)
        links = differences(*both, "links", "flow_m3s")
        flow = sum(off for off, _ in links) / max(sum(abs(size) for _, size in links), 1e-4)
        heads = [pair for pair in differences(*both, "nodes", "head_m") if pair[1] > LOWEST_HEAD_M]
        print_row(inp.stem, f"{flow:.4%}", f"{statistics.fmean(off for off, _ in heads):.4f}",
                  f"{max(head for _, head in heads):.0f}")
        worst = max(worst, flow)
    return worst <= 0.002


def reactions(cbsp: str, folder: Path) -> bool:
    print_header("Network", "Reactions", "Tanks", "Mean error, mg/L")
    worst = 0.0
    networks = ("Net1", 48, "2", ""), ("Net3", 24, "123", "River 1; Lake 1")
    for name, hours, tanks, sources in networks:
        for lines, mixing in MODELS:
            added = "; ".join(["[OPTIONS]; Quality Chlorine mg/L; [REACTIONS]", lines, "[MIXING]",
                               *(f"{tank} {mixing}" for tank in tanks), "[QUALITY]", sources])
            text = (NETWORKS / "paper" / f"{name}.inp").read_text()
            inp = folder / "changed.inp"
            inp.write_text(text.replace("[END]", added.replace("; ", "\n") + "\n[END]"))
            error = statistics.fmean(off for off, _ in differences(
                run(cbsp, "chlorine", inp, "--duration", f"{hours}h", "--json"),
                run(EPANET, inp, "--chlorine", "--hours", hours), "nodes", "chlorine_mg_l"))
            print_row(name, lines, mixing, f"{error:.5f}")
            worst = max(worst, error)
    return worst <= 0.005


if __name__ == "__main__":
    main(__doc__, flows, reactions)
