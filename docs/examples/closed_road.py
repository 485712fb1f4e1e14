"""Depots and lanes from a table: what it costs to close a road."""

import matplotlib.pyplot as plt
import pandas as pd

from shortlist_ot import Flow, min_cost_flow

pallets = pd.Series({"Leeds": 70, "Bristol": 50, "Chester": -20, "Norwich": -25, "Oxford": -15, "London": -45})
lanes = pd.DataFrame(
    [
        ("Leeds", "Chester", 8, 30),
        ("Leeds", "Rugby", 11, 50),
        ("Leeds", "Norwich", 26, 15),
        ("Bristol", "Chester", 16, 20),
        ("Bristol", "Oxford", 7, 35),
        ("Bristol", "London", 12, 25),
        ("Rugby", "Norwich", 12, 30),
        ("Rugby", "London", 9, 30),
        ("Oxford", "London", 6, 15),
    ],
    columns=["start", "end", "pounds", "room"],
)


def plan(room: pd.Series, earlier: Flow | None = None) -> Flow:
    """Depots keep their surplus for nothing, and each pallet that a town lacks costs 60 pounds."""
    arcs = lanes["start"], lanes["end"], lanes["pounds"]
    return min_cost_flow(pallets, *arcs, capacity=room, penalty=(0, 60), warm_start=earlier)


closed = (lanes["start"] == "Leeds") & (lanes["end"] == "Rugby")
before = plan(lanes["room"])
after = plan(lanes["room"].mask(closed, 0), before)
lacking = after.unmoved[pallets.index[pallets < 0]]
print(f"Closing the road costs {after.cost - before.cost:.0f} pounds. Towns lack {lacking[lacking > 0].to_dict()}")

places = {"Leeds": (2, 6), "Chester": (0, 4.6), "Rugby": (2.6, 3.3), "Norwich": (5.6, 3.8), "Oxford": (2.3, 1.8)}
places |= {"Bristol": (0.3, 0.5), "London": (4.4, 0.5)}
figure, axes = plt.subplots(1, 2, figsize=(9, 4))
for ax, result, title in zip(axes, (before, after), ("All roads open", "Leeds to Rugby closed"), strict=True):
    for lane, load in zip(lanes.itertuples(), result.flow, strict=True):
        colour = "lightgrey" if load == 0 else "C1" if load == lane.room else "C0"
        ax.plot(*zip(places[lane.start], places[lane.end], strict=True), color=colour, linewidth=1 + load / 5)
    for name, place in places.items():
        left = result.unmoved[name]
        note = f"\n{'keeps' if pallets[name] > 0 else 'lacks'} {left:.0f}" if left else ""
        ax.annotate(name + note, place, ha="center", va="center", bbox={"boxstyle": "round", "facecolor": "white"})
    ax.set_title(f"{title}: {result.cost:,.0f} pounds")
    ax.margins(0.12)
    ax.set_axis_off()
figure.savefig("closed_road.png", dpi=90, bbox_inches="tight")
