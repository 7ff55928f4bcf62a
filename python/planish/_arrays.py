"""Arrays of any layout and dtype, checked and put in the form that the native module takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def numbers(name: str, given: ArrayLike) -> NDArray[Any]:
    """An array of real numbers; of records, the fields x, y and z."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array: {error}") from None
    if {"x", "y", "z"} <= set(array.dtype.names or ()):
        array = np.stack([array[axis] for axis in "xyz"], axis=-1)
    if array.dtype.kind in "US" and array.ndim == 0:
        raise ValueError(f"{name} must be an array or a Surface; planish.read opens a file")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def points(given: ArrayLike) -> NDArray[Any]:
    """Points in rows, or as an image of them."""
    array = numbers("points", given)
    if array.ndim not in (2, 3) or array.shape[-1] != 3 or array.dtype.kind == "b":
        raise ValueError(f"points must be numbers of shape (n, 3) or (height, width, 3), not {array.shape}")
    return array


def flat(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """All the numbers in one aligned run, in the machine's byte order."""
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def faces(given: ArrayLike | None, point_count: int) -> NDArray[np.uint32]:
    """Rows of indices into so many points."""
    array = numbers("faces", [] if given is None else given)
    if array.size == 0:
        return np.empty((0, 3), np.uint32)
    if array.ndim != 2 or array.shape[1] < 3 or array.dtype.kind == "b":
        raise ValueError(f"faces must be indices of shape (m, 3), or wider for polygons, not {array.shape}")
    is_sound = (array >= 0) & (array < point_count)
    if array.dtype.kind == "f":
        is_sound &= array == np.floor(array)
    if not is_sound.all():
        face, corner = np.argwhere(~is_sound)[0]
        raise ValueError(f"face {face} uses vertex {array[face, corner]}, which is none of the {point_count} points")
    return np.asarray(array, np.uint32)


def attribute(name: str, given: ArrayLike, point_count: int) -> NDArray[Any]:
    """A row for each point, in a dtype that files have."""
    array = numbers(name, given)
    if array.ndim not in (1, 2) or len(array) != point_count:
        raise ValueError(f"{name} must have a row for each of the {point_count} points, but has shape {array.shape}")
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    size = min(max(array.itemsize, 4), 8) if array.dtype.kind == "f" else array.itemsize
    return array.astype(f"={array.dtype.kind}{size}", copy=False)
