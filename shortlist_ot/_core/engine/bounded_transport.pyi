from typing import final

from ..base.weights import Histogram
from ..bounded.pairs import Bounds
from ..costs.reader import CostReader
from .options import Options
from .outcome import Outcome

def run(a: Histogram, b: Histogram, cost: CostReader, bounds: Bounds, smooths: bool, options: Options) -> Outcome: ...

@final
class BoundedEngine:
    def __init__(self, bounds: Bounds, smooths: bool, options: Options) -> None: ...
