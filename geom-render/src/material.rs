//! Colours and images that runs of faces wear.

use geom_core::{Attribute, Domain, Surface};
use image::{DynamicImage, RgbImage, buffer::ConvertBuffer, imageops};
use std::{collections::HashMap, ops::Range, sync::Arc};

/// The materials of a mesh. A surface whose [records](geom_core::Surface::set_records) are these is
/// drawn in them, with its images looked up at the attribute `uv` of its corners or vertices.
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

    /// Any image as [`push`](Self::push) takes it, shrunk if a side is longer than `widest`.
    pub fn fitted(image: DynamicImage, widest: u32) -> RgbImage {
        // The generic functions are optimised with this crate, and those of `DynamicImage` are not.
        let image = match image {
            DynamicImage::ImageLuma8(image) => image.convert(),
            DynamicImage::ImageLumaA8(image) => image.convert(),
            DynamicImage::ImageRgba8(image) => image.convert(),
            DynamicImage::ImageLuma16(image) => image.convert(),
            DynamicImage::ImageRgb16(image) => image.convert(),
            DynamicImage::ImageRgba16(image) => image.convert(),
            other => other.into_rgb8(),
        };
        let longest = image.width().max(image.height());
        if longest <= widest {
            return image;
        }
        let shrunk = |side: u32| {
            ((f64::from(side) * f64::from(widest) / f64::from(longest)).round() as u32).max(1)
        };
        imageops::thumbnail(&image, shrunk(image.width()), shrunk(image.height()))
    }

    /// Whether anything is not plain white.
    pub(crate) fn shows(&self) -> bool {
        self.0.iter().any(|own| own.image.is_some() || own.factor != [1.0; 3])
    }

    fn run_of(&self, face: usize) -> Option<usize> {
        let run = self.0.partition_point(|material| material.faces.end <= face);
        self.0.get(run).filter(|material| material.faces.contains(&face)).map(|_| run)
    }

    /// All materials side by side in one image, for these triangles. None unless one has an image.
    pub(crate) fn atlas(&self, mesh: &Surface, triangles: &[u32]) -> Option<Atlas> {
        let largest =
            self.0.iter().filter_map(|material| Some(material.image.as_ref()?.width())).max()?;
        let (mut numbers, mut distinct) = (HashMap::new(), Vec::new());
        let mut tile_of = |material: &Material| {
            let key = (material.image.as_ref().map(Arc::as_ptr), material.factor.map(f32::to_bits));
            *numbers.entry(key).or_insert_with(|| {
                distinct.push(material.clone());
                distinct.len() as u32 - 1
            })
        };
        let plain = Material { faces: 0..0, factor: [1.0; 3], image: None };
        let runs =
            triangles.iter().map(|&triangle| self.run_of(mesh.triangle_face(triangle as usize)));
        let tiles: Vec<u32> =
            runs.map(|run| tile_of(run.map_or(&plain, |run| &self.0[run]))).collect();
        let across = (distinct.len() as f64).sqrt().ceil() as u32;
        let side =
            Some(ATLAS_SIDE.checked_div(across)?).filter(|&side| side >= 16)?.min(largest.max(16));
        let mut image = RgbImage::new(across * side, across * side);
        for (tile, Material { factor, image: source, .. }) in (0..).zip(&distinct) {
            let mut part = source
                .as_ref()
                .map_or(RgbImage::from_pixel(side, side, [255; 3].into()), |source| {
                    imageops::thumbnail(&**source, side, side)
                });
            part.pixels_mut().for_each(|texel| {
                texel.0 = std::array::from_fn(|c| (f32::from(texel[c]) * factor[c]) as u8)
            });
            imageops::replace(
                &mut image,
                &part,
                i64::from(tile % across * side),
                i64::from(tile / across * side),
            );
        }
        let places = |(&triangle, tile): (&u32, u32)| {
            let (uvs, inset) =
                (uvs_of(mesh, triangle as usize).map(|[u, v]| [u, -v]), 0.5 / f64::from(side));
            let place = |uv: [f64; 2], axis: usize| {
                let repeat = (uvs.iter().map(|uv| uv[axis]).sum::<f64>() / 3.0).floor();
                let start = f64::from([tile % across, tile / across][axis]);
                ((start + (uv[axis] - repeat).clamp(inset, 1.0 - inset)) / f64::from(across)
                    * 65_535.0) as u16
            };
            uvs.map(|uv| [place(uv, 0), place(uv, 1)])
        };
        Some(Atlas { image, places: triangles.iter().zip(tiles).map(places).collect() })
    }

    /// The colour of a face at these texture coordinates, which wrap.
    pub(crate) fn at(&self, face: usize, [u, v]: [f64; 2]) -> [f32; 3] {
        let Some(Material { factor, image, .. }) = self.run_of(face).map(|run| &self.0[run]) else {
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

/// The most texels along an [`Atlas`].
const ATLAS_SIDE: u32 = 4096;

/// One image for a whole mesh.
#[derive(Clone, Debug)]
pub(crate) struct Atlas {
    pub image: RgbImage,
    /// Where each corner of each triangle lies in it, from the top left, in 65,535ths.
    pub places: Vec<[[u16; 2]; 3]>,
}

/// The texture coordinates of a triangle's corners; zero if there are none.
pub(crate) fn uvs_of(mesh: &Surface, triangle: usize) -> [[f64; 2]; 3] {
    let stored = [Domain::Corner, Domain::Vertex]
        .iter()
        .find_map(|&domain| mesh.attribute(domain, Attribute::UV));
    mesh.triangle_corners(triangle).map(|corner| {
        let row = |uv: &Attribute| {
            if uv.domain() == Domain::Corner { corner } else { mesh.corners()[corner] as usize }
        };
        [0, 1].map(|axis| stored.and_then(|uv| uv.get(row(uv), axis)).unwrap_or(0.0))
    })
}
