//! The parts of a mesh that were drawn, not measured.

use geom_core::{
    Bounds, Point, Result, Samples, SortNumbers, Surface, Topology, paired, parallel::*, quantile,
    sort_by_number,
};
use petgraph::unionfind::UnionFind;
use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
};

/// So many faces of a piece are looked at.
const PROBES: usize = 8192;

/// The noise of a piece with fewer faces cannot be measured.
const FEWEST_FACES: usize = 90;

/// A sliver's longest side is over this many times its height.
const SLIVER: f64 = 8.0;

/// Faces lie in one plane if the sine between them is smaller: the rounding of 32-bit coordinates.
const COPLANAR: f64 = 3e-4;

/// A cut leaves a ragged rim, so a flat region reaches across so many vertices that are off its plane.
const WIDEST_GAP: u8 = 4;

/// The connected pieces of a mesh that are designs, and its exactly flat regions. They have no noise:
/// their slivers, folds and long faces are meant.
#[derive(Clone, Debug, Default)]
pub struct Designs {
    in_design: Vec<bool>,
    in_flat_region: Vec<bool>,
    reason: Option<&'static str>,
}

impl Designs {
    /// Judges each piece and each region for itself. A cloud has none.
    ///
    /// # Errors
    /// None so far.
    pub fn of(samples: &Samples) -> Result<Arc<Self>> {
        samples.cached(0, || {
            let Some(topology) = samples.topology() else { return Ok(Self::default()) };
            let ((in_design, reason), in_flat_region) = join(
                || designed_pieces(samples, topology),
                || flat_regions(topology, samples.vertices()),
            );
            Ok(Self { in_design, in_flat_region, reason })
        })
    }

    /// Whether a welded vertex is in a piece that is a design.
    pub fn is_in_design(&self, vertex: usize) -> bool {
        self.in_design.get(vertex) == Some(&true)
    }

    /// Whether a welded vertex is in an exactly flat region, or on its rim.
    pub fn is_in_flat_region(&self, vertex: usize) -> bool {
        self.in_flat_region.get(vertex) == Some(&true)
    }

    /// If every piece is a design, what shows that the largest is.
    pub fn reason(&self) -> Option<&'static str> {
        self.reason
    }
}

/// Why a mesh is a design and no scan, if all of it is one.
///
/// # Errors
/// None so far.
pub fn design(mesh: &Surface) -> Result<Option<&'static str>> {
    Ok(Designs::of(&Samples::new(mesh)?)?.reason())
}

fn are_coplanar(a: Point, b: Point) -> bool {
    a.cross(&b).norm() < COPLANAR * a.norm() * b.norm()
}

fn designed_pieces(samples: &Samples, topology: &Topology) -> (Vec<bool>, Option<&'static str>) {
    let mut joined = UnionFind::new(topology.vertex_count());
    for &[a, b, c] in topology.faces() {
        joined.union(a, b);
        joined.union(a, c);
    }
    let labels = joined.into_labeling();
    let label = |face: &u32| labels[topology.faces()[*face as usize][0] as usize];
    let key = |face: u32| paired(label(&face), face);
    let mut keys: Vec<u64> = (0..samples.len() as u32).map(key).collect();
    keys.sort_rising();
    let faces: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();
    let mut pieces: Vec<&[u32]> = faces.chunk_by(|a, b| label(a) == label(b)).collect();
    sort_by_number(&mut pieces, |piece| piece.len() as f64);
    let judge = |piece: &&[u32]| Some((label(&piece[0]), reason(samples, topology, piece)?));
    let designs: HashMap<u32, &str> = pieces.par_iter().filter_map(judge).collect();
    let largest = pieces.last().filter(|_| designs.len() == pieces.len());
    let is_designed = |label| !designs.is_empty() && designs.contains_key(label);
    (labels.iter().map(is_designed).collect(), largest.map(|piece| designs[&label(&piece[0])]))
}

struct Face {
    corners: [Point; 3],
    longest: f64,
    area: f64,
    has_coplanar_neighbor: bool,
}

