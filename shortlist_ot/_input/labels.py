"""The one check of labelled axes. Pairing is by position, so labels that show another pairing are refused."""

import datetime
import numbers
import sys
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np


class Axis(NamedTuple):
    """One axis of an argument. `labels` and `dimension`, xarray's name for it, may each be None."""

    owner: str
    labels: Any = None
    path: str = ""  # how the caller writes the labels
    align: str = ""  # and how to put the owner in the order of other labels, which stand for {}
    dimension: Any = None


class Shift(Enum):
    """Which labels may stand at other positions in two axes, if they keep their order, as in overlapping windows."""

    NONE = auto()  # the axes are over the same things
    COORDINATES = auto()  # numbers and times may, but names may not
    ANY = auto()


Axes = Sequence[Axis]
UNLABELLED = Axis("")
_NAMED_LABELS = 5  # in a message


def axes_of(name: str, given: Any) -> Axes:
    """The axes of a pandas, xarray, Polars or Arrow object, or of a list of such rows. Others have none."""
    if given is None or type(given) is np.ndarray:
        return ()
    if _is(given, "pandas", "Series") or _is(given, "pandas", "DataFrame"):
        return [
            Axis(name, labels, f"{name}.{axis}", f"{name}.reindex({axis}={{}})")
            for axis, labels in zip(("index", "columns"), given.axes, strict=False)
        ]
    if _is(given, "xarray", "DataArray"):
        return [
            Axis(name, given.indexes.get(dim), f"{name}[{dim!r}].values", f"{name}.sel({dim}={{}})", dim)
            for dim in given.dims
        ]
    for module, kind, columns in (("polars", "DataFrame", "columns"), ("pyarrow", "Table", "column_names")):
        if _is(given, module, kind):
            return UNLABELLED, Axis(name, getattr(given, columns), f"{name}.{columns}", f"{name}.select(list({{}}))")
    if isinstance(given, (list, tuple)) and given and (first := axes_of(f"{name}[0]", given[0])):
        for k, row in enumerate(given):
            check_aligned(axes_of(f"{name}[{k}]", row), first, Shift.COORDINATES)
        return UNLABELLED, *first
    return ()


def check_aligned(own: Axes, other: Axes, shift: Shift = Shift.NONE) -> None:
    """Refuse axes whose labels stand elsewhere in their counterparts, or are those of the wrong ones."""
    pairs = list(zip(own, other, strict=False))
    for axis, counterpart in pairs:
        if complaint := conflict(axis, counterpart, shift):
            raise ValueError(complaint)
    if len(pairs) > 1:
        _check_not_transposed(pairs)


def check_coordinates(own: Axes, other: Axes) -> None:
    """Hold the coordinates of one table of points to those of another. The points may come in any order.

    Coordinates may be shifted, as the columns t0, t1 and t1, t2 of a series are.
    """
    if own and other:
        mine, theirs = ([axes[0]._replace(labels=None), *axes[1:]] for axes in (own, other))
        check_aligned(mine, theirs, Shift.ANY)


def _check_not_transposed(pairs: list[tuple[Axis, Axis]]) -> None:
    for key in (_label_set, _dimension):
        mine, theirs = ([key(pair[side]) for pair in pairs] for side in (0, 1))
        compared = [k for k in range(len(pairs)) if mine[k] is not None and theirs[k] is not None]
        crossed = [k for k in compared if mine[k] != theirs[k] and mine[k] in theirs]
        if len(crossed) > 1 or (crossed and all(mine[k] != theirs[k] for k in compared)):
            axis, counterpart = pairs[crossed[0]]
            raise ValueError(
                f"{counterpart.owner} is the other way round: the labels of {axis.owner} are on another of its axes; "
                f"transpose it to pair them by label, or pass np.asarray({counterpart.owner}) to pair by position"
            )


def conflict(axis: Axis, other: Axis, shift: Shift = Shift.NONE) -> str | None:
    """What shows that two axes should not be paired by position, if anything does.

    The default numbering is no label. It conflicts only with itself in another order, which is what sorting leaves.
    """
    if axis.labels is None or other.labels is None or have_equal_labels(axis, other):
        return None
    remedy = f"pass {axis.align.format(other.path)} to pair them by label, or np.asarray({axis.owner}) by position"
    reordered = f"{axis.path} and {other.path} have the same labels in a different order; {remedy}"
    if not (is_named(axis) and is_named(other)):
        same_size = len(axis.labels) == len(other.labels)
        return reordered if same_size and _is_numbering(axis.labels) and _is_numbering(other.labels) else None
    mine = _comparable(axis.labels)
    theirs = _comparable(other.labels)
    if set(mine) == set(theirs):
        return reordered
    my_places = _places(mine)
    their_places = _places(theirs)
    shared = [label for label in my_places if label in their_places]
    moved = [label for label in shared if my_places[label] != their_places[label]]
    if not moved:
        return None
    keep_order = shared == [label for label in their_places if label in my_places]
    if keep_order and len(mine) != len(theirs):  # the check of the sizes has the better words
        return None
    if shift is not Shift.NONE and any(isinstance(label, numbers.Real) for label in shared):
        return None
    if keep_order and (shift is Shift.ANY or (shift is Shift.COORDINATES and _is_time(moved[0]))):
        return None
    return (
        f"the label {moved[0]!r} is at position {my_places[moved[0]]} in {axis.path}, but at {their_places[moved[0]]} "
        f"in {other.path}{lacking_note([axis], [other])}. The labels "
        f"that they share are {'at different positions' if keep_order else 'in a different order'}; {remedy}"
    )


