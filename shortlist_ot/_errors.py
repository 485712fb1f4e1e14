"""The errors that callers may want to catch by name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_NAMED_NODES = 10


class MismatchError(ValueError, AssertionError):
    """The shapes or the totals of the arguments do not agree.

    POT reports these with assertions, so code written for it catches `AssertionError`.

    See Also
    --------
    solve : With `mass` or `penalty`, it accepts totals that differ.
    """


class InfeasibleError(ValueError):
    """No plan moves the mass that must move without using a forbidden pair or breaking a bound.

    Attributes
    ----------
    origins, destinations : list
        Who keeps mass, and who goes short, under a plan that moves as much as can be moved. With `capacity`,
        `at_least` or an infinite `penalty`, and in `min_cost_flow`, they are sets that prove it: the destinations
        together need more than can reach them, and the origins must ship more than can leave them. One of the two may
        be empty. They hold positions, or the names that `min_cost_flow` was given.
    unplaced : float
        The mass that this plan leaves, or by which those sets fall short.
    arcs : list of int
        In `min_cost_flow`, the bottleneck: the positions of the arcs that cross the border of the smaller of those
        sets, and whose capacity or lower bound is in the way. Otherwise it is empty.

    See Also
    --------
    solve : With ``mass="max"``, it moves what can be moved instead of raising this.
    """

    def __init__(
        self,
        message: str,
        origins: Sequence[Any] = (),
        destinations: Sequence[Any] = (),
        unplaced: float = 0,
        arcs: Sequence[int] = (),
    ) -> None:
        super().__init__(message)
        self.origins = list(origins)
        self.destinations = list(destinations)
        self.unplaced = unplaced
        self.arcs = list(arcs)


class CertificateError(AssertionError):
    """A plan and its potentials do not prove each other optimal.

    See Also
    --------
    Solution.verify, Flow.verify : Raise this.
    """


@contextmanager
def errors_prefixed(culprit: str) -> Iterator[None]:
    """Put the name of a batch's problem before any complaint about it."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{culprit}: {error}",)
        raise


def listed(noun: str, nodes: Sequence[object]) -> str:
    """How a message names a set of nodes, such as ``origins 2, 5``."""
    more = f" and {len(nodes) - _NAMED_NODES} more" if len(nodes) > _NAMED_NODES else ""
    return f"{noun}{'s' * (len(nodes) > 1)} {', '.join(map(str, nodes[:_NAMED_NODES]))}{more}"


def amount(mass: float) -> str:
    """How a message gives a mass. Whole numbers are in full, so that two that differ look different."""
    return f"{mass:.0f}" if abs(mass) <= 2**54 and mass % 1 == 0 else f"{mass:.9g}"
