"""Labelled axes."""

import sys
from typing import Any


def check_labels(name: str, given: Any, cost_name: str, cost: Any, axis: str) -> None:
    """Pairing is by position, which is surely not meant if pandas labels are the same but shuffled."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not (isinstance(given, pandas.Series) and isinstance(cost, pandas.DataFrame)):
        return
    own, labels = list(given.index), list(getattr(cost, axis))
    if own != labels and set(own) == set(labels):
        raise ValueError(
            f"{name} and {cost_name}.{axis} have the same labels in a different order; pass "
            f"{name}.reindex({cost_name}.{axis}) to pair them by label, or {name}.to_numpy() by position"
        )
