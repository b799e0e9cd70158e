"""What a Python user reads: signatures, docstrings, messages and a notebook's output."""

import html
import inspect
import os
import pickle
import re
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

import cbsp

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


def test_a_misspelt_keyword_gets_the_nearest_suggested(town):
    with pytest.raises(TypeError, match="Did you mean `duration`"):
        cbsp.chlorine(town, duratoin="1d")


@pytest.mark.parametrize("command, keywords, expected", [
    ("plan", {}, 'say what to plan: `stations`, `target="2%"`, `at` or `budget`'),
    ("place", dict(duration="settled"), '`duration="settled"` is for `metric="coverage"`.'),
    ("chlorine", dict(thm_limit=80), "`reactants`, since THM forms from them. `cbsp.bottle` finds"),
    ("backup", dict(at="J1", from_="x --at 1"), '`from_`: "x --at 1" is not a time'),
    ("plan", dict(stations=1, at="J1"), "`stations` excludes `at`"),
    ("place", dict(budget=1), "`budget` requires `costs`"),
    ("place", dict(metric="mean"), "`metric`: mean not in {logdet,trace,coverage}"),
    ("dose", dict(at=None), "`at` is required"),
    ("calibrate", dict(samples="a.csv", start="2026-03-01", routine=True), "`routine=True`"),
    ("place", dict(stations=True), "`stations` needs a value"),
    ("place", dict(force="yes"), "is on or off"),
    ("plan", dict(at=[["J1"], ["J2"]]), "`at` takes one value"),
])
def test_a_message_names_keywords_and_keeps_the_users_text(command, keywords, expected, town):
    with pytest.raises(ValueError, match=re.escape(expected)):
        getattr(cbsp, command)(town, **keywords)


def test_a_file_that_is_no_result_of_place_is_refused_by_that_functions_name(tmp_path):
    (tmp_path / "a--at.json").write_text("{}")
    with pytest.raises(ValueError, match="a--at.json: this is no result of `cbsp.place`$"):
        cbsp.weigh([tmp_path / "a--at.json"])


def test_a_warning_has_a_code_a_severity_subjects_and_options(town, tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text("item,cost\n0,1\n")
    with pytest.warns(cbsp.CbspWarning) as seen:
        cbsp.select(np.zeros((2, 2)), costs=costs, budget=1)
        result = cbsp.place(town, stations=1, duration="1h", mu=(1, 1, 1, 1))
    first, second = (pickle.loads(pickle.dumps(caught.message)) for caught in seen[:2])
    assert (first.code, first.severity, first.subjects) == ("no_cost", "major", [str(costs)])
    assert (second.code, second.options) == ("critical_hours_unused", ["critical", "mu"])
    assert "both `critical` and" in result.warnings[0] and "`critical`" in result._repr_html_()
    assert "both --critical and" in result.to_dict()["warnings"][0]
    assert "both --critical and" in result.to_html()
    with pytest.warns(cbsp.CbspWarning, match="both `critical` and") as again:
        cbsp.weigh([result])
    assert again[0].message.code == "critical_hours_unused"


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
