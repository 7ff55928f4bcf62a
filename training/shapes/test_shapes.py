import igl
import numpy as np
from generate import SOLIDS, Kind, record, small_parts
from scanners import depth_view, fused_scans
from solids import Mesh, area, blocky, creature, machined, slender


def part() -> Mesh:
    return machined(np.random.default_rng(1), 12, 1)


def test_a_seed_gives_the_same_bytes() -> None:
    assert small_parts(SOLIDS) == small_parts(SOLIDS) != small_parts(SOLIDS + 1)


def test_a_record_starts_with_its_kind_and_counts() -> None:
    points, faces = part()
    words = np.frombuffer(record(Kind.COARSE, (points, faces)), "<u4")
    assert list(words[:3]) == [Kind.COARSE, len(points), len(faces)]
    assert np.array_equal(words[3 + points.size :], faces.ravel())


def test_blocks_are_closed_and_face_outwards() -> None:
    points, faces = blocky(np.random.default_rng(0))
    corners = points[faces]
    assert not np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).sum(axis=0).any()
    assert np.linalg.det(corners).sum() > 0


def test_thin_parts_are_closed_and_thin() -> None:
    for make in (slender, creature):
        points, faces = make(np.random.default_rng(0))
        assert len(igl.boundary_facets(faces)[0]) == 0
        # A ball's volume is 0.094 of its area to the power of 1.5.
        assert 0 < abs(np.linalg.det(points[faces]).sum()) / 6 < 0.06 * area((points, faces)) ** 1.5


def test_a_depth_view_faces_the_camera() -> None:
    points, faces = depth_view(part(), np.random.default_rng(0))
    assert len(faces) > 1000
    assert (igl.per_face_normals(points, faces, np.zeros(3))[:, 2] > 0).all()


def test_a_fused_scan_is_a_rough_copy_of_its_truth() -> None:
    _, ((points, faces), truth) = fused_scans(part(), 2, np.random.default_rng(0))
    cosines = (igl.per_face_normals(points, faces, np.zeros(3)) * truth[:, 3:]).sum(axis=1)
    assert 0.9 < np.median(cosines) < 0.9999
    off = np.linalg.norm(points[faces].mean(axis=1) - truth[:, :3], axis=1)
    assert off.mean() < igl.avg_edge_length(points, faces)
