import os
from pathlib import Path

import numpy as np
import pytest
from conftest import terrain
from distributed import Client, LocalCluster, WorkerPlugin

import planish
import planish.dask


@pytest.fixture
def tiles(command):
    cloud = terrain(90_000)
    cells = cloud[:, 0] // 100 + 3 * (cloud[:, 1] // 150)
    Path("tiles").mkdir()
    for cell in range(6):
        planish.write(cloud[cells == cell], f"tiles/{cell}.laz")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


class DiesOnce(WorkerPlugin):
    """Ends the first worker that starts on a second tile."""

    def __init__(self, marker):
        self.marker, self.started = marker, 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing" and "tile" in str(key)
        if self.started == 2:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(1)


def test_every_tile_is_right_though_a_worker_dies(command, tiles, tmp_path):
    command("denoise tiles wanted --tiles")
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        client.run(exec, f"import sys; sys.path.append({str(Path(__file__).parent)!r})")
        client.register_plugin(DiesOnce(tmp_path / "died"))
        outcomes = planish.dask.denoise("tiles", "done", client=client)
    assert (tmp_path / "died").exists()
    assert [own["status"] for own in outcomes] == ["done"] * 6
    assert contents("done") == contents("wanted")


def test_a_pipeline_runs_without_a_client_and_goes_on_after_a_broken_tile(command, tiles):
    Path("one.toml").write_text('version = 1\n[[stage]]\nname = "quadric"\n')
    command("run one.toml tiles wanted --tiles")
    Path("tiles/broken.laz").write_text("LASF")
    shares = []
    with pytest.raises(planish.FolderError, match=r"broken\.laz"), pytest.warns(planish.PlanishWarning, match="seam"):
        planish.dask.run("one.toml", "tiles", "done", progress=shares.append)
    assert contents("done") == contents("wanted") and np.allclose(shares, np.arange(1, 8) / 7)
    Path("tiles/broken.laz").unlink()
    outcomes = planish.dask.run("one.toml", "tiles", "done", skip_existing=True)
    assert {own["status"] for own in outcomes} == {"skipped"}
    with pytest.raises(FileExistsError, match="force=True"):
        planish.dask.run("one.toml", "tiles", "done")
    assert {own["status"] for own in planish.dask.run("one.toml", "tiles", "done", force=True)} == {"done"}


def test_mistakes_are_raised_before_any_tile(tiles):
    with pytest.raises(ValueError, match="strength"):
        planish.dask.denoise("tiles", "done", strength=-1)
    with pytest.raises(FileNotFoundError):
        planish.dask.denoise("nowhere", "done")
