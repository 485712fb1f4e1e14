"""Move points from the tropics to a cap around a pole, along great circles."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.metrics.pairwise import haversine_distances

from shortlist_ot import PointCost, solve

rng = np.random.default_rng(0)
x = np.radians(np.c_[rng.normal(0, 12, 150), rng.uniform(-180, 180, 150)])  # latitude, longitude
y = np.radians(np.c_[rng.uniform(50, 80, 150), rng.normal(180, 60, 150)])

solution = solve(None, None, PointCost(x, y, lambda x, y: (6371 * haversine_distances(x, y)) ** 2))
print(f"The points travel {solution.cost**0.5:.0f} km (root mean square)")

ax = plt.figure(figsize=(5, 5)).add_subplot(projection="polar")  # seen from above the north pole
for start, end in zip(x, y[solution.plan.argmax(axis=1).ravel()], strict=True):
    ends = [[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)] for lat, lon in (start, end)]
    east, north, up = np.linspace(*ends, 20).T
    ax.plot(np.unwrap(np.arctan2(north, east)), np.arctan2(np.hypot(east, north), up), color="grey", linewidth=0.4)
for points, colour in ((x, "tab:blue"), (y, "tab:red")):
    ax.scatter(points[:, 1], np.pi / 2 - points[:, 0], s=8, color=colour, zorder=3)
ax.set_yticks([np.pi / 2], ["equator"])
ax.figure.savefig("globe.png", dpi=90, bbox_inches="tight")
