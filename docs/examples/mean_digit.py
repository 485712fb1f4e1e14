"""The barycenter of handwritten digits that lie in different places, beside their average."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_digits

from shortlist_ot import GridCost, barycenter

digits = load_digits()
corners = [(0, 0), (8, 7), (1, 8), (7, 1), (4, 4)]
images = np.zeros((len(corners), 24, 24))
for image, digit, (top, left) in zip(images, digits.images[digits.target == 3], corners, strict=False):
    ink = zoom(digit, 2, order=1)
    image[top : top + 16, left : left + 16] = ink / ink.sum()

mean = barycenter(images, GridCost((24, 24)))
print(mean, mean.verify())

figure, axes = plt.subplots(1, 7, figsize=(10, 1.8), layout="constrained", subplot_kw={"xticks": [], "yticks": []})
for ax, image in zip(axes, [*images, images.mean(axis=0), mean.histogram], strict=True):
    ax.imshow(image, cmap="gray_r", vmax=images.max())
axes[-2].set_title("average")
axes[-1].set_title("barycenter")
figure.savefig("mean_digit.png", dpi=90)
