//! The points round a point, in a cloud or on a mesh.

use crate::{fit::Fit, returns::last_returns};
use geom_core::{Normal, Point, Result, Samples, Surface, Topology, hash::position_hash};
use geom_neighbors::Tiles;
use rayon::prelude::*;

/// Up to this many points, the index is kept on the surface for the filter that follows.
const MOST_SHARED: usize = 1 << 20;

/// Of a vertex with more faces, only so many lead on.
const MOST_FACES: usize = 32;

/// The distinct points of a surface.
#[derive(Clone, Copy)]
pub struct Neighborhoods<'a> {
    pub points: &'a [Point],
    pub tiles: &'a Tiles,
    /// A mesh's neighbours are those along it, so that the far side of a thin wall is none.
    pub topology: Option<&'a Topology>,
    /// The surface's vertex for each point, unless they are the same.
    pub sources: Option<&'a [u32]>,
}

impl Neighborhoods<'_> {
    /// Shows `see` the points that may lie on a surface, which early returns do not.
    pub fn with<T>(surface: &Surface, see: impl FnOnce(Neighborhoods<'_>) -> T) -> Result<T> {
        let (all, topology) = (surface.positions(), None);
        Ok(match last_returns(surface) {
            Some(last) => {
                let points: &Vec<Point> = &last.iter().map(|&point| all[point as usize]).collect();
                let tiles = &Tiles::new(points);
                see(Neighborhoods { points, tiles, topology, sources: Some(&last) })
            }
            None if all.len() > MOST_SHARED && surface.triangles().is_empty() => {
                see(Neighborhoods { points: all, tiles: &Tiles::new(all), topology, sources: None })
            }
            None => Self::of_samples(&Samples::new(surface)?, see)?,
        })
    }

    /// Shows `see` all the welded vertices.
    pub fn of_samples<T>(samples: &Samples, see: impl FnOnce(Neighborhoods<'_>) -> T) -> Result<T> {
        Ok(see(Neighborhoods {
            points: samples.vertices(),
            tiles: &*geom_neighbors::vertex_tiles(samples)?,
            topology: samples.topology(),
            sources: Some(samples.vertex_sources()),
        }))
    }

    pub fn source(&self, point: usize) -> usize {
        self.sources.map_or(point, |sources| sources[point] as usize)
    }

    /// About this fraction of the points, each with a random key, in spatial order.
    ///
    /// A cloud's are drawn by place, so that its order, its blocks and its units do not matter. A mesh is always
    /// whole, and its vertices are drawn by number, so that its place and its units do not.
    pub fn draw(&self, fraction: f64) -> Vec<(u64, usize)> {
        let highest = (fraction * u64::MAX as f64) as u64;
        let keyed = |(&point, position): (&u32, &Point)| match self.topology {
            Some(_) => (position_hash(&Point::new(point.into(), 0.0, 0.0)), point as usize),
            None => (bearing_hash(position), point as usize),
        };
        let all = self.tiles.order().par_iter().zip(self.tiles.sorted_points());
        all.map(keyed).filter(|&(key, _)| key <= highest).collect()
    }

    /// The offsets to the `count` nearest points or to all there are, nearest first.
    pub fn offsets(&self, point: usize, count: usize) -> Vec<Point> {
        let offset = |other: u32| self.points[other as usize] - self.points[point];
        let Some(topology) = self.topology else {
            let nearest = self.tiles.nearest(self.points[point], count);
            return nearest.iter().map(|other| offset(other.index)).collect();
        };
        let mut offsets = Vec::with_capacity(2 * count);
        offsets.push(Point::zeros());
        let (mut inner, mut ring) = (Vec::new(), vec![point as u32]);
        while offsets.len() < count && !ring.is_empty() {
            let mut outer = Vec::with_capacity(8 * ring.len());
            for &vertex in &ring {
                adjacent(topology, vertex as usize).for_each(|other| outer.push(other));
            }
            outer.sort_unstable();
            outer.dedup();
            outer.retain(|own| {
                ring.binary_search(own).is_err() && inner.binary_search(own).is_err()
            });
            // Squares are never negative, so their bits sort as they do.
            let key = |&other: &u32| (offset(other).norm_squared().to_bits(), other);
            let mut keys: Vec<_> = outer.iter().map(key).collect();
            keys.sort_unstable();
            offsets.extend(keys.into_iter().map(|(_, other)| offset(other)));
            inner = std::mem::replace(&mut ring, outer);
        }
        offsets.truncate(count);
        offsets
    }

    /// The fit to the first `count` offsets, unless they are too few or lie on a line of a cloud.
    pub fn fit(&self, offsets: &[Point], count: usize) -> Option<Fit> {
        Fit::new(offsets.get(..count)?)
            .filter(|fit| self.topology.is_some() || !fit.plane.is_line())
    }
}

/// The vertices that share an edge with one. Those on a border may come twice.
pub fn adjacent(topology: &Topology, vertex: usize) -> impl Iterator<Item = u32> {
    let ends = if topology.boundary()[vertex] { 2 } else { 1 };
    topology.link(vertex).take(MOST_FACES).flat_map(move |edge| edge.into_iter().take(ends))
}

pub fn ray(point: Point, viewpoint: Option<Point>) -> Option<Normal> {
    (point - viewpoint?).try_normalize(0.0)
}

/// A hash of the direction from the origin, which a change of units leaves as it is.
pub fn bearing_hash(point: &Point) -> u64 {
    position_hash(&(point / point.amax().max(f64::MIN_POSITIVE)))
}
