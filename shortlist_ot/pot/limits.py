"""What POT's limit on iterations means under the swap.

Our pivots are not POT's iterations, and no factor converts one to the other: POT can finish in one iteration where we
need several pivots, and the reverse. Two rules make sure that a limit that suffices for POT never stops us.

1. A limit that could pay for a basis, with an iteration for each node, is a guard against a solver that does not end.
   Ours always ends, so that limit is lifted.
2. A smaller limit is a request to stop early, and counts our pivots. If it stops us, POT's own solver is tried under
   the same limit, which takes few iterations. Should POT finish, we solve again without a limit.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .steps import RESULT_CODES

# The least limit that POT's solvers of large problems pass by default. From here on, it is lifted at any size.
ALWAYS_LIFTED = 10_000

_STOPPED = RESULT_CODES["max_pivots"]
_LIMIT_POSITION = {"emd_c": 3, "emd_c_sparse": 5, "emd_c_lazy": 5}  # among the arguments of POT's compiled functions
_asking: ContextVar[bool] = ContextVar("asking", default=False)


class _Answer(Exception):
    """Carries the result code of POT's solver out of POT's wrapper, before that can warn about it."""


def swapped_limit(numItermax: Any, size: tuple[int, int]) -> Any:
    """The limit on our pivots for a problem of this shape, or None."""
    return None if numItermax >= min(sum(size), ALWAYS_LIFTED) else numItermax


def pot_finishes(wrapper: Callable[..., Any], arguments: dict[str, Any]) -> bool:
    """Whether POT's own solver ends within the limit of this call. The wrapper gives it the input that it would get."""
    token = _asking.set(True)
    try:
        wrapper(**arguments)
    except _Answer as answer:
        return bool(answer.args[0] != _STOPPED)
    except Exception:  # POT cannot solve this at all, so no limit suffices for it
        pass
    finally:
        _asking.reset(token)
    return False


def finishing_with_pot(name: str, ours: Callable[..., Any], pots: Callable[..., Any]) -> Callable[..., Any]:
    """Our stand-in for POT's compiled function of this name, made to finish whenever that would."""
    position = _LIMIT_POSITION[name]

    def stand_in(*arguments: Any, **options: Any) -> Any:
        if _asking.get():
            raise _Answer(pots(*arguments, **options)[-1])
        result = ours(*arguments, **options)
        if result[-1] == _STOPPED and pots(*arguments, **options)[-1] != _STOPPED:
            return ours(*arguments[:position], 0, *arguments[position + 1 :], **options)
        return result

    return stand_in
