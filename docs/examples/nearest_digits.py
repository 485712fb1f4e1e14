"""Classify handwritten digits by the nearest one in earth mover's distance."""

import matplotlib.pyplot as plt
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

from shortlist_ot import GridCost, pairwise

digits = load_digits()
images = digits.images / digits.images.sum(axis=(1, 2), keepdims=True)
known, new, labels, truth = train_test_split(images, digits.target, train_size=300, test_size=100, random_state=0)

cost = GridCost((8, 8), "euclidean")
model = KNeighborsClassifier(1, metric="precomputed").fit(pairwise(known, cost=cost, n_jobs=-1), labels)
distances = pairwise(new, known, cost=cost, n_jobs=-1)
print(f"{model.score(distances, truth):.0%} of {len(new)} new digits are recognised")

figure, axes = plt.subplots(2, 10, figsize=(10, 2.2), layout="constrained")
for ax, image in zip(axes.flat, [*new[:10], *known[distances[:10].argmin(axis=1)]], strict=True):
    ax.imshow(image, cmap="gray_r")
    ax.set(xticks=[], yticks=[])
axes[0, 0].set_ylabel("new")
axes[1, 0].set_ylabel("nearest")
figure.savefig("nearest_digits.png", dpi=90)
