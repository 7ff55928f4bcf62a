//! Indices and natural units of [`Samples`], built once and shared until the points move.

use crate::{Crossings, Links, RankTable, Tiles, flat_fans, spacings::point_spacing};
use geom_core::{Estimates, Length, Result, Samples, parallel::*};
use std::sync::Arc;

/// The tiles of the samples' positions.
pub fn tiles(samples: &Samples) -> Result<Arc<Tiles>> {
    struct OfSamples(Arc<Tiles>);
    let build = || Ok(OfSamples(Arc::new(Tiles::new(samples.positions()))));
    Ok(samples.cached(0, build)?.0.clone())
}

/// The tiles of the welded vertices.
pub fn vertex_tiles(samples: &Samples) -> Result<Arc<Tiles>> {
    struct OfVertices(Arc<Tiles>);
    if samples.topology().is_none() {
        return tiles(samples);
    }
    let build = || Ok(OfVertices(Arc::new(Tiles::new(samples.vertices()))));
    Ok(samples.cached(0, build)?.0.clone())
}

/// The nearest to each of the welded vertices.
pub fn rank_table(samples: &Samples) -> Result<Arc<RankTable>> {
    samples.cached(0, || Ok(RankTable::new(&*vertex_tiles(samples)?, RankTable::WIDTH)))
}

/// Each pair of a mesh's samples that cross, once. A cloud has none.
pub fn crossing_pairs(samples: &Samples) -> Result<Vec<[u32; 2]>> {
    let Some((topology, links)) = samples.topology().zip(Links::of(samples)?) else {
        return Ok(Vec::new());
    };
    let vertices = samples.vertices();
    let index = Crossings::with_tiles(topology.faces(), links.tiles(), vertices, vertices);
    Ok(index.all_given(vertices, &flat_fans(&links, vertices)))
}

/// The distance between samples. It is always positive: 1 if there is nothing to measure.
///
/// On a mesh it is the mean distance between the centroids of faces that share an edge. In a cloud
/// it is the side of a square grid as dense as the cloud's median, which strays do not change.
pub fn spacing(samples: &Samples) -> Result<f64> {
    struct Spacing(f64);
    if let Some(settled) = samples.estimates().and_then(|whole| whole.length(Estimates::SPACING)) {
        return Ok(settled);
    }
    let build = || {
        let Some(topology) = samples.topology() else {
            return Ok(Spacing(point_spacing(samples.positions(), &*tiles(samples)?)));
        };
        let (centroids, extent) = (samples.positions(), samples.extent());
        let distances = |face: usize| {
            let others = topology.across(face).into_iter().flatten();
            let others = others.filter(move |&other| {
                [face, other as usize].iter().all(|&own| extent.contains(&centroids[own]))
            });
            others.map(move |other| (centroids[other as usize] - centroids[face]).norm())
        };
        mean(samples.len(), distances).map_or_else(|| mean_edge(samples), Ok).map(Spacing)
    };
    Ok(samples.cached(0, build)?.0)
}

/// The mean length of the faces' sides, or a cloud's [`spacing`]. It is always positive.
pub fn mean_edge(samples: &Samples) -> Result<f64> {
    struct MeanEdge(f64);
    let Some(topology) = samples.topology() else { return spacing(samples) };
    if let Some(settled) = samples.estimates().and_then(|whole| whole.length(Estimates::EDGE)) {
        return Ok(settled);
    }
    let extent = samples.extent();
    let sides = |face: usize| {
        let [a, b, c] = topology.faces()[face].map(|vertex| samples.vertices()[vertex as usize]);
        let kept = if [a, b, c].iter().all(|corner| extent.contains(corner)) { 3 } else { 0 };
        [a - b, b - c, c - a].map(|side| side.norm()).into_iter().take(kept)
    };
    Ok(samples.cached(0, || Ok(MeanEdge(mean(samples.len(), sides).unwrap_or(1.0))))?.0)
}

/// A length whose natural unit is the [`mean_edge`], in the surface's units.
pub fn resolve(length: Length, samples: &Samples) -> Result<f64> {
    let edge = if matches!(length, Length::Natural(_)) { mean_edge(samples)? } else { 1.0 };
    Ok(length.resolve(edge, samples.size()))
}

/// The mean of all the values, if it is positive, summed in an order that no thread count changes.
fn mean<I: Iterator<Item = f64>>(count: usize, values: impl Fn(usize) -> I + Sync) -> Option<f64> {
    const CHUNK: usize = 4096;
    let chunk = |start: usize| {
        let values = (start..count.min(start + CHUNK)).flat_map(&values);
        values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0))
    };
    let sums: Vec<(f64, f64)> = (0..count).into_par_iter().step_by(CHUNK).map(chunk).collect();
    let (sum, count) = sums.iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    Some(sum / count).filter(|mean| mean.is_normal())
}
