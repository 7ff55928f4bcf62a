//! Guidance from the most consistent patch round each sample.

use derive_setters::Setters;
use geom_core::{
    Context, Guidance, Kind, Normal, Reach, Result, Samples, Topology, check, parallel::*,
};
use geom_neighbors::simd::*;
use serde::{Deserialize, Serialize};

/// A vertex lends a patch at most this many faces, or the hub of a fan would cost its cube.
const FACES_AT_A_HUB: usize = 32;
const GRAIN: usize = 1024;

/// Settings of [`PatchGuidance`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct PatchParams {
    /// The points in a cloud's patch. A mesh's is the faces that share a vertex with one face.
    /// Default 13.
    pub neighbors: usize,
}

impl Default for PatchParams {
    fn default() -> Self {
        Self { neighbors: 13 }
    }
}

/// Guides each sample by the mean normal of the most consistent patch that holds it.
///
/// A patch that crosses an edge is inconsistent, so the guidance stays sharp there even in noise.
/// Zhang, Deng, Zhang, Bouaziz and Liu, "Guided Mesh Normal Filtering", Computer Graphics Forum,
/// 2015.
#[derive(Clone, Debug, Default)]
pub struct PatchGuidance {
    params: PatchParams,
}

impl PatchGuidance {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`](geom_core::Error::Parameter) names the first bad one.
    pub fn new(params: PatchParams) -> Result<Self> {
        check::within("neighbors", params.neighbors, 2..=128)?;
        Ok(Self { params })
    }
}

impl Guidance for PatchGuidance {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        samples.check_normals(normals)?;
        match samples.topology() {
            _ if samples.is_empty() => Ok(Vec::new()),
            Some(topology) => guide_faces(topology, samples.areas(), normals, cx),
            None => guide_points(samples, self.params.neighbors, normals, cx),
        }
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // The patches of its neighbours.
        Some(Reach::of_neighbors(self.params.neighbors).times(2.0))
    }
}

/// The differences of normals across some edges.
#[derive(Clone, Copy, Default)]
struct Steps {
    largest: f64,
    sum: f64,
}

impl Steps {
    fn and(self, step: f64) -> Self {
        Self { largest: self.largest.max(step), sum: self.sum + step }
    }
}

#[derive(Clone)]
struct Patch {
    /// Lower for a patch whose normals differ little, and not all at one edge.
    score: f64,
    mean: Normal,
}

impl Patch {
    fn new(normals: &[Normal], sum: Normal, steps: Steps) -> Self {
        let mut widest = 0.0;
        for (index, normal) in normals.iter().enumerate() {
            for other in &normals[..index] {
                let apart = (normal - other).norm_squared();
                widest = if apart > widest { apart } else { widest };
            }
        }
        let score = f64::sqrt(widest) * steps.largest / (1e-9 + steps.sum.max(0.0));
        Self { score, mean: sum.try_normalize(0.0).unwrap_or(normals[0]) }
    }

    /// The first of the best.
    fn best(patches: &[Self], among: impl Iterator<Item = u32>) -> Option<u32> {
        among.min_by(|&a, &b| patches[a as usize].score.total_cmp(&patches[b as usize].score))
    }
}

fn indices(count: usize) -> impl IndexedParallelIterator<Item = usize> {
    (0..count).into_par_iter().with_min_len(GRAIN)
}

fn guide_faces(
    topology: &Topology,
    areas: &[f64],
    normals: &[Normal],
    cx: &Context,
) -> Result<Vec<Normal>> {
    let faces = topology.faces();
    let step_across = |face: usize, other: Option<u32>| {
        other.map_or(0.0, |other| (normals[face] - normals[other as usize]).norm())
    };
    let sides: Vec<[f64; 3]> = indices(faces.len())
        .map(|face| topology.across(face).map(|other| step_across(face, other)))
        .collect();
    // Each inner edge at a vertex leaves it in exactly one face.
    let leaving = |vertex: usize| {
        topology.faces_of(vertex).iter().fold(Steps::default(), |steps, &face| {
            let side = faces[face as usize].iter().position(|&corner| corner as usize == vertex);
            steps.and(side.map_or(0.0, |side| sides[face as usize][side]))
        })
    };
    let at_vertices: Vec<Steps> = indices(topology.vertex_count()).map(leaving).collect();
    cx.step(1, 4)?;

    let patch = |members: &mut Vec<Normal>, face: usize| {
        let mut sum = Normal::zeros();
        members.clear();
        let mut add = |member: u32| {
            members.push(normals[member as usize]);
            sum += normals[member as usize] * areas[member as usize];
        };
        // These lie in more than one fan.
        let [a, b, c] = topology.across(face).map(|other| other.unwrap_or(face as u32));
        add(face as u32);
        topology.across(face).into_iter().flatten().for_each(&mut add);
        let mut steps = Steps { largest: 0.0, sum: -sides[face].iter().sum::<f64>() };
        for vertex in faces[face] {
            let own = at_vertices[vertex as usize];
            steps = Steps { largest: steps.largest.max(own.largest), sum: steps.sum + own.sum };
            for &other in topology.faces_near(vertex as usize, face, FACES_AT_A_HUB) {
                if (other != a) & (other != b) & (other != c) & (other as usize != face) {
                    add(other);
                }
            }
        }
        Patch::new(members, sum, steps)
    };
    let patches: Vec<Patch> = indices(faces.len()).map_init(Vec::new, patch).collect();
    cx.step(3, 4)?;

    let guide = |face: usize| {
        let holders = faces[face]
            .into_iter()
            .flat_map(|vertex| topology.faces_near(vertex as usize, face, FACES_AT_A_HUB));
        Patch::best(&patches, holders.copied()).map_or(normals[face], |p| patches[p as usize].mean)
    };
    Ok(indices(faces.len()).map(guide).collect())
}

/// A cloud has no edges, so the steps from a patch's centre to its other points stand for them.
fn guide_points(
    samples: &Samples,
    size: usize,
    normals: &[Normal],
    cx: &Context,
) -> Result<Vec<Normal>> {
    // All is in spatial order, which is kind to the cache.
    let (tiles, size) = (geom_neighbors::tiles(samples)?, size.min(normals.len()));
    let rows = tiles.nearest_ranks(size, &(0..normals.len() as u32).collect::<Vec<_>>());
    let nearest = |point: usize| &rows[point * size..][..size];
    let narrow = |&own: &u32| normals[own as usize].cast().into();
    let normals: Vec<[f32; 3]> = tiles.order().par_iter().map(narrow).collect();
    cx.step(2, 4)?;
    let mut patches = vec![Patch { score: 0.0, mean: Normal::zeros() }; normals.len()];
    let (level, batches) =
        (level(), patches.par_chunks_mut(GRAIN).zip(rows.par_chunks(GRAIN * size)));
    batches.for_each(
        |(patches, rows)| dispatch!(level, simd => of_points(simd, rows, &normals, patches)),
    );
    cx.step(3, 4)?;
    let guide = |point: usize| {
        let mut best = &patches[point];
        for &centre in &nearest(point)[1..] {
            let patch = &patches[centre as usize];
            if patch.score < best.score && nearest(centre as usize).contains(&(point as u32)) {
                best = patch;
            }
        }
        best.mean
    };
    let guides: Vec<Normal> = indices(normals.len()).map(guide).collect();
    Ok(tiles.unranked(&guides))
}

/// [`Patch::new`] for as many points at a time as a vector has lanes. `rows` are their members.
#[inline(always)]
fn of_points<S: Simd>(simd: S, rows: &[u32], normals: &[[f32; 3]], patches: &mut [Patch]) {
    let (size, zero) = (rows.len() / patches.len(), S::f32s::splat(simd, 0.0));
    let mut members = vec![[zero; 3]; size];
    for (patches, rows) in patches.chunks_mut(S::f32s::LEN).zip(rows.chunks(S::f32s::LEN * size)) {
        for (lane, row) in rows.chunks_exact(size).enumerate() {
            for ([x, y, z], &other) in members.iter_mut().zip(row) {
                [x[lane], y[lane], z[lane]] = normals[other as usize];
            }
        }
        let (mut widest, mut largest, mut steps, mut sum) = (zero, zero, zero, [zero; 3]);
        for (index, normal) in members.iter().enumerate() {
            for (place, other) in members[..index].iter().enumerate() {
                let apart = [normal[0] - other[0], normal[1] - other[1], normal[2] - other[2]];
                let square = dot::<S>(apart, apart);
                widest = widest.max(square);
                if place == 0 {
                    (largest, steps) = (largest.max(square), steps + square.sqrt());
                }
            }
            sum = [sum[0] + normal[0], sum[1] + normal[1], sum[2] + normal[2]];
        }
        let scores = widest.sqrt() * largest.sqrt() / (steps + 1e-9);
        for (lane, patch) in patches.iter_mut().enumerate() {
            let wide = |vector: &[S::f32s; 3]| Normal::from_fn(|axis, _| vector[axis][lane].into());
            let mean = wide(&sum).try_normalize(0.0).unwrap_or_else(|| wide(&members[0]));
            *patch = Patch { score: scores[lane].into(), mean };
        }
    }
}
