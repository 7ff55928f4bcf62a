//! A first lid on a rim, from the rim's vertices alone.

use crate::mesh::{area_vector, unit};
use geom_core::{Point, has_area};
use geom_neighbors::Tiles;
use std::{cmp::Reverse, collections::BinaryHeap};

/// The best lid takes cubic time, so ears are clipped off a longer rim until it has this many corners.
const LONGEST_OPTIMAL: usize = 64;
/// What a bend costs and what length costs, for each squared side, beside twice the area.
const BEND_WEIGHT: f64 = 0.5;
const LENGTH_WEIGHT: f64 = 0.03;
/// What a face with no area costs, likewise.
const EMPTY_WEIGHT: f64 = 100.0;

/// Whether the mesh has an edge between two corners already, which the lid must not repeat.
pub(crate) type IsEdge<'a> = &'a (dyn Fn([usize; 2]) -> bool + Sync);

/// `normals` are those of the faces beyond each side, or zero where they do not matter. `ups` say
/// roughly which way the lid faces at each corner. There is none if every lid would repeat an edge.
pub(crate) fn triangulate(
    points: &[Point],
    normals: &[Point],
    ups: &[Point],
    is_edge: IsEdge,
) -> Option<Vec<[usize; 3]>> {
    if points.len() <= LONGEST_OPTIMAL {
        return least_cost(points, normals, is_edge);
    }
    let count = points.len();
    let neighbors =
        (0..count).map(|at| Some([(at + count - 1) % count, (at + 1) % count])).collect();
    let mut ring = Ring {
        points,
        ups,
        is_edge,
        neighbors,
        normals: normals.to_vec(),
        tiles: Tiles::new(points),
    };
    let mut faces = ring.clip_ears()?;
    let left: Vec<usize> = (0..count).filter(|&at| ring.neighbors[at].is_some()).collect();
    let (points, normals): (Vec<Point>, Vec<Point>) =
        left.iter().map(|&at| (points[at], ring.normals[at])).unzip();
    let rest = least_cost(&points, &normals, &|ends| is_edge(ends.map(|end| left[end])))?;
    faces.extend(rest.into_iter().map(|face| face.map(|corner| left[corner])));
    Some(faces)
}

/// The lid of least area and bending, by the dynamic programme of Liepa, "Filling Holes in Meshes",
/// 2003. He ranks by the worst angle first; a sum is less swayed by one noisy face.
pub(crate) fn least_cost(
    points: &[Point],
    normals: &[Point],
    is_edge: IsEdge,
) -> Option<Vec<[usize; 3]>> {
    #[derive(Clone, Copy)]
    struct Part {
        cost: f64,
        tip: usize,
        /// That of the face on its chord.
        normal: Point,
    }
    let count = points.len();
    let mut parts =
        vec![Part { cost: f64::INFINITY, tip: 0, normal: Point::zeros() }; count * count];
    (1..count).for_each(|to| {
        parts[(to - 1) * count + to] = Part { cost: 0.0, tip: 0, normal: normals[to - 1] }
    });
    for (from, to) in
        (2..count).flat_map(|span| (0..count - span).map(move |from| (from, from + span)))
    {
        let is_last = to - from == count - 1;
        if !is_last && is_edge([from, to]) {
            continue;
        }
        let chord = (points[to] - points[from]).norm_squared();
        for tip in from + 1..to {
            let corners = [from, tip, to].map(|at| points[at]);
            let vector = area_vector(corners);
            let normal = unit(vector);
            let bend = |other: &Point, squared: f64| {
                BEND_WEIGHT * squared * (1.0 - normal.dot(other)).powi(2)
            };
            let with = |[a, b]: [usize; 2]| {
                let part = &parts[a * count + b];
                part.cost + bend(&part.normal, (points[b] - points[a]).norm_squared())
            };
            let cost = with([from, tip])
                + with([tip, to])
                + vector.norm()
                + chord * if has_area(corners) { LENGTH_WEIGHT } else { EMPTY_WEIGHT }
                + if is_last { bend(&normals[to], chord) } else { 0.0 };
            if cost < parts[from * count + to].cost {
                parts[from * count + to] = Part { cost, tip, normal };
            }
        }
    }
    parts[count - 1].cost.is_finite().then_some(())?;
    let (mut faces, mut chords) = (Vec::new(), vec![[0, count - 1]]);
    while let Some([from, to]) = chords.pop() {
        if let tip @ 1.. = parts[from * count + to].tip {
            faces.push([from, tip, to]);
            chords.extend([[from, tip], [tip, to]]);
        }
    }
    Some(faces)
}

/// How fit a corner is to be clipped off, the fittest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ear {
    Convex,
    /// Another corner is in the way.
    Blocked,
    Reflex,
}

/// What is left of a rim.
struct Ring<'a> {
    points: &'a [Point],
    ups: &'a [Point],
    is_edge: IsEdge<'a>,
    /// The previous and the next corner of each that is left.
    neighbors: Vec<Option<[usize; 2]>>,
    normals: Vec<Point>,
    tiles: Tiles,
}

impl Ring<'_> {
    /// The shortest chord goes first: a round rim is halved again and again, and a slit closes from its ends.
    fn clip_ears(&mut self) -> Option<Vec<[usize; 3]>> {
        let mut queue: BinaryHeap<_> =
            (0..self.points.len()).filter_map(|tip| self.entry(tip)).collect();
        let mut faces = Vec::new();
        while self.points.len() - faces.len() > LONGEST_OPTIMAL {
            let Reverse((kind, chord, ear @ [previous, tip, next])) = queue.pop()?;
            if self.neighbors[tip] != Some([previous, next]) {
                continue;
            } else if kind == Ear::Convex && self.is_blocked(ear) {
                queue.push(Reverse((Ear::Blocked, chord, ear)));
                continue;
            }
            faces.push(ear);
            self.normals[previous] = unit(area_vector(ear.map(|at| self.points[at])));
            self.neighbors[tip] = None;
            self.neighbors[previous].as_mut()?[1] = next;
            self.neighbors[next].as_mut()?[0] = previous;
            queue.extend([previous, next].into_iter().filter_map(|tip| self.entry(tip)));
        }
        Some(faces)
    }

    fn entry(&self, tip: usize) -> Option<Reverse<(Ear, u64, [usize; 3])>> {
        let [previous, next] = self.neighbors[tip].filter(|&ends| !(self.is_edge)(ends))?;
        let ear = [previous, tip, next];
        let corners = ear.map(|at| self.points[at]);
        let up: Point = ear.iter().map(|&at| self.ups[at]).sum();
        let kind = if has_area(corners) && area_vector(corners).dot(&up) > 0.0 {
            Ear::Convex
        } else {
            Ear::Reflex
        };
        Some(Reverse((kind, (corners[2] - corners[0]).norm_squared().to_bits(), ear)))
    }

    fn is_blocked(&self, ear: [usize; 3]) -> bool {
        let corners @ [a, b, c] = ear.map(|at| self.points[at]);
        let (centre, normal, mut is_blocked) = ((a + c) / 2.0, area_vector(corners), false);
        self.tiles.for_each_within(centre, (a - centre).norm().max((b - centre).norm()), |near| {
            let at = near.index as usize;
            let is_inside = || {
                [[a, b], [b, c], [c, a]]
                    .iter()
                    .all(|&[from, to]| area_vector([from, to, self.points[at]]).dot(&normal) >= 0.0)
            };
            is_blocked |= self.neighbors[at].is_some() && !ear.contains(&at) && is_inside();
        });
        is_blocked
    }
}
