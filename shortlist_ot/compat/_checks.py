"""What the stand-ins check before they convert their arguments."""

from typing import Any

from .._costs.interface import check_size
from .._input.labels import Axes, axes_of, check_coordinates


def check_tables(names: tuple[str, str], first: Any, second: Any) -> tuple[Axes, Axes]:
    """Refuse two tables of points if they have too many rows, or their columns in different orders.

    Returns the labels of their rows.
    """
    check_size(f"the cost between {names[0]} and {names[1]}", (_rows(first), _rows(second)), may_be_empty=True)
    axes = axes_of(names[0], first), axes_of(names[1], second)
    check_coordinates(axes[1], axes[0])
    return axes[0][:1], axes[1][:1]


def _rows(table: Any) -> int:
    try:
        return len(table)
    except TypeError:  # each stand-in has its own words for what is no table
        return 0
