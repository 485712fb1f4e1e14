"""Other exact solvers. Each takes (a, b, M), and returns its seconds and its cost.

Converting the problem to a solver's own form is not timed. A solver that is not installed raises ImportError
or FileNotFoundError.
"""

import os
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import ot
from families import Array
from measure import NO_LIMIT, timed
from scipy import optimize, sparse

Result = tuple[float, float]

_WASSERSTEIN = """
import sys, time, numpy, wasserstein
problem = list(numpy.load(sys.argv[1]).values())
solver = wasserstein.EMD(n_iter_max=10**12, norm=False)
start = time.perf_counter()
cost = solver(*problem)
print(time.perf_counter() - start, cost)
"""


def pot(a: Array, b: Array, M: Array) -> Result:
    return timed(partial(ot.emd2, a, b, M, numItermax=NO_LIMIT))


def wasserstein(a: Array, b: Array, M: Array) -> Result:
    """It needs NumPy 1, so it runs in the Python that WASSERSTEIN_PYTHON names."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "problem.npz"), a, b, M)
        command = [os.environ.get("WASSERSTEIN_PYTHON", "no-wasserstein-python"), "-c", _WASSERSTEIN, path]
        seconds, cost = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return float(seconds), float(cost)


def lemon(a: Array, b: Array, M: Array) -> Result:
    """It takes whole numbers, so masses and costs are rounded to 30 bits."""
    import pylmcf

    (m, n), unit = M.shape, a.sum() / 2**30
    supply, demand = (np.diff(np.round(np.r_[0, np.cumsum(w)] / w.sum() * 2**30)) for w in (a, b))
    if (a == a[0]).all() and (b == b[0]).all():
        supply, demand, unit = np.full(m, n), np.full(n, m), a.sum() / (m * n)
    origins, destinations = np.indices(M.shape).reshape(2, -1)
    graph = pylmcf.Graph(m + n, edge_starts=origins, edge_ends=m + destinations)
    graph.set_node_supply(np.r_[supply, -demand].astype(np.int64))
    graph.set_edge_costs(np.round(M.ravel() / M.max() * 2**30).astype(np.int64))
    graph.set_edge_capacities(np.full(M.size, 2**31))
    return timed(graph.solve)[0], unit * float(graph.result() @ M.ravel())


def lapcpp(a: Array, b: Array, M: Array) -> Result:
    """For equal weights only."""
    import lapcpp

    seconds, result = timed(partial(lapcpp.lapjv, M))
    return seconds, a[0] * result[0]


def scipy_assignment(a: Array, b: Array, M: Array) -> Result:
    """For equal weights only."""
    seconds, pairs = timed(partial(optimize.linear_sum_assignment, M))
    return seconds, a[0] * M[pairs].sum()


def highs(a: Array, b: Array, M: Array) -> Result:
    m, n = M.shape
    sums = sparse.vstack([sparse.kron(sparse.eye(m), np.ones((1, n))), sparse.kron(np.ones((1, m)), sparse.eye(n))])
    seconds, result = timed(partial(optimize.linprog, M.ravel(), A_eq=sums.tocsc(), b_eq=np.r_[a, b], method="highs"))
    return seconds, result.fun


def rubner(a: Array, b: Array, M: Array) -> Result:
    """OpenCV's copy of Rubner's code, which works in float32 and returns the cost for a unit of mass."""
    import cv2

    supply, demand, costs = (np.float32(x) for x in (a[:, None], b[:, None], M))
    seconds, result = timed(partial(cv2.EMD, supply, demand, cv2.DIST_USER, costs))
    return seconds, result[0] * a.sum()


def lp_solve(a: Array, b: Array, M: Array) -> Result:
    """The time is lp_solve's own figure for solving, without that for reading the file."""
    names = np.array([[f"x{i}_{j}" for j in range(len(b))] for i in range(len(a))])
    lines = ["min: " + " ".join(f"+{cost!r} {name}" for cost, name in zip(M.ravel().tolist(), names.flat, strict=True))]
    for k, (line, mass) in enumerate(zip([*names, *names.T], [*a, *b], strict=True)):
        lines.append(f"c{k}: {' + '.join(line)} = {mass}")
    output = subprocess.run(
        ["lp_solve", "-S1", "-time"], input=";\n".join([*lines, ""]), capture_output=True, text=True, check=True
    )
    text = output.stdout + output.stderr
    return float(re.findall(r"solving:\s*([\d.e+-]+)s", text)[0]), float(re.findall(r"function:\s*(\S+)", text)[0])


def attempt(peer: str, a: Array, b: Array, M: Array) -> Result:
    """As the peer of this name, but NaN for both if it is not installed."""
    try:
        return globals()[peer](a, b, M)
    except (ImportError, FileNotFoundError):
        return np.nan, np.nan
