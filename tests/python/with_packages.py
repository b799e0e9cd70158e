"""Objects of WNTR, python-control, NetworkX and pandas. tests/package/conda runs this."""

import gc
import pickle
import subprocess
import sys
from pathlib import Path

import control
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import wntr
from IPython.core.formatters import DisplayFormatter

import cbsp

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not there")
pytestmark = pytest.mark.filterwarnings("error::cbsp.CbspWarning")

A = np.array([[-0.5, 0, 0], [0.3, -0.2, 0], [0, 0.4, -0.7]])
B = np.array([[1.0, 0], [0, 2], [0, 1]])
C = np.array([[0, 0, 3.0], [1, 0, 0]])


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
