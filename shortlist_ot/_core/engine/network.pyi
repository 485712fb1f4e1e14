from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from .options import Options
from .outcome import Outcome

_Floats = NDArray[np.float64]

@final
class FlowProblem:
    def __new__(
        cls,
        supply: _Floats,
        tails: NDArray[np.intc],
        heads: NDArray[np.intc],
        cost: _Floats,
        capacity: _Floats,
        whole: bool,
    ) -> Self: ...
    def solve(self, options: Options) -> tuple[Outcome, _Floats]: ...
