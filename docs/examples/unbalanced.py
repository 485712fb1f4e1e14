"""Two clusters have changed their sizes, and a few points are noise. A KL penalty keeps the clusters apart."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import KLPenalty, PointCost, plot_plan, solve

rng = np.random.default_rng(0)
x = rng.normal(np.repeat([[0, 0], [4, 0], [-3, 3]], [24, 12, 3], axis=0), 0.3)
y = rng.normal(np.repeat([[0, 1.2], [4, 1.2], [7.5, 3]], [12, 24, 3], axis=0), 0.3)

figure, axes = plt.subplots(1, 2, figsize=(10, 2.6), sharex=True, sharey=True)
for ax, penalty in zip(axes, (None, KLPenalty(1)), strict=True):
    solution = solve(None, None, PointCost(x, y), penalty=penalty)
    print(f"penalty={penalty}: the outliers ship {solution.plan[-3:].sum():.1g}")
    ax.scatter(*np.r_[x, y][np.concatenate(solution.unmoved) > 0.95 / len(x)].T, marker="x", color="grey")
    ax.margins(0.1)
    plot_plan(x, y, solution.plan, ax).set_title(f"penalty={penalty}")
figure.savefig("unbalanced.png", dpi=90, bbox_inches="tight")
