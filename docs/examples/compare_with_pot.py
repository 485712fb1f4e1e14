"""Match the colours of two photographs, with shortlist_ot and with POT."""

import time

import numpy as np
import ot
from sklearn.datasets import load_sample_images

import shortlist_ot

rng = np.random.default_rng(0)
temple, flower = (rng.choice(photo.reshape(-1, 3), 2000) / 255 for photo in load_sample_images().images)
M = ot.dist(temple, flower)

# Each library loads modules at its first call, which is not to be timed.
shortlist_ot.solve([], [], M[:10, :10])
ot.emd2([], [], M[:10, :10])

start = time.perf_counter()
solution = shortlist_ot.solve([], [], M)
ours = time.perf_counter() - start

start = time.perf_counter()
reference = ot.emd2([], [], M, numItermax=10**9)
theirs = time.perf_counter() - start

print(f"{len(temple)} pixels of a temple to {len(flower)} pixels of a flower")
print(f"shortlist_ot  cost {solution.cost:.12f}  {ours:.3f} s")
print(f"POT           cost {reference:.12f}  {theirs:.3f} s  ({theirs / ours:.0f} times as long)")
print(solution.verify())
assert np.isclose(solution.cost, reference, rtol=1e-10)
