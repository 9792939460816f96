"""Array types, and the checks on arrays that users pass in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import Error

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

HUGE = 2**52
"""A bound that exceeds every sample and index, and is still exact as a float."""


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def unsigned(array: Array) -> Array:
    """Views the array as unsigned, so that one comparison finds negative and too large values."""
    return array.view(f"u{array.itemsize}")


def widened(array: Array, bound: int) -> Array:
    """Converts to a type that is exact up to ``bound``: int64, or else Python's integers."""
    return array.astype(np.int64 if bound < 2**63 else object)


def exact_dot(*factors: Array) -> int:
    """The sum of the elementwise product, with no overflow."""
    bound = factors[0].size
    for factor in factors:
        bound *= max(1, int(np.abs(factor).max(initial=0)))
    product = widened(factors[0], bound)
    for factor in factors[1:]:
        product = product * widened(factor, bound)
    return int(product.sum())


def as_array(values: ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise Error(f"{what} must form a regular array; the rows differ in length.") from None
    if array.dtype.kind not in "biufO":
        raise Error(f"{what} must be real numbers, not {array.dtype.type.__name__.strip('_')}.")
    return array


def as_tuples(values: ArrayLike, K: int, what: str) -> Array:
    array = as_array(values, what)
    if array.shape[-1:] != (K,):
        raise Error(
            f"{what} must have K = {K} entries on the last axis; the shape is {array.shape}."
        )
    return array


def whole(array: Array, what: str) -> Ints:
    """Checks that all values are whole, and copies them to int64. Those beyond ±HUGE may be cut."""
    if array.dtype.kind == "O":
        if not all(isinstance(value, int | float | np.number) for value in array.flat):
            raise Error(f"{what} must be whole numbers.")
        values = [max(min(v, HUGE), -HUGE) if isinstance(v, int) else v for v in array.flat]
        array = np.array(values, dtype=np.float64).reshape(array.shape)
    if array.dtype.kind == "f":
        wrong = ~np.isfinite(array) | (array != np.floor(array))
        if wrong.any():
            raise Error(
                f"{what} must be whole numbers, not {array[wrong][0]}. Scale and round them."
            )
        array = np.clip(array.astype(np.float64), -HUGE, HUGE)
    elif array.dtype == np.uint64:
        array = np.minimum(array, np.uint64(HUGE))
    return np.array(array, dtype=np.int64, order="C")


def bounded(array: Array, what: str) -> Ints:
    """As `whole`, but values too large for exact arithmetic are refused."""
    values = whole(array, what)
    if values.size and (values.max() >= HUGE or values.min() <= -HUGE):
        raise Error(f"{what} must be below 2**52 in size.")
    return values


def as_received(received: ArrayLike | None, shape: tuple[int, ...]) -> Flags:
    """Checks the flags that say which descriptions arrived: K of them, or one for each index."""
    K = shape[-1]
    if received is None:
        return np.ones(K, dtype=bool)
    flags = as_tuples(received, K, "received")
    if flags.dtype.kind != "b" and not ((flags == 0) | (flags == 1)).all():
        raise Error("received must hold True or False for each description.")
    flags = flags.astype(bool, copy=False)
    try:
        return flags if flags.ndim == 1 else np.broadcast_to(flags, shape)
    except ValueError:
        raise Error(f"received has shape {flags.shape}; give ({K},) or {shape}.") from None
