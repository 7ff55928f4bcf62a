"""Laying a scan on its design, and measuring its faces."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _keywords as kw
from ._applying import Floats, apply
from ._given import Given
from ._keywords import keywords
from ._measures import Model, surface_of
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack

Primitives = list[dict[str, Any]]


@overload
def align(points: Surface, *, target: Model, **options: Unpack[kw.Job]) -> Surface: ...
@overload
def align(points: ArrayLike, faces: ArrayLike | None = None, *, target: Model, **options: Unpack[kw.Job]) -> Floats: ...
@keywords("align", kw.Job)
def align(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, *, target: Model, **options: Unpack[kw.Job]
) -> Surface | Floats:
    """Lays a mesh or a cloud on `target`, from any pose, and gives the moved points.

    `target` is a surface, points, or `(points, faces)`. The `account` gets the 4 by 4 "transform", the "overlap" and
    the "residual". If no pose fits, it raises `ValueError`.
    """
    given = Given(points, faces)
    result, _ = apply("align", given, options, target=surface_of(target))
    return result if given.is_surface else given.points(result)


@overload
def fit(points: Surface, **options: Unpack[kw.Fit]) -> tuple[Primitives, Surface]: ...
@overload
def fit(
    points: ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Fit]
) -> tuple[Primitives, NDArray[np.int64]]: ...
@keywords("fit", kw.Fit)
def fit(
    points: Surface | ArrayLike, faces: ArrayLike | None = None, **options: Unpack[kw.Fit]
) -> tuple[Primitives, Surface] | tuple[Primitives, NDArray[np.int64]]:
    """Finds planes, cylinders, spheres and cones. Gives their figures, and the number of the one that each point is on.

    The first is number 1, and 0 is none. A surface gets the numbers as the attribute "primitive".
    """
    given = Given(points, faces)
    result, account = apply("fit", given, options)
    if given.is_surface:
        return account["primitives"], result
    return account["primitives"], given.per_point(result.attributes["primitive"], 0, np.int64)
