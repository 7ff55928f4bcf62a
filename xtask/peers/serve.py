"""Runs other programs' filters for `cargo xtask bench peers`.

It first prints the peers as a line of JSON. Then, for each line `[peer, setting, input, output]` that it reads, it
writes the filtered file and prints the seconds that the filter alone took.
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from time import perf_counter

Setting = dict[str, float]


class Clock:
    """The time of the part that counts."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Times its block."""
        start = perf_counter()
        yield
        self.seconds = perf_counter() - start


def two_step(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """MeshLab's smoother that keeps features."""
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(source)
    with clock.running():
        meshes.apply_coord_two_steps_smoothing(**setting)
    meshes.save_current_mesh(target)


def taubin(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """Open3D's smoother that does not shrink."""
    import open3d

    mesh = open3d.io.read_triangle_mesh(Path(source))
    with clock.running():
        mesh = mesh.filter_smooth_taubin(int(setting["number_of_iterations"]))
    open3d.io.write_triangle_mesh(Path(target), mesh)


def bilateral(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """CGAL's plane-fit normals, then its bilateral smoothing."""
    from CGAL import CGAL_Point_set_processing_3 as processing
    from CGAL.CGAL_Point_set_3 import Point_set_3

    points = Point_set_3(source)
    with clock.running():
        processing.pca_estimate_normals(points, 32)
        for _ in range(int(setting["rounds"])):
            processing.bilateral_smooth_point_set(points, setting["neighbors"], 0.0, setting["angle"])
    points.write(target)


def jet(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """CGAL's projection on local quadratics."""
    from CGAL import CGAL_Point_set_processing_3 as processing
    from CGAL.CGAL_Point_set_3 import Point_set_3

    points = Point_set_3(source)
    with clock.running():
        processing.jet_smooth_point_set(points, setting["neighbors"])
    points.write(target)


def decimate(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """MeshLab's quadric edge collapse, keeping the topology and the borders."""
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(source)
    with clock.running():
        meshes.meshing_decimation_quadric_edge_collapse(preservetopology=True, preserveboundary=True, **setting)
    meshes.save_current_mesh(target)


def mend(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """MeshLab's filters for repeated faces, loose pieces, non-manifold edges, winding and holes, in turn.

    Its patches are flat, as by default: refining them takes minutes.
    """
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(source)
    with clock.running():
        meshes.meshing_remove_duplicate_faces()
        meshes.meshing_remove_connected_component_by_face_number()
        meshes.meshing_repair_non_manifold_edges()
        meshes.meshing_re_orient_faces_coherently()
        meshes.meshing_close_holes(**setting)
    meshes.save_current_mesh(target)


def register(source: str, target: str, setting: Setting, clock: Clock) -> None:
    """Open3D's RANSAC on FPFH features, then its point-to-plane ICP, on to `fixed.ply` beside the source."""
    import open3d

    steps, search = open3d.pipelines.registration, open3d.geometry.KDTreeSearchParamHybrid
    clouds = [open3d.io.read_point_cloud(path) for path in (Path(source), Path(source).with_name("fixed.ply"))]
    with clock.running():
        cell = setting["cell"] * clouds[1].get_axis_aligned_bounding_box().get_max_extent()
        coarse = [cloud.voxel_down_sample(cell) for cloud in clouds]
        for cloud in (*coarse, clouds[1]):
            cloud.estimate_normals(search(2 * cell, 30))
        # Open3D's stubs lack the default of the last argument.
        features = [steps.compute_fpfh_feature(one, search(5 * cell, 100)) for one in coarse]  # type: ignore[call-arg]
        checkers = [
            steps.CorrespondenceCheckerBasedOnEdgeLength(0.9),
            steps.CorrespondenceCheckerBasedOnDistance(1.5 * cell),
        ]
        rough = steps.registration_ransac_based_on_feature_matching(
            coarse[0], coarse[1], features[0], features[1], True, 1.5 * cell, checkers=checkers
        )
        to_planes = steps.TransformationEstimationPointToPlane()
        fine = steps.registration_icp(clouds[0], clouds[1], cell, rough.transformation, to_planes)
    clouds[0].transform(fine.transformation)
    open3d.io.write_point_cloud(Path(target), clouds[0])


def grid(**values: list[float]) -> list[Setting]:
    """Every combination of the values."""
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


@dataclass
class Peer:
    """A filter, and the settings at which it is tried."""

    name: str
    takes_meshes: bool
    run: Callable[[str, str, Setting, Clock], None]
    # All are tried against the truth. The first is the one that is timed.
    settings: list[Setting]
    # The command of planish that it stands beside.
    command: str = "denoise"


PEERS = [
    Peer("MeshLab two-step", True, two_step, grid(stepsmoothnum=[3, 1], normalthr=[60, 40], stepnormalnum=[20, 6, 2])),
    Peer("Open3D Taubin", True, taubin, grid(number_of_iterations=[10, 3, 30, 100])),
    Peer("CGAL bilateral", False, bilateral, grid(rounds=[1, 3], neighbors=[64, 24], angle=[25.0, 50.0])),
    Peer("CGAL jet", False, jet, grid(neighbors=[48, 24, 96, 192])),
    Peer("MeshLab", True, decimate, grid(targetperc=[0.02]), "simplify"),
    Peer("MeshLab", True, mend, grid(maxholesize=[1000]), "repair"),
    Peer("Open3D", False, register, grid(cell=[0.02]), "align"),
]


def main() -> None:
    """Answers requests until the input ends."""
    # The libraries print too, so the answers get the standard output to themselves.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    listing = [[peer.name, peer.takes_meshes, peer.settings, peer.command] for peer in PEERS]
    print(json.dumps(listing), file=answers, flush=True)
    for line in sys.stdin:
        peer, setting, source, target = json.loads(line)
        clock = Clock()
        PEERS[peer].run(source, target, PEERS[peer].settings[setting], clock)
        print(clock.seconds, file=answers, flush=True)


if __name__ == "__main__":
    main()
