//! The faces round a vertex and round an edge, and whether that edge may collapse.

use crate::mesh::{Mesh, area_vector};
use geom_core::{Fans, Point, parallel::*};
use geom_neighbors::closest_on_triangle;

/// The most faces round an edge that collapses. It bounds the work, which goes by their square.
pub(crate) const LARGEST_STAR: usize = 64;
/// The [`compactness`] below which a face has no direction.
const FLAT: f64 = 1e-9;
/// That of a triangle 60 times as long as high. No collapse makes a thinner one, unless one was there.
const THINNEST: f64 = 0.01;
/// The cosine of the widest turn that one collapse may give a face.
const WIDEST_TURN: f64 = 0.25;

/// Where a vertex may go. Of an edge's ends, the greater stays.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Free,
    /// Along its border or seam.
    OnLine,
    /// Nowhere: seams meet here, or the mesh is not manifold.
    Fixed,
}

/// A face as seen from one of its vertices.
#[derive(Clone, Copy)]
pub(crate) struct Sector {
    pub face: u32,
    pub next: u32,
    pub previous: u32,
    /// The wedges of the vertex, the next and the previous.
    pub wedges: [u32; 3],
}

/// The faces of one vertex.
#[derive(Default)]
pub(crate) struct Fan {
    pub vertex: u32,
    pub sectors: Vec<Sector>,
}

impl Fan {
    /// Allows for collapses since the fans were made, if none was of this vertex.
    pub fn gather(&mut self, mesh: &Mesh, fans: &Fans, vertex: u32) {
        self.vertex = vertex;
        self.sectors.clear();
        for &entry in fans.of(vertex as usize) {
            let (face, corner) = (entry >> 2, entry as usize & 3);
            let (after, before) = ([1, 2, 0, 0][corner], [2, 0, 1, 0][corner]);
            let vertex = |at: usize| mesh.vertex_parents[mesh.faces[face as usize][at] as usize];
            let wedge = |at: usize| mesh.wedge_parents[mesh.wedges[face as usize][at] as usize];
            let (next, previous) = (vertex(after), vertex(before));
            if next != previous {
                let wedges = [wedge(corner), wedge(after), wedge(before)];
                self.sectors.push(Sector { face, next, previous, wedges });
            }
        }
    }

    #[inline]
    pub fn corners(&self, mesh: &Mesh, sector: &Sector) -> [Point; 3] {
        let point = |vertex: u32| mesh.points[vertex as usize];
        [point(self.vertex), point(sector.next), point(sector.previous)]
    }

    /// Whether the edge to this neighbour is a border or a seam.
    pub fn is_line(&self, neighbor: u32) -> bool {
        let after = self.sectors.iter().find(|sector| sector.next == neighbor);
        let before = self.sectors.iter().find(|sector| sector.previous == neighbor);
        after
            .zip(before)
            .is_none_or(|(a, b)| [a.wedges[0], a.wedges[1]] != [b.wedges[0], b.wedges[2]])
    }

    /// Each neighbour, once if the vertex is manifold.
    pub fn neighbors(&self, role: Role) -> impl Iterator<Item = u32> {
        let ends = self.sectors.iter().filter(move |sector| {
            role != Role::Free && self.sectors.iter().all(|other| other.next != sector.previous)
        });
        self.sectors.iter().map(|sector| sector.next).chain(ends.map(|sector| sector.previous))
    }

    fn touches(&self, vertex: u32) -> bool {
        self.sectors.iter().any(|sector| sector.touches(vertex))
    }

    /// Whether the faces make one disc, or one half of a disc.
    fn is_manifold(&self) -> bool {
        let sectors = &self.sectors;
        let is_first = |sector: &&Sector| sectors.iter().all(|other| other.previous != sector.next);
        let Some(first) = sectors.iter().find(is_first).or(sectors.first()) else { return false };
        let following = |sector: &&Sector| {
            sectors.iter().find(|other| other.next == sector.previous && other.face != first.face)
        };
        let walk = std::iter::successors(Some(first), following).take(sectors.len() + 1);
        let repeats = |sector: &Sector| {
            sectors
                .iter()
                .any(|other| other.face != sector.face && other.previous == sector.previous)
        };
        walk.count() == sectors.len() && !sectors.iter().any(repeats)
    }
}

impl Sector {
    fn touches(&self, vertex: u32) -> bool {
        self.next == vertex || self.previous == vertex
    }
}

pub(crate) fn fans(mesh: &Mesh) -> Fans {
    Fans::of_corners(mesh.points.len(), &mesh.faces, 0..mesh.faces.len() as u32)
}

/// No collapse changes the role of the vertex that it keeps.
pub(crate) fn roles(mesh: &Mesh) -> Vec<Role> {
    let fans = fans(mesh);
    let role = |fan: &mut Fan, vertex: u32| {
        fan.gather(mesh, &fans, vertex);
        if fan.sectors.len() > LARGEST_STAR || !fan.is_manifold() {
            return Role::Fixed;
        }
        match fan.neighbors(Role::Fixed).filter(|&neighbor| fan.is_line(neighbor)).count() {
            0 => Role::Free,
            2 => Role::OnLine,
            _ => Role::Fixed,
        }
    };
    (0..mesh.points.len() as u32).into_par_iter().map_init(Fan::default, role).collect()
}

