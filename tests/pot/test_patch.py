"""The swap under POT. `.ci/run` also runs this file on each older POT."""

import sys
import types

import numpy as np
import ot
import pytest
from ot import emd as imported_earlier
from ot.coot import co_optimal_transport
from pot_versions import needs_0_9_7
from problems import generic
from processes import python
from scipy import sparse

from shortlist_ot import patch_pot

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
SEAM = sys.modules[ot.emd.__module__]

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(20, 2)), RNG.normal(size=(25, 2)) + 1
A, B, _ = generic(RNG, 20, 25)
M, CX, CY = ot.dist(X, Y), ot.dist(X), ot.dist(Y)
WITH_ZEROS = np.r_[0, A[1:] / A[1:].sum()]

CALLS = {
    "imported earlier": lambda: imported_earlier(A, B, M),
    "zero weights": lambda: ot.emd(WITH_ZEROS, B, M),
    "potentials": lambda: ot.emd(A, B, M, log=True)[1]["u"],
    "emd2": lambda: ot.emd2(A, np.c_[B, B[::-1]], M),
    "solve": lambda: ot.solve(M, A, B).plan,
    "solve_sample": lambda: ot.solve_sample(X, Y, A, B).value,
    "gromov": lambda: ot.gromov_wasserstein(CX, CY, A, B),
    "fused gromov": lambda: ot.fused_gromov_wasserstein2(M, CX, CY, A, B),
    "partial": lambda: ot.partial.partial_wasserstein(A, B, M, m=0.6),
    "solve_gromov": lambda: ot.solve_gromov(CX, CY, a=A, b=B).value,
    "partial gromov": lambda: ot.solve_gromov(CX, CY, a=A, b=B, unbalanced=0.6, unbalanced_type="partial").plan,
    "co-optimal transport": lambda: co_optimal_transport(X, Y, A, None, B)[0],
    "weak": lambda: ot.weak_optimal_transport(X, Y, A, B, numItermax=3),
    "factored": lambda: ot.factored_optimal_transport(X, Y, A, B, r=3, X0=X[:3])[0],
    "barycenter": lambda: ot.lp.free_support_barycenter([X, Y], [A, B], X[:7]),
    "domain adaptation": lambda: ot.da.EMDTransport().fit(Xs=X, Xt=Y).transform(Xs=X),
    "sparse": lambda: ot.emd(A, B, sparse.coo_array(M)).toarray(),
    "warm": lambda: ot.emd(A, B, M, potentials_init=(A, B)),
    "lazy": lambda: ot.solve_sample(X, Y, A, B, lazy=True).value,
    "lazy plan": lambda: ot.lp.emd2_lazy(X, Y, WITH_ZEROS, B, "euclidean")[1]["G"].toarray(),
}
NEW = {"sparse", "warm", "lazy", "lazy plan"}


@pytest.mark.parametrize("name", [pytest.param(name, marks=[needs_0_9_7] * (name in NEW)) for name in CALLS])
def test_pots_solvers_run_on_ours(monkeypatch, name):
    def forbidden(*_):
        raise AssertionError("POT's own solver was reached")

    expected = CALLS[name]()
    for function in [function for function in vars(SEAM) if function.startswith("emd_c")]:
        monkeypatch.setattr(SEAM, function, forbidden)
    with patch_pot() as patch:
        np.testing.assert_allclose(CALLS[name](), expected, atol=1e-9)
    assert patch.solves > 0
    with pytest.raises(AssertionError, match="was reached"):
        CALLS[name]()


LINE = np.abs(np.arange(20.0)[:, None] - np.arange(20))
ELSEWHERE = {
    "fixed-support barycenter": lambda: ot.lp.barycenter(np.c_[A, A[::-1]], LINE, solver="highs"),
    "total variation": lambda: ot.solve(M, A, B, unbalanced=1.0, unbalanced_type="TV").plan,
    "Kullback-Leibler": lambda: ot.solve(M, A, B, unbalanced=1.0).plan,
    "batch": lambda: ot.solve_batch(M[None], max_iter=5).plan,
    "emd_1d": lambda: ot.emd_1d(X[:, 0], Y[:, 0], A, B),
    "wasserstein_1d": lambda: ot.wasserstein_1d(X[:, 0], Y[:, 0], A, B),
    "sliced": lambda: ot.sliced_wasserstein_distance(X, Y, A, B, seed=0),
    "circle": lambda: ot.wasserstein_circle(X[:, 0] % 1, Y[:, 0] % 1, A, B),
    "semirelaxed gromov": lambda: ot.gromov.semirelaxed_gromov_wasserstein(CX, CY, A),
}
NEWER = {"batch", "total variation"}  # POT 0.9.4 lacks the first, and solves the second by ot.emd


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [pytest.param(name, marks=[needs_0_9_7] * (name in NEWER)) for name in ELSEWHERE])
def test_pots_other_solvers_are_left_alone(name):
    with patch_pot() as patch:
        assert np.isfinite(ELSEWHERE[name]()).all()
    assert patch.solves == 0


