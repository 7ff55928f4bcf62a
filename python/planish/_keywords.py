"""The keywords of each function: types for a checker, and from them a signature and a list for `help`.

A test holds them to the command's options and to the methods' parameters.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from numpy.typing import ArrayLike

from . import _native
from ._options import FilePath, in_python_words

Length = float | str
Vector = ArrayLike


class Control(TypedDict, total=False):
    threads: int | None
    progress: bool | Callable[[float], object] | None


class Camera(TypedDict, total=False):
    format: str | None
    intrinsics: Vector | None
    depth_scale: float | None


class Reading(Control, Camera, total=False):
    units: str | None
    columns: str | Sequence[str] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    confine: FilePath | None


class Writing(Control, Camera, total=False):
    units: str | None
    storage: Literal["text", "binary", "compressed"] | None
    keep_scale: bool


class Cropping(Control, total=False):
    account: dict[str, Any] | None
    normals: ArrayLike | None
    units: str | None
    force: bool
    memory: int | str | None
    scratch: FilePath | None


class Job(Cropping, total=False):
    preview: FilePath | None
    report: FilePath | None
    device: str | None
    viewpoint: Vector | None
    only: str | Sequence[str] | None
    width: int | None
    height: int | None
    up: Literal["y", "z", "-y"] | None
    azimuth: float | None
    elevation: float | None
    zoom: float | None
    plain: bool
    range: float | None


class Moving(Job, total=False):
    pin_boundary: bool
    mask: str | ArrayLike | None
    max_move: Length | None
    store_move: bool


class Setting(TypedDict, total=False):
    set: Mapping[str, Any]


class Denoise(Moving, total=False):
    strength: float | None
    noise: Length | None
    even: bool
    snap: bool


class Detexture(Moving, total=False):
    scale: Length | None


class StaticDynamic(Setting, total=False):
    lambda_: float
    eta: Length
    mu: float
    nu: float
    iterations: int


class Enhance(Moving, StaticDynamic, total=False):
    growth: float


class LowRank(Setting, total=False):
    mode: str
    k_local: int
    k_non: int
    theta_0: float
    theta_low: float
    beta: float
    rounds: int


class Filter(Moving, StaticDynamic, LowRank, total=False):
    tolerance: float
    solver: str
    max_neighbors: int
    mu_factor: float
    regions: str
    guidance: str
    sigma_s: Length
    sigma_r: Length
    sigma_b: Length
    sigma_n: float
    sigma_p: Length
    constrained: bool
    r: Length
    labels: bool
    delta: float
    seed: int
    tau: float
    patch_shift: bool
    angle_limit: float
    strength: float
    noise: Length
    update: str
    update_closeness: float
    update_iterations: int
    update_direct_limit: int
    update_k_local: int
    update_gate: float
    update_hold_border: bool


class Cluster(Job, Setting, total=False):
    count: int | None
    connected: bool
    sigma_s: Length
    sigma_r: Length
    sigma_b: Length
    sigma_d: Length
    sigma_q: Length
    theta: float


class Normals(Job, LowRank, total=False):
    method: Literal["pca", "lowrank"]
    neighbors: int
    keep_stored: bool
    from_above: bool


class Outliers(Job, Setting, total=False):
    mark: bool
    classify: bool
    floor: bool
    neighbors: int
    tolerance: float
    sparseness: float


class Upsample(Job, Setting, total=False):
    rho: float


class Reconstruct(Job, Setting, total=False):
    closed: bool
    cell: Length
    reach: float
    sharp: bool


class Repair(Job, Setting, total=False):
    closed: bool
    pieces: bool
    faces: bool
    winding: bool
    manifold: bool
    spikes: bool
    crossings: bool
    holes: bool


class Simplify(Job, total=False):
    faces: int | None
    ratio: float | None
    tolerance: Length | None


class Fit(Job, total=False):
    noise: Length | None


OUR_OWN = {
    "account": "A dict, which is filled with what was found and done",
    "progress": "True for a bar, or a function that is given the share that is done",
    "threads": "How many to use [default: one for each core]",
    "normals": "A normal for each point",
    "mask": "An attribute's name, or a number for each point: 0 holds it, and 1 frees it",
    "set": "Parameters as a dict",
}

Function = TypeVar("Function", bound=Callable[..., Any])


def methods() -> dict[str, dict[str, Any]]:
    """For each method that `filter` runs, its "summary" and its "parameters" with their defaults, as text.

    A default of None follows from the data or from other parameters.
    """
    return {name: {"summary": summary, "parameters": dict(keys)} for name, summary, keys in _native.stages() if summary}


def documented(command: str) -> dict[str, str]:
    """The help of each keyword that a command takes, those that matter most first."""
    helps = {name.replace("-", "_"): in_python_words(text) for name, text in _native.options(command)}
    owners = {"filter": list(methods()), "normals": ["normals", "lowrank"]}.get(command, [command])
    uses: dict[str, list[str]] = {}
    for name, _, keys in _native.stages() if "set" in helps else ():
        for key, default in keys if name in owners else ():
            if command == "normals" and key.startswith("update_"):
                continue  # It moves no point.
            use = f"{name} ({default or 'found from the data'})"
            uses.setdefault("lambda_" if key == "lambda" else key, []).append(use)
    parameters = {key: f"A parameter of {', '.join(names)}" for key, names in uses.items() if key not in helps}
    return helps | OUR_OWN | parameters


def keywords(command: str, kind: type) -> Callable[[Function], Function]:
    """Spells out a function's `**options`, whose type is `kind`, in its signature and its docstring."""

    def spell_out(function: Function) -> Function:
        signature, types = inspect.signature(function), kind.__annotations__
        own = [parameter for parameter in signature.parameters.values() if parameter.name != "options"]
        helps = {name: text for name, text in documented(command).items() if name in types}
        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in helps]
        function.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        lines = [textwrap.fill(f"{name}: {text}", 110, subsequent_indent="    ") for name, text in helps.items()]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
        return function

    return spell_out
