//! Drawing triangles.

use crate::{
    camera::{Camera, Screen, spread},
    canvas::{Canvas, Spot},
    light::Facet,
    paint::Paint,
};
use geom_core::{Surface, parallel::*, sort_few};

/// How many times over the canvas may be drawn on.
const MOST_OVERDRAW: f64 = 200.0;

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

    /// About how many samples drawing a triangle visits.
    fn cost(&self, triangle: usize, canvas: &Canvas) -> f64 {
        let [a, b, c] = self.corners(triangle);
        let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        let [columns, rows] =
            [0, 1].map(|axis| canvas.span(axis, low[axis], high[axis]).len() as f64);
        (f64::from((b - a).xy().perp(&(c - a).xy()).abs()) / 2.0).min(columns * rows) + rows
    }

    /// The cost above which triangles are thinned. They are only if they lie hundreds deep.
    fn dearest(&self, canvas: &Canvas) -> f64 {
        let count = self.surface.triangles().len();
        let costs: Vec<f64> =
            spread(count, 4096).map(|triangle| self.cost(triangle, canvas)).collect();
        let budget =
            (MOST_OVERDRAW * canvas.len() as f64 / count as f64).max(64.0) * costs.len() as f64;
        let mut limits = std::iter::successors(Some(1e9), |limit| Some(limit / 2.0));
        limits
            .find(|&limit| costs.iter().map(|cost| cost.min(limit)).sum::<f64>() <= budget)
            .unwrap_or_default()
    }

    pub(crate) fn draw(&self, canvas: &Canvas) {
        let dearest = self.dearest(canvas);
        // Multiples of the golden ratio are spread evenly, and in step with no grid.
        let is_drawn = |&triangle: &usize| {
            dearest >= 1e9
                || (triangle as f64 * 0.618_033_988_749_895).fract() * self.cost(triangle, canvas)
                    <= dearest
        };
        (0..self.surface.triangles().len()).into_par_iter().filter(is_drawn).for_each(|triangle| {
            let mut corners = self.corners(triangle);
            sort_few(&mut corners, |corner| corner.y);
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
        let color = paint.in_triangle(self.surface, spot.item, || {
            let [a, b, c] =
                [a, b, c].map(|corner| corner.xy() - nalgebra::Vector2::new(spot.x, spot.y));
            let areas = [b.perp(&c), c.perp(&a), a.perp(&b)].map(|area| area.abs() + 1e-12);
            let total: f32 = areas.iter().sum();
            areas.map(|area| area / total)
        });
        Facet {
            normal: paint
                .shading(normal.cast::<f64>().try_normalize(0.0).unwrap_or_default().cast()),
            color,
        }
    }
}
