//! A few thousand points that stand for a cloud or a mesh, each with its tangent plane.

use geom_core::{Normal, Point, Samples};
use geom_neighbors::{Moments, Tiles};

const COUNT: usize = 12_000;
const NEIGHBORS: usize = 16;
/// The steps of the R2 sequence (Roberts 2018), which spreads points evenly over a square.
const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

#[derive(Clone, Copy, Default)]
pub(crate) struct Probe {
    pub point: Point,
    pub normal: Normal,
    /// The RMS distance of its neighbours from that plane, and the distance of the farthest.
    pub noise: f64,
    pub radius: f64,
}

/// Spread by area on a mesh, so that a floor of two faces counts in full.
pub(crate) fn probes(samples: &Samples) -> Vec<Probe> {
    let spread = |index: usize| STEPS.map(|step| (index as f64 * step).fract());
    let points: Vec<Point> = match samples.topology() {
        None if samples.len() <= COUNT => samples.positions().to_vec(),
        None => {
            let place = |index: usize| {
                (index as f64 + spread(index)[0]) / COUNT as f64 * samples.len() as f64
            };
            (0..COUNT)
                .filter_map(|index| samples.positions().get(place(index) as usize).copied())
                .collect()
        }
        Some(topology) => {
            let step = samples.areas().iter().sum::<f64>() / COUNT as f64;
            let (mut points, mut swept) = (Vec::new(), 0.0);
            for (face, area) in topology.faces().iter().zip(samples.areas()) {
                let [a, b, c] = face.map(|vertex| samples.vertices()[vertex as usize]);
                swept += area;
                while (points.len() as f64 + 0.5) * step < swept && points.len() < COUNT {
                    let [u, v] = spread(points.len());
                    let [u, v] = if u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] };
                    points.push(a + (b - a) * u + (c - a) * v);
                }
            }
            points
        }
    };
    if points.len() <= NEIGHBORS {
        return Vec::new();
    }
    Tiles::new(&points).map_nearest(NEIGHBORS, |index, nearest| {
        let offsets = || nearest.iter().map(|&other| points[other as usize] - points[index]);
        let (plane, radius) = (
            Moments::of(offsets()).plane(),
            offsets().map(|offset| offset.norm()).fold(0.0, f64::max),
        );
        Probe {
            point: points[index],
            normal: plane.normal,
            noise: plane.variances[0].sqrt(),
            radius,
        }
    })
}
