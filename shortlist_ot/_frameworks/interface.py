"""What the module of each array library provides."""

from typing import Any, Protocol

# An array, the indices of some of its elements (or none, for all of them in order), and the gradient in those elements.
Term = tuple[Any, tuple[Any, ...], Any]

MIXED_DERIVATIVE = (
    "shortlist_ot has no second derivative that is once in the weights and once in the costs or points; "
    "hold one of the two constant. wasserstein has no second derivatives at all; take those of solve's cost. "
    "Nor has the cost under a KLPenalty or a SquaredPenalty"
)


class Framework(Protocol):
    """Arguments that are not arrays of the library are NumPy's."""

    def to_numpy(self, array: Any) -> Any:
        """The array's values, as NumPy or SciPy can read them."""

    def from_numpy(self, values: Any, like: Any) -> Any:
        """A dense or SciPy COO array, or a number, in the dtype and on the device of `like`."""

    def widened(self, array: Any) -> Any:
        """The array in the widest float that its device has."""

    def cast(self, array: Any, like: Any) -> Any:
        """The array in the dtype and on the device of `like`."""

    def finite(self, array: Any) -> Any:
        """The array with zero for what is not finite."""

    def is_tracked(self, given: Any) -> bool:
        """Whether a derivative in this argument, which may be anything, can be asked for."""

    def is_abstract(self, given: Any) -> bool:
        """Whether this argument, which may be anything, has no values yet, and `call_later` can wait for them."""

    def call_later(self, function: Any, templates: Any, *arrays: Any) -> Any:
        """The function's results for these arrays' values, as constants with the templates' shapes and kinds of dtype.

        Under maps, the arrays and the results have an axis for each in front. It has length 1 in an array that the map
        shares. The function must not keep the arrays.
        """

    def zero_without_derivative(self, array: Any, complaint: str) -> Any:
        """Zero, as a function of an abstract array whose derivative raises a `TypeError`."""

    def from_entries(self, values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
        """A sparse matrix of results of `call_later`. Entries at the same place add up."""

    def is_parameter(self, array: Any) -> bool:
        """Whether an optimiser may change the array in place."""

    def detached(self, array: Any) -> Any:
        """The array as a constant."""

    def copy(self, array: Any) -> Any:
        """The array with its derivatives, apart from later changes in place."""

    def take(self, array: Any, *indices: Any) -> Any:
        """``array[indices]``, differentiably."""

    def gathered(self, array: Any) -> Any:
        """The array, differentiably, in a form that can be indexed however it is spread over devices."""

    def quick_affine(self, value: float, terms: list[Term], like: Any) -> Any:
        """`gradients.affine` for a single value, if the library has a quicker way to it just now; else None."""

    def mixed_guard(self, x: Any, y: Any) -> Any:
        """Zero, as a function of two scalars whose first derivatives are zero and whose mixed second one raises."""
