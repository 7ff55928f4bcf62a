"""The file that a surface was read from. A pickle names it, in place of the file's own records."""

from __future__ import annotations

import os
from dataclasses import dataclass

from . import _native
from ._calls import warn


@dataclass(frozen=True)
class Source:
    """A file as it was when it was read, and the command line that reads it."""

    path: str
    stamp: tuple[int, int] | None
    words: list[str]

    @classmethod
    def of(cls, path: str, words: list[str]) -> Source:
        """Takes the file's stamp. The words end in the input and the output."""
        path = os.path.abspath(path)
        return cls(path, _stamp(path), [*words[:-2], path, path])

    def read_again(self) -> _native.Surface | None:
        """None, with a warning, if the file is not what it was."""
        if self.stamp is not None and self.stamp == _stamp(self.path):
            return _native.read(_native.Call(self.words, None, 0, None, None))
        warn([f"{self.path} has changed or gone, so the surface keeps its fields but not that file's other records"])
        return None


def _stamp(path: str) -> tuple[int, int] | None:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns
