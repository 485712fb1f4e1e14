"""Unchanged POT programs, plain and under the swap: POT's own pipelines, and packages from PyPI that call it."""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import ot
from dense import PAGE
from families import shifted_points
from measure import MANUAL, NO_LIMIT, duration, publish, race, table, timed, times
from scipy.spatial.distance import cdist

import shortlist_ot
from shortlist_ot.pot.exchange import copy_of

Program = Callable[[], Any]


def clock(name: str, arguments: Any, options: Any) -> Any:
    start = time.perf_counter()
    result = UNCLOCKED[name](*arguments, **options)
    INSIDE.value += time.perf_counter() - start
    return result


UNCLOCKED: dict[str, Any] = {}
INSIDE = multiprocessing.RawValue("d")  # which forked workers share


@contextmanager
def clocked() -> Iterator[None]:
    """Add up the time in `ot.emd` and `ot.emd2`, whoever holds them."""
    UNCLOCKED.update(emd=copy_of(ot.emd), emd2=copy_of(ot.emd2))
    ot.emd.__code__ = (lambda *given, **named: __import__("swap").clock("emd", given, named)).__code__
    ot.emd2.__code__ = (lambda *given, **named: __import__("swap").clock("emd2", given, named)).__code__
    INSIDE.value = 0
    try:
        yield
    finally:
        ot.emd.__code__, ot.emd2.__code__ = UNCLOCKED["emd"].__code__, UNCLOCKED["emd2"].__code__


def run(program: Program, swapped: bool, around: Callable[[], Any] = nullcontext) -> Any:
    with shortlist_ot.patch_pot() if swapped else nullcontext(), around():
        return program()


def compare(name: str, programs: Mapping[str, Program], same_values: bool, page: str = PAGE) -> list[float]:
    """Publish a table of the programs, and return their gains."""
    rows = []
    gains = []
    for title, program in programs.items():
        best, results = race({str(swapped): partial(run, program, swapped) for swapped in (False, True)}, 5)
        if same_values:
            np.testing.assert_allclose(*results.values(), rtol=1e-5, atol=1e-9)
        cells = []
        for swapped in (False, True):
            seconds = timed(partial(run, program, swapped, clocked))[0]
            cells.append(f"{duration(best[str(swapped)])} ({INSIDE.value / seconds:.0%})")
        gains.append(best["False"] / best["True"])
        rows.append([title, *cells, times(gains[-1])])
    publish(page, name, table(["Program", "Plain (solver's share)", "Swapped", "Ratio"], rows))
    return gains


def pipelines(seed: int) -> None:
    rng = np.random.default_rng(seed)
    shapes = [rng.standard_normal((500, 2)) * rng.uniform(0.5, 2, 2) for _ in range(4)]
    source, target = shifted_points(rng, 1500, 1500, 10)
    batches = [shifted_points(rng, 256, 256, 32) for _ in range(100)]
    limit = {"numItermax": NO_LIMIT}
    programs = {
        "free-support barycenter, 4 x 500": partial(
            ot.lp.free_support_barycenter, shapes, [ot.unif(500)] * 4, shapes[0], numItermax=10
        ),
        "`ot.da.EMDTransport`, 1500": lambda: ot.da.EMDTransport(max_iter=NO_LIMIT).fit_transform(Xs=source, Xt=target),
        "100 minibatches of 256": lambda: [ot.emd([], [], ot.dist(*batch), **limit).argmax(1) for batch in batches],
    }
    compare("pipelines", programs, same_values=False)


