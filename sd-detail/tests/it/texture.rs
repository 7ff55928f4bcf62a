//! Filtering textures and vertex attributes.

use geom_core::{Attribute, Context, Domain, Point, Result, Stage, Surface};
use image::{DynamicImage, GenericImageView, GrayImage, Luma, Rgba, RgbaImage};
use sd_detail::{AttributeFilter, AttributeParams, TextureParams, filter_texture};

const SIDE: u32 = 64;

/// Unit squares in a row, each mapped to the rectangle `[u0, v0, u1, v1]`.
fn strip(rectangles: &[[f64; 4]]) -> Surface {
    let count = rectangles.len() as u32;
    let points = (0..2 * count + 2).map(|i| Point::new(f64::from(i / 2), f64::from(i % 2), 0.0));
    let corners = (0..count).flat_map(|square| [0, 2, 3, 1].map(|corner| 2 * square + corner));
    let offsets = (0..=rectangles.len()).map(|square| 4 * square).collect();
    let mut mesh = Surface::polygons(points.collect(), offsets, corners.collect()).unwrap();
    let uvs: Vec<f64> =
        rectangles.iter().flat_map(|&[a, b, c, d]| [a, b, c, b, c, d, a, d]).collect();
    mesh.set_attribute(Attribute::new(Attribute::UV, Domain::Corner, 2, uvs).unwrap()).unwrap();
    mesh
}

/// From -1 to 1.
fn grain(index: u32) -> f64 {
    ((f64::from(index) * 12.9898).sin() * 43_758.545).rem_euclid(2.0) - 1.0
}

fn grey(shade: impl Fn(u32, u32) -> f64) -> DynamicImage {
    GrayImage::from_fn(SIDE, SIDE, |x, y| Luma([shade(x, y).round() as u8])).into()
}

fn halves(x: u32, _: u32) -> f64 {
    if x < SIDE / 2 { 60.0 } else { 190.0 }
}

fn grainy() -> DynamicImage {
    grey(|x, y| halves(x, y) + 15.0 * grain(y * SIDE + x))
}

fn error(image: &DynamicImage) -> f64 {
    let gaps = image.pixels().map(|(x, y, pixel)| (f64::from(pixel[0]) - halves(x, y)).abs());
    gaps.sum::<f64>() / f64::from(SIDE * SIDE)
}

fn filter(mesh: &Surface, image: &DynamicImage, gains: &[f64]) -> Result<DynamicImage> {
    filter_texture(mesh, image, None, &TextureParams::default(), gains, &Context::default())
}

const WHOLE: [f64; 4] = [0.0, 0.0, 1.0, 1.0];

#[test]
fn grain_goes_and_edges_stay_however_the_uvs_overlap_or_wrap() {
    for rectangles in [
        vec![WHOLE],
        vec![WHOLE, [1.0, 0.0, 0.0, 1.0]],
        vec![WHOLE; 500],
        vec![[-3.3, 7.6, -2.3, 8.6]],
        vec![[0.0, 0.0, 1e6, 1e6]],
    ] {
        let found = error(&filter(&strip(&rectangles), &grainy(), &[0.0]).unwrap());
        assert!(found < error(&grainy()) / 4.0, "{:?}: {found}", rectangles[0]);
    }
}

#[test]
fn gains_keep_or_raise_the_detail() {
    let mesh = strip(&[WHOLE]);
    assert_eq!(filter(&mesh, &grainy(), &[1.0, 1.0]).unwrap(), grainy());
    let ratio = error(&filter(&mesh, &grainy(), &[2.0, 2.0]).unwrap()) / error(&grainy());
    assert!((1.8..2.1).contains(&ratio), "{ratio}");
}

