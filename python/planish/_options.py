"""From keyword arguments to the words of a command line, and back for messages."""

import difflib
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native

FilePath = str | os.PathLike[str]

FOR_FILES = {"format", "columns", "decimal", "encoding", "confine", "intrinsics", "depth_scale"}
FOR_FILES |= {"storage", "keep_scale", "to", "skip_existing", "tiles"}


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


def suggestion(name: str, known: Iterable[str]) -> str:
    """Words to end a message with, if a known name is like this one."""
    return "".join(f"; did you mean {like!r}?" for like in difflib.get_close_matches(name, list(known), 1))


def check_names(names: Iterable[str], known: Collection[str]) -> None:
    """Raises if a name is not known."""
    for name in names:
        if name not in known:
            raise ValueError(f"there is no option {name!r}{suggestion(name, known)}")


def keywords_of(command: str) -> set[str]:
    """The command's options, and those that only Python has."""
    flags = {flag.replace("-", "_") for flag, _ in _native.options(command)}
    return flags - {"json"} | {"account", "normals", "progress", "threads"}


def words(command: str, operands: Sequence[FilePath], options: Mapping[str, Any]) -> list[str]:
    """A keyword that is no option of the command is taken for a parameter of its method."""
    flags = {flag for flag, _ in _native.options(command)} - {"json"}
    if not flags:
        raise ValueError(f"there is no command {command!r}")
    line = [command]
    for name, value in options.items():
        flag = name.replace("_", "-")
        if flag not in flags and "set" not in flags:
            check_names([name], keywords_of(command) - {name})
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
    """A message of the command's, with its flags as keywords, and a guess at a key that was misspelt."""
    message = message.replace("`force` ", "force=True ")
    if unknown := re.search(r'has no key "(.*)"; its keys are (.*)', message):
        keys = unknown[2].replace("lambda", "lambda_").split(", ")
        message += suggestion(unknown[1], [*keys, *sorted(keywords_of("run"))])
    return re.sub(r"(?<![^\s'(`])--([a-z][a-z-]*)(?: <[^>]*>)?", lambda flag: flag[1].replace("-", "_"), message)
