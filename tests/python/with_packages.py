"""Objects of WNTR, python-control, NetworkX and pandas. tests/package/conda runs this."""

import copy
import gc
import pickle
import re
import subprocess
import sys
import warnings
from datetime import time
from pathlib import Path

import control
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import wntr
from IPython.core.formatters import DisplayFormatter
from wntr.network import controls

import cbsp

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not there")
pytestmark = pytest.mark.filterwarnings("error::cbsp.CbspWarning")
quiet = pytest.mark.usefixtures("no_warnings")

A = np.array([[-0.5, 0, 0], [0.3, -0.2, 0], [0, 0.4, -0.7]])
B = np.array([[1.0, 0], [0, 2], [0, 1]])
C = np.array([[0, 0, 3.0], [1, 0, 0]])


@pytest.fixture
def no_warnings():
    """A test's own mark would not override the module's."""
    warnings.simplefilter("ignore", cbsp.CbspWarning)


def test_importing_cbsp_imports_none_of_them():
    subprocess.run([sys.executable, "-c", "import sys, cbsp; assert not sys.modules.keys() & "
                    "{'scipy', 'pandas', 'networkx', 'control', 'wntr'}"], check=True)


@pytest.mark.parametrize("dt, solve", [(0, control.lyap), (True, control.dlyap),
                                       (0.1, control.dlyap)])
def test_a_state_space_has_python_controls_gramians_and_its_names(dt, solve):
    model = control.ss(A, B, C, 0, dt, inputs=["fan", "valve"], outputs=["far", "near"],
                       states=["x", "y", "z"])
    assert np.allclose(cbsp.TraceGramian(model).gramian(["fan", "valve"]), solve(A, B @ B.T))
    sensors = cbsp.TraceGramian(model, sensors=True)
    assert np.allclose(sensors.gramian(["far"]), solve(A.T, C[:1].T @ C[:1]))
    assert cbsp.select(model, count=1, metric="trace").labels == ["valve"]
    weighted = cbsp.TraceGramian(model, weights={"z": 1, "x": 0, "y": 0})
    assert weighted([0, 1]) == pytest.approx(solve(A, B @ B.T)[2, 2])
    assert cbsp.drivers(model).labels == ["x"]


def test_an_open_time_step_must_be_settled_and_a_transfer_function_is_refused():
    model = control.ss(A, B, C, 0, None)
    with pytest.raises(ValueError, match="time step None"):
        cbsp.select(model, count=1)
    assert np.allclose(cbsp.TraceGramian(model, continuous=False).gramian([0, 1]),
                       control.dlyap(A, B @ B.T))
    with pytest.raises(ValueError, match="TransferFunction"):
        cbsp.select(control.tf([1], [1, 1]), count=1)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_is_the_transpose_of_its_adjacency_matrix(kind):
    random = np.random.default_rng(5)
    graph = kind()
    graph.add_node("alone")
    for source, target in random.integers(60, size=(400, 2)).tolist():
        graph.add_edge((source, "n"), (target, "n"), **{"weight": random.normal()} if source % 2
                       else {})
    a = nx.to_numpy_array(graph).T
    a = a / (1 + max(abs(np.linalg.eigvals(a))))
    expected, picks = cbsp.select(a, count=4), cbsp.select(graph, count=4, normalize=True)
    assert picks.items == expected.items and picks.value == pytest.approx(expected.value)
    assert picks.labels == [list(graph)[item] for item in picks.items]
    assert pickle.loads(pickle.dumps(picks)).labels == picks.labels
    metric = cbsp.LogDetGramian(graph, normalize=True)
    assert metric(picks.labels) == metric(picks.items) == pytest.approx(picks.value)
    assert cbsp.greedy(metric, count=4, search="auto").labels == picks.labels
    assert picks.labels[0] not in cbsp.select(graph, count=4, normalize=True,
                                              exclude=picks.labels[0]).labels


