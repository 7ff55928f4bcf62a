//! Limits on which points a stage may move, and how far.

mod border;

use geom_core::{Context, Domain, Error, Kind, Length, Point, Result, Samples, Stage, Surface};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Settings of [`Limited`]. The default limits nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// Holds the vertices on a mesh's open borders, or the points on a cloud's rim.
    pub pin_boundary: bool,
    /// A vertex or face attribute: 0 holds a point, 1 or more frees it, and a value between lets
    /// it make that share of its move.
    pub mask: Option<String>,
    /// The farthest that a point may move. The natural unit is the mean edge or the spacing.
    pub max_move: Option<Length>,
}

/// Runs any stage, then takes back the moves that the [`Limits`] forbid.
///
/// Held points keep their exact coordinates. Where holding some vertices would fold a face over,
/// its other vertices move less.
#[derive(Clone, Debug)]
pub struct Limited<S> {
    stage: S,
    limits: Limits,
}

impl<S: Stage> Limited<S> {
    /// Checks the limits.
    ///
    /// # Errors
    /// If `max_move` is not positive.
    pub fn new(stage: S, limits: Limits) -> Result<Self> {
        limits.max_move.map_or(Ok(()), |length| length.check_positive("max_move"))?;
        Ok(Self { stage, limits })
    }

    /// The share of its move that each vertex may make.
    fn freedom(&self, surface: &Surface) -> Result<Vec<f64>> {
        let mut freedom = match &self.limits.mask {
            Some(name) => mask(surface, name)?,
            None => vec![1.0; surface.positions().len()],
        };
        if self.limits.pin_boundary {
            let samples = Samples::new(surface)?;
            let border = border::find(&samples)?;
            for (vertex, freedom) in freedom.iter_mut().enumerate() {
                if samples.vertex_of(vertex).is_some_and(|welded| border[welded]) {
                    *freedom = 0.0;
                }
            }
        }
        Ok(freedom)
    }

    fn farthest(&self, surface: &Surface) -> Result<f64> {
        let Some(length) = self.limits.max_move else { return Ok(f64::INFINITY) };
        let samples = Samples::new(surface)?;
        let natural = matches!(length, Length::Natural(_));
        let edge = if natural { geom_neighbors::mean_edge(&samples)? } else { 1.0 };
        Ok(length.resolve(edge, samples.bounds().diagonal()))
    }
}

impl<S: Stage> Stage for Limited<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if self.limits == Limits::default() {
            return self.stage.apply(surface, cx);
        }
        self.accepts(surface.kind())?;
        let (freedom, farthest) = (self.freedom(surface)?, self.farthest(surface)?);
        let before = surface.clone();
        self.stage.apply(surface, cx)?;

        let sources = sources(&before, surface)?;
        let (start, end) = (before.positions(), surface.positions());
        let allowed = |(source, end): (&Option<usize>, &Point)| {
            source
                .map_or(1.0, |source| freedom[source].min(farthest / (end - start[source]).norm()))
        };
        let mut shares: Vec<f64> = sources.par_iter().zip(end).map(allowed).collect();
        if surface.kind() == Kind::Mesh {
            unfold(&Samples::new(&before)?, start, end, &mut shares);
        }
        let place = |((source, &end), &share): ((&Option<usize>, &Point), &f64)| {
            source.map_or(end, |source| partway(start[source], end, share))
        };
        surface.set_positions(sources.par_iter().zip(end).zip(&shares).map(place).collect())?;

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

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        let result = self.stage.accepts(kind)?;
        if result != kind && self.limits != Limits::default() {
            return Err(not_traceable());
        }
        Ok(result)
    }
}

fn not_traceable() -> Error {
    Error::Unsupported("moves cannot be limited, since a stage replaces the points".into())
}

fn partway(start: Point, end: Point, share: f64) -> Point {
    if share >= 1.0 { end } else { start + (end - start) * share }
}

/// An attribute as the freedom of each vertex, from 0 to 1, as [`Limits::mask`] reads it.
///
/// Vertices at one position get the least of their values, and so does a vertex of its faces'.
///
/// # Errors
/// If there is no such attribute with one number a row; the error lists those that there are.
pub fn mask(surface: &Surface, name: &str) -> Result<Vec<f64>> {
    let values = crate::attributes::scalar(surface, "mask", name)?;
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

/// For each vertex after a stage, the one that it was before; none if it is new.
fn sources(before: &Surface, after: &Surface) -> Result<Vec<Option<usize>>> {
    let count = before.positions().len();
    match after.origins() {
        Some(origins) if Some(origins) != before.origins() => {
            let origin = |vertex: usize| before.origins().map_or(vertex as u32, |own| own[vertex]);
            let mut unclaimed: std::collections::HashMap<_, _> =
                (0..count).rev().map(|vertex| (origin(vertex), vertex)).collect();
            Ok(origins.iter().map(|origin| unclaimed.remove(origin)).collect())
        }
        _ if after.positions().len() == count => Ok((0..count).map(Some).collect()),
        _ => Err(not_traceable()),
    }
}

/// Shortens the moves round each face that would point against both its old and its new normal.
fn unfold(samples: &Samples, start: &[Point], end: &[Point], shares: &mut [f64]) {
    const PASSES: usize = 64;
    let Some(topology) = samples.topology() else { return };
    let corners = |face: &[u32; 3]| face.map(|v| samples.vertex_sources()[v as usize] as usize);
    let normal = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a));
    for _ in 0..PASSES {
        let folds = |face: &[usize; 3]| {
            let now = normal(face.map(|v| partway(start[v], end[v], shares[v])));
            [start, end].iter().all(|ends| now.dot(&normal(face.map(|v| ends[v]))) < 0.0)
        };
        let folded: Vec<_> = topology.faces().par_iter().map(corners).filter(folds).collect();
        if folded.is_empty() {
            break;
        }
        // With equal shares a face lies between its old and new selves, so close in on the least.
        let shorter = |face: [usize; 3]| {
            let least = face.iter().fold(1.0, |least, &vertex| shares[vertex].min(least));
            face.map(|vertex| (vertex, least + 0.7 * (shares[vertex] - least)))
        };
        for (vertex, share) in folded.into_iter().flat_map(shorter).collect::<Vec<_>>() {
            shares[vertex] = shares[vertex].min(share);
        }
    }
    for vertex in 0..shares.len() {
        if let Some(welded) = samples.vertex_of(vertex) {
            shares[vertex] = shares[samples.vertex_sources()[welded] as usize];
        }
    }
}
