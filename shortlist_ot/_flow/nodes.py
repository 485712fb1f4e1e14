"""The nodes of a network as the caller knows them: by their positions, or by names."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, real_array
from .._input.labels import axes_of, is_named

Numbers = NDArray[np.intc]
Mask = NDArray[np.bool_]


class Nodes(NamedTuple):
    """`names` is a range where the nodes have none. Results are then arrays, and otherwise of the kind of `supply`."""

    names: Sequence[Any]
    in_series: bool = False

    def are_named(self) -> bool:
        return not isinstance(self.names, range)

    def named(self, numbers: NDArray[Any]) -> list[Any]:
        """What the caller calls these nodes."""
        return [self.names[k] for k in numbers.tolist()]

    def word(self, number: Any) -> str:
        """How a message names a node."""
        return repr(self.names[number])

    def numbers(self) -> dict[Any, int]:
        return {name: k for k, name in enumerate(self.names)}

    def labelled(self, values: Floats) -> Any:
        """A copy of one value for each node, for the caller."""
        if not self.are_named():
            return values.copy()
        if not self.in_series:
            return dict(zip(self.names, values.tolist(), strict=True))
        pandas = import_module("pandas")
        return pandas.Series(values.copy(), pandas.Index(self.names, tupleize_cols=False))

    def by_name(self, argument: str, given: Any, default: float) -> Floats:
        """Read a mapping or a Series as one value for each node."""
        names, values = entries(argument, given)
        numbers = self.numbers()
        for name in names:
            if name not in numbers:
                raise ValueError(f"{argument} has an entry for {name!r}, which is no node")
        by_node = np.full(len(self.names), default)
        by_node[[numbers[name] for name in names]] = real_array(argument, values)
        return by_node


def is_series(given: Any) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "Series", ()))


def has_names(supply: Any, tails: Any, heads: Any) -> bool:
    """Whether `tails` and `heads` hold names. With a Series, numbers that could all be positions are positions."""
    if isinstance(supply, Mapping):
        return True
    if not (is_series(supply) and is_named(axes_of("supply", supply)[0])):
        return False
    try:
        ends = np.concatenate([real_array("tails", tails), real_array("heads", heads)])
    except ValueError:
        return True
    if ends.ndim != 1:  # the names are tuples of numbers
        return True
    are_positions = ((ends >= 0) & (ends < len(supply)) & (ends == np.floor(ends))).all()
    return not are_positions and bool(supply.index.isin(ends).any())


def entries(argument: str, given: Any) -> tuple[list[Any], Any]:
    """The names in a mapping or a Series, and their values."""
    if isinstance(given, Mapping):
        return [_plain(name) for name in given], list(given.values())
    if not given.index.is_unique:
        twice = given.index[given.index.duplicated()].tolist()[0]
        raise ValueError(f"{argument} has more than one entry for {twice!r}")
    return given.index.tolist(), given


def numbered(listed: list[Any], tails: Any, heads: Any) -> tuple[list[Any], Numbers, Numbers]:
    """All names, which begin with those that `supply` lists; and the arcs' ends as places among them."""
    columns = {"supply": listed, "tails": _column("tails", tails), "heads": _column("heads", heads)}
    try:
        distinct = dict.fromkeys(chain(*columns.values()))
    except TypeError as error:
        raise ValueError(f"tails and heads must hold names of nodes, which can be keys of a dict: {error}") from None
    if any(map(_is_missing, distinct)):
        for argument, column in columns.items():
            for k, name in enumerate(column):
                if _is_missing(name):
                    raise ValueError(f"entry {k} of {argument} names no node: it is {name!r}")
    number = {name: k for k, name in enumerate(distinct)}
    tails, heads = (np.fromiter(map(number.__getitem__, columns[end]), np.intc) for end in ("tails", "heads"))
    return [_plain(name) for name in distinct], tails, heads


def _column(argument: str, given: Any) -> list[Any]:
    if isinstance(given, np.ndarray) and given.dtype.kind in "mM":  # whose tolist() may give integers
        return list(given)
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(given, method):
            given = getattr(given, method)()
            break
    if isinstance(given, (str, bytes)) or not isinstance(given, Sequence):
        raise ValueError(f"{argument} must be a sequence with a node's name for each arc, not {type(given).__name__}")
    return list(given)


def _plain(name: Any) -> Any:
    """Python's own strings and numbers read better than NumPy's."""
    return name.item() if isinstance(name, (np.str_, np.integer)) else name


def _is_missing(name: Any) -> bool:
    return name is None or name is getattr(sys.modules.get("pandas"), "NA", None) or bool(name != name)
