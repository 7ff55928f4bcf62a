//! Cutting a polygon into triangles.

use crate::Point;

/// A fan of more triangles than this has slivers whose boxes all overlap, which slows every search.
const WIDEST_FAN: usize = 64;

/// Our ear clipping keeps every corner in use, but is cubic at worst.
const MOST_CLIPPED: usize = 256;

/// Cuts a polygon into a fan or, where that would flip a triangle, clips ears off it.
pub(crate) fn cut(outline: &[Point], emit: impl FnMut([usize; 3])) {
    let count = outline.len();
    let area = |[a, b, c]: [usize; 3]| (outline[b] - outline[a]).cross(&(outline[c] - outline[a]));
    let fan = || (2..count).map(|last| [0, last - 1, last]);
    let normal: Point = fan().map(area).sum();
    let turn = |triangle| area(triangle).dot(&normal);
    if count > WIDEST_FAN && halving(count).all(|triangle| turn(triangle) >= 0.0) {
        return halving(count).for_each(emit);
    }
    let flips = fan().any(|triangle| turn(triangle) < 0.0);
    let own = || (count <= MOST_CLIPPED).then(|| clip_ears(outline, turn)).flatten();
    match flips.then(|| own().or_else(|| by_earcut(outline, normal, turn))).flatten() {
        Some(triangles) => triangles.into_iter().for_each(emit),
        None => fan().for_each(emit),
    }
}

/// Every second corner of a convex polygon is cut off, again and again.
fn halving(count: usize) -> impl Iterator<Item = [usize; 3]> {
    let steps =
        std::iter::successors(Some(1), |step| Some(2 * step)).take_while(move |&step| step < count);
    let ears = move |step: usize| {
        (step..count)
            .step_by(2 * step)
            .map(move |tip| [tip - step, tip, (tip + step).min(count) % count])
    };
    steps.flat_map(ears).filter(|[first, _, last]| first != last)
}

/// None if it runs out of ears, as an outline that crosses itself may.
fn clip_ears(outline: &[Point], turn: impl Fn([usize; 3]) -> f64) -> Option<Vec<[usize; 3]>> {
    let (mut ring, mut triangles): (Vec<usize>, _) = ((0..outline.len()).collect(), Vec::new());
    let (mut tip, mut misses) = (0, 0);
    for _ in 0..16 * outline.len() {
        let count = ring.len();
        if count == 3 || misses == count {
            break;
        }
        let ear @ [a, b, c] = [count - 1, 0, 1].map(|step| ring[(tip + step) % count]);
        let inside = |&p: &usize| {
            [[a, b, p], [b, c, p], [c, a, p]].into_iter().all(|side| turn(side) >= 0.0)
                && ear.iter().all(|&corner| outline[corner] != outline[p])
        };
        if turn(ear) > 0.0 && !ring.iter().any(inside) {
            triangles.push(ear);
            ring.remove(tip);
            misses = 0;
        } else {
            misses += 1;
        }
        tip = (tip + 1) % ring.len();
    }
    let rest = || ring[1..].windows(2).map(|edge| [ring[0], edge[0], edge[1]]);
    rest()
        .all(|triangle| turn(triangle) >= 0.0)
        .then(|| triangles.into_iter().chain(rest()).collect())
}

fn by_earcut(
    outline: &[Point],
    normal: Point,
    turn: impl Fn([usize; 3]) -> f64,
) -> Option<Vec<[usize; 3]>> {
    let (axis, mut corners) = (normal.iamax(), Vec::<usize>::new());
    let flat =
        outline.iter().map(|point| [1, 2].map(|step| (point - outline[0])[(axis + step) % 3]));
    earcut::Earcut::new().earcut(flat, &[], &mut corners);
    let facing =
        |&[a, b, c]: &[usize; 3]| if turn([a, b, c]) < 0.0 { [a, c, b] } else { [a, b, c] };
    (!corners.is_empty()).then(|| corners.as_chunks().0.iter().map(facing).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangles(outline: &[Point]) -> Vec<[usize; 3]> {
        let mut triangles = Vec::new();
        cut(outline, |triangle| triangles.push(triangle));
        triangles
    }

    #[test]
    fn a_convex_polygon_is_a_fan() {
        let square = [Point::zeros(), Point::x(), Point::new(1.0, 1.0, 0.1), Point::y()];
        assert_eq!(triangles(&square), [[0, 1, 2], [0, 2, 3]]);
    }

    #[test]
    fn no_triangle_of_a_concave_polygon_is_flipped() {
        let dart = vec![[0, 0], [2, 1], [4, 0], [2, 4]];
        let comb = (0..9).flat_map(|i| [[-2 * i, 9], [-2 * i - 1, 1]]).chain([[-17, 0], [0, 0]]);
        let frame =
            [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
        for shape in [dart, comb.collect(), frame.to_vec()] {
            let mut outline: Vec<_> =
                shape.iter().map(|&[x, y]| Point::new(x.into(), y.into(), 0.0)).collect();
            for _ in 0..outline.len() {
                outline.rotate_left(1);
                let cuts = triangles(&outline);
                assert_eq!(cuts.len(), outline.len() - 2);
                for [a, b, c] in cuts {
                    assert!((outline[b] - outline[a]).cross(&(outline[c] - outline[a])).z >= 0.0);
                }
            }
        }
    }

    #[test]
    fn large_polygons_keep_their_area() {
        let ray = |turn: f64, radius: f64| Point::new(turn.cos(), turn.sin(), 0.0) * radius;
        let disc: Vec<_> =
            (0..1001).map(|i| ray(f64::from(i) * std::f64::consts::TAU / 1001.0, 1.0)).collect();
        let arm = |width: f64| {
            (0..3000).map(move |i| ray(f64::from(i) / 100.0, f64::from(i) / 100.0 + width))
        };
        for outline in [disc, arm(3.0).chain(arm(1.0).rev()).collect()] {
            let area = |[a, b, c]: [usize; 3]| {
                (outline[b] - outline[a]).cross(&(outline[c] - outline[a])).z
            };
            let signed: f64 = (2..outline.len()).map(|last| area([0, last - 1, last])).sum();
            let covered: f64 =
                triangles(&outline).into_iter().map(|triangle| area(triangle).abs()).sum();
            assert!((covered / signed - 1.0).abs() < 1e-9, "{covered} for {signed}");
        }
    }
}
