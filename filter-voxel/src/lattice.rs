//! Finding the lattice that a mesh was cut from.

use geom_core::{
    Context, Error, Normal, Point, Result, Samples, SortNumbers, Surface, Topology, check,
    sort_by_number,
};
use nalgebra::Matrix3;

const PROBES: usize = 2048;

/// The voxels that a mesh was made from by marching cubes on a yes-or-no volume.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// The rows are the lattice's axes.
    axes: Matrix3<f64>,
    /// A node, along those axes.
    node: Point,
    voxel: Point,
}

impl Lattice {
    /// The lattice, if nearly every vertex is the middle of an edge of one, and every face is
    /// within one cell. A part made of boxes is not so.
    pub fn of(surface: &Surface) -> Option<Self> {
        let samples = Samples::new(surface).ok()?;
        let topology = samples.topology().filter(|_| samples.len() >= 8)?;
        let step = samples.len() / PROBES + 1;
        let corners = |face: &[u32; 3]| face.map(|vertex| samples.vertices()[vertex as usize]);
        let faces: Vec<[Point; 3]> = topology.faces().iter().step_by(step).map(corners).collect();
        Self::along(Matrix3::identity(), &faces)
            .or_else(|| frames(&faces).into_iter().find_map(|axes| Self::along(axes, &faces)))
    }

    /// The sides of a voxel.
    pub fn voxel(&self) -> [f64; 3] {
        self.voxel.into()
    }

    /// Smooths the mesh that this lattice was found in. A `strength` below 1 makes that share of
    /// the move; above 1, up to 10, it smooths more. No vertex moves by a whole voxel.
    ///
    /// # Errors
    /// If the surface is a cloud, the strength is out of range, or the work is cancelled.
    pub fn smooth(&self, mesh: &mut Surface, strength: f64, cx: &Context) -> Result<()> {
        check::within("strength", strength, 0.0..=10.0)?;
        let samples = Samples::new(mesh)?;
        let topology: &Topology = samples
            .topology()
            .ok_or_else(|| Error::Unsupported("a cloud has no staircase".into()))?;
        let starts = samples.vertices();
        let half_edge = |point: &Point| {
            self.edge_axis(point).map_or(Point::zeros(), |axis| {
                self.axes.row(axis).transpose() * (self.voxel[axis] / 2.0)
            })
        };
        let half_edges: Vec<Point> = starts.iter().map(half_edge).collect();
        let mut ends = crate::fair::fair(topology, starts, &half_edges, strength.max(1.0), cx)?;
        // A wall of no thickness hangs on edges of more than two faces, and has no side to round.
        let flaps = (0..samples.len())
            .filter(|&face| (0..3).any(|side| topology.is_non_manifold(face, side)));
        flaps
            .flat_map(|face| topology.faces()[face])
            .for_each(|vertex| ends[vertex as usize] = starts[vertex as usize]);
        let moved = |(start, end): (&Point, Point)| {
            let step = Some(end - start)
                .filter(|step| step.norm_squared().is_finite())
                .unwrap_or_default();
            start + step.cap_magnitude(0.85 * self.voxel.max()) * strength.min(1.0)
        };
        mesh.move_vertices(starts.iter().zip(ends).map(moved).collect())
    }

    /// The axis of the lattice edge whose middle this is.
    fn edge_axis(&self, point: &Point) -> Option<usize> {
        let cells = (self.axes * point - self.node).component_div(&self.voxel);
        let apart = cells.map(|cell| (cell - cell.round()).abs());
        let axis = apart.imax();
        ((apart - Point::ith(axis, 0.5)).amax() < 0.05).then_some(axis)
    }

    fn along(axes: Matrix3<f64>, faces: &[[Point; 3]]) -> Option<Self> {
        let points: Vec<Point> = faces.as_flattened().iter().map(|point| axes * point).collect();
        let sides = || {
            points
                .chunks(3)
                .flat_map(|face| [face[1] - face[0], face[2] - face[1], face[0] - face[2]])
        };
        let voxel = |axis: usize| {
            let mut steps: Vec<f64> = sides()
                .filter(|side| side[axis].abs() > 0.01 * side.norm())
                .map(|side| side[axis].abs())
                .collect();
            steps.sort_rising();
            // Sides span a half or a whole cell. Far points then give more of its digits.
            let mut half = *steps.get(steps.len() / 50)?;
            let mut offsets: Vec<f64> =
                points.iter().map(|point| (point - points[0])[axis].abs()).collect();
            offsets.sort_rising();
            for offset in offsets {
                let count = (offset / half).round();
                if count >= 1.0 && (offset / half - count).abs() < 0.1 {
                    half = offset / count;
                }
            }
            (steps[steps.len() - 1 - steps.len() / 200] < 2.1 * half).then_some(2.0 * half)
        };
        let voxel = Point::new(voxel(0)?, voxel(1)?, voxel(2)?);
        let fits = |lattice: &Self| {
            let mut counts = [0; 3];
            faces
                .as_flattened()
                .iter()
                .filter_map(|point| lattice.edge_axis(point))
                .for_each(|axis| counts[axis] += 1);
            counts.iter().sum::<usize>() * 100 >= 98 * points.len() && !counts.contains(&0)
        };
        let nodes =
            points.iter().step_by(3).take(3).flat_map(|point| {
                (0..3).map(move |axis| point + Point::ith(axis, voxel[axis] / 2.0))
            });
        nodes.map(|node| Self { axes, node, voxel }).find(fits)
    }
}

/// Axes to try for a turned volume: the commonest directions of the faces' sides, pair by pair.
fn frames(faces: &[[Point; 3]]) -> Vec<Matrix3<f64>> {
    const MOST_DIRECTIONS: usize = 64;
    let mut directions: Vec<(Normal, usize)> = Vec::new();
    for side in faces
        .iter()
        .flat_map(|[a, b, c]| [b - a, c - b, a - c])
        .filter_map(|side| side.try_normalize(0.0))
    {
        match directions.iter().position(|(sum, _)| sum.cross(&side).norm() < 0.01 * sum.norm()) {
            Some(at) => {
                directions[at] = (
                    directions[at].0 + side * side.dot(&directions[at].0).signum(),
                    directions[at].1 + 1,
                )
            }
            None if directions.len() < MOST_DIRECTIONS => directions.push((side, 1)),
            None => return Vec::new(),
        }
    }
    sort_by_number(&mut directions, |&(_, count)| -(count as f64));
    let common: Vec<Normal> = directions.iter().take(12).map(|(sum, _)| sum.normalize()).collect();
    let pairs = common
        .iter()
        .enumerate()
        .flat_map(|(at, first)| common[..at].iter().map(move |second| (first, second)));
    let frame = |(first, second): (&Normal, &Normal)| {
        Matrix3::from_columns(&[*first, *second, first.cross(second)]).transpose()
    };
    pairs.filter(|(first, second)| first.dot(second).abs() < 0.001).map(frame).collect()
}
