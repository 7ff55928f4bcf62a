//! Takes off the parts of the contour for which the cloud gives no evidence.

use crate::OrientedPoints;
use crate::{contour::QuadMesh, scale::Scale};
use geom_core::{Point, SortNumbers, parallel::*};
use geom_neighbors::NearestTable;
use std::f64::consts::{PI, TAU};

/// The points that decide whether a place lies within the cloud's outline.
const NEIGHBORS: usize = 24;

/// In local spacings from the nearest point: a place this far off is in a real hole, since random
/// points leave such a gap round one place in millions. The hole reaches out to the second distance.
const HOLE: [f64; 2] = [2.4, 1.1];

/// A quad is beyond the cloud's outline if so wide an angle round it holds no point. One beside a
/// sharp edge may come near to half a turn.
const BEYOND_OUTLINE: f64 = PI + 0.15;

/// `nearest` is the nearest point to each vertex. With `bridge`, the contour may span holes.
pub(crate) fn trim(
    mesh: &mut QuadMesh,
    (input, neighbors): (&OrientedPoints, &NearestTable),
    nearest: &[u32],
    scale: &Scale,
    bridge: bool,
) {
    let mut fans = QuadFans::new(mesh);
    let is_past = |quad: [u32; 4], limit: f64| {
        let gap = |vertex: u32| {
            let point = nearest[vertex as usize] as usize;
            (mesh.vertices[vertex as usize] - input.points[point]).norm() / scale.spacings[point]
        };
        quad.into_iter().all(|vertex| gap(vertex) > limit)
    };
    let is_beyond = |quad: [u32; 4]| {
        let close =
            neighbors.row(nearest[quad[0] as usize] as usize).iter().take(2 * NEIGHBORS / 3);
        let close = close.map(|&point| input.points[point as usize]);
        is_beyond_outline(quad.map(|vertex| mesh.vertices[vertex as usize]), close, input)
    };
    let all = |holds: &(dyn Fn([u32; 4]) -> bool + Sync)| {
        (0..mesh.quads.len() as u32)
            .into_par_iter()
            .filter(|&quad| holds(mesh.quads[quad as usize]))
            .collect()
    };
    fans.remove(all(&|quad| !bridge && is_past(quad, HOLE[0])));
    fans.peel(|quad| (!bridge && is_past(quad, HOLE[1])) || is_beyond(quad));
    // A face that runs on past an edge is a fin. It may be closed, so peeling would not reach it.
    fans.remove(all(&|quad| is_past(quad, 0.25) && is_beyond(quad)));
    fans.peel(|_| false);
    // For a vertex: its share of a point's reach, squared, and whether it lies on that point's plane.
    let evidence = |vertex: u32| {
        let point = nearest[vertex as usize] as usize;
        let offset = (mesh.vertices[vertex as usize] - input.points[point]) / scale.cell;
        let (reach, height) = (scale.reaches[point], offset.dot(&input.normals[point]));
        (reach.powi(-2), height.abs() < reach * (2.0 * scale.noise).max(0.15))
    };
    let pieces = fans.pieces();
    let largest = pieces.iter().map(Vec::len).max().unwrap_or(0);
    let is_real = |piece: &&Vec<u32>| {
        let found = || piece.iter().map(|&quad| evidence(mesh.quads[quad as usize][0]));
        let is_speck = piece.len() < largest && found().map(|(size, _)| size).sum::<f64>() < 2.0;
        !is_speck && 2 * found().filter(|&(_, close)| close).count() > piece.len()
    };
    let mut kept: Vec<u32> = pieces.iter().filter(is_real).flatten().copied().collect();
    kept.sort_rising();
    mesh.quads = kept.iter().map(|&quad| mesh.quads[quad as usize]).collect();
}

/// Whether a lid closes a hole that trimming left where the cloud has none. One on a piece's
/// outline would face backwards.
pub(crate) fn has_points_under(
    lid: impl Iterator<Item = [Point; 3]>,
    input: &OrientedPoints,
    scale: &Scale,
) -> bool {
    let (mut facing, mut length) = (0.0, 0.0);
    let gap = |[a, b, c]: [Point; 3]| {
        let near = *input.tiles.nearest((a + b + c) / 3.0, 1).first()?;
        let (point, longest) =
            (near.index as usize, (b - a).norm().max((c - b).norm()).max((a - c).norm()));
        facing += (b - a).cross(&(c - a)).dot(&input.normals[point]);
        length += longest * scale.cell;
        Some((near.distance_squared.sqrt(), scale.spacings[point]))
    };
    let Some(gaps) = lid.map(gap).collect::<Option<Vec<_>>>() else { return false };
    // Where the density drops, a gap is no hole if it is usual on the sparse side. Points that near
    // the dense side count its points among their neighbours, and so understate their spacing.
    let spacings = || gaps.iter().map(|&(_, spacing)| spacing);
    let (least, most) = (spacings().fold(f64::MAX, f64::min), spacings().fold(0.0, f64::max));
    let sparse = if most > 1.7 * least { 1.5 * most } else { 0.0 };
    let is_near = |&(gap, spacing): &(f64, f64)| gap < 1.15 * HOLE[0] * spacing.max(sparse);
    // A lid of a few cells is wanted whichever way it faces: it may close the stump of a fin.
    gaps.iter().all(is_near) && facing > -0.4 * length - 16.0 * scale.cell * scale.cell
}

