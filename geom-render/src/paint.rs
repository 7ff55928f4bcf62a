//! The colour of a surface before it is lit.

use crate::{Materials, RenderOptions, camera::Screen, material::uvs_of};
use geom_core::{Attribute, Domain, Kind, Surface};
use nalgebra::Vector3;

/// Red, green and blue from 0 to 1.
pub(crate) type Color = Vector3<f32>;

const STEEL: Color = Color::new(0.74, 0.80, 0.88);

/// White is dimmed to this, so that it takes shading and stands out from the ground.
const BRIGHTEST: f32 = 0.9;

/// From pale to dark, so that it also reads in grey.
const RAMP: [Color; 5] = [
    Color::new(0.93, 0.94, 0.92),
    Color::new(1.00, 0.85, 0.40),
    Color::new(0.98, 0.53, 0.20),
    Color::new(0.82, 0.18, 0.25),
    Color::new(0.42, 0.08, 0.42),
];

pub(crate) fn ramp(share: f32) -> Color {
    let place = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f32;
    let below = (place as usize).min(RAMP.len() - 2);
    RAMP[below].lerp(&RAMP[below + 1], place - below as f32)
}

pub(crate) enum Paint<'a> {
    Plain,
    /// Colours, and the number that stands for full strength.
    Stored(&'a Attribute, f64),
    /// Materials, on top of the colours that the surface stores.
    Worn(&'a Materials, Box<Self>),
    /// A value for each vertex, and the value at the end of the ramp.
    Ramp(&'a [f64], f64),
    /// The tilt of a relief at each vertex, and the tilt that turns it most towards the light.
    Relief(&'a [Vector3<f32>], Vector3<f32>),
}

impl<'a> Paint<'a> {
    pub(crate) fn of(surface: &'a Surface, options: &RenderOptions) -> Self {
        let stored = Self::stored(surface, options);
        match surface.records::<Materials>().filter(|own| options.colors && own.shows()) {
            Some(worn) => Self::Worn(worn, Box::new(stored)),
            None => stored,
        }
    }

    /// The colour within a triangle, given the weights of its corners.
    pub(crate) fn in_triangle(
        &self,
        surface: &Surface,
        triangle: usize,
        weights: impl Fn() -> [f32; 3],
    ) -> Color {
        let corners = surface.triangle_corners(triangle);
        let Self::Worn(materials, under) = self else {
            return self.color(|| {
                let weights = weights();
                [0, 1, 2].map(|i| (self.row_at_corner(surface, triangle, corners[i]), weights[i]))
            });
        };
        let weights = weights();
        let uvs = uvs_of(surface, triangle);
        let uv = [0, 1].map(|axis| (0..3).map(|i| uvs[i][axis] * f64::from(weights[i])).sum());
        let under = match **under {
            Self::Plain => Color::repeat(BRIGHTEST),
            _ => under.in_triangle(surface, triangle, &(|| weights) as &dyn Fn() -> [f32; 3]),
        };
        under.component_mul(&Color::from(materials.at(surface.triangle_face(triangle), uv)))
    }

    fn stored(surface: &'a Surface, options: &RenderOptions) -> Self {
        let domains: &[Domain] = match surface.kind() {
            Kind::Mesh => &[Domain::Vertex, Domain::Corner, Domain::Face],
            Kind::Cloud => &[Domain::Vertex],
        };
        let stored =
            domains.iter().find_map(|&domain| surface.attribute(domain, Attribute::COLOUR));
        let Some(colors) = stored.filter(|_| options.colors) else { return Self::Plain };
        // Files often hold bytes in a wider type, and some hold one grey as a placeholder.
        let values = colors.values();
        let numbers = || (0..values.len()).filter_map(|index| values.get(index));
        let largest = numbers().fold(0.0, f64::max);
        match values.integer_max() {
            _ if numbers().all(|number| number == largest) => Self::Plain,
            None if largest < 2.0 => Self::Stored(colors, 1.0),
            Some(full) if largest > 255.0 => Self::Stored(colors, full),
            _ => Self::Stored(colors, 255.0),
        }
    }

    /// The row that holds the colour at a corner of a triangle.
    fn row_at_corner(&self, surface: &Surface, triangle: usize, corner: usize) -> usize {
        match self {
            Self::Stored(colors, _) if colors.domain() == Domain::Corner => corner,
            Self::Stored(colors, _) if colors.domain() == Domain::Face => {
                surface.triangle_face(triangle)
            }
            _ => surface.corners()[corner] as usize,
        }
    }

    /// The normal to shade by. Under a relief, the surface's own would pass for detail that was lost.
    pub(crate) fn shading(&self, normal: Screen) -> Screen {
        if matches!(self, Self::Relief(..)) { -Screen::z() } else { normal }
    }

    /// The blend of some rows, each with its share.
    #[inline]
    pub(crate) fn color<const N: usize>(&self, rows: impl Fn() -> [(usize, f32); N]) -> Color {
        match *self {
            Self::Plain | Self::Worn(..) => STEEL,
            Self::Stored(colors, full) => {
                let color =
                    |row| Color::from_fn(|i, _| (colors.get(row, i).unwrap_or(0.0) / full) as f32);
                rows().iter().map(|&(row, share)| color(row) * share * BRIGHTEST).sum()
            }
            Self::Relief(tilts, lit) => {
                let lightness: f32 =
                    rows().iter().map(|&(row, share)| tilts[row].dot(&lit) * share).sum();
                Color::repeat(0.8 + 0.7 * lightness)
            }
            Self::Ramp(values, end) => {
                ramp(rows().iter().map(|&(row, share)| (values[row] / end) as f32 * share).sum())
            }
        }
    }
}
