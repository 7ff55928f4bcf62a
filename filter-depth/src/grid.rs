//! The pixel grid of a loose cloud: seen from the camera, x/z and y/z fall on even steps.

use geom_core::{PixelGrid, Point, SortNumbers, parallel::*, quantile};

const PROBES: usize = 16_384;
const WIDEST: f64 = 8192.0;
/// How far from its pixel's centre a ray may be, in pixels.
const TOLERANCE: f64 = 0.05;

/// So large a fraction of the points may be off their rays.
pub(crate) const MOST_ASTRAY: f64 = 0.01;

/// The pixel of each point that has one.
pub(crate) struct Pixels {
    pub width: usize,
    pub height: usize,
    pub cells: Vec<Option<u32>>,
}

impl From<&PixelGrid> for Pixels {
    fn from(grid: &PixelGrid) -> Self {
        let cells = grid.cells().iter().copied().map(Some).collect();
        Self { width: grid.width(), height: grid.height(), cells }
    }
}

/// The pixels, if nearly every point lies on the ray of one.
pub(crate) fn recover(points: &[Point], viewpoint: Point) -> Option<Pixels> {
    // Multiples of the golden ratio fall in step with no row length.
    let place = |probe: usize| {
        ((probe as f64 * 0.618_033_988_749_895).fract() * points.len() as f64) as usize
    };
    let probes: Vec<Point> =
        (0..PROBES.min(points.len())).map(|probe| points[place(probe)] - viewpoint).collect();
    let depths = || probes.iter().map(|sight| sight.z.abs());
    // A raster of one height is on such a grid from any place.
    if quantile(depths(), 0.99)? < 1.02 * quantile(depths(), 0.01)? {
        return None;
    }
    let [columns, rows] =
        [0, 1].map(|axis| steps(probes.iter().map(|sight| sight[axis] / sight.z).collect()));
    let axes = [columns?, rows?];
    let pixel = |point: &Point| {
        let index = |axis: usize| {
            let (start, step) = axes[axis];
            let at = ((point[axis] - viewpoint[axis]) / (point.z - viewpoint.z) - start) / step;
            (at.abs() < WIDEST && (at - at.round()).abs() < TOLERANCE).then_some(at.round() as i32)
        };
        Some([index(0)?, index(1)?])
    };
    let pixels: Vec<Option<[i32; 2]>> = points.par_iter().map(pixel).collect();
    // Some programs write an empty pixel as the camera's own place.
    let astray =
        pixels.iter().zip(points).filter(|(pixel, point)| pixel.is_none() && **point != viewpoint);
    (astray.count() as f64 <= MOST_ASTRAY * points.len() as f64).then_some(())?;
    let [(left, width), (top, height)] = [0, 1].map(|axis| {
        let indices = || pixels.iter().flatten().map(|pixel| pixel[axis]);
        let first = indices().min().unwrap_or_default();
        (first, (indices().max().unwrap_or_default() - first + 1) as usize)
    });
    let cell = |[column, row]: [i32; 2]| (row - top) as u32 * width as u32 + (column - left) as u32;
    Some(Pixels { width, height, cells: pixels.into_iter().map(|pixel| pixel.map(cell)).collect() })
}

/// One of the values and the step between them, if nearly all fall into few, evenly spaced clusters.
fn steps(mut values: Vec<f64>) -> Option<(f64, f64)> {
    values.retain(|value| value.is_finite());
    values.sort_rising();
    let at = |fraction: f64| values.get((fraction * values.len() as f64) as usize);
    let span = at(1.0 - MOST_ASTRAY)? - at(MOST_ASTRAY)?;
    // A value that stands alone may be astray.
    let clusters =
        values.chunk_by(|a, b| b - a <= span / WIDEST).filter(|cluster| cluster.len() > 1);
    let (sizes, middles): (Vec<usize>, Vec<f64>) =
        clusters.map(|cluster| (cluster.len(), cluster[cluster.len() / 2])).unzip();
    if 3 * middles.len() > sizes.iter().sum() {
        return None;
    }
    let gaps = || middles.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = quantile(gaps(), 0.5)?;
    let is_whole = |gap: &f64| {
        *gap > usual / 2.0 && (gap / usual - (gap / usual).round()).abs() < 2.0 * TOLERANCE
    };
    let whole = || gaps().filter(is_whole);
    let step = whole().sum::<f64>() / whole().map(|gap| (gap / usual).round()).sum::<f64>();
    let start = gaps().skip(middles.len() / 2).position(|gap| is_whole(&gap))? + middles.len() / 2;
    Some((middles[start], step))
}