/// Whether a wide angle round a quad holds none of the points near it. `close` are some of those.
fn is_beyond_outline(
    [a, b, c, d]: [Point; 4],
    close: impl Iterator<Item = Point>,
    input: &OrientedPoints,
) -> bool {
    let (centre, across) = ((a + b + c + d) / 4.0, (c - a).normalize());
    let up = across.cross(&(d - b)).cross(&across).normalize();
    // So wide an angle would hold three whole eighths of the turn. Most quads are spared the search.
    let eighth = |offset: Point| {
        let (x, y) = (offset.dot(&across), offset.dot(&up));
        let quarter = usize::from(y < 0.0) * 2 + usize::from((x < 0.0) != (y < 0.0));
        2 * quarter + usize::from((y.abs() > x.abs()) == (quarter % 2 == 0))
    };
    let held = close.fold(0_u8, |held, point| held | 1 << eighth(point - centre));
    if held | held.rotate_left(1) | held.rotate_left(2) == u8::MAX {
        return false;
    }
    let angle = |near: &geom_neighbors::Neighbor| {
        let offset = input.points[near.index as usize] - centre;
        offset.dot(&up).atan2(offset.dot(&across))
    };
    let mut angles: Vec<_> = input.tiles.nearest(centre, NEIGHBORS).iter().map(angle).collect();
    angles.sort_rising();
    angles.push(angles[0] + TAU);
    angles.array_windows().any(|[from, to]| from.is_nan() || to - from > BEYOND_OUTLINE)
}

/// The quads round each vertex, and which are still there.
struct QuadFans<'a> {
    quads: &'a [[u32; 4]],
    starts: Vec<usize>,
    listed: Vec<u32>,
    present: Vec<bool>,
}

impl<'a> QuadFans<'a> {
    fn new(mesh: &'a QuadMesh) -> Self {
        let (corners, mut starts) = (mesh.quads.as_flattened(), vec![0; mesh.vertices.len() + 1]);
        corners.iter().for_each(|&vertex| starts[vertex as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        // Each fan is filled from its end, which leaves its start behind.
        let mut listed = vec![0; corners.len()];
        for (corner, &vertex) in corners.iter().enumerate().rev() {
            starts[vertex as usize] -= 1;
            listed[starts[vertex as usize]] = (corner / 4) as u32;
        }
        Self { quads: &mesh.quads, starts, listed, present: vec![true; mesh.quads.len()] }
    }

    fn of(&self, vertex: u32) -> impl Iterator<Item = u32> + Clone {
        let fan = &self.listed[self.starts[vertex as usize]..self.starts[vertex as usize + 1]];
        fan.iter().copied().filter(|&quad| self.present[quad as usize])
    }

    /// How many times a border passes through a vertex. More than once is not manifold.
    fn borders_at(&self, vertex: u32) -> usize {
        let beside = |quad: u32, step: usize| {
            let quad = &self.quads[quad as usize];
            quad.iter().position(|&corner| corner == vertex).map(|place| quad[(place + step) % 4])
        };
        let unmatched =
            |&quad: &u32| self.of(vertex).all(|other| beside(other, 3) != beside(quad, 1));
        self.of(vertex).filter(unmatched).count()
    }

    /// Eats inwards from the open borders while quads are `unwanted`, then wherever a border pinches.
    fn peel(&mut self, unwanted: impl Fn([u32; 4]) -> bool + Sync) {
        let vertices = (0..self.starts.len() as u32 - 1).into_par_iter();
        let mut front: Vec<_> = vertices.filter(|&vertex| self.borders_at(vertex) > 0).collect();
        let mut rim = Vec::new();
        while !front.is_empty() {
            rim.extend_from_slice(&front);
            let mut quads: Vec<_> = front.iter().flat_map(|&vertex| self.of(vertex)).collect();
            quads.sort_rising();
            quads.dedup();
            let lost = quads.into_par_iter().filter(|&quad| unwanted(self.quads[quad as usize]));
            front = self.remove(lost.collect());
        }
        while let Some(vertex) = rim.pop() {
            if self.borders_at(vertex) > 1 {
                rim.extend(self.remove(self.of(vertex).collect()));
            }
        }
    }

    /// Returns the quads' corners.
    fn remove(&mut self, quads: Vec<u32>) -> Vec<u32> {
        quads.iter().for_each(|&quad| self.present[quad as usize] = false);
        quads.iter().flat_map(|&quad| self.quads[quad as usize]).collect()
    }

    /// The quads of each connected piece.
    fn pieces(mut self) -> Vec<Vec<u32>> {
        let mut pieces = Vec::new();
        for seed in 0..self.starts.len() as u32 - 1 {
            let (mut piece, mut stack) = (Vec::new(), Vec::new());
            let mut next = Some(seed);
            while let Some(vertex) = next {
                let known = piece.len();
                piece.extend(self.of(vertex));
                for &quad in &piece[known..] {
                    self.present[quad as usize] = false;
                    stack.extend(self.quads[quad as usize]);
                }
                next = stack.pop();
            }
            pieces.extend((!piece.is_empty()).then_some(piece));
        }
        pieces
    }
}
