//! Which way a camera was turned, from its rays alone.
//!
//! The rays of one row of pixels lie in a plane, and all such planes hold the camera's x axis; those of the
//! columns hold its y axis. These are the vanishing points of the grid's lines.

use geom_core::{Normal, Point, parallel::*, quantile};
use geom_neighbors::{Tiles, least_axis};
use nalgebra::Matrix3;

const PROBES: usize = 256;
/// The cosine of the widest angle between a camera's rays and their mean.
const WIDEST: f64 = 0.3;
/// The cosine of the angle by which the rows of a camera can fan out.
const PARALLEL: f64 = 0.87;

/// The rotation into the camera's own axes, if the rays could be a camera's.
pub(crate) fn turn(points: &[Point], viewpoint: Point) -> Option<Matrix3<f64>> {
    let ray = |point: &Point| (point - viewpoint).try_normalize(0.0);
    let probes: Vec<Normal> =
        points.iter().step_by(points.len() / PROBES + 1).filter_map(ray).collect();
    let ahead = probes.iter().sum::<Point>().try_normalize(0.0)?;
    probes.iter().all(|probe| probe.dot(&ahead) > WIDEST).then_some(())?;

    // For each probe and its four nearest rays: the way from one to the other, and the normal of their plane.
    let tiles = Tiles::new(&points.par_iter().filter_map(ray).collect::<Vec<_>>());
    let pairs = |&probe: &Normal| {
        let others = tiles
            .nearest(probe, 5)
            .into_iter()
            .map(|other| tiles.sorted_points()[other.rank as usize]);
        others.filter_map(move |other| {
            Some(((other - probe).try_normalize(0.0)?, probe.cross(&other).try_normalize(0.0)?))
        })
    };
    let pairs: Vec<(Normal, Normal)> = probes.iter().flat_map(pairs).collect();
    let along = |way: Normal| {
        pairs.iter().filter(move |pair| pair.0.dot(&way).abs() > PARALLEL).map(|pair| pair.1)
    };
    let commonest =
        pairs.iter().take(16).map(|pair| pair.0).max_by_key(|&way| along(way).count())?;
    let x = shared_axis(along(commonest).collect())?;
    let y = shared_axis(along(ahead.cross(&x).normalize()).collect())?;
    let z = x.cross(&y).try_normalize(0.5)?;
    Some(Matrix3::from_columns(&[x, z.cross(&x), z]).transpose())
}

/// The line that most of the planes with these normals hold, by least trimmed squares.
fn shared_axis(mut normals: Vec<Normal>) -> Option<Normal> {
    let fit =
        |normals: &[Normal]| least_axis(&normals.iter().map(|own| own * own.transpose()).sum()).0;
    for _ in 0..4 {
        let axis = fit(&normals);
        let most = quantile(normals.iter().map(|own| own.dot(&axis).abs()), 0.8)?;
        normals.retain(|own| own.dot(&axis).abs() <= most);
    }
    Some(fit(&normals))
}
