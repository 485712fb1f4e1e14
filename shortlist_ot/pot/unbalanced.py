"""What the swap puts in place of `ot.unbalanced.mm_unbalanced`, which `mm_unbalanced2` and `ot.solve` call.

It gives the optimum that POT's iteration tends to. Calls that are regularised, or that we cannot read, run POT's code.
"""

import inspect
import math
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from .._frameworks import framework_of, to_numpy
from .._frameworks.compiling import uncompiled
from .._frameworks.interface import Framework
from .._input.penalties import KLPenalty, SquaredPenalty
from .._solve.solution import Solution
from .._solve.solve import solve
from .exchange import copy_of
from .plan_derivatives import plan_change
from .replacements import Arguments, Declined
from .seam import swap

_KNOWN = "a b M reg_m c reg div G0 numItermax stopThr verbose log"
_PENALTIES = {"kl": KLPenalty, "l2": SquaredPenalty}


class UnbalancedReplacement:
    """Serves the calls of `mm_unbalanced`, given as a dictionary of all their arguments."""

    def __init__(self, module: ModuleType, function: FunctionType, count: Callable[[], None]) -> None:
        self._module = module
        self._iteration = copy_of(function)
        self._count = count
        parameters = inspect.signature(function).parameters
        self._later = [(name, p.default) for name, p in parameters.items() if name not in _KNOWN.split()]
        # POT 0.9.4 logs no total, and reads "L2" as an unknown divergence.
        self._is_recent = "total_cost" in function([1.0], [1.0], [[1.0]], 1.0, numItermax=1, log=True)[1]
        self.entry = uncompiled(self._answer)

    def _answer(self, given: Arguments) -> Any:
        try:
            if not swap.unbalanced or any(given[name] is not default for name, default in self._later):
                raise Declined
            penalty = self._penalty(given)
            a, b, M = self._arrays(given)
        except Declined:
            return self._iteration(**given)
        framework = framework_of(M)
        is_tracked = framework is not None and any(map(framework.is_tracked, (a, b, M)))
        solution = solve(a, b, M, penalty=penalty, gap=0.0 if is_tracked else swap.gap)
        self._count()

        backend = self._module.get_backend(M, a, b)
        like = backend.detach(a[:1] + b[:1] + M[0, :1]) / 1  # has the dtype of POT's plan
        plan = backend.from_numpy(solution.plan.toarray(), type_as=like)
        if framework is not None and is_tracked:
            weights = framework.cast(backend.concatenate([a, b]), like)
            plan = plan + _plan_derivatives(framework, solution, weights, framework.cast(M, like))
        if given["verbose"]:
            print(f"{0:5d}|{0:8e}|")
        if not given["log"]:
            return plan
        zero = backend.from_numpy(np.zeros(1), type_as=like)[0]
        allowed = backend.where(backend.isfinite(M), M, zero)
        log = {"err": [zero], "G": [plan], "cost": backend.sum(plan * allowed)}
        if self._is_recent:
            log["total_cost"] = zero + solution.cost
        return plan, log

    def _penalty(self, given: Arguments) -> tuple[Any, ...]:
        divergence = given["div"]
        if not isinstance(divergence, str) or _number(given["reg"]) != 0:
            raise Declined
        kind = _PENALTIES.get(divergence.lower() if self._is_recent else divergence)
        weights = [_number(weight) for weight in self._module.get_parameter_pair(given["reg_m"])]
        if kind is None or not all(weight > 0 for weight in weights) or min(weights) == math.inf:
            raise Declined
        return tuple(weight if weight == math.inf else kind(weight) for weight in weights)

    def _arrays(self, given: Arguments) -> tuple[Any, Any, Any]:
        """The weights and the costs, as POT reads them."""
        M, a, b = self._module.list_to_array(given["M"], given["a"], given["b"])
        framework = framework_of(M)
        for array in (a, b, M):
            if framework is None:
                is_plain = type(array) is np.ndarray and array.dtype.kind in "fiu"
            else:
                is_dense = "sparse" not in str(getattr(array, "layout", ""))
                is_plain = framework_of(array) is framework and is_dense and not framework.is_abstract(array)
            if not is_plain:
                raise Declined
        if (
            M.ndim != 2
            or 0 in M.shape
            or not all(w.shape in ((0,), (n,)) for w, n in zip((a, b), M.shape, strict=True))
        ):
            raise Declined
        backend = self._module.get_backend(M)
        a, b = (
            w if len(w) else backend.ones(n, type_as=backend.detach(M)) / n
            for w, n in zip((a, b), M.shape, strict=True)
        )
        return a, b, M


def _number(given: Any) -> float:
    """One constant number."""
    framework = framework_of(given)
    if framework is not None and (framework.is_tracked(given) or framework.is_abstract(given)):
        raise Declined
    value = np.asarray(to_numpy(given))
    if value.size != 1 or value.dtype.kind not in "fiu":
        raise Declined
    return float(value.item())


def _plan_derivatives(framework: Framework, solution: Solution, weights: Any, M: Any) -> Any:
    """The zero that gives the plan its derivatives."""
    problem = solution._problem
    assert problem.convex is not None
    plan = solution.plan
    by_weight = []
    steepness = []
    for penalty, own, sums in zip(problem.convex, problem.weights(), (plan.sum(axis=1), plan.sum(axis=0)), strict=True):
        is_proportional = isinstance(penalty, KLPenalty)
        by_weight.append(sums / np.where(own > 0, own, 1) if is_proportional else 1.0 * (sums > 0))
        steepness.append(penalty._steepness(sums))
    return plan_change(framework, plan, weights, M, np.concatenate(by_weight), np.concatenate(steepness))
