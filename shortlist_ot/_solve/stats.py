"""What a solve reports about its own work."""

from dataclasses import dataclass

from .._core.outcome import Outcome


@dataclass(frozen=True)
class Stats:
    """The work that a solve took, with that on any sample or coarser level of the problem.

    Attributes
    ----------
    pivots : int
    cells_priced : int
        How often a cost was compared with potentials, in lists and in whole rows.
    passes : int
        How often `Adaptive` renewed its lists from the matrix.
    seconds : dict
        The time in each phase: ``setup``, ``seed`` (estimating the potentials), ``shortlists``, ``start``,
        ``list_pivots``, ``full_passes`` and ``proof``. The paper's four phases are the third to the sixth.
    route : tuple of str
        How the problem was started and priced, in the order in which that was decided, such as
        ``("list_pricing", "sample", "longlists", "list_sinkhorn")``. The manual's page on the algorithm has a table of
        the names. They explain the time of a solve, and later releases may have others.
    """

    pivots: int
    cells_priced: int
    passes: int
    seconds: dict[str, float]
    route: tuple[str, ...] = ()


def stats_of(outcome: Outcome) -> Stats:
    return Stats(outcome.pivots, outcome.cells, outcome.passes, outcome.seconds(), outcome.route)
