from typing import final

from ..base.weights import Histogram
from ..costs.reader import CostReader
from .options import Options
from .outcome import Outcome

def run(
    a: Histogram, b: Histogram, cost: CostReader, penalties: tuple[tuple[str, float, bool], ...], options: Options
) -> Outcome: ...
def without_plan(status: str) -> Outcome: ...

@final
class ConvexEngine:
    def __init__(self, of_a: object, of_b: object) -> None: ...
