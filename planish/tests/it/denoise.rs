//! `denoise`, whole and by blocks.

use crate::applied;
use planish::{
    BlockParams, Blocks, Context, Denoise, DenoiseParams, Finding, Message, Point, Samples, Stage,
    Surface,
    geom_neighbors::mean_edge,
    geom_shapes::{
        Noise, add_noise, bracket, sample,
        sensors::{Camera, depth_frame},
    },
};
use std::sync::mpsc::channel;

fn denoised(surface: &Surface, block_size: usize) -> Surface {
    let mut params = DenoiseParams::default();
    params.block_size = block_size;
    applied(&Denoise::new(params).unwrap(), surface)
}

fn split(surface: &Surface, block_size: usize) -> Blocks {
    let mut params = BlockParams::default();
    params.block_size = block_size;
    Blocks::split(surface, &params).unwrap()
}

#[test]
fn blocks_match_the_whole_to_a_hundredth_of_the_spacing() {
    let part = bracket(220);
    let mesh = add_noise(&part, Noise::AlongNormals(0.3), 1);
    let cloud = add_noise(&sample(&part, 150_000, 2), Noise::Isotropic(0.7), 3);
    for (surface, size) in [(mesh, 20_000), (cloud, 40_000)] {
        let block = split(&surface, size).block(0).unwrap();
        assert!(block.positions().len() < surface.positions().len() * 2 / 3, "the cut is no test");
        let (whole, blocks) = (denoised(&surface, 10_000_000), denoised(&surface, size));
        let gaps = whole.positions().iter().zip(blocks.positions()).map(|(a, b)| (a - b).norm());
        let spacing = mean_edge(&Samples::new(&surface).unwrap()).unwrap();
        // One swap in a list of nearest points sways the network at a point or two.
        let (wide, allowed): (Vec<_>, _) = (
            gaps.filter(|gap| *gap > 0.01 * spacing).collect(),
            if surface.triangles().is_empty() { 3 } else { 0 },
        );
        assert!(
            wide.len() <= allowed && wide.iter().all(|gap| *gap < 0.1 * spacing),
            "{}: {wide:?}",
            surface.kind()
        );
        assert_eq!(whole.attributes().len(), blocks.attributes().len());
    }
}

#[test]
fn clouds_with_no_surface_come_back_unchanged_with_a_warning() {
    let line = |count: u32| (0..count).map(|step| Point::new(0.1, 0.7, 0.3) * f64::from(step));
    for points in [line(5).collect(), line(500).collect(), vec![Point::x(); 500]] {
        let (mut cloud, (sender, messages)) = (Surface::cloud(points.clone()).unwrap(), channel());
        let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
        Denoise::new(DenoiseParams::default()).unwrap().apply(&mut cloud, &cx).unwrap();
        assert_eq!(cloud.positions(), points);
        assert!(messages.try_iter().any(|message| matches!(message, Message::Warning(_))));
    }
}

#[test]
fn blocks_under_heavy_noise_match_the_whole_to_a_small_part_of_it() {
    let cloud = add_noise(&sample(&bracket(60), 100_000, 2), Noise::Isotropic(1.5), 3);
    let (whole, blocks) = (denoised(&cloud, 10_000_000), denoised(&cloud, 30_000));
    let share = distance(&whole, &blocks) / distance(&whole, &cloud);
    assert!(share < 0.05, "{share}");
}

fn distance(a: &Surface, b: &Surface) -> f64 {
    a.positions().iter().zip(b.positions()).map(|(a, b)| (a - b).norm_squared()).sum::<f64>().sqrt()
}

#[test]
fn a_meshed_frame_loses_half_its_error_and_keeps_its_rays() {
    for camera in
        [Camera::TimeOfFlight(4e-4), Camera::Triangulating(1e-3), Camera::Triangulating(6e-3)]
    {
        let scan = depth_frame(200, 150, camera, 1);
        let depth = |vertex: u32| scan.truth.positions()[vertex as usize].z;
        let corners = (0..149 * 200).filter(|cell| cell % 200 < 199);
        let faces = corners.flat_map(|a| [[a, a + 200, a + 1], [a + 1, a + 200, a + 201]]);
        let joins =
            |face: &[u32; 3]| face.iter().all(|&own| (depth(own) - depth(face[0])).abs() < 0.08);
        let mesh =
            Surface::mesh(scan.seen.positions().to_vec(), faces.filter(joins).collect()).unwrap();
        let result = planish::denoise(&mesh).unwrap();
        let left = distance(&result, &scan.truth) / distance(&mesh, &scan.truth);
        assert!(left < 0.52, "{camera:?}: {left}");
        let turn = |(a, b): (&Point, &Point)| a.normalize().cross(&b.normalize()).norm();
        assert!(result.positions().iter().zip(mesh.positions()).map(turn).all(|turn| turn < 1e-7));
    }
}

#[test]
fn lone_impulses_go_from_a_mesh_with_no_other_noise() {
    let clean = planish::geom_shapes::sphere(6);
    let raised =
        |(index, point): (usize, &Point)| point * if index % 211 == 0 { 1.01 } else { 1.0 };
    let mut noisy = clean.clone();
    noisy.set_positions(clean.positions().iter().enumerate().map(raised).collect()).unwrap();
    let left = distance(&planish::denoise(&noisy).unwrap(), &clean) / distance(&noisy, &clean);
    assert!(left < 0.5, "{left}");
}

#[test]
fn blocks_count_each_stray_once() {
    let noisy = add_noise(&sample(&bracket(40), 20_000, 2), Noise::Isotropic(0.3), 3);
    let far = |at: u8| Point::from_fn(|axis, _| f64::from(at >> axis & 1) - 0.5) * 1e3;
    let strays: Vec<Point> = (0..4).map(far).collect();
    let cloud = Surface::cloud([noisy.positions(), &strays].concat()).unwrap();
    let [whole, cut] = [100_000, 3000].map(|size| {
        let (sender, findings) = channel();
        let cx = Context::default().on_finding(move |finding| sender.send(finding).unwrap());
        let denoise = Denoise::new(DenoiseParams::default().with_block_size(size)).unwrap();
        denoise.apply(&mut cloud.clone(), &cx).unwrap();
        findings.try_iter().find_map(|finding| match finding {
            Finding::LeftAlone(count, reason) if reason.contains("outliers") => Some(count),
            _ => None,
        })
    });
    assert_eq!([whole, cut], [Some(4); 2]);
}