def test_patches_nest_and_can_be_undone_in_any_order():
    original = SEAM.emd_c
    outer = patch_pot()
    ot.emd(A, B, M)
    with patch_pot() as inner:
        ot.emd(A, B, M)
    ot.emd(A, B, M)
    last = patch_pot()
    outer.undo()
    outer.undo()
    ot.emd(A, B, M)
    last.undo()
    assert (outer.solves, inner.solves, last.solves) == (3, 1, 1)
    assert SEAM.emd_c is original
    with pytest.raises(KeyError), patch_pot():
        raise KeyError
    assert SEAM.emd_c is original


def test_float32_islands_stay_feasible():
    a, b = np.array([0.1, 0.2, 0.7], "f4"), np.array([0.3, 0.7], "f4")
    with patch_pot():
        assert ot.emd2(a, b, np.array([[1, np.inf], [1, np.inf], [np.inf, 2]])) == pytest.approx(1.7)


@pytest.mark.parametrize("change", ["no seam", "a new entry", "bypassed", "other arguments"])
def test_an_unknown_pot_is_an_error(monkeypatch, change):
    def calls_otherwise(a, b, M):
        return SEAM.emd_c(M)

    original = SEAM.emd_c
    if change == "no seam":
        monkeypatch.setattr(ot, "emd", types.SimpleNamespace(__module__="ot.utils"))
    elif change == "a new entry":
        monkeypatch.setattr(SEAM, "emd_c_grid", original, raising=False)
    else:
        monkeypatch.setattr(ot, "emd2", (lambda *_: 7) if change == "bypassed" else calls_otherwise)
    with pytest.raises(RuntimeError, match="does not recognise how POT"):
        patch_pot()
    assert SEAM.emd_c is original


# POT gives the wrong plan here, so the right cost shows who solved it.
PROGRAM = """
import sys, numpy as np, ot
def cost():
    return ot.emd2(np.ones(3), np.ones(3), np.array([[1, 2, 1e20], [2, 4, 9], [9, 9, 1]]))
def test_cost():
    assert cost() == 5
if __name__ == "__main__":
    import sibling
    print(cost(), sys.argv[1:])
    sys.exit(3)
"""


def test_running_a_script_a_module_and_a_test_suite(tmp_path, monkeypatch):
    for framework in ("PYTORCH", "JAX"):  # which POT would take seconds to import in each process
        monkeypatch.setenv(f"POT_BACKEND_DISABLE_{framework}", "1")
    (tmp_path / "test_program.py").write_text(PROGRAM)
    (tmp_path / "sibling.py").touch()
    for target, folder in (([tmp_path / "test_program.py"], tmp_path.parent), (["-m", "test_program"], tmp_path)):
        done = python("-m", "shortlist_ot", *target, "-h", "x", check=False, cwd=folder)
        assert (done.returncode, done.stdout) == (3, "5.0 ['-h', 'x']\n")
    assert "served 1 of" in python("-m", "pytest", "-p", "shortlist_ot.pytest_plugin", cwd=tmp_path).stdout
    assert "usage" in python("-m", "shortlist_ot", check=False, cwd=tmp_path).stderr
    assert "no such file" in python("-m", "shortlist_ot", "absent.py", check=False, cwd=tmp_path).stderr


def test_the_program_sets_its_environment_before_anything_reads_it(tmp_path):
    (tmp_path / "program.py").write_text(
        "import os, sys\n"
        "print({'numpy', 'ot'} & set(sys.modules))\n"
        "os.environ['POT_BACKEND_DISABLE_PYTORCH'] = os.environ['POT_BACKEND_DISABLE_JAX'] = '1'\n"
        "from ot.lp import emd2\n"
        "print('torch' in sys.modules, emd2([1.0] * 3, [1.0] * 3, [[1, 2, 1e20], [2, 4, 9], [9, 9, 1]]))\n"
    )
    assert python("-m", "shortlist_ot", "program.py", cwd=tmp_path).stdout == "set()\nFalse 5.0\n"
