//! The manual's pictures, and small PNG files.

use crate::recipe::apply;
use anyhow::{Context, Result};
use color_quant::NeuQuant;
use geom_core::Surface;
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

    let noisy = add_noise(&part, Noise::AlongNormals(0.2), 1);
    keep("denoise.png", preview(&noisy, &apply("denoise", &noisy)?, &options)?)?;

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
