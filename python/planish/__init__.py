"""Takes noise and fine texture off scanned meshes and point clouds, and keeps their sharp edges.

    clean = planish.denoise(points, faces)
    planish.write(planish.denoise(planish.read("scan.laz")), "clean.laz")

Each function takes arrays and gives arrays, or takes a `Surface` and gives one. Its keywords are the command's options,
with `_` for `-`, and its method's parameters; its help lists them. A length is a number of edges or spacings, "2%" of
the diagonal, or "0.4u" in the data's units.
"""

from ._calls import PlanishWarning
from ._files import FolderError, process, read, write
from ._inspection import align, fit
from ._keywords import methods
from ._measures import compare, health
from ._native import VERSION as _VERSION
from ._resampling import crop, reconstruct, repair, simplify, thin, upsample
from ._stages import cluster, denoise, denoise_depth, detexture, enhance, filter, normals, outliers, run
from ._surface import Surface

__version__ = _VERSION
__all__ = [
    "FolderError",
    "PlanishWarning",
    "Surface",
    "align",
    "cluster",
    "compare",
    "crop",
    "denoise",
    "denoise_depth",
    "detexture",
    "enhance",
    "filter",
    "fit",
    "health",
    "methods",
    "normals",
    "outliers",
    "process",
    "read",
    "reconstruct",
    "repair",
    "run",
    "simplify",
    "thin",
    "upsample",
    "write",
]
