//! Convex polygons in a plane, with their corners in order.

use nalgebra::Vector2;

pub(crate) type Flat = Vector2<f64>;

/// The places in `points` of the corners of their convex hull, by Andrew's monotone chain.
pub(crate) fn hull(points: &[Flat]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_unstable_by(|&a, &b| {
        points[a].x.total_cmp(&points[b].x).then(points[a].y.total_cmp(&points[b].y))
    });
    let mut corners: Vec<usize> = Vec::with_capacity(points.len());
    for _ in 0..2 {
        let start = corners.len();
        for &next in &order {
            while let [.., a, b] = corners[start..]
                && (points[b] - points[a]).perp(&(points[next] - points[a])) <= 0.0
            {
                corners.pop();
            }
            corners.push(next);
        }
        corners.pop();
        order.reverse();
    }
    corners
}

fn sides(polygon: &[Flat]) -> impl Iterator<Item = (Flat, Flat)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// Leaves in `polygon` the part where `x · normal <= limit`. `scratch` is overwritten.
pub(crate) fn clip(polygon: &mut Vec<Flat>, normal: Flat, limit: f64, scratch: &mut Vec<Flat>) {
    if polygon.iter().all(|corner| corner.dot(&normal) <= limit) {
        return;
    }
    scratch.clear();
    for (from, to) in sides(polygon) {
        let [before, after] = [from, to].map(|corner| corner.dot(&normal) - limit);
        if before <= 0.0 {
            scratch.push(from);
        }
        if (before <= 0.0) != (after <= 0.0) {
            scratch.push(from + (to - from) * (before / (before - after)));
        }
    }
    std::mem::swap(polygon, scratch);
}

/// The centre of the area, unless there is none.
pub(crate) fn centroid(polygon: &[Flat]) -> Option<Flat> {
    let (area, moment) = sides(polygon).fold((0.0, Flat::zeros()), |(area, moment), (a, b)| {
        (area + a.perp(&b), moment + (a + b) * a.perp(&b))
    });
    area.is_normal().then(|| moment / (3.0 * area))
}

/// How far a place lies inside a polygon that runs anticlockwise; negative if outside.
pub(crate) fn depth(polygon: &[Flat], place: Flat) -> f64 {
    let inside = sides(polygon).map(|(a, b)| (b - a).perp(&(place - a)) / (b - a).norm());
    inside.reduce(f64::min).filter(|_| polygon.len() > 2).unwrap_or(f64::MIN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn half_of_a_square_has_its_centre_and_depth() {
        let points =
            [[1, 1], [0, 0], [2, 2], [2, 0], [0, 2], [1, 0]].map(|p| Vector2::from(p).cast());
        let mut square: Vec<Flat> = hull(&points).into_iter().map(|at| points[at]).collect();
        assert_eq!(square.len(), 4);
        assert_relative_eq!(depth(&square, Flat::new(0.5, 1.0)), 0.5);
        clip(&mut square, Flat::new(1.0, 1.0), 2.0, &mut Vec::new());
        assert_relative_eq!(centroid(&square).unwrap(), Flat::repeat(2.0 / 3.0));
    }
}
