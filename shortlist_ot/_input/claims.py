"""Reads what a `Solution` shows, for the certificate. The caller may have put anything in its place."""

from typing import Any, NamedTuple, cast

import numpy as np

from .._errors import CertificateError
from .._frameworks import framework_of, to_numpy
from .arrays import Floats, Indices, is_sparse, real_array

Entries = tuple[Floats, Indices, Indices]


class Claim(NamedTuple):
    """The numbers of a solution, in float64. `entries` are the plan's positive flows, origins and destinations."""

    entries: Entries
    cost: float
    lower_bound: float
    u: Floats
    v: Floats
    unmoved: tuple[Floats, Floats]


def read_claim(shown: Any, found: Claim, dtype: str | None) -> Claim:
    """The attributes of `shown`, for which the solver `found` these numbers.

    Results for torch or JAX were rounded to `dtype`. One that is still exactly that rounding stands for the number
    that was found. Any other is taken as it is.
    """

    def read(name: str, given: Any, own: Any) -> Any:
        values = real_array(name, given)
        if values.shape != np.shape(own):
            raise ValueError(f"{name} has shape {values.shape}, not {np.shape(own)}")
        if (framework := framework_of(given)) and str(given.dtype) == dtype:
            return np.where(values == to_numpy(framework.from_numpy(np.array(own), given)), own, values.astype("f8"))
        return values.astype(np.float64)

    try:
        if not (isinstance(shown.unmoved, (tuple, list)) and len(shown.unmoved) == 2):
            raise ValueError("unmoved must be two vectors, one for the origins and one for the destinations")
        left, lacking = (read(f"unmoved[{side}]", shown.unmoved[side], found.unmoved[side]) for side in (0, 1))
        return Claim(
            _entries(shown.plan, (len(found.u), len(found.v))),
            float(read("cost", shown.cost, found.cost)),
            float(read("lower_bound", shown.lower_bound, found.lower_bound)),
            read("u", shown.u, found.u),
            read("v", shown.v, found.v),
            (left, lacking),
        )
    except ValueError as error:
        raise CertificateError(str(error)) from None


def _entries(given: Any, shape: tuple[int, int]) -> Entries:
    plan: Any = to_numpy(given)
    plan = plan if is_sparse(plan) else real_array("plan", plan)
    if plan.shape != shape:
        raise ValueError(f"plan has shape {plan.shape}, not {shape}")
    if is_sparse(plan):
        if hasattr(plan, "check_format"):  # SciPy's conversions trust the indices
            plan = plan.copy()
            plan.check_format(full_check=True)
        stored = cast(Any, plan).tocoo()
        flows = real_array("plan", stored.data)
        ends = (stored.row, stored.col)
    else:
        rows, columns = np.nonzero(plan)
        flows = plan[rows, columns]
        ends = (rows, columns)
    if not all(((nodes >= 0) & (nodes < size)).all() for nodes, size in zip(ends, shape, strict=True)):
        raise ValueError(f"plan stores an index outside its shape {shape}")
    if not ((flows >= 0) & (flows < np.inf)).all():
        raise ValueError("the plan has a flow that is negative, infinite or NaN")
    used = flows > 0
    return flows[used].astype(np.float64), ends[0][used], ends[1][used]
