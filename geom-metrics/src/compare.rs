//! All the errors of a result.

use crate::{
    Summary,
    summary::{angle, mean},
    target::Target,
};
use geom_core::{Context, Kind, Result, Samples, Surface, parallel::*};
use serde::Serialize;

/// Clouds of equal size hold the same points if these lie within this share of the diagonal of
/// each other, on average. Two unrelated samplings of one shape are several times as far apart.
const MATCHING_CLOUDS: f64 = 0.1;

/// How a result differs from the truth. Lengths are in the surfaces' own units.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The diagonal of the truth's bounding box, to measure the distances against.
    pub diagonal: f64,
    /// The truth's mean edge length or point spacing, likewise.
    pub spacing: f64,
    /// The distances from the result's vertices to the truth's faces, or to its nearest points.
    pub to_truth: Summary,
    /// The distances the other way, which show holes and lost parts.
    pub from_truth: Summary,
    /// If the truth is a cloud: the distances to its tangent planes, which leave out the gaps
    /// between its points. The planes are fitted if it has no normals.
    pub to_tangent_planes: Option<Summary>,
    /// If both have the same faces, or the same points in the same order: the distances between
    /// matching vertices.
    pub displacement: Option<Summary>,
    /// If the truth has normals: the mean offset along them. Below 0 the result has shrunk.
    pub signed_offset: Option<f64>,
    /// If both have normals: the angles in degrees between matching faces or points, or else
    /// between each of the result's and the truth's nearest.
    pub normal_error: Option<Summary>,
    /// How many of those angles are over 90 degrees, if the result is a mesh.
    pub flipped_faces: Option<usize>,
    /// If both are meshes: the change in area, as a share of the truth's.
    pub area_change: Option<f64>,
    /// If both are closed meshes: the change in volume, as a share of the truth's.
    pub volume_change: Option<f64>,
}

/// Measures a result against the truth. Unused vertices and faces without area do not count.
///
/// # Errors
/// If either has no points, or only faces without area.
pub fn compare(result: &Surface, truth: &Surface) -> Result<Comparison> {
    compare_with(result, truth, &Context::default())
}

/// As [`compare`], but it can be cancelled.
///
/// # Errors
/// Then too.
pub fn compare_with(result: &Surface, truth: &Surface, cx: &Context) -> Result<Comparison> {
    let (ours, theirs) =
        join(|| Target::new(result, "the result", cx), || Target::new(truth, "the truth", cx));
    let (ours, theirs) = (ours?, theirs?);
    let (distances, heights): (Vec<f64>, Vec<f64>) = theirs
        .map(ours.samples.vertices(), |hit| {
            (hit.offset.norm(), hit.offset.dot(&theirs.normal_line(hit.sample)))
        })
        .into_iter()
        .unzip();
    let unsigned = || Summary::of(&heights.iter().map(|height| height.abs()).collect::<Vec<_>>());
    let displacement = displacement(result, truth, &theirs.samples);
    let have_normals = [&ours, &theirs].map(|target| !target.samples.normals().is_empty());
    let angles = (have_normals == [true; 2]).then(|| match displacement {
        Some(_) => matching_angles(result, truth, &theirs.samples),
        None => nearest_angles(&ours.samples, &theirs),
    });
    let flipped = |angles: &Vec<f64>| angles.iter().filter(|&&degrees| degrees > 90.0).count();
    let change = |size: fn(&Samples) -> Option<f64>| {
        Some(size(&ours.samples)? / size(&theirs.samples)? - 1.0).filter(|share| share.is_finite())
    };
    let found = Comparison {
        diagonal: theirs.samples.bounds().diagonal(),
        spacing: geom_neighbors::mean_edge(&theirs.samples)?,
        to_truth: Summary::of(&distances),
        from_truth: Summary::of(&ours.map(theirs.samples.vertices(), |hit| hit.offset.norm())),
        to_tangent_planes: (truth.kind() == Kind::Cloud).then(unsigned),
        displacement,
        signed_offset: have_normals[1].then(|| mean(heights.iter().copied())),
        normal_error: angles.as_deref().map(Summary::of),
        flipped_faces: angles.as_ref().filter(|_| result.kind() == Kind::Mesh).map(flipped),
        area_change: change(|samples| samples.topology().map(|_| samples.areas().iter().sum())),
        volume_change: change(volume),
    };
    cx.check().map(|()| found)
}

/// How far each vertex is from the truth's of the same index, if the two surfaces match.
fn displacement(result: &Surface, truth: &Surface, samples: &Samples) -> Option<Summary> {
    let (ours, theirs) = (result.positions(), truth.positions());
    if ours.len() != theirs.len() || result.triangles() != truth.triangles() {
        return None;
    }
    let apart = |&vertex: &u32| (ours[vertex as usize] - theirs[vertex as usize]).norm();
    let summary = Summary::of(&samples.vertex_sources().iter().map(apart).collect::<Vec<_>>());
    let limit = MATCHING_CLOUDS * samples.bounds().diagonal();
    (truth.kind() == Kind::Mesh || summary.mean <= limit).then_some(summary)
}

fn matching_angles(result: &Surface, truth: &Surface, samples: &Samples) -> Vec<f64> {
    let Some(topology) = samples.topology() else {
        let ours = result.vertex_normals().unwrap_or_default();
        let pairs = samples.vertex_sources().iter().zip(samples.normals());
        return pairs.map(|(&vertex, normal)| angle(&ours[vertex as usize], normal)).collect();
    };
    let between = |face: usize| {
        let corners = truth.triangles()[topology.triangle_of(face)];
        let [ours, theirs] = [result, truth].map(|surface| {
            let [a, b, c] = corners.map(|vertex| surface.positions()[vertex as usize]);
            (b - a).cross(&(c - a))
        });
        angle(&ours, &theirs)
    };
    (0..samples.len()).into_par_iter().with_min_len(4096).map(between).collect()
}

fn nearest_angles(samples: &Samples, truth: &Target) -> Vec<f64> {
    let nearest = truth.map(samples.positions(), |hit| truth.normal_line(hit.sample));
    samples.normals().iter().zip(&nearest).map(|(ours, theirs)| angle(ours, theirs)).collect()
}

pub(crate) fn volume(samples: &Samples) -> Option<f64> {
    signed_volume(samples).map(f64::abs)
}

/// Below 0 if the faces look inwards.
pub(crate) fn signed_volume(samples: &Samples) -> Option<f64> {
    samples.topology().filter(|topology| !topology.boundary().contains(&true))?;
    let centre = samples.bounds().centre();
    let faces = samples.positions().iter().zip(samples.normals()).zip(samples.areas());
    let cones =
        faces.map(|((centroid, normal), area)| (centroid - centre).dot(normal) * area / 3.0);
    Some(cones.sum())
}
