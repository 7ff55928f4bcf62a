import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


def roof_height(points):
    return -np.abs(points[..., 0] - 20) / 2


def roof_error(points):
    return np.sqrt(np.mean((points[..., 2] - roof_height(points)) ** 2))


@pytest.fixture
def roof():
    """A noisy mesh of 41 by 41 points, with a ridge."""
    x, y = np.mgrid[:41, :41].astype(float)
    points = np.stack([x, y, x], axis=-1).reshape(-1, 3)
    points[:, 2] = roof_height(points) + np.random.default_rng(1).normal(0, 0.1, len(points))
    corner = np.arange(41 * 41).reshape(41, 41)[:-1, :-1].reshape(-1, 1)
    return points, np.vstack([corner + np.array([0, 41, 1]), corner + np.array([1, 41, 42])])


def terrain(count, seed=1):
    """A noisy cloud with one point to a square unit."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, np.sqrt(count), (2, count))
    return np.column_stack([x, y, 4 * np.sin(x / 15) + random.normal(0, 0.15, count)])


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command that the wheel installed, in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        done = subprocess.run(
            [Path(sys.executable).with_name("planish"), *line.split()], capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout

    return run
