"""What the swap puts in place of POT's `gromov_wasserstein`, `fused_gromov_wasserstein` and their `2` forms.

They read the calls that POT accepts and that `gromov_problem` covers, and give the results POT's types. Every other
call goes to POT's function, which refuses it in its own way or runs its own loop over the swapped `ot.emd`. So does a
`2` form whose gradient may be asked for: that function gets its plan from the plain form, and attaches the gradient.
"""

import contextlib
import numbers
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .._core.clients.frank_wolfe import is_symmetric
from .._core.engine.outcome import Outcome
from .._frameworks import framework_of, is_abstract, to_numpy
from .._frameworks.compiling import uncompiled
from .._input.arrays import Floats, cell
from .._input.rounding import precision
from .exchange import copy_of
from .gromov_problem import Descent, GromovProblem
from .replacements import Arguments, Declined, totals_pass
from .seam import swapped_limit
from .steps import RESULT_CODES, log_of, options_of, outcome_of, with_any_totals

NAMES = "gromov_wasserstein", "gromov_wasserstein2", "fused_gromov_wasserstein", "fused_gromov_wasserstein2"

_ARRAYS = "C1", "C2", "p", "q", "M", "G0"
_STOPPING = "max_iter", "tol_rel", "tol_abs"
_KNOWN = {*_ARRAYS, *_STOPPING, "loss_fun", "symmetric", "alpha", "armijo", "log", "verbose", "numItermaxEmd"}
_ASYMMETRY = 1e-10, 1e-5  # what POT overlooks: absolute, and relative
_OPTIONS = [options_of(None, True, 1, potentials, 0) for potentials in (False, True)]
_agreed: set[CodeType] = set()  # POT's code that has passed the trial, since a program may swap many times


class GromovReplacement:
    """Serves the calls of one of the four functions, given as a dictionary of all their arguments."""

    def __init__(self, module: ModuleType, function: FunctionType, count: Callable[[], None]) -> None:
        from ot import backend, optim

        self._module = module
        self._function = copy_of(function)
        self._count = count
        self._backend_of = backend.get_backend
        self._numpy = backend.NumpyBackend()
        self._fused = function.__name__.startswith("fused")
        self._gives_value = function.__name__.endswith("2")
        self._known = _KNOWN if self._fused else _KNOWN - {"M", "alpha"}
        # POT 0.9.4 adds the least cost to all the costs of a step, which shows in the log.
        self._shifts = "min" in optim.generic_conditional_gradient.__code__.co_names
        self.entry = uncompiled(self._answer)

    def agrees_with_pot(self) -> bool:
        """Whether a trial gives POT's plan and log. If a release changes its method, it keeps its own loop."""
        code = self._function.__code__
        with contextlib.suppress(Exception):
            if code not in _agreed and all(map(self._same_results, ("square_loss", "kl_loss"))):
                _agreed.add(code)
        return code in _agreed

    def _same_results(self, loss: str) -> bool:
        rng = np.random.default_rng(0)
        given: Arguments = {"C1": rng.random((4, 4)), "C2": np.triu(rng.random((5, 5))), "G0": None, "symmetric": None}
        given |= {"p": rng.dirichlet(np.ones(4)), "q": rng.dirichlet(np.ones(5)), "loss_fun": loss, "armijo": False}
        given |= {"max_iter": 9, "tol_rel": 1e-9, "tol_abs": 1e-9, "log": True}
        given |= {"M": rng.random((4, 5)), "alpha": 0.7} if self._fused else {}
        ours, theirs = ({"result": result, **log} for result, log in (self._serve(given), self._function(**given)))
        return ours.keys() == theirs.keys() and all(
            value is theirs[key] or np.allclose(value, theirs[key], 1e-9, 1e-9) for key, value in ours.items()
        )

    def _answer(self, given: Arguments) -> Any:
        try:
            return self._serve(given)
        except Declined:
            pass
        _refuse_infinities(given)
        return self._function(**given)

    def _serve(self, given: Arguments) -> Any:
        arrays = {name: given[name] for name in _ARRAYS if given.get(name) is not None}
        first = "M" if self._fused else "C1"  # the results are like it
        if not (given.keys() <= self._known and arrays.keys() >= {"C1", "C2", first} and _has_usual_options(given)):
            raise Declined
        if self._gives_value and any(map(_may_have_gradient, (*arrays.values(), given.get("alpha", 1)))):
            raise Declined
        try:
            plain = all(type(array) is np.ndarray for array in arrays.values())
            backend = self._numpy if plain else self._backend_of(*arrays.values())
            values = arrays if plain else {name: backend.to_numpy(array) for name, array in arrays.items()}
            alpha = backend.to_numpy(given["alpha"]) if self._fused else 1.0
        except Exception:  # which POT's function raises again
            raise Declined from None
        descent = self._descend(_problem(values, first, alpha, given["symmetric"]), given)

        def converted(result: Any) -> Any:
            return backend.from_numpy(result, type_as=arrays[first])

        if not (given["log"] or self._gives_value):
            return converted(descent.plan)
        value = converted(descent.losses[-1])
        if not given["log"]:
            return value
        plan = converted(descent.plan)
        last = descent.last
        log = log_of(RESULT_CODES["optimal"], last.cost, converted(last.u), converted(last.v))
        log = {"loss": descent.losses, **log, "fgw_dist" if self._fused else "gw_dist": value}
        if not self._gives_value:
            return plan, log
        log["T"] = plan
        if self._fused:
            log["quad_loss"] = converted(type(descent.losses[-1])(descent.quadratic))[()]  # a scalar, as in POT
            log["lin_loss"] = (1 - given["alpha"]) * backend.sum(plan * given["M"])
        return value, log

    def _descend(self, problem: GromovProblem, given: Arguments) -> Descent:
        p = problem.p
        q = problem.q
        options = _OPTIONS[bool(given["log"])]
        if "numItermaxEmd" in given and swapped_limit(given["numItermaxEmd"], (len(p), len(q))):
            raise Declined

        def split(*arrays: Floats) -> Any:
            return self._module.init_matrix(*arrays, given["loss_fun"], self._numpy)

        def solve(costs: Floats) -> Outcome:
            costs = costs + costs.min() if self._shifts else costs
            outcome = outcome_of(p, q, costs, options, None, with_any_totals)[0]
            if outcome.status != "optimal":
                raise Declined
            self._count()
            return outcome

        try:
            with np.errstate(all="ignore"):
                descent = problem.descend(split, solve, *(given[name] for name in _STOPPING))
        except ValueError:  # such as a negative weight
            raise Declined from None
        if descent is None:
            raise Declined
        return descent


