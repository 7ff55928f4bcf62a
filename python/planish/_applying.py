"""Runs a command's stage on what the caller gave."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _options
from ._calls import calling, controls, warn
from ._given import Given
from ._options import FilePath
from ._surface import Surface

Floats = NDArray[np.floating[Any]]
Mesh = tuple[Floats, NDArray[np.int64]]


def apply(
    command: str, given: Given, keywords: Mapping[str, Any], *operands: FilePath, target: Surface | None = None
) -> tuple[Surface, dict[str, Any]]:
    """The result and its account. `target` is that of `align`."""
    options = dict(keywords)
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
    inputs = [*operands, name, *([target._name] if target else [])]
    words = _options.words(command, [*inputs, name], options)
    with calling(words, _options.as_call(command, inputs, options), **control) as call:
        result, text = _native.apply(call, given.surface._native, target._native if target else None)
    found = json.loads(text)
    if account is not None:
        account.clear()
        account.update(found)
    return Surface._of(result, given.surface._source), found


def moved(command: str, given: Given, options: Mapping[str, Any], *operands: FilePath) -> Surface | Floats:
    """The moved points. There is no closing line to say that none moved, so a warning does."""
    result, account = apply(command, given, options, *operands)
    if account["moved"] and not account["moved"]["count"] and not account["warnings"]:
        warn(["; ".join(["nothing changed", *account["notes"]])])
    return result if given.is_surface else given.points(result)
