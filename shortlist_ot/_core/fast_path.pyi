from .options import Options
from .outcome import Outcome

def solve_small(a: object, b: object, M: object, options: Options) -> Outcome | None: ...
