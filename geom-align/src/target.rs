//! The nearest tangent plane of the surface that stays put.

use crate::oriented::Proxy;
use geom_core::{Normal, Point, Result, Samples, Surface, parallel::*};
use geom_neighbors::{MeshIndex, Tiles};
use std::sync::Arc;

/// In spacings: how far a point's tangent plane holds. Random points leave a wider gap once in a thousand.
const PLANE_REACH: f64 = 1.5;

/// Where a place lies over the surface.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub normal: Normal,
    /// Along the normal.
    pub height: f64,
    /// How far it lies past the surface's border.
    pub overhang: f64,
}

impl Contact {
    fn new(offset: Point, normal: Normal, reach: f64) -> Self {
        let height = offset.dot(&normal);
        Self { normal, height, overhang: ((offset - normal * height).norm() - reach).max(0.0) }
    }

    pub fn distance(&self) -> f64 {
        (self.height * self.height + self.overhang * self.overhang).sqrt()
    }
}

pub trait Target: Sync {
    /// It is fastest if successive places lie close together.
    fn contacts(&self, places: &[Point]) -> Vec<Contact>;
}

impl Proxy {
    fn nearest_ranks(&self, places: &[Point]) -> impl Iterator<Item = usize> {
        let nearest = self.tiles.nearest_to_each(places).into_iter();
        nearest.map(|index| self.tiles.ranks().get(index as usize).map_or(0, |&rank| rank as usize))
    }
}

impl Target for Proxy {
    fn contacts(&self, places: &[Point]) -> Vec<Contact> {
        let contact = |(rank, place): (usize, &Point)| {
            let nearest = self.points[rank];
            Contact::new(place - nearest.point, nearest.normal, PLANE_REACH * self.spacings[rank])
        };
        self.nearest_ranks(places).zip(places).map(contact).collect()
    }
}

/// All of a surface, in the coordinates of its proxy.
pub struct Exact<'a> {
    samples: &'a Samples,
    proxy: &'a Proxy,
    index: Index,
}

enum Index {
    Mesh(MeshIndex),
    Cloud(Arc<Tiles>),
}

impl<'a> Exact<'a> {
    pub fn new(samples: &'a Samples, proxy: &'a Proxy) -> Result<Self> {
        let index = match samples.topology() {
            None => Index::Cloud(geom_neighbors::tiles(samples)?),
            Some(topology) => {
                let vertices = samples.vertices().iter().map(|vertex| vertex - proxy.origin);
                Index::Mesh(MeshIndex::new(&Surface::mesh(
                    vertices.collect(),
                    topology.faces().to_vec(),
                )?))
            }
        };
        Ok(Self { samples, proxy, index })
    }
}

impl Target for Exact<'_> {
    fn contacts(&self, places: &[Point]) -> Vec<Contact> {
        let nowhere = Contact { normal: Normal::z(), height: 0.0, overhang: f64::INFINITY };
        match &self.index {
            Index::Mesh(index) => {
                let contact = |&place: &Point| {
                    index.nearly_closest(place).map_or(nowhere, |hit| {
                        Contact::new(place - hit.point, self.samples.normals()[hit.triangle], 0.0)
                    })
                };
                places.par_iter().with_min_len(256).map(contact).collect()
            }
            // The proxy's planes span more points than the cloud's own would, and so less noise.
            Index::Cloud(tiles) => {
                let Proxy { origin, points, spacings, .. } = self.proxy;
                let in_file: Vec<Point> = places.iter().map(|place| place + origin).collect();
                let nearest = tiles.nearest_to_each(&in_file).into_iter();
                let contact = |((index, rank), place): ((u32, usize), &Point)| {
                    self.samples.vertices().get(index as usize).map_or(nowhere, |point| {
                        let reach = PLANE_REACH * spacings[rank];
                        Contact::new(place - (point - origin), points[rank].normal, reach)
                    })
                };
                nearest.zip(self.proxy.nearest_ranks(places)).zip(places).map(contact).collect()
            }
        }
    }
}
