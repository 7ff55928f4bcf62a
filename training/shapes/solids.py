"""Random solids: machined parts, castings with rounded edges, and sculpture."""

import igl
import numpy as np
import pymeshlab
from manifold3d import CrossSection, Manifold
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mesh = tuple[Floats, NDArray[np.int64]]


def area(mesh: Mesh) -> float:
    return float(igl.doublearea(*mesh).sum() / 2)


def rotation(rng: Generator) -> Floats:
    matrix = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    return np.asarray(matrix * np.linalg.det(matrix))


def remeshed(mesh: Mesh, count: float, crease: float, rounds: int = 4) -> Mesh:
    """About `count` even faces. Edges sharper than `crease` degrees are kept."""
    edge = pymeshlab.PureValue(np.sqrt(area(mesh) / count / 0.433))
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(*mesh))
    meshes.meshing_isotropic_explicit_remeshing(
        iterations=rounds, targetlen=edge, featuredeg=crease, checksurfdist=crease < 90
    )
    return current(meshes)


def decimated(mesh: Mesh, count: float, quality: float) -> Mesh:
    """`count` faces, small where the surface bends."""
    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(*mesh))
    meshes.meshing_decimation_quadric_edge_collapse(
        targetfacenum=int(count), qualitythr=quality, preservenormal=True, preservetopology=True
    )
    return current(meshes)


def current(meshes: pymeshlab.MeshSet) -> Mesh:
    mesh = meshes.current_mesh()
    return np.ascontiguousarray(mesh.vertex_matrix()), np.ascontiguousarray(mesh.face_matrix(), np.int64)


def primitive(rng: Generator, sides: int) -> Manifold:
    x, y, z = rng.uniform(0.3, 1.0, 3)
    match rng.integers(11):
        case 0 | 1 | 2:
            solid = Manifold.cube((x, y, z), True)
        case 3:
            solid = Manifold.sphere(x * 0.6, sides)
        case 4:
            corners = rng.normal(size=(rng.integers(5, 22), 3))
            solid = Manifold.hull_points(corners / np.linalg.norm(corners, axis=1, keepdims=True) * x * 0.8)
        case 5:
            solid = Manifold.cube((x, y, z * 0.08), True)
        case 6:
            solid = CrossSection.circle(y * 0.15, sides // 2).translate((0.1 + x * 0.3, 0)).revolve(sides)
        case 7:
            solid = Manifold.cylinder(x * 1.5, y / 4, y / 4, sides, True)
        case kind:
            taper = rng.choice([1.0, rng.uniform(0.05, 1.0)])
            solid = Manifold.cylinder(x, y / 2, taper * y / 2, int(rng.integers(3, 10)) if kind == 8 else sides, True)
    turn = rng.uniform(0, 360, 3) if rng.random() < 0.4 else rng.integers(0, 4, 3) * 90.0
    return solid.rotate(tuple(turn)).translate(tuple(rng.uniform(-0.3, 0.3, 3)))


def machined(rng: Generator, sides: int = 96, most_cuts: int = 7) -> Mesh:
    """Unions and differences of primitives, in the few long faces that CAD programs write."""
    solid = primitive(rng, sides)
    for _ in range(rng.integers(0, most_cuts + 1)):
        changed = solid + primitive(rng, sides) if rng.random() < 0.6 else solid - primitive(rng, sides)
        solid = changed if changed.volume() > 0.05 else solid
    return faces_of(solid)


def faces_of(solid: Manifold) -> Mesh:
    mesh = solid.to_mesh()
    return np.array(mesh.vert_properties[:, :3], np.float64), np.array(mesh.tri_verts, np.int64)


def member(rng: Generator, gauge: float) -> Manifold:
    """A rod, a bar, a plate, a pipe, a hoop or a bowl, about `gauge` thick."""
    thick, long, wide = gauge * rng.uniform(0.6, 1.8), rng.uniform(0.4, 1.2), rng.uniform(0.15, 0.7)
    match rng.integers(8):
        case 0 | 1:
            solid = Manifold.cylinder(long, thick * 0.8, thick * rng.uniform(0.4, 1), 24, True)
        case 2:
            solid = Manifold.cube((long, thick * rng.uniform(1, 3), thick), True)
        case 3 | 4:
            solid = Manifold.cube((long, wide, thick), True)
        case 5:
            wall = CrossSection.circle(wide / 3 + thick, 48) - CrossSection.circle(wide / 3, 48)
            solid = wall.extrude(long * rng.uniform(0.1, 0.6))
        case 6:
            solid = CrossSection.circle(thick * 0.7, 16).translate((wide / 2 + thick, 0)).revolve(48)
        case _:
            shell = Manifold.sphere(wide / 2 + thick, 48) - Manifold.sphere(wide / 2, 48)
            solid = shell.trim_by_plane((0, 0, 1), wide * rng.uniform(-0.2, 0.3))
    turn = rng.uniform(0, 360, 3) if rng.random() < 0.35 else rng.integers(0, 4, 3) * 90.0
    return solid.rotate(tuple(turn)).translate(tuple(rng.uniform(-0.3, 0.3, 3)))


def slender(rng: Generator) -> Mesh:
    """Thin walls and limbs that meet, as in furniture and castings, in about 6,000 faces or more."""
    gauge = rng.uniform(0.025, 0.09)
    solid = primitive(rng, 48).scale((0.5, 0.5, 0.5)) if rng.random() < 0.4 else member(rng, gauge)
    for _ in range(rng.integers(3, 9)):
        solid += member(rng, gauge)
    for _ in range(rng.integers(0, 4)):
        solid -= member(rng, 2 * gauge) ^ Manifold.sphere(0.3, 24).translate(tuple(rng.uniform(-0.3, 0.3, 3)))
    return faces_of(solid.refine_to_length(np.sqrt(solid.surface_area() / 3000)))


def ring(rng: Generator) -> Mesh:
    """A torus in so few faces that it bends by 15 to 45 degrees at an edge."""
    sides, radius = int(rng.integers(8, 25)), rng.uniform(1.8, 5)
    tube = CrossSection.circle(1, sides).translate((radius, 0))
    return faces_of(tube.revolve(int(sides * radius * rng.uniform(0.6, 1.2))))


def gear(rng: Generator) -> Mesh:
    """A helical gear with a bore and a thin web."""
    teeth, height = int(rng.integers(7, 16)), rng.uniform(0.3, 0.7)
    angles = np.linspace(0, 2 * np.pi, 4 * teeth, endpoint=False)
    radii = np.tile([0.8, 1, 1, 0.8], teeth)
    outline = CrossSection([np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])])
    wheel = outline.extrude(height, 24, rng.uniform(0, 40)) - Manifold.cylinder(2, 0.15, 0.15, 48, True)
    recess = (CrossSection.circle(0.65, 96) - CrossSection.circle(0.3, 64)).extrude(height)
    return faces_of(wheel - recess.translate((0, 0, rng.uniform(0.05, 0.12))))


