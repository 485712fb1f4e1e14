"""The figures, tables and verdicts of benchmarks/paper.md, from the results of paper_experiments.py."""

from pathlib import Path

import numpy as np
import pandas as pd
from families import paper_points
from matplotlib import colormaps
from matplotlib.figure import Figure
from measure import duration, machine, publish, save_figure, table, times
from scipy.spatial.distance import cdist
from statsmodels.formula.api import ols

from shortlist_ot import initial_plan, plot_plan, solve
from shortlist_ot._core.paper.start_rules import RULES
from shortlist_ot._solve.methods import rule_of_thumb

PAGE = "benchmarks/paper.md"
MATRIX, ROW = "matrix_most_negative", "modified_row_most_negative"
TABLE_PEERS = {"lp_solve": "lp_solve", "rubner": "Rubner (OpenCV)", "highs": "HiGHS"}
SWEEP_N = 1000
# The paper's factor (times 1e-8), exponent and p-value.
FITTED = {
    "Shortlist": (5.0026, 2.4591, ""),
    f"alternating_row_column_minimum {ROW}": (3.9526, 2.5510, "0.0091"),
    f"modified_column_minimum {ROW}": (3.4778, 2.5667, "0.0026"),
    f"modified_row_minimum {ROW}": (3.1825, 2.5915, "0.00031"),
    f"least_cost {ROW}": (2.3954, 2.6362, "5e-06"),
    f"weighted_frequency {ROW}": (2.0282, 2.6574, "< 1e-06"),
    f"houthakker {ROW}": (1.7119, 2.6594, "< 1e-06"),
}

Claim = tuple[str, bool, str]


