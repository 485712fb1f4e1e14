"""The convex penalties, and the check of a `penalty` that holds one."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._errors import MismatchError
from .arrays import Floats, real_array
from .partial import refuse_gradient


class SumPenalty(ABC):
    """What one side of a plan pays for its sums. The core has the same formulas, which these are to check."""

    @abstractmethod
    def _for_core(self) -> tuple[str, float]:
        """Its kind and its weight."""

    @abstractmethod
    def _paid(self, weights: Floats, sums: Floats) -> Floats:
        """By node, the penalty."""

    @abstractmethod
    def _asked(self, weights: Floats, potentials: Floats) -> Floats:
        """By node, the sum at which ``sum * potential + penalty`` is least."""

    @abstractmethod
    def _dual(self, weights: Floats, potentials: Floats) -> Floats:
        """By node, that least value, which is its term of the dual objective."""

    @abstractmethod
    def _slopes(self, weights: Floats, potentials: Floats) -> Floats:
        """The derivatives of those terms in the weights."""

    @abstractmethod
    def _steepness(self, sums: Floats) -> Floats:
        """By node, how fast the sum that is asked for falls as the potential rises."""

    def _can_move(self, weights: Floats) -> np.ndarray[Any, np.dtype[np.bool_]]:
        """Which nodes may have a positive sum."""
        return weights > 0

    def _for_groups(self, size: int) -> "SumPenalty":
        """The penalty of a node that stands for so many alike."""
        return self


@dataclass(frozen=True)
class _Weighted(SumPenalty):
    weight: float

    def __post_init__(self) -> None:
        name = f"the weight of {type(self).__name__}"
        refuse_gradient(name, self.weight)
        number = None if isinstance(self.weight, (str, bool, np.bool_)) else real_array(name, self.weight)
        if number is None or number.ndim or not 0 < number < math.inf:
            raise ValueError(
                f"{name} must be one positive, finite number, not {self.weight!r}; for a weight on each side, "
                "pass a tuple of two penalties, in which inf fixes a side's sums"
            )
        object.__setattr__(self, "weight", float(number))


class KLPenalty(_Weighted):
    """A `penalty` by the Kullback-Leibler divergence of a side's sums from its weights.

    A node of weight ``a`` that moves ``s`` pays ``weight * (s * log(s / a) - s + a)``. It may move more than ``a``,
    but nothing if that is zero.

    Parameters
    ----------
    weight : float
        Positive, in the units of the costs. It is POT's ``reg_m``.

    See Also
    --------
    solve : Takes this as `penalty`, or as one side of it.
    SquaredPenalty : Leaves far nodes out altogether.

    References
    ----------
    L. Chizat, G. Peyré, B. Schmitzer and F.-X. Vialard, "Scaling algorithms for unbalanced optimal transport
    problems", *Mathematics of Computation* 87, 2018.

    Examples
    --------
    >>> round(solve([1], [4], [[0]], penalty=KLPenalty(1)).plan.sum().item(), 12)
    2.0
    """

    def _for_core(self) -> tuple[str, float]:
        return "kl", self.weight

    def _paid(self, weights: Floats, sums: Floats) -> Floats:
        surplus = sums - weights
        with np.errstate(all="ignore"):
            is_near = np.abs(surplus) < weights / 2
            logarithms = np.where(is_near, np.log1p(surplus / weights), np.log(sums) - np.log(weights))
            return np.asarray(self.weight * (np.where(sums > 0, sums * logarithms, 0) - surplus))

    def _asked(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(weights > 0, weights * np.exp(-potentials / self.weight), 0)

    def _dual(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(weights > 0, -self.weight * (weights * np.expm1(-potentials / self.weight)), 0)

    def _slopes(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(-self.weight * np.expm1(-potentials / self.weight))

    def _steepness(self, sums: Floats) -> Floats:
        return sums / self.weight


class SquaredPenalty(_Weighted):
    """A `penalty` by the squared distance of a side's sums from its weights.

    A node of weight ``a`` that moves ``s`` pays ``weight / 2 * (s - a)**2``. It may move more than ``a``, even if that
    is zero.

    Parameters
    ----------
    weight : float
        Positive, in the units of the costs over those of the weights. It is POT's ``reg_m`` with ``div="l2"``.

    See Also
    --------
    solve : Takes this as `penalty`, or as one side of it.
    KLPenalty : Does not depend on how finely the mass is divided among nodes.

    References
    ----------
    L. Chapel, R. Flamary, H. Wu, C. Févotte and G. Gasso, "Unbalanced optimal transport through non-negative penalized
    linear regression", *Advances in Neural Information Processing Systems* 34, 2021.

    Examples
    --------
    >>> solve([1], [4], [[0]], penalty=SquaredPenalty(1)).plan.toarray().tolist()
    [[2.5]]
    """

    def _for_core(self) -> tuple[str, float]:
        return "squared", self.weight

    def _paid(self, weights: Floats, sums: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.weight * (sums - weights) * (sums - weights) / 2)

    def _asked(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.maximum(weights - potentials / self.weight, 0))

    def _dual(self, weights: Floats, potentials: Floats) -> Floats:
        useful = self._slopes(weights, potentials)
        with np.errstate(over="ignore"):
            return np.asarray(useful * (weights - useful / self.weight / 2))

    def _slopes(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.minimum(potentials, self.weight * weights))

    def _steepness(self, sums: Floats) -> Floats:
        return np.where(sums > 0, 1 / self.weight, 0)

    def _can_move(self, weights: Floats) -> np.ndarray[Any, np.dtype[np.bool_]]:
        return np.ones(len(weights), bool)

    def _for_groups(self, size: int) -> SumPenalty:
        return _SquaredOnSupport(self.weight / size)


class _SquaredOnSupport(SquaredPenalty):
    """It leaves the nodes without weight out."""

    def _can_move(self, weights: Floats) -> np.ndarray[Any, np.dtype[np.bool_]]:
        return weights > 0


@dataclass(frozen=True)
class FixedSums(SumPenalty):
    """The side whose penalty is inf."""

    def _for_core(self) -> tuple[str, float]:
        return "fixed", 0.0

    def _paid(self, weights: Floats, sums: Floats) -> Floats:
        return np.zeros(len(weights))

    def _asked(self, weights: Floats, potentials: Floats) -> Floats:
        return weights

    def _dual(self, weights: Floats, potentials: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(weights * potentials)

    def _slopes(self, weights: Floats, potentials: Floats) -> Floats:
        return potentials

    def _steepness(self, sums: Floats) -> Floats:
        return np.zeros(len(sums))


class Convex(NamedTuple):
    """The penalties of a problem, of which at most one is fixed."""

    origins: SumPenalty
    destinations: SumPenalty

    def name(self) -> str:
        """How a message calls them."""
        return type(self.destinations if isinstance(self.origins, FixedSums) else self.origins).__name__


def convex_of(penalty: Any, **others: Any) -> Convex | None:
    """None unless `penalty` holds a convex one. That does not combine with the `others` that are given."""
    if penalty is None:
        return None
    sides = penalty if isinstance(penalty, (tuple, list)) else (penalty, penalty)
    if any(side is KLPenalty or side is SquaredPenalty for side in sides):
        raise ValueError("a convex penalty needs its weight, as in penalty=KLPenalty(1)")
    if not any(isinstance(side, _Weighted) for side in sides):
        return None
    if len(sides) != 2 or isinstance(sides, list):
        raise MismatchError(f"penalty must be one penalty or a tuple (origins, destinations), not {penalty!r}")
    convex = Convex(_side("penalty[0]", sides[0]), _side("penalty[1]", sides[1]))
    for name, given in others.items():
        if given is not None:
            raise ValueError(f"{convex.name()} does not combine with {name}; leave one of them out")
    return convex


def _side(name: str, given: Any) -> SumPenalty:
    if isinstance(given, _Weighted):
        return given
    if isinstance(given, (float, np.floating)) and given == math.inf:
        return FixedSums()
    raise ValueError(
        f"{name} is {given!r}, but beside a convex penalty it must be a KLPenalty, a SquaredPenalty, "
        "or inf, which fixes that side's sums"
    )
