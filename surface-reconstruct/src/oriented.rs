//! The points from which a surface is made.

use geom_core::{Error, Normal, Point, Result, Samples, Surface, check, parallel::*};
use geom_neighbors::Tiles;

/// The fewest distinct points from which a surface is guessed.
const FEWEST: usize = 4;

/// The distinct points of a cloud that lie on its surface, with their normals.
pub struct OrientedPoints {
    /// Their positions, in spatial order.
    pub points: Vec<Point>,
    /// Their normals.
    pub normals: Vec<Normal>,
    /// Each point's index in the cloud.
    pub sources: Vec<u32>,
    /// An index of the points.
    pub tiles: Tiles,
}

impl OrientedPoints {
    /// Takes the samples that `strays` does not mark.
    ///
    /// # Errors
    /// Unless the cloud has normals and spans a surface. `work` names what was asked for.
    pub fn new(
        work: &str,
        cloud: &Surface,
        strays: &dyn Fn(&Samples) -> Result<Vec<bool>>,
    ) -> Result<Self> {
        check::cloud(work, cloud.kind())?;
        let samples = Samples::new(cloud)?;
        if samples.len() < FEWEST {
            let count = samples.len();
            let fault = format!("{work} needs {FEWEST} distinct points, but the cloud has {count}");
            return Err(Error::Data(fault));
        }
        let strays = strays(&samples)?;
        let order = geom_neighbors::tiles(&samples)?;
        let kept: Vec<_> = order
            .order()
            .iter()
            .map(|&i| i as usize)
            .filter(|&i| strays.get(i) != Some(&true))
            .collect();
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
