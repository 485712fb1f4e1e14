"""A partial problem as the balanced one that the core solves, with a dummy as the last node of each side."""

import numpy as np

from .._core.costs.bordered import BorderedReader
from .._core.costs.reader import CostReader
from .._core.engine.outcome import Outcome
from .._input.arrays import Floats
from .._input.claims import Entries
from .._input.partial import Partial


def bordered(reader: CostReader, partial: Partial | None) -> CostReader:
    """The reader for a problem, partial or not."""
    if partial is None:
        return reader
    rows, columns = partial.penalties
    if reader.unit != 1:
        rows = _in_unit(rows, reader.unit)
        columns = _in_unit(columns, reader.unit)
    return BorderedReader(reader, rows, columns, partial.mass)


def _in_unit(penalties: Floats, unit: float) -> Floats:
    with np.errstate(over="ignore"):
        scaled = penalties / unit
    if (np.isinf(scaled) != np.isinf(penalties)).any():
        raise ValueError("penalty is too large for float64 beside such small distances; use inf")
    return scaled


def real_entries(outcome: Outcome, m: int, n: int) -> Entries:
    """The flows, origins and destinations of a plan for an m x n cost, without those of any dummies."""
    flows, origins, destinations = outcome.entries()
    real = (origins < m) & (destinations < n)
    return flows[real], origins[real], destinations[real]
