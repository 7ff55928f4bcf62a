"""What the caller gave, as a surface; and results, in the form in which it was given."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._surface import Surface


class Given:
    """Rows that are masked or not finite are kept out of the surface, and so are the faces that use them."""

    def __init__(self, data: Surface | ArrayLike, faces: ArrayLike | None = None) -> None:
        self.is_surface = isinstance(data, Surface)
        self.is_used: NDArray[np.bool_] | None = None
        if isinstance(data, Surface):
            if faces is not None:
                raise ValueError("a Surface has its own faces")
            self.surface = data
            self.shape: tuple[int, ...] = (data._native.size()[0],)
            return
        array = _arrays.points(data)
        self.shape, self.rows = array.shape[:-1], array.reshape(-1, 3)
        self.dtype = np.float32 if array.dtype.kind == "f" and array.itemsize <= 4 else np.float64
        self.mask = _arrays.masked(data)
        is_known = (np.isfinite(array) & ~self.mask).reshape(-1, 3)
        if is_known.all():
            self.surface = Surface(self.rows, faces)
            return
        self.is_used = is_used = np.asarray(is_known.all(axis=1))
        corners = _arrays.faces(faces, len(self.rows))
        new_index = np.cumsum(is_used) - 1
        self.surface = Surface(self.rows[is_used], new_index[corners[is_used[corners].all(axis=1)]])

    def add(self, name: str, values: ArrayLike) -> None:
        """Gives the surface an attribute, from a row for each of the given points."""
        array = _arrays.numbers(name, values)
        if len(self.shape) == 2 and array.shape[:2] == self.shape:
            values = array.reshape(-1, *array.shape[2:])
        array = _arrays.attribute(name, values, int(np.prod(self.shape)))
        self.surface = self.surface.replace(attributes={name: array if self.is_used is None else array[self.is_used]})

    def per_point(self, values: NDArray[Any], unused: ArrayLike, dtype: Any) -> NDArray[Any]:
        """Values for the surface's points, laid out as the given points were, with `unused` in the other rows."""
        rows = values.astype(dtype, copy=not values.flags.writeable)
        if self.is_used is not None:
            rows = np.empty((len(self.is_used), *values.shape[1:]), dtype)
            rows[:] = unused
            rows[self.is_used] = values
        return rows.reshape(*self.shape, *values.shape[1:])

    def points(self, result: Surface) -> NDArray[Any]:
        """The result's points, in the given rows if they are the same ones."""
        if result._native.has_vertices_of(self.surface._native):
            moved = self.per_point(result._native.points().reshape(-1, 3), self.rows, self.dtype)
            return np.ma.masked_array(moved, self.mask.copy()) if self.mask.ndim else moved
        return self.new_points(result)

    def new_points(self, result: Surface) -> NDArray[Any]:
        """The result's points alone."""
        return result._native.points().reshape(-1, 3).astype(self.dtype, copy=False)
