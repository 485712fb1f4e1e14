"""A fifth of each cloud is noise. Moving only the other four fifths leaves it out."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import PointCost, plot_plan, solve

rng = np.random.default_rng(1)
angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
ring = np.c_[np.cos(angles), np.sin(angles)]
x = np.r_[ring, rng.normal([-3, 0.5], 0.4, (4, 2))]
y = np.r_[1.7 * ring, rng.normal([3.4, -0.5], 0.4, (4, 2))]

figure, axes = plt.subplots(1, 2, figsize=(10, 3), sharex=True, sharey=True)
for ax, mass in zip(axes, (1, 0.8), strict=True):
    solution = solve(None, None, PointCost(x, y), mass=mass)
    print(f"mass={mass} costs {solution.cost:.2f}")
    ax.scatter(*np.r_[x, y][np.concatenate(solution.unmoved) > 0.01].T, marker="x", color="grey")
    ax.margins(0.1)
    plot_plan(x, y, solution.plan, ax).set_title(f"mass={mass}")
figure.savefig("outliers.png", dpi=90, bbox_inches="tight")
