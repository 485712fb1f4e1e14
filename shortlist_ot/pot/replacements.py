"""What the swap puts in place of `ot.emd`, `ot.emd2` and `ot.lp.emd2_lazy`.

They solve the calls that POT accepts and whose arrays we read, without POT's wrapper, which would take most of a small
solve's time. Every other call goes to that wrapper, which refuses it in its own way or solves it through `seam`.
"""

import inspect
import numbers
import sys
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from .._core.engine.fast_path import pot_accepts, small_answer
from .._core.engine.outcome import Outcome
from .._costs import as_cost
from .._costs.interface import Cost
from .._costs.points import PointCost
from .._frameworks import framework_of, to_numpy
from .._frameworks.caller import warn
from .._frameworks.compiling import COMPILER, uncompiled
from .._input.arrays import is_sparse
from .._problem.problem import Problem, validate
from .._solve.results import dtype_name
from .call import Call
from .exchange import copy_of
from .seam import ALWAYS_LIFTED, as_numpy, callers_weights, check_result, swap, swapped_options
from .steps import RESULT_CODES, log_of

Arguments = dict[str, Any]

_KNOWN = (
    "a b M X_a X_b metric processes numItermax log return_matrix center_dual numThreads check_marginals potentials_init"
)
_FLOATS = {"float64", "float32", "float16"}


class Declined(Exception):
    """POT's wrapper has to serve the call."""


class _SwappedCall(Call):
    """POT's policy: its rule for the totals, its warnings and its derivatives."""

    refuses_mixed = False
    count: Callable[[], None]  # of the solves
    deprecation: str | None  # what POT says of this call's arguments

    def _validated(self, a: Any, b: Any, cost: Cost) -> Problem:
        if self._check_marginals and not totals_pass(a, b):
            raise Declined
        return validate(a, b, cost, "M", False, self._b_name)

    def _report(self, outcome: Outcome, problem: Problem | None) -> None:
        self.count()
        if self.deprecation:
            warn(self.deprecation, DeprecationWarning)
        if outcome.status != "optimal":
            check_result(RESULT_CODES[outcome.status])  # which warns


