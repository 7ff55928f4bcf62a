"""Figures about surfaces."""

import json
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native, _options
from ._calls import calling
from ._given import Given
from ._options import FilePath
from ._surface import Surface

Model = Surface | ArrayLike | tuple[ArrayLike, ArrayLike]


def surface_of(model: Model) -> Surface:
    """A surface, points, or a pair of points and faces."""
    parts: tuple[Any, ...] = (model,)
    if isinstance(model, tuple) and len(model) == 2 and _arrays.numbers("points", model[0]).ndim > 1:
        parts = model
    given = Given(*parts)
    for name, values in _arrays.fields(parts[0]).items():
        given.add(name, values)
    return given.surface


def compare(
    result: Model,
    truth: Model,
    *,
    align: bool = False,
    tolerance: float | str | None = None,
    store: FilePath | None = None,
    report: FilePath | None = None,
    force: bool = False,
    threads: int | None = None,
) -> dict[str, Any]:
    """Measures how far `result` lies from `truth`, and gives the figures of `planish compare --json`.

    Each is a surface, points, or `(points, faces)`. `align` first lays the result on the truth, from any pose.
    `tolerance` is a length, for the "verdict" and the share of points within it. `store` names a file for the result
    with its signed "deviation", and `report` a page for the browser; `force` replaces them if they exist.
    """
    sides = [surface_of(result), surface_of(truth)]
    names = [side._name for side in sides]
    options = {"tolerance": tolerance, "store": store, "report": report}
    texts = [None if value is None else _options.text(value) for value in options.values()]
    with calling((), _options.as_call("compare", names, options), threads=threads) as call:
        figures = _native.compare(call, [side._native for side in sides], names, texts[0], texts[1:], (force, align))
    return dict(json.loads(figures))


def health(points: Surface | ArrayLike, faces: ArrayLike | None = None) -> dict[str, Any]:
    """Counts a mesh's pieces, open edges and crossing faces, and measures its volume if it is closed."""
    mesh = Given(points, faces).surface
    with calling() as call:
        return dict(json.loads(_native.health(call, mesh._native)))