def test_nodes_that_are_numbers_are_labels_to_select_and_draw_a_warning_from_a_metric():
    graph = nx.DiGraph([(2, 0), (0, 1)])
    assert cbsp.drivers(graph).labels == [2]
    assert "labels=[2]" in repr(cbsp.drivers(graph))
    picks = cbsp.select(graph, at=cbsp.drivers(graph).states, metric="trace", horizon=3)
    assert (picks.items, picks.labels, picks.value) == ([0], [2], 3)
    assert cbsp.select(graph, costs={2: 9, 0: 1, 1: 1}, budget=1).labels == [0]
    metric = cbsp.TraceGramian(graph, horizon=3)
    assert metric(picks.items) == metric(picks.labels) == metric(["2"]) == 3
    costs = pd.Series([1, 9, 1], ["1", "2", "0"])
    assert cbsp.greedy(metric, costs=costs, budget=1).labels == [0]
    assert cbsp.select(graph, costs=costs.to_frame("cost"), budget=1).labels == [0]
    for doubtful in dict(at=[2]), dict(costs=pd.Series([9, 1, 1]), budget=1):
        with pytest.raises(ValueError, match="could mean"):
            cbsp.select(graph, **doubtful)
    assert cbsp.TraceGramian(nx.path_graph(3), horizon=2)([1]) == 3


def test_a_weight_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="from 'a' to 'b' has the weight '2'"):
        cbsp.drivers(nx.DiGraph([("a", "b", {"weight": "2"})]))


def test_frames_are_matched_by_their_labels():
    states = ["x", "y", "z"]
    a = pd.DataFrame(A, states, states)[["z", "x", "y"]]
    b = pd.DataFrame(B, states, ["fan", "valve"]).iloc[::-1].convert_dtypes()
    with pytest.warns(cbsp.CbspWarning, match="is an edge from"):
        metric = cbsp.TraceGramian(a, b, weights=pd.Series({"z": 4, "y": 0, "x": 1}))
        lone = cbsp.select(a, b["valve"], count=1, metric="trace")
    root = np.diag([1, 0, 2])
    assert np.allclose(metric.gramian(["fan"]), root @ control.dlyap(A, B[:, :1] @ B.T[:1]) @ root)
    assert lone.labels == ["valve"]
    assert lone.value == pytest.approx(np.trace(control.dlyap(A, B[:, 1:] @ B.T[1:])))
    assert cbsp.select(A, b, costs=pd.Series({"valve": 5, "fan": 1}), budget=1).labels == ["fan"]
    assert cbsp.select(pd.DataFrame(A), count=1).labels is None


@pytest.mark.parametrize("frame, part", [
    (pd.DataFrame({"name": ["x"], "x": [0.5]}), '"name" of A holds .* make it the index'),
    (pd.DataFrame([[0.5, None], [0, 0]]).convert_dtypes(), "must be finite"),
    (pd.DataFrame(np.eye(2) / 2, ["x", "y"], ["x", "z"]), '"z"'),
    (pd.DataFrame(np.eye(2) / 2, ["x", "x"], ["x", "x"]), "two rows"),
])
def test_a_faulty_frame_is_refused(frame, part):
    with pytest.raises(ValueError, match=part):
        cbsp.select(frame, count=1)


def test_a_wntr_models_folder_does_not_get_into_a_written_file(town, tmp_path):
    cbsp.plan(wntr.network.WaterNetworkModel(str(town)), at="J2", write_inp=tmp_path / "out.inp")
    assert str(town.parent) not in (tmp_path / "out.inp").read_text()


def test_a_wntr_model_is_taken_as_it_is_now(town, tmp_path):
    model = wntr.network.WaterNetworkModel(str(town))
    plan, expected = cbsp.plan(model, stations=2), cbsp.plan(town, stations=2)
    assert [s.id for s in plan.stations] == [s.id for s in expected.stations]
    assert plan.demand_share_low == pytest.approx(expected.demand_share_low, abs=1e-4)
    shown = DisplayFormatter().format(plan)[0]
    assert "Hilltop" in shown["text/plain"] and "&lt;svg" in shown["text/html"]

    model.get_node("J7").demand_timeseries_list[0].base_value *= 5
    flows = cbsp.hydraulics(model).series("flow_m3s")
    oracle = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).link["flowrate"]
    assert np.allclose(flows.values, oracle[flows.ids], rtol=0, atol=1e-5)
    assert not np.allclose(flows.values, cbsp.hydraulics(town).series("flow_m3s").values, atol=1e-4)


def test_wntr_models_are_scenarios_whose_files_last_as_long_as_the_result(town):
    models = [wntr.network.WaterNetworkModel(str(town)) for _ in range(2)]
    models[1].options.hydraulic.demand_multiplier = 1.3
    keywords = dict(stations=2, duration="3h", strategy="weighted")
    both = cbsp.place(models, **keywords)
    assert [scenario.name for scenario in both.scenarios] == ["town", "town-2"]
    merged = cbsp.weigh([cbsp.place(model, **keywords) for model in models])
    assert merged.stations == both.stations and merged.value == pytest.approx(both.value)
    folder = Path(both.scenarios[0].file).parent
    assert folder.is_dir()
    del both
    gc.collect()
    assert not folder.exists()


