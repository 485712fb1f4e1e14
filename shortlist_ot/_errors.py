"""The errors that callers may want to catch by name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class MismatchError(ValueError, AssertionError):
    """The shapes or the totals of the arguments do not agree.

    POT reports these with assertions, so code written for it catches `AssertionError`.
    """


class InfeasibleError(ValueError):
    """No plan moves all the mass without using a forbidden pair.

    Attributes
    ----------
    origins, destinations : list of int
        Who keeps mass, and who goes short, under a plan that moves as much as can be moved.
    unplaced : float
        The mass that this plan leaves.
    """

    def __init__(
        self, message: str, origins: Sequence[int] = (), destinations: Sequence[int] = (), unplaced: float = 0
    ) -> None:
        super().__init__(message)
        self.origins, self.destinations, self.unplaced = list(origins), list(destinations), unplaced


class CertificateError(AssertionError):
    """A plan and its potentials do not prove each other optimal."""


@contextmanager
def errors_prefixed(culprit: str) -> Iterator[None]:
    """Put the name of a batch's problem before any complaint about it."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{culprit}: {error}",)
        raise