#[test]
fn colours_cross_seams_and_fill_gutters() {
    // Two islands that meet on the surface, at columns 23 and 40 of the image.
    let mesh = strip(&[[0.125, 0.25, 0.375, 0.5], [0.625, 0.25, 0.875, 0.5]]);
    let image = grey(|x, y| match (x, y) {
        (8..24, 32..48) => 100.0,
        (40..56, 32..48) => 112.0,
        _ => 0.0,
    });
    let found = filter(&mesh, &image, &[0.0]).unwrap();
    let shade = |x| found.get_pixel(x, 40)[0];
    assert!(shade(40).abs_diff(shade(23)) <= 2);
    assert_eq!([shade(27), shade(28), shade(36)], [shade(23), 0, shade(40)]);

    let (params, cx) = (TextureParams::default(), Context::default());
    let first = filter_texture(&mesh, &image, Some(&[0]), &params, &[0.0], &cx).unwrap();
    assert_eq!([23, 27, 39, 40].map(|x| first.get_pixel(x, 40)[0]), [100, 100, 0, 112]);
}

#[test]
fn alpha_and_the_type_stay_and_hidden_colours_do_not_bleed() {
    let pixel =
        |x, y| if x < 32 { Rgba([100, 100, 100, 1 + y as u8]) } else { Rgba([110, 110, 110, 0]) };
    let image = DynamicImage::from(RgbaImage::from_fn(SIDE, SIDE, pixel));
    for image in [image.to_rgba16().into(), image.to_luma_alpha8().into(), image] {
        assert!(filter(&strip(&[WHOLE]), &image, &[0.0]).unwrap() == image, "{:?}", image.color());
    }
}

#[test]
fn unfit_input_is_refused() {
    let message = |mesh, image, gains| filter(&mesh, &image, gains).unwrap_err().to_string();
    assert!(message(geom_shapes::cube(1), grainy(), &[0.0]).contains("UVs"));
    assert!(message(strip(&[[f64::NAN; 4]]), grainy(), &[0.0]).contains("UVs"));
    assert!(message(strip(&[WHOLE]), grainy(), &[]).starts_with("gains"));
    assert!(message(strip(&[WHOLE]), DynamicImage::new_luma8(0, 5), &[0.0]).contains("0 by 5"));
    assert!(message(strip(&[WHOLE]), DynamicImage::new_luma8(9000, 9000), &[0.0]).contains("9000"));
}

#[test]
fn vertex_attributes_are_filtered_in_their_own_type_and_units() {
    let sheet = geom_shapes::plane(30);
    let cloud = Surface::cloud(sheet.positions().to_vec()).unwrap();
    for mut surface in [geom_shapes::awkward::unwelded(&sheet), sheet, cloud] {
        let points = surface.positions().to_vec();
        let clean = |point: &Point| if point.x < 0.01 { 60.0 } else { 190.0 };
        let noisy =
            |p: &Point| clean(p) + 8.0 * grain(((p.x + 31.0 * p.y + 20.0) * 30.0).round() as u32);
        let colours: Vec<u8> = points.iter().flat_map(|point| [noisy(point) as u8; 3]).collect();
        let mut heights: Vec<f64> = points.iter().map(|point| noisy(point) * 1e6).collect();
        heights[0] = f64::NAN;
        surface
            .set_attribute(Attribute::new("colour", Domain::Vertex, 3, colours).unwrap())
            .unwrap();
        surface
            .set_attribute(Attribute::new("height", Domain::Vertex, 1, heights).unwrap())
            .unwrap();
        for (name, unit) in [("colour", 1.0), ("height", 1e6)] {
            let error = |surface: &Surface| {
                let held = surface.attribute(Domain::Vertex, name).unwrap();
                let gap =
                    |row: usize| (held.get(row, 0).unwrap() / unit - clean(&points[row])).abs();
                (1..points.len()).map(gap).sum::<f64>()
            };
            let (before, mut params) = (error(&surface), AttributeParams::default());
            params.attribute = name.into();
            AttributeFilter::new(params).unwrap().apply(&mut surface, &Context::default()).unwrap();
            assert!(error(&surface) < before / 3.0, "{name}: {before} to {}", error(&surface));
        }
        let held = |name| surface.attribute(Domain::Vertex, name).unwrap().values();
        assert_eq!(held("colour").integer_max(), Some(255.0));
        assert!(held("height").get(0).unwrap().is_nan());
        assert_eq!(surface.positions(), points);
    }
    let stage = AttributeFilter::new(AttributeParams::default()).unwrap();
    let error = stage.apply(&mut strip(&[WHOLE]), &Context::default()).unwrap_err();
    assert!(error.to_string().contains("\"colour\""));
}
