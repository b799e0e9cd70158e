import itertools
import math
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg

import cbsp
from cbsp import synthetic

EPSILON = 0.01
SCORES = {
    cbsp.TraceGramian: np.trace,
    cbsp.LogDetGramian: lambda w: np.linalg.slogdet(np.eye(len(w)) + w / EPSILON)[1],
    cbsp.EnergyGramian: lambda w: -np.trace(np.linalg.inv(w + EPSILON * np.eye(len(w)))),
}


def gramian_of(a, b, horizon, continuous):
    if continuous:
        whole = scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)
        end = 0 * a if horizon is None else scipy.linalg.expm(a * horizon)
    else:
        whole = scipy.linalg.solve_discrete_lyapunov(a, b @ b.T)
        end = 0 * a if horizon is None else np.linalg.matrix_power(a, horizon)
    return whole - end @ whole @ end.T


@pytest.mark.parametrize("kind", SCORES)
@pytest.mark.parametrize("horizon, continuous", [(7, False), (None, False), (1.5, True),
                                                 (None, True)])
@pytest.mark.parametrize("seed", range(8))
def test_every_mix_of_options_has_scipys_gramian_and_plain_greedys_picks(kind, horizon, continuous,
                                                                         seed):
    random = np.random.default_rng(seed)
    n = 40
    a = random.normal(size=(n, n)) * 0.6 / math.sqrt(n) - continuous * np.eye(n)
    b = random.normal(size=(n, 8))
    sensors, has_mass, has_outputs = (bool(seed & bit) for bit in (1, 2, 4))
    e = np.eye(n) + has_mass * 0.3 * random.normal(size=(n, n)) / math.sqrt(n)
    c = random.normal(size=(9, n)) if has_outputs else np.eye(n)
    weights = random.uniform(0, 2, len(c))
    groups = [[0, 5], [1], [7, 2], [6]] if seed % 3 else None
    metric = kind(e @ a, b.T if sensors else e @ b, mass=e if has_mass else None, sensors=sensors,
                  outputs=c if has_outputs else None, horizon=horizon, continuous=continuous,
                  epsilon=EPSILON, weights=weights, groups=groups, fixed=[3])
    owned = groups or [[0], [1], [2], [4], [5], [6], [7]]
    seen = np.sqrt(weights)[:, np.newaxis] * c

    def gramian(items):
        columns = [3] + [column for item in items for column in owned[item]]
        return seen @ gramian_of(a.T if sensors else a, b[:, columns], horizon, continuous) @ seen.T

    def score(items):
        return SCORES[kind](gramian(items)) - SCORES[kind](gramian([]))

    assert metric.size == len(owned)
    assert metric([3, 0]) == pytest.approx(score([3, 0]), rel=1e-8)
    assert np.allclose(metric.gramian(np.array([3, 0])), gramian([3, 0]), rtol=0, atol=1e-8)
    z = metric.factor({0, 3})
    assert np.allclose(z @ z.T, gramian([3, 0]), rtol=0, atol=1e-8)
    expected = []
    for _ in range(2):
        expected.append(max(set(range(len(owned))) - set(expected),
                            key=lambda item: score(expected + [item])))
    picks = cbsp.greedy(metric, count=2)
    assert picks.items == expected and picks.value == pytest.approx(score(expected), rel=1e-8)
    if kind is cbsp.EnergyGramian:
        assert metric.energy(expected) == pytest.approx(-SCORES[kind](gramian(expected)), rel=1e-8)
        assert picks.upper_bound is None
    else:
        assert picks.upper_bound >= picks.value


def test_an_array_outlives_its_metric_and_may_be_empty_or_changed():
    w = cbsp.TraceGramian(np.diag([0.5, 0]), horizon=2).gramian([0])
    w += 1
    assert np.allclose(w, [[2.25, 1], [1, 1]])
    metric = cbsp.LogDetGramian(np.zeros((3, 3)))
    assert metric([]) == 0 and metric.factor([]).shape == (3, 0) and not metric.gramian([]).any()


def test_greedy_keeps_to_the_limits_on_a_metric():
    metric = cbsp.TraceGramian(np.zeros((5, 5)), np.diag([1, 2, 3, 4, 5]), horizon=1)
    assert cbsp.greedy(metric, count=2, exclude=4, existing=[3]).items == [2, 1]
    assert cbsp.greedy(metric, count=1, candidates=range(2)).items == [1]
    picks = cbsp.greedy(metric, costs=[1, 1, 1, 9, 9], budget=2)
    assert (picks.items, picks.value, picks.cost, picks.labels) == ([2, 1], 13, 2, None)


def test_groups_may_have_names():
    metric = cbsp.TraceGramian(np.zeros((3, 3)), horizon=1, groups={"west": [0], "east": [1, 2]})
    assert (metric.labels, metric("east")) == (["west", "east"], 2)
    assert cbsp.greedy(metric, costs={"east": 9, "west": 1}, budget=1).labels == ["west"]


