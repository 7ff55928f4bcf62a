import json
from pathlib import Path

import numpy as np
import pytest
from conftest import roof_error, terrain

import planish


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("denoise --strength 2 --pin-boundary", lambda *mesh: planish.denoise(*mesh, strength=2, pin_boundary=True)),
        ("denoise --only x>9 --only y<30", lambda *mesh: planish.denoise(*mesh, only=["x>9", "y<30"])),
        ("detexture --scale 3 --max-move 0.1u", lambda *mesh: planish.detexture(*mesh, scale=3, max_move="0.1u")),
        ("enhance --gains 1,0.5", lambda *mesh: planish.enhance(*mesh, gains=np.array([1, 0.5]))),
        ("filter sd --set nu=0.3 --set lambda=5", lambda *mesh: planish.filter("sd", *mesh, nu=0.3, lambda_=5)),
        ("filter sd --set eta=4%", lambda *mesh: planish.filter("sd", *mesh, set={"eta": "4%"})),
        ("run one.toml", lambda *mesh: planish.run("one.toml", *mesh)),
    ],
)
def test_a_call_gives_what_the_command_gives(command, roof, line, call):
    Path("one.toml").write_text('version = 1\n[[stage]]\nname = "quadric"\n')
    planish.write(roof, "in.ply")
    command(f"{line} in.ply out.ply")
    result = call(*roof)
    assert np.array_equal(result, planish.read("out.ply").points)
    assert not np.array_equal(result, roof[0])


def test_any_layout_goes_in_and_is_not_changed(roof):
    points, faces = roof
    wanted, kept = planish.denoise(points, faces), points.copy()
    assert roof_error(wanted) < 0.4 * roof_error(points) and wanted.flags.writeable
    unaligned = np.frombuffer(b" " + points.tobytes(), offset=1).reshape(-1, 3)
    records = np.rec.fromarrays([*points.T, points[:, 0]], names="x,y,z,other")
    for given in np.asfortranarray(points), points.repeat(2, 1)[:, ::2], points.astype(">f8"), unaligned, records:
        assert np.array_equal(planish.denoise(given, faces), wanted)
    for given in faces.astype("u2"), faces.astype(">i4"), np.asfortranarray(faces, float), faces.tolist():
        assert np.array_equal(planish.denoise(points.tolist(), given), wanted)
    assert np.array_equal(points, kept)


@pytest.mark.parametrize(("given", "wanted"), [("f4", "f4"), (">f4", "f4"), ("f8", "f8"), ("i4", "f8")])
def test_float32_stays_float32(roof, given, wanted):
    assert planish.denoise((100 * roof[0]).astype(given)).dtype == wanted


def test_rows_that_are_not_finite_stay_and_are_no_neighbours(roof):
    points, faces = roof
    points[[5, 700], 1], points[900] = np.nan, np.inf
    used = np.isfinite(points).all(axis=1)
    for result in planish.denoise(points), planish.denoise(points, faces):
        assert np.array_equal(result[~used], points[~used], equal_nan=True)
        assert roof_error(result[used]) < 0.5 * roof_error(points[used])
    assert np.array_equal(planish.denoise(points)[used], planish.denoise(points[used]))
    assert np.array_equal(planish.cluster(points, faces, count=2) == -1, ~used)
    assert np.array_equal(np.isnan(planish.normals(points)).any(axis=1), ~used)
    image = points.reshape(41, 41, 3)
    assert np.array_equal(planish.denoise(image), planish.denoise(points).reshape(image.shape), equal_nan=True)
    assert planish.outliers(image).shape == (41, 41)


