//! Pictures show what they should.
#![allow(clippy::unwrap_used)]

use geom_core::{Attribute, Domain, Error, Point, Surface};
use geom_render::{RenderOptions, RgbImage, preview, render};
use geom_shapes::*;
use nalgebra::Similarity3;
use proptest::prelude::*;

fn sized(side: u32) -> RenderOptions {
    let mut options = RenderOptions::default();
    (options.width, options.height) = (side, side);
    options
}

fn small(surface: &Surface) -> RgbImage {
    render(surface, &sized(64)).unwrap()
}

fn share(picture: &RgbImage, test: impl Fn([u8; 3]) -> bool) -> f64 {
    picture.pixels().filter(|pixel| test(pixel.0)).count() as f64 / picture.pixels().len() as f64
}

fn covered(picture: &RgbImage) -> f64 {
    share(picture, |pixel| pixel[0] < 250)
}

/// The mean difference between matching bytes.
fn difference(a: &[u8], b: &[u8]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64
}

#[test]
fn a_sphere_fills_its_circle_as_a_mesh_and_as_a_cloud() {
    let (mesh, cloud) = (sphere(3), sample(&sphere(3), 3000, 1));
    for shape in [&mesh, &cloud, &without_normals(&cloud)] {
        let picture = small(shape);
        assert!((0.60..0.68).contains(&covered(&picture)), "{}", covered(&picture));
        assert!(difference(&picture, &small(&mesh)) < 6.0);
    }
}

#[test]
fn a_part_stands_on_its_foot() {
    let mut upright = sized(64);
    upright.up = Some(geom_render::Up::Z);
    for shape in [bracket(30), add_noise(&sample(&bracket(30), 8000, 1), Noise::Isotropic(0.3), 1)]
    {
        assert!(small(&shape) == render(&shape, &upright).unwrap());
    }
}

#[test]
fn noise_shows() {
    let roughness = |picture: RgbImage| difference(&picture.as_raw()[3..], &picture);
    let noisy = add_noise(&cube(12), Noise::AlongNormals(0.2), 1);
    assert!(roughness(small(&noisy)) > 1.5 * roughness(small(&cube(12))));
}

#[test]
fn strays_do_not_shrink_the_picture() {
    for shape in [sphere(3), sample(&sphere(3), 2000, 1)] {
        let with_strays = awkward::with_strays(&shape, 20, 1);
        assert!((covered(&small(&with_strays)) - covered(&small(&shape))).abs() < 0.02);
    }
}

#[test]
fn colours_are_drawn_on_request() {
    let mut mesh = cube(1);
    let red = Attribute::new(Attribute::COLOUR, Domain::Face, 3, [255u8, 0, 0].repeat(12));
    mesh.set_attribute(red.unwrap()).unwrap();
    let mut options = sized(32);
    assert!(share(&render(&mesh, &options).unwrap(), |[red, _, blue]| red / 2 > blue) > 0.3);
    options.colors = false;
    assert_eq!(render(&mesh, &options).unwrap(), render(&cube(1), &options).unwrap());
}

#[test]
fn a_preview_colours_only_what_moved() {
    let warm = |before: &Surface, after: &Surface| {
        let picture = preview(before, after, &sized(128)).unwrap();
        let corner = if after.has_vertices_of(before) { [0, 128] } else { [256, 0] };
        let panel = image::imageops::crop_imm(&picture, corner[0], corner[1], 128, 96).to_image();
        share(&panel, |[red, _, blue]| red > blue.saturating_add(25))
    };
    let shape = bumpy_mesh(Base::Plane, Relief::Bumps, 40, 1);
    assert_eq!(preview(&shape.base, &shape.base, &sized(128)).unwrap().dimensions(), (256, 128));
    assert!((0.03..0.2).contains(&warm(&shape.surface, &shape.base)));
    assert!((0.03..0.2).contains(&warm(&plane(2), &shape.surface)));
}

#[test]
fn a_preview_is_as_wide_as_asked_and_shows_lost_relief_where_it_was() {
    let flat = plane(80);
    let mut before = geom_shapes::add_noise(&flat, geom_shapes::Noise::AlongNormals(0.05), 1);
    let ridge = |at: &Point| at + Point::z() * if (at.x - 0.25).abs() < 0.04 { 0.002 } else { 0.0 };
    before.set_positions(before.positions().iter().map(ridge).collect()).unwrap();
    let picture =
        preview(&before, &flat, &RenderOptions::default().with_preview_width(501)).unwrap();
    assert_eq!(picture.dimensions(), (501, 444));
    let dark = |left| {
        share(&image::imageops::crop_imm(&picture, left, 222, 125, 190).to_image(), |[red, ..]| {
            red < 100
        })
    };
    assert!(dark(375) > 0.005 && dark(375) > 10.0 * dark(250), "{}, {}", dark(250), dark(375));
}

#[test]
fn awkward_shapes_are_drawn() {
    for (name, shape) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        assert_eq!(covered(&small(&shape)) == 0.0, ["empty", "no area"].contains(&name), "{name}");
        preview(&shape, &cube(1), &sized(16)).unwrap();
        preview(&cube(1), &shape, &sized(16)).unwrap();
    }
}

#[test]
fn bad_options_are_named() {
    let mut options = sized(64);
    options.zoom = f64::NAN;
    for (options, expected) in [(options, "zoom"), (sized(0), "width"), (sized(u32::MAX), "width")]
    {
        let error = render(&cube(1), &options).unwrap_err();
        assert!(matches!(error, Error::Parameter { name, .. } if name == expected));
    }
}

proptest! {
    #![proptest_config(strategies::config(8))]

    #[test]
    fn an_open_scan_is_faced(motion in strategies::similarity()) {
        for scan in [plane(8), without_normals(&sample(&plane(1), 2000, 1))] {
            prop_assert!(covered(&small(&transformed(&scan, &motion))) > 0.3);
        }
    }

    #[test]
    fn place_size_and_threads_do_not_matter(mesh in strategies::noisy_mesh(), scale in 0.01..100.0) {
        let far = transformed(&mesh, &Similarity3::new(Point::repeat(5e6), Point::zeros(), scale));
        prop_assert!(difference(&small(&mesh), &small(&far)) < 0.1);
        let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for shape in [sample(&mesh, 500, 1), mesh] {
            prop_assert!(pool(1).install(|| small(&shape)) == pool(3).install(|| small(&shape)));
        }
    }
}

#[test]
fn any_image_is_fitted_in_proportion_and_keeps_its_colour() {
    let plain = image::DynamicImage::from(image::RgbImage::from_pixel(90, 30, [200; 3].into()));
    for image in [
        plain.to_luma8().into(),
        plain.to_rgba8().into(),
        plain.to_rgb16().into(),
        plain.to_rgb32f().into(),
        plain,
    ] {
        let fitted =
            |widest| geom_render::Materials::fitted(image::DynamicImage::clone(&image), widest);
        assert_eq!(
            [90, 30, 1].map(|widest| fitted(widest).dimensions()),
            [(90, 30), (30, 10), (1, 1)]
        );
        assert!(fitted(30).iter().all(|&value| value == 200));
    }
}
