//! The low-rank paper's update of a cloud's points.
//!
//! Lu et al., Eq. 11 and 12: gradient steps on `Σ_i Σ_j ((p_i - p_j)·n_j)² + ((p_i - p_j)·n_i)²`.

use derive_setters::Setters;
use geom_core::{
    Context, Error, Kind, Normal, Point, PositionUpdater, Reach, Result, Samples, Surface, check,
};
use geom_neighbors::Tiles;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Squared radii shrink by this share, so that points tied for last place are all left out.
const TIE: f64 = 1e-4;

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
        let mut next = Vec::new();
        for iteration in 0..iterations {
            cx.step(iterations + iteration, 2 * iterations)?;
            let step = |own: usize| {
                let (others, normal) = (pulls.on(own), &normals[own]);
                let (mut offsets, mut to_planes) = (Point::zeros(), Point::zeros());
                for &other in others {
                    let offset = points[other as usize] - points[own];
                    offsets += offset;
                    to_planes += normals[other as usize] * normals[other as usize].dot(&offset);
                }
                // A larger step than a third of the mean can diverge.
                let share = 1.0 / (3 * (others.len() + 1)) as f64;
                points[own] + (normal * normal.dot(&offsets) + to_planes) * share
            };
            (0..points.len()).into_par_iter().map(step).collect_into_vec(&mut next);
            std::mem::swap(&mut points, &mut next);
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
        let mut rows = vec![0; points.len() * width];
        tiles.fill_nearest(width, &mut rows, |_, nearest, row| {
            row.iter_mut().zip(nearest).for_each(|(to, &from)| *to = tiles.ranks()[from as usize]);
        });
        let apart = |a: usize, b: usize| (points[a] - points[b]).norm_squared();
        let reach = |row: &[u32]| apart(row[0] as usize, row[width - 1] as usize) * (1.0 - TIE);
        let reaches: Vec<f64> = rows.par_chunks(width).map(reach).collect();
        let least_cosine = params.gate.to_radians().cos();
        rows.par_chunks_mut(width).enumerate().for_each(|(own, row)| {
            let mut kept = 0;
            for place in 1..width {
                let other = row[place] as usize;
                let mutual = apart(own, other) < reaches[own].min(reaches[other]);
                row[kept + 1] = other as u32;
                kept += usize::from(mutual & (normals[own].dot(&normals[other]) >= least_cosine));
            }
            row[0] = kept as u32;
        });
        Self { rows, width }
    }

    fn on(&self, point: usize) -> &[u32] {
        let row = &self.rows[point * self.width..];
        &row[1..=row[0] as usize]
    }
}
