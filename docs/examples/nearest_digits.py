"""Retrieve the nearest handwritten digits in earth mover's distance, and classify by them."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import csr_array
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

from shortlist_ot import GridCost, nearest

digits = load_digits()
images = digits.images / digits.images.sum(axis=(1, 2), keepdims=True)
known, new, labels, truth = train_test_split(images, digits.target, train_size=500, test_size=100, random_state=0)


def graph(queries: np.ndarray, k: int) -> csr_array:
    """scikit-learn takes precomputed neighbours as a sparse matrix with k distances in each row."""
    distances, indices = nearest(queries, known, cost=GridCost((8, 8), "euclidean"), k=k, n_jobs=-1)
    return csr_array((distances.ravel(), indices.ravel(), k * np.arange(len(queries) + 1)), (len(queries), len(known)))


model = KNeighborsClassifier(3, metric="precomputed").fit(graph(known, 4), labels)  # each is its own first neighbour
found = graph(new, 3)
print(f"{model.score(found, truth):.0%} of {len(new)} new digits are recognised")

figure, axes = plt.subplots(4, 12, figsize=(10, 3.5), layout="constrained", subplot_kw={"xticks": [], "yticks": []})
for column, query, rows in zip(axes.T, new, found.indices.reshape(-1, 3), strict=False):
    for ax, image in zip(column, [query, *known[rows]], strict=True):
        ax.imshow(image, cmap="gray_r")
for ax, name in zip(axes[:, 0], ["new", "nearest", "second", "third"], strict=True):
    ax.set_ylabel(name)
figure.savefig("nearest_digits.png", dpi=90)
