//! Overlapping discs of a face, in which the noise averages out and the form does not.

use crate::{scene::Scene, shape::Shape};
use geom_core::{Point, parallel::*};
use geom_neighbors::Tiles;

/// About so many windows hold each point.
const OVERLAP: usize = 4;

pub struct Windows {
    /// Of the points' places on the shape, so that who is near whom does not turn on the noise.
    tiles: Tiles,
}

impl Windows {
    pub fn new(scene: &Scene, shape: &Shape, points: &[u32]) -> Self {
        let places: Vec<Point> =
            points.iter().map(|&point| shape.project(&scene.points[point as usize])).collect();
        Self { tiles: Tiles::new(&places) }
    }

    /// What `value` finds in the windows of `size` points. It gets their places in the list of points,
    /// from the middle outwards.
    pub fn filter_map<T: Send>(
        &self,
        size: usize,
        value: impl Fn(Vec<u32>) -> Option<T> + Sync,
    ) -> Vec<T> {
        let window = |&middle: &Point| {
            value(self.tiles.nearest(middle, size).iter().map(|near| near.index).collect())
        };
        self.tiles
            .sorted_points()
            .par_iter()
            .step_by((size / OVERLAP).max(1))
            .filter_map(window)
            .collect()
    }
}
