"""Pair each iris of one species with one of another, so that their sepals differ least."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_iris

from shortlist_ot import PointCost, plot_plan, solve

iris = load_iris()
x, y = (iris.data[iris.target == species, :2] for species in (1, 2))

solution = solve(np.ones(50), np.ones(50), PointCost(x, y))
partners = solution.plan.argmax(axis=1)  # equal weights give a permutation
print(f"The first five versicolors go with virginicas {partners[:5].tolist()}")

ax = plot_plan(x, y, solution.plan, plt.subplots(figsize=(8, 4.5))[1])
ax.set(xlabel=iris.feature_names[0], ylabel=iris.feature_names[1])
ax.figure.savefig("assignment.png", dpi=90, bbox_inches="tight")
