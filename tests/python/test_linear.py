import math

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

import cbsp


@pytest.fixture
def system():
    random = np.random.default_rng(1)
    a = random.uniform(-1, 1, (12, 12)) * (random.random((12, 12)) < 0.3) - 2 * np.eye(12)
    return a, random.uniform(-1, 1, (12, 6)), random.uniform(-1, 1, (3, 12))


@pytest.mark.parametrize("metric", ["logdet", "trace", "energy"])
def test_select_gives_the_programs_json(system, metric, program, tmp_path):
    files = [tmp_path / f"{name}.mtx" for name in "abc"]
    for file, matrix in zip(files, system):
        scipy.io.mmwrite(file, matrix, precision=17)
    expected = program("select", *files[:2], "--outputs", files[2], "--count", 2, "--continuous",
                       "--horizon", 1.5, "--epsilon", 0.01, "--metric", metric)
    keywords = dict(count=2, continuous=True, horizon=1.5, epsilon=0.01, metric=metric)
    assert cbsp.select(*files[:2], outputs=files[2], **keywords).to_dict() == expected
    for form in np.asfortranarray, scipy.sparse.csr_matrix, np.ndarray.tolist:
        a, b, c = map(form, system)
        picks = cbsp.select(a, b, outputs=c, **keywords)
        for key in "items", "gains", "value", "upper_bound":
            assert getattr(picks, key) == expected[key]


def test_sensors_have_the_value_of_scipys_lyapunov_solver(system):
    a, _, c = system
    picks = cbsp.select(a, c, count=np.int64(2), continuous=True, horizon=math.inf, sensors=True,
                        epsilon=1)
    rows = c[picks.items]
    gramian = scipy.linalg.solve_continuous_lyapunov(a.T, -rows.T @ rows)
    assert picks.value == pytest.approx(np.linalg.slogdet(np.eye(12) + gramian)[1], rel=1e-10)


def test_a_vector_is_one_candidate_and_without_b_every_state_is():
    a = np.diag([0, 1])
    assert cbsp.select(a, [3, 4], count=1, horizon=2, metric="trace").value == 41
    assert repr(cbsp.select(a, count=1, horizon=3, metric="trace")) == (
        "Selection(items=[1], value=3, upper_bound=3)")


def test_drivers_of_a_star():
    star = scipy.sparse.coo_matrix(([True] * 3, ([1, 2, 3], [0, 0, 0])), shape=(4, 4))
    found = cbsp.drivers(star)
    assert (found.count, found.states[0], found.further) == (3, 0, [])


@pytest.mark.parametrize("a, keywords, part", [
    (np.ones((2, 3)), {}, "must be square"),
    (np.eye(2) * 1j, {}, "real numbers"),
    ([["a"]], {}, "real numbers"),
    (np.ones((2, 2, 2)), {}, "3 dimensions"),
    ([[math.nan]], {}, "must be finite"),
    ([[2.0]], {}, "the eigenvalue 2,"),
    ([[0.5]], {"epsilon": -1}, "above 0"),
    ([[0.5]], {"metric": "volume"}, "volume"),
    ("missing.mtx", {}, "cannot open"),
])
def test_bad_input_raises_value_error(a, keywords, part):
    with pytest.raises(ValueError, match=part):
        cbsp.select(a, count=1, **keywords)


def test_a_failed_computation_raises_runtime_error():
    with pytest.raises(RuntimeError, match="Is A continuous"):
        cbsp.select([[10.0]], count=1, horizon=400)


def test_a_missed_target_warns_at_the_callers_line():
    with pytest.warns(cbsp.CbspWarning, match="target") as seen:
        assert not cbsp.select([[0.5]], target=100).reached
    assert seen[0].filename == __file__


def test_greedy_covers_and_bounds():
    sees = [{0, 1, 2}, {2, 3}, {3, 4}, {0, 1}]

    def seen(items):
        return len(set().union(*(sees[item] for item in items)))

    picks = cbsp.greedy(seen, size=4, count=2, submodular=True)
    assert (picks.items, picks.gains, picks.value, picks.upper_bound) == ([0, 2], [3, 2], 5, 5)
    assert cbsp.greedy(seen, 4, 1, existing=[0], exclude=[2]).items == [1]
    assert cbsp.greedy(seen, 4, costs=[9, 1, 1, 1], budget=2).value == 4
    assert cbsp.greedy(seen, 4, 1).upper_bound is None


def test_an_exception_in_a_metric_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        cbsp.greedy(lambda items: 1 / (len(items) - 1), size=3, count=2)
    with pytest.raises(TypeError):
        cbsp.greedy(lambda items: None, size=3, count=2)
    with pytest.raises(RuntimeError, match="must be finite"):
        cbsp.greedy(lambda items: math.nan, size=3, count=2)
    with pytest.raises(ValueError, match="4"):
        cbsp.greedy(len, size=3, count=4)


def test_a_broken_promise_warns():
    with pytest.warns(cbsp.CbspWarning, match="not submodular"):
        cbsp.greedy(lambda items: len(items) ** 2, size=4, count=3, submodular=True)
