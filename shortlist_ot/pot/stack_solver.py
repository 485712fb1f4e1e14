"""Solves the problems of a stack, in NumPy.

Under ``jax.jit`` a `StackSolver` lives as long as the compiled function, so it must hold no JAX tracer.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.engine.fast_path import solve_each
from .._core.engine.options import Options
from .._core.engine.outcome import Outcome, stacked_entries
from .._costs.interface import Cost
from .._errors import errors_prefixed
from .._frameworks.caller import Caller
from .._problem.problem import validate
from .._run.infeasibility import infeasible
from .._solve.gradients import balanced_slopes
from .steps import RESULT_CODES, WARNINGS, cleared, solved

_CHUNK_CELLS = 1 << 18  # that a thread takes at a time; so few that Ctrl-C acts soon
_AXES_OF_ONE_PROBLEM = 1, 1, 2, 1, 1  # in a, b, M and the two initial potentials


class Solved(NamedTuple):
    """The results, each with the stack's axes in front. `plan` has no cells unless it was asked for.

    The slopes are the gradients in the weights. They are found here, in float64, since potentials that are large
    and close together would lose their differences in float32.
    """

    cost: Any
    code: Any
    u: Any
    v: Any
    a_slopes: Any
    b_slopes: Any
    flows: Any
    origins: Any
    destinations: Any
    plan: Any


class Awaited(NamedTuple):
    """Stands for an argument whose values come later. `ndim` does not count the axes that ``jax.vmap`` adds."""

    ndim: int


@dataclass(frozen=True, eq=False)
class StackSolver:
    """`arguments` are a, b, M and perhaps two initial potentials: each an array, an `Awaited` or, for M, a `Cost`.

    An array is shared by all problems, or has axes in front that broadcast to `lead`.
    """

    arguments: Sequence[Any]
    size: tuple[int, int]
    lead: tuple[int, ...]
    options: Options
    check_marginals: bool
    dense_plans: bool
    caller: Caller

    def templates(self, whole_flows: bool) -> Solved:
        """Arrays with the shapes and the kinds of dtype of the results."""
        m, n = self.size
        real = np.zeros(())
        index = np.zeros((), np.intc)
        flow = np.zeros((), np.uint64) if whole_flows else real
        shapes = (), (), (m,), (n,), (m,), (n,), *[(m + n - 1,)] * 3, (m if self.dense_plans else 0, n)
        kinds: tuple[Any, ...] = real, index, real, real, real, real, flow, index, index, flow
        return Solved(*(np.broadcast_to(kind, self.lead + shape) for kind, shape in zip(kinds, shapes, strict=True)))

    def solve(self, *awaited: Any) -> Solved:
        """The results, given the values of the awaited arguments."""
        lead, arguments = self._for_each_problem(awaited)
        outcomes = self._outcomes(*arguments)
        m, n = self.size
        count = math.prod(lead)
        flows, origins, destinations = stacked_entries(outcomes, m + n - 1)
        plan = np.zeros((count, m if self.dense_plans else 0, n))
        if self.dense_plans:
            used = np.nonzero(flows)
            plan[used[0], origins[used], destinations[used]] = flows[used]
        costs = np.array([outcome.cost for outcome in outcomes])
        codes = np.array([RESULT_CODES[outcome.status] for outcome in outcomes], np.intc)
        u = np.array([outcome.u for outcome in outcomes]).reshape(count, m)
        v = np.array([outcome.v for outcome in outcomes]).reshape(count, n)
        slopes = balanced_slopes(u), balanced_slopes(v)
        parts = costs, codes, u, v, *slopes, flows, origins, destinations, plan
        return Solved(*(part.reshape(lead + part.shape[1:]) for part in parts))

    def _for_each_problem(self, awaited: Sequence[Any]) -> tuple[tuple[int, ...], list[Any]]:
        """The axes of the stack with those of any maps before them, and of each argument a view for each problem."""
        values = iter(awaited)
        padded = []
        for argument, own in zip(self.arguments, _AXES_OF_ONE_PROBLEM, strict=False):
            array = next(values) if isinstance(argument, Awaited) else argument
            if not isinstance(argument, Cost) and argument.ndim == own and self.lead:
                array = np.expand_dims(array, -own - 1)
            padded.append((array, () if isinstance(argument, Cost) else array.shape[:-own]))
        lead = np.broadcast_shapes(self.lead, *(front for _, front in padded))
        return lead, [_views(array, len(front), lead) for array, front in padded]

    def _outcomes(self, a: Any, b: Any, M: Any, *start: Any) -> list[Outcome]:
        count = len(M)
        workers = max(1, min(self.options.threads, count))
        options = self.options.replace(threads=self.options.threads if count == 1 else 1, potentials=True)
        step = max(1, min(_CHUNK_CELLS // math.prod(self.size), -(-count // workers)))
        complaints: dict[int, str] = {}

        def solve_one(k: int) -> Outcome:
            with errors_prefixed(f"problem {k}"):
                problem = validate(a[k], b[k], M[k], "M", self.check_marginals)
                outcome = solved(problem, options, [potentials[k] for potentials in start] or None)
            if WARNINGS[outcome.status] is not None:
                detail = f": {infeasible(problem, outcome)}" if outcome.status == "infeasible" else ""
                complaints[k] = f"{WARNINGS[outcome.status]} (problem {k}{detail})"
            return cleared(outcome)

        def solve_chunk(first: int) -> list[Outcome]:
            chunk = slice(first, first + step)
            small = [None] * len(M[chunk]) if start else solve_each(a[chunk], b[chunk], M[chunk], options)
            return [found or solve_one(k) for k, found in enumerate(small, first)]

        with ThreadPoolExecutor(workers) as pool:
            chunks = (pool.map if workers > 1 else map)(solve_chunk, range(0, count, step))
            outcomes = [outcome for chunk in chunks for outcome in chunk]
        for k in sorted(complaints):
            self.caller.warn(complaints[k])
        return outcomes


def _views(argument: Any, front: int, lead: tuple[int, ...]) -> Any:
    """A sequence with an item for each problem. Reshaping to one axis instead would copy what is shared."""
    if not front:
        return [argument] * math.prod(lead)
    spread = np.broadcast_to(argument, lead + argument.shape[front:])
    return spread if len(lead) == 1 else [spread[index] for index in np.ndindex(lead)]
