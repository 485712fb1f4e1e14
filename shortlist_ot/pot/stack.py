"""The results of `emd` and `emd2` on a stack, or on arrays whose values come later, as under ``jax.jit``."""

from typing import Any

import numpy as np

from .._core.engine.options import Options
from .._costs.interface import Cost
from .._frameworks import framework_of, is_abstract, to_numpy
from .._frameworks.caller import find_caller
from .._frameworks.gradients import differentiable
from .._frameworks.interface import Term
from .._solve.results import FrameworkResults, Results, dtype_name
from .stack_input import StackInput
from .stack_solver import Awaited, Solved, StackSolver
from .steps import log_of


class Stack:
    """Solves the problems, and gives the results in the caller's array type. `plans` says whether they are wanted."""

    def __init__(self, given: StackInput, options: Options, check_marginals: bool, plans: bool) -> None:
        arguments = given.a, given.b, given.M, *given.start
        self._given = given
        self._tensors = FrameworkResults.like(*arguments)
        self._whole = False
        self._sparse = isinstance(given.M, Cost)
        settings = given.size, given.lead, options, check_marginals, plans and not self._sparse, find_caller()
        if self._tensors and any(map(is_abstract, arguments)):
            self._whole = check_marginals and self._has_whole_flows(self._tensors)
            solver = StackSolver([_kept(argument) for argument in arguments], *settings)
            awaited = filter(framework_of, arguments)
            templates = solver.templates(self._whole)
            self._solved = Solved(*self._tensors.framework.call_later(solver.solve, templates, *awaited))
        else:
            self._solved = StackSolver([to_numpy(argument) for argument in arguments], *settings).solve()

    def plan_result(self, log: bool) -> Any:
        """What `emd` returns."""
        solved = self._solved
        plan = self._plan()
        return (plan, log_of(solved.code, solved.cost, self._reals(solved.u), self._reals(solved.v))) if log else plan

    def cost_result(self, log: bool, return_matrix: bool) -> Any:
        """What `emd2` returns."""
        solved = self._solved
        value = self._cost()
        by_column = self._given.by_column
        if not (log or return_matrix):
            return list(value) if by_column else value
        u = self._reals(solved.u)
        v = self._reals(solved.v)
        if not by_column:
            return [value, log_of(solved.code, value, u, v, self._plan() if return_matrix else None)]
        logs = [
            log_of(solved.code[k], cost, u[k], v[k], self._plan(k) if return_matrix else None)
            for k, cost in enumerate(value)
        ]
        return [[each["cost"], each] for each in logs]

    def _has_whole_flows(self, tensors: FrameworkResults) -> bool:
        """Whether an ordinary call would give a plan of integers. Whole weights with equal totals have whole flows."""
        a, b, M = self._given[:3]
        integers = all("int" in dtype_name(weights.dtype) for weights in (a, b))
        return integers and (tensors.first is a or tensors.first is b) and getattr(M, "ndim", 2) == 2

    def _plan(self, *column: int) -> Any:
        solved = self._solved
        tensors = self._tensors
        if tensors is None:
            return self._reals(solved.plan)
        framework = tensors.framework
        like = tensors.first if self._whole else tensors.real
        if self._sparse:
            flows, origins, destinations = (
                part[column] for part in (solved.flows, solved.origins, solved.destinations)
            )
            return framework.from_entries(framework.cast(flows, like), origins, destinations, self._given.size)
        return framework.from_numpy(solved.plan[column], like)

    def _cost(self) -> Any:
        """The costs, differentiable as those of single problems are."""
        if self._tensors is None:
            return self._solved.cost
        framework = self._tensors.framework
        solved = self._solved
        a, b, M = self._given[:3]
        in_weights: list[Term] = [
            (weights, (), slopes)
            for weights, slopes in ((a, solved.a_slopes), (b, solved.b_slopes))
            if framework.is_tracked(weights)
        ]
        in_costs: list[Term] = []
        if framework.is_tracked(M):
            problems = [np.arange(count)[:, None] for count in M.shape[:-2]]
            in_costs.append((M, (*problems, solved.origins, solved.destinations), solved.flows))
        return differentiable(framework, solved.cost, in_weights, in_costs, self._tensors.real)

    def _reals(self, values: Any) -> Any:
        if self._tensors:
            return self._tensors.framework.from_numpy(values, self._tensors.real)
        return Results(self._given.dtype).reals(values) if values.size else values


def _kept(argument: Any) -> Any:
    """What the solver holds of an argument until it runs.

    Only JAX's own arrays pass through JAX, which would narrow NumPy's to 32 bits. The others are copied, since the
    caller may change them before then.
    """
    if framework_of(argument):
        return Awaited(argument.ndim)
    if isinstance(argument, Cost):
        return argument.snapshot(None)
    distinct = argument[tuple(slice(None if stride else 1) for stride in argument.strides)]
    return np.broadcast_to(np.array(distinct), argument.shape)
