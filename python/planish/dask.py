"""Adjoining tiles on a Dask cluster, one task a tile. It needs the extra `planish[dask]`.

Every worker must see both folders under the same paths. Only paths and accounts pass through the client. A task reads
the inputs and replaces its own output whole, so it can run twice, and a worker that dies costs only its tile.
"""

import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

try:
    from distributed import Client, LocalCluster, as_completed, get_worker
except ImportError as error:
    raise ImportError("planish.dask needs Dask: pip install 'planish[dask]'") from error

from . import _native, _options
from ._calls import controls, listening, rewording, thread_count, warn
from ._files import checked
from ._options import FilePath

__all__ = ["denoise", "run"]

# An input, its output, and whether it is skipped.
File = tuple[Path, Path, bool]


def denoise(
    source: FilePath, target: FilePath, *, client: Client | None = None, **options: Any
) -> list[dict[str, Any]]:
    """Denoises the tiles in the folder `source` as one cloud, into the folder `target`.

    Without a `client` it starts a local cluster. The options are those of `planish.process`, but for pictures and
    pages; `tiles=False` takes each file alone. `threads` and `memory` are for each task. Gives the account of each
    tile, or raises `planish.FolderError` after the others if some fail.
    """
    return _spread("denoise", [source, target], client, options)


def run(
    pipeline: FilePath, source: FilePath, target: FilePath, *, client: Client | None = None, **options: Any
) -> list[dict[str, Any]]:
    """As `denoise`, with the stages of a pipeline file, which the workers must see too."""
    return _spread("run", [pipeline, source, target], client, options)


def _spread(
    command: str, paths: Sequence[FilePath], client: Client | None, options: dict[str, Any]
) -> list[dict[str, Any]]:
    control = controls(options)
    _options.refuse(options.keys() & {"preview", "report"}, "is not made on a cluster; planish.process makes one")
    if options.get("scratch") is not None:
        options["scratch"] = os.path.abspath(options["scratch"])
    words = _options.words(command, [os.path.abspath(own) for own in paths], {"tiles": True, **options})
    shared = (words, thread_count(control["threads"]) or 1, _native.VERSION)
    with _connected(client) as own, listening(control["progress"]) as listener, rewording():
        futures: list[Any] = [own.submit(_plan, shared, pure=False)]
        try:
            files, plan, warnings = futures[0].result()
            # The plan grows with the tiles, so it is sent once and not with each task.
            futures.append(own.submit(_identity, plan, pure=False))
            tasks = [own.submit(_tile, shared, futures[1], *file, pure=False) for file in enumerate(files)]
            futures += tasks
            results, file_of = {}, dict(zip(tasks, files, strict=True))
            for future in as_completed(tasks, loop=own.loop):
                results[future.key] = _outcome(future, file_of[future])
                if listener:
                    listener(len(results) / len(tasks))
        finally:
            own.cancel(futures)
    warn(dict.fromkeys([*warnings, *(text for _, texts in results.values() for text in texts)]))
    return checked([results[task.key][0] for task in tasks])


def _outcome(future: Any, file: File) -> tuple[dict[str, Any], list[str]]:
    """A task that Dask gave up on, as it does after several workers died of it, fails its own tile alone."""
    try:
        outcome, warnings = future.result()
    except Exception as error:
        source, target = map(str, file[:2])
        return {"file": source, "to": target, "status": "failed", "error": f"{source}: {error}"}, []
    return outcome, warnings


@contextlib.contextmanager
def _connected(client: Client | None) -> Iterator[Client]:
    if client is not None:
        yield client
        return
    # The work needs no GIL, so threads serve, and the caller's script needs no __main__ guard.
    cluster = LocalCluster(processes=False, n_workers=1, host="127.0.0.1", protocol="tcp", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as own:
        yield own


def _identity(plan: str | None) -> str | None:
    return plan


def _call(shared: tuple[list[str], int, str]) -> _native.Call:
    """A call within this task's share of its worker, which stops once nobody waits for it."""
    (words, threads, version), worker = shared, get_worker()
    if version != _native.VERSION:
        raise RuntimeError(f"the client has planish {version}, and the worker {worker.name} has {_native.VERSION}")
    task = worker.state.tasks.get(worker.get_current_task())

    def stop_if_cancelled(_: float) -> None:
        if task and task.state == "cancelled":
            raise InterruptedError("cancelled")

    # Dask pauses a worker at 80% of its limit, and Python takes some too.
    limit = worker.memory_manager.memory_limit
    memory = int(0.7 * limit / worker.state.nthreads) if limit else None
    return _native.Call(words, None, threads, memory, stop_if_cancelled)


def _plan(shared: tuple[list[str], int, str]) -> tuple[list[File], str | None, list[str]]:
    call = _call(shared)
    return *_native.plan(call), call.warnings()


def _tile(
    shared: tuple[list[str], int, str], plan: str | None, index: int, file: File
) -> tuple[dict[str, Any], list[str]]:
    call = _call(shared)
    return json.loads(_native.run_file(call, plan, index, file)), call.warnings()
