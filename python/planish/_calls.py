"""What goes on round a call into the native module: progress, warnings and the wording of errors."""

import contextlib
import inspect
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral
from typing import Any

from . import _native
from ._options import in_python_words

Listener = Callable[[float], object]


class PlanishWarning(UserWarning):
    """The result may not be what was wanted."""


def warn(messages: Iterable[str]) -> None:
    """Warns as from the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("planish", "contextlib"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(in_python_words(message), PlanishWarning, stacklevel=level)


@contextlib.contextmanager
def listening(progress: bool | Listener | None) -> Iterator[Listener | None]:
    """The function to tell of progress, which for True draws a bar on standard error."""
    if callable(progress) or not progress:
        yield progress or None
        return
    if progress is not True:
        raise ValueError("progress must be True, False or a function")
    start, shown = time.monotonic(), ""

    def draw(share: float) -> None:
        nonlocal shown
        line = f"[{'#' * int(30 * share):<30}] {share:4.0%} {time.monotonic() - start:.0f} s"
        if line != shown:
            shown = line
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if shown:
            print(file=sys.stderr)


def thread_count(threads: object) -> int:
    """0 stands for one thread for each core."""
    if threads is None:
        return 0
    if not isinstance(threads, Integral) or not 1 <= int(threads) <= 1024:
        raise ValueError(f"threads must be from 1 to 1024, but is {threads!r}")
    return int(threads)


def controls(options: dict[str, Any]) -> dict[str, Any]:
    """Takes out the options that are for `calling`, and not for the command."""
    return {name: options.pop(name, None) for name in ("threads", "progress")}


@contextlib.contextmanager
def rewording() -> Iterator[None]:
    """Names keywords, and not the command's flags, in the errors that pass through."""
    try:
        yield
    except (ValueError, FileExistsError) as error:
        error.args = tuple(in_python_words(own) if isinstance(own, str) else own for own in error.args)
        raise


@contextlib.contextmanager
def calling(
    words: Sequence[str] = (),
    text: str | None = None,
    *,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> Iterator[_native.Call]:
    """A call, whose warnings are given at its end."""
    with listening(progress) as listener:
        call = _native.Call(words, text, thread_count(threads), None, listener)
        with rewording():
            yield call
    warn(call.warnings())