def blocky(rng: Generator) -> Mesh:
    """Boxes added and cut on a lattice, in square cells that are split along a diagonal."""
    full = np.zeros((28, 28, 28), bool)
    full[3:-3, 3:-3, 4 : rng.integers(6, 14)] = True
    for _ in range(rng.integers(4, 14)):
        size = rng.integers(1, 8, 3) * 2
        low = rng.integers(1, (28 - size) // 2) * 2
        full[tuple(slice(a, b) for a, b in zip(low, low + size, strict=True))] = rng.random() < 0.6
    squares = []
    for axis in range(3):
        normal, u, v = np.roll(np.eye(3, dtype=np.int64), -axis, axis=0)
        change = np.diff(full.astype(np.int64), axis=axis)
        for sign in (-1, 1):
            squares.append(np.argwhere(change == sign)[:, None] + normal + np.array([0 * u, u, u + v, v])[::-sign])
    points, corners = np.unique(np.concatenate(squares).reshape(-1, 3), axis=0, return_inverse=True)
    corners = corners.reshape(-1, 4)
    turned = rng.random(len(corners)) < rng.choice([0, 0.5])
    corners[turned] = np.roll(corners[turned], 1, axis=1)
    return points.astype(np.float64), np.vstack([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])


def cast(rng: Generator) -> Mesh:
    """A machined part with its edges rounded."""
    points, faces = remeshed(machined(rng), 9000, 20, 5)
    points, faces = igl.upsample(points, faces, 1)
    adjacent = igl.adjacency_matrix(faces).astype(float)
    for _ in range(int(2 ** rng.uniform(0, 5))):
        points = (points + adjacent @ points / np.maximum(adjacent @ np.ones((len(points), 1)), 1)) / 2
    return points, faces.astype(np.int64)


def waves(points: Floats, frequency: float, rng: Generator, stretch: float = 1.0) -> Floats:
    """A smooth random field of about unit variance, in streaks if `stretch` is large."""
    directions = rotation(rng) @ (rng.normal(size=(3, 24)) * [[1], [1 / stretch], [1 / stretch]]) * frequency
    phases = (points @ directions + rng.uniform(0, 7, 24)).astype(np.float32)
    return np.asarray(np.sin(phases).sum(axis=1) / np.sqrt(12), np.float64)


def contour(field: Floats, nodes: Floats, shape: tuple[int, ...]) -> Mesh:
    points, faces = igl.marching_cubes(field, nodes, *shape, 0.0)[:2]
    return np.ascontiguousarray(points), np.ascontiguousarray(faces, np.int64)


def lattice(low: Floats, high: Floats, step: float) -> tuple[Floats, tuple[int, ...]]:
    """Grid nodes in the order that marching cubes reads them, and their count along each axis."""
    axes = [np.arange(a, b, step) for a, b in zip(low, high, strict=True)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    return np.ascontiguousarray(grid.reshape(-1, 3, order="F")), grid.shape[:3]


def body(rng: Generator) -> Mesh:
    """Limbs of several thicknesses, blended where they meet."""
    nodes, shape = lattice(np.full(3, -1.3), np.full(3, 1.3), 0.05)
    blend, total = rng.uniform(0.015, 0.08), np.zeros(len(nodes))
    bent = nodes + 0.07 * np.column_stack([waves(nodes, 1.6, rng) for _ in range(3)]).clip(-2, 2)
    for limb in range(rng.integers(3, 9)):
        radius = rng.uniform(0.25, 0.55) if limb < 2 else rng.uniform(0.07, 0.25)
        start, end = rng.uniform(-1, 1, (2, 3)) * (0.95 - radius)
        along = ((bent - start) @ (end - start) / ((end - start) ** 2).sum()).clip(0, 1)
        total += np.exp((radius - np.linalg.norm(bent - start - along[:, None] * (end - start), axis=1)) / blend)
    return contour(-blend * np.log(total + 1e-300), nodes, shape)


def creature(rng: Generator) -> Mesh:
    """A smooth trunk with tapering legs and flat ears."""
    nodes, shape = lattice(np.full(3, -1.1), np.full(3, 1.1), 0.033)
    bent = nodes + 0.06 * np.column_stack([waves(nodes, 2.0, rng) for _ in range(3)]).clip(-2, 2)
    blend, total = rng.uniform(0.01, 0.04), np.zeros(len(nodes))
    for limb in range(rng.integers(6, 12)):
        first, last = (rng.uniform(0.15, 0.3, 2) if limb == 0 else rng.uniform([0.05, 0.03], [0.13, 0.08])).tolist()
        start, end = rng.uniform(-0.25, 0.25, 3), rotation(rng)[0] * rng.uniform(0.3, 0.8)
        along = ((bent - start) @ (end - start) / ((end - start) ** 2).sum()).clip(0, 1)
        offsets = bent - start - along[:, None] * (end - start)
        if limb and rng.random() < 0.25:
            wide = np.cross(end - start, rng.normal(size=3))
            offsets -= 0.7 * np.outer(offsets @ wide, wide) / (wide @ wide)
        total += np.exp((first + along * (last - first) - np.linalg.norm(offsets, axis=1)) / blend)
    return contour(-blend * np.log(total + 1e-300), nodes, shape)


def sculpted(rng: Generator) -> Mesh:
    """A body or a casting under bumps, folds, creases and steps of many sizes."""
    base = body(rng) if rng.random() < 0.8 else cast(rng)
    points, faces = remeshed((base[0] * np.sqrt(8 / area(base)), base[1]), 4500, 180, 3)
    points, faces = igl.loop(points, faces.astype(np.int64), 2)
    normals, boldness = np.nan_to_num(igl.per_vertex_normals(points, faces)), rng.uniform(0.15, 1.05)
    height = np.zeros(len(points))
    for frequency in (3, 5, 8, 13, 20, 32):
        field = waves(points, frequency * rng.uniform(0.8, 1.25), rng, rng.choice([1, 1, 4]))
        crease = np.sqrt(field**2 + 10 ** rng.uniform(-2.3, -0.7)) - 0.8
        groove = np.exp(-6 * field**2) * rng.choice([-1, 1, -1])
        forms = [field, field, crease, crease, -crease, np.tanh(rng.uniform(2, 5) * field), groove]
        region = (0.8 * waves(points, 2, rng) + rng.uniform(-0.4, 0.7)).clip(0, 1)
        height += forms[rng.integers(len(forms))] * region * boldness * rng.uniform(0, 0.3) / frequency
    grain = rng.choice([0, rng.uniform(0, 0.035)])
    for frequency in (12, 24, 45):
        height += waves(points, frequency, rng) * grain / frequency
    return points + normals * height[:, None], faces.astype(np.int64)
