"""The commands that move points, or tell something of each."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from . import _keywords as kw
from ._applying import Floats, Mesh, apply, moved
from ._given import Given
from ._keywords import keywords
from ._options import FilePath, text
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack


@overload
def denoise(points: Surface, **options: Unpack[kw.Denoise]) -> Surface: ...
@overload
def denoise(points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Denoise]) -> Floats: ...
@keywords("denoise", kw.Denoise)
def denoise(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Denoise]
) -> Surface | Floats:
    """Removes the noise from a mesh or a cloud, and gives the moved points. It needs no settings."""
    return moved("denoise", Given(points, faces), options)


@overload
def detexture(points: Surface, **options: Unpack[kw.Detexture]) -> Surface: ...
@overload
def detexture(points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Detexture]) -> Floats: ...
@keywords("detexture", kw.Detexture)
def detexture(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Detexture]
) -> Surface | Floats:
    """Removes relief smaller than `scale`, which by default is estimated, and gives the moved points."""
    return moved("detexture", Given(points, faces), options)


@overload
def enhance(points: Surface, *, gains: ArrayLike, **options: Unpack[kw.Enhance]) -> Surface: ...
@overload
def enhance(
    points: ArrayLike, faces: ArrayLike | None = None, *, gains: ArrayLike, **options: Unpack[kw.Enhance]
) -> Floats: ...
@keywords("enhance", kw.Enhance)
def enhance(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, gains: ArrayLike, **options: Unpack[kw.Enhance]
) -> Surface | Floats:
    """Multiplies each level of a mesh's detail, coarse to fine, by one of the `gains`. Gives the moved points."""
    return moved("enhance", Given(points, faces), {"gains": gains, **options})


@overload
def filter(method: str, points: Surface, **options: Unpack[kw.Filter]) -> Surface: ...
@overload
def filter(method: str, points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Filter]) -> Floats: ...
@keywords("filter", kw.Filter)
def filter(
    method: str, points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Filter]
) -> Surface | Floats:
    """Runs one published method, such as "sd", and gives the moved points. `methods` lists them."""
    return moved("filter", Given(points, faces), options, method)


@overload
def run(pipeline: FilePath, points: Surface, **options: Unpack[kw.Moving]) -> Surface: ...
@overload
def run(
    pipeline: FilePath, points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Moving]
) -> Floats | Mesh: ...
@keywords("run", kw.Moving)
def run(
    pipeline: FilePath, points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Moving]
) -> Surface | Floats | Mesh:
    """Runs a pipeline file, or one that is built in, such as "print".

    Gives the points, or `(points, faces)` if the pipeline makes a new mesh.
    """
    given = Given(points, faces)
    result, _ = apply("run", given, options, pipeline)
    if given.is_surface:
        return result
    if len(result.faces) and not result._native.has_vertices_of(given.surface._native):
        return given.new_points(result), result.faces.copy()
    return given.points(result)


@overload
def cluster(points: Surface, **options: Unpack[kw.Cluster]) -> Surface: ...
@overload
def cluster(points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Cluster]) -> NDArray[np.int64]: ...
@keywords("cluster", kw.Cluster)
def cluster(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Cluster]
) -> Surface | NDArray[np.int64]:
    """Splits a model into smooth patches, and gives each point's label: -1 for a row of NaN.

    A surface gets the attribute "cluster".
    """
    given = Given(points, faces)
    result, _ = apply("cluster", given, options)
    return result if given.is_surface else given.per_point(result.attributes["cluster"], -1, np.int64)


@overload
def normals(points: Surface, **options: Unpack[kw.Normals]) -> Surface: ...
@overload
def normals(points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Normals]) -> Floats: ...
@keywords("normals", kw.Normals)
def normals(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Normals]
) -> Surface | Floats:
    """Gives unit normals that point outwards, by the `method` "pca" or "lowrank". A surface gets them as "normal"."""
    given = Given(points, faces)
    result, _ = apply("normals", given, options)
    return result if given.is_surface else given.per_point(result.attributes["normal"], np.nan, given.dtype)


@overload
def outliers(points: Surface, **options: Unpack[kw.Outliers]) -> Surface: ...
@overload
def outliers(points: ArrayLike, **options: Unpack[kw.Outliers]) -> NDArray[np.bool_]: ...
@keywords("outliers", kw.Outliers)
def outliers(points: Surface | ArrayLike, **options: Unpack[kw.Outliers]) -> Surface | NDArray[np.bool_]:
    """Gives True for each stray point of a cloud, and False for a row of NaN.

    A surface loses its strays, unless `mark` or `classify` is set.
    """
    given = Given(points)
    if given.is_surface:
        return apply("outliers", given, options)[0]
    result, _ = apply("outliers", given, {**options, "mark": True})
    return given.per_point(result.attributes["outlier"], False, np.bool_)


@keywords("denoise", kw.Denoise)
def denoise_depth(
    depth: ArrayLike, intrinsics: ArrayLike, depth_scale: float | None = None, **options: Unpack[kw.Denoise]
) -> Floats:
    """Removes the noise from a depth image of shape (height, width), and gives it as floats in its own unit.

    `intrinsics` are fx, fy, cx and cy, or the camera's 3 by 3 matrix. `depth_scale` is the image's units in a metre:
    by default 1000 for integers, and 1 for floats. A pixel that is 0, masked or not finite stays as it is.
    """
    image, camera = _arrays.numbers("depth", depth), _arrays.numbers("intrinsics", intrinsics)
    if image.ndim != 2:
        raise ValueError(f"depth must have the shape (height, width), not {image.shape}")
    camera = camera[[0, 1, 0, 1], [0, 1, 2, 2]] if camera.shape == (3, 3) else camera
    scale = (1 if image.dtype.kind == "f" else 1000) if depth_scale is None else depth_scale
    if not 0 < scale < np.inf:
        raise ValueError(f"depth_scale must be above 0, but is {scale}")
    is_measured = (image > 0) & np.isfinite(image) & ~_arrays.masked(depth)
    metres = _arrays.flat(np.where(is_measured, image, 0), np.float64) / scale
    frame = Surface._of(_native.Surface.of_depths(metres, image.shape[::-1], text(camera)), None)
    result: Floats = image.astype(np.float32 if image.itemsize <= 4 else np.float64)
    result[is_measured] = apply("denoise", Given(frame), options)[0].points[:, 2] * scale
    return np.ma.masked_array(result, _arrays.masked(depth).copy()) if np.ma.isMaskedArray(depth) else result
