//! The nearest place on a mesh or in a cloud.

use geom_core::{Context, Error, Normal, Point, Result, Samples, Surface, parallel::*};
use geom_neighbors::{MeshIndex, Tiles};
use std::sync::Arc;

/// How many points a tangent plane is fitted to in a cloud without normals.
const PLANE_POINTS: usize = 6;

/// The distance from each point to a mesh's faces, or to the nearest point of a cloud.
///
/// # Errors
/// If the surface has no points, or only faces without area.
pub fn distances(points: &[Point], surface: &Surface) -> Result<Vec<f64>> {
    let target = Target::new(surface, "the surface", &Context::default())?;
    Ok(target.map(points, |hit| hit.offset.norm()))
}

pub(crate) struct Target {
    pub(crate) samples: Samples,
    index: Index,
    /// Once this is cancelled, nothing is searched and all answers are wrong.
    cx: Context,
}

enum Index {
    Mesh(MeshIndex),
    Cloud(Arc<Tiles>),
}

#[derive(Clone, Copy)]
pub(crate) struct Hit {
    /// The nearest face or point.
    pub(crate) sample: usize,
    /// The nearest place.
    pub(crate) place: Point,
    /// The query less the nearest place.
    pub(crate) offset: Point,
}

impl Target {
    pub(crate) fn new(surface: &Surface, name: &str, cx: &Context) -> Result<Self> {
        let samples = Samples::new(surface)?;
        if samples.is_empty() {
            let lack = if surface.positions().is_empty() { "points" } else { "face with an area" };
            return Err(Error::Data(format!(
                "{name} has no {lack}, so there is nothing to measure"
            )));
        }
        let index = match samples.topology() {
            None => Index::Cloud(geom_neighbors::tiles(&samples)?),
            Some(topology) => {
                let tidy = Surface::mesh(samples.vertices().to_vec(), topology.faces().to_vec())?;
                Index::Mesh(MeshIndex::new(&tidy))
            }
        };
        cx.check().map(|()| Self { samples, index, cx: cx.clone() })
    }

    /// A value of each point's nearest place.
    pub(crate) fn map<T: Send>(&self, points: &[Point], value: impl Fn(Hit) -> T + Sync) -> Vec<T> {
        points.par_iter().with_min_len(256).map(|&point| value(self.nearest(point))).collect()
    }

    fn nearest(&self, query: Point) -> Hit {
        let places = self.samples.vertices();
        let found = match &self.index {
            _ if self.cx.check().is_err() => None,
            Index::Mesh(index) => index.nearly_closest(query).map(|hit| (hit.triangle, hit.point)),
            Index::Cloud(tiles) => tiles
                .nearly_nearest(query)
                .map(|hit| (hit.index as usize, places[hit.index as usize])),
        };
        let (sample, place) = found.unwrap_or((0, places[0]));
        Hit { sample, place, offset: query - place }
    }

    /// A sample's normal; in a cloud without normals, that of a fitted plane, facing either way.
    pub(crate) fn normal_line(&self, sample: usize) -> Normal {
        let (Index::Cloud(tiles), []) = (&self.index, self.samples.normals()) else {
            return self.samples.normals()[sample];
        };
        let points = self.samples.vertices();
        let near = tiles.nearest(points[sample], PLANE_POINTS);
        let offsets = near.iter().map(|other| points[other.index as usize] - points[sample]);
        geom_neighbors::Moments::of(offsets).plane().normal
    }
}
