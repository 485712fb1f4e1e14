"""Dense matrices: against POT and other peers, on awkward structures, as they grow, and in memory."""

from functools import partial

import numpy as np
import ot
import peers
from families import FAMILIES, STRUCTURES, Problem, paper
from matplotlib.figure import Figure
from measure import (
    NO_LIMIT,
    added_memory,
    duration,
    in_child,
    publish,
    publish_headline,
    publish_ranked,
    race,
    save_figure,
    table,
    timed,
    times,
)
from tqdm import tqdm

import shortlist_ot

PAGE = "benchmarks/README.md"
PEERS = {"wasserstein": "wasserstein", "LEMON": "lemon", "lapcpp": "lapcpp", "SciPy": "scipy_assignment"}
ASSIGNMENT_PEERS = ("lapcpp", "scipy_assignment")
PATIENCE = 2.5  # on the largest structures, POT is stopped at this many times our time


def beside_pot(problem: Problem) -> np.ndarray:
    """The median seconds for POT, for us, and for one read of M. POT fails on +inf, so it gets a large cost instead."""
    a, b, M = problem
    finite = M if M.max() < np.inf else np.minimum(M, 1e3 * M[np.isfinite(M)].max())
    seconds, results = race(
        {
            "POT": partial(ot.emd, a, b, finite, log=True, numItermax=NO_LIMIT),
            "ours": partial(shortlist_ot.emd, *problem, log=True),
            "read": M.max,
        },
        summary=np.median,
    )
    np.testing.assert_allclose(results["ours"][1]["cost"], results["POT"][1]["cost"], rtol=1e-7)
    return np.array(list(seconds.values()))


def beside_peers(problem: Problem) -> list[str]:
    a, b, M = problem
    equal = M.shape[0] == M.shape[1] and np.ptp(np.r_[a, b]) == 0
    ratios = []
    for peer in PEERS.values():
        if not (equal if peer in ASSIGNMENT_PEERS else 10**6 <= M.size <= 10**7):
            ratios.append("")
            continue
        ours, cost = (found["ours"] for found in race({"ours": partial(shortlist_ot.emd2, *problem)}))
        seconds, their_cost = min(peers.attempt(peer, *problem) for _ in range(1 if M.size > 10**6 - 1 else 3))
        differs = " (cost differs)" if abs(their_cost - cost) > 1e-5 * cost else ""
        ratios.append("missing" if np.isnan(seconds) else times(seconds / ours) + differs)
    return ratios


def families(seed: int) -> None:
    rows, peer_rows, ratios = {}, [], {}
    for name, (count, make) in tqdm(FAMILIES.items(), "families", disable=None):
        rng = np.random.default_rng(seed)
        problems = [make(rng) for _ in range(count)]
        seconds = np.array([beside_pot(problem) for problem in problems])
        (theirs, ours, read), each = np.median(seconds, axis=0), seconds[:, 0] / seconds[:, 1]
        ratios[name], (low, high) = np.median(each), np.quantile(each, [0.1, 0.9])
        reads = f"{ours / read:.0f}" if problems[0][2].size > 50_000 else ""  # else a read is all overhead
        rows[name] = [
            name,
            duration(theirs),
            duration(ours),
            f"{times(ratios[name])} ({times(low)} to {times(high)})",
            reads,
        ]
        if any(cells := beside_peers(problems[0])):
            peer_rows.append([name, *cells])
    header = ["Problem", "`ot.emd`", "`shortlist_ot.emd`", "Ratio (spread)", "Reads of M"]
    mean, weakest = times(np.exp(np.log([*ratios.values()]).mean())), times(min(ratios.values()))
    publish(PAGE, "families", table(header, rows.values()))
    over = f"{len(ratios)} families of problems"
    publish_headline("mean", f"- **{mean}** in the geometric mean over {over}, and {weakest} on the weakest of them.")
    publish(PAGE, "peers", table(["Problem", *PEERS], peer_rows))

    ax = Figure(figsize=(7, 5.5)).subplots()
    ax.bar_label(ax.barh([*ratios], [*ratios.values()], log=True), map(times, ratios.values()), padding=3)
    ax.set(xlabel="POT's time over ours", xlim=(1, 2 * max(ratios.values())))
    ax.invert_yaxis()
    save_figure(ax.figure, "ratios")


