"""The problems that speed is measured on. Each generator takes a NumPy random generator first."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, load_sample_images

Array = NDArray[np.float64]
Problem = tuple[Array, Array, Array]
Random = np.random.Generator


def masses(rng: Random, n: int, equal: bool = False) -> Array:
    weights = np.ones(n) if equal else rng.uniform(0.01, 1, n)
    return weights / weights.sum()


def paper_points(rng: Random, n: int) -> tuple[Array, Array, Array, Array]:
    """The paper's benchmark: masses 0 to 255 at 2n different cells of a 512 x 512 grid.

    The paper does not say how it equalises the totals. Here random masses of the lighter side gain a
    unit each until they agree, never beyond 255.
    """
    x, y = np.stack(np.unravel_index(rng.choice(512**2, (2, n), replace=False), (512, 512)), axis=-1)
    a, b = rng.integers(256, size=(2, n))
    lighter = a if a.sum() < b.sum() else b
    while gap := abs(a.sum() - b.sum()):
        lighter[rng.permutation(np.flatnonzero(lighter < 255))[:gap]] += 1
    return a.astype(float), b.astype(float), x.astype(float), y.astype(float)


def paper(rng: Random, n: int, cutoff: float = np.inf) -> Problem:
    a, b, x, y = paper_points(rng, n)
    M = cdist(x, y)
    return a, b, np.minimum(M, cutoff, out=M)


def shifted_points(rng: Random, m: int, n: int, dimension: int) -> tuple[Array, Array]:
    """Two Gaussian clouds of different shapes whose centres are three standard deviations apart."""
    x, y = rng.standard_normal((m, dimension)), rng.standard_normal((n, dimension))
    return x, y * rng.uniform(0.5, 1.5, dimension) + 3 / dimension**0.5


def clouds(rng: Random, m: int, n: int, dimension: int, equal: bool = False) -> Problem:
    M = cdist(*shifted_points(rng, m, n, dimension), "sqeuclidean")
    return masses(rng, m, equal), masses(rng, n, equal), M


def random_costs(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), rng.random((n, n))


def assignment(rng: Random, n: int) -> Problem:
    return np.ones(n), np.ones(n), rng.integers(1, 101, (n, n)).astype(float)


@cache
def photographs() -> list[NDArray[np.uint8]]:
    return list(load_sample_images().images)


def grey_crops(rng: Random, side: int) -> list[Array]:
    """A square of each photograph as a histogram of side x side pixels."""
    block = 400 // side
    crops = []
    for photo in photographs():
        top, left = (rng.integers(1 + length - block * side) for length in photo.shape[:2])
        crop = photo[top : top + block * side, left : left + block * side]
        grey = crop.reshape(side, block, side, block, 3).sum(axis=(1, 3, 4)) + 1.0
        crops.append(grey / grey.sum())
    return crops


def resampled(side: int) -> list[Array]:
    """The middle square of each photograph, at any size."""
    squares = (Image.fromarray(np.uint8(photo[:, 106:533])).convert("L") for photo in photographs())
    images = [np.asarray(square.resize((side, side), Image.LANCZOS)) + 1.0 for square in squares]
    return [image / image.sum() for image in images]


def grid_costs(side: int, metric: str = "sqeuclidean") -> Array:
    pixels = np.argwhere(np.ones((side, side)))
    return cdist(pixels, pixels, metric)


def images(rng: Random, side: int, metric: str = "sqeuclidean") -> Problem:
    a, b = grey_crops(rng, side)
    return a.ravel(), b.ravel(), grid_costs(side, metric)


def colours(rng: Random, n: int) -> Problem:
    x, y = (rng.choice(photo.reshape(-1, 3), n) / 255 for photo in photographs())
    return masses(rng, n, True), masses(rng, n, True), cdist(x, y, "sqeuclidean")


@cache
def digit_histograms() -> Array:
    digits = load_digits().data
    return digits / digits.sum(axis=1, keepdims=True)


def digits(rng: Random) -> Problem:
    a, b = rng.choice(digit_histograms(), 2, replace=False)
    return a, b, grid_costs(8)


# name: (how many problems, their generator)
FAMILIES: dict[str, tuple[int, Callable[[Random], Problem]]] = {
    "2-d clouds, 8": (200, partial(clouds, m=8, n=8, dimension=2)),
    "16-d clouds, 32": (200, partial(clouds, m=32, n=32, dimension=16)),
    "digits, 8 x 8": (200, digits),
    "Euclidean plane, 100": (40, partial(paper, n=100)),
    "minibatch, 256": (10, partial(clouds, m=256, n=256, dimension=32, equal=True)),
    "assignment, 500": (4, partial(assignment, n=500)),
    "Euclidean plane, 1000": (4, partial(paper, n=1000)),
    "Euclidean plane, 3000": (3, partial(paper, n=3000)),
    "2-d clouds, 2000": (3, partial(clouds, m=2000, n=2000, dimension=2)),
    "2-d equal weights, 2000": (3, partial(clouds, m=2000, n=2000, dimension=2, equal=True)),
    "64-d equal weights, 2000": (3, partial(clouds, m=2000, n=2000, dimension=64, equal=True)),
    "random costs, 2000": (3, partial(random_costs, n=2000)),
    "thresholded, 2000": (3, partial(paper, n=2000, cutoff=50)),
    "colours, 2000": (3, partial(colours, n=2000)),
    "tall, 10000 x 200": (3, partial(clouds, m=10000, n=200, dimension=3, equal=True)),
    "wide, 200 x 10000": (3, partial(clouds, m=200, n=10000, dimension=3, equal=True)),
    "photographs, 32 x 32": (4, partial(images, side=32)),
    "photographs, 64 x 64": (3, partial(images, side=64)),
}


# Problems of equal weights, on which an assignment solver is at its best.
def sq(x: Array, y: Array) -> Array:
    return cdist(x, y, "sqeuclidean")


def clusters(rng: Random, n: int) -> Problem:
    centres = 10 * rng.standard_normal((8, 2))
    x, y = (centres[rng.choice(8, n, p=rng.dirichlet(np.ones(8)))] + rng.standard_normal((n, 2)) for _ in "xy")
    return masses(rng, n), masses(rng, n), sq(x, y)


def duplicates(rng: Random, n: int) -> Problem:
    x, y = (rng.choice(rng.standard_normal((2 + n // 100, 3)), n) for _ in "xy")
    return masses(rng, n, True), masses(rng, n, True), sq(x, y)


def tails(rng: Random, n: int) -> Problem:
    line = np.linspace(0, 1, n)
    a, b = (np.exp(-(((line - rng.uniform(*span)) / rng.uniform(0.03, 0.1)) ** 2)) for span in ((0.2, 0.4), (0.6, 0.8)))
    return a / a.sum(), b / b.sum(), sq(line[:, None], line[:, None])


def heavy(rng: Random, n: int) -> Problem:
    a, b, M = clouds(rng, n, n, 2)
    a[rng.integers(n)] += 1
    b[rng.integers(n)] += 1
    return a / 2, b / 2, M


def cosine(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), cdist(*shifted_points(rng, n, n, 50), "cosine")


def low_rank(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), rng.random((n, 2)) @ rng.random((2, n))


def sorted_costs(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), np.sort(rng.random((n, n)), axis=1)


def mostly_zero(rng: Random, n: int) -> Problem:
    a, b, M = clouds(rng, n, n, 2)
    a[rng.permutation(n)[2 + n // 10 :]] = b[rng.permutation(n)[2 + n // 10 :]] = 0
    return a / a.sum(), b / b.sum(), M


def taxicab(rng: Random, n: int, dimension: int) -> Problem:
    return masses(rng, n), masses(rng, n), cdist(*shifted_points(rng, n, n, dimension), "cityblock")


def additive(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), rng.random((n, 1)) + rng.random(n)


def products(rng: Random, n: int) -> Problem:
    return masses(rng, n, True), masses(rng, n, True), np.outer(*[np.arange(n) / n] * 2)


def levelling_off(rng: Random, n: int) -> Problem:
    return masses(rng, n), masses(rng, n), 1 - np.exp(-sq(*shifted_points(rng, n, n, 2)))


# Structures that could trip a heuristic, each at any size n.
STRUCTURES: dict[str, Callable[[Random, int], Problem]] = {
    "clusters of unequal mass": clusters,
    "many duplicate points": duplicates,
    "1-d histograms with vanishing tails": tails,
    "one very heavy row and column": heavy,
    "taxicab grid": lambda rng, n: images(rng, round(n**0.5), "cityblock"),
    "cosine costs": cosine,
    "costs of rank 2": low_rank,
    "sorted rows": sorted_costs,
    "mostly zero weights": mostly_zero,
    "distances on a line": partial(taxicab, dimension=1),
    "taxicab clouds": partial(taxicab, dimension=2),
    "additive costs": additive,
    "`i * j`, equal weights": products,
}
