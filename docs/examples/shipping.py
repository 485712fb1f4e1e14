"""Dantzig's textbook canneries: who ships where, and at what prices."""

import matplotlib.pyplot as plt
import numpy as np

from shortlist_ot import plot_plan, solve

plants = {"Seattle": 350, "San Diego": 600}
markets = {"New York": 325, "Chicago": 300, "Topeka": 275}
dollars_a_case = 0.09 * np.array([[2500, 1700, 1800], [2500, 1800, 1400]])

# Supply exceeds demand. The markets must be served in full, and the plants keep the rest at no cost.
solution = solve([*plants.values()], [*markets.values()], dollars_a_case, penalty=(0, np.inf))
shipped = solution.plan.toarray()
print(f"Freight comes to ${solution.cost:,.0f}, and {solution.unmoved[0].sum():.0f} cases stay")

# A market's potential is a subgradient: one more case there would cost at least that.
for market, cases, price in zip(markets, shipped.T, solution.v, strict=True):
    sources = " and ".join(f"{n:.0f} from {plant}" for plant, n in zip(plants, cases, strict=True) if n)
    print(f"{market} gets {sources}; one more case would cost at least ${price:.0f}")

places = np.array([[-122.3, 47.6], [-117.2, 32.7], [-74.0, 40.7], [-87.6, 41.9], [-95.7, 39.0]])
ax = plot_plan(places[:2], places[2:], shipped, plt.subplots(figsize=(8, 3))[1])
for name, place in zip([*plants, *markets], places, strict=True):
    ax.annotate(name, place, (0, 12), textcoords="offset points", ha="center")
ax.margins(0.1, 0.2)
ax.set_axis_off()
ax.figure.savefig("shipping.png", dpi=90, bbox_inches="tight")