def have_equal_labels(axis: Axis, other: Axis) -> bool:
    """Whether both have labels, and the same at each position."""
    if axis.labels is None or other.labels is None:
        return False
    if _is(axis.labels, "pandas", "Index") and _is(other.labels, "pandas", "Index"):
        if axis.labels.equals(other.labels):
            return True
        if axis.labels.dtype.kind == other.labels.dtype.kind == "i" and not axis.labels.hasnans:
            return bool(not other.labels.hasnans and np.array_equal(axis.labels, other.labels))
    return _comparable(axis.labels) == _comparable(other.labels)


def check_numbering(axis: Axis, named: Sequence[Any], by: str) -> None:
    """Refuse labels that hold every number in the arrays `named`, but not at the positions that those stand for."""
    labels = axis.labels
    if not is_named(axis) or labels.dtype.kind not in "iufO" or labels.inferred_type == "string":
        return
    used = np.zeros(len(labels), bool)
    for positions in named:
        used[positions] = True
    wanted = np.flatnonzero(used).tolist()
    if not (wanted and wanted[0] in labels and wanted[-1] in labels):  # which spares most large indexes the rest
        return
    places = _places(_comparable(labels))
    if all(k in places for k in wanted) and (moved := [k for k in wanted if places[k] != k]):
        raise ValueError(
            f"the label {moved[0]} is at position {places[moved[0]]} in {axis.path}, but {by} count positions, which "
            f"are in a different order; pass {axis.align.format(f'range({len(labels)})')} to pair them by label, "
            f"or np.asarray({axis.owner}) by position"
        )


def lacking_note(own: Axes, other: Axes) -> str:
    """For a message about two paired axes that share some labels: those that only one of them has."""
    for axis, counterpart in zip(own, other, strict=False):
        named = is_named(axis) and is_named(counterpart)
        if named and (note := _lacking(axis, counterpart) + _lacking(counterpart, axis)):
            return note
    return ""


def _lacking(axis: Axis, other: Axis) -> str:
    present = set(_comparable(axis.labels))
    lacking = [label for label in _comparable(other.labels) if label not in present]
    if not 0 < len(lacking) < len(other.labels):
        return ""
    listed = ", ".join(map(repr, lacking[:_NAMED_LABELS])) + (", ..." if len(lacking) > _NAMED_LABELS else "")
    return f". {axis.path} lacks the {'labels' if len(lacking) > 1 else 'label'} {listed} of {other.path}"


def label_note(axes: Axes, k: int, size: int) -> str:
    """For a message about a NaN at place k of `size` weights, which is what aligning gives for a missing label."""
    for axis in axes:
        if is_named(axis) and len(axis.labels) == size:
            return (
                f". The value for the label {_comparable(axis.labels)[k]!r} is missing; "
                "if that means no mass, fill it with 0"
            )
    return ""


def is_named(axis: Axis) -> bool:
    """Whether the axis has labels other than the default numbering 0, 1, 2, ..., which says nothing."""
    labels = axis.labels
    if labels is None:
        return False
    if _is(labels, "pandas", "RangeIndex"):
        return len(labels) > 0 and (labels[0], labels[-1]) != (0, len(labels) - 1)
    return not (_is_numbering(labels) and labels.is_monotonic_increasing)


def _is_numbering(labels: Any) -> bool:
    """Whether n labels are the numbers from 0 to n - 1, in any order."""
    if not _is(labels, "pandas", "Index") or _is(labels, "pandas", "MultiIndex") or labels.hasnans:
        return False
    values = np.asarray(labels)
    if values.dtype.kind == "O" and all(isinstance(label, numbers.Real) for label in values):
        values = values.astype(np.float64)
    return values.dtype.kind in "iuf" and np.array_equal(np.sort(values), np.arange(len(values)))


def _is_time(label: Any) -> bool:
    return isinstance(label, (datetime.date, datetime.time, datetime.timedelta)) or _is(label, "pandas", "Period")


def _places(labels: list[Any]) -> dict[Any, int]:
    """The position of each label that occurs once."""
    counts = Counter(labels)
    return {label: k for k, label in enumerate(labels) if counts[label] == 1}


def _is(given: Any, module: str, kind: str) -> bool:
    return isinstance(given, getattr(sys.modules.get(module), kind, ()))


def _comparable(labels: Any) -> list[Any]:
    """The labels, with None for each that is missing: NaN is not equal to itself, and pandas' NA cannot be compared."""
    if _is(labels, "pandas", "MultiIndex"):
        return list(zip(*(_comparable(labels.get_level_values(k)) for k in range(labels.nlevels)), strict=True))
    if _is(labels, "pandas", "Index") and labels.hasnans:
        return [None if missing else label for label, missing in zip(labels, labels.isna(), strict=True)]
    return list(labels)


def _label_set(axis: Axis) -> set[Any] | None:
    return set(_comparable(axis.labels)) if is_named(axis) else None


def _dimension(axis: Axis) -> Any:
    return None if str(axis.dimension).startswith("dim_") else axis.dimension
