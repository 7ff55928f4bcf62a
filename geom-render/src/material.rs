//! Colours and images that runs of faces wear.

use image::RgbImage;
use std::{ops::Range, sync::Arc};

/// The materials of a mesh. A surface whose [records](geom_core::Surface::set_records) are these is
/// drawn in them, with its images looked up at the vertex attribute `uv`.
#[derive(Clone, Debug, Default)]
pub struct Materials(Vec<Material>);

#[derive(Clone, Debug)]
struct Material {
    faces: Range<usize>,
    factor: [f32; 3],
    image: Option<Arc<RgbImage>>,
}

impl Materials {
    /// Gives the next run of faces a colour, as linear fractions, which multiplies the image.
    pub fn push(&mut self, faces: Range<usize>, factor: [f64; 3], image: Option<Arc<RgbImage>>) {
        let factor = factor.map(|linear| linear.clamp(0.0, 1.0).powf(1.0 / 2.2) as f32);
        self.0.push(Material { faces, factor, image });
    }

    /// Whether anything is not plain white.
    pub(crate) fn shows(&self) -> bool {
        self.0.iter().any(|own| own.image.is_some() || own.factor != [1.0; 3])
    }

    /// The colour of a face at these texture coordinates, which wrap.
    pub(crate) fn at(&self, face: usize, [u, v]: [f64; 2]) -> [f32; 3] {
        let found = self.0.get(self.0.partition_point(|own| own.faces.end <= face));
        let Some(Material { factor, image, .. }) = found.filter(|own| own.faces.contains(&face))
        else {
            return [1.0; 3];
        };
        let texel = image.as_ref().and_then(|image| {
            let place = |fraction: f64, size: u32| {
                ((fraction.rem_euclid(1.0) * f64::from(size)) as u32).min(size.saturating_sub(1))
            };
            image.get_pixel_checked(place(u, image.width()), place(-v, image.height()))
        });
        std::array::from_fn(|c| factor[c] * texel.map_or(1.0, |own| f32::from(own[c]) / 255.0))
    }
}
