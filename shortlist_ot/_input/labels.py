"""The one check of labelled axes. Pairing is by position, so labels that show another pairing are refused."""

import numbers
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Axis(NamedTuple):
    """One axis of an argument. `labels` and `dimension`, xarray's name for it, may each be None."""

    owner: str
    labels: Any = None
    path: str = ""  # how the caller writes the labels
    align: str = ""  # and how to put the owner in the order of other labels, which stand for {}
    dimension: Any = None


Axes = Sequence[Axis]
UNLABELLED = Axis("")
_NAMED_LABELS = 5  # in a message


def axes_of(name: str, given: Any) -> Axes:
    """The axes of a pandas, xarray, Polars or Arrow object, or of a list of such rows. Others have none."""
    if type(given) is np.ndarray:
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
            check_aligned(axes_of(f"{name}[{k}]", row), first)
        return UNLABELLED, *first
    return ()


def check_aligned(own: Axes, other: Axes) -> None:
    """Refuse axes whose labels are those of their counterparts in another order, or those of the wrong ones."""
    pairs = list(zip(own, other, strict=False))
    for axis, counterpart in pairs:
        if shuffled(axis, counterpart):
            raise ValueError(
                f"{axis.path} and {counterpart.path} have the same labels in a different order; pass "
                f"{axis.align.format(counterpart.path)} to pair them by label, or np.asarray({axis.owner}) by position"
            )
    for key in (_label_set, _dimension) if len(pairs) > 1 else ():
        mine, theirs = ([key(pair[side]) for pair in pairs] for side in (0, 1))
        compared = [k for k in range(len(pairs)) if mine[k] is not None and theirs[k] is not None]
        crossed = [k for k in compared if mine[k] != theirs[k] and mine[k] in theirs]
        if len(crossed) > 1 or (crossed and all(mine[k] != theirs[k] for k in compared)):
            axis, counterpart = pairs[crossed[0]]
            raise ValueError(
                f"{counterpart.owner} is the other way round: the labels of {axis.owner} are on another of its axes; "
                f"transpose it to pair them by label, or pass np.asarray({counterpart.owner}) to pair by position"
            )


def shuffled(axis: Axis, other: Axis) -> bool:
    """Whether the labels that both have come in different orders. Numbers count only if both have all."""
    if axis.labels is None or other.labels is None or axis.labels is other.labels:
        return False
    mine, theirs = _comparable(axis.labels), _comparable(other.labels)
    if mine == theirs:
        return False
    shared = set(mine) & set(theirs)
    if shared == {*mine, *theirs}:
        return True
    mine, theirs = ([label for label in labels if label in shared] for labels in (mine, theirs))
    named = not any(isinstance(label, numbers.Real) for label in shared)
    return named and len(mine) == len(theirs) == len(shared) and mine != theirs


def lacking_note(own: Axes, other: Axes) -> str:
    """For a message about sizes that differ: the labels that only one of two paired axes has, if they share any."""
    for pair in zip(own, other, strict=False):
        if all(map(is_named, pair)):
            for axis, counterpart in (pair, pair[::-1]):
                present, wanted = set(_comparable(axis.labels)), _comparable(counterpart.labels)
                if 0 < len(lacking := [label for label in wanted if label not in present]) < len(wanted):
                    listed = ", ".join(map(repr, lacking[:_NAMED_LABELS])) + ", ..." * (len(lacking) > _NAMED_LABELS)
                    return f". {axis.path} lacks the label{'s' * (len(lacking) > 1)} {listed} of {counterpart.path}"
    return ""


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
    """Whether the axis has labels other than the default numbering, which says nothing."""
    return axis.labels is not None and not _is(axis.labels, "pandas", "RangeIndex")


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
