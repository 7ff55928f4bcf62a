import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from conftest import terrain

import planish


def test_a_file_keeps_its_fields_and_gets_the_commands_bytes(command):
    classes = np.arange(3000, dtype="u1") % 7
    planish.write(planish.Surface(terrain(3000), attributes={"classification": classes}), "in.laz")
    scan = planish.read("in.laz", units="m")
    assert scan.unit == "m" and np.array_equal(scan.attributes["classification"], classes) and not len(scan.faces)
    planish.write(planish.denoise(scan, report="look.html"), "ours.laz")
    command("denoise in.laz theirs.laz --units m")
    assert Path("ours.laz").read_bytes() == Path("theirs.laz").read_bytes()
    assert "planish.denoise(" in Path("look.html").read_text()
    figures = planish.compare(planish.read("ours.laz"), scan, tolerance="0.1u")
    assert figures == json.loads(command("compare ours.laz in.laz --tolerance 0.1u --units m --json"))


def test_polygons_are_shown_as_triangles_and_written_whole(tmp_path):
    path = tmp_path / "-square.obj"
    path.write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n")
    square = planish.read(path)
    assert np.array_equal(square.corner_attributes["uv"], square.points[square.faces, :2])
    with pytest.raises(ValueError, match="read-only"):
        square.points[0] = 1
    planish.write(square.replace(points=2 * square.points), path)
    assert "f 1/1 2/2 3/3 4/4" in path.read_text() and planish.read(path).points.max() == 2


def test_faults_of_files_have_their_exceptions(command, roof):
    for call in (
        lambda: planish.read("none.ply"),
        lambda: planish.write(roof, "none/out.ply"),
        lambda: planish.run("none.toml", *roof),
        lambda: planish.process("denoise", "none.ply", "out.ply"),
    ):
        with pytest.raises(FileNotFoundError, match="none"):
            call()
    Path("bad.ply").write_text("ply\nformat ascii 1.0\nnonsense\n")
    with pytest.raises(ValueError, match=r"bad\.ply: line 3"):
        planish.read("bad.ply")
    command("info bad.ply", status=1)
    command("denoise", status=2)


def test_a_folder_is_written_but_for_its_broken_file(command, roof):
    Path("day").mkdir()
    planish.write(roof, "day/a.ply")
    Path("day/b.ply").write_text("ply")
    with pytest.raises(planish.FolderError, match=r"b\.ply") as caught:
        planish.process(("filter", "quadric"), "day", "done", to="obj")
    assert [own["status"] for own in caught.value.outcomes] == ["done", "failed"]
    assert np.allclose(planish.read("done/a.obj").points, planish.filter("quadric", *roof))


def test_a_report_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    shares = []
    with pytest.raises(FileNotFoundError, match="none"):
        planish.denoise(terrain(300_000), report=tmp_path / "none/look.html", progress=shares.append)
    assert not any(shares)


def test_a_pipeline_that_makes_a_mesh_gives_points_and_faces():
    points, faces = planish.run(Path(__file__).parents[2] / "pipelines/cloud-to-mesh.toml", terrain(4000))
    assert faces.shape[1] == 3 and faces.max() == len(points) - 1


def test_an_output_is_replaced_only_by_force_and_a_report_names_no_folder(roof, tmp_path):
    planish.write(roof, source := tmp_path / "in.ply")
    for path, call in (
        (out := tmp_path / "out.ply", lambda **more: planish.process("normals", source, out, **more)),
        (page := tmp_path / "a.html", lambda **more: planish.denoise(*roof, report=page, **more)),
        (page, lambda **more: planish.compare(roof, roof, report=page, **more)),
    ):
        path.write_text("work")
        with pytest.raises(FileExistsError, match="force=True"):
            call()
        assert path.read_text() == "work"
        call(force=True)
        assert path.stat().st_size > 1000 and tmp_path.name.encode() not in path.read_bytes()


@pytest.mark.parametrize("name", ["in.laz", "in.e57", "in.ply"])
def test_a_pickled_surface_writes_the_same_file(command, name):
    classes = np.arange(3000, dtype="u1") % 5
    planish.write(planish.Surface(terrain(3000), attributes={"classification": classes}), name, units="m")
    scan = planish.thin(planish.read(name), spacing="2u")
    pickled = pickle.dumps(scan)
    for own, prefix in (scan, "a"), (pickle.loads(pickled), "b"), (copy.deepcopy(scan), "c"):
        planish.write(own, prefix + name)
        assert Path(prefix + name).read_bytes() == Path("a" + name).read_bytes()
    Path(name).unlink()
    with pytest.warns(planish.PlanishWarning, match="has changed or gone"):
        alone = pickle.loads(pickled)
    assert np.array_equal(alone.points, scan.points) and alone.unit == scan.unit
    assert np.array_equal(alone.attributes["classification"], classes[alone.origins])


def test_the_fields_of_records_are_written_or_named(tmp_path):
    points, counts = terrain(4), np.ma.masked_equal([7, 8, 9, 10], 9)
    records = np.ma.zeros(4, [("x", "f8"), ("y", "f8"), ("z", "f8"), ("count", "i4"), ("label", "U4")])
    records["x"], records["y"], records["z"], records["count"] = *points.T, counts
    records["z"][0] = np.ma.masked
    with pytest.warns(planish.PlanishWarning, match="label"):
        planish.write(records, tmp_path / "a.ply")
    scan = planish.read(tmp_path / "a.ply")
    assert np.array_equal(scan.points, points[1:])
    assert np.array_equal(scan.attributes["count"], [8, np.nan, 10], equal_nan=True)
    assert planish.Surface(records.data[["x", "y", "z", "count"]]).attributes["count"][1] == 8
