from typing import final

from ..base.weights import Histogram
from ..costs.reader import CostReader
from .options import Options
from .outcome import Outcome

__pyx_capi__: dict[str, object]
MOST_NODES: int

def run(a: Histogram, b: Histogram, cost: CostReader, rounding: object, options: Options) -> Outcome: ...

@final
class FreeEngine: ...
