//! Which regions are faces, and which points belong to them.
//!
//! Any smooth surface fits a sphere or a cylinder over some patch. But such a patch ends where it
//! happens to leave the noise: its residuals are no noise, and it grows with the tolerance. A face has
//! white residuals, or else ends at the same edges under a wider tolerance.

use crate::{
    growth::{FREE, Grower, Region},
    least_squares::{moments, plane, refined},
    merge::merged,
    scene::Scene,
    selection::simplest,
    shape::Shape,
};
use geom_core::{Context, Result, SortNumbers, paired, parallel::*, sort_by_number};
use std::collections::HashMap;

/// The most [`Region::misfit`] of white residuals. A small patch of a free form has little too, so a
/// region must have less by so many seeds over its size.
const WHITE: f64 = 0.2;
const MARGIN_IN_SEEDS: f64 = 1.5;
/// In deviations of the noise: the wider tolerances that are tried. The last only confirms the one before.
const SLACKS: [f64; 3] = [3.0, 9.0, 27.0];
/// A face gains at most this fraction under three times the tolerance. A free form about doubles.
const MOST_GAIN: f64 = 0.2;
/// A face strays from its shape by at most this fraction of its width, as a root mean square.
const MOST_WARP: f64 = 0.005;
/// A shape whose normals spread by less, a degree, is a warped plane.
const LEAST_BEND: f64 = 0.0175;
/// The most points from which the kind of a face is chosen.
const JUDGED: usize = 4000;
/// The steps from a region's points to the edges of its face, and the deviations by which a point there
/// may lie off it.
const RIM_STEPS: usize = 3;
const RIM_SLACK: f64 = 4.0;

/// The faces, and for each point the index of the one that it is on, or [`FREE`].
pub fn segment(scene: &Scene, cx: &Context) -> Result<(Vec<Region>, Vec<u32>)> {
    let (mut grower, mut faces, seeds) = (Grower::new(scene), Vec::new(), flattest_first(scene));
    // For each point, the attempt in which it failed; and whether a face has since taken a part of that.
    let mut failures = vec![FREE; scene.len()];
    let mut is_outdated: Vec<bool> = Vec::new();
    for (index, &point) in seeds.iter().chain(&seeds).enumerate() {
        let is_open = |&point: &u32| {
            let failure = is_outdated.get(failures[point as usize] as usize);
            failure.is_none_or(|&is_outdated| is_outdated && index >= seeds.len())
        };
        if !is_open(&point) || grower.labels[point as usize] != FREE {
            continue;
        }
        if is_outdated.len().is_multiple_of(64) {
            cx.step(index, seeds.len())?;
        }
        let mut tried = grower.seed(point);
        let is_new = tried.iter().filter(|point| is_open(point)).count() >= grower.seed_size() / 2;
        let region = is_new.then(|| grower.grow(&tried)).flatten();
        tried.truncate(if is_new { usize::MAX } else { 1 });
        tried.extend(region.iter().flat_map(|region| &region.points));
        if let Some(face) = region.and_then(|region| as_face(&mut grower, region)) {
            for &member in &face.points {
                grower.labels[member as usize] = faces.len() as u32;
                is_outdated
                    .get_mut(failures[member as usize] as usize)
                    .into_iter()
                    .for_each(|flag| *flag = true);
            }
            faces.push(face);
        }
        tried.iter().for_each(|&member| failures[member as usize] = is_outdated.len() as u32);
        is_outdated.push(false);
    }
    let mut faces = merged(scene, faces);
    faces.par_iter_mut().for_each(|face| face.shape = final_shape(scene, face));
    sort_by_number(&mut faces, |face| -(face.points.len() as f64));
    let labels = with_rims(scene, &faces);
    Ok((faces, labels))
}

/// The points by how well their neighbours' normals agree, so that no face is seeded at its edge.
fn flattest_first(scene: &Scene) -> Vec<u32> {
    let keyed = |point: u32| {
        let (normal, neighbors) = (scene.normals[point as usize], scene.neighbors(point));
        let bends =
            neighbors.iter().map(|&other| 1.0 - scene.normals[other as usize].dot(&normal).abs());
        let bend = (bends.sum::<f64>() / neighbors.len() as f64).max(0.0) as f32;
        paired(bend.to_bits(), point)
    };
    let points =
        (0..scene.len() as u32).into_par_iter().filter(|&point| scene.is_on_surface(point));
    let mut keys: Vec<u64> = points.map(keyed).collect();
    keys.sort_rising();
    keys.into_iter().map(|key| key as u32).collect()
}

