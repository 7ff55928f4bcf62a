"""The commands that give other points or faces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from . import _keywords as kw
from ._applying import Floats, Mesh, apply
from ._given import Given
from ._keywords import Length, keywords
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _resampled(command: str, given: Given, options: Mapping[str, Any]) -> Surface | Floats:
    result, _ = apply(command, given, options)
    return result if given.is_surface else given.new_points(result)


def _remeshed(command: str, given: Given, options: Mapping[str, Any]) -> Surface | Mesh:
    result, _ = apply(command, given, options)
    return result if given.is_surface else (given.new_points(result), result.faces.copy())


@overload
def thin(points: Surface, *, spacing: Length, **options: Unpack[kw.Job]) -> Surface: ...
@overload
def thin(points: ArrayLike, *, spacing: Length, **options: Unpack[kw.Job]) -> Floats: ...
@keywords("thin", kw.Job)
def thin(points: Surface | ArrayLike, *, spacing: Length, **options: Unpack[kw.Job]) -> Surface | Floats:
    """Keeps one of a cloud's points in each cell of side `spacing`. Of a surface, `origins` tells which."""
    return _resampled("thin", Given(points), {"spacing": spacing, **options})


@overload
def upsample(points: Surface, *, count: int, **options: Unpack[kw.Upsample]) -> Surface: ...
@overload
def upsample(points: ArrayLike, *, count: int, **options: Unpack[kw.Upsample]) -> Floats: ...
@keywords("upsample", kw.Upsample)
def upsample(points: Surface | ArrayLike, *, count: int, **options: Unpack[kw.Upsample]) -> Surface | Floats:
    """Adds points to a cloud, most of all along its edges, until it has `count`."""
    return _resampled("upsample", Given(points), {"count": count, **options})


@overload
def reconstruct(points: Surface, **options: Unpack[kw.Reconstruct]) -> Surface: ...
@overload
def reconstruct(points: ArrayLike, **options: Unpack[kw.Reconstruct]) -> Mesh: ...
@keywords("reconstruct", kw.Reconstruct)
def reconstruct(points: Surface | ArrayLike, **options: Unpack[kw.Reconstruct]) -> Surface | Mesh:
    """Makes a mesh from a cloud, or from a mesh's vertices, and gives `(points, faces)`."""
    return _remeshed("reconstruct", Given(points), options)


@overload
def repair(points: Surface, **options: Unpack[kw.Repair]) -> Surface: ...
@overload
def repair(points: ArrayLike, triangles: ArrayLike, **options: Unpack[kw.Repair]) -> Mesh: ...
@keywords("repair", kw.Repair)
def repair(
    points: Surface | ArrayLike, triangles: ArrayLike | None = None, **options: Unpack[kw.Repair]
) -> Surface | Mesh:
    """Mends a mesh's loose pieces, holes, spikes, crossings and winding, and gives `(points, faces)`.

    Each mend can be turned off, as in `holes=False`. A surface gets the attribute "repaired" where it was not measured.
    """
    return _remeshed("repair", Given(points, triangles), options)


@overload
def simplify(points: Surface, **options: Unpack[kw.Simplify]) -> Surface: ...
@overload
def simplify(points: ArrayLike, triangles: ArrayLike, **options: Unpack[kw.Simplify]) -> Mesh: ...
@keywords("simplify", kw.Simplify)
def simplify(
    points: Surface | ArrayLike, triangles: ArrayLike | None = None, **options: Unpack[kw.Simplify]
) -> Surface | Mesh:
    """Takes a mesh down to so many `faces`, to a `ratio` or to a `tolerance`, and gives `(points, faces)`."""
    return _remeshed("simplify", Given(points, triangles), options)


@overload
def crop(points: Surface, *, only: str | Sequence[str], **options: Unpack[kw.Cropping]) -> Surface: ...
@overload
def crop(
    points: ArrayLike, faces: None = None, *, only: str | Sequence[str], **options: Unpack[kw.Cropping]
) -> Floats: ...
@overload
def crop(points: ArrayLike, faces: ArrayLike, *, only: str | Sequence[str], **options: Unpack[kw.Cropping]) -> Mesh: ...
@keywords("convert", kw.Cropping)
def crop(
    points: Surface | ArrayLike,
    faces: ArrayLike | None = None,
    *,
    only: str | Sequence[str],
    **options: Unpack[kw.Cropping],
) -> Surface | Floats | Mesh:
    """Keeps the points that meet the expressions, such as "z>0"; of a mesh, the faces whose corners all do."""
    command = _resampled if faces is None else _remeshed
    return command("convert", Given(points, faces), {"only": only, **options})
