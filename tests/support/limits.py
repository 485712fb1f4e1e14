"""Solves a problem again, at a random limit or gap or from its own solution, and checks what must always hold.

Nothing here needs a matrix, so it serves for problems of any size.
"""

import contextlib
import ctypes
import functools
import math
import os

import numpy as np
from scipy import sparse

import shortlist_ot

ROUNDING = 1e-9  # of a node's own weight, or of the terms of a cost
TICK = 1e-6  # seconds
LONG_TICK = 0.03  # so that the grace after a time limit runs out too, and the finish has to cut corners


@functools.cache
def has_ticking_clock():
    """Whether ticking_clock.c is preloaded, as it is in the soak."""
    return os.name == "posix" and hasattr(ctypes.pythonapi, "set_clock_tick")


@contextlib.contextmanager
def ticking_clock(tick=TICK):
    ctypes.pythonapi.set_clock_tick(round(tick * 1e9))
    try:
        yield
    finally:
        ctypes.pythonapi.set_clock_tick(0)


def looks_at_the_clock(solve):
    """How often `solve(time_limit)` reads the time if it is not stopped."""
    with ticking_clock():
        with contextlib.suppress(shortlist_ot.InfeasibleError):
            solve(1e6)
        return ctypes.pythonapi.set_clock_tick(0)


def of_each_node(value, a, b):
    """An option that is given for both sides or for each, as one vector for the origins and then the destinations."""
    sides = value if isinstance(value, tuple) else (value, value)
    return np.concatenate([side * np.ones(len(weights)) for side, weights in zip(sides, (a, b), strict=True)])


