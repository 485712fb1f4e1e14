from collections.abc import Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ..engine.outcome import Outcome

_Matrix: TypeAlias = NDArray[np.float64]

@final
class VertexImage:
    def __init__(self, pairs: Sequence[tuple[_Matrix, _Matrix]], scale: float) -> None: ...

@final
class FrankWolfe:
    def __init__(
        self,
        pairs: Sequence[tuple[_Matrix, _Matrix]],
        scale: float,
        plan: _Matrix,
        image: _Matrix,
        linear: _Matrix | None,
        constant: _Matrix,
    ) -> None: ...
    @property
    def plan(self) -> _Matrix: ...
    @property
    def costs(self) -> _Matrix: ...
    def step(self, outcome: Outcome) -> float: ...

def is_symmetric(matrix: _Matrix, absolute: float, relative: float) -> bool: ...
