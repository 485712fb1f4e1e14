"""`wasserstein`, for NumPy, torch and JAX."""

import copy
import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs.function import NO_GRADIENT
from .._costs.metrics import EUCLIDEAN
from .._errors import errors_prefixed
from .._frameworks import framework_of, is_abstract, joined
from .._frameworks.compiling import uncompiled
from .._frameworks.gradients import affine
from .._frameworks.interface import Framework, Term
from .._input.options import gap_of
from .._solve.results import FrameworkResults, dtype_name
from . import slopes
from .bottleneck import bottleneck
from .line import in_order
from .powers import cheapest
from .samples import WITHOUT_SQUARES, Coupling, Samples

X, Y, A, B = range(4)  # the places of the arrays among the arguments
_LEAST_SQUARED = 2.0**-400  # from this length, or coordinate, on, no square of an offset loses digits
_NO_GRADIENT_AT_INFINITY = "wasserstein has no gradient for p=inf; detach the arguments, or choose a finite p"


@uncompiled
def wasserstein(
    x: Any, y: Any, a: Any = None, b: Any = None, *, p: float = 2, metric: Any = "euclidean", gap: float = 0.0
) -> Any:
    """Return the Wasserstein distance of order `p` between two samples.

    That is the least ``sum(plan * distances ** p) ** (1 / p)`` of any plan that moves the one to the other. It is
    exact, and large samples need no matrix.

    Parameters
    ----------
    x, y : array_like of shape (m, d) and (n, d)
        The points. Vectors are samples on a line, which are merely sorted.
    a, b : array_like of shape (m,) and (n,), optional
        Weights that are not negative; equal by default. Each side's are scaled to sum to 1.
    p : float
        The order, from 1 to ``inf``. 1 gives the earth mover's distance. ``inf`` gives the bottleneck distance: the
        least, over all plans, of the longest way that any mass moves.
    metric : str or callable
        The distance between two points, before the power is taken; as for `PointCost`. ``"minkowski"`` has its
        default order of 2, whatever `p` is.
    gap : float
        Allow a result of up to ``1 + gap`` times the true distance, which can be quicker. It is never below it.

    Returns
    -------
    float
        For torch or JAX input, a scalar array. For a finite `p`, that has first derivatives in the points and the
        weights, which are 0 where the distance is. It works under ``jax.jit`` and ``jax.vmap``.

    Raises
    ------
    MismatchError
        If the shapes do not agree, or a sample is empty.
    InfeasibleError
        If `metric` is a function whose infinite distances leave no plan.
    TypeError
        If a gradient is tracked for ``p=inf``, or in the points for a function as `metric`.
    ValueError
        For any other bad input.

    See Also
    --------
    solve, PointCost : The plan, its certificate, and any other costs.
    pairwise : The costs between all pairs of many samples.

    Notes
    -----
    Mass that only the rounding of the weights moves does not count, so ``[0.1 + 0.2, 0.7]`` and ``[3, 7]`` on the same
    points are at a distance of 0.

    References
    ----------
    G. Peyré and M. Cuturi, "Computational optimal transport", *Foundations and Trends in Machine Learning* 11, 2019.

    Examples
    --------
    >>> wasserstein([[0, 0], [1, 0]], [[3, 4], [4, 4]])
    5.0
    >>> [wasserstein([0, 1], [0, 5], [3, 1], [3, 1], p=p) for p in (1, 2, float("inf"))]
    [1.0, 2.0, 4.0]
    """
    p = _order(p)
    gap = gap_of(gap)
    arrays = [joined(given) for given in (x, y, a, b)]
    results = FrameworkResults.like(*arrays)
    if results is None:
        return float(_measured(arrays, p, metric, gap, [])[0])
    framework = results.framework
    tracked = [
        k for k, given in enumerate(arrays) if framework.is_tracked(given) and "float" in dtype_name(given.dtype)
    ]
    refused = [k for k in tracked if p == math.inf or (callable(metric) and k in (X, Y))]
    complaint = _NO_GRADIENT_AT_INFINITY if p == math.inf else NO_GRADIENT
    if not all(is_abstract(arrays[k]) for k in refused):
        raise TypeError(complaint)
    wanted = [k for k in tracked if k not in refused]
    if any(map(is_abstract, arrays)):
        value, *gradients = _when_known(framework, arrays, p, metric, gap, wanted)
    else:
        value, *gradients = _measured(arrays, p, metric, gap, wanted)
        value = float(value)
    terms: list[Term] = [(arrays[k], (), own) for k, own in zip(wanted, gradients, strict=True)]
    distance = affine(framework, value, terms, results.real)
    for k in refused:  # under jit, only a derivative itself shows that one is wanted
        distance = distance + framework.cast(framework.zero_without_derivative(arrays[k], complaint), distance)
    return distance + framework.mixed_guard(distance, distance) if terms else distance


