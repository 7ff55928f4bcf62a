//! Drawing triangles.

use crate::{
    camera::{Camera, Screen},
    canvas::{Canvas, Spot},
    light::Facet,
    paint::Paint,
};
use geom_core::Surface;
use rayon::prelude::*;

pub(crate) struct Mesh<'a> {
    surface: &'a Surface,
    places: Vec<Screen>,
}

impl<'a> Mesh<'a> {
    pub(crate) fn new(surface: &'a Surface, camera: &Camera) -> Self {
        let points = surface.positions().par_iter().with_min_len(4096);
        Self { surface, places: points.map(|point| camera.project(point)).collect() }
    }

    fn corners(&self, triangle: usize) -> [Screen; 3] {
        self.surface.triangles()[triangle].map(|vertex| self.places[vertex as usize])
    }

    pub(crate) fn draw(&self, canvas: &Canvas) {
        (0..self.surface.triangles().len()).into_par_iter().for_each(|triangle| {
            let mut corners = self.corners(triangle);
            corners.sort_unstable_by(|a, b| a.y.total_cmp(&b.y));
            let [top, middle, bottom] = corners;
            for row in canvas.span(1, top.y, bottom.y) {
                let y = row as f32;
                // Both triangles on an edge work out the same crossing, so no crack opens.
                let cross = |a: Screen, b: Screen| a + (b - a) * ((y - a.y) / (b.y - a.y));
                let long = cross(top, bottom);
                let short = if y < middle.y { cross(top, middle) } else { cross(middle, bottom) };
                let (left, right) = if long.x < short.x { (long, short) } else { (short, long) };
                let slope = (right.z - left.z) / (right.x - left.x);
                for column in canvas.span(0, left.x, right.x) {
                    canvas.plot(column, row, left.z + slope * (column as f32 - left.x), triangle);
                }
            }
        });
    }

    pub(crate) fn facet(&self, spot: Spot, paint: &Paint) -> Facet {
        let [a, b, c] = self.corners(spot.item);
        let normal = (b - a).cross(&(c - a));
        let color = paint.color(|| {
            let [a, b, c] =
                [a, b, c].map(|corner| corner.xy() - nalgebra::Vector2::new(spot.x, spot.y));
            let areas = [b.perp(&c), c.perp(&a), a.perp(&b)].map(|area| area.abs() + 1e-12);
            let total: f32 = areas.iter().sum();
            let corners = self.surface.triangle_corners(spot.item);
            [0, 1, 2].map(|i| {
                (paint.row_at_corner(self.surface, spot.item, corners[i]), areas[i] / total)
            })
        });
        Facet { normal: normal.cast::<f64>().try_normalize(0.0).unwrap_or_default().cast(), color }
    }
}