fn as_face(grower: &mut Grower, mut region: Region) -> Option<Region> {
    let scene = grower.scene;
    if region.points.len() < grower.seed_size() {
        return None;
    }
    let misfit = region.misfit(scene);
    let margin = MARGIN_IN_SEEDS * grower.seed_size() as f64 / scene.independent_of(&region.points);
    if misfit + margin < WHITE {
        return Some(region);
    }
    // A small patch of a free form may be hemmed in by chance at the widest.
    for slack in SLACKS.into_iter().take(if margin < WHITE { SLACKS.len() } else { 1 }) {
        let most = ((1.0 + MOST_GAIN) * region.points.len() as f64) as usize;
        let deviation = scene.deviations[region.points[0] as usize];
        if region.warp(scene).sqrt() * deviation > MOST_WARP * width(scene, &region.points) {
            return None;
        }
        let wider = grower.regrow(region.clone(), slack)?;
        if (region.points.len() * 9 / 10..=most).contains(&wider.points.len()) {
            let is_whole = slack == SLACKS[2] || (slack == SLACKS[0] && misfit < WHITE);
            return Some(if is_whole { region } else { wider });
        }
        region = wider;
    }
    None
}

/// The diameter of the largest disc in a region, roughly.
fn width(scene: &Scene, points: &[u32]) -> f64 {
    let mut depths: HashMap<u32, Option<u32>> = points.iter().map(|&point| (point, None)).collect();
    let is_outer =
        |point: &u32| scene.neighbors(*point).iter().any(|other| !depths.contains_key(other));
    let mut queue: Vec<(u32, u32)> =
        points.iter().copied().filter(is_outer).map(|point| (point, point)).collect();
    if queue.is_empty() {
        queue.push((points[0], points[0]));
    }
    depths.extend(queue.iter().map(|&(point, rim)| (point, Some(rim))));
    let mut done = 0;
    while let Some(&(point, rim)) = queue.get(done) {
        for &other in scene.neighbors(point) {
            if let Some(nearest @ None) = depths.get_mut(&other) {
                *nearest = Some(rim);
                queue.push((other, rim));
            }
        }
        done += 1;
    }
    let depth = |&(point, rim): &(u32, u32)| {
        (scene.points[point as usize] - scene.points[rim as usize]).norm()
    };
    2.0 * queue.iter().map(depth).fold(0.0, f64::max)
}

/// The fit to a face's inner points: its outer ones may be on the start of a fillet.
fn final_shape(scene: &Scene, face: &Region) -> Shape {
    let mut sorted = face.points.clone();
    sorted.sort_rising();
    let is_inner = |point: &u32| {
        scene.neighbors(*point).iter().all(|other| sorted.binary_search(other).is_ok())
    };
    let inner: Vec<u32> = sorted.iter().copied().filter(is_inner).collect();
    let points = if 2 * inner.len() > sorted.len() { &inner } else { &sorted };
    let (some, all) = (scene.samples(points, JUDGED), scene.samples(points, usize::MAX));
    let shape = simplest(&some, scene.independent_of(points), Some(face.shape));
    let bend =
        moments(some.iter().map(|sample| (shape.normal(&sample.point), 1.0))).1.trace().sqrt();
    if bend < LEAST_BEND { plane(&all) } else { refined(shape, &all) }
}

/// Labels the regions' points, and then those round them that lie on a shape, each with the nearest.
fn with_rims(scene: &Scene, faces: &[Region]) -> Vec<u32> {
    let mut labels = vec![FREE; scene.len()];
    for (label, face) in (0..).zip(faces) {
        face.points.iter().for_each(|&point| labels[point as usize] = label);
    }
    let rim: Vec<u32> = (0..scene.len() as u32)
        .filter(|&point| labels[point as usize] == FREE && scene.is_on_surface(point))
        .collect();
    for _ in 0..RIM_STEPS {
        let nearest = |&point: &u32| {
            let (place, slack) =
                (&scene.points[point as usize], RIM_SLACK * scene.deviations[point as usize]);
            let offer = |&other: &u32| {
                let label = labels[other as usize];
                Some((faces.get(label as usize)?.shape.distance(place).abs(), label))
            };
            let offers =
                scene.neighbors(point).iter().filter_map(offer).filter(|offer| offer.0 <= slack);
            offers.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(FREE, |offer| offer.1)
        };
        let found: Vec<u32> = rim.par_iter().map(nearest).collect();
        rim.iter().zip(found).for_each(|(&point, label)| labels[point as usize] = label);
    }
    labels
}
