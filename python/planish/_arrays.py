"""Arrays of any layout and dtype, checked and put in the form that the native module takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._calls import warn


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


def masked(given: Any) -> NDArray[np.bool_]:
    """Which of the `numbers` are masked; just False for what is no masked array."""
    if not np.ma.isMaskedArray(given):
        return np.zeros((), np.bool_)
    if {"x", "y", "z"} <= set(given.dtype.names or ()):
        return np.stack([np.ma.getmaskarray(given[axis]) for axis in "xyz"], axis=-1)
    return np.ma.getmaskarray(given)


def fields(given: Any) -> dict[str, NDArray[Any]]:
    """The fields of records besides x, y and z, with a row for each point. Warns of those that are no numbers."""
    if not isinstance(given, np.ndarray):
        return {}
    names = [name for name in given.dtype.names or () if name not in ("x", "y", "z")]
    if others := [name for name in names if given[name].dtype.kind not in "biuf"]:
        warn([f"left out, since they hold no numbers: {', '.join(others)}"])
    widths = {name: int(np.prod(given.dtype[name].shape)) for name in names if name not in others}
    return {name: given[name].reshape(given.size, width) for name, width in widths.items()}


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
    if masked(given).any():
        raise ValueError("faces cannot be masked: leave their rows out")
    if array.size == 0:
        return np.empty((0, 3), np.uint32)
    if array.ndim != 2 or array.shape[1] < 3 or array.dtype.kind == "b":
        raise ValueError(f"faces must be indices of shape (m, 3), or wider for polygons, not {array.shape}")
    # VTK and PyVista start each row with its count. No vertex is the first of every face of a real mesh.
    if array.shape[1] > 3 and len(array) > 8 and (array[:, 0] == array.shape[1] - 1).all():
        array = array[:, 1:]
    is_sound = (array >= 0) & (array < point_count)
    if array.dtype.kind == "f":
        is_sound &= array == np.floor(array)
    if not is_sound.all():
        face, corner = np.argwhere(~is_sound)[0]
        raise ValueError(f"face {face} uses vertex {array[face, corner]}, which is none of the {point_count} points")
    return np.asarray(array, np.uint32)


def attribute(name: str, given: ArrayLike, point_count: int) -> NDArray[Any]:
    """A row for each point, in a dtype that files have. A masked value is NaN, as a missing one is in a file."""
    array = numbers(name, given)
    if array.ndim not in (1, 2) or len(array) != point_count:
        raise ValueError(f"{name} must have a row for each of the {point_count} points, but has shape {array.shape}")
    if (is_masked := masked(given)).any():
        array = np.where(is_masked, np.nan, array)
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    size = min(max(array.itemsize, 4), 8) if array.dtype.kind == "f" else array.itemsize
    return array.astype(f"={array.dtype.kind}{size}", copy=False)
