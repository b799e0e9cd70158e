"""What the studies share."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"
NETWORKS = SHARED / "networks"

# Takes the program and a scratch folder, and tells whether its targets are met.
Study = Callable[[str, Path], bool]


class Run(NamedTuple):
    document: dict[str, Any]
    seconds: float
    megabytes: float


def run(*command: object) -> Run:
    """Times a command that prints JSON. Its standard error is shown only if it fails."""
    words = [str(word) for word in command]
    start = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=errors) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            errors.seek(0)
            sys.exit(f"{errors.read().decode(errors='replace')}failed: {' '.join(words)}")
    return Run(json.loads(output), seconds, usage.ru_maxrss / 1024)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def main(description: str, *offered: Study) -> None:
    studies = {study.__name__: study for study in offered}
    parser = argparse.ArgumentParser(description=description,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", choices=studies)
    parser.add_argument("cbsp", help="the path of the program")
    arguments = parser.parse_args()
    if not NETWORKS.is_dir():
        sys.exit(f"{NETWORKS} is missing")
    with tempfile.TemporaryDirectory() as folder:
        if not studies[arguments.study](arguments.cbsp, Path(folder)):
            sys.exit("a target was missed")
