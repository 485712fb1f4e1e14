"""The Frank-Wolfe method for a loss that is quadratic in the plan, as that of Gromov-Wasserstein is.

Each step solves the transport problem whose costs are the gradient at the present plan G. Its optimum V is a vertex,
with fewer than m + n entries. The plan then moves to the best point between G and V, which is the least of a parabola
(Vayer et al., "Optimal Transport for structured data with application on graphs", 2019).

The gradient is a constant less S(G), where S is linear. So S of the next plan lies between S(G) and S(V), and S(V) is
the only product that a step needs. It is found from that of the vertex before, through the rows in which they differ.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.outcome import Outcome
from .._core.sparse_product import changed_rows_times
from .._input.arrays import Floats


class Interaction:
    """The map S from a plan G to the sum of ``scale * A @ G @ B.T`` over pairs (A, B) of square matrices.

    The product with a sparse plan is cheap, and the other one is dense. So the larger matrix takes the first.
    """

    def __init__(self, pairs: Sequence[tuple[Floats, Floats]], scale: float) -> None:
        self._pairs, self._scale = pairs, scale
        m, n = map(len, pairs[0])
        self._tall = m > n
        ordered = [(B, A) if self._tall else (A, B) for A, B in pairs]
        self._factors = [(np.ascontiguousarray(A.T), np.multiply(B.T, scale, order="C")) for A, B in ordered]
        self._vertex, self._image = np.zeros((m, n)), np.zeros((m, n))  # the last vertex, and S of it

    def of_product(self, a: Floats, b: Floats) -> Floats:
        """S of the plan ``outer(a, b)``."""
        first, *others = (np.multiply.outer(self._scale * (A @ a), B @ b) for A, B in self._pairs)
        return sum(others, first)

    def of_plan(self, plan: Floats) -> Floats:
        """S of any plan."""
        if np.count_nonzero(plan) < sum(plan.shape):  # as an earlier result often is
            return self.of_vertex(plan.copy()).copy()
        first, *others = (self._scale * (A @ plan @ B.T) for A, B in self._pairs)
        return sum(others, first)

    def of_vertex(self, vertex: Floats) -> Floats:
        """S of a sparse plan. The caller must change neither, and the next call overwrites the result."""
        new, old = (vertex.T, self._vertex.T) if self._tall else (vertex, self._vertex)
        for smaller, larger in self._factors:
            rows, product = changed_rows_times(new, old, larger)
            if len(rows):
                used = smaller if len(rows) == len(smaller) else smaller[rows]
                self._image += product.T @ used if self._tall else used.T @ product
        self._vertex = vertex
        return self._image


class Step(NamedTuple):
    """The loss after a step, and the costs and the optimum of its transport problem."""

    loss: float
    costs: Floats
    outcome: Outcome


def steps(
    plan: Floats,
    image: Floats,
    loss: float,
    interaction: Interaction,
    linear: Floats | None,
    constant: Floats,
    solve: Callable[[Floats], Outcome],
) -> Iterator[Step]:
    """Take steps without end, in place on `plan` and on its `image` under S. Each overwrites the last one's costs.

    Up to a constant, the loss is ``sum(linear * G) - sum(S(G) * G) / 2``. The costs are `constant` less S(G), where
    `constant` differs from `linear` by a term for each row and one for each column. Those change no optimum.
    """
    costs, direction, change = np.empty_like(plan), np.empty_like(plan), np.empty_like(plan)
    while True:
        outcome = solve(np.subtract(constant, image, out=costs))
        vertex = outcome.dense_plan()
        vertex_image = interaction.of_vertex(vertex)
        np.subtract(vertex, plan, out=direction)
        np.subtract(vertex_image, image, out=change)
        curvature = -float(np.vdot(change, direction)) / 2
        slope = (0.0 if linear is None else float(np.vdot(linear, direction))) - float(np.vdot(change, plan))
        length = best_length(curvature, slope)
        if length == 1:
            plan[...], image[...] = vertex, vertex_image
        elif length:
            plan += np.multiply(direction, length, out=direction)
            image += np.multiply(change, length, out=change)
        loss = loss + curvature * length**2 + slope * length
        yield Step(loss, costs, outcome)


def best_length(curvature: float, slope: float) -> float:
    """The t in [0, 1] at which ``curvature * t**2 + slope * t`` is least; 0 if the two ends tie."""
    if curvature > 0:
        return min(max(-slope / (2 * curvature), 0.0), 1.0)
    return float(curvature + slope < 0)
