"""The one body of `emd`, `emd2` and `emd2_lazy`, ours and swapped. The swap changes its policy in a subclass."""

from typing import Any

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._costs import as_cost
from .._costs.interface import Cost
from .._costs.pairing import check_labels
from .._frameworks.caller import warn
from .._input.labels import axes_of
from .._problem.problem import Problem, validate
from .._run.infeasibility import infeasible
from .._solve.results import results_like
from .stack import Stack
from .stack_input import stack_input
from .steps import RESULT_CODES, WARNINGS, cleared, columns_of, log_of, outcome_of

_NO_PROCESSES = "The 'processes' parameter has been deprecated, and has no effect."


class Call:
    """All of a call but its problem. With `wants_plan` it answers as `emd` does, and otherwise as `emd2`."""

    refuses_mixed = True  # second derivatives; see `differentiable`
    _b_name = "b"  # in messages about the problem at hand

    def __init__(
        self,
        options: Options,
        check_marginals: bool,
        start: Any,
        wants_plan: bool,
        log: bool,
        return_matrix: bool = False,
    ) -> None:
        self._options = options
        self._check_marginals = check_marginals
        self._start = start
        self._wants_plan = wants_plan
        self._log = log
        self._return_matrix = return_matrix

    def answer(self, a: Any, b: Any, M: Any, by_column: bool = False, processes: int = 1) -> Any:
        """For a stack or a single cost. With `by_column`, `b` may have a problem in each column."""
        if (given := stack_input(a, b, M, self._start, by_column)) is None:
            return self.answer_for_cost(a, b, as_cost("M", M), by_column, processes)
        if given.by_column and processes > 1:
            warn(_NO_PROCESSES)
        stack = Stack(given, self._options, self._check_marginals, self._wants_plan or self._return_matrix)
        return stack.plan_result(self._log) if self._wants_plan else stack.cost_result(self._log, self._return_matrix)

    def answer_for_cost(self, a: Any, b: Any, cost: Cost, by_column: bool = False, processes: int = 1) -> Any:
        """As `answer`, for a single cost whose values are known."""
        if not by_column or (columns := columns_of(b, cost)) is None:
            return self._answer_one(a, b, cost)
        if processes > 1:
            warn(_NO_PROCESSES)
        check_labels(axes_of("a", a), axes_of("b", b)[:1], cost)
        answers = []
        for k, column in enumerate(columns):
            self._b_name = f"b[:, {k}]"
            answers.append(self._answer_one(a, column, cost))
        return answers

    def _answer_one(self, a: Any, b: Any, cost: Cost) -> Any:
        outcome, problem = outcome_of(a, b, cost, self._options, self._start, self._validated)
        self._report(outcome, problem)
        if problem is not None:
            cleared(outcome)
        results = results_like(a, b, cost)
        if self._wants_plan:
            result = results.plan(outcome, cost)
        else:
            result = results.cost(outcome, a, b, cost, self.refuses_mixed)
        if not (self._log or self._return_matrix):
            return result
        code = RESULT_CODES[outcome.status]
        u = results.reals(outcome.u)
        v = results.reals(outcome.v)
        if self._wants_plan:
            return result, log_of(code, outcome.cost, u, v)
        return [result, log_of(code, result, u, v, results.plan(outcome, cost) if self._return_matrix else None)]

    def _validated(self, a: Any, b: Any, cost: Cost) -> Problem:
        return validate(a, b, cost, "M", self._check_marginals, self._b_name)

    def _report(self, outcome: Outcome, problem: Problem | None) -> None:
        """After each solve. The fast path has no `problem`, and nothing to complain of."""
        if problem is None or WARNINGS[outcome.status] is None:
            return
        cause = f" ({infeasible(problem, outcome)})" if outcome.status == "infeasible" else ""
        warn(f"{WARNINGS[outcome.status]}{cause}")
