"""Gives results the array type, dtype and device that POT would, but never truncates them."""

from functools import cache
from typing import Any

import numpy as np

from .._core.engine.outcome import Outcome, narrowed
from .._costs.interface import Cost
from .._frameworks import framework_of
from .._frameworks.interface import Framework
from .._input.arrays import Floats, row_blocks
from .._problem.partial import PartialOutcome
from .gradients import with_derivatives

_FLOAT64 = np.dtype(np.float64)
_FLOAT32 = np.dtype(np.float32)


class Results:
    """NumPy results of one dtype."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype.newbyteorder("=")

    def cost(self, outcome: Outcome | PartialOutcome, a: Any, b: Any, cost: Cost, refuse_mixed: bool = True) -> Any:
        return outcome.cost

    def reals(self, values: Floats) -> Any:
        """The values in the dtype if it is a float that holds them."""
        if self.dtype.char == "f":
            return narrowed(values)
        if self.dtype.char == "d" or self.dtype.kind != "f" or np.abs(values).max() > np.finfo(self.dtype).max:
            return values
        return values.astype(self.dtype)

    def plan(self, outcome: Outcome, cost: Cost) -> Any:
        dense = cost.matrix is not None
        if dense and self.dtype.char in "df":
            return outcome.dense_plan(self.dtype.char == "f")
        flows, origins, destinations = outcome.entries()
        flows = flows.astype(self._flow_dtype(flows))
        shape = outcome.shape
        if dense:
            plan = np.zeros(shape, flows.dtype)
            for part in row_blocks(len(flows), plan.size // 2**14):  # fresh pages are slow, and Ctrl-C must act
                plan[origins[part], destinations[part]] = flows[part]
            return plan
        from scipy.sparse import coo_array

        return coo_array(
            (flows.astype("f4") if flows.dtype == "f2" else flows, (origins, destinations)), shape, copy=True
        )

    def _flow_dtype(self, flows: Floats) -> np.dtype[Any]:
        largest = flows.max(initial=0)
        if self.dtype.kind in "iu":
            fits = largest <= min(np.iinfo(self.dtype).max, 2**53) and (flows == np.floor(flows)).all()
        else:
            fits = self.dtype.kind == "f" and largest <= np.finfo(self.dtype).max
        return self.dtype if fits else _FLOAT64


class FrameworkResults(Results):
    """torch or JAX results."""

    def __init__(self, framework: Framework, first: Any, real: Any) -> None:
        """Whole flows are like the array `first`, and all else like `real`."""
        self.framework = framework
        self.first = first
        self.real = real
        self.dtype = _plan_dtype(first.dtype)

    @classmethod
    def like(cls, *given: Any) -> "FrameworkResults | None":
        """Results like the first argument that is a torch or JAX array and not empty, if there is one."""
        framework = first = real = None
        for array in given:
            if (own := framework_of(array)) is None or 0 in array.shape:
                continue
            if framework is None:
                framework = own
                first = array
            elif own is not framework:
                raise ValueError("the arguments mix torch and JAX arrays; convert them to one library")
            if real is None and "float" in dtype_name(array.dtype):
                real = array
        if framework is None:
            return None
        return cls(framework, first, framework.widened(framework.from_numpy(0, first)) if real is None else real)

    def reals(self, values: Any) -> Any:
        return self.framework.from_numpy(np.array(values), self.real)

    def plan(self, outcome: Outcome, cost: Cost) -> Any:
        plan = super().plan(outcome, cost)
        return self.framework.from_numpy(plan, self.first if plan.dtype.kind in "iu" else self.real)

    def cost(self, outcome: Outcome | PartialOutcome, a: Any, b: Any, cost: Cost, refuse_mixed: bool = True) -> Any:
        return with_derivatives(self.framework, self.real, outcome, a, b, cost, refuse_mixed)


@cache
def dtype_name(dtype: Any) -> str:
    """NumPy's name for a dtype of NumPy, torch or JAX."""
    return str(dtype).rpartition(".")[2]


@cache
def _plan_dtype(dtype: Any) -> np.dtype[Any]:
    name = dtype_name(dtype)
    return np.dtype(name) if "int" in name or name == "float32" else _FLOAT64


_USUAL = {dtype: Results(dtype) for dtype in (_FLOAT64, _FLOAT32)}


def results_like(a: Any, b: Any, cost: Cost) -> Results:
    """Results like the first argument that has a dtype, passing over empty weights if another is left."""
    if type(a) is type(b) is np.ndarray and a.size and a.dtype in _USUAL and not any(map(framework_of, cost.inputs)):
        return _USUAL[a.dtype]
    if (results := FrameworkResults.like(a, b, *cost.inputs)) is not None:
        return results
    typed = [given for given in (a, b) if isinstance(getattr(given, "dtype", None), np.dtype)]
    for given in (*(weights for weights in typed if weights.size), *typed, *cost.inputs):
        if isinstance(dtype := getattr(given, "dtype", None), np.dtype):
            return Results(dtype)
    return _USUAL[_FLOAT64]
