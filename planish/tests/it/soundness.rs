//! Designs stay, and meshes come back sound.

use crate::applied;
use planish::{
    Context, Point, Registry, Surface,
    geom_metrics::{compare, health},
    geom_shapes::{
        Noise, add_noise, awkward, blob, cube, cylinder, joined, plane, sample, sphere, voxelised,
        without_normals,
    },
    position_update::keep_sound,
};

fn run(name: &str, values: &[(&str, &str)], surface: &Surface) -> Surface {
    applied(&Registry::default().stage(name, values).unwrap(), surface)
}

fn mapped(surface: &Surface, map: impl Fn(usize, Point) -> Point) -> Surface {
    let points = surface.positions().iter().enumerate().map(|(index, &point)| map(index, point));
    Surface::mesh(points.collect(), surface.triangles().to_vec()).unwrap()
}

#[test]
fn a_tessellated_tube_comes_back_as_it_was() {
    let point = |index: u32| {
        let (sin, cos) = (f64::from(index / 2).powf(1.1) / 9.3).sin_cos();
        Point::new(cos, sin, 0.3 * cos + 3.0 * f64::from(index % 2))
    };
    let faces = (0..39)
        .flat_map(|side| [[0, 2, 1], [1, 2, 3]].map(|face| face.map(|corner| 2 * side + corner)));
    let tube = Surface::mesh((0..80).map(point).collect(), faces.collect()).unwrap();
    assert_eq!(run("denoise", &[], &tube).positions(), tube.positions());
    assert!(planish::scan_noise::design(&tube).unwrap().is_some());
}

#[test]
fn health_counts_pieces_borders_and_crossings() {
    let solid = health(&cube(4)).unwrap();
    assert!(
        solid.closed && solid.crossing_faces == 0 && (solid.volume.unwrap() - 1.0).abs() < 1e-12
    );
    let cut = health(&joined(
        &sphere(2),
        &mapped(&plane(4), |_, point| point * 3.0 + Point::z() * 0.013),
    ))
    .unwrap();
    assert_eq!((cut.pieces, cut.open_edges, cut.closed, cut.volume), (2, 16, false, None));
    assert!(cut.crossing_faces > 20);
}

#[test]
fn only_the_moves_that_cross_are_taken_back() {
    let before =
        joined(&plane(20), &mapped(&plane(20), |_, point| point + Point::new(0.011, 0.007, 0.1)));
    let bulge = |_, point: Point| {
        if point.z > 0.0 { point } else { point + Point::z() * (0.15 - point.norm() / 2.0) }
    };
    let (wanted, mut after) = (mapped(&before, bulge), mapped(&before, bulge));
    keep_sound(&before, &mut after, &Context::default()).unwrap();
    assert!(
        health(&wanted).unwrap().crossing_faces > 0 && health(&after).unwrap().crossing_faces == 0
    );
    let mut outer = before
        .positions()
        .iter()
        .zip(wanted.positions().iter().zip(after.positions()))
        .filter(|row| row.0.xy().norm() > 0.25);
    assert!(outer.all(|(_, (wanted, got))| wanted == got));
}

#[test]
fn a_rounded_soup_is_one_surface_and_a_spike_drags_nothing() {
    let (truth, noisy) = (blob(4, 1), add_noise(&blob(4, 1), Noise::AlongNormals(0.2), 1));
    let soup = mapped(&awkward::unwelded(&noisy), |index, point| {
        point.add_scalar(1e-7 * (index as f64).sin())
    });
    let result = run("denoise", &[], &soup);
    assert!(
        health(&result).unwrap().closed
            && crate::error(&result, &truth) < 0.6 * crate::error(&noisy, &truth)
    );

    let spiked = mapped(&noisy, |index, point| if index == 77 { point * 100.0 } else { point });
    let moves = compare(&run("denoise", &[], &spiked), &spiked).unwrap().displacement.unwrap();
    assert!(0.0 < moves.max && moves.max < 0.1, "{}", moves.max);
}

#[test]
fn thin_bone_loses_its_staircase_and_does_not_cross_itself() {
    let shell = voxelised(
        |point| (12.0..13.6).contains(&point.norm()) && point.x < 6.0,
        15.0,
        [1.0, 1.0, 1.5],
    );
    let result = run("denoise", &[], &shell);
    assert!(result.area() < 0.95 * shell.area());
    assert!(health(&result).unwrap().crossing_faces <= health(&shell).unwrap().crossing_faces);
}

#[test]
fn the_pipeline_for_machined_parts_leaves_a_small_bore_rounder_and_as_wide() {
    let file =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../pipelines/machined-part.toml"))
            .unwrap();
    let bore = mapped(&cylinder(6), |_, point| point.xzy());
    let noisy = add_noise(&bore, Noise::AlongNormals(0.1), 1);
    let result = applied(&Registry::default().pipeline(file).unwrap(), &noisy);
    let radial = |mesh: &Surface| {
        let wall =
            mesh.positions().iter().zip(bore.positions()).filter(|(_, truth)| truth.y.abs() < 0.4);
        let errors: Vec<f64> =
            wall.map(|(got, truth)| got.xz().norm() / truth.xz().norm() - 1.0).collect();
        [1, 2].map(|power| {
            errors.iter().map(|error| error.powi(power)).sum::<f64>() / errors.len() as f64
        })
    };
    let ([_, rough], [shrinkage, left]) = (radial(&noisy), radial(&result));
    assert!(shrinkage.abs() < 0.01 && left < 0.4 * rough, "{shrinkage}, {left} of {rough}");
}

#[test]
fn reconstruct_keeps_a_real_hole_unless_told_to_close_it() {
    let ball = without_normals(&sample(&sphere(4), 6000, 1));
    let kept: Vec<u32> =
        (0..6000).filter(|&at| ball.positions()[at as usize].normalize().z < 0.96).collect();
    let cloud = ball.select_points(&kept).unwrap();
    let [open, closed] = ["false", "true"]
        .map(|closed| health(&run("reconstruct", &[("closed", closed)], &cloud)).unwrap());
    assert!(
        open.open_edges > 10 && closed.closed && open.crossing_faces + closed.crossing_faces == 0
    );

    let (mut sheet, stage) = (
        sample(&plane(1), 2000, 1),
        Registry::default().stage("reconstruct", &[("closed", "true")]).unwrap(),
    );
    assert!(
        stage.apply(&mut sheet, &Context::default()).unwrap_err().to_string().contains("no solid")
    );
}

#[test]
fn a_denoised_cloud_gives_a_solid() {
    let cloud = add_noise(
        &without_normals(&sample(&planish::geom_shapes::bracket(40), 40_000, 1)),
        Noise::Isotropic(0.25),
        1,
    );
    let found = health(&run("reconstruct", &[], &run("denoise", &[], &cloud))).unwrap();
    assert!(found.closed && found.pieces == 1 && found.crossing_faces == 0, "{found:?}");
}
