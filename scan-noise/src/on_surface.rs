//! Whether each point of a cloud lies on a surface at all.
//!
//! The axes of a neighbourhood tell a line, a sheet and a volume apart (Demantké, Mallet, David and
//! Vallet, "Dimensionality Based Scale Selection in 3D Lidar Point Clouds", 2011). A point is on a
//! surface if it lies in the sheet of any neighbour, so one on an edge is, and one on a wire is not.

use crate::{
    fullness::{Powers, fullness},
    plane::{PrincipalAxes, unbiased},
};
use geom_core::{Point, parallel::*, ramp};
use geom_neighbors::{
    RankTable, Tiles,
    lanes::{LANES, Patch, Place, splat},
    simd::*,
};

const NEIGHBORS: usize = 24;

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

/// The planes round the points of a block, with the centres as offsets.
struct Planes {
    centres: [[f32; LANES]; 3],
    normals: [[f32; LANES]; 3],
    /// The thickness, the width and the length.
    extents: [[f32; LANES]; 3],
    unexplained: [f32; LANES],
}

impl Planes {
    #[inline(always)]
    fn new<S: Simd>(simd: S, places: &[Place], nearest: &[[u32; LANES]]) -> Self {
        let Patch::<S, NEIGHBORS> { offsets, centre, covariance, normal, .. } =
            &Patch::new(simd, places, nearest);
        let ([short, long], short_axis) = covariance.in_plane(*normal);
        let axes =
            [short_axis * short.sqrt().recip(), normal.cross(short_axis) * long.sqrt().recip()];
        // The covariance has too few digits for the thickness of a good scan.
        let (mut powers, mut heights) = (Powers([splat(simd, 0.0); 8]), splat(simd, 0.0));
        for &offset in offsets {
            let (offset, height) = (offset - *centre, normal.dot(offset - *centre));
            powers.add([offset.dot(axes[0]), offset.dot(axes[1])]);
            heights = height.mul_add(height, heights);
        }
        let count = splat(simd, NEIGHBORS as f32);
        Self {
            centres: centre.0.map(Into::into),
            normals: normal.0.map(Into::into),
            extents: [(heights / count).sqrt().into(), short.sqrt().into(), long.sqrt().into()],
            unexplained: powers.unexplained(count).into(),
        }
    }

    /// The plane of the point in one lane, and how far its neighbours fill it.
    fn of(&self, lane: usize, point: Point, unit: f64) -> (PrincipalAxes, f64) {
        let of = |rows: &[[f32; LANES]; 3]| Point::from_fn(|row, _| rows[row][lane].into());
        let [thickness, width, length] =
            (of(&self.extents) * (unit * unbiased(NEIGHBORS as f64).sqrt())).into();
        let (centre, normal) = (point + of(&self.centres) * unit, of(&self.normals));
        let plane =
            PrincipalAxes { centre, normal, thickness, width, length, ..Default::default() };
        (plane, fullness(self.unexplained[lane].into()))
    }
}

/// From 0 to 1 for each point, by its rank. `wider` gives a plane that spans several scan lines, if there is one, and
/// how far they fill it.
pub fn weights(
    tiles: &Tiles,
    table: &RankTable,
    deviation: impl Fn(usize) -> f64 + Sync,
    wider: impl Fn(usize) -> Option<(PrincipalAxes, f64)> + Sync,
) -> Vec<f32> {
    let (level, points) = (level(), tiles.sorted_points());
    let places = tiles.places(points);
    let fit = |block: usize| -> [(Sheet, f32); LANES] {
        let planes = dispatch!(level, simd => Planes::new(simd, &places, table.block(block)));
        std::array::from_fn(|lane| {
            let rank = (block * LANES + lane).min(points.len() - 1);
            let (plane, fullness) = planes.of(lane, points[rank], tiles.unit());
            let linearity = 1.0 - fullness * ramp(plane.width / plane.length, BROAD);
            (Sheet::new(&plane, fullness, deviation(rank)), linearity as f32)
        })
    };
    let blocks = (0..points.len().div_ceil(LANES)).into_par_iter().with_max_len(256);
    let fits = blocks.map(fit).collect::<Vec<_>>().into_flattened();
    let weight = |rank: usize| {
        let (linearity, mut most) = (fits[rank].1, 0.0_f32);
        for other in table.row(rank, NEIGHBORS) {
            most = most.max(fits[other as usize].0.holds(points[rank], linearity));
            if most == 1.0 {
                return most;
            }
        }
        let wider =
            wider(rank).map(|(plane, fullness)| Sheet::new(&plane, fullness, deviation(rank)));
        most.max(linearity * wider.map_or(0.0, |sheet| sheet.holds(points[rank], 1.0)))
    };
    (0..points.len()).into_par_iter().map(weight).collect()
}
