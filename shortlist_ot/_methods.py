"""The methods that `solve` can run. All end at the same exact optimum."""

import math
import numbers
from dataclasses import dataclass

from ._core import engine, method
from ._core.paper import ShortlistMethod
from ._validation import whole_number


@dataclass(frozen=True)
class Adaptive:
    """The default method, and the fastest.

    It ranks shortlists by relative cost, refreshes them by passes over the whole matrix, and starts
    from the potentials of a sampled problem when the cheapest destinations are the wrong ones.
    """

    def _compiled(self, n: int) -> method.Method | None:
        return None


@dataclass(frozen=True)
class Shortlist:
    """The four phases of Gottschlich and Schuhmacher's paper.

    Parameters
    ----------
    s : int, optional
        The length of the shortlists. By default 15, and 15 more for each doubling of the number
        of destinations beyond 200.
    k : int, optional
        A batch of shortlists ends once it has this many candidates. By default `s`.
    p : float
        A batch also ends after this share of all shortlists: 0.05 is the paper's 5%.
    """

    s: int | None = None
    k: int | None = None
    p: float = 0.05

    def __post_init__(self) -> None:
        for name in ("s", "k"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))
        share: object = self.p
        if not (isinstance(share, numbers.Real) and 0 < self.p <= 1):
            raise ValueError(f"p must be a share above 0 and at most 1 (0.05 is 5%), not {self.p!r}")

    def _compiled(self, n: int) -> method.Method | None:
        s = self.s or rule_of_thumb(n)
        return ShortlistMethod(min(s, n), min(self.k or s, engine.MOST_NODES), self.p)


def rule_of_thumb(n: int) -> int:
    """The paper's shortlist length for n destinations."""
    return 15 + math.floor(15 * math.log2(max(n, 200) / 200))


Method = Adaptive | Shortlist
