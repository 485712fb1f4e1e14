"""A Gromov-Wasserstein problem in NumPy arrays, solved with POT's start and stopping rule.

For matrices C1 and C2 of distances within each side, the loss of a plan G is the sum of
``L(C1[i, k], C2[j, l]) * G[i, j] * G[k, l]``. The fused loss is `alpha` times that, plus 1 - `alpha` times
``sum(M * G)``. POT's `init_matrix` splits L into terms of one side each and a product, in a way that differs between
its releases; `frank_wolfe` does the rest.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core.outcome import Outcome
from .._input.arrays import Floats
from .frank_wolfe import Interaction, Step, steps

# From (C1, C2, p, q): the terms of one side, for each pair (i, j); and A and B, with the product A[i, k] * B[j, l].
Split = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


class Descent(NamedTuple):
    """The final plan, the loss at the start and after each step, and the last step."""

    plan: Floats
    losses: list[float]
    last: Step


class GromovProblem(NamedTuple):
    """The arrays are in float64. `M` is None, and `alpha` 1, unless the problem is fused."""

    C1: Floats
    C2: Floats
    p: Floats
    q: Floats
    M: Floats | None
    G0: Floats | None
    alpha: float
    symmetric: bool

    def descend(
        self, split: Split, solve: Callable[[Floats], Outcome], max_iter: Any, tol_rel: Any, tol_abs: Any
    ) -> Descent | None:
        """Step until the loss changes by less than a tolerance. None if the loss is not finite."""
        C1, C2, p, q, M, G0, alpha, symmetric = self
        own, A, B = split(C1, C2, p, q)
        if symmetric:
            interaction, constant = Interaction([(A, B)], 2 * alpha), 2 * alpha * own
        else:
            interaction = Interaction([(A, B), (A.T, B.T)], alpha)
            constant = alpha * (own + split(C1.T, C2.T, p, q)[0])
        plan = np.multiply.outer(p, q) if G0 is None else np.array(G0, order="C")
        image = interaction.of_product(p, q) if G0 is None else interaction.of_plan(plan)
        losses, linear = [alpha * float(np.vdot(own, plan)) - float(np.vdot(image, plan)) / 2], None
        if M is not None:
            linear = np.multiply(M, 1 - alpha, order="C")
            constant += linear
            losses[0] += float(np.vdot(linear, plan))
        remaining = steps(plan, image, losses[0], interaction, linear, constant, solve)
        while math.isfinite(losses[-1]):
            step = next(remaining)
            change = abs(step.loss - losses[-1])
            losses.append(step.loss)
            settled = change < tol_abs or (step.loss != 0 and change / abs(step.loss) < tol_rel)
            if (settled or len(losses) - 1 >= max_iter) and math.isfinite(step.loss):
                return Descent(plan, losses, step)
        return None


def is_symmetric(matrix: Any) -> bool:
    """By POT's tolerance. Most matrices pass the first test, which is several times quicker."""
    return bool((matrix == matrix.T).all() or np.allclose(matrix, matrix.T, atol=1e-10))
