"""Files and folders."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _native, _options
from ._calls import calling, controls
from ._keywords import Reading, Writing, keywords
from ._measures import Model, surface_of
from ._options import FilePath
from ._source import Source
from ._surface import Surface

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FolderError(RuntimeError):
    """Some of a folder's files failed; the others are written. `outcomes` tells of each."""

    def __init__(self, outcomes: list[dict[str, Any]]) -> None:
        super().__init__(outcomes)
        self.outcomes = outcomes

    def __str__(self) -> str:
        errors = [own["error"] for own in self.outcomes if own["status"] == "failed"]
        return "\n".join([f"{len(errors)} of {len(self.outcomes)} files failed:", *errors[:10]])


def checked(outcomes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Raises if any file failed."""
    if any(own["status"] == "failed" for own in outcomes):
        raise FolderError(outcomes)
    return outcomes


def _converting(path: FilePath, given: Mapping[str, Any], kind: type) -> tuple[dict[str, Any], list[str]]:
    options = dict(given)
    _options.check_names(options, kind.__annotations__)
    return controls(options), _options.words("convert", [path, path], options)


@keywords("convert", Reading)
def read(path: FilePath, **options: Unpack[Reading]) -> Surface:
    """Reads a mesh or a cloud, in any of the command's formats."""
    control, words = _converting(path, options, Reading)
    source = Source.of(os.fsdecode(path), words)
    with calling(words, **control) as call:
        return Surface._of(_native.read(call), source)


@keywords("convert", Writing)
def write(surface: Model, path: FilePath, **options: Unpack[Writing]) -> None:
    """Writes a surface, points or `(points, faces)`, whole or not at all. Masked rows and NaN are left out.

    The name gives the format, unless `format` does. It warns of anything that the format cannot hold. A file that
    exists is replaced.
    """
    control, words = _converting(path, options, Writing)
    with calling(words, **control) as call:
        _native.write(call, surface_of(surface)._native)


def process(
    command: str | Sequence[FilePath], source: FilePath, target: FilePath, **options: Any
) -> list[dict[str, Any]]:
    """Runs a command from file to file or from folder to folder, as the shell would, so clouds may exceed memory.

    `command` is such as "denoise", `("filter", "sd")` or `("run", "pipeline.toml")`. Gives the account of each file,
    with its "file", "to" and "status". If some of a folder's files fail, `FolderError` is raised after the others.
    An output that exists raises `FileExistsError` before any work, unless `force=True`.

    The keywords are those of the command's own function, of `read` and of `write`, and `to`, `tiles` and
    `skip_existing`.
    """
    control, (name, *operands) = controls(options), [command] if isinstance(command, str) else command
    words = _options.words(str(name), [*operands, source, target], options)
    text = _options.as_call("process", [name, *operands, source, target], options)
    with calling(words, text, **control) as call:
        outcomes = json.loads(_native.process(call))
    return checked(outcomes)
