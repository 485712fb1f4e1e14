"""Times shortlist_ot.emd beside ot.emd on one core, and checks that their costs agree."""

import argparse
from functools import partial

import numpy as np
import ot
from families import FAMILIES
from measure import NO_LIMIT, duration, machine, race, significant, table, use_cores
from tqdm import tqdm

import shortlist_ot


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    use_cores(1)
    rows, ratios = [], []
    for name, (count, make) in tqdm(FAMILIES.items(), disable=None):
        rng, seconds = np.random.default_rng(seed), np.zeros(2)
        for _ in range(count):
            problem = make(rng)
            best, results = race(
                {
                    "POT": partial(ot.emd, *problem, log=True, numItermax=NO_LIMIT),
                    "ours": partial(shortlist_ot.emd, *problem, log=True),
                }
            )
            np.testing.assert_allclose(results["ours"][1]["cost"], results["POT"][1]["cost"], rtol=1e-9)
            seconds += np.array(list(best.values())) / count
        ratios.append(seconds[0] / seconds[1])
        rows.append([name, *map(duration, seconds), f"{significant(ratios[-1])}x"])
    print(table(["Problem", "POT", "shortlist_ot", "Ratio"], rows))
    print(f"\nGeometric mean {significant(np.exp(np.log(ratios).mean()))}x. {machine()}.")


if __name__ == "__main__":
    main()
