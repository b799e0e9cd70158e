import json
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import cbsp

pytestmark = pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")


@pytest.mark.parametrize("command, keywords, flags", [
    ("place", dict(stations=3, exclude=["H7", "H3"], mu=(1, 0, 1, 0), quota=["J1,J2=1", "J3=0"]),
     "--stations 3 --exclude H7,H3 --mu 1,0,1,0 --quota J1,J2=1 --quota J3=0"),
    ("plan", dict(stations=2, no_rivals=True), "--stations 2 --no-rivals"),
    ("plan", dict(at=["H1"], decay_margin=0.25), "--at H1 --decay-margin 25%"),
    ("dose", dict(at=["J2", "H1"], max_dose=2.5), "--at J2,H1 --max-dose 2.5"),
    ("chlorine", dict(duration=timedelta(days=2), band=(0.3, 2)), "--duration 48h --band 0.3,2"),
    ("hydraulics", dict(window="30min"), "--window 30min"),
    ("hydraulics", dict(window=np.timedelta64(30, "m"), duration=np.timedelta64(72 * 10**11, "ns")),
     "--window 30min --duration 2h"),
    ("backup", dict(at=["H7", "J19"], failed="J19", from_="12h", until=timedelta(hours=14)),
     "--at H7,J19 --failed J19 --from 12h --until 14h"),
    ("compare", dict(at=[["J1", "J7"], ["J2", "H3"]], random=3, duration="2h"),
     "--at J1,J7 --at J2,H3 --random 3 --duration 2h"),
    ("sensitivity", dict(stations=1, duration="2h", metric="trace"),
     "--stations 1 --duration 2h --metric trace"),
])
def test_each_function_gives_the_programs_json(command, keywords, flags, town, program, capfd):
    expected = program(command, town, *flags.split())
    result = getattr(cbsp, command)(town, **keywords)
    assert result.to_dict() == expected
    assert set(expected) <= set(dir(result))
    assert len(repr(result)) < 300
    assert "<table>" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).to_dict() == expected
    assert capfd.readouterr() == ("", "")


def test_calibrate_gives_the_programs_json_and_takes_a_datetime(town, program, tmp_path):
    samples = town.with_name("town-samples.csv")
    fit = cbsp.calibrate(town, samples=samples, wq_step="10min")
    assert fit.to_dict() == program("calibrate", town, "--samples", samples, "--wq-step", "10min")
    assert fit.changed and fit.parameters[0].low < 0.25 < fit.parameters[0].high
    assert "wall_decay_m_per_day=" in repr(fit)
    assert "Observed against computed" in fit.to_html()
    dated = tmp_path / "dated.csv"
    dated.write_text("node,time,chlorine\n" + "".join(
        f"J{hour},2026-03-01 {hour}:00,0.7\n" for hour in (7, 8, 9)))
    for start in [datetime(2026, 3, 1), date(2026, 3, 1),
                  *(np.datetime64("2026-03-01", unit) for unit in ("D", "h", "ns"))]:
        fit = cbsp.calibrate(town, samples=dated, start=start)
        assert [reading.time_s for reading in fit.readings] == [7 * 3600, 8 * 3600, 9 * 3600]


def test_weigh_merges_results_and_files_as_the_program_does(town, program, tmp_path):
    runs = [cbsp.place(town, stations=2, duration="3h", metric="trace", only=name,
                       scenarios=write_scenarios(tmp_path)) for name in ("low", "high")]
    files = [tmp_path / "low.json", tmp_path / "high.json"]
    for run, file in zip(runs, files):
        file.write_text(json.dumps(run.to_dict()))
    expected = program("weigh", *files)
    assert cbsp.weigh(runs).to_dict() == cbsp.weigh([runs[0], files[1]]).to_dict() == expected
    assert expected["value"] > 0 and cbsp.weigh(files, no_value=True).value is None


def write_scenarios(folder):
    path = folder / "scenarios.csv"
    path.write_text("name,demand_multiplier\nlow,0.8\nhigh,1.2\n")
    return path


def test_a_result_of_hydraulics_gives_the_flows_of_another_run(town):
    flows = cbsp.hydraulics(town, duration="3h")
    given, own = (cbsp.place(town, stations=2, duration="3h", hydraulics=h) for h in (flows, None))
    assert given.stations == own.stations and given.value == pytest.approx(own.value)


def test_series_are_arrays_with_their_ids_and_times(town, program):
    expected = program("hydraulics", town)
    result = cbsp.hydraulics(town)
    flows = result.series("flow_m3s")
    assert flows.ids == [link["id"] for link in expected["links"]]
    assert flows.times_s.tolist() == expected["times_s"]
    assert flows.values.T.tolist() == [link["flow_m3s"] for link in expected["links"]]
    assert np.array_equal(flows[flows.ids[3]], result.links[3].flow_m3s)
    assert result.links[0]["from"] == expected["links"][0]["from"]
    tanks = [node["id"] for node in expected["nodes"] if node["kind"] == "tank"]
    assert result.series("volume_m3").ids == tanks
    with pytest.raises(ValueError, match="flow_m3s"):
        result.series("flow")


