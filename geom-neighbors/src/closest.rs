//! The closest point on a mesh.

use crate::{query::Patience, tree::gap_squared};
use geom_core::{Bounds, Point, Surface};
use rstar::{
    AABB, ParentNode, RTree, RTreeNode, RTreeObject,
    primitives::{GeomWithData, Rectangle},
};

/// A box, and the number of what it holds.
pub(crate) type Entry = GeomWithData<Rectangle<[f64; 3]>, u32>;

/// The point of a mesh that is closest to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Closest {
    /// The index in [`Surface::triangles`] of a triangle that it lies on.
    pub triangle: usize,
    /// Where it is.
    pub point: Point,
    /// How far it is from the query.
    pub distance: f64,
}

/// An R-tree over a surface's triangles.
#[derive(Clone, Debug)]
pub struct MeshIndex {
    /// Its entries are boxes, since sorting the triangles themselves would work each box out many times.
    tree: RTree<Entry>,
    corners: Vec<[Point; 3]>,
}

impl MeshIndex {
    /// Indexes the triangles, those without area too.
    pub fn new(surface: &Surface) -> Self {
        let place = |face: &[u32; 3]| face.map(|vertex| surface.positions()[vertex as usize]);
        let corners: Vec<_> = surface.triangles().iter().map(place).collect();
        let entry = |(corners, index): (&[Point; 3], u32)| {
            Entry::new(
                Rectangle::from_aabb(AABB::from_points(&corners.map(<[f64; 3]>::from))),
                index,
            )
        };
        Self { tree: RTree::bulk_load(corners.iter().zip(0..).map(entry).collect()), corners }
    }

    /// The closest point, unless there are no triangles or the query is not finite.
    pub fn closest(&self, query: Point) -> Option<Closest> {
        self.search(query, &mut || 1.0)
    }

    /// As [`closest`](Self::closest), with the allowance of [`Tiles::nearly_nearest`](crate::Tiles::nearly_nearest).
    pub fn nearly_closest(&self, query: Point) -> Option<Closest> {
        let mut patience = Patience::default();
        self.search(query, &mut || patience.step())
    }

    fn search(&self, query: Point, share: &mut dyn FnMut() -> f64) -> Option<Closest> {
        let mut search = Search {
            corners: &self.corners,
            query,
            share,
            best: None,
            gaps: Vec::with_capacity(64),
        };
        if query.norm_squared().is_finite() {
            search.descend(self.tree.root());
        }
        search.best
    }
}

struct Search<'a> {
    corners: &'a [[Point; 3]],
    query: Point,
    /// A box is opened if its squared gap is under this share of the best so far.
    share: &'a mut dyn FnMut() -> f64,
    best: Option<Closest>,
    /// The squared gaps to the children of each open node. That of one which has been opened is infinite.
    gaps: Vec<f64>,
}

impl Search<'_> {
    /// The nearest child first. Few are opened, so they are not sorted.
    fn descend(&mut self, node: &ParentNode<Entry>) {
        let (first, query) = (self.gaps.len(), self.query);
        let gap = |child: &RTreeNode<Entry>| {
            let envelope = child.envelope();
            let bounds = Bounds { min: envelope.lower().into(), max: envelope.upper().into() };
            gap_squared(&bounds, &Bounds { min: query, max: query }).min(f64::MAX)
        };
        self.gaps.extend(node.children().iter().map(gap));
        for _ in node.children() {
            let nearer = |least: (usize, f64), (child, &gap): (usize, &f64)| {
                if gap < least.1 { (child, gap) } else { least }
            };
            let (child, gap) =
                self.gaps[first..].iter().enumerate().fold((0, f64::INFINITY), nearer);
            if self.best.is_some_and(|best| gap >= best.distance * best.distance * (self.share)()) {
                break;
            }
            self.gaps[first + child] = f64::INFINITY;
            match &node.children()[child] {
                RTreeNode::Parent(parent) => self.descend(parent),
                RTreeNode::Leaf(entry) => {
                    let triangle = entry.data as usize;
                    let point = closest_on_triangle(self.corners[triangle], query);
                    let found = Closest { triangle, point, distance: (point - query).norm() };
                    self.best =
                        self.best.filter(|best| best.distance <= found.distance).or(Some(found));
                }
            }
        }
        self.gaps.truncate(first);
    }
}

/// The point of a triangle that is closest to the query. The triangle need have no area.
#[inline]
pub fn closest_on_triangle([a, b, c]: [Point; 3], query: Point) -> Point {
    let sides = [(a, b), (b, c), (c, a)];
    if let Some(normal) = (b - a).cross(&(c - a)).try_normalize(0.0)
        && sides.iter().all(|(from, to)| (to - from).cross(&(query - from)).dot(&normal) > 0.0)
    {
        return query - normal * normal.dot(&(query - a));
    }
    let on_side = |(from, to): (Point, Point)| {
        let along = (query - from).dot(&(to - from)) / (to - from).norm_squared();
        if along > 0.0 { from + (to - from) * along.min(1.0) } else { from }
    };
    let distance = |point: &Point| (point - query).norm_squared();
    let points = sides.into_iter().map(on_side);
    points.min_by(|p, q| distance(p).total_cmp(&distance(q))).unwrap_or(a)
}
