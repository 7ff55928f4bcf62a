//! The pixel grid of a loose cloud: seen from the camera, x/z and y/z fall on even steps.

use geom_core::{PixelGrid, Point, quantile};

const PROBES: usize = 16_384;
const WIDEST: f64 = 8192.0;
/// How far from its pixel's centre a ray may be, in pixels.
const TOLERANCE: f64 = 0.05;

/// The grid, if every point lies on a ray of one.
pub(crate) fn recover(points: &[Point], viewpoint: Point) -> Option<PixelGrid> {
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
    let [columns, rows] = [0, 1].map(|axis| {
        let (start, step) = steps(probes.iter().map(|sight| sight[axis] / sight.z).collect())?;
        let index = |point: &Point| {
            let at = ((point[axis] - viewpoint[axis]) / (point.z - viewpoint.z) - start) / step;
            (at.abs() < WIDEST && (at - at.round()).abs() < TOLERANCE).then_some(at.round() as i32)
        };
        // Some programs write an empty pixel as the camera's own place.
        let indices =
            points.iter().map(|point| if *point == viewpoint { Some(0) } else { index(point) });
        let indices: Vec<i32> = indices.collect::<Option<_>>()?;
        let (first, last) = (*indices.iter().min()?, *indices.iter().max()?);
        Some((
            indices.into_iter().map(move |index| (index - first) as u32),
            (last - first + 1) as usize,
        ))
    });
    let ((columns, width), (rows, height)) = columns.zip(rows)?;
    PixelGrid::new(
        width,
        height,
        rows.zip(columns).map(|(row, column)| row * width as u32 + column).collect(),
    )
    .ok()
}

/// The least of the values and the step between them, if they fall into few clusters.
fn steps(mut values: Vec<f64>) -> Option<(f64, f64)> {
    values.retain(|value| value.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    let (first, span) = (*values.first()?, values.last()? - values.first()?);
    let gaps: Vec<f64> = values
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|&gap| gap > span / WIDEST)
        .collect();
    if gaps.iter().sum::<f64>() < 0.9 * span || 3 * gaps.len() > values.len() {
        return None;
    }
    let usual = quantile(gaps.iter().copied(), 0.5)?;
    Some((first, span / gaps.iter().map(|gap| (gap / usual).round()).sum::<f64>()))
}
