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

# From (C1, C2, p, q): the terms of one side, for each pair (i, j); and A and B, with the product A[i, k] * B[j, l].
Split = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


class Descent(NamedTuple):
    """The final plan, the loss at the start and after each step, and the optimum of the last step's problem."""

    plan: Floats
    losses: list[Any]
    last: Outcome


class GromovProblem(NamedTuple):
    """The arrays are in float64. `M` is None, and `alpha` 1, unless the problem is fused.

    The loss is kept in the type `real`. Where that is float32, the descent ends once a step does not show in it.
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

    def descend(
        self, split: Split, solve: Callable[[Floats], Outcome], max_iter: Any, tol_rel: Any, tol_abs: Any
    ) -> Descent | None:
        """Step until the loss changes by less than a tolerance. None if the loss is not finite."""
        C1, C2, p, q, M, G0, alpha, symmetric, real = self
        own, A, B = split(C1, C2, p, q)
        if symmetric:
            pairs, scale, constant = [(A, B)], 2 * alpha, 2 * alpha * own
        else:
            pairs, scale, constant = [(A, B), (A.T, B.T)], alpha, alpha * (own + split(C1.T, C2.T, p, q)[0])
        if G0 is None:
            plan, images = _outer(p, q), [_outer(scale * A.dot(p), B.dot(q)) for A, B in pairs]
        else:
            plan, images = np.array(G0, order="C"), [scale * (A @ G0 @ B.T) for A, B in pairs]
        image, linear = sum(images[1:], images[0]), None
        loss = alpha * float(np.vdot(own, plan)) - float(np.vdot(image, plan)) / 2
        if M is not None:
            linear = (1 - alpha) * M
            constant += linear
            loss += float(np.vdot(linear, plan))
        method, losses = FrankWolfe(pairs, scale, plan, image, linear, constant), [real(loss)]
        del own, images, pairs, A, B  # the steps need none of these large arrays
        while math.isfinite(before := float(losses[-1])):
            outcome = solve(method.costs)
            losses.append(real(before + method.step(outcome)))
            loss = float(losses[-1])
            change = abs(loss - before)
            settled = change < tol_abs or (loss != 0 and change / abs(loss) < tol_rel)
            if (settled or len(losses) - 1 >= max_iter) and math.isfinite(loss):
                return Descent(method.plan, losses, outcome)
        return None


def _outer(column: Floats, row: Floats) -> Any:
    return column[:, None].dot(row[None])  # which is quicker than broadcasting