/// Why these faces are a design, if they are one.
fn reason(samples: &Samples, topology: &Topology, piece: &[u32]) -> Option<&'static str> {
    let extent = samples.extent();
    let face = |&index: &u32| {
        let corners @ [a, b, c] =
            topology.faces()[index as usize].map(|vertex| samples.vertices()[vertex as usize]);
        let vector = |face: u32| topology.area_vector(face as usize, samples.vertices());
        let mut others = topology.across(index as usize).into_iter().flatten();
        corners.iter().all(|corner| extent.contains(corner)).then(|| Face {
            corners,
            longest: (b - a).norm().max((c - b).norm()).max((a - c).norm()),
            area: vector(index).norm() / 2.0,
            has_coplanar_neighbor: others.any(|other| are_coplanar(vector(index), vector(other))),
        })
    };
    let faces: Vec<Face> =
        piece.iter().step_by((piece.len() / PROBES) | 1).filter_map(face).collect();
    let size =
        Bounds::of(&faces.iter().flat_map(|face| face.corners).collect::<Vec<_>>()).diagonal();
    let total: f64 = faces.iter().map(|face| face.area).sum();
    let by_area = |holds: &dyn Fn(&Face) -> bool| {
        faces.iter().filter(|face| holds(face)).map(|face| face.area).sum::<f64>() / total
    };
    let longest =
        |fraction| quantile(faces.iter().map(|face| face.longest), fraction).unwrap_or_default();
    let is_sliver = |face: &Face| face.longest * face.longest > SLIVER * 2.0 * face.area;

    let has_slivers = 4 * faces.iter().filter(|face| is_sliver(face)).count() > faces.len()
        && by_area(&is_sliver) > 0.35;
    let is_exact = by_area(&|face| face.has_coplanar_neighbor) > 0.3;
    let is_coarse = by_area(&|face| face.longest > 0.05 * size) > 0.5;
    if has_slivers && is_exact {
        Some("long slivers, as from CAD")
    } else if is_exact && is_coarse && by_area(&|face| face.longest > 0.25 * size) > 0.3 {
        Some("large, exactly flat faces")
    } else if is_coarse && longest(0.9) > 3.5 * longest(0.1) {
        Some("coarse faces of very different sizes")
    } else {
        (piece.len() < FEWEST_FACES).then_some("too few faces for a scan")
    }
}

fn flat_regions(topology: &Topology, points: &[Point]) -> Vec<bool> {
    let has_flat_fan = |vertex: usize| {
        let mut vectors = topology
            .faces_of(vertex)
            .iter()
            .map(|&face| topology.area_vector(face as usize, points));
        vectors.next().is_some_and(|first| vectors.all(|other| are_coplanar(first, other)))
    };
    let flat: Vec<bool> =
        (0..points.len()).into_par_iter().with_min_len(4096).map(has_flat_fan).collect();
    // Rounded coordinates make a flat fan by chance, but hardly a ring of them.
    let is_core = |&vertex: &usize| {
        flat[vertex]
            && !topology.boundary()[vertex]
            && topology.link(vertex).flatten().all(|other| flat[other as usize])
    };
    let mut inside = vec![false; points.len()];
    // The fewest vertices off a region's plane that lie between it and each vertex.
    let mut gaps = vec![u8::MAX; points.len()];
    for core in (0..points.len()).into_par_iter().filter(is_core).collect::<Vec<_>>() {
        if inside[core] {
            continue;
        }
        let vectors =
            topology.faces_of(core).iter().map(|&face| topology.area_vector(face as usize, points));
        let normal = vectors.sum::<Point>().normalize();
        // Each with the last vertex on the way that was in the plane.
        let mut open = VecDeque::from([(core, core)]);
        (inside[core], gaps[core]) = (true, 0);
        while let Some((vertex, anchor)) = open.pop_front() {
            for other in topology.link(vertex).flatten().map(|other| other as usize) {
                let offset = points[other] - points[anchor];
                let is_in_plane = offset.dot(&normal).abs() < COPLANAR * offset.norm();
                let gap = if is_in_plane { 0 } else { gaps[vertex] + 1 };
                if gap < gaps[other] && gap <= WIDEST_GAP {
                    (inside[other], gaps[other]) = (is_in_plane, gap);
                    open.push_back((other, if is_in_plane { other } else { anchor }));
                }
            }
        }
    }
    inside
}