class Replacement:
    """Serves the calls of one of POT's functions, given as a dictionary of all their arguments."""

    def __init__(self, module: ModuleType, function: FunctionType, count: Callable[[], None]) -> None:
        self._module = module
        self._wrapper = copy_of(function)
        self._count = count
        self._serve = self._emd2_lazy if function.__name__ == "emd2_lazy" else self._emd_or_emd2
        self._wants_plan = function.__name__ == "emd"
        parameters = inspect.signature(function).parameters
        self._later = [(name, p.default) for name, p in parameters.items() if name not in _KNOWN.split()]
        # What differs between POT's releases.
        self._takes_sparse = hasattr(module, "emd_c_sparse")
        self._takes_none = "potentials_init" in parameters
        words = [constant for constant in function.__code__.co_consts if isinstance(constant, str)]
        self._deprecation = next((text for text in words if text.startswith("The 'numThreads' parameter")), None)
        self._logs_cost = function.__name__ != "emd2" or "cost" in function([1.0], [1.0], [[1.0]], log=True)[1]
        self._uncompiled = uncompiled(self._answer)

    def entry(self, given: Arguments) -> Any:
        """Serve a call. Most programs never load torch's compiler, and are spared the decorator's time."""
        return self._uncompiled(given) if COMPILER in sys.modules else self._answer(given)

    def _answer(self, given: Arguments) -> Any:
        if not self._later or all(given[name] is default for name, default in self._later):
            try:
                return self._serve(given)
            except Declined:
                pass
        token = callers_weights.set((given["a"], given["b"]))
        try:
            return self._wrapper(**given)
        except ValueError:
            self._refuse_by_callers_indices(given)
            raise
        finally:
            callers_weights.reset(token)

    def _emd_or_emd2(self, given: Arguments) -> Any:
        wants_plan = self._wants_plan
        a = given["a"]
        b = given["b"]
        log = given["log"]
        return_matrix = given.get("return_matrix", False)
        logged = log or return_matrix
        limit = given["numItermax"]
        if type(a) is type(b) is np.ndarray and type(limit) is int and ALWAYS_LIFTED <= limit < 2**63:
            threads = given["numThreads"]
            start = given.get("potentials_init")
            centre = given["center_dual"]
            answer = small_answer(
                a, b, given["M"], None, threads, start, swap.gap, wants_plan, log, return_matrix, centre, log_of
            )
            if answer is not None:
                self._count()
                if logged and not self._logs_cost:
                    del answer[1]["cost"]
                return answer
        a, b, cost = self._problem(a, b, given["M"], 1 if wants_plan else 2)
        by_column = b is not None and b.ndim > 1
        if by_column and not (given["processes"] == 1 and all(_totals_pass(a, column, given) for column in b.T)):
            raise Declined
        potentials = logged or (not wants_plan and (_is_tracked(a) or _is_tracked(b)))
        answer = self._call(given, cost, potentials).answer_for_cost(a, b, cost, by_column)
        if logged and not self._logs_cost:
            for _, each in answer if by_column else [answer]:
                del each["cost"]
        return answer

    def _emd2_lazy(self, given: Arguments) -> Any:
        x = given["X_a"]
        y = given["X_b"]
        dense = type(x) is type(y) and (type(x) is np.ndarray or str(getattr(x, "layout", "")) == "torch.strided")
        if not (dense and x.ndim == y.ndim == 2 and x.shape[1] == y.shape[1] and _is_float(x) and 0 not in x.shape):
            raise Declined
        a = self._weights(given["a"], x, len(x), 1)
        b = self._weights(given["b"], x, len(y), 1)
        if a is b is None and not given["a"] is given["b"] is None:
            raise Declined
        cost = as_cost("M", PointCost(to_numpy(x), to_numpy(y), given["metric"]))
        cost.inputs = (x.detach() if framework_of(x) else x,)  # POT has no gradient in the points
        result = self._call(given, cost, True).answer_for_cost(a, b, cost)
        return tuple(result) if isinstance(result, list) else result

    def _problem(self, a: Any, b: Any, M: Any, most_dimensions: int) -> tuple[Any, Any, Cost]:
        """The arguments as POT reads them, with None for equal weights."""
        if (type(a) is list and a) or (type(b) is list and b) or type(M) is list:
            a, b, M = self._module.list_to_array(a, b, M)
        like = M
        if type(M) is not np.ndarray:
            if type(a) is type(b) is np.ndarray and is_sparse(M) and self._takes_sparse and a.size:
                like = a
            elif not framework_of(M) or dtype_name(getattr(M, "layout", "")).startswith("sparse"):
                raise Declined
        elif M.dtype.kind not in "fiub":
            raise Declined
        if M.ndim != 2 or 0 in M.shape:
            raise Declined
        supply = self._weights(a, like, M.shape[0], 1)
        demand = self._weights(b, like, M.shape[1], most_dimensions)
        if supply is None and demand is None:  # whose dtype the results then have depends on the release
            typed = [weights.dtype for weights in (a, b) if hasattr(weights, "dtype")]
            if not _is_float(M) or any(dtype != M.dtype for dtype in typed) or a is None or b is None:
                raise Declined
        return supply, demand, as_cost("M", M)

    def _weights(self, given: Any, like: Any, size: int, most_dimensions: int) -> Any:
        if type(given) is not type(like):
            if (given is None and self._takes_none) or (type(given) is list and not given and _is_float(like)):
                return None
            if framework_of(like) is None or framework_of(given) is not framework_of(like):
                raise Declined
        shape = given.shape
        if not (_is_float(given) and 1 <= len(shape) <= most_dimensions):
            raise Declined
        if shape == (0,):
            return None
        if shape[0] != size or 0 in shape:
            raise Declined
        return given

    def _call(self, given: Arguments, cost: Cost, potentials: Any) -> Call:
        limit = given["numItermax"]
        threads = given.get("numThreads", 1)
        deprecation = self._deprecation if threads != 1 else None
        is_number = type(limit) is int or (limit is not True and isinstance(limit, numbers.Real))
        if not (is_number and 0 <= limit < 2**63):
            raise Declined
        if threads != 1:
            try:
                threads = self._module.check_number_threads(threads)
            except ValueError:
                raise Declined from None
        options = swapped_options(limit or 0, cost.size, given["center_dual"], threads, potentials)
        start = given.get("potentials_init")
        call = _SwappedCall(
            options, given["check_marginals"], start, self._wants_plan, given["log"], given.get("return_matrix", False)
        )
        call.count = self._count
        call.deprecation = deprecation
        return call

    @staticmethod
    def _refuse_by_callers_indices(given: Arguments) -> None:
        """The seam sees the problem without its massless nodes, so check the whole of it."""
        try:
            a, b, M = (as_numpy(given[name]) for name in ("a", "b", "M"))
        except (KeyError, TypeError, ValueError):
            return
        if M.ndim != 2 or M.dtype.kind not in "fiub" or not M.size or (b.ndim > 1 and "processes" not in given):
            return
        a, b = (np.ones(size) if w.ndim == 0 or not w.size else w for w, size in zip((a, b), M.shape, strict=True))
        if (a.shape, len(b)) != (M.shape[:1], M.shape[1]):
            return
        for k, column in enumerate(b.reshape(len(b), -1).T):
            try:
                problem = validate(a, column, M, "M", False, "b" if b.ndim == 1 else f"b[:, {k}]")
                problem.cost.check_values("M", problem.a.array > 0, problem.b.array > 0)
            except ValueError as error:
                raise error from None


def _is_float(array: Any) -> bool:
    """POT truncates the results of integer weights, and cannot read bfloat16."""
    dtype = array.dtype
    return dtype.kind == "f" if isinstance(dtype, np.dtype) else dtype_name(dtype) in _FLOATS


def _is_tracked(weights: Any) -> bool:
    return (framework := framework_of(weights)) is not None and framework.is_tracked(weights)


def _totals_pass(a: Any, b: Any, given: Arguments) -> bool:
    return not given["check_marginals"] or totals_pass(a, b)


def totals_pass(a: Any, b: Any) -> bool:
    """Whether POT surely accepts the totals."""
    first, second = (1.0 if weights is None else float(to_numpy(weights).sum(dtype=np.float64)) for weights in (a, b))
    return pot_accepts(first, second)
