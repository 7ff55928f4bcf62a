"""The commands that run a stage, on arrays or on a surface."""

import json
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _options
from ._calls import calling, controls
from ._given import Given
from ._options import FilePath
from ._surface import Surface

Length = float | str
Floats = NDArray[np.floating[Any]]
Mesh = tuple[Floats, NDArray[np.int64]]


def _apply(command: str, given: Given, options: dict[str, Any], *operands: FilePath) -> Surface:
    control, account = controls(options), options.pop("account", None)
    if not (account is None or isinstance(account, dict)):
        raise ValueError("account must be a dict, to be filled")
    _options.refuse(options.keys() & _options.FOR_FILES, "is for files: give it to read, write or process")
    if (vectors := options.pop("normals", None)) is not None:
        if np.shape(vectors)[-1:] != (3,):
            raise ValueError(f"normals must have the shape of the points, not {np.shape(vectors)}")
        given.add("normal", np.ma.filled(vectors, 0))
    if not isinstance(options.get("mask"), str | None):
        given.add("mask", np.ma.filled(options["mask"], 0))
        options["mask"] = "mask"
    name = given.surface._name
    words = _options.words(command, [*operands, name, name], options)
    with calling(words, _options.as_call(command, [*operands, name], options), **control) as call:
        result, found = _native.apply(call, given.surface._native)
    if account is not None:
        account.clear()
        account.update(json.loads(found))
    return Surface._of(result, given.surface._source)


def _moved(command: str, given: Given, options: dict[str, Any], *operands: FilePath) -> Surface | Floats:
    result = _apply(command, given, options, *operands)
    return result if given.is_surface else given.points(result)


@overload
def denoise(
    points: Surface, *, strength: float | None = None, noise: Length | None = None, **options: Any
) -> Surface: ...
@overload
def denoise(
    points: ArrayLike,
    faces: ArrayLike | None = None,
    *,
    strength: float | None = None,
    noise: Length | None = None,
    **options: Any,
) -> Floats: ...
def denoise(
    points: Surface | ArrayLike,
    faces: ArrayLike | None = None,
    *,
    strength: float | None = None,
    noise: Length | None = None,
    **options: Any,
) -> Surface | Floats:
    """Removes the noise from a mesh or a cloud, and gives the moved points. It needs no settings.

    `strength` scales the noise that is assumed: 0.5 keeps more detail, and 2 takes wide waves and lumps too.
    `noise` is the sensor's, such as "0.02u", where the data do not show it.
    `even=True` also spreads a cloud's points evenly along the surface.
    """
    return _moved("denoise", Given(points, faces), {"strength": strength, "noise": noise, **options})


@overload
def detexture(points: Surface, *, scale: Length | None = None, **options: Any) -> Surface: ...
@overload
def detexture(
    points: ArrayLike, faces: ArrayLike | None = None, *, scale: Length | None = None, **options: Any
) -> Floats: ...
def detexture(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, scale: Length | None = None, **options: Any
) -> Surface | Floats:
    """Removes relief smaller than `scale`, which by default is estimated, and gives the moved points."""
    return _moved("detexture", Given(points, faces), {"scale": scale, **options})


@overload
def enhance(points: Surface, *, gains: Sequence[float], **options: Any) -> Surface: ...
@overload
def enhance(points: ArrayLike, faces: ArrayLike | None = None, *, gains: Sequence[float], **options: Any) -> Floats: ...
def enhance(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, gains: Sequence[float], **options: Any
) -> Surface | Floats:
    """Multiplies each level of a mesh's detail, coarse to fine, by one of the `gains`. Gives the moved points."""
    return _moved("enhance", Given(points, faces), {"gains": gains, **options})


@overload
def filter(method: str, points: Surface, **options: Any) -> Surface: ...
@overload
def filter(method: str, points: ArrayLike, faces: ArrayLike | None = None, **options: Any) -> Floats: ...
def filter(
    method: str, points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Any
) -> Surface | Floats:
    """Runs one published method, such as "sd", and gives the moved points. `planish methods` lists the parameters."""
    return _moved("filter", Given(points, faces), options, method)


