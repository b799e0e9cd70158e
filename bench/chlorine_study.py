#!/usr/bin/env python3
"""Reproduces the figures of docs/simulation.md. Needs the networks and EPANET in ../shared.

accuracy    cbsp chlorine against EPANET over 48 h (a minute or two)
replay      C-Town placed by coverage, dosed and replayed in EPANET, with times (several minutes)
"""

import statistics

from study import NETWORKS, SHARED, main, print_header, print_row, run

C_TOWN = NETWORKS / "paper/C-Town.inp"
STUDY = ["--duration", "96h", "--source-chlorine", "1", "--bulk-decay", "2"]


def epanet(inp, hours):
    return run(SHARED / "tools/epanet", inp, "--chlorine", "--hours", hours)


def chlorinated_c_town(folder, bulk, wall):
    added = (f"[QUALITY]\nR1 1\n[REACTIONS]\nGlobal Bulk {-bulk}\nGlobal Wall {-wall}\n"
             "[OPTIONS]\nQuality Chlorine mg/L\n[TIMES]\nDuration 96\n[END]")
    path = folder / "C-Town.inp"
    path.write_bytes(C_TOWN.read_bytes().replace(b"[END]", added.encode()))
    return path


def share_out_of_band(inp):
    """Under 0.2 and over 4 mg/L, of all the water of the last 24 hours."""
    shares = run(SHARED / "tools/replay", inp, "--every-step", "--quality-step", 10).document
    return shares["demand_share_low"], shares["demand_share_high"]


def age_error(cbsp, inp, folder):
    """The mean difference over the mean age. EPANET gives the age, in hours, as its quality."""
    aged = folder / "age.inp"
    aged.write_bytes(inp.read_bytes().replace(b"[END]", b"[OPTIONS]\nQuality Age\n[END]"))
    ours = run(cbsp, "chlorine", aged, "--duration", "48h", "--json").document
    pairs = [(a / 3600, b)
             for mine, theirs in zip(ours["nodes"], epanet(aged, 48).document["nodes"], strict=True)
             for a, b in zip(mine["age_s"], theirs["chlorine_mg_l"], strict=True)]
    return sum(abs(a - b) for a, b in pairs) / sum(b for _, b in pairs)


def accuracy(cbsp, folder):
    print_header("Network", "Mean error, mg/L", "Mass balance", "Mean error of the age")
    worst = 0
    for inp in (NETWORKS / "paper/three-node.inp", NETWORKS / "paper/Net1.inp",
                NETWORKS / "public/Net2.inp", chlorinated_c_town(folder, 1, 0.1)):
        ours = run(cbsp, "chlorine", inp, "--duration", "48h", "--json").document
        error = statistics.fmean(
            abs(a - b)
            for mine, theirs in zip(ours["nodes"], epanet(inp, 48).document["nodes"], strict=True)
            for a, b in zip(mine["chlorine_mg_l"], theirs["chlorine_mg_l"], strict=True))
        print_row(inp.stem, f"{error:.5f}", f"{ours['mass_balance']['ratio']:.5f}",
                  f"{age_error(cbsp, inp, folder):.2%}")
        worst = max(worst, error)
    return worst <= 0.02


def replay(cbsp, folder):
    print_header("Run", "Under 0.2 mg/L", "Over 4 mg/L", "Seconds", "MB")

    def show(name, done, shares=None):
        cells = [f"{share:.3%}" for share in shares] if shares else ["", ""]
        print_row(name, *cells, f"{done.seconds:.1f}", f"{done.megabytes:.0f}")

    undosed = chlorinated_c_town(folder, 2, 0)
    plain = epanet(undosed, 96)
    show("EPANET without stations", plain, share_out_of_band(undosed))
    placed = run(cbsp, "place", C_TOWN, "--stations", 8, "--metric", "coverage", "--strategy",
                 "joint", *STUDY, "--json")
    show("cbsp place --metric coverage", placed)
    dosed = run(cbsp, "dose", C_TOWN, "--at", ",".join(placed.document["stations"]), *STUDY,
                "--write-inp", folder / "dosed.inp", "--json")
    ours = dosed.document["demand_share_low"], dosed.document["demand_share_high"]
    show("cbsp dose", dosed, ours)
    replayed = epanet(folder / "dosed.inp", 96)
    theirs = share_out_of_band(folder / "dosed.inp")
    show("EPANET with the doses", replayed, theirs)
    return (theirs[0] < 0.02 and abs(sum(theirs) - sum(ours)) < 0.02 and
            all(done.seconds < plain.seconds and done.megabytes < 2048 for done in (placed, dosed)))


if __name__ == "__main__":
    main(__doc__, accuracy, replay)
