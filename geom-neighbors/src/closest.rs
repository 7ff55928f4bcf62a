//! The closest point on a mesh.

use crate::query::Patience;
use geom_core::{Point, Surface};
use rstar::{AABB, ParentNode, PointDistance, RTree, RTreeNode, RTreeObject};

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
pub struct MeshIndex(RTree<Triangle>);

impl MeshIndex {
    /// Indexes the triangles, those without area too.
    pub fn new(surface: &Surface) -> Self {
        let triangle = |(index, face): (usize, &[u32; 3])| Triangle {
            index,
            corners: face.map(|vertex| surface.positions()[vertex as usize]),
        };
        Self(RTree::bulk_load(surface.triangles().iter().enumerate().map(triangle).collect()))
    }

    /// The closest point, unless there are no triangles or the query is not finite.
    pub fn closest(&self, query: Point) -> Option<Closest> {
        if !query.norm_squared().is_finite() {
            return None;
        }
        let triangle = self.0.nearest_neighbor_iter(query.into()).next()?;
        let point = closest_on_triangle(triangle.corners, query);
        Some(Closest { triangle: triangle.index, point, distance: (point - query).norm() })
    }

    /// As [`closest`](Self::closest), with the allowance of [`Tiles::nearly_nearest`](crate::Tiles::nearly_nearest).
    pub fn nearly_closest(&self, query: Point) -> Option<Closest> {
        let mut best = None;
        if query.norm_squared().is_finite() {
            descend(self.0.root(), query, &mut best, &mut Patience::default());
        }
        best
    }
}

fn descend(
    node: &ParentNode<Triangle>,
    query: Point,
    best: &mut Option<Closest>,
    patience: &mut Patience,
) {
    let gaps = node.children().iter().map(|child| child.envelope().distance_2(&query.into()));
    let mut children: Vec<(f64, usize)> = gaps.zip(0..).collect();
    children.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for (gap, child) in children {
        if best.is_some_and(|best| gap >= best.distance * best.distance * patience.step()) {
            break;
        }
        match &node.children()[child] {
            RTreeNode::Parent(parent) => descend(parent, query, best, patience),
            RTreeNode::Leaf(triangle) => {
                let point = closest_on_triangle(triangle.corners, query);
                let found =
                    Closest { triangle: triangle.index, point, distance: (point - query).norm() };
                *best = best.filter(|best| best.distance <= found.distance).or(Some(found));
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Triangle {
    index: usize,
    corners: [Point; 3],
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

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.corners.map(<[f64; 3]>::from))
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, query: &[f64; 3]) -> f64 {
        let query = Point::from(*query);
        (closest_on_triangle(self.corners, query) - query).norm_squared()
    }
}
