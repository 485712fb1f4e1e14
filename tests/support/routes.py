"""Sends small problems, which the rational solver can check, down routes that only large ones would choose."""

from shortlist_ot._core.base.route import NAMES, steered

# No chooser decides on these: they are what is left when the others are not taken, or what the caller asked for.
UNAVOIDABLE = ("list_pricing", "greedy", "rebasing", "shortlist_method", "simplex_method")
UNAVOIDABLE += ("bounded_simplex", "loosened_bounds")
CHOSEN = tuple(name for name in NAMES if name not in UNAVOIDABLE)

_NEEDS = {
    "list_sinkhorn": ["longlists"],
    "rough_sinkhorn": ["longlists", "sample"],
    "column_means": ["longlists", "sample", "rough_sinkhorn"],
    "annealing": ["longlists", "sample"],
    "tall_paths": ["sample"],
    "taxicab_hops": ["patches"],
    "euler_tour": ["patches"],
    "primal_dual": ["restart_among_ties"],
    "sample_among_ties": ["sample", "restart_among_ties"],
}
_RIVALS = {"sample": ["column_means"], "annealing": ["list_sinkhorn"], "auction": ["sparse_paths"]}
_WITH_ROWS = ("augmenting_paths", "line", "transposed", "row_pricing", "row_sinkhorn", "monge", "warm_start")


def forcing(route):
    """A context in which solves take this route if they can. It also forbids those that would come first."""
    earlier = {"augmenting_paths", "line", "monge", *(() if route in _WITH_ROWS else ["row_pricing"])}
    earlier.update(_RIVALS.get(route, ()))
    return steered([route, *_NEEDS.get(route, ())], earlier - {route})


def at_random(rng):
    """A context with any mixture of forced and forbidden routes, and mostly with pricing from lists."""
    draws = dict(zip(CHOSEN, rng.random(len(CHOSEN)), strict=True))
    draws["row_pricing"] **= 0.2
    draws["monge"] **= 0.3  # or it would take half of all problems
    return steered([name for name in CHOSEN if draws[name] < 0.5], [name for name in CHOSEN if draws[name] > 0.8])