def test_doses_are_a_series_and_a_list_of_lists_compares(town, program):
    program("dose", town, "--at", "J2")
    doses = cbsp.dose(town, at=[["J2", "H1"], ["J2"]])
    assert doses.series("dose_mg_l").values.shape == (len(doses.times_s), 2)
    assert [len(placement.stations) for placement in doses.placements] == [2, 1]


@pytest.mark.parametrize("command, flag, value", [
    ("place", "stations", 2), ("plan", "stations", 2), ("dose", "at", "J2")])
def test_to_html_is_the_programs_report(command, flag, value, town, program, tmp_path):
    program(command, town, f"--{flag}", value, "--report", tmp_path / "program.html")
    html = getattr(cbsp, command)(town, **{flag: value}).to_html(tmp_path / "module.html")
    assert html == (tmp_path / "program.html").read_text() == (tmp_path / "module.html").read_text()


@pytest.mark.parametrize("command, keywords", [
    ("place", dict(stations=1)), ("plan", dict(stations=1)), ("dose", dict(at="J2"))])
def test_to_html_does_not_replace_an_input(command, keywords, town, program, tmp_path, monkeypatch):
    if command != "place":
        program("plan", town, "--stations", 1)  # This skips without Clp.
    network = tmp_path / "town.inp"
    network.write_bytes(town.read_bytes())
    (tmp_path / "link.html").symlink_to(network)
    monkeypatch.chdir(tmp_path)
    result = getattr(cbsp, command)("town.inp", **keywords)
    monkeypatch.chdir(tmp_path.parent)
    for path in network, tmp_path / "link.html":
        with pytest.raises(ValueError, match="it is an input of this run"):
            result.to_html(path)
    assert network.read_bytes() == town.read_bytes()


def test_warnings_go_through_the_warnings_module_on_every_call(town):
    for _ in range(2):
        with pytest.warns(cbsp.CbspWarning) as seen:
            result = cbsp.chlorine(town, duration="6h")
        assert [str(warning.message) for warning in seen] == result.warnings


@pytest.mark.parametrize("keywords, part", [
    (dict(stations=2, statons=2), "Did you mean `stations`"),
    (dict(stations=2, candidates=["J999"]), "J999"),
    (dict(stations=2, candidates=[]), "empty"),
    (dict(stations=2, duration=24), "needs a unit"),
    (dict(stations=2, duration=np.timedelta64(1, "M")), "no clear time"),
    (dict(stations=2, duration=np.timedelta64("NaT")), "missing value"),
    (dict(stations=2, exclude=["J1", np.nan]), "missing value"),
    (dict(stations=2, scenarios={"name": ["a"]}), "give a pandas frame"),
    (dict(budget=2, costs=[1, 2]), "a dict by ID"),
    (dict(stations=2, help=True), "not expected"),
])
def test_bad_input_raises_value_error(keywords, part, town):
    with pytest.raises(ValueError, match=part):
        cbsp.place(town, **keywords)


def test_a_file_may_have_any_name(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = os.fsdecode(b"-caf\xe9.inp")
    with pytest.raises(ValueError, match="cannot open"):
        cbsp.hydraulics(name)
    (tmp_path / name).write_bytes(town.read_bytes())
    assert len(cbsp.hydraulics(name).nodes) == len(cbsp.hydraulics(town).nodes)


@pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")
def test_a_bottle_fit_feeds_a_simulation_and_a_plan(town, tmp_path):
    fit = cbsp.bottle(town.with_name("town-bottles.csv"))
    assert fit.reactants[0] == pytest.approx(1.13, rel=0.05)
    assert "The best single rate" in fit.to_html()
    water = {"reactants": fit.reactants, "activation_energy": fit.activation_energy_k}
    cold, warm = (cbsp.chlorine(town, temperature=celsius, **water) for celsius in (5, 25))
    assert 0 < cold.mean_thm_ug_l < warm.mean_thm_ug_l
    assert warm.series("thm_ug_l").values.max() <= 40 * 0.8

    plan = cbsp.plan(town, at=["H9"], thm_limit=33, duration="4d", wq_step="5min", no_rivals=True,
                     write_inp=tmp_path / "a.inp", write_msx=tmp_path / "a.msx", **water)
    assert plan.before.highest_thm_ug_l < plan.highest_thm_ug_l <= 33
    assert "FLOWPACED H9" in (tmp_path / "a.msx").read_text()
    with pytest.raises(ValueError, match="needs `reactants`"):
        cbsp.plan(town, stations=1, thm_limit=80)


def test_threads_do_not_mix_their_results(town):
    def stations(count):
        return cbsp.place(town, stations=count, metric="trace").to_dict()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(stations, range(1, 5))) == list(map(stations, range(1, 5)))


def test_ctrl_c_stops_a_run_during_which_other_threads_go_on(town, tmp_path):
    # The run waits in the pipe until the other thread, which needs the GIL, has pressed Ctrl-C.
    pipe = tmp_path / "town.inp"
    os.mkfifo(pipe)
    interrupted = threading.Event()

    def feed():
        with open(pipe, "wb") as out:
            os.kill(os.getpid(), signal.SIGINT)
            interrupted.wait()
            out.write(town.read_bytes())

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        cbsp.hydraulics(pipe)
    signal.signal(signal.SIGINT, before)
    interrupted.set()
    feeder.join()
    assert cbsp.hydraulics(town).links
