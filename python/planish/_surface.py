"""A mesh or a cloud, with all that its file held."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._source import Source


class Surface:
    """A mesh or a cloud. One that `read` gave also keeps its file's own records, for `write`.

    It never changes, and its arrays are read-only: `replace` gives a changed copy. Its points must be finite.
    `attributes` have a row for each point; files know "normal", "colour" and "uv" by those names. The
    other fields of records become attributes too.
    """

    def __init__(
        self, points: ArrayLike, faces: ArrayLike | None = None, attributes: Mapping[str, ArrayLike] | None = None
    ) -> None:
        if _arrays.masked(points).any():
            raise ValueError("a Surface has no masked points: leave their rows out, or pass the array itself")
        numbers = _arrays.flat(_arrays.points(points), np.float64)
        rows = _arrays.faces(faces, len(numbers) // 3)
        self._source: Source | None = None
        self._native = _native.Surface(numbers, _arrays.flat(rows, np.uint32), rows.shape[1])
        self._native = self.replace(attributes={**_arrays.fields(points), **(attributes or {})})._native

    @classmethod
    def _of(cls, native: _native.Surface, source: Source | None) -> Surface:
        surface = cls.__new__(cls)
        surface._native, surface._source = native, source
        return surface

    @property
    def _name(self) -> str:
        return os.path.basename(self._source.path) if self._source else "arrays"

    def __getstate__(self) -> tuple[dict[str, Any], Source | None]:
        return self._native.state(), self._source

    def __setstate__(self, state: tuple[dict[str, Any], Source | None]) -> None:
        arrays, source = state
        read = source.read_again() if source else None
        self._native, self._source = _native.Surface.of_state(arrays, read), source if read else None

    def __copy__(self) -> Surface:
        return self

    def __deepcopy__(self, _: object) -> Surface:
        return self

    def replace(self, points: ArrayLike | None = None, attributes: Mapping[str, ArrayLike] | None = None) -> Surface:
        """A copy with its points moved, or with these attributes added or replaced. Masked points stay."""
        native = self._native
        if points is not None:
            moved = _arrays.points(points).reshape(-1, 3)
            if (is_masked := _arrays.masked(points)).any() and len(moved) == len(self.points):
                moved = np.where(is_masked.reshape(-1, 3).any(axis=1, keepdims=True), self.points, moved)
            native = native.with_points(_arrays.flat(moved, np.float64))
        for name, given in (attributes or {}).items():
            rows = _arrays.attribute(name, given, native.size()[0])
            native = native.with_attribute(name, rows.shape[1] if rows.ndim == 2 else 1, _arrays.flat(rows, rows.dtype))
        return self._of(native, self._source)

    def select(self, rows: ArrayLike | slice) -> Surface:
        """The points of these indices, this slice or this mask, with all their fields; `surface[rows]` is the same.

        A mesh keeps the faces whose corners are all among them, in their own order.
        """
        chosen = np.arange(self._native.size()[0], dtype=np.uint32)[
            rows if isinstance(rows, slice) else np.asarray(rows)
        ]
        return self._of(self._native.select(_arrays.flat(chosen, np.uint32)), self._source)

    __getitem__ = select
    # Or numpy would take a surface for a sequence of surfaces.
    __iter__ = None

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        return _read_only(self._native.points().reshape(-1, 3))

    @cached_property
    def _faces(self) -> NDArray[np.int64]:
        return _read_only(self._native.triangles().astype(np.int64).reshape(-1, 3))

    @cached_property
    def _tables(self) -> dict[str, dict[str, NDArray[Any]]]:
        tables: dict[str, dict[str, NDArray[Any]]] = {"vertex": {}, "face": {}, "corner": {}}
        for name, domain, width, values in self._native.attributes():
            rows = values.reshape(-1, width) if width > 1 else values
            if domain != "vertex":
                sources = self._native.triangle_sources().reshape(-1, 4)
                rows = rows[sources[:, 0] if domain == "face" else sources[:, 1:]]
            tables[domain][name] = _read_only(rows)
        return tables

    @property
    def points(self) -> NDArray[np.float64]:
        """The coordinates, of shape (n, 3), in the file's order."""
        return self._points

    @property
    def faces(self) -> NDArray[np.int64]:
        """The triangles, of shape (m, 3); none in a cloud. Polygons are cut here, and whole again in a file."""
        return self._faces

    @property
    def attributes(self) -> Mapping[str, NDArray[Any]]:
        """The fields of the points, in the file's own dtypes. Lists of uneven length are kept, but not shown."""
        return MappingProxyType(self._tables["vertex"])

    @property
    def face_attributes(self) -> Mapping[str, NDArray[Any]]:
        """The fields of the faces, with a row for each of `faces`."""
        return MappingProxyType(self._tables["face"])

    @property
    def corner_attributes(self) -> Mapping[str, NDArray[Any]]:
        """The fields of the faces' corners, such as "uv", of shape (m, 3, ...)."""
        return MappingProxyType(self._tables["corner"])

    @property
    def origins(self) -> NDArray[np.int64] | None:
        """After points were dropped or added: for each point, the index at first of the one that it came from."""
        origins = self._native.origins()
        return None if origins is None else origins.astype(np.int64)

    @property
    def unit(self) -> str | None:
        """The symbol of the unit of length, if it is known."""
        return self._native.unit()

    def __repr__(self) -> str:
        points, faces = self._native.size()
        facts = [f"{points:,} points{f' and {faces:,} triangles' if faces else ''}"]
        if points:
            facts.append(
                " by ".join(f"{side:.4g}" for side in np.ptp(self.points, axis=0)) + f" {self.unit or 'units'}"
            )
        if names := [name for table in self._tables.values() for name in table]:
            facts.append(f"with {', '.join(names)}")
        if self._source:
            facts.append(f"from {self._name}")
        return f"<planish.Surface of {'; '.join(facts)}>"


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
