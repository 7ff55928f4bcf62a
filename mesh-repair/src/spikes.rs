//! Vertices that stand out of the surface round them.
//!
//! The faces beyond a true tip or corner lead up to it, so it lies on their planes. A spike lies far off them.

use crate::{
    links::Links,
    mesh::{Mesh, NONE, area_vector, unit},
};
use geom_core::{Fans, Point, parallel::*, quantile};
use nalgebra::Matrix3;

/// A spike stands off those planes by more than this many radii of its foot.
const LEAST_HEIGHT: f64 = 1.0;
/// And by so many times the median height, on a sample of the vertices, which noise does not reach.
const NOISE_MULTIPLE: f64 = 10.0;
const SAMPLE: usize = 4000;
/// The pull to the middle of the foot, beside that to the planes.
const CENTRING: f64 = 0.3;
/// Spikes side by side hide each other, and drag on each other, so the search and the pull are repeated.
const SEARCHES: usize = 3;
const PULLS: usize = 6;

/// Gives the number of spikes that it pulled in.
pub(crate) fn pull_spikes(mesh: &mut Mesh, links: &Links) -> usize {
    let (fans, mut spikes) = (mesh.fans(), Vec::new());
    let sample = (0..mesh.points.len() as u32).step_by(mesh.points.len() / SAMPLE + 1);
    let heights = sample.filter_map(|vertex| Foot { mesh, links, fans: &fans, vertex }.height());
    let limit =
        LEAST_HEIGHT.max(NOISE_MULTIPLE * quantile(heights.map(f64::abs), 0.5).unwrap_or(0.0));
    for _ in 0..SEARCHES {
        let is_new = |&vertex: &u32| {
            mesh.vertices[vertex as usize].is_measured
                && Foot { mesh, links, fans: &fans, vertex }.is_higher_than(limit)
        };
        let found: Vec<u32> =
            (0..mesh.points.len() as u32).into_par_iter().filter(is_new).collect();
        if found.is_empty() {
            break;
        }
        found.iter().for_each(|&vertex| mesh.vertices[vertex as usize].is_measured = false);
        spikes.extend(found);
        for &vertex in std::iter::repeat_n(&spikes, PULLS).flatten() {
            mesh.points[vertex as usize] =
                (mesh.round)(Foot { mesh, links, fans: &fans, vertex }.middle());
        }
    }
    spikes.len()
}

/// The ring of edges round a vertex.
struct Foot<'a> {
    mesh: &'a Mesh,
    links: &'a Links,
    fans: &'a Fans,
    vertex: u32,
}

impl Foot<'_> {
    /// Each edge's ends, and what lies beyond it.
    fn edges(&self) -> impl Iterator<Item = ([Point; 2], usize)> {
        self.fans.of(self.vertex as usize).iter().map(|&entry| {
            let (face, side) = (entry as usize >> 2, ((entry as usize & 3) + 1) % 3);
            (
                self.mesh.side(face, side).map(|end| self.mesh.point(end)),
                self.links.across[face][side] as usize,
            )
        })
    }

    /// A point and the normal of each face beyond.
    fn planes(&self) -> impl Iterator<Item = (Point, Point)> {
        let beyond = self.edges().filter(|&(_, face)| face < self.mesh.faces.len());
        beyond.map(|([start, _], face)| (start, self.mesh.normal(face)))
    }

    fn centre(&self) -> Point {
        let (tip, count) = (self.mesh.point(self.vertex), self.fans.of(self.vertex as usize).len());
        tip + self.edges().map(|([from, to], _)| (from - tip) + (to - tip)).sum::<Point>()
            / (2 * count.max(1)) as f64
    }

    fn radii(&self, centre: Point) -> impl Iterator<Item = f64> {
        self.edges().flat_map(|(ends, _)| ends).map(move |end| (end - centre).norm())
    }

    /// How far the vertex stands off both its foot and most of the planes, in radii of the foot.
    fn height(&self) -> Option<f64> {
        let (tip, centre) = (self.mesh.point(self.vertex), self.centre());
        (self.planes().count() >= 2).then_some(())?;
        let is_open = self
            .fans
            .faces_of(self.vertex as usize)
            .any(|face| self.links.across[face].contains(&NONE));
        let normal = unit(match is_open {
            true => self.planes().map(|(_, normal)| normal).sum(),
            false => self.edges().map(|([from, to], _)| area_vector([centre, from, to])).sum(),
        });
        let height = (tip - centre).dot(&normal);
        let distances =
            self.planes().map(|(point, normal)| height.signum() * (tip - point).dot(&normal));
        Some(quantile(distances, 0.49)?.min(height.abs()) / quantile(self.radii(centre), 0.5)?)
    }

    fn is_higher_than(&self, limit: f64) -> bool {
        // The first test rules out nearly every vertex, and is quick.
        let (tip, centre) = (self.mesh.point(self.vertex), self.centre());
        self.radii(centre).any(|radius| (tip - centre).norm() > limit * radius)
            && self.height() > Some(limit)
    }

    /// The point nearest to the planes, which keeps a crease that runs through the foot.
    fn middle(&self) -> Point {
        let centre = self.centre();
        let (mut form, mut pull) = (Matrix3::zeros(), Point::zeros());
        for (point, normal) in self.planes() {
            form += normal * normal.transpose() + Matrix3::from_diagonal_element(CENTRING);
            pull += normal * (point - centre).dot(&normal);
        }
        centre + form.try_inverse().unwrap_or_default() * pull
    }
}
