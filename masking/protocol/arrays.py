"""Array types. Raw and masked values differ statically, so one cannot be passed as the other."""

from typing import Any, NewType, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

RawValues = NewType("RawValues", Floats)
"""Statistics with their hidden bits. They stay inside the session."""

MaskedValues = NewType("MaskedValues", Floats)
"""Values computed from keys and revealed bits alone."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def sealed(array: NDArray[Any]) -> NDArray[Any]:
    """A copy backed by bytes, which even `setflags` cannot make writable."""
    return np.frombuffer(array.tobytes(), dtype=array.dtype)


def spread_sample(n: int, size: int) -> Ints:
    """At most `size` of 0..n−1, evenly spread but with no period that a table could share."""
    if n <= size:
        return np.arange(n)
    return np.asarray(np.arange(size) * 0.6180339887498949 % 1 * n, dtype=np.intp)
