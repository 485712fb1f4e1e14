from typing_extensions import disjoint_base

class InvalidCost(Exception): ...

@disjoint_base
class CostReader:
    @property
    def unit(self) -> float: ...