def _refuse_infinities(given: Arguments) -> None:
    """POT's loop would make NaN of them. No pair can be forbidden, since the first plan uses them all."""
    for name in ("M", "C1", "C2"):
        values = None if is_abstract(given.get(name)) else to_numpy(given.get(name))
        if isinstance(values, np.ndarray) and values.dtype.kind == "f" and not np.isfinite(values).all():
            index = tuple(np.argwhere(~np.isfinite(values))[0])
            raise ValueError(f"{cell(name, index)} is {values[index]}; Gromov-Wasserstein needs finite costs")


def _has_usual_options(given: Arguments) -> bool:
    """Whether the options ask for the exact line search and for no printing, and are of the types that POT reads."""
    if given["armijo"] or given.get("verbose"):
        return False
    limit = given.get("numItermaxEmd", 0)
    is_limit = type(limit) is int and 0 <= limit < 2**63
    return is_limit and all(isinstance(given[name], (float, int, numbers.Real)) for name in _STOPPING)


def _may_have_gradient(given: Any) -> bool:
    if isinstance(given, (np.ndarray, float, int, np.number)):
        return False
    framework = framework_of(given)
    return framework is None or framework.is_tracked(given)


def _problem(values: dict[str, Any], first: str, alpha: Any, symmetric: Any) -> GromovProblem:
    """The problem, if POT surely accepts these arrays and truncates nothing."""
    for name, array in values.items():
        may_be_whole = name in ("C1", "C2") and name != first
        if type(array) is not np.ndarray or not (array.dtype.char in "df" or (may_be_whole and array.dtype == "i8")):
            raise Declined
    C1 = values["C1"]
    C2 = values["C2"]
    dtype = values[first].dtype
    if not (C1.ndim == C2.ndim == 2 and C1.size and C2.size):
        raise Declined
    if not (isinstance(alpha, (float, int)) or (getattr(alpha, "shape", None) == () and alpha.dtype.kind in "fi")):
        raise Declined
    m = len(C1)
    n = len(C2)
    shapes = {"C1": (m, m), "C2": (n, n), "p": (m,), "q": (n,), "M": (m, n), "G0": (m, n)}
    if any(array.shape != shapes[name] for name, array in values.items()):
        raise Declined
    p, q = (values[name] if name in values else np.full(size, 1 / size, dtype) for name, size in (("p", m), ("q", n)))
    if ("p" in values or "q" in values) and not totals_pass(p, q):
        raise Declined
    M = values.get("M")
    G0 = values.get("G0")
    if G0 is not None and not (_is_near(G0.sum(1), p) and _is_near(G0.sum(0), q)):
        raise Declined
    wide: list[Any] = [None if array is None else np.asarray(array, np.float64) for array in (C1, C2, p, q, M, G0)]
    if symmetric is None:
        symmetric = is_symmetric(wide[0], *_ASYMMETRY) and is_symmetric(wide[1], *_ASYMMETRY)
    real = type(alpha * np.result_type(*values.values()).type(1))  # that of POT's loss, by this NumPy's rules
    epsilon = max(precision(weights, weights) for weights in (p, q))
    return GromovProblem._make([*wide, float(alpha), bool(symmetric), real, epsilon])


def _is_near(sums: Any, weights: Any) -> bool:
    """By the tolerance that POT allows the marginals of a starting plan."""
    return bool((np.abs(sums - weights) <= 1e-8 + 1e-7 * np.abs(weights)).all())
