"""What a solve reports about its own work."""

from dataclasses import dataclass

from .._core.outcome import Outcome


@dataclass(frozen=True)
class Stats:
    """The work that a solve took, with that on any sampled problem.

    Attributes
    ----------
    pivots : int
    cells_priced : int
        How often a cost was compared with potentials, in lists and in whole rows.
    passes : int
        How often `Adaptive` renewed its lists from the matrix.
    seconds : dict
        The time in each phase: ``setup``, ``seed`` (the sampled problem), ``shortlists``, ``start``,
        ``list_pivots``, ``full_passes`` and ``proof``. The paper's four phases are the third to the sixth.
    """

    pivots: int
    cells_priced: int
    passes: int
    seconds: dict[str, float]


def stats_of(outcome: Outcome) -> Stats:
    return Stats(outcome.pivots, outcome.cells, outcome.passes, outcome.seconds())
