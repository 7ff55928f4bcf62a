//! The points round a point, in a cloud or on a mesh.

use crate::{fit::Fit, returns::last_returns};
use geom_core::{Normal, Point, Result, Samples, Surface, hash::position_hash, parallel::*};
use geom_neighbors::{Links, RankTable, Tiles};

/// Up to this many points, the index is kept on the surface for the filter that follows.
const MOST_SHARED: usize = 1 << 20;

/// The distinct points of a surface.
#[derive(Clone, Copy)]
pub struct Neighborhoods<'a> {
    pub points: &'a [Point],
    pub tiles: &'a Tiles,
    /// A mesh's neighbours are those along it, so that the far side of a thin wall is none.
    pub links: Option<&'a Links>,
    /// A cloud's nearest points, if they have been found for all.
    pub table: Option<&'a RankTable>,
    /// The surface's vertex for each point, unless they are the same.
    pub sources: Option<&'a [u32]>,
}

impl Neighborhoods<'_> {
    /// Shows `see` the points that may lie on a surface, which early returns do not.
    pub fn with<T>(surface: &Surface, see: impl FnOnce(Neighborhoods<'_>) -> T) -> Result<T> {
        let (all, links, table) = (surface.positions(), None, None);
        Ok(match last_returns(surface) {
            Some(last) => {
                let points: &Vec<Point> = &last.iter().map(|&point| all[point as usize]).collect();
                let tiles = &Tiles::new(points);
                see(Neighborhoods { points, tiles, links, table, sources: Some(&last) })
            }
            None if all.len() > MOST_SHARED && surface.triangles().is_empty() => {
                see(Neighborhoods {
                    points: all,
                    tiles: &Tiles::new(all),
                    links,
                    table,
                    sources: None,
                })
            }
            None => Self::of_samples(&Samples::new(surface)?, see)?,
        })
    }

    /// Shows `see` all the welded vertices.
    pub fn of_samples<T>(samples: &Samples, see: impl FnOnce(Neighborhoods<'_>) -> T) -> Result<T> {
        Ok(see(Neighborhoods {
            points: samples.vertices(),
            tiles: &*geom_neighbors::vertex_tiles(samples)?,
            links: Links::of(samples)?.as_deref(),
            table: None,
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
        let keyed = |(&point, position): (&u32, &Point)| match self.links {
            Some(_) => (position_hash(&Point::new(point.into(), 0.0, 0.0)), point as usize),
            None => (bearing_hash(position), point as usize),
        };
        let all = self.tiles.order().par_iter().zip(self.tiles.sorted_points());
        all.map(keyed).filter(|&(key, _)| key <= highest).collect()
    }

    /// The offsets to the `count` nearest points or to all there are, nearest first.
    pub fn offsets(&self, point: usize, count: usize) -> Vec<Point> {
        let (points, rank) = (self.tiles.sorted_points(), self.tiles.ranks()[point] as usize);
        let offset = |other: u32| points[other as usize] - points[rank];
        match (self.links, self.table) {
            (Some(links), _) => links.offsets(rank, count),
            (_, Some(table)) if count <= RankTable::WIDTH => {
                table.row(rank, count.min(points.len())).map(offset).collect()
            }
            _ => self
                .tiles
                .nearest(points[rank], count)
                .iter()
                .map(|other| offset(other.rank))
                .collect(),
        }
    }

    /// The fit to the first `count` offsets, unless they are too few or lie on a line of a cloud.
    pub fn fit(&self, offsets: &[Point], count: usize) -> Option<Fit> {
        Fit::new(offsets.get(..count)?).filter(|fit| self.links.is_some() || !fit.plane.is_line())
    }
}

pub fn ray(point: Point, viewpoint: Option<Point>) -> Option<Normal> {
    (point - viewpoint?).try_normalize(0.0)
}

/// A hash of the direction from the origin, which a change of units leaves as it is.
pub fn bearing_hash(point: &Point) -> u64 {
    position_hash(&(point / point.amax().max(f64::MIN_POSITIVE)))
}
