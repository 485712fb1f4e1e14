from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..costs.reader import CostReader
from .options import Options
from .outcome import Outcome

POT_TOLERANCE: float
LARGEST_MISMATCH: float

def totals_agree(a: float, b: float) -> bool: ...
def pot_accepts(a: float, b: float) -> bool: ...
def solve_small(a: object, b: object, M: object, options: Options) -> Outcome | None: ...
def assign_matrix(M: object) -> object: ...
def assign(cost: CostReader) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None: ...
def solve_each(a: object, b: object, M: object, options: Options) -> list[Outcome | None]: ...
def small_answer(
    a: object,
    b: object,
    M: object,
    limit: object,
    threads: object,
    start: object,
    gap: object,
    wants_plan: bool,
    log: bool,
    return_matrix: bool,
    centre: bool,
    log_of: object,
) -> Any: ...