class Case:
    """A call of `solve`, and what its plans must keep to.

    `cost_at(origins, destinations)` gives the costs of pairs, to this relative `precision`.
    """

    def __init__(self, a, b, cost, options, cost_at, precision=1e-13):
        self.arguments = a, b, cost
        self.options = options
        self.cost_at = cost_at
        self.precision = precision
        self.mass = options.get("mass")
        self.is_balanced = all(options.get(name) is None for name in ("mass", "penalty", "at_least"))
        self.most = np.r_[a, b / math.fsum(b) * math.fsum(a) if self.is_balanced else b]
        self.penalty = of_each_node(np.inf if self.is_balanced else options.get("penalty", 0), a, b)
        self.least = np.where(self.penalty == np.inf, self.most, of_each_node(options.get("at_least", 0), a, b))
        self.shape = len(a), len(b)

    def solve(self, **more):
        return shortlist_ot.solve(*self.arguments, **{**self.options, **more})

    def capacity_at(self, origins, destinations):
        capacity = self.options.get("capacity", np.inf)
        capacity = capacity.toarray() if sparse.issparse(capacity) else capacity
        return np.broadcast_to(capacity, self.shape)[origins, destinations]

    def check_plan(self, solution):
        """A plan keeps the upper bounds. With a finite cost it keeps the lower ones too, and that is what it costs.

        Returns the mass that it moves, and the size of the numbers whose rounding its cost may show.
        """
        m, n = self.shape
        flows, destinations = solution.plan.data, solution.plan.indices
        origins = np.repeat(np.arange(m), np.diff(solution.plan.indptr))
        costs = self.cost_at(origins, destinations)
        moved = np.r_[np.bincount(origins, flows, m), np.bincount(destinations, flows, n)]
        allowed = ROUNDING * self.most + 1e-320
        assert (flows >= 0).all(), "a flow is negative"
        assert np.isfinite(costs).all(), "the plan uses a forbidden pair"
        assert (flows <= self.capacity_at(origins, destinations)).all(), "the plan breaks a capacity"
        assert (moved <= self.most + allowed).all(), "a node moves more than its weight"
        if solution.cost == np.inf:
            return flows.sum(), np.inf
        assert (moved >= self.least - allowed).all(), "the cost is finite, but a node moves less than it must"
        unmoved = np.concatenate(solution.unmoved)
        assert (np.abs(moved + unmoved - self.most) <= allowed).all(), "unmoved is not the rest of the weights"
        if self.mass not in (None, "max"):
            assert math.isclose(flows.sum(), self.mass, rel_tol=ROUNDING, abs_tol=1e-320), "another mass moves"
        with np.errstate(over="ignore"):
            terms = np.r_[flows * costs, unmoved[unmoved > 0] * self.penalty[unmoved > 0]]
            size = np.abs(terms).sum()
        assert abs(solution.cost - math.fsum(terms)) <= self.precision * size + 1e-300, "the cost is not the plan's"
        return flows.sum(), size

    def check_beside(self, solution, best):
        """bound <= optimum <= cost. `best` is an optimal solution, or None if the problem is infeasible."""
        mass, size = self.check_plan(solution)
        if solution.status == "optimal":
            solution.verify()
        if best is None:
            return
        best_mass, best_size = self.check_plan(best)
        with np.errstate(over="ignore"):  # the potentials say what the rounding of the weights is worth
            slack = 1e-11 * (best_size + np.abs(np.r_[best.u, best.v]) @ self.most) + 1e-300
            if "loosened_bounds" in best.stats.route:  # then a weight's rounding error may or may not pay its penalty
                slack += 1e-14 * (np.where(self.penalty < np.inf, self.penalty, 0) @ self.most)
        assert solution.lower_bound <= best.cost + slack, f"the bound {solution.lower_bound} is above {best.cost}"
        assert solution.cost >= best.cost - slack - 1e-11 * size or size == np.inf, (
            f"the cost {solution.cost} is below the optimum {best.cost}"
        )
        if self.mass == "max" and solution.cost < np.inf:
            assert mass >= best_mass * (1 - ROUNDING), "the cost is finite, but more mass could move"

    def stop_at_random(self, rng, best):
        """Returns the status. A small problem that is infeasible is stopped too, since its cost must then be inf."""
        try:
            if rng.random() < 0.6 or not has_ticking_clock():
                stopped = self._stop_at_a_pivot(rng, best.stats.pivots if best else sum(self.shape))
            else:
                stopped = self._stop_at_a_time(rng)
        except shortlist_ot.InfeasibleError:
            if best is None:
                return "infeasible"
            raise
        self.check_beside(stopped, best)
        return stopped.status

    def _stop_at_a_pivot(self, rng, pivots):
        limit = int(pivots * rng.choice([0, rng.random(), rng.random() ** 4]))
        stopped = self.solve(max_pivots=limit)
        assert stopped.stats.pivots <= limit, "more pivots than the limit"
        assert stopped.status in ("max_pivots", "optimal")
        return stopped

    def _stop_at_a_time(self, rng):
        looks = int(rng.random() * looks_at_the_clock(lambda limit: self.solve(time_limit=limit, threads=1)))
        tick = rng.choice([TICK, TICK, LONG_TICK])
        with ticking_clock(tick):
            stopped = self.solve(time_limit=(looks + 0.5) * tick, threads=1)
        assert stopped.status in ("time_limit", "optimal")
        return stopped

    def stop_at_a_gap(self, rng, best):
        """Returns the status."""
        gap = rng.choice([1e-12, 1e-12, 1e-6, 1e-3, 0.03, 0.5, 10]) * rng.uniform(0.5, 2)
        close = self.solve(gap=gap)
        assert close.status in ("gap", "optimal")
        assert close.cost - close.lower_bound <= gap * abs(close.cost) < np.inf, "the gap is wider"
        if close.status == "gap":
            close.verify()
        self.check_beside(close, best)
        return close.status

    def start_from(self, best):
        """A warm start from the problem's own solution ends at the same optimum."""
        again = self.solve(warm_start=best)
        assert again.status == "optimal"
        self.check_beside(again, best)