def structures(seed: int) -> None:
    counts = {4: 30, 32: 20, 256: 4, 1500: 1}
    found = []
    for name, make in tqdm(STRUCTURES.items(), "structures", disable=None):
        rng = np.random.default_rng(seed)
        row = [name]
        ratios = []
        for n, count in counts.items():
            theirs, ours, _ = np.sum([beside_pot(make(rng, n)) for _ in range(count)], axis=0)
            row.append(times(theirs / ours))
            ratios.append((theirs / ours, f"{name}, n = {n}"))
        problem = make(rng, 10_000)
        ours = timed(partial(shortlist_ot.emd2, *problem))[0]
        theirs = in_child(partial(peers.pot, *problem), PATIENCE * ours)
        row.append(f"{times(theirs[0] / ours) if theirs else f'over {PATIENCE}x'} ({duration(ours)})")
        found.append((min(ratios), row))
    rows = [row for _, row in sorted(found)]
    publish_ranked(PAGE, "structures", ["Structure", *(f"n = {n}" for n in (*counts, 10_000))], rows, weakest=4)
    (ratio, case), _ = min(found)
    text = f"- **{times(ratio)}** on the weakest of {len(rows)} kinds of problem that were chosen to be hard ({case})."
    publish("README.md", "weakest structure", text)


def growth(seed: int) -> None:
    rng, sizes = np.random.default_rng(seed), 400 * 2 ** np.arange(6)
    ours, theirs = [], []
    for n in tqdm(sizes, "growth", disable=None):
        samples = []
        for _ in range(3):
            problem = paper(rng, n)
            samples.append(timed(partial(shortlist_ot.emd2, *problem))[0])
        ours.append(np.mean(samples))
        if n <= 3200:
            theirs.append(peers.pot(*problem)[0])
    ax = Figure(figsize=(6, 4)).subplots()
    slopes = []
    for name, seconds in (("shortlist_ot", ours), ("POT", theirs)):
        slopes.append(np.polyfit(np.log(sizes[: len(seconds)]), np.log(seconds), 1)[0])
        ax.loglog(sizes[: len(seconds)], seconds, "o-", label=f"{name}, slope {slopes[-1]:.2f}")
    ax.set(xlabel="n", ylabel="seconds", xticks=sizes, xticklabels=map(str, sizes))
    ax.set_xticks([], minor=True)
    ax.legend()
    save_figure(ax.figure, "growth")
    text = f"The fitted exponent is {slopes[0]:.2f} (POT, to n = 3200: {slopes[1]:.2f})."
    publish(PAGE, "growth", f"{text} n = 12800 takes {duration(ours[-1])}.")


def memory(seed: int) -> None:
    a, b, M = paper(np.random.default_rng(seed), 6000)
    calls = {
        "`shortlist_ot.solve`": lambda: shortlist_ot.solve(a, b, M).cost,
        "`shortlist_ot.emd2`": partial(shortlist_ot.emd2, a, b, M),
        "`shortlist_ot.emd`": lambda: shortlist_ot.emd(a, b, M).sum(),
        "`ot.emd2`": partial(ot.emd2, a, b, M, numItermax=NO_LIMIT),
    }
    added = {name: added_memory(call)[0] for name, call in calls.items()}
    rows = [[name, f"{size / 1e6:.0f} MB", f"{size / M.nbytes:.1%}"] for name, size in added.items()]
    publish(PAGE, "memory", table(["Call", "Added at the peak", "Share of M"], rows))