def test_a_leak_that_the_file_cannot_hold_draws_a_warning(town):
    model = wntr.network.WaterNetworkModel(str(town))
    model.get_node("J7").add_leak(model, area=0.01)
    with pytest.warns(cbsp.CbspWarning, match='leaks .* "J7"'):
        assert "leaks" in cbsp.hydraulics(model).warnings[-1]
    model.get_node("J7").remove_leak(model)
    assert not cbsp.hydraulics(model).warnings


def edited(town, folder, edits):
    """The town, with each key replaced by its value."""
    text = town.read_text()
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    (folder / "edited.inp").write_text(text)
    return folder / "edited.inp"


def model_of(file, **options):
    """An option is named by its group and itself, as in quality__parameter."""
    model = wntr.network.WaterNetworkModel(str(file))
    for name, value in options.items():
        group, option = name.split("__")
        setattr(getattr(model.options, group), option, value)
    return model


def chlorine(network):
    return cbsp.chlorine(network, duration="24h", wq_step="1min").series("chlorine_mg_l")


MICRO = {"Chlorine mg/L": "Chlorine ug/L", "Works  0.8": "Works  800"}
MASS = {"[QUALITY]": "[SOURCES]\nJ1 MASS 900\n[QUALITY]"}


@quiet
@pytest.mark.parametrize("edits, options", [
    ({}, dict(quality__chemical_name="CHEMICAL", quality__inpfile_units="ug/L")),
    ({}, dict(quality__inpfile_units="µg/L")),
    (MICRO, {}),
    ({}, dict(hydraulic__inpfile_units="GPM", time__start_clocktime=45000)),
    ({}, dict(reaction__bulk_order=2, reaction__tank_order=2, reaction__bulk_coeff=-1.5)),
    ({}, dict(reaction__wall_order=0, reaction__wall_coeff=-2e-10)),
    ({}, dict(reaction__limiting_potential=0.5, reaction__roughness_correl=-20)),
])
def test_a_model_has_the_chlorine_of_wntrs_simulator(edits, options, town, tmp_path):
    model = model_of(edited(town, tmp_path, edits), quality__tolerance=1e-5, **options)
    model.add_source("mass", "J1", "MASS", 1e-5)
    model.add_source("paced", "H1", "FLOWPACED", 3e-4)
    found = chlorine(model)
    oracle = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["quality"]
    assert found.values.mean() > 0.3
    assert np.abs(found.values - 1000 * oracle[found.ids].to_numpy()).mean() < 0.005


@quiet
@pytest.mark.parametrize("edits", [
    {"Chlorine mg/L": "None mg/L"},
    {**MICRO, "Chlorine mg/L": "Chemical ug/L"},
    {**MICRO, "Global Bulk  -1.5": "Order Bulk 2\nOrder Tank 2\nGlobal Bulk -0.00124"},
    {"Global Wall  -0.15": "Order Wall 0\nGlobal Wall -20\nLimiting Potential 0.12345"},
    {"Units     LPS": "Units GPM", "Global Wall  -0.15": "Order Wall 0\nGlobal Wall -2"},
    {"[CONTROLS]": "Tiny 4e-7 8e-7\n[SOURCES]\nJ1 FLOWPACED 1e6 Tiny\n[CONTROLS]"},
])
def test_a_model_has_the_chlorine_of_the_file_that_it_was_read_from(edits, town, tmp_path):
    file = edited(town, tmp_path, edits)
    assert np.allclose(chlorine(model_of(file)).values, chlorine(file).values, rtol=0, atol=1e-6)


