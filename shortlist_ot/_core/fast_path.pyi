import numpy as np
from numpy.typing import NDArray

from .costs.reader import CostReader
from .options import Options
from .outcome import Outcome

def solve_small(a: object, b: object, M: object, options: Options) -> Outcome | None: ...
def assign_matrix(M: object) -> object: ...
def assign(cost: CostReader) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None: ...
