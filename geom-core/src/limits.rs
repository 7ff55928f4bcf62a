//! Limits on which points a stage may move, and how far.

use crate::{
    Domain, Error, Kind, Length, LocalFrame, Point, Result, Samples, Surface, each_face,
    parallel::*,
};
use derive_setters::Setters;
use serde::{Deserialize, Serialize};

/// Which points may move, and how far: the settings of `planish::Limited`. The default limits nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct Limits {
    /// Holds the vertices on a mesh's open borders, or the points on a cloud's rim.
    pub pin_boundary: bool,
    /// A vertex or face attribute: 0 holds a point, 1 or more frees it, and a value between lets
    /// it make that fraction of its move.
    #[setters(into)]
    pub mask: Option<String>,
    /// The farthest that a point may move. The natural unit is the mean edge or the spacing.
    #[setters(into)]
    pub max_move: Option<Length>,
}

/// Takes back as much of each move from `before` as its vertex may not make.
///
/// Each vertex of `before` has a `freedom`, the fraction of its move that it may make, and none goes
/// farther than `farthest`, in the units of the [`LocalFrame`]. Held points keep their exact
/// coordinates. Where holding some vertices would fold a face over, its other vertices move less.
///
/// # Errors
/// Unless there is one freedom for each vertex, and the points can be traced to those of `before`.
pub fn limit_moves(
    before: &Surface,
    surface: &mut Surface,
    freedom: &[f64],
    farthest: f64,
) -> Result<()> {
    if freedom.len() != before.positions().len() {
        return Err(Error::parameter("freedom", "must have one number for each vertex"));
    }
    let frame = LocalFrame::of(before);
    let sources = surface.sources_in(before).ok_or_else(not_traceable)?;
    let sources: Vec<_> = sources.into_iter().map(|source| source.map(|at| at as usize)).collect();
    let (start, end) = (before.positions(), surface.positions());
    let allowed = |(source, end): (&Option<usize>, &Point)| {
        source.map_or(1.0, |source| {
            freedom[source].min(farthest / frame.distance(start[source], *end))
        })
    };
    let mut fractions: Vec<f64> = sources.par_iter().zip(end).map(allowed).collect();
    if surface.kind() == Kind::Mesh && surface.has_vertices_of(before) {
        unfold(&Samples::new(before)?, start, end, &mut fractions);
    }
    let place = |((source, &end), &fraction): ((&Option<usize>, &Point), &f64)| {
        source.map_or(end, |source| partway(start[source], end, fraction))
    };
    surface.set_positions(sources.par_iter().zip(end).zip(&fractions).map(place).collect())?;

    if let (Kind::Cloud, Some(old), Some(mut new)) =
        (surface.kind(), before.vertex_normals(), surface.vertex_normals())
    {
        for (normal, source) in new.iter_mut().zip(sources) {
            let held = source.filter(|&source| freedom[source] == 0.0);
            *normal = held.map_or(*normal, |source| old[source]);
        }
        surface.set_vertex_normals(&new)?;
    }
    Ok(())
}

fn not_traceable() -> Error {
    Error::Unsupported("moves cannot be limited, since a stage replaces the points".into())
}

fn partway(start: Point, end: Point, fraction: f64) -> Point {
    if fraction >= 1.0 { end } else { start + (end - start) * fraction }
}

/// An attribute as the freedom of each vertex, from 0 to 1, as [`Limits::mask`] reads it.
///
/// Vertices at one position get the least of their values, and so does a vertex of its faces'.
///
/// # Errors
/// If there is no such attribute with one number a row; the error lists those that there are.
pub fn mask(surface: &Surface, name: &str) -> Result<Vec<f64>> {
    let values = surface.scalar("mask", name)?;
    let value = |row| values.get(row, 0).filter(|value| *value > 0.0).unwrap_or(0.0).min(1.0);
    let mut freedom = vec![1.0f64; surface.positions().len()];
    if values.domain() == Domain::Vertex {
        freedom.iter_mut().enumerate().for_each(|(vertex, free)| *free = value(vertex));
    } else {
        for face in 0..surface.face_count() {
            for &vertex in &surface.corners()[surface.face_corners(face)] {
                freedom[vertex as usize] = freedom[vertex as usize].min(value(face));
            }
        }
    }
    if surface.kind() == Kind::Mesh {
        let samples = Samples::new(surface)?;
        let welded =
            || (0..surface.positions().len()).filter_map(|v| Some((v, samples.vertex_of(v)?)));
        let first = |welded: usize| samples.vertex_sources()[welded] as usize;
        welded().for_each(|(v, w)| freedom[first(w)] = freedom[first(w)].min(freedom[v]));
        welded().for_each(|(v, w)| freedom[v] = freedom[first(w)]);
    }
    Ok(freedom)
}

/// Shortens the moves round each face that would point against both its old and its new normal.
fn unfold(samples: &Samples, start: &[Point], end: &[Point], fractions: &mut [f64]) {
    const PASSES: usize = 64;
    let Some(topology) = samples.topology() else { return };
    let sources = samples.vertex_sources();
    let corners = |face: u32| topology.faces()[face as usize].map(|vertex| vertex as usize);
    let normal = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a));
    let is_folded = |face: u32, fractions: &[f64]| {
        let at = corners(face).map(|vertex| (sources[vertex] as usize, fractions[vertex]));
        let now = normal(at.map(|(v, fraction)| partway(start[v], end[v], fraction)));
        [start, end].iter().all(|ends| now.dot(&normal(at.map(|(v, _)| ends[v]))) < 0.0)
    };
    // With equal fractions a face lies between its old and new selves, so close in on the least.
    let shorter = |vertex: usize, _, fractions: &[f64]| {
        let folded = topology.faces_of(vertex).iter().filter(|&&face| is_folded(face, fractions));
        let least =
            folded.flat_map(|&face| corners(face)).map(|v| fractions[v]).fold(1.0, f64::min);
        Some(fractions[vertex].min(least + 0.7 * (fractions[vertex] - least)))
    };
    let mut welded: Vec<f64> = sources.iter().map(|&source| fractions[source as usize]).collect();
    topology.repair(&mut welded, PASSES, each_face(is_folded), shorter);
    for (vertex, fraction) in fractions.iter_mut().enumerate() {
        *fraction = samples.vertex_of(vertex).map_or(*fraction, |vertex| welded[vertex]);
    }
}

impl Surface {
    /// Takes each vertex this fraction of the way to its place in `ends`.
    ///
    /// # Errors
    /// If they are fewer than the vertices, or a result is not finite.
    pub fn move_towards(&mut self, ends: &[Point], fraction: f64) -> Result<()> {
        let pairs = self.positions().iter().zip(ends);
        self.set_positions(pairs.map(|(start, end)| start + (end - start) * fraction).collect())
    }
}