@quiet
@pytest.mark.parametrize("edits, options, part", [
    ({}, dict(quality__inpfile_units="ug/L"), 'factor of 1,000.* "mg/L"'),
    (MICRO, dict(quality__inpfile_units="mg/L"), 'factor of 1,000.* "ug/L"'),
    (MICRO, dict(quality__parameter="AGE"), "factor of 1,000"),
    ({}, dict(quality__parameter="NONE"), '"Works", which has no clear unit'),
    ({}, dict(quality__parameter="Chlorine"), "no clear unit"),
    ({**MICRO, "Chlorine mg/L": "None ug/L"}, {}, "no clear unit"),
    ({}, dict(reaction__bulk_order=1.5), "bulk order 1.5"),
    ({}, dict(reaction__tank_order=0.5), "tank order 0.5"),
    ({}, dict(reaction__bulk_order=2), "per day and not per second"),
    ({}, dict(reaction__wall_order=0, hydraulic__inpfile_units="GPM"), "factor of 116"),
    ({"Global Bulk": "Order Bulk 1.5\nGlobal Bulk"}, {}, "order 1 and not 1.5"),
    ({"Global Wall  -0.15": "Global Wall -20\nOrder Wall 0"}, {}, "order 1 and not 0"),
    (MASS, {}, 'MASS source at node "J1"'),
])
def test_chemistry_that_wntr_would_change_is_refused(edits, options, part, town, tmp_path):
    model = model_of(edited(town, tmp_path, edits), **options)
    with pytest.raises(ValueError, match=part):
        chlorine(model)
    assert cbsp.hydraulics(model).links


@quiet
def test_a_mended_mass_source_is_that_of_the_file(town, tmp_path):
    file = edited(town, tmp_path, MASS)
    model = model_of(file)
    model.get_source("INP1").strength_timeseries.base_value /= 60_000
    assert np.allclose(chlorine(model).values, chlorine(file).values, rtol=0, atol=1e-6)


def closing(model, condition, kind=controls.Control, attribute="status", name=None):
    action = controls.ControlAction(model.get_link("HillPump"), attribute, 0)
    model.add_control("mine", kind(condition, action, name=name))


def above(model, attribute="level"):
    return controls.ValueCondition(model.get_node("Tower"), attribute, ">", 4)


@pytest.mark.parametrize("change, part", [
    (lambda m: m.add_msx_model(), "MSX"),
    (lambda m: setattr(m.options.time, "pattern_interpolation", True), "interpolates"),
    (lambda m: setattr(m.get_pattern("Homes"), "wrap", False), '"Homes"'),
    (lambda m: closing(m, above(m, "head")), '"mine"'),
    (lambda m: closing(m, above(m), attribute="energy_price"), '"mine"'),
    (lambda m: closing(m, controls.SimTimeCondition(m, "=", 3600, repeat=True)), '"mine"'),
    (lambda m: closing(m, controls.TimeOfDayCondition(m, "=", 3600, first_day=1)), '"mine"'),
    (lambda m: closing(m, controls.AndCondition(above(m), above(m))), '"mine"'),
    (lambda m: closing(m, controls.OrCondition(controls.AndCondition(above(m), above(m)), above(m)),
                       controls.Rule), '"mine"'),
])
def test_what_an_epanet_file_cannot_hold_is_refused(change, part, town):
    model = model_of(town, time__duration=2 * 86400)
    change(model)
    with pytest.raises(ValueError, match=part):
        cbsp.hydraulics(model)


def test_a_model_is_left_as_it_was(town):
    model = model_of(town, hydraulic__inpfile_units="GPM")
    closing(model, above(model), controls.Rule, name="")
    before = copy.deepcopy(model)
    cbsp.hydraulics(model)
    assert model.get_control("mine").name == ""
    assert model._inpfile.flow_units == before._inpfile.flow_units
    assert model.to_dict() == before.to_dict()


def test_a_frame_stands_for_a_table(town):
    bottles = town.with_name("town-bottles.csv")
    frame = pd.read_csv(bottles, skiprows=1)
    expected = cbsp.bottle(bottles).reactants
    assert cbsp.bottle(frame).reactants == cbsp.bottle(frame.set_index("bottle")).reactants
    assert cbsp.bottle(frame).reactants == pytest.approx(expected)
    costs = pd.DataFrame({"node": ["J1", "H3"], "cost": [1, 9]})
    with pytest.warns(cbsp.CbspWarning, match="^<in memory>/costs.csv has no cost for 38"):
        assert cbsp.place(town, costs=costs, budget=2, duration="2h").stations == ["J1"]
    with pytest.raises(ValueError, match="^<in memory>/table.csv"):
        cbsp.bottle(costs)


@pytest.fixture
def numbered(town, tmp_path):
    """The town with the junctions 1, 2 and so on in place of J1, J2."""
    (tmp_path / "numbered.inp").write_text(re.sub(r"\bJ(\d+)", r"\1", town.read_text()))
    return tmp_path / "numbered.inp"


