"""Takes noise and fine texture off scanned meshes and point clouds, and keeps their sharp edges.

    clean = planish.denoise(points, faces)
    planish.write(planish.denoise(planish.read("scan.laz")), "clean.laz")

Each function takes arrays and gives arrays, or takes a `Surface` and gives one. Its options are the command's, with `_`
for `-`; a method's parameters are keywords too, with `lambda_` for lambda. A length is a number of edges or spacings,
"2%" of the diagonal, or "0.4u" in the data's units. Besides those:

- `account`: a dict, which is filled with what was found and done
- `progress`: True for a bar, or a function that is given the share that is done
- `threads`: how many to use
- `mask` and `normals`: an array with a row for each point
"""

from ._calls import PlanishWarning
from ._files import FolderError, process, read, write
from ._measures import compare, health
from ._meshes import crop, repair, simplify
from ._native import VERSION as _VERSION
from ._stages import (
    cluster,
    denoise,
    detexture,
    enhance,
    filter,
    normals,
    outliers,
    reconstruct,
    run,
    thin,
    upsample,
)
from ._surface import Surface

__version__ = _VERSION
__all__ = [
    "FolderError",
    "PlanishWarning",
    "Surface",
    "cluster",
    "compare",
    "crop",
    "denoise",
    "detexture",
    "enhance",
    "filter",
    "health",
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
