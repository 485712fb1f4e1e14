"""Gives results the array type, dtype and device that POT would, but never truncates them."""

import sys
from typing import Any

import numpy as np

from ._arrays import Floats, row_blocks
from ._core.outcome import Outcome
from ._costs import Cost, is_sparse
from ._frameworks import framework_of, is_sparse_tensor, untraced
from ._geometry import PointCost

_FLOAT64 = np.dtype(np.float64)


class Results:
    """NumPy results of one dtype."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype.newbyteorder("=")

    def cost(self, outcome: Outcome, a: Any, b: Any, M: Any) -> Any:
        return outcome.cost

    def reals(self, values: Floats) -> Any:
        """The values in the dtype if it is a float that holds them."""
        if self.dtype.char == "d" or self.dtype.kind != "f" or np.abs(values).max() > np.finfo(self.dtype).max:
            return values
        return values.astype(self.dtype)

    def plan(self, outcome: Outcome, M: Any) -> Any:
        """The plan, sparse unless the cost `M` is a dense matrix."""
        dense = type(M) is np.ndarray or not (isinstance(M, Cost) or is_sparse(M) or is_sparse_tensor(M))
        if dense and self.dtype.char == "d":
            return outcome.dense_plan()
        flows, origins, destinations = outcome.entries()
        flows, shape = flows.astype(self._flow_dtype(flows)), (len(outcome.u), len(outcome.v))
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
    """torch or JAX results, made through POT's backend layer."""

    def __init__(self, arrays: list[Any]) -> None:
        from ot.backend import get_backend

        self.framework = framework_of(arrays[0])
        if any(framework_of(array) != self.framework for array in arrays):
            raise ValueError("the arguments mix torch and JAX arrays; convert them to one library")
        if self.framework == "jax":
            arrays = [untraced(array) for array in arrays]
        self.backend, self.first = get_backend(arrays[0]), arrays[0]
        floats = [array for array in arrays if "float" in str(array.dtype)]
        self.real = floats[0] if floats else self.backend.from_numpy(np.zeros(1))
        if not floats and self.framework == "torch":
            self.real = self.real.to(self.first.device)
        name = str(self.first.dtype).removeprefix("torch.")
        super().__init__(np.dtype(name) if "int" in name or name == "float32" else _FLOAT64)

    @classmethod
    def like(cls, a: Any, b: Any, M: Any) -> "FrameworkResults | None":
        """Results like the first argument that is a torch or JAX array and not empty, if there is one."""
        given = (a, b, *M._arrays) if isinstance(M, Cost) else (a, b, M)
        arrays = [array for array in given if framework_of(array) and 0 not in array.shape]
        return cls(arrays) if arrays else None

    def reals(self, values: Any) -> Any:
        return self.backend.from_numpy(np.array(values), type_as=self.real)

    def plan(self, outcome: Outcome, M: Any) -> Any:
        plan = super().plan(outcome, M)
        like = self.first if plan.dtype.kind in "iu" else self.real
        if not is_sparse(plan):
            return self.backend.from_numpy(plan, type_as=like)
        if self.framework == "jax":
            from jax.experimental.sparse import BCOO

            return BCOO((self.backend.from_numpy(plan.data, type_as=like), np.c_[plan.row, plan.col]), shape=plan.shape)
        options = {"dtype": like.dtype, "device": like.device, "check_invariants": False}
        places = np.array([plan.row, plan.col], np.int64)
        return sys.modules["torch"].sparse_coo_tensor(places, plan.data, plan.shape, **options).coalesce()

    def cost(self, outcome: Outcome, a: Any, b: Any, M: Any) -> Any:
        """The cost, with the potentials and the plan for gradients.

        The totals of `a` and `b` can only change together, so their gradients have a mean of zero, as in POT.
        """
        tracked = [
            (weights, (potentials - potentials.mean()).reshape(weights.shape))
            for weights, potentials in ((a, outcome.u), (b, outcome.v))
            if self._is_tracked(weights)
        ]
        if self._is_tracked(M):
            tracked.append(_entries_and_flows(M, outcome) if is_sparse_tensor(M) else (M, outcome.dense_plan()))
        if isinstance(M, PointCost) and any(map(self._is_tracked, M._arrays)):
            pairs = zip(M._arrays, M._gradients(*outcome.entries()), strict=True)
            tracked += [
                (points, gradient.reshape(points.shape)) for points, gradient in pairs if self._is_tracked(points)
            ]
        cost = self.reals(outcome.cost)
        if not tracked:
            return cost
        inputs = tuple(array for array, _ in tracked)
        if self.framework == "jax":
            return _with_jax_gradients(cost, inputs, [gradient for _, gradient in tracked])
        gradients = tuple(self.backend.from_numpy(gradient, type_as=array) for array, gradient in tracked)
        return self.backend.set_gradients(cost, inputs, gradients)

    def _is_tracked(self, given: Any) -> bool:
        if not framework_of(given) or 0 in given.shape:
            return False
        if self.framework == "jax":
            return isinstance(given, sys.modules["jax"].core.Tracer)
        return bool(given.requires_grad and sys.modules["torch"].is_grad_enabled())


def _entries_and_flows(M: Any, outcome: Outcome) -> tuple[Any, Floats]:
    """The stored values of a sparse tensor, and the flow on each."""
    M = M.to_sparse_coo().coalesce()
    rows, columns = M.indices().cpu().numpy()
    flows, origins, destinations = outcome.entries()
    gradient = np.zeros(len(rows))
    gradient[np.searchsorted(rows * M.shape[1] + columns, origins.astype(np.int64) * M.shape[1] + destinations)] = flows
    return M.values(), gradient


def _with_jax_gradients(value: Any, inputs: tuple[Any, ...], gradients: list[Floats]) -> Any:
    """POT's JAX backend halves gradients, and makes them NaN beside a forbidden pair."""
    jax = sys.modules["jax"]
    constant = jax.custom_jvp(lambda *_: value)

    def derivative(_: Any, tangents: Any) -> tuple[Any, Any]:
        terms = [
            (tangent * gradient.astype(tangent.dtype)).sum()
            for tangent, gradient in zip(tangents, gradients, strict=True)
        ]
        return value, sum(terms[1:], terms[0]).astype(value.dtype)

    constant.defjvp(derivative)
    return constant(*inputs)


_PLAIN = Results(_FLOAT64)


def results_like(a: Any, b: Any, M: Any) -> Results:
    """Results like the first argument that has a dtype, passing over empty weights if another is left."""
    if type(a) is type(b) is type(M) is np.ndarray and a.dtype is _FLOAT64 and a.size:
        return _PLAIN
    if (results := FrameworkResults.like(a, b, M)) is not None:
        return results
    typed = [given for given in (a, b) if isinstance(getattr(given, "dtype", None), np.dtype)]
    for given in (
        *(weights for weights in typed if weights.size),
        *typed,
        *(M._arrays if isinstance(M, Cost) else [M]),
    ):
        if isinstance(dtype := getattr(given, "dtype", None), np.dtype):
            return Results(dtype)
    return _PLAIN