@overload
def run(pipeline: FilePath, points: Surface, **options: Any) -> Surface: ...
@overload
def run(pipeline: FilePath, points: ArrayLike, faces: ArrayLike | None = None, **options: Any) -> Floats | Mesh: ...
def run(
    pipeline: FilePath, points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Any
) -> Surface | Floats | Mesh:
    """Runs a pipeline file, or one that is built in, such as "print".

    Gives the points, or `(points, faces)` if the pipeline makes a new mesh.
    """
    given = Given(points, faces)
    result = _apply("run", given, options, pipeline)
    if given.is_surface:
        return result
    if len(result.faces) and not result._native.has_vertices_of(given.surface._native):
        return given.new_points(result), result.faces.copy()
    return given.points(result)


@overload
def cluster(points: Surface, *, count: int | None = None, connected: bool = False, **options: Any) -> Surface: ...
@overload
def cluster(
    points: ArrayLike,
    faces: ArrayLike | None = None,
    *,
    count: int | None = None,
    connected: bool = False,
    **options: Any,
) -> NDArray[np.int64]: ...
def cluster(
    points: Surface | ArrayLike,
    faces: ArrayLike | None = None,
    *,
    count: int | None = None,
    connected: bool = False,
    **options: Any,
) -> Surface | NDArray[np.int64]:
    """Splits a model into smooth patches, and gives each point's label: -1 for a row of NaN.

    `count` is how many to make, and `connected` makes each one piece. A surface gets the attribute "cluster".
    """
    given = Given(points, faces)
    result = _apply("cluster", given, {"count": count, "connected": connected, **options})
    return result if given.is_surface else given.per_point(result.attributes["cluster"], -1, np.int64)


@overload
def normals(points: Surface, *, method: str = "pca", **options: Any) -> Surface: ...
@overload
def normals(points: ArrayLike, faces: ArrayLike | None = None, *, method: str = "pca", **options: Any) -> Floats: ...
def normals(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, method: str = "pca", **options: Any
) -> Surface | Floats:
    """Gives unit normals that point outwards, by the `method` "pca" or "lowrank". A surface gets them as "normal"."""
    given = Given(points, faces)
    result = _apply("normals", given, {"method": method, **options})
    return result if given.is_surface else given.per_point(result.attributes["normal"], np.nan, given.dtype)


@overload
def outliers(points: Surface, **options: Any) -> Surface: ...
@overload
def outliers(points: ArrayLike, **options: Any) -> NDArray[np.bool_]: ...
def outliers(points: Surface | ArrayLike, **options: Any) -> Surface | NDArray[np.bool_]:
    """Gives True for each stray point of a cloud, and False for a row of NaN.

    A surface loses its strays, unless `mark` or `classify` is set. `floor=True` takes the plane that the object
    stands on too, from a surface that is a mesh as well.
    """
    given = Given(points)
    if given.is_surface:
        return _apply("outliers", given, options)
    result = _apply("outliers", given, {**options, "mark": True})
    return given.per_point(result.attributes["outlier"], False, np.bool_)


@overload
def thin(points: Surface, *, spacing: Length, **options: Any) -> Surface: ...
@overload
def thin(points: ArrayLike, *, spacing: Length, **options: Any) -> Floats: ...
def thin(points: Surface | ArrayLike, *, spacing: Length, **options: Any) -> Surface | Floats:
    """Keeps one of a cloud's points in each cell of side `spacing`. Of a surface, `origins` tells which."""
    given = Given(points)
    result = _apply("thin", given, {"spacing": spacing, **options})
    return result if given.is_surface else given.new_points(result)


@overload
def upsample(points: Surface, *, count: int, **options: Any) -> Surface: ...
@overload
def upsample(points: ArrayLike, *, count: int, **options: Any) -> Floats: ...
def upsample(points: Surface | ArrayLike, *, count: int, **options: Any) -> Surface | Floats:
    """Adds points to a cloud, most of all along its edges, until it has `count`."""
    given = Given(points)
    result = _apply("upsample", given, {"count": count, **options})
    return result if given.is_surface else given.new_points(result)


@overload
def reconstruct(points: Surface, *, closed: bool = False, **options: Any) -> Surface: ...
@overload
def reconstruct(points: ArrayLike, *, closed: bool = False, **options: Any) -> Mesh: ...
def reconstruct(points: Surface | ArrayLike, *, closed: bool = False, **options: Any) -> Surface | Mesh:
    """Makes a mesh from a cloud, and gives `(points, faces)`. `closed` fills every hole, for printing."""
    given = Given(points)
    result = _apply("reconstruct", given, {"closed": closed, **options})
    return result if given.is_surface else (given.new_points(result), result.faces.copy())
