"""The earth mover's distance and the squared Wasserstein distance between the same data, beside POT."""

from collections.abc import Callable
from functools import partial

import numpy as np
from dense import beside_pot
from families import Array, Random, grey_crops, masses, photographs, shifted_points
from measure import duration, publish_headline, table, times
from scipy.spatial.distance import cdist

Data = tuple[Array, Array, Array, Array]  # the weights of the two sides, and their positions
METRICS = {"Earth mover's distance": "euclidean", "Squared distances": "sqeuclidean"}


def grey_images(rng: Random, side: int) -> Data:
    a, b = grey_crops(rng, side)
    pixels = np.argwhere(np.ones((side, side)))
    return a.ravel(), b.ravel(), pixels, pixels


def random_histograms(rng: Random, side: int) -> Data:
    bins = np.argwhere(np.ones((side, side, side)))
    return masses(rng, len(bins)), masses(rng, len(bins)), bins, bins


def colour_samples(rng: Random, n: int) -> Data:
    x, y = (rng.choice(photo.reshape(-1, 3), n) / 255 for photo in photographs())
    return masses(rng, n, equal=True), masses(rng, n, equal=True), x, y


def weighted_clouds(rng: Random, n: int, dimension: int) -> Data:
    return masses(rng, n), masses(rng, n), *shifted_points(rng, n, n, dimension)


# name: (how many problems, their generator)
PROBLEMS: dict[str, tuple[int, Callable[[Random], Data]]] = {
    "Two images of 12 x 12 pixels": (20, partial(grey_images, side=12)),
    "Two images of 40 x 40 pixels": (3, partial(grey_images, side=40)),
    "Two histograms on the same 512 bins": (5, partial(random_histograms, side=8)),
    "Two clouds of 200 points in the plane": (20, partial(weighted_clouds, n=200, dimension=2)),
    "Two samples of 1500 colours": (3, partial(colour_samples, n=1500)),
    "Two clouds of 1000 points in 50 dimensions": (3, partial(weighted_clouds, n=1000, dimension=50)),
}


def distances(seed: int) -> None:
    rows = []
    for name, (count, make) in PROBLEMS.items():
        rng = np.random.default_rng(seed)
        data = [make(rng) for _ in range(count)]
        row = [name]
        for metric in METRICS.values():
            theirs, ours, _ = np.transpose([beside_pot((a, b, cdist(x, y, metric))) for a, b, x, y in data])
            row.append(f"**{times(np.median(theirs / ours))}** ({duration(np.median(ours))})")
        rows.append(row)
    publish_headline("distances", table(["Speed over POT (our time)", *METRICS], rows))