def gromov(seed: int) -> None:
    """The swap replaces the whole loop here, so there is no solver's share to report."""
    rng = np.random.default_rng(seed)

    def pairs(count: int, m: int, n: int, fused: bool = False, skew: float = 0, **options: Any) -> Program:
        clouds = [shifted_points(rng, m, n, 3) for _ in range(count)]
        within = [[cdist(x, x) + skew * rng.random((len(x), len(x))) for x in pair] for pair in clouds]
        arguments = [[cdist(*pair)] * fused + own for pair, own in zip(clouds, within, strict=True)]
        function = ot.fused_gromov_wasserstein2 if fused else ot.gromov_wasserstein2
        return lambda: [function(*each, **options) for each in arguments]

    shapes = [cdist(x, x) for x in (rng.standard_normal((n, 3)) for n in (180, 190, 210, 220))]
    programs = {
        "40 pairs of 50 points": pairs(40, 50, 50),
        "2 pairs of 500": pairs(2, 500, 500),
        "600 points against 200": pairs(1, 600, 200),
        "2 pairs of 500, fused": pairs(2, 500, 500, fused=True, alpha=0.8),
        "2 pairs of 300, asymmetric, Kullback-Leibler loss": pairs(2, 300, 300, skew=0.3, loss_fun="kl_loss"),
        "5 rounds of a barycenter of 4 shapes of about 200": partial(
            ot.gromov.gromov_barycenters, 100, shapes, max_iter=5, random_state=seed
        ),
    }
    rows = []
    for title, program in programs.items():
        best, results = race({str(swapped): partial(run, program, swapped) for swapped in (False, True)}, 5)
        np.testing.assert_allclose(*results.values(), rtol=1e-6)
        rows.append([title, duration(best["False"]), duration(best["True"]), times(best["False"] / best["True"])])
    publish(PAGE, "gromov", table(["Problem", "Plain", "Swapped", "Ratio"], rows))


def word_movers(rng: np.random.Generator) -> Program:
    from gensim.models import KeyedVectors
    from gensim.test.utils import datapath

    vectors = KeyedVectors.load_word2vec_format(datapath("lee_fasttext.vec"))
    with open(datapath("lee_background.cor")) as articles:
        query, *others = rng.choice(articles.readlines(), 200, replace=False)
    return lambda: [vectors.wmdistance(query.split(), other.split()) for other in others]


def persistence_diagrams(rng: np.random.Generator) -> Program:
    from gudhi.wasserstein import wasserstein_distance

    diagrams = rng.exponential(size=(40, 2, 300, 2)).cumsum(axis=-1)
    return lambda: [wasserstein_distance(*pair, order=2, internal_p=2) for pair in diagrams]


def flow_matching(rng: np.random.Generator) -> Program:
    import torch
    from torchcfm.optimal_transport import OTPlanSampler

    torch.set_num_threads(1)
    sampler, batches = OTPlanSampler("exact"), torch.from_numpy(rng.standard_normal((50, 2, 256, 32), np.float32))

    def pair_up() -> list[float]:
        np.random.seed(0)  # noqa: NPY002, which the sampler draws from
        return [float(torch.dist(*sampler.sample_plan(*batch))) for batch in batches]

    return pair_up


def ricci_curvature(rng: np.random.Generator) -> Program:
    import networkx
    from GraphRicciCurvature.OllivierRicci import OllivierRicci

    graph = networkx.powerlaw_cluster_graph(600, 6, 0.3, seed=int(rng.integers(2**31)))

    def curvatures() -> list[float]:
        curved = OllivierRicci(graph, method="OTD", proc=1, verbose="ERROR").compute_ricci_curvature()
        return [curvature for *_, curvature in curved.edges(data="ricciCurvature")]

    return curvatures


def clients(seed: int) -> None:
    makers = {
        ("gensim", "word mover's distance to 199 articles"): word_movers,
        ("GUDHI", "40 pairs of diagrams of 300 points"): persistence_diagrams,
        ("torchcfm", "50 batches of 256"): flow_matching,
        ("GraphRicciCurvature", "3,600 edges"): ricci_curvature,
    }
    rng = np.random.default_rng(seed)
    programs = {f"{name} {version(name)}: {job}": make(rng) for (name, job), make in makers.items()}
    gains = compare("clients", programs, same_values=True, page=MANUAL)
    span = f"{times(min(gains))} to {times(max(gains))}"
    publish("README.md", "programs", f"- **{span}** for whole programs that call POT, since they also do other work.")
