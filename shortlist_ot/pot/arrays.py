"""Gives results the type that POT would give them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_FLOAT64 = np.dtype(np.float64)


def result_dtype(a: Any, b: Any, M: Any) -> np.dtype[Any]:
    """The dtype of the first argument that has one, passing over empty weights if another is left."""
    if type(a) is np.ndarray and a.size:
        own: np.dtype[Any] = a.dtype
        return own
    typed = [given for given in (a, b) if isinstance(getattr(given, "dtype", None), np.dtype)]
    for given in (*(weights for weights in typed if weights.size), *typed, M):
        if isinstance(dtype := getattr(given, "dtype", None), np.dtype):
            return dtype
    return _FLOAT64


def plan_dtype(dtype: np.dtype[Any], flows: NDArray[np.float64]) -> np.dtype[Any]:
    """`dtype` if it holds the flows, up to a float's rounding, and otherwise float64."""
    largest = flows.max(initial=0)
    if dtype.kind in "iu":
        fits = largest < float(np.iinfo(dtype).max) + 1 and largest < 2.0**63 and (flows == np.floor(flows)).all()
    else:
        fits = dtype.kind == "f" and largest <= np.finfo(dtype).max
    return dtype.newbyteorder("=") if fits else _FLOAT64


def potentials_as(dtype: np.dtype[Any], values: NDArray[np.float64]) -> NDArray[Any]:
    """Potentials in `dtype` if it is a float that holds them; they are never made integers."""
    if dtype is _FLOAT64 or dtype.kind != "f" or np.abs(values).max() > np.finfo(dtype).max:
        return values
    return values.astype(dtype.newbyteorder("="))
