//! What the stages ask of their input.

use crate::{OutlierParams, outliers};
use geom_core::{Context, Error, Kind, Normal, Point, Result, Samples, Surface};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// The fewest distinct points from which a surface is guessed.
const FEWEST: usize = 4;

/// Fails unless `kind` is a cloud. `work` names what was asked for.
pub(crate) fn needs_cloud(work: &str, kind: Kind) -> Result<()> {
    if kind == Kind::Cloud {
        return Ok(());
    }
    Err(Error::Unsupported(format!("{work} is for point clouds, and this is a mesh")))
}

/// The value below which `share` of them lie. There is at least one.
pub(crate) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    geom_core::quantile(values, share).unwrap_or_default()
}

/// The distinct points of a cloud that lie on its surface, with their normals.
pub(crate) struct Oriented {
    pub(crate) points: Vec<Point>,
    pub(crate) normals: Vec<Normal>,
    /// Each point's index in the cloud.
    pub(crate) sources: Vec<u32>,
    pub(crate) tiles: Tiles,
}

impl Oriented {
    /// Fails unless the cloud has normals and spans a surface.
    pub(crate) fn new(work: &str, cloud: &Surface, cx: &Context) -> Result<Self> {
        needs_cloud(work, cloud.kind())?;
        let samples = Samples::new(cloud)?;
        if samples.len() < FEWEST {
            let count = samples.len();
            let fault = format!("{work} needs {FEWEST} distinct points, but the cloud has {count}");
            return Err(Error::Data(fault));
        }
        // Strays would have the widest gaps and the widest reach, and so do the most harm.
        let strays = outliers::vouch::find(&samples, &OutlierParams::default(), cx)?;
        let order = geom_neighbors::tiles(&samples)?;
        let kept: Vec<_> =
            order.order().iter().map(|&i| i as usize).filter(|&i| !strays[i]).collect();
        let points: Vec<_> = kept.par_iter().map(|&i| samples.positions()[i]).collect();
        if is_line(&points) {
            return Err(Error::Data(format!(
                "{work} needs a surface, but the points lie on a line"
            )));
        }
        samples.check_normals(samples.normals())?;
        Ok(Self {
            normals: kept.par_iter().map(|&i| samples.normals()[i]).collect(),
            sources: kept.par_iter().map(|&i| samples.vertex_sources()[i]).collect(),
            tiles: Tiles::new(&points),
            points,
        })
    }
}

fn is_line(points: &[Point]) -> bool {
    let offsets = || points.iter().map(|point| point - points[0]);
    let farthest = offsets().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
    let along = farthest.unwrap_or_default();
    // Within the rounding of coordinates that were stored as f32.
    offsets().all(|offset| offset.cross(&along).norm() <= 1e-6 * along.norm_squared())
}
