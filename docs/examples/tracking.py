"""Match tracks to detections, but never over more than the gate's distance."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.distance import cdist

from shortlist_ot import plot_plan
from shortlist_ot.compat.lap import lapjv

rng, gate = np.random.default_rng(3), 1.0
tracks = rng.uniform(0, [12, 4], (9, 2))
detections = np.r_[tracks[:7] + rng.normal(0, 0.45, (7, 2)), rng.uniform(0, [12, 4], (3, 2))]

_, detection_of, track_of = lapjv(cdist(tracks, detections), extend_cost=True, cost_limit=gate)
lost, new = np.flatnonzero(detection_of < 0), np.flatnonzero(track_of < 0)
print(f"Tracks {lost.tolist()} are lost, and detections {new.tolist()} begin new ones")

ax = plt.subplots(figsize=(8, 4))[1]
for track in tracks:
    ax.add_patch(plt.Circle(track, gate, color="tab:blue", alpha=0.1))
ax.scatter(*tracks[lost].T, marker="x", color="tab:blue")
ax.scatter(*detections[new].T, marker="x", color="tab:red")
plan = detection_of[:, None] == np.arange(len(detections))
plot_plan(tracks, detections, plan, ax).figure.savefig("tracking.png", dpi=90, bbox_inches="tight")
