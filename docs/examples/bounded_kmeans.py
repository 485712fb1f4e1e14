"""k-means in which each cluster must get from `least` to `most` points. Assigning the points is a transport problem."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import PointCost, solve


def bounded_kmeans(x: np.ndarray, centres: np.ndarray, least: int, most: int, steps: int = 20) -> np.ndarray:
    """The cluster of each point."""
    for _ in range(steps):
        plan = solve(np.ones(len(x)), np.full(len(centres), most), PointCost(x, centres), at_least=(1, least)).plan
        centres = plan.T @ x / plan.sum(axis=0)[:, None]
    return plan.indices  # whole weights give a whole plan, so each row has one entry


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    x = np.r_[rng.normal([0, 0], 1, (2400, 2)), rng.normal([5, 2], 0.5, (450, 2)), rng.normal([5, -2], 0.4, (150, 2))]
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharex=True, sharey=True)
    for ax, (least, most) in zip(axes, ((1, 3000), (500, 700)), strict=True):
        labels = bounded_kmeans(x, x[[0, 1, 2, 2400, 2850]], least, most)
        print(f"Sizes from {least} to {most}:", np.bincount(labels))
        ax.scatter(*x.T, c=labels, s=4, cmap="tab10", vmax=9)
        ax.set_title("sizes " + ", ".join(map(str, np.sort(np.bincount(labels)))))
    figure.savefig("bounded_kmeans.png", dpi=90, bbox_inches="tight")
