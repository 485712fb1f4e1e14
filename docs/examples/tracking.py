"""Match tracks to detections, but never over more than the gate's distance."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import PointCost, plot_plan, solve

rng, gate = np.random.default_rng(3), 1.0
tracks = rng.uniform(0, [12, 4], (9, 2))
detections = np.r_[tracks[:7] + rng.normal(0, 0.45, (7, 2)), rng.uniform(0, [12, 4], (3, 2))]

# Leaving both ends of a pair unmatched costs the gate, so no longer pair pays.
solution = solve(np.ones(9), np.ones(10), PointCost(tracks, detections, "euclidean"), penalty=gate / 2)
lost, new = map(np.flatnonzero, solution.unmoved)
print(f"Tracks {lost.tolist()} are lost, and detections {new.tolist()} begin new ones")

ax = plt.subplots(figsize=(8, 4))[1]
for track in tracks:
    ax.add_patch(plt.Circle(track, gate, color="tab:blue", alpha=0.1))
ax.scatter(*tracks[lost].T, marker="x", color="tab:blue")
ax.scatter(*detections[new].T, marker="x", color="tab:red")
plot_plan(tracks, detections, solution.plan, ax).figure.savefig("tracking.png", dpi=90, bbox_inches="tight")