def test_masked_rows_never_move(roof):
    points, is_masked = roof[0], np.arange(len(roof[0])) % 7 == 0
    rows = np.ma.masked_array(points, np.outer(is_masked, [False, False, True]))
    records = np.ma.zeros(len(points), [(axis, "f8") for axis in "xyz"])
    records["x"], records["y"], records["z"] = rows.T
    for given in rows, records:
        result = planish.denoise(given)
        assert np.array_equal(result.mask, rows.mask) and np.array_equal(result.data[is_masked], points[is_masked])
        assert np.array_equal(result.data[~is_masked], planish.denoise(points[~is_masked]))
        assert np.array_equal((planish.Surface(points + 1).replace(given).points != points).all(axis=1), is_masked)
        with pytest.raises(ValueError, match="masked"):
            planish.Surface(given)
    free = np.ma.masked_array(np.ones(len(points)), is_masked)
    assert np.array_equal(planish.denoise(*roof, mask=free)[is_masked], points[is_masked])


def test_a_mask_holds_points_and_the_account_is_the_commands(command, roof):
    free, account = roof[0][:, 1] > 20, {}
    result = planish.denoise(*roof, mask=free, account=account)
    assert np.array_equal((result != roof[0]).any(axis=1), free)
    planish.write(planish.Surface(*roof, {"free": free}), "in.ply")
    assert account == json.loads(command("denoise in.ply out.ply --mask free --json"))


def test_the_steps_from_a_cloud_to_a_mesh():
    cloud = terrain(4000)
    assert np.flatnonzero(planish.outliers(np.vstack([[[30, 30, 60]], cloud])))[0] == 0
    clean = planish.denoise(cloud)
    assert np.abs(planish.normals(clean)[:, 2]).min() > 0.9
    assert planish.upsample(clean, count=5000).shape == (5000, 3)
    thinned = planish.thin(planish.Surface(clean), spacing="3u")
    assert np.array_equal(clean[thinned.origins], planish.thin(clean, spacing="3u"))
    assert len(thinned.points) == len(np.unique(clean // 3, axis=0))
    mesh = planish.reconstruct(clean)
    assert planish.health(*mesh)["pieces"] == 1
    assert planish.compare(cloud, mesh, tolerance="0.5u")["deviation"]["within"] > 0.95


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p, f: planish.denoise(p[:, :2]), "shape"),
        (lambda p, f: planish.denoise(p.astype(complex)), "real numbers"),
        (lambda p, f: planish.denoise([[1, 2, 3], [4]]), "must be an array"),
        (lambda p, f: planish.denoise("scan.ply"), "planish.read"),
        (lambda p, f: planish.denoise(p * 1e200), "finite"),
        (lambda p, f: planish.denoise(p, f + 2**32), "face 0 uses vertex"),
        (lambda p, f: planish.denoise(p, -f), "face 0 uses vertex"),
        (lambda p, f: planish.denoise(p, f + 0.5), "face 0 uses vertex"),
        (lambda p, f: planish.denoise(p, strength=-1), "strength"),
        (lambda p, f: planish.denoise(p, max_move="far"), "max_move"),
        (lambda p, f: planish.denoise(p, strenght=1), "did you mean 'strength'"),
        (lambda p, f: planish.filter("sd", p, lamda=1), "did you mean 'lambda_'"),
        (lambda p, f: planish.cluster(p, reprot="a.html"), "did you mean 'report'"),
        (lambda p, f: planish.read("a.ply", colums="x,y,z"), "did you mean 'columns'"),
        (lambda p, f: planish.denoise(p, tiles=True), "is for files"),
        (lambda p, f: planish.denoise(p, threads=0), "threads"),
        (lambda p, f: planish.denoise(p, mask=[1, 0]), "a row for each"),
        (lambda p, f: planish.filter("magic", p), "magic"),
        (lambda p, f: planish.filter("sd", p, nonsense=1), "nonsense"),
        (lambda p, f: planish.enhance(p, gains=[1]), "mesh"),
        (lambda p, f: planish.health(p), "mesh"),
    ],
)
def test_a_mistake_is_a_value_error_that_names_it(roof, call, words):
    with pytest.raises(ValueError, match=words):
        call(*roof)


def test_our_warnings_point_at_the_callers_line():
    with pytest.warns(planish.PlanishWarning) as caught:
        assert np.array_equal(planish.denoise(np.eye(3)), np.eye(3))
    assert caught[0].filename == __file__ and "found no noise" in str(caught[0].message)
