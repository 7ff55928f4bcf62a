import pickle

import numpy as np
import pytest
from conftest import terrain

import planish


def test_a_holed_mesh_is_repaired_simplified_and_cropped(roof):
    points, faces = roof
    holed = faces[np.hypot(*(points[faces[:, 0], :2] - 10).T) > 3]
    mended = planish.repair(points, holed)
    assert planish.health(*mended)["open_edges"] == 160 < planish.health(points, holed)["open_edges"]
    assert 190 < len(planish.simplify(*mended, faces=200)[1]) <= 200
    assert planish.crop(*roof, only="x>19.5")[0][:, 0].min() == 20 == planish.crop(points, only="x>19.5")[:, 0].min()
    surface = pickle.loads(pickle.dumps(planish.repair(planish.Surface(points, holed))))
    assert 5 < surface.attributes["repaired"].sum() < 80


def test_a_scan_is_aligned_and_its_planes_are_fitted(roof):
    x, y = np.random.default_rng(1).uniform(0, 30, (2, 6000))
    hills = np.column_stack([x, y, 3 * np.sin(x * x / 90) * np.cos(y / 4)])
    turned, account = hills[:, [1, 2, 0]] + 7, {}
    placed = planish.align(turned, target=hills, account=account)
    matrix = np.array(account["transform"])
    assert np.allclose(placed, hills) and np.allclose(turned @ matrix[:3, :3].T + matrix[:3, 3], hills)
    assert planish.compare(turned, hills, align=True, tolerance="0.001u")["verdict"] == "pass"
    primitives, numbers = planish.fit(*roof)
    assert [face["kind"] for face in primitives] == ["plane", "plane"]
    assert (numbers == 1).sum() == primitives[0]["points"]


def test_rows_are_selected_with_their_fields(roof):
    cloud = planish.Surface(terrain(100), attributes={"number": np.arange(100)})
    for rows in (cloud.points[:, 0] > 5, [7, -1], slice(10, 20)):
        assert np.array_equal(cloud[rows].attributes["number"], np.arange(100)[rows])
    half = planish.Surface(*roof)[roof[0][:, 0] <= 20]
    assert (len(half.points), len(half.faces)) == (21 * 41, 1600)
    assert "100 points" in repr(cloud) and "with number" in repr(cloud)


def test_a_depth_image_comes_back_as_an_image():
    truth = 1500 + 2.0 * np.mgrid[:120, :160][1]
    depth = np.round(truth + np.random.default_rng(1).normal(0, 4, truth.shape)).astype(np.uint16)
    depth[:10] = 0
    clean = planish.denoise_depth(depth, (140, 140, 79.5, 59.5))
    assert clean.dtype == np.float32 and not clean[:10].any() and (clean - truth)[10:].std() < 2
    in_metres = planish.denoise_depth(depth / 1000, [[140, 0, 79.5], [0, 140, 59.5], [0, 0, 1]])
    assert np.allclose(1000 * in_metres, clean, atol=0.01)


def test_pyvistas_faces_are_taken_and_a_call_that_does_nothing_warns(roof):
    points, faces = roof
    assert np.array_equal(planish.denoise(points, np.insert(faces, 0, 3, axis=1)), planish.denoise(*roof))
    with pytest.warns(planish.PlanishWarning, match=r"0\.005u"):
        planish.denoise(*roof, noise=0.005)
    with pytest.warns(planish.PlanishWarning, match="design"):
        planish.denoise(np.vstack([np.eye(3), np.zeros(3)]), [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]])
