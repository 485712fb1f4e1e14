"""`solve_many` and `pairwise` in this process."""

import numpy as np
import pytest
from problems import generic, histograms, make
from scipy import sparse
from scipy.spatial.distance import cdist

from shortlist_ot import GridCost, InfeasibleError, MismatchError, PointCost, emd2, pairwise, solve, solve_many


def by_loop(A, B, cost):
    return np.array([[emd2(a, b, cost) for b in B] for a in A])


@pytest.mark.parametrize("n_jobs", [None, 3, -1])
def test_solve_many_keeps_the_order(rng, n_jobs):
    problems = [make(rng, *rng.integers(1, 70, 2), "random", "clouds") for _ in range(40)]
    problems += [(None, None, PointCost([0, 1], [5])), ([1, 0], [0, 1], GridCost(2)), ([], [], sparse.eye(3))]
    solutions = solve_many(iter(problems), n_jobs=n_jobs)
    assert [solution.cost for solution in solutions] == [solve(*problem).cost for problem in problems]
    assert all(solution.verify() for solution in solutions)
    assert solve_many([], n_jobs=n_jobs) == []


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize(
    ("bad", "kind", "message"),
    [
        (([1], [2], [[1]]), MismatchError, "a and b must have the same sum"),
        (([1], [1], [[np.nan]]), ValueError, r"cost\[0, 0\] is nan"),
        (([1], [1], [[np.inf]]), InfeasibleError, "the problem is infeasible"),
        (([1], [1]), ValueError, "a problem must be a tuple"),
    ],
)
def test_an_error_names_its_problem(rng, n_jobs, bad, kind, message):
    good = [generic(rng, 3, 3)] * 17
    with pytest.raises(kind, match=f"^problem 17: {message}"):
        solve_many([*good, bad, *good], n_jobs=n_jobs)


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("kind", ["symmetric", "asymmetric", "nearly symmetric", "sparse", "points", "grid", "huge"])
def test_pairwise_is_a_loop_over_emd2(rng, kind, n_jobs):
    x, M = rng.normal(size=(60, 5)), rng.random((60, 60))
    cost = {
        "symmetric": M + M.T,
        "asymmetric": M,
        "nearly symmetric": cdist(x, x) - 9 * np.eye(60, k=1),
        "sparse": sparse.coo_array(M),
        "points": PointCost(x, x + 1, "euclidean"),
        "grid": GridCost((6, 10)),
        "huge": M * 1e300,
    }[kind]
    A, B = histograms(rng, 13, 60), histograms(rng, 4, 60, 0.1)
    np.testing.assert_allclose(pairwise(A, cost=cost, n_jobs=n_jobs), by_loop(A, A, cost), rtol=1e-13)
    np.testing.assert_allclose(pairwise(A, B, cost=cost, n_jobs=n_jobs), by_loop(A, B, cost), rtol=1e-13)


def test_large_supports_and_images_in_their_shape(rng):
    A, cost = histograms(rng, 3, 900, 0.7), GridCost((30, 30))
    np.testing.assert_allclose(pairwise(A.reshape(3, 30, 30), cost=cost), by_loop(A, A, cost), rtol=1e-13)


def test_sparse_documents_over_a_large_vocabulary(rng):
    vectors, words = rng.normal(size=(100_000, 8)), rng.integers(100_000, size=(6, 10))
    words[0, 1] = words[0, 0]
    documents = sparse.csr_matrix((np.full(60, 0.1), words.ravel(), np.arange(0, 61, 10)), (6, 100_000))
    expected = [[emd2([], [], cdist(vectors[i], vectors[j])) for j in words] for i in words]
    np.testing.assert_allclose(pairwise(documents, cost=PointCost(vectors, vectors, "euclidean")), expected)
    assert documents.nnz == 60


@pytest.mark.integration
def test_the_result_feeds_scikit_learn():
    from sklearn.datasets import load_digits
    from sklearn.neighbors import KNeighborsClassifier

    digits = load_digits()
    images = digits.images[:120] / digits.images[:120].sum(axis=(1, 2), keepdims=True)
    D = pairwise(images, cost=GridCost((8, 8), "euclidean"))
    assert (D == D.T).all()
    assert not D.diagonal().any()
    model = KNeighborsClassifier(1, metric="precomputed").fit(D[:90, :90], digits.target[:90])
    assert model.score(D[90:, :90], digits.target[90:120]) > 0.8


@pytest.mark.parametrize("with_b", [False, True])
def test_only_nan_is_computed(rng, with_b, capsys):
    A, cost = histograms(rng, 30, 9), GridCost(9)
    expected = pairwise(A, cost=cost)
    todo = rng.random((30, 30)) < 0.3
    out = np.where(todo, np.nan, -1)
    assert pairwise(A, A if with_b else None, cost=cost, out=out, progress=True) is out
    np.testing.assert_allclose(out, np.where(todo, expected, -1), rtol=1e-14)
    assert f"{todo.sum()}/{todo.sum()}" in capsys.readouterr().err


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, np.nan, 0], r"B\[1\]\[1\] is nan"),
        ([2, 0, -1], r"B\[1\]\[2\] is -1.0"),
        ([0, 0, 0], r"B\[1\] has no mass"),
        ([1, 1, 0], r"A\[0\] and B\[1\] must have the same sum"),
        ([0, 0, 1], r"from A\[0\] to B\[1\]: the problem is infeasible"),
    ],
)
def test_an_error_names_its_row(form, row, message):
    with pytest.raises(ValueError, match=message):
        pairwise([[1, 0]], form([[1.0, 0, 0], row]), cost=[[0, 1, np.inf], [1, 0, 1]], n_jobs=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": np.ones((3, 3))}, r"A has shape \(2, 2\)"),
        ({"cost": np.ones((2, 3))}, "must be square"),
        ({"cost": [[0, np.nan], [1, 0]]}, r"cost\[0, 1\] is nan"),
        ({"out": np.zeros((2, 2), int)}, "out must be"),
        ({"out": np.zeros((2, 3))}, "out has shape"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        pairwise(np.eye(2), **{"cost": np.eye(2), **options})


def test_no_rows():
    assert pairwise(np.empty((0, 2)), np.eye(2), cost=np.eye(2)).shape == (0, 2)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
def test_a_problem_is_solved_as_it_was_when_yielded(rng, form):
    a, b, M = generic(rng, 6, 7)

    def problems():
        weights, cost = a.copy(), form(M)
        for factor in (1, 1, 2, 3):
            weights[:] = a[::-1] if factor == 2 else a
            cost *= factor
            yield weights, b, cost

    solutions = solve_many(problems())
    expected = [emd2(a, b, M), emd2(a, b, M), emd2(a[::-1], b, 2 * M), emd2(a, b, 6 * M)]
    assert [solution.cost for solution in solutions] == pytest.approx(expected)
    assert all(solution.verify() for solution in solutions)


def test_out_may_not_be_an_input():
    A = np.eye(2)
    with pytest.raises(ValueError, match="shares memory"):
        pairwise(A, cost=1 - A, out=A)
