"""Progress, threads and Ctrl-C."""

import multiprocessing
import signal
import threading

import numpy as np
import pytest
from conftest import terrain

import planish


def test_progress_rises_to_one(capsys):
    shares = []
    planish.denoise(terrain(100_000), progress=shares.append, threads=1)
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1
    planish.denoise(terrain(1000), progress=True)
    assert "100%" in capsys.readouterr().err


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_work():
    shares, started = [], threading.Event()

    def interrupt():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        planish.denoise(terrain(1_000_000), progress=lambda share: (shares.append(share), started.set()), threads=1)
    assert shares[-1] < 0.5


def test_a_callbacks_exception_stops_the_work_and_nothing_is_written(tmp_path):
    planish.write(terrain(300_000), tmp_path / "in.ply")
    with pytest.raises(ZeroDivisionError):
        planish.process("denoise", tmp_path / "in.ply", tmp_path / "out.ply", progress=lambda _: 1 / 0, threads=1)
    assert [own.name for own in tmp_path.iterdir()] == ["in.ply"]


def test_a_forked_process_works_after_its_parent_did():
    wanted = planish.denoise(cloud := terrain(5000))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(planish.denoise, [cloud]).get(timeout=120), wanted)


def lifted(mesh):
    return mesh.replace(points=mesh.points + 1)


def test_a_forked_process_takes_a_surface_and_moves_it_after_its_parent_did(roof):
    mesh = planish.normals(planish.Surface(*roof))
    wanted = lifted(mesh)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply_async(lifted, [mesh]).get(timeout=120)
    assert np.array_equal(result.points, wanted.points) and np.array_equal(result.faces, wanted.faces)
    assert np.array_equal(result.attributes["normal"], wanted.attributes["normal"])
