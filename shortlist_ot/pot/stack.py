"""`emd` and `emd2` on a stack of matrices, or on arrays whose values come later, as under ``jax.jit``."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from .._core.fast_path import solve_each
from .._core.options import Options
from .._core.outcome import Outcome, stacked_entries
from .._costs.interface import check_size
from .._errors import MismatchError, errors_prefixed
from .._frameworks import framework_of, to_numpy
from .._frameworks.interface import Framework
from .._input.arrays import real_array
from .._input.labels import axes_of, check_aligned
from .._solve.problem import validate
from .._solve.results import FrameworkResults, Results
from .._solve.run import infeasible
from .steps import RESULT_CODES, WARNINGS, any_outcome

_CHUNK_CELLS = 1 << 18  # that a thread takes at a time; so few that Ctrl-C acts soon


class Solved(NamedTuple):
    """The results, each with the stack's axes in front. `plan` has no cells unless it was asked for."""

    cost: Any
    code: Any
    u: Any
    v: Any
    flows: Any
    origins: Any
    destinations: Any
    plan: Any


def is_stack(a: Any, b: Any, M: Any) -> bool:
    """Whether the call is for this module."""
    if isinstance(M, (list, tuple)):
        return bool(M) and np.ndim(to_numpy(M[0])) == 2
    return getattr(M, "ndim", None) == 3 or any((own := framework_of(x)) and own.is_abstract(x) for x in (a, b, M))