def _order(p: Any) -> float:
    number: Any = p
    if not (isinstance(p, numbers.Real) and not isinstance(p, bool) and number >= 1):
        raise ValueError(f"p must be a number from 1 to inf, not {p!r}")
    return float(number) if number < 2**1023 else math.inf


def _measured(arrays: list[Any], p: float, metric: Any, gap: float, wanted: list[int]) -> list[NDArray[Any]]:
    """The distance, and then the flat gradients in the wanted arguments."""
    samples = Samples(arrays[X], arrays[Y], arrays[A], arrays[B], metric)
    with np.errstate(over="ignore", under="ignore"):
        found = _best_coupling(samples, p, gap, A in wanted or B in wanted)
        results = [np.array(found.distance(p) * samples.unit)]
        for k in wanted:
            own = slopes.in_points(samples, found, p, k) if k in (X, Y) else slopes.in_weights(samples, found, p, k - A)
            results.append(_within_range(own.reshape(-1), arrays[k]))
    return results


def _best_coupling(samples: Samples, p: float, gap: float, with_potentials: bool) -> Coupling:
    if samples.on_a_line():
        return in_order(samples, p, with_potentials)
    found = bottleneck(samples, gap) if p == math.inf else cheapest(samples, p, gap, with_potentials)
    if samples.metric is EUCLIDEAN and found.distance(p) < _LEAST_SQUARED and _has_tiny_coordinates(samples):
        samples.metric = WITHOUT_SQUARES
        return _best_coupling(samples, p, gap, with_potentials)
    return found


def _has_tiny_coordinates(samples: Samples) -> bool:
    return any(
        ((cloud != 0) & (np.abs(cloud) < _LEAST_SQUARED)).any() for cloud in (samples.ground.x, samples.ground.y)
    )


def _within_range(gradient: NDArray[Any], given: Any) -> NDArray[Any]:
    """The slope in the weight of a far point without mass can overflow, and would then make the value NaN."""
    largest = float(np.finfo(np.float64 if given.dtype.itemsize >= 8 else np.float32).max)
    return np.asarray(np.clip(gradient, -largest, largest))


def _when_known(framework: Framework, arrays: list[Any], p: float, metric: Any, gap: float, wanted: list[int]) -> Any:
    """`_measured` for arrays whose values come later. By then they have an axis in front for each map."""
    shapes = {k: tuple(given.shape) for k, given in enumerate(arrays) if framework_of(given)}
    held = [None if k in shapes else copy.deepcopy(given) for k, given in enumerate(arrays)]
    templates = [np.empty(()), *(np.empty(math.prod(shapes[k])) for k in wanted)]

    def with_held(values: Any) -> list[Any]:
        awaited = dict(zip(shapes, values, strict=True))
        return [awaited.get(k, given) for k, given in enumerate(held)]

    def measure(*values: NDArray[Any]) -> list[NDArray[Any]]:
        pairs = list(zip(values, shapes.values(), strict=True))
        lead = np.broadcast_shapes(*(value.shape[: value.ndim - len(shape)] for value, shape in pairs))
        spread = [np.broadcast_to(value, lead + shape) for value, shape in pairs]
        results = [np.empty(lead + template.shape) for template in templates]
        for number, index in enumerate(np.ndindex(lead)):
            with errors_prefixed(f"problem {number}"):
                found = _measured(with_held([value[index] for value in spread]), p, metric, gap, wanted)
            for result, own in zip(results, found, strict=True):
                result[index] = own
        return results

    x, y, a, b = with_held([np.arange(1.0, math.prod(shape) + 1).reshape(shape) for shape in shapes.values()])
    Samples(x, y, a, b, metric)  # refuses shapes and options while the call is traced
    return framework.call_later(measure, templates, *(arrays[k] for k in shapes))