def sweep_axes() -> dict[str, list[tuple[int, int, float]]]:
    """Each parameter varied alone, with the paper's default in the middle."""
    s, factors = rule_of_thumb(SWEEP_N), (1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
    return {
        "s": [(round(s * factor), s, 0.05) for factor in factors],
        "k": [(s, round(s * factor), 0.05) for factor in factors],
        "p": [(s, s, 0.05 * factor) for factor in factors],
    }


def sweep_settings() -> list[tuple[int, int, float]]:
    return sorted({setting for settings in sweep_axes().values() for setting in settings})


def means(results: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """Seconds by n and by the first word of the method."""
    rows = results[results.experiment == experiment]
    return rows.groupby(["n", rows.method.str.split().str[0]]).seconds.agg(lambda x: x.to_numpy().mean()).unstack()


def runtimes(results: pd.DataFrame) -> list[Claim]:
    figure = Figure(figsize=(12, 5.5))
    for ax, pivot in zip(figure.subplots(1, 2, sharey=True), (MATRIX, ROW), strict=True):
        seconds = means(results, pivot)
        for k, rule in enumerate(RULES):
            ax.loglog(seconds[rule], ".-", color=colormaps["tab20"](k), linewidth=1, label=rule)
        for name, label, style in (("Shortlist",) * 2 + ("-",), ("Adaptive",) * 2 + ("--",), ("pot", "POT", ":")):
            ax.loglog(seconds[name], style, color="black", linewidth=2, label=label)
        ax.set(title=pivot, xlabel="n")
    figure.axes[0].set_ylabel("seconds")
    figure.axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save_figure(figure, "paper_runtimes")

    matrix, row = means(results, MATRIX), means(results, ROW)
    largest, n = row.iloc[-1], row.index[-1]
    ranked = largest[[rule for rule in RULES if rule != "shortlist"]].sort_values()
    slowdown = (matrix.iloc[-1] / row.loc[matrix.index[-1]])[list(RULES)]
    best_six = {method.split()[0] for method in FITTED} & set(ranked.index[:6])
    share = results.query("experiment == @ROW and method == 'Shortlist' and n == @n").full_pass_share.mean()
    lead, russell = ranked.iloc[0] / largest["Shortlist"], largest["russell"] / largest["modified_russell"]
    return [
        ("The Shortlist Method beats every start rule by a wide margin", lead > 1.5,
         f"at n = {n} the best rule, `{ranked.index[0]}`, takes {times(lead)} its time"),
        ("Modified row most negative beats matrix most negative", slowdown.min() > 1,
         f"by {times(slowdown.min())} to {times(slowdown.max())} at n = {matrix.index[-1]}"),
        ("Modified Russell is much faster than Russell", russell > 1.5, f"Russell takes {times(russell)} its time"),
        ("The best rules are the six of the fit below", len(best_six) == 6,
         f"{len(best_six)} are among our best six: {', '.join(f'`{rule}`' for rule in ranked.index[:6])}"),
        ("Phase four has little influence on the time", share < 0.2, f"it takes {share:.0%} at n = {n}"),
    ]  # fmt: skip


def peer_table(results: pd.DataFrame, limit: float) -> list[Claim]:
    seconds = means(results, "table").rename(columns=TABLE_PEERS)
    seconds = seconds[[*TABLE_PEERS.values(), "Shortlist"]]
    rows = [[n, *map(duration, row)] for n, row in seconds.iterrows()]
    publish(PAGE, "table", f"{table(['n', *seconds.columns], rows)}\n\nThe limit was {limit:g} s.")
    claims = []
    for peer, printed in (("lp_solve", "25x to 165x"), ("Rubner (OpenCV)", "6x to 51x")):
        ratios = (seconds[peer] / seconds["Shortlist"]).replace([np.inf, -np.inf], np.nan).dropna()
        span = " to ".join(dict.fromkeys(map(times, (ratios.min(), ratios.max()))))
        found = f"{span}, to n = {ratios.index.max()}" if len(ratios) else "missing"
        claims.append((f"It is faster than {peer} (there, by {printed})", ratios.min() > 1, found))
    return claims


def fit(results: pd.DataFrame) -> list[Claim]:
    """As in the paper: lines through the logarithms of the mean times, and ANCOVA for their slopes."""
    data = results[results.experiment == "fit"].groupby(["method", "n"], as_index=False).seconds.mean()
    ax, rows, lines = Figure(figsize=(7, 5)).subplots(), [], {}
    for method in [*FITTED, "Adaptive"]:
        own, name = data[data.method == method], method.split()[0]
        line = ols("np.log(seconds) ~ np.log(n)", own).fit()
        both = data[data.method.isin([method, "Shortlist"])]
        p = np.nan if name == "Shortlist" else ols("np.log(seconds) ~ np.log(n) * method", both).fit().pvalues.iloc[-1]
        lines[name] = line.params.iloc[1], p
        ours = [f"{1e8 * np.exp(line.params.iloc[0]):.3g}", f"{lines[name][0]:.2f}", f"{p:.2g}".replace("nan", "")]
        if method in FITTED:
            rows.append([f"`{name}`", *ours, *FITTED[method]])
        (dots,) = ax.loglog(own.n, own.seconds, "o", label=name)
        ax.loglog(own.n, np.exp(line.fittedvalues), color=dots.get_color(), linewidth=1)
    ax.set(xlabel="n", ylabel="seconds")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    save_figure(ax.figure, "paper_fit")
    header = ["Method", "Factor (1e-8)", "Exponent", "p", "Paper's factor", "Paper's exponent", "Paper's p"]
    publish(PAGE, "fit", table(header, rows))

    exponent = lines.pop("Shortlist")[0]
    rivals = [line for name, line in lines.items() if name != "Adaptive"]
    slopes, steeper = [slope for slope, _ in rivals], sum(slope > exponent and p < 0.01 for slope, p in rivals)
    return [
        ("Times grow like a power of n between 2 and 3", 2 <= min(exponent, *slopes) <= max(slopes) <= 3,
         f"{min(exponent, *slopes):.2f} to {max(exponent, *slopes):.2f}"),
        ("The Shortlist Method's exponent is 2.46", abs(exponent - 2.4591) < 0.1, f"{exponent:.2f}"),
        ("Each of its six rivals has a higher exponent, at p < 0.01", steeper == 6,
         f"{steeper} have; theirs are {min(slopes):.2f} to {max(slopes):.2f}"),
    ]  # fmt: skip


def sweep(results: pd.DataFrame) -> list[Claim]:
    seconds = results[results.experiment == "sweep"].groupby("method").seconds.mean()
    figure = Figure(figsize=(10, 3))
    for k, (ax, (name, settings)) in enumerate(
        zip(figure.subplots(1, 3, sharey=True), sweep_axes().items(), strict=True)
    ):
        milliseconds = [1e3 * seconds["Shortlist {} {} {}".format(*setting)] for setting in settings]
        ax.semilogx([setting[k] for setting in settings], milliseconds, "o-")
        ax.axvline(settings[3][k], color="grey", linestyle=":")
        ax.set(xlabel=name, ylabel="" if k else "milliseconds")
    figure.axes[0].set_ylim(bottom=0)
    save_figure(figure, "paper_sweep")
    loss, best = milliseconds[3] / (1e3 * seconds.min()), ", ".join(seconds.idxmin().split()[1:])
    return [("Its default s, k and p are good", loss < 1.3, f"{times(loss)} the time of the best s, k, p: {best}")]


def reasons(results: pd.DataFrame) -> list[list[str]]:
    """Measurements that say why a claim may fail here."""

    def by_method(experiment: str) -> pd.DataFrame:
        rows = results[results.experiment == experiment]
        return rows[rows.n == rows.n.max()].groupby("method").mean(numeric_only=True)

    largest, scalar, swept, rival = (
        by_method(ROW),
        by_method("scalar"),
        by_method("sweep"),
        f"modified_row_minimum {ROW}",
    )
    own, other = largest.loc["Shortlist"], largest.loc[rival]
    ahead = (other / own).map(times)
    sorting = largest.loc[[f"{rule} {ROW}" for rule in ("least_cost", "weighted_frequency")]].start_share
    rules = largest.loc[[f"{rule} {ROW}" for rule in RULES if rule != "shortlist"]]
    fitted = results[(results.experiment == "fit") & results.method.isin(FITTED)]
    logs = np.log(fitted.groupby(["method", "n"])[["pivots", "seconds"]].mean())
    slopes = logs.groupby("method").apply(lambda x: x.apply(lambda y: np.polyfit(np.log(x.index.levels[1]), y, 1)[0]))
    ours, theirs = slopes.loc["Shortlist"], slopes.drop("Shortlist").mean()
    thumb, best = swept.loc["Shortlist {} {} {}".format(*sweep_axes()["k"][3])], swept.loc[swept.seconds.idxmin()]
    return [
        ["The wide margin",
         f"`modified_row_minimum` makes {ahead.pivots} the pivots and prices {ahead.cells} the pairs, but shares our "
         f"tree, and reads whole rows by vector instructions. Without those it takes "
         f"{times(scalar.seconds[rival] / scalar.seconds['Shortlist'])} the time, and with them {ahead.seconds}."],
        ["The six best rules",
         f"Cheap pivots leave the start itself to decide. `least_cost` and `weighted_frequency` sort all pairs: "
         f"{sorting.iloc[0]:.0%} and {sorting.iloc[1]:.0%} of their time. By pivots alone, "
         f"{len(set(rules.pivots.nsmallest(6).index) & set(FITTED))} of the paper's six are among the best six."],
        ["Phase four",
         f"It reads all n² pairs a few times, which is {own.full_pass_share:.0%} of a solve whose pivots take only "
         f"{duration(own.seconds / own.pivots)} each, all told."],
        ["The exponents",
         f"The pivots grow with the exponent {ours.pivots:.2f} (the rivals': {theirs.pivots:.2f}), and the time for "
         f"each with {ours.seconds - ours.pivots:.2f} ({theirs.seconds - theirs.pivots:.2f}). The paper's pivots take "
         f"O(m + n) each, which would make that at least 1."],
        ["The default s, k and p",
         f"They price more pairs for each pivot than our cheap pivots repay. The best setting makes "
         f"{times(best.pivots / thumb.pivots)} their pivots and prices {times(best.cells / thumb.cells)} their pairs."],
    ]  # fmt: skip


def plans() -> None:
    a, b, x, y = paper_points(np.random.default_rng(0), 60)
    M, figure = cdist(x, y), Figure(figsize=(11, 5.5))
    stages = {"after phase two": initial_plan(a, b, M, "shortlist"), "at the optimum": solve(a, b, M).plan}
    for ax, (title, plan) in zip(figure.subplots(1, 2), stages.items(), strict=True):
        plot_plan(x, y, plan, ax).set(title=f"{title}: cost {(plan * M).sum():,.0f}", xticks=[], yticks=[])
    save_figure(figure, "paper_plans")


def write(path: Path, limit: float) -> None:
    results = pd.read_csv(path)
    claims = [*runtimes(results), *peer_table(results, limit), *fit(results), *sweep(results)]
    rows = [[claim, "yes" if holds else "**no**", found] for claim, holds, found in claims]
    publish(PAGE, "claims", table(["The paper says", "Reproduced", "We measure"], rows))
    publish(PAGE, "reasons", table(["Claim", "Why it can fail here"], reasons(results)))
    publish(PAGE, "machine", f"{machine()}; {len(results)} timed solves.")
    plans()
