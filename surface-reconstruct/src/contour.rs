//! Manifold dual contouring: a vertex for each loop in a cell, a quad for each cut grid edge.

use crate::{
    cases::{Loops, UNCUT, case, start_of},
    grid::{Crossing, Grid, set_bits},
    node::{Node, node},
};
use geom_core::{Context, Normal, Point, Result, parallel::*};
use nalgebra::Matrix3;

/// Normals with a smaller cosine lie across an edge.
const SMOOTH: f64 = 0.9;

/// How far, in cells, a vertex may go from the middle of its loop to reach an edge or a corner.
const LONGEST_STEP: f64 = 1.0;

pub(crate) struct QuadMesh {
    pub(crate) vertices: Vec<Point>,
    /// Whether each vertex lies on a sharp edge.
    sharp: Vec<bool>,
    /// Anticlockwise from outside.
    pub(crate) quads: Vec<[u32; 4]>,
}

/// The cut cells of one brick, each named by its first node, and their vertices.
#[derive(Default)]
struct Cells {
    /// Each one's node, first vertex and loops, in the order of the nodes.
    cells: Vec<(u16, u16, Loops)>,
    vertices: Vec<(Point, bool)>,
}

/// `noise` is as a share of the points' reach.
pub(crate) fn contour(grid: &Grid, noise: f64, cx: &Context) -> Result<QuadMesh> {
    let bricks = || (0..grid.bricks.len()).into_par_iter();
    let cells = bricks().map(|brick| cx.check().map(|()| cut_cells(grid, brick, noise)));
    let cells: Vec<_> = cells.collect::<Result<_>>()?;
    cx.step(2, 3)?;
    let (mut firsts, mut vertices, mut sharp) = (Vec::new(), Vec::new(), Vec::new());
    for cells in &cells {
        firsts.push(vertices.len() as u32);
        vertices.extend(cells.vertices.iter().map(|vertex| vertex.0));
        sharp.extend(cells.vertices.iter().map(|vertex| vertex.1));
    }
    let quad = |brick: usize, crossing: &Crossing| {
        let (start, axis) = (node(crossing.node.into()), usize::from(crossing.axis));
        let vertex = |u: usize, v: usize| {
            let edge = 4 * axis + u + 2 * v;
            let (holder, index) = grid.locate(brick, start - corner(start_of(edge)))?;
            let cells = &cells[holder].cells;
            let (_, first, loops) =
                cells[cells.binary_search_by_key(&index, |cell| cell.0.into()).ok()?];
            Some(firsts[holder] + u32::from(first) + u32::from(loops[edge]))
        };
        let [a, b, c, d] = [vertex(0, 0)?, vertex(1, 0)?, vertex(1, 1)?, vertex(0, 1)?];
        Some(if grid.value(brick, start)? < 0.0 { [a, b, c, d] } else { [a, d, c, b] })
    };
    let quad = &quad;
    let of_brick =
        |brick: usize| grid.bricks[brick].crossings.iter().filter_map(move |c| quad(brick, c));
    Ok(QuadMesh { vertices, sharp, quads: bricks().flat_map_iter(of_brick).collect() })
}

fn corner(number: usize) -> Node {
    Node::from_fn(|axis, _| (number >> axis & 1) as i32)
}

/// A bit for each corner that is inside the solid, if all have a value. The cell may be another brick's.
fn inside_corners(grid: &Grid, brick: usize, cell: Node) -> Option<u8> {
    (0..8).try_fold(0, |bits, number| {
        Some(bits | u8::from(grid.value(brick, cell + corner(number))? < 0.0) << number)
    })
}

fn cut_cells(grid: &Grid, brick: usize, noise: f64) -> Cells {
    let (mut found, mut crossings) = (Cells::default(), Vec::new());
    let corners: [_; 8] = std::array::from_fn(|number| corner(number).map(|x| x as usize).into());
    let signs = &grid.bricks[brick].signs;
    for index in set_bits(signs.changes(corners)) {
        let (cell, inside) = (node(index), signs.inside_corners(index));
        let doubled_beyond = |&(face, _): &(usize, Loops)| {
            let beyond = cell + Node::ith(face / 2, if face % 2 == 0 { -1 } else { 1 });
            let doubled =
                inside_corners(grid, brick, beyond).and_then(|inside| case(inside).doubled);
            doubled.is_some_and(|(other, _)| other == face ^ 1)
        };
        let case = case(inside);
        let loops = case.doubled.filter(doubled_beyond).map_or(case.loops, |(_, other)| other);
        found.cells.push((index as u16, found.vertices.len() as u16, loops));
        for number in (0..UNCUT).take_while(|number| loops.contains(number)) {
            let crossing = |edge| grid.crossing(brick, cell + corner(start_of(edge)), edge / 4);
            crossings.clear();
            crossings.extend((0..12).filter(|&edge| loops[edge] == number).filter_map(crossing));
            found.vertices.push(place_vertex(&crossings, noise));
        }
    }
    found
}

/// The point nearest to the crossings' tangent planes, and whether it lies on a sharp edge.
fn place_vertex(crossings: &[&Crossing], noise: f64) -> (Point, bool) {
    let count = crossings.len() as f64;
    let middle = crossings.iter().map(|crossing| crossing.point).sum::<Point>() / count;
    let unlike = |a: &&Crossing| crossings.iter().any(|b| a.normal.dot(&b.normal) < SMOOTH);
    let sharp = crossings.iter().any(unlike);
    // A pull to the middle settles the directions that the planes leave open.
    let mut matrix =
        Matrix3::from_diagonal_element(count * (noise + if sharp { 0.004 } else { 0.05 }));
    let mut pull = Normal::zeros();
    for Crossing { normal, level, .. } in crossings {
        matrix += normal * normal.transpose();
        pull += normal * (level - middle.dot(normal));
    }
    let step = matrix.try_inverse().map_or(Point::zeros(), |inverse| inverse * pull);
    (middle + step.cap_magnitude(LONGEST_STEP), sharp)
}

impl QuadMesh {
    pub(crate) fn triangles(&self) -> Vec<[u32; 3]> {
        let split = |&[a, b, c, d]: &[u32; 4]| {
            let turned = self.merit([b, c, d, a]) > self.merit([a, b, c, d]);
            let [a, b, c, d] = if turned { [b, c, d, a] } else { [a, b, c, d] };
            [[a, b, c], [a, c, d]]
        };
        self.quads.par_iter().flat_map_iter(split).collect()
    }

    /// Of cutting a quad from its first corner to its third: it should not fold, should follow a
    /// sharp edge, and should be short.
    fn merit(&self, quad: [u32; 4]) -> (bool, bool, f64) {
        let [a, b, c, d] = quad.map(|vertex| self.vertices[vertex as usize]);
        let (first, second) = ((b - a).cross(&(c - a)), (c - a).cross(&(d - a)));
        let unfolded = first.dot(&second) > -0.5 * first.norm() * second.norm();
        let [a_sharp, b_sharp, c_sharp, d_sharp] = quad.map(|vertex| self.sharp[vertex as usize]);
        let along_edge = a_sharp && c_sharp && !(b_sharp || d_sharp);
        (unfolded, along_edge, -(c - a).norm_squared())
    }
}
