"""The meshes that scanners make of a solid."""

import igl
import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from solids import Floats, Mesh, area, contour, lattice, rotation


def depth_view(solid: Mesh, rng: Generator) -> Mesh:
    """The grid that a depth camera looking down z would see, without noise and without its depth jumps."""
    points, faces = solid[0] @ rotation(rng), solid[1]
    side, low, high = int(rng.integers(80, 190)), points.min(axis=0), points.max(axis=0)
    step = (high - low)[:2].max() / side
    u, v = np.meshgrid(np.arange(side), np.arange(side), indexing="ij")
    rays = np.column_stack([low[0] + u.ravel() * step, low[1] + v.ravel() * step, np.full(u.size, high[2] + 1)])
    tree = igl.AABB()
    tree.init(points, faces)
    hit, depth, _ = tree.intersect_ray_first(points, faces, rays, np.tile([0.0, 0.0, -1.0], (u.size, 1)))
    rays[:, 2] -= np.where(hit >= 0, depth, np.nan)
    corner = (u * side + v)[:-1, :-1].reshape(-1, 1)
    grid = np.vstack([corner + np.array([0, side, 1]), corner + np.array([side, side + 1, 1])])
    return np.nan_to_num(rays), grid[np.ptp(rays[grid, 2], axis=1) < rng.uniform(2.5, 6) * step]


def fused_scans(solid: Mesh, count: int, rng: Generator) -> list[tuple[Mesh, Floats]]:
    """Marching-cubes meshes of a distance field, each with the true point and normal nearest to every face.

    The first has no noise.
    """
    points, faces = solid[0] @ (rotation(rng) if rng.random() < 0.65 else np.eye(3)), solid[1]
    step = np.sqrt(area(solid) / rng.uniform(15e3, 60e3) * 2.8)
    nodes, shape = lattice(points.min(0) - rng.uniform(3, 4, 3) * step, points.max(0) + 4 * step, step)
    distance = igl.signed_distance(nodes, points, faces, igl.SIGNED_DISTANCE_TYPE_FAST_WINDING_NUMBER)[0]
    normals = igl.per_face_normals(points, faces, np.array([0.0, 0.0, 1.0]))

    def field(width: float) -> Floats:
        values = gaussian_filter(rng.normal(size=shape), width * np.exp(rng.normal(size=3) * 0.12), mode="wrap")
        return np.asarray(values.ravel(order="F") / values.std())

    scans = []
    for index in range(count):
        width = np.exp(rng.uniform(np.log(0.6), np.log(2.2)))
        noise = field(width) + rng.choice([0, 0.4]) * field(0.5) + rng.choice([0, 0.7]) * field(2 * width)
        noise *= np.exp(rng.choice([0, 0.3]) * field(8)) * rng.uniform(0.03, 0.26) * width**0.7
        scan = contour(distance + noise * step * (index > 0), nodes, shape)
        _, nearest, closest = igl.point_mesh_squared_distance(scan[0][scan[1]].mean(axis=1), points, faces)
        scans.append((scan, np.hstack([closest, normals[nearest]])))
    return scans
