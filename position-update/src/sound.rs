//! Takes back the moves that would fold a mesh over, or make it cross itself.

use geom_core::{
    Context, Kind, Point, Reach, Result, Samples, Stage, Surface, Topology, parallel::*,
};
use geom_neighbors::{Crossings, Links, flat_fans};

/// An edge is folded if its faces' normals have a smaller cosine: over 148 degrees.
const FOLDED: f64 = -0.85;

/// What is left of a faulty vertex's move after each round, until so little is left that it goes.
const KEPT: f64 = 0.75;
const LEAST_SHARE: f64 = 0.05;

/// A fault can pass from face to face, but every vertex is back at its start in the end.
const MOST_ROUNDS: usize = 2000;

/// Shortens the moves from `before` to `after`, only where they give a pair of crossing faces or a
/// fold that `before` does not have. A cloud, or a mesh with other faces, is left as it is.
///
/// # Errors
/// If the work is cancelled.
pub fn keep_sound(before: &Surface, after: &mut Surface, cx: &Context) -> Result<()> {
    if before.kind() != Kind::Mesh
        || !after.has_vertices_of(before)
        || after.triangles() != before.triangles()
        || after.positions() == before.positions()
    {
        return Ok(());
    }
    let samples = Samples::new(before)?;
    let Some((topology, links)) = samples.topology().zip(Links::of(&samples)?) else {
        return Ok(());
    };
    let starts = samples.vertices();
    let ends: Vec<Point> = samples
        .vertex_sources()
        .par_iter()
        .map(|&source| after.positions()[source as usize])
        .collect();
    let crossings = Crossings::with_tiles(topology.faces(), links.tiles(), starts, &ends);
    let faulty = |suspects: &[u32], places: &[Point]| {
        if cx.check().is_err() {
            return Vec::new();
        }
        let (pairs, suspects) = if 4 * suspects.len() > samples.len() {
            // An edge with a flat fan at either end is no fold.
            let flat = flat_fans(&links, places);
            let may_fold = |face: &u32| {
                topology.faces()[*face as usize]
                    .iter()
                    .filter(|&&vertex| flat[vertex as usize])
                    .count()
                    < 2
            };
            (
                crossings.all_given(places, &flat),
                suspects.par_iter().copied().filter(may_fold).collect(),
            )
        } else {
            (crossings.involving(suspects, places), suspects.to_vec())
        };
        let new = pairs.into_par_iter().filter(|&pair| !crossings.cross(pair, starts));
        let folds =
            suspects.par_iter().flat_map_iter(|&face| new_folds(topology, face, starts, places));
        new.chain(folds).flatten_iter().collect()
    };
    let shortened = |vertex: usize, _, places: &[Point]| {
        let (start, left) = (starts[vertex], places[vertex] - starts[vertex]);
        let is_slight = left.norm() < LEAST_SHARE * (ends[vertex] - start).norm();
        (left != Point::zeros()).then(|| if is_slight { start } else { start + left * KEPT })
    };
    let mut places = ends.clone();
    topology.repair(&mut places, MOST_ROUNDS, faulty, shortened);
    cx.check()?;
    if places == ends {
        return Ok(());
    }
    let place = |(vertex, &end): (usize, &Point)| match samples.vertex_of(vertex) {
        Some(welded) if places[welded] != ends[welded] => places[welded],
        _ => end,
    };
    after.set_positions(after.positions().par_iter().enumerate().map(place).collect())
}

/// The face with each neighbour that it is folded against, and more so than at the start.
fn new_folds(
    topology: &Topology,
    face: u32,
    starts: &[Point],
    places: &[Point],
) -> impl Iterator<Item = [u32; 2]> {
    let own = topology.area_vector(face as usize, places);
    let cosine = |a: Point, b: Point| {
        Some(a.dot(&b) / (a.norm() * b.norm())).filter(|cosine| cosine.is_finite()).unwrap_or(-2.0)
    };
    let is_new = move |&other: &u32| {
        let (theirs, at_start) = (topology.area_vector(other as usize, places), |face: u32| {
            topology.area_vector(face as usize, starts)
        });
        own.dot(&theirs) <= 0.0
            && cosine(own, theirs) < FOLDED.min(cosine(at_start(face), at_start(other)))
    };
    topology
        .across(face as usize)
        .into_iter()
        .flatten()
        .filter(is_new)
        .map(move |other| [face, other])
}

/// Runs a stage, and then [`keep_sound`].
#[derive(Clone, Debug)]
pub struct Sound<S>(S);

impl<S: Stage> Sound<S> {
    /// Wraps `stage`.
    pub fn new(stage: S) -> Self {
        Self(stage)
    }
}

impl<S: Stage> Stage for Sound<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        if surface.kind() == Kind::Cloud {
            return self.0.apply(surface, cx);
        }
        // Made before the clone, so that both share one topology.
        cx.timed("finding the topology", |_| Samples::new(surface))?;
        let before = surface.clone();
        self.0.apply(surface, &cx.part(0.0, 0.9))?;
        cx.timed("keeping the mesh sound", |cx| keep_sound(&before, surface, cx))?;
        cx.step(1, 1)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.0.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind)
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.0.bytes_per_sample(kind)
    }
}
