#!/usr/bin/env python3
"""Times `cbsp select` against the same selection in SciPy.

speed: the public systems, over an infinite horizon in continuous time.
large: generated heat equations, on a large grid, with a mass matrix and over a long horizon.
best: the default search against greedy and against SciPy's exchanges, on the public systems.
dense: random systems of 1,000 dense states, over an infinite horizon.
"""

import itertools
import math
import random
import statistics
from pathlib import Path

from study import SHARED, Run, main, print_header, print_row, run

SYSTEMS = SHARED / "systems"
REFERENCE = SHARED / "tools" / "linear.py"


def median_run(times: int, *command: object) -> Run:
    runs = sorted((run(*command) for _ in range(times)), key=lambda one: one.seconds)
    return runs[times // 2]


def compare(cbsp: str, name: str, metric: str, *arguments: object,
            epsilon: float = 1e-6) -> float:
    """Prints a row, and returns how many times faster cbsp is, or 0 if its value differs."""
    flags = [*arguments, "--epsilon", epsilon, "--metric", metric]
    theirs = [run(REFERENCE, *flags).document for _ in range(3)]
    seconds: float = statistics.median(one["seconds"] for one in theirs)
    ours = median_run(9, cbsp, "select", *flags, "--search", "greedy", "--json")
    error = abs(ours.document["value"] / theirs[0]["value"] - 1)
    print_row(name, metric, f"{1000 * seconds:.0f}", f"{1000 * ours.seconds:.0f}",
              f"{seconds / ours.seconds:.1f}", f"{error:.0e}")
    return seconds / ours.seconds if error < 1e-6 else 0


def print_titles() -> None:
    print_header("System", "Metric", "SciPy, ms", "cbsp, ms", "Times faster", "Difference")


def speed(cbsp: str, _: Path) -> bool:
    print_titles()
    ratios = {
        metric: [compare(cbsp, name, metric, SYSTEMS / f"{name}_A.mtx",
                         SYSTEMS / f"{name}_sites.mtx", "--continuous", "--count", count)
                 for name, count in (("cdplayer", 5), ("heat", 5), ("grid118", 10), ("iss", 5))]
        for metric in ("logdet", "trace")}
    mean = math.prod(ratios["logdet"]) ** (1 / len(ratios["logdet"]))
    print(f"\nLog det is {mean:.0f} times faster in the geometric mean.")
    return bool(mean >= 5 and min(ratios["logdet"]) >= 2 and min(ratios["trace"]) >= 1)


def best(cbsp: str, _: Path) -> bool:
    print_header("System", "Picks", "Greedy", "Default", "SciPy's exchanges", "Greedy proves",
                 "Default proves", "Time, ms", "Times greedy's")
    met = True
    for name, count in (("building", 4), ("grid39", 5), ("grid39", 12), ("cdplayer", 5),
                        ("heat", 5), ("grid118", 10), ("iss", 5)):
        flags = [SYSTEMS / f"{name}_A.mtx", SYSTEMS / f"{name}_sites.mtx", "--continuous",
                 "--count", count]
        theirs = run(SHARED / "tools" / "best_set.py", *flags).document["exchanged"]["value"]
        greedy, default = runs = [median_run(9, cbsp, "select", *flags, "--search", search,
                                             "--json") for search in ("greedy", "auto")]
        values = [one.document["value"] for one in runs]
        times = default.seconds / greedy.seconds
        print_row(name, count, *(f"{value:.2f}" for value in [*values, theirs]),
                  *(f"{one.document['value'] / one.document['upper_bound']:.0%}" for one in runs),
                  f"{1000 * default.seconds:.0f}", f"{times:.1f}")
        met = met and values[1] >= 0.998 * theirs and times <= 5
    return met


def write_matrix(path: Path, rows: int, columns: int,
                 entries: list[tuple[int, int, float]]) -> Path:
    lines = [f"{row + 1} {column + 1} {value}" for row, column, value in entries]
    path.write_text("\n".join(["%%MatrixMarket matrix coordinate real general",
                               f"{rows} {columns} {len(entries)}", *lines, ""]))
    return path


def heat(folder: Path, width: int, height: int, own: float, shared: float) -> tuple[Path, Path]:
    """A grid whose cells keep `own` and pass `shared` to each neighbour, and 200 inputs."""
    states = width * height
    entries = [(i, i, own) for i in range(states)]
    for i in range(states):
        neighbours = [i + 1] * ((i + 1) % width != 0) + [i + width] * (i + width < states)
        entries += [entry for j in neighbours for entry in ((i, j, shared), (j, i, shared))]
    spacing = states // 200
    inputs = [(j * spacing + j * 7 % spacing, j, 1.0) for j in range(200)]
    return (write_matrix(folder / "a.mtx", states, states, entries),
            write_matrix(folder / "b.mtx", states, 200, inputs))


def elements(folder: Path, side: int) -> tuple[Path, Path]:
    """A and E of a square plate of bilinear finite elements, with a cold edge."""
    a, e = [], []
    for x, y, right, down in itertools.product(range(side), range(side), (-1, 0, 1), (-1, 0, 1)):
        if 0 <= x + right < side and 0 <= y + down < side:
            place = y * side + x, (y + down) * side + x + right
            a.append((*place, 1 / 3 if right or down else -8 / 3))
            e.append((*place, (1 if right else 4) * (1 if down else 4) / 36))
    return (write_matrix(folder / "stiffness.mtx", side * side, side * side, a),
            write_matrix(folder / "mass.mtx", side * side, side * side, e))


def large(cbsp: str, folder: Path) -> bool:
    print_titles()
    rod = heat(folder, 200, 1, 0.6, 0.2)
    ratios = [compare(cbsp, "rod, 7,000 steps", metric, *rod, "--horizon", 7000, "--count", 5)
              for metric in ("logdet", "trace")]
    print()
    print_header("System", "Metric", "Time, s", "Memory, MB")
    plate = heat(folder, 100, 100, -4, 1)
    megabytes = 0.0
    a, e = elements(folder, 100)
    for name, files in ("plate", plate), ("finite elements", (a, plate[1], "--mass", e)):
        for metric in ("logdet", "trace"):
            ours = run(cbsp, "select", *files, "--continuous", "--count", 10, "--epsilon", 1e-6,
                       "--metric", metric, "--search", "greedy", "--json")
            print_row(f"{name}, 10,000 states", metric, f"{ours.seconds:.1f}",
                      f"{ours.megabytes:.0f}")
            megabytes = max(megabytes, ours.megabytes)
    return min(ratios) > 0 and megabytes < 1000


def write_random(path: Path, rows: int, columns: int, size: float, diagonal: float = 0) -> Path:
    """Normal entries of that size, and so much more on the diagonal."""
    draw = random.Random(columns)
    lines = [repr(draw.gauss(0, size) + diagonal * (i == j))
             for j in range(columns) for i in range(rows)]
    path.write_text("\n".join(["%%MatrixMarket matrix array real general", f"{rows} {columns}",
                               *lines, ""]))
    return path


def dense(cbsp: str, folder: Path) -> bool:
    print_titles()
    states = 1000
    b = write_random(folder / "b.mtx", states, 12, 1)
    met = True
    # The eigenvalues fill a disc of about that radius.
    for radius, continuous in (0.9, True), (0.9, False), (0.95, False):
        flags = ["--continuous"] if continuous else []
        a = write_random(folder / "a.mtx", states, states, radius / math.sqrt(states),
                         -1 if continuous else 0)
        name = f"{'continuous' if continuous else 'discrete'}, radius {radius}"
        for metric, least in ("logdet", 10), ("trace", 1):
            met &= compare(cbsp, name, metric, a, b, *flags, "--count", 4, epsilon=1) >= least
    return met


if __name__ == "__main__":
    main(__doc__, speed, best, large, dense)
