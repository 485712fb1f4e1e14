"""The cheapest flow; and the cheapest among those that move the most."""

from contextlib import suppress

import numpy as np

from .._core.engine.outcome import Outcome
from .._errors import InfeasibleError
from .errors import infeasible
from .network import Answer, answer_of, network_of
from .nodes import Mask
from .problem import FEW_ROUNDINGS, FlowProblem
from .solves import Solves

# Under a penalty of 1 at the sources, any level between 0 and 1 divides the potentials into the sides of a minimum cut.
# They are short binary fractions, so none is near this one.
_CUT_LEVEL = 1 / 3
_ROUNDOFF = 2.0**-40  # the share of the flow through a node that the core may leave there


def cheapest_flow(problem: FlowProblem, earlier: Answer | None, solves: Solves) -> tuple[Outcome, Answer]:
    """Raises InfeasibleError. `mass` is not inf."""
    network = network_of(problem, earlier)
    outcome, carried = solves.within_rounding(network)
    if outcome.status != "infeasible":
        return outcome, answer_of(problem, network, outcome, carried)
    if problem.mass is not None:
        cheapest_flow(_without_costs(problem, 0), None, solves)  # which raises if no other mass could move either
    raise infeasible(problem, network, outcome, carried)


def most_flow(problem: FlowProblem, earlier: Answer | None, solves: Solves) -> tuple[Outcome, Answer]:
    """Find a minimum cut, and then the cheapest flow that fills it. Those are just the flows that move the most.

    So the mass is never summed, and no reward for moving it dwarfs the costs.
    """
    first = earlier
    if earlier is not None:
        cut = np.zeros(len(problem.supply), bool) if earlier.cut is None else earlier.cut
        first = earlier._replace(potentials=cut.astype(np.float64))
        earlier = earlier._replace(potentials=earlier.potentials - earlier.price * cut)
    outcome, fullest = cheapest_flow(_without_costs(problem, 1), first, solves)
    if outcome.status != "optimal":
        return outcome, fullest._replace(is_feasible=False, potentials=np.zeros(len(problem.supply)))
    cut = fullest.potentials > _CUT_LEVEL
    outcome, answer = _cheapest_filling(_filling(problem, cut), fullest, earlier, solves)
    return outcome, _with_price(problem, answer, cut)


def _without_costs(problem: FlowProblem, at_sources: float) -> FlowProblem:
    """Any mass may move, and all is free but a unit that an optional source keeps."""
    penalty = np.where(problem.optional(), np.where(problem.supply > 0, at_sources, 0.0), np.inf)
    return problem._replace(cost=np.where(problem.cost < np.inf, 0.0, np.inf), penalty=penalty, mass=None)


def _cheapest_filling(
    filling: FlowProblem, fullest: Answer, earlier: Answer | None, solves: Solves
) -> tuple[Outcome, Answer]:
    """The cut may have been full only thanks to rounding. Then excuse that again, if possible only at heavy nodes."""
    with suppress(InfeasibleError):
        return cheapest_flow(filling, earlier, solves)
    out, into = filling.through(fullest.flow)
    imbalance = np.abs(out - into - np.sign(filling.supply) * fullest.moved) + FEW_ROUNDINGS * (out + into)
    duties = np.add(*filling.through(filling.lower())) + np.where(filling.optional(), 0, np.abs(filling.supply))
    with suppress(InfeasibleError):
        return cheapest_flow(filling._replace(excused=np.minimum(imbalance, _ROUNDOFF * duties)), earlier, solves)
    return cheapest_flow(filling._replace(excused=imbalance), earlier, solves)


def _crossing(problem: FlowProblem, cut: Mask) -> tuple[Mask, ...]:
    """The arcs out of the cut, those into it, and the optional nodes that it leaves no choice."""
    usable = problem.cost < np.inf
    leaving = usable & cut[problem.tails] & ~cut[problem.heads]
    entering = usable & cut[problem.heads] & ~cut[problem.tails]
    return leaving, entering, problem.optional() & (cut == (problem.supply < 0))


def _filling(problem: FlowProblem, cut: Mask) -> FlowProblem:
    """The problem whose flows fill the arcs out of the cut, and carry no more than they must on those into it."""
    assert problem.penalty is not None
    leaving, entering, served = _crossing(problem, cut)
    least = np.where(leaving, problem.capacity, problem.lower())
    return problem._replace(
        least=least if least.any() else None,
        capacity=np.where(entering, least, problem.capacity),
        penalty=np.where(served, np.inf, problem.penalty),
        mass=None,
        errors=problem.errors._replace(least=max(problem.errors.least, problem.errors.capacity)),
    )


def _with_price(problem: FlowProblem, answer: Answer, cut: Mask) -> Answer:
    """Raise the potentials within the cut until they justify the flows that `_filling` has fixed."""
    assert problem.penalty is not None
    leaving, entering, served = _crossing(problem, cut)
    has_choice = problem.lower() < problem.capacity
    with np.errstate(over="ignore", invalid="ignore"):
        reduced = problem.cost - (answer.potentials[problem.tails] - answer.potentials[problem.heads])
        at_nodes = np.sign(problem.supply) * answer.potentials - problem.penalty
        price = np.r_[0, reduced[leaving & has_choice], -reduced[entering & has_choice], at_nodes[served]].max()
        raised = np.where(cut, price, 0)
        return answer._replace(
            potentials=answer.potentials + raised, price=float(price), sizes=answer.sizes + raised, cut=cut
        )
