"""The first derivatives of an optimal plan under convex penalties, since POT's iteration has them.

The plan is a forest, and stays the same one under a small change. A change of its costs moves the potentials along the
paths from each root, and so the sums that the nodes ask for. A shift of each tree's potentials balances those, and an
arc's flow changes by what the subtree below it asks for. In depth-first order, all these are differences of running
sums, which torch and JAX can differentiate.
"""

from typing import Any

import numpy as np

from .._frameworks.interface import Framework
from .._input.arrays import Floats


class _PlanForest:
    """A plan's nodes in depth-first order. The destinations are numbered after the origins."""

    def __init__(self, plan: Any) -> None:
        from scipy.sparse import coo_array, csgraph

        m, n = plan.shape
        top = m + n  # a node above all the roots

        def graph(tails: Any, heads: Any) -> Any:
            ends = tails.astype(np.intc), heads.astype(np.intc)
            return coo_array((np.ones(len(tails)), ends), shape=(top + 1, top + 1)).tocsr()

        origins, destinations = plan.nonzero()
        trees = csgraph.connected_components(graph(origins, m + destinations), directed=False)[1][:top]
        roots = np.unique(trees, return_index=True)[1]
        joined = graph(np.r_[origins, roots], np.r_[m + destinations, np.full(len(roots), top)])
        order, parents = csgraph.depth_first_order(joined, top, directed=False)
        sizes = np.ones(top + 1, int)
        for node in order[:0:-1]:
            sizes[parents[node]] += sizes[node]
        self.nodes = order[1:].astype(int)
        positions = np.arange(top)
        self.last = positions + sizes[self.nodes] - 1  # the position at which each subtree ends
        self.has_arc = parents[self.nodes] != top
        self.root = np.maximum.accumulate(np.where(self.has_arc, 0, positions))
        self.signs = np.where(self.nodes < m, 1.0, -1.0)
        # The pair of the arc to the parent; any pair for a root.
        self.origins = np.where(self.has_arc, np.minimum(self.nodes, parents[self.nodes]), 0)
        self.destinations = np.where(self.has_arc, np.maximum(self.nodes, parents[self.nodes]) - m, 0)


def plan_change(framework: Framework, plan: Any, weights: Any, M: Any, by_weight: Floats, steepness: Floats) -> Any:
    """A dense zero that has the plan's derivatives in `weights`, which are both sides' in a row, and in `M`.

    A node's sum rises `by_weight` with its weight, and falls by `steepness` with its potential.
    """
    forest = _PlanForest(plan)
    positions = np.arange(len(forest.nodes))

    def constant(values: Any) -> Any:
        return framework.from_numpy(np.array(values, float), M)

    def change(array: Any) -> Any:
        return array - framework.detached(array)

    def over_subtrees(values: Any) -> Any:
        running = values.cumsum(0)
        return framework.take(running, forest.last) - running + values

    def over_paths(values: Any) -> Any:
        """The nodes up to each one, but for those whose subtrees have ended before it."""
        by_end = np.argsort(forest.last)
        ended = np.searchsorted(forest.last[by_end], positions)
        past = framework.take(framework.take(values, by_end).cumsum(0), np.maximum(ended - 1, 0))
        return values.cumsum(0) - past * constant(ended > 0)

    directions = constant(forest.signs * forest.has_arc)
    costs = change(framework.finite(framework.take(M, forest.origins, forest.destinations)))
    masses = change(framework.take(weights, forest.nodes))
    steepness = steepness[forest.nodes]
    of_tree = np.bincount(forest.root, steepness)[forest.root]
    supplies = constant(forest.signs * by_weight[forest.nodes]) * masses
    supplies = supplies - constant(steepness) * over_paths(directions * costs)
    surplus = framework.take(over_subtrees(supplies), forest.root)
    supplies = supplies - constant(steepness / np.where(of_tree > 0, of_tree, 1)) * surplus
    flows = directions * over_subtrees(supplies)

    arcs = np.zeros(plan.shape, int)  # the first node is a root, and so has no flow
    arcs[forest.origins[forest.has_arc], forest.destinations[forest.has_arc]] = positions[forest.has_arc]
    everything = costs.sum() + masses.sum()
    return framework.take(flows, arcs.ravel()).reshape(plan.shape) + framework.mixed_guard(everything, everything)
