#![doc = include_str!("../README.md")]

mod camera;
mod canvas;
mod discs;
mod lettering;
mod light;
mod material;
mod mesh;
mod options;
mod paint;
mod preview;
mod removed;
mod report;
mod splats;

pub use image::RgbImage;
pub use material::Materials;
pub use options::{RenderOptions, Up};
pub use preview::preview;
pub use report::{Changes, Index, Report};

use camera::Camera;
use canvas::Canvas;
use geom_core::{Kind, Result, Surface};
use mesh::Mesh;
use paint::Paint;
use splats::Splats;

/// A picture of a surface on a white ground.
///
/// # Errors
/// If an option is out of range.
pub fn render(surface: &Surface, options: &RenderOptions) -> Result<RgbImage> {
    options.check()?;
    let camera = Camera::new(&[surface], options);
    let paints = [Paint::of(surface, options)];
    Ok(draw(surface, &camera, options.stored_normals, &paints).pop().unwrap_or_default())
}

/// One picture for each paint.
fn draw(
    surface: &Surface,
    camera: &Camera,
    stored_normals: bool,
    paints: &[Paint],
) -> Vec<RgbImage> {
    let canvas = Canvas::new(camera.size);
    match surface.kind() {
        Kind::Mesh => {
            let mesh = Mesh::new(surface, camera);
            mesh.draw(&canvas);
            paints
                .iter()
                .map(|paint| light::develop(&canvas, camera, |spot| mesh.facet(spot, paint)))
                .collect()
        }
        Kind::Cloud => {
            let splats = Splats::new(surface, camera, stored_normals);
            splats.draw(&canvas);
            paints
                .iter()
                .map(|paint| light::develop(&canvas, camera, |spot| splats.facet(spot, paint)))
                .collect()
        }
    }
}