class Stack:
    """Solves the problems, and gives the results in the caller's array type."""

    def __init__(self, a: Any, b: Any, M: Any, options: Options, check_marginals: bool, start: Any, plan: bool) -> None:
        if isinstance(M, (list, tuple)) and any(map(framework_of, M)):
            raise ValueError("M is a list of tensors; stack them into one of shape (batch, m, n)")
        if start is not None:
            raise ValueError("potentials_init is not supported for a stack, or under jax.jit and jax.vmap")
        axes, M = axes_of("M", M), M if framework_of(M) else real_array("M", M)
        self.size, self._lead = check_size("each matrix of M", tuple(M.shape[-2:])), tuple(M.shape[:-2])
        for name, given, axis in (("a", a, 1), ("b", b, 2)):
            check_aligned(axes_of(name, given)[::-1], [*axes[axis : axis + 1], *axes[:1]])
        self._options, self._check, self._plan = options, check_marginals, plan
        self._given = self._weights("a", a, 0), self._weights("b", b, 1), M
        tensors = FrameworkResults.like(a, b, M)
        typed = [x for x in (a, b, M) if isinstance(x, np.ndarray) and x.size and x.dtype.kind == "f"]
        self._results = tensors or Results(typed[0].dtype if typed else np.dtype(np.float64))
        self._framework = tensors.framework if tensors else None
        if self._framework and any(map(self._framework.is_abstract, self._given)):
            self.solved = Solved(*self._framework.call_later(self._solve, self._templates(), *self._given))
        else:
            self.solved = self._solve(to_numpy(self._given[0]), to_numpy(self._given[1]), to_numpy(M), stacklevel=4)

    def cost(self) -> Any:
        """The costs, differentiable as those of single problems are."""
        if self._framework is None:
            return self.solved.cost
        framework, (a, b, M), solved, value = self._framework, self._given, self.solved, self.reals(self.solved.cost)
        in_weights = [
            _zeros(framework, weights, potentials - potentials.mean(-1)[..., None], value)
            for weights, potentials in ((a, solved.u), (b, solved.v))
            if framework.is_tracked(weights)
        ]
        terms = [sum(in_weights[1:], in_weights[0])] if in_weights else []
        if framework.is_tracked(M):
            problems = [np.arange(count)[:, None] for count in self._lead]
            used = framework.take(M, *problems, solved.origins, solved.destinations)
            terms.append(_zeros(framework, framework.finite(used), solved.flows, value))
        if len(terms) == 2:
            terms.append(framework.mixed_guard(terms[0].sum(), terms[1].sum()))
        return sum(terms, value)

    def reals(self, values: Any) -> Any:
        if isinstance(self._results, FrameworkResults):
            return self._results.framework.from_numpy(values, self._results.real)
        return self._results.reals(values) if values.size else values

    def log(self, cost: Any) -> dict[str, Any]:
        """POT's log, with a `result_code` for each problem, and the first problem's warning that has one."""
        codes, words = self.solved.code, {RESULT_CODES[status]: text for status, text in WARNINGS.items()}
        warning = next((words[code] for code in codes if code != 1), None) if type(codes) is np.ndarray else None
        u, v = self.reals(self.solved.u), self.reals(self.solved.v)
        return {"cost": cost, "u": u, "v": v, "warning": warning, "result_code": codes}

    def _weights(self, name: str, given: Any, axis: int) -> Any:
        size = self.size[axis]
        weights = given if framework_of(given) else real_array(name, [] if given is None else given)
        if tuple(weights.shape) == (0,):
            return np.full(size, 1 / size)
        if tuple(weights.shape) not in ((size,), (*self._lead, size)):
            raise MismatchError(
                f"{name} has shape {tuple(weights.shape)}, but M has shape {(*self._lead, *self.size)} and so needs "
                f"{size} weights, shared or in a row for each problem"
            )
        return weights

    def _templates(self) -> Solved:
        (m, n), real, whole = self.size, np.zeros(()), np.zeros((), np.intc)
        shapes = (), (), (m,), (n,), *[(m + n - 1,)] * 3, (m * self._plan, n)
        kinds: tuple[Any, ...] = real, whole, real, real, real, whole, whole, real
        return Solved(*(np.broadcast_to(kind, self._lead + shape) for kind, shape in zip(kinds, shapes, strict=True)))

    def _solve(self, a: Any, b: Any, M: Any, stacklevel: int = 1) -> Solved:
        (m, n), lead = self.size, M.shape[:-2]
        mapped, count = len(lead) - len(self._lead), math.prod(lead)
        a, b = (w if w.ndim > len(lead) else np.expand_dims(w, mapped) for w in (a, b))
        a, b = (np.broadcast_to(w, (*lead, w.shape[-1])).reshape(count, w.shape[-1]) for w in (a, b))
        M = M.reshape(count, m, n)
        threads = min(self._options.threads, count)
        step = max(1, min(_CHUNK_CELLS // (m * n), -(-count // max(threads, 1))))
        chunks = [slice(first, first + step) for first in range(0, count, step)]

        def solve_chunk(chunk: slice) -> list[Outcome]:
            options = Options(max_pivots=self._options.max_pivots, centre=self._options.centre, timed=False)
            small = enumerate(solve_each(a[chunk], b[chunk], M[chunk], options), chunk.start)
            return [found or self._solve_one(k, a[k], b[k], M[k], options, complaints) for k, found in small]

        complaints: dict[int, str] = {}
        with ThreadPoolExecutor(max(threads, 1)) as pool:
            outcomes = [each for some in (pool.map if threads > 1 else map)(solve_chunk, chunks) for each in some]
        for k in sorted(complaints):
            warnings.warn(complaints[k], stacklevel=stacklevel)
        flows, origins, destinations = stacked_entries(outcomes, m + n - 1)
        plan = np.zeros((count, m * self._plan, n))
        if self._plan:
            used = np.nonzero(flows)
            plan[used[0], origins[used], destinations[used]] = flows[used]
        parts = (
            np.array([outcome.cost for outcome in outcomes]),
            np.array([RESULT_CODES[outcome.status] for outcome in outcomes], np.intc),
            np.array([outcome.u for outcome in outcomes]).reshape(count, m),
            np.array([outcome.v for outcome in outcomes]).reshape(count, n),
            flows,
            origins,
            destinations,
            plan,
        )
        return Solved(*(part.reshape(lead + part.shape[1:]) for part in parts))

    def _solve_one(self, k: int, a: Any, b: Any, M: Any, options: Options, complaints: dict[int, str]) -> Outcome:
        with errors_prefixed(f"problem {k}"):
            problem = validate(a, b, M, "M", self._check)
            outcome = any_outcome(problem, options, None)
        if outcome.status != "optimal":
            detail = f": {infeasible(problem, outcome)}" if outcome.status == "infeasible" else ""
            complaints[k] = f"{WARNINGS[outcome.status]} (problem {k}{detail})"
        if outcome.status == "infeasible":
            outcome.u[:] = outcome.v[:] = 0
        return outcome


def _zeros(framework: Framework, array: Any, gradient: Any, like: Any) -> Any:
    """A zero for each problem, with this gradient along the last axis."""
    array = framework.widened(array)
    return framework.cast(((array - framework.detached(array)) * framework.from_numpy(gradient, array)).sum(-1), like)
