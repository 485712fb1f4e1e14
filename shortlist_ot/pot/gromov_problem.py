"""A Gromov-Wasserstein problem in NumPy arrays, solved with POT's start and stopping rule.

For matrices C1 and C2 of distances within each side, the loss of a plan G is the sum of
``L(C1[i, k], C2[j, l]) * G[i, j] * G[k, l]``. The fused loss is `alpha` times that, plus 1 - `alpha` times
``sum(M * G)``. POT's `init_matrix` splits L into terms of one side each and a product, in a way that differs between
its releases; `FrankWolfe` does the rest.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core.clients.frank_wolfe import FrankWolfe
from .._core.engine.outcome import Outcome
from .._input.arrays import Floats
from .._input.rounding import EPSILON

_CANCELLED = 1e5  # a loss of fewer roundings of its terms than this is worked out anew
_NOISE = 16 * EPSILON  # of the terms of a loss in float64

# From (C1, C2, p, q): the terms of one side, for each pair (i, j); and A and B, with the product A[i, k] * B[j, l].
Split = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


class Descent(NamedTuple):
    """The final plan, the loss at the start and after each step, and the optimum of the last step's problem.

    `quadratic` is the part of the final loss that does not come from `M`.
    """

    plan: Floats
    losses: list[Any]
    last: Outcome
    quadratic: float


class GromovProblem(NamedTuple):
    """The arrays are in float64. `M` is None, and `alpha` 1, unless the problem is fused.

    The losses are reported in the type `real`. Where that is float32, the descent ends once a step does not show in it.
    `epsilon` is the precision that the weights were given in.
    """

    C1: Floats
    C2: Floats
    p: Floats
    q: Floats
    M: Floats | None
    G0: Floats | None
    alpha: float
    symmetric: bool
    real: type[np.floating[Any]]
    epsilon: float

    def descend(
        self, split: Split, solve: Callable[[Floats], Outcome], max_iter: Any, tol_rel: Any, tol_abs: Any
    ) -> Descent | None:
        """Step until the loss changes by less than a tolerance. None if the loss is not finite."""
        method, loss, size = self._start(split)
        losses = [self.real(loss)]
        while math.isfinite(before := float(losses[-1])):
            outcome = solve(method.costs)
            loss += method.step(outcome)
            losses.append(self.real(loss))
            after = float(losses[-1])
            change = abs(after - before)
            settled = change < tol_abs or (after != 0 and change / abs(after) < tol_rel)
            if (settled or len(losses) - 1 >= max_iter) and math.isfinite(after):
                linear = 0.0 if self.M is None else (1 - self.alpha) * float(np.vdot(self.M, method.plan))
                quadratic = loss - linear
                if abs(quadratic) < _CANCELLED * self.epsilon * size:
                    quadratic = self._quadratic_loss(split, method.plan)
                    losses[-1] = self.real(quadratic + linear)
                return Descent(method.plan, losses, outcome, quadratic)
        return None

    def _start(self, split: Split) -> tuple[FrankWolfe, float, float]:
        """The method at the first plan, that plan's loss, and the size of the terms whose difference the loss is."""
        C1, C2, p, q, M, G0, alpha = self[:7]
        own, A, B = split(C1, C2, p, q)
        if self.symmetric:
            pairs = [(A, B)]
            scale = 2 * alpha
            constant = scale * own
        else:
            pairs = [(A, B), (A.T, B.T)]
            scale = alpha
            constant = scale * (own + split(C1.T, C2.T, p, q)[0])
        if G0 is None:
            plan = _outer(p, q)
            images = [_outer(scale * A.dot(p), B.dot(q)) for A, B in pairs]
        else:
            plan = np.array(G0, order="C")
            images = [scale * (A @ G0 @ B.T) for A, B in pairs]
        image = sum(images[1:], images[0])
        of_sides = alpha * float(np.vdot(own, plan))
        loss = of_sides - float(np.vdot(image, plan)) / 2
        linear = None
        if M is not None:
            linear = (1 - alpha) * M
            constant += linear
            loss += float(np.vdot(linear, plan))
        return FrankWolfe(pairs, scale, plan, image, linear, constant), loss, abs(of_sides)

    def _quadratic_loss(self, split: Split, plan: Floats) -> float:
        """From the plan's own sums. The steps take those to be `p` and `q`, whose rounding shows in a small loss."""
        own, A, B = split(self.C1, self.C2, plan.sum(1), plan.sum(0))
        of_sides = float(np.vdot(own, plan))
        loss = of_sides - float(np.vdot(A @ plan, plan @ B))
        return self.alpha * loss if abs(loss) > _NOISE * abs(of_sides) else 0.0


def _outer(column: Floats, row: Floats) -> Any:
    return column[:, None].dot(row[None])  # which is quicker than broadcasting
