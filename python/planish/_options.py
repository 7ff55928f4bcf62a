"""From keyword arguments to the words of a command line, and back for messages."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native

FilePath = str | os.PathLike[str]

READING = {"format", "columns", "decimal", "encoding", "units", "confine", "intrinsics", "depth_scale"}
WRITING = {"format", "units", "storage", "keep_scale", "intrinsics", "depth_scale"}
FOR_FILES = (READING | WRITING | {"to", "skip_existing", "tiles"}) - {"units"}


def text(value: object) -> str:
    """A value as the command line spells it."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        return ",".join(map(text, value))
    return str(value)


def refuse(names: Iterable[str], why: str) -> None:
    """Raises if there is any name."""
    for name in sorted(names):
        raise ValueError(f"{name} {why}")


def words(command: str, operands: Sequence[FilePath], options: Mapping[str, Any]) -> list[str]:
    """A keyword that is no option of the command is taken for a parameter of its method."""
    flags = set(_native.options(command)) - {"json"}
    if not flags:
        raise ValueError(f"there is no command {command!r}")
    line = [command]
    for name, value in options.items():
        flag = name.replace("_", "-")
        if flag not in flags and "set" not in flags:
            raise ValueError(f"there is no option {name!r}")
        if value is None:
            continue
        if flag not in flags:
            line.append(f"--set={name.removesuffix('_')}={_parameter(value)}")
        elif name == "set":
            line += [f"--set={key}={_parameter(own)}" for key, own in dict(value).items()]
        elif name == "only" and isinstance(value, list | tuple):
            line += [f"--only={own}" for own in value]
        elif isinstance(value, bool | np.bool_):
            line += [f"--{flag}"] * bool(value)
        else:
            line.append(f"--{flag}={text(value)}")
    return [*line, "--", *map(os.fsdecode, operands)]


def _parameter(value: object) -> str:
    return f"[{text(value)}]" if isinstance(value, list | tuple | np.ndarray) else text(value)


def as_call(command: str, operands: Sequence[FilePath], options: Mapping[str, Any]) -> str:
    """The call, for a report, which names files but no folders."""
    arguments = [repr(_shown(own)) for own in operands]
    arguments += [f"{name}={_shown(value)!r}" for name, value in options.items() if value is not None]
    return f"planish.{command}({', '.join(arguments)})"


def _shown(value: object) -> object:
    if not isinstance(value, str | os.PathLike):
        return value
    folder, name = os.path.split(os.fsdecode(value))
    return "FOLDER" if folder and os.path.isdir(value) else name


def in_python_words(message: str) -> str:
    """A message of the command's, with its flags as keywords."""
    message = message.replace("--force ", "force=True ")
    return re.sub(r"(?<![^\s'(`])--([a-z][a-z-]*)(?: <[^>]*>)?", lambda flag: flag[1].replace("-", "_"), message)
