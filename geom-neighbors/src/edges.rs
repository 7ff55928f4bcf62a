//! The graph of a mesh or a cloud.

use crate::vertex_tiles;
use geom_core::{Result, Samples, parallel::*};

/// A point of a cloud adjoins this many of its nearest: enough that random gaps split nothing.
const CLOUD_NEIGHBORS: usize = 10;

/// The pairs of welded vertices that adjoin: a mesh's edges, or each point of a cloud with its nearest.
///
/// # Errors
/// If the index of a cloud cannot be made.
pub fn edges(samples: &Samples) -> Result<Vec<[u32; 2]>> {
    let Some(topology) = samples.topology() else {
        let nearest = vertex_tiles(samples)?.nearest_table(CLOUD_NEIGHBORS + 1);
        let edges_of = |point| nearest.row(point)[1..].iter().map(move |&to| [point as u32, to]);
        return Ok((0..samples.len()).into_par_iter().flat_map_iter(edges_of).collect());
    };
    // Of two faces that share a side, the earlier gives it.
    let sides_of = |(face, &[a, b, c]): (usize, &[u32; 3])| {
        let sides = [[a, b], [b, c], [c, a]].into_iter().zip(topology.across(face));
        sides
            .filter(move |(_, other)| other.is_none_or(|o| o as usize > face))
            .map(|(side, _)| side)
    };
    Ok(topology.faces().par_iter().enumerate().flat_map_iter(sides_of).collect())
}
