"""Nearest neighbours, signatures, functions as metrics, and stacks."""

import time
from functools import partial
from typing import Any

import numpy as np
import ot
from dense import PAGE
from families import digit_histograms, photographs
from measure import duration, publish, race, table, timed, times
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from shortlist_ot import GridCost, PointCost, emd2, nearest, pairwise, solve


def colour_histograms() -> tuple[Any, Any]:
    """Of 16 x 16 tiles of the photographs, in 6 x 6 x 6 bins."""
    tiles = np.concatenate(
        [p[:416].reshape(26, 16, 40, 16, 3).swapaxes(1, 2).reshape(-1, 256, 3) for p in photographs()]
    )
    bins = (tiles.astype(int) * 6 // 256) @ [36, 6, 1]
    return np.array([np.bincount(tile, minlength=216) for tile in bins]) / 256, GridCost((6, 6, 6), "euclidean")


def texts() -> tuple[Any, Any]:
    """The news articles and word vectors that gensim ships."""
    from gensim.models import KeyedVectors
    from gensim.test.utils import datapath

    words = KeyedVectors.load_word2vec_format(datapath("lee_fasttext.vec"))
    with open(datapath("lee_background.cor")) as articles:
        used = [[words.key_to_index[word] for word in line.split() if word in words] for line in articles]
    rows, vectors = (
        np.array([np.bincount(each, minlength=len(words)) / len(each) for each in used]),
        words.get_normed_vectors(),
    )
    return sparse.csr_array(rows), PointCost(vectors, vectors, "euclidean")


def contest(name: str, rival: str, theirs: Any, ours: Any) -> list[str]:
    best, results = race({"theirs": theirs, "ours": ours})
    np.testing.assert_allclose(results["ours"], results["theirs"], rtol=1e-5, atol=1e-9)
    return [name, rival, duration(best["theirs"]), duration(best["ours"]), times(best["theirs"] / best["ours"])]


def searches(rng: np.random.Generator) -> list[list[str]]:
    data = {
        "digits": (digit_histograms()[:1510], GridCost((8, 8), "euclidean")),
        "colour histograms": colour_histograms(),
        "texts": texts(),
        "rows that all tie": (np.tile(rng.dirichlet(np.ones(40)), (1000, 1)), rng.random((40, 40))),
    }
    rows = []
    for name, (A, cost) in data.items():
        order = rng.permutation(A.shape[0])
        sides = A[order[:10]], A[order[10:]]
        rows.append(
            contest(
                f"`nearest`, k = 5, among {len(order) - 10} {name}",
                "`pairwise`",
                lambda sides=sides, cost=cost: np.sort(pairwise(*sides, cost=cost))[:, :5],
                lambda sides=sides, cost=cost: nearest(*sides, cost=cost, k=5)[0],
            )
        )
    return rows


def signatures(rng: np.random.Generator) -> list[str]:
    A, B = ([(rng.dirichlet(np.ones(n)), rng.normal(size=(n, 2))) for n in rng.integers(10, 101, 40)] for _ in "AB")
    return contest(
        "`pairwise`, 40 x 40 signatures of 10 to 100 points",
        "`cdist` and `ot.emd2`",
        lambda: [[ot.emd2(a, b, cdist(x, y)) for b, y in B] for a, x in A],
        partial(pairwise, A, B, cost="euclidean"),
    )


def stacks(rng: np.random.Generator) -> list[str]:
    import torch

    torch.set_num_threads(1)
    M, a = (
        torch.cdist(*torch.from_numpy(rng.standard_normal((2, 256, 32, 8), np.float32))).requires_grad_(),
        torch.ones(32) / 32,
    )

    def step(losses: Any) -> Any:
        losses.sum().backward()
        return losses.detach().numpy()

    return contest(
        "`emd2` and backward, 256 x 32 x 32 in torch",
        "`ot.emd2`",
        lambda: step(torch.stack([ot.emd2(a, a, each) for each in M.unbind()])),
        lambda: step(emd2(a, a, M)),
    )


def great_circles(rng: np.random.Generator, n: int) -> list[object]:
    calls = []

    def metric(x: Any, y: Any) -> Any:
        start = time.perf_counter()
        costs = haversine_distances(x, y) ** 2
        calls.append((time.perf_counter() - start, costs.size))
        return costs

    seconds = timed(lambda: solve(None, None, PointCost(*rng.uniform(-1, 1, (2, n, 2)), metric)))[0]
    inside, cells = np.sum(calls, axis=0)
    return [n, f"{cells / n**2:.1f}", times(seconds / inside)]


def retrieval(seed: int) -> None:
    rng = np.random.default_rng(seed)
    rows = table(["Call", "Against", "Its time", "Ours", "Ratio"], [*searches(rng), signatures(rng), stacks(rng)])
    publish(PAGE, "retrieval", rows)
    header = ["Points", "Evaluations of each pair", "The solve's time over that of the evaluations"]
    publish(PAGE, "functions", table(header, [great_circles(rng, n) for n in (2000, 5000)]))
