"""The searches, scores of a Gramian, and how items are named."""

import itertools
import math
import pickle

import numpy as np
import pytest
import scipy.linalg

import cbsp
from cbsp import synthetic

SEES = [{0, 1, 2}, {3, 4, 5}, {1, 2, 3, 4}]


def seen(items):
    return len(set().union(*(SEES[item] for item in items)))


def test_greedy_reaches_every_search():
    def picks(**keywords):
        return cbsp.greedy(seen, 3, submodular=True, **keywords)

    assert picks(count=2).value == picks(count=2, lazy=False, tight_bound=True).value == 5
    assert picks(count=2, search="stochastic", seed=3).value == 5
    for search in "auto", "exact":
        best = picks(count=2, search=search)
        assert (sorted(best.items), best.optimal, best.reached) == ([0, 1], True, None)
        assert len(picks(target=6, search=search).items) == 2
    enough = picks(target=6)
    assert (len(enough.items), enough.reached, enough.lower_bound) == (3, True, 2)
    assert picks(quotas=[([0, 2], 0)]).items == [1]
    with pytest.warns(cbsp.CbspWarning, match="higher `max_evaluations`"):
        picks(count=2, search="exact", max_evaluations=0)
    with pytest.raises(ValueError, match="one of greedy, auto"):
        picks(count=2, search="best")


def test_a_score_may_be_minus_infinity():
    def nearness(leaders):
        return -sum(min((abs(node - leader) for leader in leaders), default=math.inf)
                    for node in range(15))

    picks = cbsp.greedy(nearness, 15, count=3, search="auto")
    assert (sorted(picks.items), picks.value) == ([2, 7, 12], -18)


def test_a_score_of_the_gramian_has_the_optimum_of_brute_force():
    a, b = synthetic.gaussian_system(9, continuous=True)
    parts = [scipy.linalg.solve_continuous_lyapunov(a, -np.outer(x, x)) for x in b]
    sums = [sum(three) for three in itertools.combinations(parts, 3)]
    least = max(np.linalg.eigvalsh(w)[0] for w in sums)
    for score in "lambda-min", lambda w: np.linalg.eigvalsh(w)[0]:
        metric = cbsp.GramianScore(a, score, continuous=True)
        picks = cbsp.greedy(metric, count=3, search="auto")
        assert [picks.value, picks.lambda_min, metric(picks.items)] == pytest.approx([least] * 3)
    assert cbsp.select(a, count=3, continuous=True, metric="lambda-min").value == pytest.approx(
        least)

    energy = min(np.trace(np.linalg.inv(w)) for w in sums)
    metric = cbsp.EnergyGramian(a, continuous=True)
    assert metric.epsilon == pytest.approx(1e-12 * max(map(np.trace, parts)), rel=1e-9, abs=0)
    picks = cbsp.greedy(metric, target=energy * 1.0001, search="auto")
    assert len(picks.items) == 3 and picks.reached and picks.epsilon == metric.epsilon
    assert picks.energy == pytest.approx(energy) == metric.steering(picks.items).energy


def test_an_exception_in_a_score_of_the_gramian_reaches_the_caller():
    with pytest.raises(IndexError):
        cbsp.greedy(cbsp.GramianScore(np.eye(2) / 2, np.eye(2), lambda w: w[5, 5]), count=1)
    with pytest.raises(ValueError, match="function of W"):
        cbsp.GramianScore(np.eye(2) / 2, np.eye(2))


def test_a_consensus_network_is_scored_without_its_drift():
    a = [[-1, 1], [1, -1]]
    assert cbsp.TraceGramian(a, continuous=True, ignore_drift=True)([0]) == pytest.approx(1 / 8)
    assert cbsp.select(a, count=1, continuous=True, ignore_drift=True).energy == pytest.approx(8)
    with pytest.raises(ValueError, match="out with `ignore_drift=True`, or"):
        cbsp.select(a, count=1, continuous=True)


@pytest.fixture(params=["select", "metric"])
def trace_at(request, tmp_path):
    """A chain whose nodes 3, 2, 1, 0 are at the positions 0 to 3. Node k has the trace k + 1."""
    file = tmp_path / "chain.csv"
    file.write_text(",3,2,1,0\n3,0,0,0,0\n2,1,0,0,0\n1,0,1,0,0\n0,0,0,1,0\n")
    system = dict(A=file, horizon=4)
    picks = cbsp.select(**system, count=1, metric="trace")
    if request.param == "metric":
        return picks, cbsp.TraceGramian(**system)
    return picks, lambda items: cbsp.select(**system, at=items, metric="trace").value


@pytest.mark.filterwarnings("ignore::cbsp.CbspWarning")
def test_no_number_silently_means_another_node(trace_at):
    picks, trace = trace_at
    assert trace(picks.items) == trace(picks.labels) == trace(["3"]) == 4
    assert trace(pickle.loads(pickle.dumps(picks)).items) == 4
    assert trace([cbsp.Position(3)]) == 1
    for doubtful in [3], np.array(picks.items):
        with pytest.raises(ValueError, match="could mean"):
            trace(doubtful)


def test_a_number_that_can_only_be_a_label_is_one():
    metric = cbsp.TraceGramian(np.zeros((3, 3)), horizon=1, groups={10: [0], 20: [1, 2]})
    assert metric([20]) == metric(cbsp.greedy(metric, count=1).labels) == 2
    assert cbsp.greedy(lambda items: metric(items), 2, count=1).items == [1]
    with pytest.raises(ValueError, match=r"cbsp.Position\(1\)"):
        metric([1])


def test_the_fields_two_systems_are_what_they_say():
    for continuous in False, True:
        a, b = synthetic.gaussian_system(200, seed=3, continuous=continuous, margin=0.1)
        modes = np.linalg.eigvals(a)
        slowest = modes.real.max() if continuous else abs(modes).max() - 1
        assert slowest == pytest.approx(-0.1) and (b == np.eye(200)).all()
    assert np.std(a[~np.eye(200, dtype=bool)]) == pytest.approx(200 ** -0.5, rel=0.02)
    graph = synthetic.barabasi_albert(300)
    a, _ = synthetic.graph_system(graph)
    ones = (a.toarray() > 0).astype(float)
    assert ones.sum() == 2 * len(graph.edges)
    assert np.allclose(a.toarray(), ones / (1 + np.linalg.eigvalsh(ones)[-1]))
    assert cbsp.select(a, count=1, metric="trace").items == [ones.sum(axis=0).argmax()]
