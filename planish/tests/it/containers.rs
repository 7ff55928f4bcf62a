//! Containers from file to file.

use planish::geom_io::{self, ReadOptions, WriteOptions};
use planish::geom_render::RenderOptions;
use planish::geom_shapes::sensors::{Camera, depth_frame};
use planish::image::{Rgb, RgbImage};
use planish::{Context, Denoise, job};
use std::fs;

#[test]
fn a_depth_image_is_denoised_as_a_frame() {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::default());
    let [noisy, clean] = ["noisy.png", "clean.png"].map(|name| folder.path().join(name));
    let (scan, camera) = (
        depth_frame(240, 180, Camera::Triangulating(0.0029), 1),
        "384,384,119.5,89.5".parse().unwrap(),
    );
    geom_io::write_with(&scan.seen, &noisy, &WriteOptions::default().with_intrinsics(camera), &cx)
        .unwrap();
    let mut job = job::Job::default();
    job.read = ReadOptions::default().with_intrinsics(camera);
    job.run(&Denoise::new(Default::default()).unwrap(), &noisy, &clean, &cx).unwrap();
    let error = |path| {
        let read = geom_io::read_with(path, &job.read, &cx).unwrap();
        read.positions()
            .iter()
            .zip(scan.truth.positions())
            .map(|(a, b)| (a - b).norm())
            .sum::<f64>()
    };
    assert!(error(&clean) < 0.5 * error(&noisy));
}

#[test]
fn a_scene_is_drawn_in_its_texture_the_right_way_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    RgbImage::from_fn(1, 2, |_, row| Rgb([[255, 0, 0], [0, 0, 255]][row as usize]))
        .save(path("a.png"))
        .unwrap();
    fs::write(path("a.mtl"), "newmtl m\nmap_Kd a.png\n").unwrap();
    let square =
        "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
    fs::write(path("a.obj"), format!("mtllib a.mtl\nusemtl m\n{square}")).unwrap();
    geom_io::write(&geom_io::read(path("a.obj")).unwrap(), path("a.glb")).unwrap();
    let options =
        RenderOptions::default().with_width(100).with_height(100).with_up("y".parse().unwrap());
    let picture = job::render(
        &geom_io::read(path("a.glb")).unwrap(),
        &options.with_azimuth(0.0).with_elevation(0.0),
    )
    .unwrap();
    let (top, bottom) = (picture[(50, 35)], picture[(50, 65)]);
    assert!(top[0] / 2 > top[2] && bottom[2] / 2 > bottom[0], "{top:?} {bottom:?}");
}

#[test]
fn a_container_that_unpacks_to_more_than_the_memory_is_refused() {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::default());
    let path = |name: &str| folder.path().join(name);
    for (name, side) in [("large.png", 1000), ("huge.png", 1500)] {
        planish::image::ImageBuffer::from_pixel(side, side, planish::image::Luma([1500_u16]))
            .save(path(name))
            .unwrap();
    }
    let nodes = vec![r#"{"mesh": 0}"#; 500].join(",");
    let scene = format!(
        r#"{{"asset": {{"version": "2.0"}}, "nodes": [{nodes}], "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}}}]}}],
        "accessors": [{{"componentType": 5126, "type": "VEC3", "count": 6000}}]}}"#
    );
    fs::write(path("copies.gltf"), scene).unwrap();
    let mut job = job::Job::default();
    (job.read.intrinsics, job.memory) = ("500,500,500,500".parse().ok(), Some(100_000_000));
    for name in ["large.png", "huge.png", "copies.gltf"] {
        let error =
            job.run(&planish::Pipeline::new(), &path(name), &path("out.ply"), &cx).unwrap_err();
        assert!(error.to_string().contains("MB of memory"), "{error}");
    }
}
