"""`barycenter` beside POT's linear program."""

from functools import partial

import numpy as np
import ot
from families import grey_crops, grid_costs
from measure import MANUAL, duration, publish, race, table, times

from shortlist_ot import barycenter

CASES = ((2, 16), (4, 16), (20, 8), (4, 32))  # the number of images, and their side
LARGEST_FOR_POT = 16  # beyond this side, it takes minutes


def barycenters(seed: int) -> None:
    rng = np.random.default_rng(seed)
    rows = []
    for count, side in CASES:
        images = np.array([grey_crops(rng, side)[k % 2].ravel() for k in range(count)])
        M = grid_costs(side)
        calls = {"ours": partial(barycenter, images, M)}
        if side <= LARGEST_FOR_POT:
            calls["pot"] = partial(ot.lp.barycenter, images.T, M, np.full(count, 1 / count))
        best, results = race(calls, rounds=2)
        results["ours"].verify()
        row = [f"{count} of {side} x {side}", duration(best["ours"]), "not run", ""]
        if "pot" in calls:
            theirs = results["pot"].clip(0)
            cost = np.mean([ot.emd2(theirs / theirs.sum(), image, M) for image in images])
            assert np.isclose(cost, results["ours"].cost, rtol=1e-5)
            row[2:] = duration(best["pot"]), times(best["pot"] / best["ours"])
        rows.append(row)
    publish(MANUAL, "barycenters", table(["Photographs", "`barycenter`", "`ot.lp.barycenter`", "Ratio"], rows))