def test_a_subclass_is_searched_by_its_own_score():
    class Least(cbsp.TraceGramian):
        def __call__(self, items):
            return -super().__call__(items)

    assert cbsp.greedy(Least(np.zeros((2, 2)), np.diag([1, 2])), count=1).items == [0]


def test_greedy_lets_other_threads_run_and_calls_no_python():
    metric = cbsp.LogDetGramian(*synthetic.sparse_system(synthetic.grid(20, 20)), horizon=60)
    go, events, calls = threading.Event(), [], []
    other = threading.Thread(target=lambda: go.wait() and events.append("other"))
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Now the other thread runs only if this one gives way.
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        go.set()
        picks = cbsp.greedy(metric, count=10)
        events.append("greedy")
    finally:
        sys.setprofile(None)
        sys.setswitchinterval(interval)
    other.join()
    assert events == ["other", "greedy"] and calls.count("call") < 100 < picks.evaluations


def test_threads_share_a_metric():
    a, b = synthetic.sparse_system(synthetic.erdos_renyi(200), seed=1)
    sets = [[item, item + 50] for item in range(60)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cbsp.LogDetGramian(a, b), sets)) == list(
            map(cbsp.LogDetGramian(a, b), sets))


@pytest.mark.parametrize("use, part", [
    (lambda m: m([2]), "no candidate 2"),
    (lambda m: m([-1]), "no candidate -1"),
    (lambda m: m([10**30]), "no candidate 1000"),
    (lambda m: m([0, 0]), "twice"),
    (lambda m: m([0.0]), "whole numbers"),
    (lambda m: m(np.array([True, False])), "flatnonzero"),
    (lambda m: cbsp.greedy(m, 1), "count=1"),
    (lambda m: cbsp.greedy(m, count=1, submodular=True), "not submodular"),
    (lambda m: cbsp.greedy(m, costs={0: 1}, budget=1), "one for each"),
    (lambda m: type(m)([[0.5]], horizon=0), "`horizon`: 0 must be above 0"),
    (lambda m: type(m)([[0.5]], horizon=2.5), "add `continuous=True`"),
    (lambda m: type(m)([[2]]), "stable with `normalize=True`"),
    (lambda m: type(m)([[0.5]], weights=[1, 1]), "2 weights"),
    (lambda m: type(m)([[0.5]], groups=[]), "empty"),
    (lambda m: type(m)([[0.5]], groups=[[0]], fixed=[0]), "named twice"),
    (lambda m: type(m)(np.eye(2) / 2, mass=np.ones((2, 2))), "singular"),
])
def test_misuse_of_a_metric_names_its_cause(use, part):
    with pytest.raises(ValueError, match=part):
        use(cbsp.EnergyGramian(np.eye(2) / 2))


def test_the_generic_dimension_is_the_rank_of_kalmans_matrix():
    random = np.random.default_rng(3)
    for _ in range(30):
        a = random.uniform(0.5, 1.5, (6, 6)) * (random.random((6, 6)) < 0.2)
        structure = cbsp.StructuralControllability(a)
        for items in itertools.combinations(range(6), 2):
            steps = np.hstack([np.linalg.matrix_power(a, k)[:, items] for k in range(6)])
            rank = np.linalg.matrix_rank(steps)
            assert structure.dimension(items) == rank
            assert structure.controllable(items) == (rank == 6)
            assert structure.reachable(items) == np.flatnonzero(steps.any(axis=1)).tolist()


def test_the_faults_of_a_star_with_a_fixed_input():
    star = np.zeros((4, 4))
    star[1:3, 0] = 1
    structure = cbsp.StructuralControllability(star, fixed=[0])
    assert (structure.size, structure.states) == (3, 4)
    assert structure.faults([]) == ([3], 2) and structure.faults([0, 2]).rank_deficit == 0


def test_the_synthetic_graphs_and_systems_are_what_they_say():
    assert synthetic.chain(3) == (3, [(0, 1), (1, 2)])
    assert synthetic.grid(2, 2).edges == [(0, 1), (0, 2), (1, 3), (2, 3)]
    assert len(synthetic.random_tree(50).edges) == 49
    assert len(synthetic.watts_strogatz(50, links=3, rewiring=0).edges) == 150
    for generate in synthetic.erdos_renyi, synthetic.barabasi_albert, synthetic.watts_strogatz:
        assert generate(500, seed=1) == generate(500, seed=1) != generate(500, seed=2)
        assert 950 < len(generate(500).edges) <= 1000
    a, b = synthetic.sparse_system(synthetic.chain(4), radius=0.5, directed=True, self_loops=False)
    assert np.allclose(a.toarray(), 0.5 * np.eye(4, k=-1)) and (b.toarray() == np.eye(4)).all()
    a, _ = synthetic.dense_system(9, radius=0.7, mixed_signs=True, seed=4)
    assert np.allclose(abs(np.linalg.eigvals(a)), 0.7)
    a, _ = synthetic.dense_system(9)
    assert np.allclose(a.sum(axis=0), 0.95)
    for misuse in lambda: synthetic.chain(0), lambda: synthetic.random_tree(3, seed=-1):
        with pytest.raises(ValueError, match="must be from"):
            misuse()
