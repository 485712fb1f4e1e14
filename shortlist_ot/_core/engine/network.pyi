from typing import final

import numpy as np
from numpy.typing import NDArray

from .options import Options
from .outcome import Outcome

_Floats = NDArray[np.float64]
_Nodes = NDArray[np.intc]

def run(
    supply: _Floats,
    tails: _Nodes,
    heads: _Nodes,
    cost: _Floats,
    capacity: _Floats,
    whole: bool,
    options: Options,
    warm: tuple[_Floats, _Floats] | None = None,
) -> tuple[Outcome, _Floats]: ...

@final
class NetworkEngine:
    def __init__(self, graph: object) -> None: ...
