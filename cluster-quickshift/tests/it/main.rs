//! Laws of the search and of the cuts.
#![allow(clippy::unwrap_used)]

mod cuts;
mod search;

use cluster_quickshift::{QuickShift, QuickShiftParams, Tree};
use geom_core::{Context, Point};
use geom_neighbors::Tiles;
use proptest::{collection::vec, prelude::*};

/// Points with a density and a signal each.
#[derive(Clone, Debug)]
struct Scene {
    points: Vec<Point>,
    density: Vec<f64>,
    signal: Vec<f64>,
}

impl Scene {
    fn new(rows: impl IntoIterator<Item = (Point, f64, f64)>) -> Self {
        let (points, density, signal) = rows.into_iter().collect();
        Self { points, density, signal }
    }

    /// Not symmetric, so that swapped arguments show.
    fn mismatch(&self, point: usize, parent: usize) -> f64 {
        (self.signal[point] - 0.5 * self.signal[parent]).powi(2)
    }

    fn tree(&self) -> Tree {
        self.link(QuickShiftParams::default(), |point, parent, _| {
            self.mismatch(point, parent) as f32
        })
        .unwrap()
    }

    fn link(
        &self,
        params: QuickShiftParams,
        mismatch: impl Fn(usize, usize, [f32; 3]) -> f32 + Sync,
    ) -> geom_core::Result<Tree> {
        let (tiles, cx) = (Tiles::new(&self.points), Context::default());
        QuickShift::new(params)?.link(&self.points, &tiles, 1.0, &self.density, mismatch, &cx)
    }
}

/// Densities are whole numbers, so that many are equal.
fn scenes() -> impl Strategy<Value = Scene> {
    let point = [0.0..60.0, 0.0..60.0, 0.0..5.0].prop_map(Point::from);
    vec((point, (-9..9).prop_map(f64::from), 0.0..2.0), 1..400).prop_map(Scene::new)
}