@quiet
def test_pandas_values_stand_for_times_and_nodes(numbered):
    expected = cbsp.backup(numbered, at="10,19", failed="19", duration="2h").to_dict()
    ids = pd.Series([10, None, 19])
    for at in ids.dropna(), pd.Index(ids.dropna()), [10.0, np.float32(19)]:
        assert cbsp.backup(numbered, at=at, failed=ids[2],
                           duration=pd.Timedelta(hours=2)).to_dict() == expected
    for keywords in dict(at=ids), dict(at=ids.convert_dtypes()), dict(at="10", duration=pd.NaT):
        with pytest.raises(ValueError, match="missing value"):
            cbsp.backup(numbered, **keywords)
    with pytest.raises(ValueError, match="takes no frame"):
        cbsp.backup(numbered, at=ids.to_frame())


COSTS = pd.DataFrame({"node": [10.0, 11, 12], "cost": [9, 1, 8]})
KEYED = pd.Series({10: 9, 11: 1, 12: 8})


@quiet
@pytest.mark.parametrize("costs", [
    KEYED.to_dict(), {"10": 9, 11.0: 1, np.int64(12): 8}, KEYED, KEYED.rename("eur"),
    KEYED.rename_axis("site"), KEYED.set_axis(COSTS.node), KEYED.to_frame("cost"), COSTS,
    COSTS.set_index("node"), COSTS.set_index("node", drop=False), COSTS.set_axis([2, 0, 1]),
    COSTS.rename(columns=str.title).assign(note="x").convert_dtypes(),
])
def test_costs_have_the_same_forms_in_every_call(costs, numbered):
    assert cbsp.place(numbered, costs=costs, budget=2, duration="2h").stations == ["11"]
    plan = cbsp.plan(numbered, costs=costs, budget=2, duration="2d", no_rivals=True)
    assert [station.id for station in plan.stations] == ["11"]
    for labels in [12, 10, 11], [12.0, 10.0, 11.0]:
        b = pd.DataFrame(np.eye(3), columns=labels)
        assert cbsp.select(A, b, costs=costs, budget=2).labels == [11]
        assert cbsp.greedy(cbsp.TraceGramian(A, b), costs=costs, budget=2).labels == [11]


def test_a_label_that_became_a_float_is_that_label():
    b = pd.DataFrame(np.diag([1, 2, 3]), columns=[2, 0, 1])
    metric = cbsp.TraceGramian(np.zeros((3, 3)), b, horizon=1)
    assert [metric([2.0]), metric(pd.Series([0.0, 1.0]))] == pytest.approx([1, 13])
    table = pd.DataFrame({"item": [2.0, 0.0, 1.0], "cost": [1, 5, 5]})
    assert cbsp.select(A, costs=table, budget=1).items == [2]
    assert cbsp.greedy(len, size=3, costs=table, budget=1).items == [2]
    with pytest.raises(ValueError, match="holds <NA> for 1"):
        cbsp.select(A, costs=pd.Series([1, None, 2], dtype="Int64"), budget=1)


START = pd.Timestamp("2026-03-01")
HOURS = pd.to_timedelta([7, 8.5, 26.5], unit="h")
SAMPLES = pd.DataFrame({"node": [10.0, 11, 12], "chlorine": np.float32([0.7, 0.6, 0.5])})


def readings(network, samples, **keywords):
    fit = cbsp.calibrate(network, samples=samples, duration="28h", wq_step="10min", **keywords)
    return [(own.id, own.time_s / 3600, own.observed_mg_l) for own in fit.readings]


READINGS = [("10", 7, 0.7), ("11", 8.5, 0.6), ("12", 26.5, 0.5)]


@quiet
@pytest.mark.parametrize("samples", [
    SAMPLES.assign(time_h=HOURS),
    SAMPLES.assign(time=HOURS),
    SAMPLES.assign(time=pd.Series(list(HOURS.to_numpy()), dtype=object)),
    SAMPLES.assign(time=START + HOURS),
    SAMPLES.assign(date=(START + HOURS).date, time=[time(7), time(8, 30), time(2, 30)]),
    SAMPLES.set_axis(HOURS),
    SAMPLES.set_axis(START + HOURS),
    SAMPLES.set_axis(START + HOURS).rename_axis("taken"),
    SAMPLES.set_axis(START + HOURS).assign(timestamp=START + HOURS),
    SAMPLES.assign(time_h=HOURS).set_index("node").rename_axis(None),
    SAMPLES.assign(time=START + HOURS).set_index(["node", "time"]).chlorine,
    SAMPLES.assign(time=HOURS).set_index(["time", "node"]).rename_axis([None, None]),
    *(pd.DataFrame({"node": [10, 11, 12, gap], "time_h": [7, 8.5, 26.5, gap],
                    "chlorine": [0.7, 0.6, 0.5, gap]}) for gap in (None, np.nan, pd.NA, pd.NaT)),
])
def test_samples_are_read_in_the_forms_of_pandas(samples, numbered):
    assert readings(numbered, samples, start=START) == READINGS


