"""Paint one photograph in the colours of another."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import KDTree
from sklearn.datasets import load_sample_images

from shortlist_ot import PointCost, solve

temple, flower = (photo / 255 for photo in load_sample_images().images)
rng = np.random.default_rng(0)
x, y = (rng.choice(photo.reshape(-1, 3), 3000) for photo in (temple, flower))

solution = solve(None, None, PointCost(x, y))
matched = len(x) * solution.plan @ y
print(f"The colours move by {solution.cost**0.5:.3f} (root mean square)")

# Every pixel moves as the sampled colours nearest to it do.
_, nearest = KDTree(x).query(temple, k=8)
painted = np.clip(temple + (matched - x)[nearest].mean(axis=2), 0, 1)

figure, axes = plt.subplots(1, 3, figsize=(10, 2.4), layout="constrained")
for ax, image in zip(axes, (temple, flower, painted), strict=True):
    ax.imshow(image)
    ax.set_axis_off()
figure.savefig("colour_transfer.jpg", dpi=90)
