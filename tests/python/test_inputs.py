"""The forms of a system that NumPy and SciPy have, and files."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.signal
import scipy.sparse

import cbsp

A = np.array([[-0.5, 0, 0], [0.3, -0.2, 0], [0, 0.4, -0.7]])
B = np.array([[1.0, 0], [0, 2], [0, 1]])
C = np.array([[0, 0, 3.0], [1, 0, 0]])
E = np.diag([1.0, 2, 4])


def trace(*matrices, **keywords):
    return cbsp.select(*matrices, at=[0, 1], metric="trace", **keywords).value


def in_time(a, b):
    return pytest.approx(np.trace(scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)))


def in_steps(a, b):
    return pytest.approx(np.trace(scipy.linalg.solve_discrete_lyapunov(a, b @ b.T)))


def test_the_time_step_of_scipys_state_space_says_whether_it_is_continuous():
    flow = scipy.signal.StateSpace(A, B, C, np.zeros((2, 2)))
    assert trace(flow) == in_time(A, B)
    assert trace(flow, sensors=True, continuous=True) == in_time(A.T, C.T)
    assert trace(flow, 2 * B) == in_time(A, 2 * B)
    assert cbsp.TraceGramian(flow)([0, 1]) == in_time(A, B)
    assert trace(scipy.signal.StateSpace(A, B, C, np.zeros((2, 2)), dt=0.1)) == in_steps(A, B)
    assert cbsp.drivers(flow).count == 1 and cbsp.StructuralControllability(flow).size == 2
    with pytest.raises(ValueError, match="contradicts"):
        trace(flow, continuous=False)
    with pytest.raises(ValueError, match="TransferFunction"):
        trace(scipy.signal.lti([1], [1, 1]))


@pytest.mark.parametrize("saved", [dict(format="4"), {}, dict(do_compression=True)])
def test_a_mat_file_brings_its_whole_system(saved, tmp_path):
    whole, alone = tmp_path / "whole.mat", tmp_path / "alone.mat"
    scipy.io.savemat(whole, dict(A=scipy.sparse.csc_matrix(A), B=B, C=C, E=E, e=2.7), **saved)
    scipy.io.savemat(alone, dict(anything=A), **saved)
    a, b = np.linalg.solve(E, A), np.linalg.solve(E, B)
    assert trace(whole, continuous=True) == in_time(a, b)
    assert trace(whole, sensors=True) == in_steps(a.T, C.T)
    assert trace(alone, whole) == in_steps(A, B)
    assert trace(str(alone)) == in_steps(A, np.eye(3, 2))
    with pytest.raises(ValueError, match="mass matrix"):
        cbsp.drivers(whole)


@pytest.mark.parametrize("variables, keywords, a, b", [
    (dict(A=A, b=B), {}, A, B),
    (dict(a=A, B=B), {}, A, B),
    (dict(A=A, B=B, b=2 * B), {}, A, B),
    (dict(a=A, B=2 * B, b=B), {}, A, B),
    (dict(A=A, b=B[:, 1]), {}, A, B[:, 1:]),
    (dict(A=A, c=C), dict(sensors=True), A.T, C.T),
    (dict(A=A, c=C[:1].T), dict(sensors=True), A.T, C[:1].T),
    (dict(A=A, B=B, e=E), {}, np.linalg.solve(E, A), np.linalg.solve(E, B)),
    (dict(A=A, B=B, e=np.ones(3)), {}, A, B),
    (dict(A=A, B=B, E=[]), {}, A, B),
    (dict(A=A, B=B, E=scipy.sparse.csc_matrix((0, 0))), {}, A, B),
    (dict(Problem=dict(name="HB/x", A=scipy.sparse.csc_matrix(A), id=1)), {}, A, np.eye(3)),
    (dict(Problem=dict(A=A, b=B)), {}, A, B),
    (dict(Problem=dict(A=A, b=2 * B, aux=dict(B=B, E=E))), {}, np.linalg.solve(E, A),
     np.linalg.solve(E, B)),
])
def test_a_mat_file_is_read_as_people_save_it(variables, keywords, a, b, tmp_path):
    scipy.io.savemat(tmp_path / "system.mat", variables)
    metric = cbsp.TraceGramian(tmp_path / "system.mat", **keywords)
    assert metric(range(metric.size)) == in_steps(a, b)


def test_an_empty_e_is_none_and_a_b_that_does_not_fit_is_refused(tmp_path):
    file = tmp_path / "system.mat"
    scipy.io.savemat(file, dict(A=A, b=np.ones((2, 2)), E=[]))
    assert cbsp.drivers(file).states == [0]
    assert trace(A, B, mass=file) == in_steps(A, B)
    with pytest.raises(ValueError, match="B has 2 rows"):
        trace(file)


def test_a_file_is_known_by_its_content(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(A).astype(">f8"))
    np.save(tmp_path / "b.npy", B.astype(np.uint8))
    assert trace(tmp_path / "a.npy", tmp_path / "b.npy") == in_steps(A, B)
    for name in "text.mat", "text.npy":
        np.savetxt(tmp_path / name, A)
        assert trace(tmp_path / name, B) == in_steps(A, B)


def test_a_faulty_binary_file_is_named(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}]))
    np.save(tmp_path / "cut.npy", A)
    scipy.io.savemat(tmp_path / "cut.mat", dict(A=A))
    for file in tmp_path.glob("cut.*"):
        file.write_bytes(file.read_bytes()[:-20])
    scipy.io.savemat(tmp_path / "others.mat", dict(K=A, M=E))
    bent = scipy.sparse.csc_matrix(np.eye(3))
    bent.indptr[1] = 10**9
    bent.has_sorted_indices = True
    scipy.io.savemat(tmp_path / "bent.mat", dict(A=bent))
    scipy.io.savemat(tmp_path / "inner.mat", dict(Problem=dict(A=bent)))
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    for name, part in [("objects.npy", "NumPy"), ("cut.npy", "NumPy"), ("cut.mat", "MATLAB"),
                       ("others.mat", "no variable A, but: K, M"), ("new.mat", "-v7"),
                       ("bent.mat", "MATLAB"), ("inner.mat", "MATLAB")]:
        with pytest.raises(ValueError, match=f"{name}.*{part}"):
            trace(tmp_path / name)


@pytest.mark.parametrize("values", [[True, True], np.int8([100, 100]), [1.5, -1.5], [1, 2]])
def test_duplicates_mean_what_they_mean_in_scipy(values):
    b = scipy.sparse.coo_matrix((values, ([0, 0], [0, 0])), shape=(1, 1))
    assert cbsp.TraceGramian([[0]], b, horizon=1)([0]) == float(b.toarray()[0, 0]) ** 2
    assert b.nnz == 2


@pytest.mark.parametrize("kind", [scipy.sparse.csr_matrix, scipy.sparse.csc_array])
def test_a_sparse_matrix_is_never_made_dense(kind):
    class Sparse(kind):
        def toarray(self, *arguments, **keywords):
            pytest.fail("it was made dense")

    a = Sparse(np.diag([0.5, 0.5], -1))
    assert cbsp.TraceGramian(a, horizon=2)([0]) == 1.25
    assert cbsp.drivers(a).states == [0]


def test_masked_entries_are_refused():
    with pytest.raises(ValueError, match="masked"):
        trace(np.ma.masked_less(A, 0))


def test_select_takes_the_limits_as_python_values():
    system = np.zeros((5, 5)), np.diag([1, 2, 3, 4, 5])

    def picks(**keywords):
        return cbsp.select(*system, metric="trace", horizon=1, **keywords)

    assert picks(count=2, exclude=4, existing=np.array([3])).items == [2, 1]
    assert picks(count=1, candidates=range(2), exclude=[]).items == [1]
    assert picks(at=(0, 4)).gains == [1, 25] == picks(at="0,4").gains
    assert sorted(picks(costs=[9, 1, 2, 3, 3], budget=5, search="exact").items) == [2, 4]
    with pytest.warns(cbsp.CbspWarning, match="no cost for 3 candidates"):
        assert picks(costs={0: 1, 2: 1}, budget=1).items == [2]
    for keywords, part in [(dict(at=[]), "empty"), (dict(at=[5]), "no column 5"),
                           (dict(at=[0.5]), "whole numbers"), (dict(at=[True]), "flatnonzero"),
                           (dict(budget=1), "`budget` needs `costs`"),
                           (dict(count=1, edges=True), "path of a list")]:
        with pytest.raises(ValueError, match=part):
            picks(**keywords)


def test_a_list_of_edges_gives_its_names_to_the_picks(tmp_path):
    file = tmp_path / "graph.txt"
    file.write_text("hub a\nhub b,c\nhub d\n")
    star = dict(edges=True, undirected=True, normalize=True)
    picks = cbsp.select(file, count=1, metric="trace", **star)
    assert (picks.items, picks.labels) == ([0], ["hub"])
    metric = cbsp.TraceGramian(file, **star)
    assert metric(["hub"]) == metric(picks.items) == picks.value
    assert cbsp.select(file, at=["b,c"], **star).items == [2] == cbsp.select(
        file, at=[2], **star).items
    assert cbsp.drivers(file, edges=True).labels[0] == "hub"
