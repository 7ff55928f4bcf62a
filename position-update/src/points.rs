//! The low-rank paper's update of a cloud's points.
//!
//! Lu et al., Eq. 11 and 12: gradient steps on `Σ_i Σ_j ((p_i - p_j)·n_j)² + ((p_i - p_j)·n_i)²`.

use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Normal, Point, PositionUpdater, Reach, Result, Samples, Surface, check,
};
use geom_neighbors::Tiles;
use nalgebra::Matrix3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Squared radii shrink by this share, so that points tied for last place are all left out.
const TIE: f64 = 1e-4;
/// A step below this share of the coordinates is the rounding of its sums, and flat input must stay.
const ROUNDING: f64 = 1e-14;

/// Settings of [`PointUpdater`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PointParams {
    /// How many steps to take. Many steps flatten curved parts. Default 5.
    pub iterations: usize,
    /// How many nearest points can pull on each point, itself included. Default 60.
    pub k_local: usize,
    /// Points whose normals are more than this many degrees apart do not pull on each other, so
    /// edges stay. Default 30.
    pub gate: f64,
}

impl Default for PointParams {
    fn default() -> Self {
        Self { iterations: 5, k_local: 60, gate: 30.0 }
    }
}

/// Moves each point of a cloud towards its neighbours' tangent planes, and stores the targets as
/// the cloud's normals.
///
/// Lu, Schaefer, Luo, Ma and He, "Low Rank Matrix Approximation for 3D Geometry Filtering", IEEE
/// TVCG, 2020. The sum of squared distances from points to their neighbours' planes never rises.
/// That needs neighbourhood to be mutual, which the paper gets from one radius for all. Here each
/// of a pair must be among the other's nearest, which also suits uneven density.
#[derive(Clone, Debug)]
pub struct PointUpdater {
    params: PointParams,
}

impl PointUpdater {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: PointParams) -> Result<Self> {
        check::within("iterations", params.iterations, 0..=10_000)?;
        check::within("k_local", params.k_local, 3..=1024)?;
        check::within("gate", params.gate, 0.0..=180.0)?;
        Ok(Self { params })
    }

    fn moved(&self, samples: &Samples, targets: &[Normal], cx: &Context) -> Result<Vec<Point>> {
        let (tiles, iterations) = (geom_neighbors::tiles(samples)?, self.params.iterations);
        let sorted = |&point: &u32| {
            let normal = targets[point as usize].try_normalize(0.0).unwrap_or_default();
            (samples.positions()[point as usize], normal)
        };
        let (mut points, normals): (Vec<_>, Vec<_>) = tiles.order().par_iter().map(sorted).unzip();
        let pulls = Pulls::find(&tiles, &points, &normals, &self.params);
        // With `P_j = n_j n_jᵀ`, a step is `P_i Σ (p_j - p_i) + Σ P_j p_j - (Σ P_j) p_i`. Its sums then
        // take one row from each neighbour, and no product. A point among them is the origin.
        let origin = points[points.len() / 2];
        let projections: Vec<[f64; 6]> = normals
            .par_iter()
            .map(|n| [n.x * n.x, n.y * n.y, n.z * n.z, n.y * n.z, n.z * n.x, n.x * n.y])
            .collect();
        let tensors: Vec<[f64; 6]> =
            (0..points.len()).into_par_iter().map(|own| pulls.sum(own, &projections)).collect();
        let mut rows = projections;
        for iteration in 0..iterations {
            cx.step(iterations + iteration, 2 * iterations)?;
            (&mut rows, &points, &normals).into_par_iter().for_each(|(row, point, normal)| {
                let (place, along) = (point - origin, normal * normal.dot(&(point - origin)));
                *row = [place.x, place.y, place.z, along.x, along.y, along.z];
            });
            points.par_iter_mut().enumerate().for_each(|(own, point)| {
                let ([x, y, z, u, v, w], [xx, yy, zz, yz, zx, xy]) =
                    (pulls.sum(own, &rows), tensors[own]);
                let (place, normal, count) =
                    (*point - origin, &normals[own], pulls.on(own).len() as f64);
                let offsets = Point::new(x, y, z) - place * count;
                let to_planes =
                    Point::new(u, v, w) - Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz) * place;
                // A larger step than a third of the mean can diverge.
                let step = (normal * normal.dot(&offsets) + to_planes) / (3.0 * (count + 1.0));
                if step.amax() > ROUNDING * place.amax() {
                    *point += step;
                }
            });
        }
        Ok(tiles.ranks().par_iter().map(|&rank| points[rank as usize]).collect())
    }
}

impl PositionUpdater for PointUpdater {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        self.accepts(surface.kind())?;
        let samples = Samples::new(surface)?;
        samples.check_normals(targets)?;
        if samples.is_empty() {
            return Ok(());
        }
        if self.params.iterations > 0 {
            surface.move_vertices(self.moved(&samples, targets, cx)?)?;
        }
        surface.set_sample_normals(targets)
    }

    fn accepts(&self, kind: Kind) -> Result<()> {
        if kind == Kind::Mesh {
            return Err(Error::Unsupported("the point update is for clouds, not meshes".into()));
        }
        Ok(())
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        Some(Reach::of_neighbors(self.params.k_local).repeated(self.params.iterations))
    }
}

/// For each point in spatial order, the others that pull on it.
struct Pulls {
    /// Each row holds its length, then its points.
    rows: Vec<u32>,
    width: usize,
}

impl Pulls {
    fn find(tiles: &Tiles, points: &[Point], normals: &[Normal], params: &PointParams) -> Self {
        let width = params.k_local.min(points.len());
        let mut rows = tiles.nearest_ranks(width, &(0..points.len() as u32).collect::<Vec<_>>());
        let apart = |a: usize, b: usize| (points[a] - points[b]).norm_squared();
        let reach = |row: &[u32]| apart(row[0] as usize, row[width - 1] as usize) * (1.0 - TIE);
        let reaches: Vec<f64> = rows.par_chunks(width).map(reach).collect();
        let least_cosine = params.gate.to_radians().cos();
        rows.par_chunks_mut(width).enumerate().for_each(|(own, row)| {
            let (point, normal, reach, mut kept) = (points[own], normals[own], reaches[own], 0);
            for place in 1..width {
                let other = row[place] as usize;
                let square = (points[other] - point).norm_squared();
                let mutual = (square < reach) & (square < reaches[other]);
                row[kept + 1] = other as u32;
                kept += usize::from(mutual & (normal.dot(&normals[other]) >= least_cosine));
            }
            row[0] = kept as u32;
        });
        Self { rows, width }
    }

    /// The sum of the rows of those that pull on a point.
    #[inline]
    fn sum(&self, point: usize, rows: &[[f64; 6]]) -> [f64; 6] {
        let mut sum = [0.0; 6];
        for &other in self.on(point) {
            sum.iter_mut().zip(&rows[other as usize]).for_each(|(sum, term)| *sum += term);
        }
        sum
    }

    #[inline]
    fn on(&self, point: usize) -> &[u32] {
        let row = &self.rows[point * self.width..];
        &row[1..=row[0] as usize]
    }
}
