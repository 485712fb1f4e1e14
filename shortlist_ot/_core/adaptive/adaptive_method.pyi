from typing import final

from ..simplex.method import Method

@final
class AdaptiveMethod(Method): ...
