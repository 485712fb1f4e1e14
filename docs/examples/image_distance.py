"""The distance between two images, and the images on the way from one to the other."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter
from sklearn.datasets import load_sample_images

from shortlist_ot import GridCost, solve

side = 64
crops = (photo[20:404, 128:512].reshape(side, 6, side, 6, 3) for photo in load_sample_images().images)
a, b = (crop.sum(axis=(1, 3, 4)) / crop.sum() for crop in crops)

solution = solve(a, b, GridCost((side, side)))
print(f"Brightness moves by {solution.cost**0.5:.2f} pixels (root mean square)")

plan = solution.plan.tocoo()
start, end = (np.array(np.unravel_index(cells, a.shape)) for cells in (plan.row, plan.col))
figure, axes = plt.subplots(1, 5, figsize=(10, 2.1), layout="constrained")
for ax, share in zip(axes, np.linspace(0, 1, 5), strict=True):
    places = (1 - share) * start + share * end
    image = np.histogram2d(*places, np.arange(4 * side + 1) / 4 - 0.5, weights=plan.data)[0]
    ax.imshow(gaussian_filter(image, 3), cmap="gray")
    ax.set_axis_off()
figure.savefig("image_distance.png", dpi=90)
