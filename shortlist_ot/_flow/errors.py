"""Says in words why a network has no cheapest flow."""

from typing import Any

import numpy as np

from .._core.engine.outcome import Outcome
from .._errors import InfeasibleError, amount, listed
from .._input.arrays import exact_sum
from .network import FlowNetwork

OVERFLOW = "the flow, its cost or its potentials overflow float64; scale cost, supply or capacity down"


class NegativeCycleError(ValueError):
    """The cost has no lower bound. Callers know it only as a ValueError."""

    def __init__(self, message: str, may_be_rounding: bool = False) -> None:
        super().__init__(message)
        self.may_be_rounding = may_be_rounding


def infeasible(network: FlowNetwork, outcome: Outcome) -> InfeasibleError:
    """Every arc into the nodes in deficit is full, and every arc out of them is empty."""
    inside: Any = outcome.cover
    crossing = network.capacity[inside[network.heads] & ~inside[network.tails] & (network.cost < np.inf)]
    origins = np.flatnonzero((outcome.v > 0) & ~inside).tolist()
    destinations = np.flatnonzero(inside).tolist()
    if exact_sum(np.r_[network.supply[inside], crossing]) < 0:
        need = f"{listed('node', destinations)} must take in {amount(-exact_sum(network.supply[inside]))}"
        arcs = f"the arcs into {'it' if len(destinations) == 1 else 'them'}"
    else:  # the rounding of the total hides the shortage on that side
        origins = np.flatnonzero(~inside).tolist()
        destinations = []
        need = f"{listed('node', origins)} must send out {amount(exact_sum(network.supply[~inside]))}"
        arcs = f"the arcs out of {'it' if len(origins) == 1 else 'them'}"
    unplaced = -exact_sum(outcome.v[inside])
    message = f"{need}, but {arcs} carry at most {amount(exact_sum(crossing))}, which is {unplaced:.6g} short"
    return InfeasibleError(f"the problem is infeasible: {message}", origins, destinations, unplaced)
