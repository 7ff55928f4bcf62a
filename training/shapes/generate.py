"""Write the training shapes.

Usage: generate.py FOLDER [COUNT]

Seed N gives the file N.shapes, unless it exists. A file holds records of little-endian 32-bit values:
the kind, the counts of points and of faces, the points, the faces and, for a fused scan, the true
point and normal of each face.
"""

import sys
from enum import IntEnum
from multiprocessing import Pool
from pathlib import Path

import igl
import numpy as np
from scanners import depth_view, fused_scans
from solids import (
    Floats,
    Mesh,
    blocky,
    body,
    cast,
    creature,
    decimated,
    gear,
    machined,
    remeshed,
    ring,
    sculpted,
    slender,
)


class Kind(IntEnum):
    MACHINED = 0
    SCULPTED = 1
    DEPTH = 2
    FUSED = 3
    COARSE = 4
    SMALL = 5
    THIN = 6
    CUBES = 7


# The first seed of the small parts, that of the thin parts, and the count of seeds.
SOLIDS, THIN, SEEDS = 160, 200, 240


def record(kind: Kind, mesh: Mesh, truth: Floats | None = None) -> bytes:
    points, faces = mesh
    parts = [np.array([kind, len(points), len(faces)], "<u4"), points.astype("<f4"), faces.astype("<u4")]
    return b"".join(part.tobytes() for part in parts) + (b"" if truth is None else truth.astype("<f4").tobytes())


def marching_cubes(solid: Mesh, rng: np.random.Generator) -> list[bytes]:
    (clean, _), *noisy = fused_scans(solid, 3, rng)
    return [record(Kind.CUBES, clean)] + [record(Kind.FUSED, *scan) for scan in noisy]


def records(seed: int) -> list[bytes]:
    """One solid, meshed and scanned in several ways."""
    rng = np.random.default_rng(seed)
    count = np.exp(rng.uniform(np.log(5000), np.log(20000)))
    if seed % 5 in (0, 2):
        solid, kind = machined(rng), Kind.MACHINED
        if rng.random() < 0.35:
            points, faces = igl.upsample(*remeshed(solid, count / 16, 20), 2)
            meshes = [(points, faces)]
        else:
            meshes = [remeshed(solid, count, 20)]
    else:
        solid, kind = cast(rng) if seed % 10 == 4 else sculpted(rng), Kind.SCULPTED
        meshes = [remeshed(solid, 1.5 * count, 180, 3)]
        if seed % 10 != 4:
            meshes.append(decimated(solid, rng.uniform(8000, 30000), rng.uniform(0.5, 1)))
    found = [record(kind, mesh) for mesh in meshes]
    found += [record(Kind.DEPTH, depth_view(solid, rng)) for _ in range(2 if kind == Kind.MACHINED else 1)]
    if kind == Kind.MACHINED or seed % 10 in (1, 4):
        found += marching_cubes(solid, rng)
    found += [record(Kind.COARSE, machined(rng, int(rng.choice([8, 12, 24, 48])), cuts)) for cuts in (0, 2, 6)]
    if kind == Kind.SCULPTED and seed % 3 == 0:
        found.append(record(Kind.COARSE, decimated(meshes[0], rng.uniform(100, 800), 0.3)))
    return found


def small_parts(seed: int) -> list[bytes]:
    """Parts whose features are only a few edges wide."""
    rng = np.random.default_rng(seed)
    parts = [remeshed(machined(rng, 32), rng.uniform(800, 3500), 20) for _ in range(3)]
    parts += [blocky(rng), blocky(rng), ring(rng), remeshed(body(rng), rng.uniform(400, 3000), 180)]
    return [record(Kind.SMALL, part) for part in parts]


def thin_parts(seed: int) -> list[bytes]:
    """Parts whose two sides lie close together."""
    rng = np.random.default_rng(seed)
    return [record(Kind.THIN, make(rng)) for make in (slender, slender, slender, slender, creature, creature)]


def unseen(seed: int) -> list[bytes]:
    """A gear, as each kind. The weights are chosen on these, and never trained on them."""
    rng = np.random.default_rng(seed)
    solid = gear(rng)
    fine, rough = remeshed(solid, 12000, 20), remeshed(solid, 3000, 20)
    found = [record(kind, fine) for kind in (Kind.MACHINED, Kind.THIN)]
    found += [record(kind, rough) for kind in (Kind.SMALL, Kind.COARSE)]
    found += [record(Kind.SCULPTED, igl.loop(*rough, 1)), record(Kind.DEPTH, depth_view(solid, rng))]
    return found + marching_cubes(solid, rng)


def write(path: Path) -> None:
    if not path.exists():
        partial = path.with_suffix(".part")
        seed = int(path.stem)
        make = records if seed < SOLIDS else small_parts if seed < THIN else thin_parts
        partial.write_bytes(b"".join(unseen(seed) if path.parent.name == "unseen" else make(seed)))
        partial.rename(path)


if __name__ == "__main__":
    folder, count = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else SEEDS
    (folder / "unseen").mkdir(parents=True, exist_ok=True)
    names = [f"{seed}.shapes" for seed in range(count)] + [f"unseen/{seed}.shapes" for seed in range(count // 40)]
    with Pool() as pool:
        pool.map(write, [folder / name for name in names], chunksize=1)
