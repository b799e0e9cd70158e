import json
import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def town():
    return Path(__file__).resolve().parents[2] / "examples" / "town.inp"


@pytest.fixture
def program():
    """Runs the program, and gives its JSON."""
    def run(*words):
        done = subprocess.run([os.environ["CBSP_PROGRAM"], *map(str, words), "--json"],
                              capture_output=True, text=True)
        if "Clp" in done.stderr:
            pytest.skip("this build has no Clp")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)
    return run
