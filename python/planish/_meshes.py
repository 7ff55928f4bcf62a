"""The commands that give a mesh other faces."""

from typing import Any, overload

from numpy.typing import ArrayLike

from ._given import Given
from ._stages import Floats, Length, Mesh, _apply
from ._surface import Surface


def _remeshed(command: str, given: Given, options: dict[str, Any]) -> Surface | Mesh:
    result = _apply(command, given, options)
    return result if given.is_surface else (given.new_points(result), result.faces.copy())


@overload
def repair(points: Surface, *, closed: bool = False, **options: Any) -> Surface: ...
@overload
def repair(points: ArrayLike, triangles: ArrayLike, *, closed: bool = False, **options: Any) -> Mesh: ...
def repair(
    points: Surface | ArrayLike, triangles: ArrayLike | None = None, *, closed: bool = False, **options: Any
) -> Surface | Mesh:
    """Mends a mesh's loose pieces, holes, spikes, crossings and winding, and gives `(points, faces)`.

    `closed` makes a solid, or raises `ValueError`. `holes=False` turns one mend off, and so do `pieces`, `faces`,
    `winding`, `manifold`, `spikes` and `crossings`. A surface gets the attribute "repaired" where it was not measured.
    """
    return _remeshed("repair", Given(points, triangles), {"closed": closed, **options})


@overload
def simplify(
    points: Surface,
    *,
    faces: int | None = None,
    ratio: float | None = None,
    tolerance: Length | None = None,
    **options: Any,
) -> Surface: ...
@overload
def simplify(
    points: ArrayLike,
    triangles: ArrayLike,
    *,
    faces: int | None = None,
    ratio: float | None = None,
    tolerance: Length | None = None,
    **options: Any,
) -> Mesh: ...
def simplify(
    points: Surface | ArrayLike,
    triangles: ArrayLike | None = None,
    *,
    faces: int | None = None,
    ratio: float | None = None,
    tolerance: Length | None = None,
    **options: Any,
) -> Surface | Mesh:
    """Takes a mesh down to so many `faces`, or to that `ratio` of them, and gives `(points, faces)`.

    With a `tolerance`, such as "0.02u", it goes only as far as both meshes stay within that distance of each other.
    """
    return _remeshed(
        "simplify", Given(points, triangles), {"faces": faces, "ratio": ratio, "tolerance": tolerance, **options}
    )


@overload
def crop(points: Surface, *, only: str | list[str], **options: Any) -> Surface: ...
@overload
def crop(points: ArrayLike, faces: None = None, *, only: str | list[str], **options: Any) -> Floats: ...
@overload
def crop(points: ArrayLike, faces: ArrayLike, *, only: str | list[str], **options: Any) -> Mesh: ...
def crop(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, only: str | list[str], **options: Any
) -> Surface | Floats | Mesh:
    """Keeps the points that meet the expressions, such as "z>0"; of a mesh, the faces whose corners all do."""
    given = Given(points, faces)
    result = _apply("convert", given, {"only": only, **options})
    if given.is_surface:
        return result
    return given.new_points(result) if faces is None else (given.new_points(result), result.faces.copy())
