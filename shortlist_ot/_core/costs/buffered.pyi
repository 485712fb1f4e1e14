from typing_extensions import disjoint_base

from .reader import CostReader

@disjoint_base
class BufferedReader(CostReader): ...
