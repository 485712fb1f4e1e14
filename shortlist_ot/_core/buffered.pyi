from typing_extensions import disjoint_base

from .costs import Cost

@disjoint_base
class BufferedCost(Cost): ...
