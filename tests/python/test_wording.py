"""What a Python user reads: signatures, docstrings, messages and a notebook's output."""

import html
import inspect
import os
import re
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

import cbsp
from cbsp._messages import in_keywords

pytestmark = pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")


def help_of(*words):
    return subprocess.run([os.environ["CBSP_PROGRAM"], *words, "--help"], capture_output=True,
                          text=True, check=True).stdout


def test_every_command_is_a_function_and_every_flag_a_typed_and_described_keyword():
    commands = re.findall(r"^  ([a-z]+)  ", help_of(), re.MULTILINE)
    assert len(commands) == 13
    for name in commands:
        flags = set(re.findall(r"^  --([a-z-]+)", help_of(name), re.MULTILINE)) - {"json"}
        function = getattr(cbsp, name)
        keywords = [parameter for parameter in inspect.signature(function).parameters.values()
                    if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD]
        assert {key.name.rstrip("_").replace("_", "-") for key in keywords} == flags
        for key in keywords:
            assert key.kind is key.KEYWORD_ONLY and key.annotation is not key.empty
            assert key.name in function.__doc__
        assert not re.search(r"--[a-z]|cbsp [a-z]+`", function.__doc__)


def test_the_flags_own_spellings_still_work(town):
    assert cbsp.chlorine(town, json=True, **{"bulk-decay": 1}).to_dict() == cbsp.chlorine(
        town, bulk_decay=1).to_dict()
    with pytest.raises(TypeError, match="Did you mean `duration`"):
        cbsp.chlorine(town, duratoin="1d")


@pytest.mark.parametrize("message, expected", [
    ("plan with --decay-margin 25%.", 'plan with `decay_margin="25%"`.'),
    ("give --bulk-decay, or --fit bulk,wall.", 'give `bulk_decay`, or `fit="bulk,wall"`.'),
    ("--stations N, --target 2% or --routine", '`stations`, `target="2%"` or `routine=True`'),
    ("as in --groups diameter:150,300.", 'as in `groups="diameter:150,300"`.'),
    ('as in --start "2026-03-01 08:00", or', 'as in `start="2026-03-01 08:00"`, or'),
    ("`cbsp plan --days 7` does. `cbsp bottle`", "`cbsp.plan(days=7)` does. `cbsp.bottle`"),
    ("no result of `cbsp place --json`", "no result of `cbsp.place`"),
    ('--from: node "J --at 1" in a--at.inp --new', '`from_`: node "J --at 1" in a--at.inp --new'),
])
def test_a_message_names_keywords_and_keeps_the_users_text(message, expected):
    assert in_keywords(message) == expected


def test_errors_and_warnings_name_keywords(town):
    with pytest.raises(ValueError, match=r"^say how many to pick: `count` or `target`,"):
        cbsp.select([[0.5]])
    with pytest.raises(RuntimeError, match=r"say so, with `continuous=True`\.$"):
        cbsp.TraceGramian([[10.0]], horizon=400)([0])
    with pytest.warns(cbsp.CbspWarning, match='`duration="settled"`') as seen:
        result = cbsp.chlorine(town, duration="6h")
    assert seen[0].filename == __file__ and "--" not in "".join(result.warnings)


def cells(result):
    found = []
    parser = HTMLParser()
    parser.handle_data = found.append
    parser.feed(result._repr_html_())
    return found


def test_a_notebook_shows_tables_in_which_labels_stay_text():
    label = "<script>&amp;"
    metric = cbsp.TraceGramian(np.zeros((30, 30)), groups={label: [0, 1], "b": [2]})
    assert cells(cbsp.greedy(metric, count=2)) == [
        "Selection", "value", "upper_bound", "3", "3",
        "items", "labels", "gains", "0", label, "2", "1", "b", "1"]
    assert cells(cbsp.drivers(np.zeros((30, 30))))[-1] == "The first 20 of 30 rows"


def test_a_notebook_shows_the_reports_map_and_a_series(town):
    placement = cbsp.place(town, stations=2, duration="3h")
    assert set(placement.stations) < set(cells(placement))
    page = html.unescape(re.search(r'<iframe sandbox=.*srcdoc="([^"]*)"',
                                   placement._repr_html_())[1])
    assert "<svg" in page and page.endswith("</html>\n")
    heads = cbsp.hydraulics(town).series("head_m")
    assert {"times_s", "J1", "3600", f"{heads['J1'][1]:.6g}"} < set(cells(heads))