@quiet
def test_dates_at_midnight_go_with_a_time_of_day(numbered):
    days = (START + HOURS).normalize()
    samples = SAMPLES.assign(time=START + HOURS - days)
    for dated in samples.assign(date=days), samples.set_axis(days):
        assert readings(numbered, dated, start=START) == READINGS


@quiet
@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"])
def test_zoned_times_count_the_hours_that_passed(zone, numbered):
    start = pd.Timestamp("2026-03-29", tz="Europe/Berlin")  # The clocks go forward that night.
    times = (start + HOURS).tz_convert(zone)
    for samples in SAMPLES.assign(time=times), SAMPLES.set_axis(times):
        assert readings(numbered, samples, start=start) == READINGS


def test_row_numbers_are_not_taken_for_nodes(numbered):
    samples = SAMPLES.rename(columns={"node": "tap"}).set_axis([3, 4, 7])
    with pytest.raises(ValueError, match="node"):
        readings(numbered, samples)


def test_bottle_times_may_be_timedeltas(town):
    bottles = town.with_name("town-bottles.csv")
    frame = pd.read_csv(bottles, skiprows=1, index_col="bottle").rename_axis(None)
    frame["time_h"] = pd.to_timedelta(frame.time_h, unit="h")
    assert cbsp.bottle(frame).reactants == pytest.approx(cbsp.bottle(bottles).reactants)


@quiet
def test_a_scenario_frame_is_the_table_in_the_working_folder(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edited(town, tmp_path, {"Works  0.8": "Works  1.2"})
    Path("waters.csv").write_text("node,reactants\nWorks,2 0.5 3 1e-05\n")
    Path("year.csv").write_text("name,file,reactants,source_water\nusual,,,\n"
                                "summer,edited.inp,1.125 0.141 2 0.004,waters.csv\n")

    def value(scenarios):
        result = cbsp.place(town, scenarios=scenarios, stations=2, duration="3h")
        return [scenario.name for scenario in result.scenarios], result.value

    expected, water = value("year.csv"), [1.125, 0.141, 2, 0.004]
    assert value(pd.read_csv("year.csv")) == expected
    for file, waters in [(Path("edited.inp"), "waters.csv"),
                         (model_of("edited.inp"), {"Works": np.array([2, 0.5, 3, 1e-5])})]:
        frame = pd.DataFrame({"File": [None, file], "reactants": [pd.NA, water],
                              "Source water": [np.nan, waters]}, ["usual", "summer"])
        names, found = value(frame)
        assert names == expected[0] and found == pytest.approx(expected[1])


@needs_shared
def test_the_public_systems_have_their_published_values():
    systems = SHARED / "systems"
    building = cbsp.TraceGramian(systems / "building.mat", continuous=True)
    assert building([0]) == pytest.approx(1.183006736e-4, rel=1e-8)
    cortex = pd.read_csv(systems / "cortex68.csv", header=None)
    picks = cbsp.greedy(cbsp.LogDetGramian(cortex, normalize=True, epsilon=1), count=5)
    assert picks.items == [61, 60, 26, 27, 33] and picks.value == pytest.approx(6.578197415)
    email = nx.read_edgelist(systems / "email.txt", create_using=nx.DiGraph)
    assert cbsp.drivers(email).count == 139
    a, b, e = (systems / f"rail_{letter}.mtx" for letter in "ABE")
    rail = cbsp.select(a, b, mass=e, continuous=True, epsilon=1e-6, count=3)
    assert rail.items == [2, 3, 1] and rail.value == pytest.approx(28.58429714)
    file = systems / "nctpy_A.npy"
    a = np.load(file)
    a = a / (1 + max(abs(np.linalg.eigvals(a))))
    assert np.allclose(cbsp.TraceGramian(file, normalize=True).gramian(range(len(a))),
                       control.dlyap(a, np.eye(len(a))))
