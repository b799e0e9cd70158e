"""Times whole `cbsp place` processes against the SciPy reference. Start it through bench/reference.

Arguments: the shared folder, then NAME=PROGRAM for each build.
"""
from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WINDOWS = 24
REPEATS = 5


@dataclass(frozen=True)
class Case:
    network: str
    stations: int
    metric: str
    reference_windows: int  # The reference's time is scaled up from so many.


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: bytes

    def values(self) -> list[float]:
        return [window["value"] for window in json.loads(self.output)["windows"]]


CASES = [
    Case("paper/C-Town.inp", 20, "logdet", WINDOWS),
    Case("paper/C-Town.inp", 20, "trace", WINDOWS),
    Case("public/Net6.inp", 50, "logdet", 1),
    Case("public/BWSN_Network_2.inp", 50, "logdet", 1),
]


def run(*command: object) -> Run:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start = time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdout=out, stderr=err)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if status != 0:
            sys.exit(f"{command[0]} failed: {err.read().decode(errors='replace')}")
        return Run(seconds, usage.ru_maxrss / 1024, out.read())


def row(case: Case, shared: Path, programs: list[str], flows: Path) -> list[str]:
    network = shared / "networks" / case.network
    flows.write_bytes(run(shared / "tools/epanet", network).output)
    flags = ["--stations", case.stations, "--metric", case.metric]
    reference = run(shared / "tools/reference.py", flows, *flags, "--windows", case.reference_windows)
    reference_seconds = reference.seconds * WINDOWS / case.reference_windows
    cells = [network.stem, str(case.stations), case.metric, f"{reference_seconds:.1f} s"]
    place = ["place", network, *flags, "--strategy", "weighted", "--duration", "24h", "--json"]
    error = 0.0
    for program in programs:
        runs = [run(program, *place) for _ in range(REPEATS)]
        seconds = statistics.median(each.seconds for each in runs)
        megabytes = max(each.megabytes for each in runs)
        cells += [f"{seconds:.2f} s", f"{reference_seconds / seconds:.0f}", f"{megabytes:.0f} MB"]
        values = run(program, *place, "--hydraulics", flows).values()
        error = max(error, *(abs(ours / theirs - 1) for ours, theirs in zip(values, reference.values())))
    return [*cells, f"{error:.0e}"]


def main() -> None:
    builds = dict(argument.split("=", 1) for argument in sys.argv[2:])
    columns = [title for build in builds for title in (build, "Times faster", "Memory")]
    header = ["Network", "Stations", "Metric", "Reference", *columns, "Values differ by"]
    print("|", " | ".join(header), "|\n|", " | ".join("---" for _ in header), "|")
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            cells = row(case, Path(sys.argv[1]), list(builds.values()), Path(folder) / "flows.json")
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