/// Twice the area over the sum of the squared sides: 0.29 if they are equal.
fn compactness([a, b, c]: [Point; 3], area_vector: Point) -> f64 {
    let sides = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
    area_vector.norm() / sides.max(f64::MIN_POSITIVE)
}

/// The faces of an edge's two ends.
#[derive(Default)]
pub(crate) struct Star {
    pub kept: Fan,
    pub removed: Fan,
}

impl Star {
    /// The faces that have the edge, as the removed vertex sees them.
    pub fn vanishing(&self) -> impl Iterator<Item = &Sector> {
        self.removed.sectors.iter().filter(|sector| sector.touches(self.kept.vertex))
    }

    /// The other faces, each with the fan that it is in.
    pub fn surviving(&self) -> impl Iterator<Item = (&Fan, &Sector)> {
        [(&self.kept, self.removed.vertex), (&self.removed, self.kept.vertex)].into_iter().flat_map(
            |(fan, other)| {
                fan.sectors
                    .iter()
                    .filter(move |sector| !sector.touches(other))
                    .map(move |sector| (fan, sector))
            },
        )
    }

    /// The wedges that merge, unless the collapse would change the topology of the mesh or of its
    /// seams: the link condition of Dey, Edelsbrunner, Guha and Nekhayev (1999).
    pub fn merging_wedges(&self, removed_role: Role) -> Option<[[u32; 2]; 2]> {
        let (kept, removed) = (&self.kept, &self.removed);
        let side = |sector: &Sector| match sector.next == kept.vertex {
            true => (sector.previous, [sector.wedges[0], sector.wedges[1]]),
            false => (sector.next, [sector.wedges[0], sector.wedges[2]]),
        };
        let mut sides = self.vanishing().map(side);
        let (left, left_wedges) = sides.next()?;
        let (right, right_wedges) = sides.next().unwrap_or((left, left_wedges));
        let is_opposite = |vertex: u32| vertex == left || vertex == right;
        let is_shared =
            |vertex: u32| vertex != kept.vertex && !is_opposite(vertex) && kept.touches(vertex);
        let closes = |fan: &Fan| {
            fan.sectors
                .iter()
                .any(|sector| is_opposite(sector.next) && is_opposite(sector.previous))
        };
        let leaves_line = || {
            !removed.is_line(kept.vertex)
                || [left, right].iter().any(|&tip| removed.is_line(tip) && kept.is_line(tip))
        };
        let is_faulty = removed.neighbors(removed_role).any(is_shared)
            || (closes(removed) && closes(kept))
            || (removed_role == Role::OnLine && leaves_line())
            || (left_wedges[0] == right_wedges[0]) != (left_wedges[1] == right_wedges[1]);
        (!is_faulty).then_some([left_wedges, right_wedges])
    }

    /// Whether no face turns over or becomes a sliver if the two ends go to this position.
    pub fn keeps_faces_sound(&self, mesh: &Mesh, position: Point) -> bool {
        let all = || self.surviving().map(|(fan, sector)| fan.corners(mesh, sector));
        let vanishing = self.vanishing().map(|sector| self.removed.corners(mesh, sector));
        let (mut normal, mut thinnest) = (Point::zeros(), THINNEST);
        for corners in all().chain(vanishing) {
            let vector = area_vector(corners);
            normal += vector;
            thinnest = thinnest.min(compactness(corners, vector));
        }
        all().all(|old @ [_, next, previous]| {
            let new = [position, next, previous];
            let (before, after) = (area_vector(old), area_vector(new));
            if compactness(old, before) < FLAT {
                return after.dot(&normal) >= 0.0;
            }
            compactness(new, after) >= thinnest.max(FLAT)
                && before.dot(&after)
                    > WIDEST_TURN * (before.norm_squared() * after.norm_squared()).sqrt()
                && (after.dot(&normal) > 0.0 || before.dot(&normal) <= 0.0)
        })
    }

    /// Appends the attributes at the point of the faces that is closest to a position.
    pub fn interpolate(&self, mesh: &Mesh, position: Point, values: &mut Vec<f64>) {
        let sectors = [&self.kept, &self.removed]
            .into_iter()
            .flat_map(|fan| fan.sectors.iter().map(move |sector| (fan, sector)));
        let feet = sectors.map(|(fan, sector)| {
            let corners = fan.corners(mesh, sector);
            let foot = closest_on_triangle(corners, position);
            ((foot - position).norm_squared(), corners.map(|corner| corner - foot), sector.wedges)
        });
        let Some((_, [a, b, c], wedges)) = feet.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let areas = Point::new(b.cross(&c).norm(), c.cross(&a).norm(), a.cross(&b).norm());
        let weights = if areas.sum() > 0.0 { areas / areas.sum() } else { Point::x() };
        let [first, second, third] = wedges.map(|wedge| mesh.values_of(wedge));
        let value = |at: usize| {
            first[at] + weights.y * (second[at] - first[at]) + weights.z * (third[at] - first[at])
        };
        values.extend((0..mesh.width).map(value));
    }
}
