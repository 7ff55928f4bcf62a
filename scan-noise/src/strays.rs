//! Points that lie tens of spacings from all others.

use crate::neighborhoods::Neighborhoods;
use geom_core::{Kind, Result, SortNumbers, Surface, parallel::*};

/// A point is a far stray if its gap to the others is this many times their own.
const STRAY_GAP: f64 = 22.0;
/// The gap is that to the last of so many nearest points, counting itself.
const NEAREST: usize = 5;

/// Of the points that `is_suspect` picks, those that lie tens of spacings from all others.
///
/// # Errors
/// If the cloud's samples cannot be made.
pub fn far_strays(cloud: &Surface, is_suspect: impl Fn(usize) -> bool + Sync) -> Result<Vec<u32>> {
    if cloud.kind() == Kind::Mesh || !(0..cloud.positions().len()).any(&is_suspect) {
        return Ok(Vec::new());
    }
    Neighborhoods::with(cloud, |near| {
        let Neighborhoods { points, tiles, .. } = near;
        let (point, count) =
            (|rank: u32| tiles.order()[rank as usize] as usize, NEAREST.min(tiles.len()));
        // The last of the nearest to each of some ranks, and the gap to it.
        let gaps = |ranks: &[u32]| -> (Vec<u32>, Vec<f64>) {
            let rows = tiles.nearest_ranks(count, ranks);
            let ends = rows.par_chunks(count.max(1)).map(|row| (row[0], row[count - 1]));
            ends.map(|(own, last)| (last, (points[point(own)] - points[point(last)]).norm()))
                .unzip()
        };
        let suspects: Vec<u32> = (0..tiles.len() as u32)
            .into_par_iter()
            .filter(|&rank| is_suspect(near.source(point(rank))))
            .collect();
        let (lasts, own) = gaps(&suspects);
        let mut others = lasts.clone();
        others.sort_rising();
        others.dedup();
        let theirs = gaps(&others).1;
        let is_stray = |&at: &usize| {
            let theirs = others.binary_search(&lasts[at]).map_or(0.0, |place| theirs[place]);
            theirs > 0.0 && own[at] > STRAY_GAP * theirs
        };
        let strays = (0..suspects.len()).into_par_iter().filter(is_stray);
        strays.map(|at| near.source(point(suspects[at])) as u32).collect()
    })
}
