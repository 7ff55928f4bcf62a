//! What it costs to move a vertex off its faces, and the best place for an edge's two ends.

use crate::{
    mesh::{Mesh, area_vector},
    star::{Fan, LARGEST_STAR, Role},
    wedges::Channel,
};
use geom_core::Point;
use std::ops::{Add, AddAssign, Mul};

/// What a step off a border or a seam costs, beside one off the faces.
const LINE_WEIGHT: f64 = 4.0;
/// What a change of the volume costs. It is high enough to act as a constraint.
const VOLUME_WEIGHT: f64 = 30.0;
/// The pull to the middle of the edge, which settles the directions that the faces leave open.
const CENTRING: f64 = 1e-3;
/// What an edge's length costs, so that in a plane the shortest goes first.
const LENGTH_WEIGHT: f64 = 1e-8;

/// A symmetric matrix: its diagonal, and its entries yz, zx and xy.
#[derive(Clone, Copy, Default)]
struct Symmetric(Point, Point);

impl Symmetric {
    #[inline]
    fn outer(vector: Point, weight: f64) -> Self {
        let weighted = vector * weight;
        Self(weighted.component_mul(&vector), weighted.yzx().component_mul(&vector.zxy()))
    }

    #[inline]
    fn inverse(self) -> Self {
        let Self(diagonal, rest) = self;
        let minors = diagonal.yzx().component_mul(&diagonal.zxy()) - rest.component_mul(&rest);
        let mixed = rest.yzx().component_mul(&rest.zxy()) - diagonal.component_mul(&rest);
        let scale = 1.0 / (diagonal.x * minors.x + rest.z * mixed.z + rest.y * mixed.y);
        Self(minors * scale, mixed * scale)
    }
}

impl Add for Symmetric {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl AddAssign for Symmetric {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<Point> for Symmetric {
    type Output = Point;

    #[inline]
    fn mul(self, vector: Point) -> Point {
        self.0.component_mul(&vector)
            + self.1.zxy().component_mul(&vector.yzx())
            + self.1.yzx().component_mul(&vector.zxy())
    }
}

/// The error of a step from a vertex. It is of the faces as they are now, whose planes all pass
/// through the vertex, so it has no linear or constant term. Areas are doubled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Quadric {
    form: Symmetric,
    pub area_vector: Point,
    area: f64,
}

impl Quadric {
    pub fn of(mesh: &Mesh, fan: &Fan, role: Role, channels: &[Channel]) -> Self {
        let mut quadric = Self::default();
        let has_lines = role != Role::Free && fan.sectors.len() <= LARGEST_STAR;
        for sector in &fan.sectors {
            let corners = fan.corners(mesh, sector);
            let vector = area_vector(corners);
            let area = vector.norm();
            if area == 0.0 {
                continue;
            }
            quadric.form += Symmetric::outer(vector, 1.0 / area);
            quadric.area_vector += vector;
            quadric.area += area;
            if !has_lines {
                continue;
            }
            for (neighbor, end) in [(sector.next, corners[1]), (sector.previous, corners[2])] {
                if fan.is_line(neighbor) {
                    quadric.form +=
                        Symmetric::outer((end - corners[0]).cross(&vector) / area, LINE_WEIGHT);
                }
            }
        }
        if fan.sectors.len() <= LARGEST_STAR {
            channels.iter().for_each(|channel| quadric.add_channel(mesh, fan, channel));
        }
        quadric
    }

    /// An attribute's error, given its best value at the new place, is the scatter of its gradient
    /// over each wedge's faces. Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
    /// Attributes", 1999.
    fn add_channel(&mut self, mesh: &Mesh, fan: &Fan, channel: &Channel) {
        let scale = channel.units + channel.edges * (self.area / fan.sectors.len() as f64).sqrt();
        for (at, first) in fan.sectors.iter().enumerate() {
            let wedge = first.wedges[0];
            if fan.sectors[..at].iter().any(|earlier| earlier.wedges[0] == wedge) {
                continue;
            }
            let (mut sum, mut total) = (Point::zeros(), 0.0);
            for sector in fan.sectors[at..].iter().filter(|sector| sector.wedges[0] == wedge) {
                let corners @ [a, b, c] = fan.corners(mesh, sector);
                let [u, v, w] =
                    sector.wedges.map(|wedge| mesh.values_of(wedge)[channel.column] * scale);
                let vector = area_vector(corners);
                let gradient =
                    ((c - a) * (v - u) - (b - a) * (w - u)).cross(&vector) / vector.norm_squared();
                if gradient.norm_squared().is_finite() {
                    let area = vector.norm();
                    self.form += Symmetric::outer(gradient, area);
                    sum += gradient * area;
                    total += area;
                }
            }
            self.form += Symmetric::outer(sum, -1.0 / total.max(f64::MIN_POSITIVE));
        }
    }
}

/// The best place for the two ends of an edge.
pub(crate) struct Placement {
    /// From the end that is kept.
    pub step: Point,
    /// The squared distance from the old faces, summed over their area.
    pub cost: f64,
}

/// `edge` runs from the kept end to the removed one. `area_vector` is that of the faces of both.
#[inline]
pub(crate) fn place(
    quadrics: [&Quadric; 2],
    roles: [Role; 2],
    edge: Point,
    area_vector: Point,
) -> Placement {
    let [kept, removed] = quadrics;
    let area = (kept.area + removed.area).max(f64::MIN_POSITIVE);
    // The volume changes in proportion to `slope · step - offset`.
    let (slope, offset) = (area_vector / area, removed.area_vector.dot(&edge) / area);
    let form = kept.form + removed.form + Symmetric::outer(slope, VOLUME_WEIGHT * area);
    let pull = removed.form * edge + slope * (VOLUME_WEIGHT * area * offset);
    let centring = CENTRING * area;
    // The pull is to the last solution the second time, so that it hardly blunts a corner.
    let step = match roles {
        [Role::Free, Role::Free] => {
            let inverse = (form + Symmetric(Point::repeat(centring), Point::zeros())).inverse();
            inverse * (pull + inverse * (pull + edge * (0.5 * centring)) * centring)
        }
        [Role::OnLine, Role::OnLine] => {
            let centring = centring * edge.norm_squared();
            let solve = |centre: f64| {
                (pull.dot(&edge) + centring * centre) / (edge.dot(&(form * edge)) + centring)
            };
            edge * solve(solve(0.5)).clamp(0.0, 1.0)
        }
        _ => Point::zeros(),
    };
    let step = if step.norm_squared().is_finite() { step } else { Point::zeros() };
    let (back, swept) = (step - edge, slope.dot(&step) - offset);
    let off_faces = step.dot(&(kept.form * step)) + back.dot(&(removed.form * back));
    let cost = off_faces.max(0.0) + area * (swept * swept + LENGTH_WEIGHT * edge.norm_squared());
    Placement { step, cost }
}
