"""What a solve reports about its own work."""

from dataclasses import dataclass

from .._core.engine.outcome import Outcome


@dataclass(frozen=True)
class Stats:
    """The work that a solve took, including that on any sample or coarser level of the problem.

    The page "Why is my solve slow?" of the manual says how to act on these figures.

    Attributes
    ----------
    pivots : int
        How many pivots the simplex made. It is 0 on routes that do without it.
    cells_priced : int
        How often a cost was compared with potentials, in lists and in whole rows.
    passes : int
        How often the solver searched all rows of the cost to renew its lists.
    seconds : dict
        The time in each phase of the compiled solver: ``setup``, ``seed`` (estimating the potentials), ``shortlists``
        (making the first lists), ``start`` (making the first plan), ``list_pivots``, ``full_passes`` (searching whole
        rows) and ``proof`` (the check in exact arithmetic). For `Shortlist`, the paper's four phases are those from
        ``shortlists`` to ``full_passes``. Checking the input and converting the results are not counted.
    route : tuple of str
        How the problem was started and priced, in the order in which that was decided, such as
        ``("list_pricing", "sample", "longlists", "list_sinkhorn")``. The page "Inside the solver" has a table of
        the names. They explain the time of a solve, and later releases may have others.

    See Also
    --------
    Solution, Flow : Hold this as `stats`.
    """

    pivots: int
    cells_priced: int
    passes: int
    seconds: dict[str, float]
    route: tuple[str, ...] = ()

    def __repr__(self) -> str:
        counts = f"pivots={self.pivots}, cells_priced={self.cells_priced}, passes={self.passes}"
        seconds = ", ".join(f"{phase!r}: {time:.2g}" for phase, time in self.seconds.items())
        return f"Stats({counts}, seconds={{{seconds}}}, route={self.route})"


def stats_of(outcome: Outcome) -> Stats:
    return Stats(outcome.pivots, outcome.cells, outcome.passes, outcome.seconds(), outcome.route)
