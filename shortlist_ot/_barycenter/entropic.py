"""An estimate by iterative Bregman projections (Benamou and others, 2015), at a falling temperature.

It only proposes a histogram, potentials and pairs. However wrong it is, the result is right.
"""

from typing import NamedTuple

import numpy as np

from .._costs.interface import Mask
from .._input.arrays import Floats
from .bracket import Bracket
from .program import Program

_SWEEPS = 50  # at each temperature
_PLAIN_SWEEPS = 3  # of those, before over-relaxation is safe
_RELAXATION = 1.5
_MOST_LEVELS = 30
_FIRST_TEMPERATURE = 1 / 8  # of the mean cost
_LAST_TEMPERATURE = 1 / 500  # of the plans' cost; where costs tie, colder plans are no sparser
_SCALDING = 1e-2  # where the plans cost less of the temperature, huge costs have set it, and spoilt the potentials
_LISTED_FLOW = 1e-3  # of the bin's largest
_ENOUGH_PAIRS = 8  # for each bin: a further round of HiGHS takes longer than these do
_MOST_PAIRS = 16
_LEAST_MASS = 1e-12
_LEAST_EXPONENT = -200.0  # keeps all products normal numbers


class Estimate(NamedTuple):
    """Potentials are in the units of the program's costs."""

    histogram: Floats
    u: Floats
    v: Floats
    temperature: float
    listed: Mask  # the pairs with much flow


def estimate(bracket: Bracket) -> Estimate | None:
    """The last level that there was time for."""
    program = bracket.program
    count, places, _ = program.costs.shape
    shares = program.shares[:, None]
    masses = np.maximum(program.masses, _LEAST_MASS)
    u = np.zeros((count, places))
    kernel = np.empty_like(program.costs)
    cheapest = _reduce(program, u, kernel)
    temperature = _FIRST_TEMPERATURE * float(kernel.mean(where=kernel < np.inf)) * count or 1.0
    found = None
    for _ in range(_MOST_LEVELS):
        v = _reduce(program, u, kernel)
        with np.errstate(all="ignore"):
            kernel /= -np.maximum(temperature * shares, np.finfo(float).tiny)[:, None]
            np.exp(np.maximum(kernel, _LEAST_EXPONENT, out=kernel), out=kernel)
            if (scalings := _project(bracket, kernel, masses)) is None:
                break
            histogram, rows, columns = scalings
            u = u + temperature * shares * np.log(rows)
            v = v + temperature * shares * np.log(columns)
        if not (np.isfinite(u).all() and np.isfinite(v).all() and 0 < histogram.sum() < np.inf):
            break
        kernel *= rows[:, :, None]
        listed = (kernel > _LISTED_FLOW * kernel.max(axis=1, keepdims=True)) & (program.costs < np.inf)
        found = Estimate(histogram, u, v, temperature, listed)
        spent = _cost_above(program, cheapest, kernel, columns, listed)
        if listed.sum() <= _ENOUGH_PAIRS * program.sizes.sum() or not 0 < _LAST_TEMPERATURE * spent < temperature:
            break
        if spent < _SCALDING * temperature:
            u = np.zeros_like(u)
        temperature = min(temperature / 2, spent)
    if found is not None:
        _thin(found.listed)
    return found


def _reduce(program: Program, u: Floats, out: Floats) -> Floats:
    """Write reduced costs whose least in each bin is 0, and return the bins' potentials."""
    np.subtract(program.costs, u[:, :, None], out=out)
    v = np.where(program.real, out.min(axis=1), 0)
    out -= v[:, None]
    return v


def _project(bracket: Bracket, kernel: Floats, masses: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Scale the columns to their masses and the rows to their geometric mean, in turn. Returns that and the factors."""
    program = bracket.program
    rows = np.ones(kernel.shape[:2])
    columns = np.ones(masses.shape)
    for sweep in range(_SWEEPS):
        if not bracket.goes_on("estimate"):
            return None
        power = _RELAXATION if _PLAIN_SWEEPS <= sweep < _SWEEPS - 1 else 1.0
        columns *= (masses / (columns * (rows[:, None] @ kernel)[:, 0])) ** power
        sums = np.log(rows * (kernel @ (columns * program.real)[:, :, None])[:, :, 0])
        mean = program.shares @ sums
        rows *= np.exp(power * (mean - sums))
    return np.exp(mean), rows, columns


def _cost_above(program: Program, cheapest: Floats, kernel: Floats, columns: Floats, listed: Mask) -> float:
    """What the listed flows cost beyond each bin's cheapest pair."""
    total = 0.0
    for k, own in enumerate(listed):
        i, j = np.nonzero(own)
        total += float((kernel[k, i, j] * columns[k, j]) @ (program.costs[k, i, j] - cheapest[k, j]))
    return total


def _thin(listed: Mask) -> None:
    """Where ties leave a bin very many pairs, keep a sample."""
    rng = np.random.default_rng(0)
    for own in listed:
        own &= rng.random(own.shape) * own.sum(axis=0) < _MOST_PAIRS
