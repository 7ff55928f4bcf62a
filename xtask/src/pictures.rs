//! The manual's pictures, and small PNG files.

use crate::recipe::apply;
use anyhow::{Context, Result};
use color_quant::NeuQuant;
use geom_core::{Point, Surface, ramp};
use geom_render::{RenderOptions, RgbImage, preview, render};
use geom_shapes::*;
use std::{fs, path::Path};

pub fn draw(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let keep = |name: &str, picture: RgbImage| {
        println!("{}", folder.join(name).display());
        save(&picture, &folder.join(name))
    };
    let (options, part) = (sized(520), bracket(120));

    let noisy = add_noise(&medal()?, Noise::AlongNormals(0.08), 1);
    let from_above = options.clone().with_azimuth(0.0).with_elevation(65.0);
    keep("denoise.png", preview(&noisy, &apply("denoise", &noisy)?, &from_above)?)?;

    let whole = blob(6, 1);
    let is_in_hole = |face: usize| {
        whole.positions()[..12].iter().any(|spot| {
            (whole.positions()[whole.triangles()[face][0] as usize] - spot).norm() < 0.08
        })
    };
    let holed =
        add_noise(&whole, Noise::AlongNormals(0.1), 1).select_faces(&|face| !is_in_hole(face))?;
    keep("print.png", row(&[&holed, &apply("denoise | repair closed=true", &holed)?], &options)?)?;
    keep("web.png", row(&[&medal()?, &apply("simplify faces=4000", &medal()?)?], &from_above)?)?;

    let scan = without_normals(&add_noise(&sample(&part, 150_000, 1), Noise::Isotropic(0.2), 1));
    keep(
        "inspect.png",
        row(&[&scan, &apply("fit", &scan)?, &apply("denoise snap=true", &scan)?], &sized(440))?,
    )?;

    let bumpy = bumpy(Base::Cube, Relief::Bumps, 150_000, 1).surface;
    keep("detexture.png", preview(&bumpy, &apply("detexture", &bumpy)?, &options)?)?;

    let parts = apply("cluster connected=true", &bracket(180))?;
    let patches = apply("cluster count=24 connected=true", &blob(6, 1))?;
    keep("clusters.png", row(&[&parts, &patches], &options)?)?;

    let raw = without_normals(&add_noise(&sample(&part, 80_000, 1), Noise::Isotropic(0.3), 1));
    let filtered = apply("normals | lowrank", &raw)?;
    let dense = apply("upsample count=240000", &filtered)?;
    let mesh = apply("reconstruct", &dense)?;
    keep("cloud-chain.png", row(&[&raw, &filtered, &dense, &mesh], &sized(440))?)
}

/// A plaque with a raised rosette, a ring of beads and fine engraved rays, between plain fields.
fn medal() -> Result<Surface> {
    let mut plaque = plane(260);
    let relief = |at: &Point| {
        let (radius, turn) = (at.xy().norm(), at.y.atan2(at.x));
        let rosette = ramp(radius - 0.15 - 0.05 * (8.0 * turn).cos(), [0.005, -0.005])
            - ramp(radius, [0.05, 0.04]);
        let bead = (radius - 0.42).hypot(0.42 * ((20.0 * turn).sin().asin() / 20.0));
        let ray = ramp((radius * (12.0 * turn).sin() / 12.0).abs(), [0.007, 0.002])
            * ramp((radius - 0.3).abs(), [0.06, 0.05]);
        at + Point::z() * (0.005 * rosette + 0.005 * ramp(bead, [0.016, 0.004]) - 0.003 * ray)
    };
    plaque.set_positions(plaque.positions().iter().map(relief).collect())?;
    Ok(plaque)
}

pub fn sized(width: u32) -> RenderOptions {
    let mut options = RenderOptions::default();
    (options.width, options.height) = (width, width * 7 / 8);
    options
}

/// The surfaces side by side.
pub fn row(surfaces: &[&Surface], options: &RenderOptions) -> Result<RgbImage> {
    let mut picture = RgbImage::new(options.width * surfaces.len() as u32, options.height);
    for (index, surface) in surfaces.iter().enumerate() {
        let left = index as i64 * i64::from(options.width);
        image::imageops::replace(&mut picture, &render(surface, options)?, left, 0);
    }
    Ok(picture)
}

/// Writes a PNG with a palette, which is a third of the size.
pub fn save(picture: &RgbImage, path: &Path) -> Result<()> {
    const WHITE: [u8; 3] = [255; 3];
    let opaque = |[red, green, blue]: [u8; 3]| [red, green, blue, 255];
    let pixels = || picture.pixels().map(|pixel| pixel.0);
    // The ground has the last entry to itself, so that it stays pure white.
    let drawn: Vec<u8> =
        pixels().filter(|&pixel| pixel != WHITE).chain([WHITE]).flat_map(opaque).collect();
    let palette = NeuQuant::new(3, 255, &drawn);
    let index = |pixel| if pixel == WHITE { 255 } else { palette.index_of(&opaque(pixel)) as u8 };

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.width(), picture.height());
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette([palette.color_map_rgb(), WHITE.to_vec()].concat());
    encoder.set_compression(png::Compression::High);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.write_header()?.write_image_data(&pixels().map(index).collect::<Vec<_>>())?;
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
