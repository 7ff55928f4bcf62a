//! Whether each point of a cloud lies on a surface at all.
//!
//! The axes of a neighbourhood tell a line, a sheet and a volume apart (Demantké, Mallet, David and
//! Vallet, "Dimensionality Based Scale Selection in 3D Lidar Point Clouds", 2011). A point is on a
//! surface if it lies in the sheet of any neighbour, so one on an edge is, and one on a wire is not.

use crate::plane::PrincipalAxes;
use geom_core::{Point, parallel::*, ramp};
use geom_neighbors::RankTable;
use std::sync::OnceLock;

const NEIGHBORS: usize = 24;
/// The sheets of one point in so many are tried before the others.
const TRIED_FIRST: usize = 8;

/// The width over the length at which a neighbourhood is no line.
const BROAD: [f64; 2] = [0.3, 0.45];
/// The thickness that noise does not explain, over the width, at which it is a sheet.
const THIN: [f64; 2] = [0.45, 0.3];
/// Noise explains a thickness of so many deviations.
const EXPLAINED: f64 = 1.2;
/// In thicknesses: the distance from a sheet at which a point lies in it.
const INSIDE: [f64; 2] = [6.0, 4.0];
/// In deviations: the unexplained thickness at which a sheet holds a point of a line. Wires and a few leaves
/// make a thicker one by chance.
const FLAT: [f64; 2] = [8.0, 4.0];
/// The distance from the middle of a sheet, over that of its own points, at which a point is as lone as one of a line.
/// The rim of a disc is at 1.4.
const LONE: [f64; 2] = [1.6, 2.2];

/// A plane, and how far it is a sheet.
#[derive(Clone, Copy, Default)]
struct Sheet {
    centre: Point,
    normal: [f32; 3],
    thickness: f32,
    /// The RMS distance of its points from the centre.
    radius: f32,
    weight: f32,
    /// From 1 if it is hardly thicker than the noise, to 0.
    flatness: f32,
}

impl Sheet {
    fn new(plane: &PrincipalAxes, fullness: f64, deviation: f64) -> Self {
        let excess = (plane.thickness.powi(2) - (EXPLAINED * deviation).powi(2)).max(0.0).sqrt();
        let weight =
            fullness * ramp(plane.width / plane.length, BROAD) * ramp(excess / plane.width, THIN);
        Self {
            centre: plane.centre,
            normal: plane.normal.cast().into(),
            thickness: plane.thickness.max(deviation).max(1e-6 * plane.width) as f32,
            radius: (plane.width.powi(2) + plane.length.powi(2)).sqrt() as f32,
            weight: weight as f32,
            flatness: ramp(excess / deviation.max(1e-6 * plane.width), FLAT) as f32,
        }
    }

    /// `linearity` is that of the point's own neighbourhood.
    fn holds(&self, point: Point, linearity: f32) -> f32 {
        let height = (point - self.centre).dot(&Point::from(self.normal.map(f64::from))).abs();
        let lone = ramp((point - self.centre).norm() / f64::from(self.radius), LONE) as f32;
        self.weight
            * (1.0 - linearity.max(lone) * (1.0 - self.flatness))
            * ramp(height / f64::from(self.thickness), INSIDE) as f32
    }
}

/// From 0 to 1 for each point, by its rank. `wider` gives a plane that spans several scan lines, if there is one, and
/// how far they fill it.
pub fn weights(
    points: &[Point],
    table: &RankTable,
    deviation: impl Fn(usize) -> f64 + Sync,
    wider: impl Fn(usize) -> Option<(PrincipalAxes, f64)> + Sync,
) -> Vec<f32> {
    let row = |rank: usize| table.row(rank, NEIGHBORS.min(points.len()));
    let fit = |rank: usize| {
        let offsets = || row(rank).map(|other| points[other as usize] - points[rank]);
        let plane = PrincipalAxes::fit(offsets());
        let fullness = plane.fullness(offsets());
        let placed = PrincipalAxes { centre: points[rank] + plane.centre, ..plane };
        let linearity = 1.0 - fullness * ramp(plane.width / plane.length, BROAD);
        (Sheet::new(&placed, fullness, deviation(rank)), linearity as f32)
    };
    // One sure sheet settles a point, so few are fitted where all is surface.
    let each = || (0..points.len()).into_par_iter();
    let first: Vec<Sheet> = each().step_by(TRIED_FIRST).map(|rank| fit(rank).0).collect();
    let is_settled = |rank: usize| {
        let mut tried =
            row(rank).map(|other| other as usize).filter(|other| other % TRIED_FIRST == 0);
        tried.any(|other| first[other / TRIED_FIRST].holds(points[rank], 1.0) == 1.0)
    };
    let fits: Vec<OnceLock<Box<_>>> = each().map(|_| OnceLock::new()).collect();
    let fitted = |rank: u32| fits[rank as usize].get_or_init(|| Box::new(fit(rank as usize)));
    let weight = |rank: usize| {
        if is_settled(rank) {
            return 1.0;
        }
        let (linearity, mut most) = (fitted(rank as u32).1, 0.0_f32);
        for other in row(rank) {
            most = most.max(fitted(other).0.holds(points[rank], linearity));
            if most == 1.0 {
                return most;
            }
        }
        let wider =
            wider(rank).map(|(plane, fullness)| Sheet::new(&plane, fullness, deviation(rank)));
        most.max(linearity * wider.map_or(0.0, |sheet| sheet.holds(points[rank], 1.0)))
    };
    each().map(weight).collect()
}
