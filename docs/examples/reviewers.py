"""Three reviewers for each paper, none of them twice, and from two to six papers for each reviewer."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import solve

rng = np.random.default_rng(0)
papers, reviewers = np.sort(rng.beta(2, 5, 40)), np.sort(rng.random(30))  # each has a topic between 0 and 1
mismatch = (papers[:, None] - reviewers) ** 2
capacity = np.where(rng.random(mismatch.shape) < 0.05, 0, 1)  # 0 is a conflict of interest

figure, axes = plt.subplots(1, 2, figsize=(8, 4), sharey=True)
for ax, (least, most) in zip(axes, ((0, 40), (2, 6)), strict=True):
    solution = solve(np.full(40, 3), np.full(30, most), mismatch, capacity=capacity, at_least=(3, least))
    loads = solution.plan.sum(axis=0)
    print(f"Loads from {loads.min():.0f} to {loads.max():.0f} papers cost {solution.cost:.2f}")
    ax.imshow(solution.plan.toarray() - (capacity == 0) / 3, cmap="RdBu", vmin=-1, vmax=1)
    ax.set(title=f"{loads.min():.0f} to {loads.max():.0f} papers each", xlabel="reviewer")
axes[0].set_ylabel("paper")
figure.savefig("reviewers.png", dpi=90, bbox_inches="tight")
