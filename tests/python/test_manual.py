import doctest

import pytest


@pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")
def test_the_manual_prints_what_it_shows(town, program, monkeypatch):
    program("plan", town, "--stations", 1)
    root = town.parents[1]
    monkeypatch.chdir(root)
    outcome = doctest.testfile(str(root / "docs" / "python.md"), module_relative=False)
    assert outcome.attempted > 0 and outcome.failed == 0
