//! A bounded number of points that stand for a mesh or a cloud.

use crate::{Point, Samples, hash::position_hash};

/// The steps of the R2 sequence (Roberts 2018), which fills a square evenly.
const R2: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

impl Samples {
    /// About `count` points, less `origin`: spread over a mesh's area, or drawn from a cloud's own.
    pub fn spread(&self, count: usize, origin: Point) -> Vec<Point> {
        let vertices = self.vertices();
        let Some(topology) = self.topology() else {
            let highest = (count as f64 / vertices.len() as f64 * u64::MAX as f64) as u64;
            let drawn = vertices.iter().filter(|point| position_hash(point) <= highest);
            return drawn.map(|point| point - origin).collect();
        };
        let area_per_point = self.areas().iter().sum::<f64>() / count as f64;
        let mut points = Vec::with_capacity(count);
        let mut covered = 0.0;
        for (face, area) in topology.faces().iter().zip(self.areas()) {
            covered += area / area_per_point;
            let [a, b, c] = face.map(|vertex| vertices[vertex as usize] - origin);
            while (points.len() as f64 + 0.5) < covered.min(count as f64) {
                let [u, v] = R2.map(|step| (0.5 + step * points.len() as f64).fract());
                // This map keeps areas, and unlike a fold it spreads points along a sliver.
                points.push(a + (b - a + (c - b) * v) * u.sqrt());
            }
        }
        points
    }
}
