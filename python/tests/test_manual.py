"""Runs the examples of the manual's page, on files of the names that they use."""

import re
from pathlib import Path

import pytest
from conftest import roof_error
from distributed import LocalCluster

import planish

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text()


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
def test_an_example_writes_a_cleaner_scan(command, roof, example):
    planish.write(roof, "scan.ply")
    planish.write(planish.Surface(roof[0], attributes={"classification": [2] * len(roof[0])}), "scan.laz")
    Path("tiles").mkdir()
    planish.write(roof[0], "tiles/clean.laz")
    with LocalCluster(processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None) as cluster:
        exec(example.replace("tcp://head:8786", cluster.scheduler_address), {})
    (result,) = (path for path in Path().rglob("clean.*") if path.parent.name != "tiles")
    assert roof_error(planish.read(result).points) < 0.5 * roof_error(roof[0])
