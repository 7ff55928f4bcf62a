//! The piecewise smooth surface that clean points and their normals describe. The normals' signs
//! do not matter.

use geom_core::{Normal, Point, Result, Samples, parallel::*};
use geom_neighbors::{NearestTable, Tiles};
use std::sync::Arc;

pub(crate) const NEIGHBORS: usize = 24;

/// Normals with a smaller cosine have an edge between them.
const SAME_FACE: f64 = 0.8;

pub(crate) struct Sheet {
    samples: Samples,
    pub(crate) tiles: Arc<Tiles>,
    nearest: NearestTable,
    /// For each point, a bit for each of its nearest that lies on its own face.
    faces: Vec<u32>,
}

/// A place on a [`Sheet`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Foot {
    pub(crate) position: Point,
    pub(crate) normal: Normal,
    /// The sheet's nearest point on the same face.
    pub(crate) anchor: usize,
}

impl Sheet {
    /// Fails unless the samples have normals.
    pub(crate) fn new(samples: Samples) -> Result<Self> {
        samples.check_normals(samples.normals())?;
        let tiles = geom_neighbors::tiles(&samples)?;
        let nearest = tiles.nearest_table(NEIGHBORS);
        let mut sheet = Self { samples, tiles, nearest, faces: Vec::new() };
        let face = |point: usize| {
            let others = sheet.nearest(point).iter().rev();
            others.fold(0, |bits, &other| bits << 1 | u32::from(sheet.adjoins(point, other)))
        };
        sheet.faces = (0..sheet.samples.len()).into_par_iter().map(face).collect();
        Ok(sheet)
    }

    pub(crate) fn samples(&self) -> &Samples {
        &self.samples
    }

    /// One of the sheet's own points.
    pub(crate) fn point(&self, anchor: usize) -> Foot {
        let (points, normals) = (self.samples.positions(), self.samples.normals());
        Foot { position: points[anchor], normal: normals[anchor], anchor }
    }

    pub(crate) fn nearest(&self, point: usize) -> &[u32] {
        self.nearest.row(point)
    }

    /// The side of a square grid as dense as the points round this one.
    pub(crate) fn spacing(&self, point: usize) -> f64 {
        let (nearest, points) = (self.nearest(point), self.samples.positions());
        let radius = (points[nearest[nearest.len() - 1] as usize] - points[point]).norm();
        radius * (std::f64::consts::PI / nearest.len() as f64).sqrt()
    }

    /// The point's nearest on its own face, itself first.
    pub(crate) fn face(&self, point: usize) -> impl Iterator<Item = Foot> {
        self.some_nearest(point, self.faces[point])
    }

    fn some_nearest(&self, point: usize, bits: u32) -> impl Iterator<Item = Foot> {
        let nearest = self.nearest(point).iter().enumerate();
        let chosen = nearest.filter(move |(place, _)| bits >> place & 1 == 1);
        chosen.map(|(_, &other)| self.point(other as usize))
    }

    fn adjoins(&self, point: usize, other: u32) -> bool {
        let (own, other) = (self.point(point), self.point(other as usize));
        let (cosine, offset) = (own.normal.dot(&other.normal), other.position - own.position);
        // This is zero for any two points of a sphere, but not for the two sides of a wall.
        let step = offset.dot(&(own.normal + other.normal * cosine.signum())).abs() / 2.0;
        cosine.abs() > SAME_FACE && step <= 0.2 * self.spacing(point) + 0.1 * offset.norm()
    }

    /// Drops a place near `anchor` on to its face.
    pub(crate) fn project(&self, place: Point, anchor: usize) -> Foot {
        let (own, scale) = (self.point(anchor), self.spacing(anchor).recip());
        let flat = place - own.normal * own.normal.dot(&(place - own.position));
        let (mut total, mut height, mut normals) = (0.0, 0.0, Normal::zeros());
        let mut heaviest = (0.0, anchor);
        for other in self.face(anchor) {
            let (offset, cosine) = (other.position - flat, own.normal.dot(&other.normal));
            let normal = other.normal * cosine.signum();
            let weight = ((offset * scale).norm_squared() + 0.3).powi(-3) * cosine.powi(16);
            total += weight;
            // A curved surface lies halfway between its chords and its tangent planes.
            height += weight * offset.dot(&(normal + own.normal)) / 2.0;
            normals += normal * weight;
            heaviest = if weight > heaviest.0 { (weight, other.anchor) } else { heaviest };
        }
        match normals.try_normalize(0.0).filter(|_| total.is_normal()) {
            Some(normal) => {
                Foot { position: flat + own.normal * (height / total), normal, anchor: heaviest.1 }
            }
            None => Foot { position: flat, ..own },
        }
    }

    /// The foot, drawn back along its face if it has passed the edge with another.
    pub(crate) fn within_edges(&self, mut foot: Foot) -> Foot {
        let own = self.point(foot.anchor);
        let across = self.some_nearest(foot.anchor, !self.faces[foot.anchor]);
        for other in across.filter(|other| own.normal.dot(&other.normal).abs() < SAME_FACE).take(2)
        {
            // Noise throws points far past an edge, where they would form a fin.
            let slide = (foot.position - own.position).cap_magnitude(self.spacing(foot.anchor));
            foot.position = own.position + slide;
            let height = |place: Point| other.normal.dot(&(place - other.position));
            let inside = self.face(foot.anchor).map(|point| height(point.position).signum());
            let (sides, count) =
                inside.fold((0.0, 0.0), |(sum, count), side| (sum + side, count + 1.0));
            if f64::abs(sides) > 0.4 * count && height(foot.position) * sides < 0.0 {
                let way = other.normal - own.normal * own.normal.dot(&other.normal);
                foot.position -= way * (height(foot.position) / way.norm_squared());
            }
        }
        foot
    }
}
