//! The figures of one face.

use crate::{growth::Region, scene::Scene, shape::Shape, windows::Windows};
use geom_core::{Normal, Point, Primitive, PrimitiveKind};

/// The form error is that of means over this fraction of a face, and over no fewer points than this.
const FORM_WINDOW: (usize, usize) = (100, 32);

/// `members` are the region's points with its rim. `outward` may tell the outside at one of them.
pub fn figures(
    scene: &Scene,
    face: &Region,
    members: &[u32],
    outward: impl Fn(u32) -> Normal,
) -> Primitive {
    let place = |&point: &u32| scene.points[point as usize];
    let residuals: Vec<f64> =
        face.points.iter().map(|point| face.shape.distance(&place(point))).collect();
    let mean = |window: Vec<u32>| {
        Some(window.iter().map(|&at| residuals[at as usize]).sum::<f64>() / window.len() as f64)
    };
    let size = (residuals.len() / FORM_WINDOW.0).max(FORM_WINDOW.1);
    let [lowest, highest] =
        range(Windows::new(scene, &face.shape, &face.points).filter_map(size, mean));
    let of_kind = |kind, point: Point| Primitive {
        kind,
        points: members.len(),
        rms: (residuals.iter().map(|r| r * r).sum::<f64>() / residuals.len() as f64).sqrt(),
        form: highest - lowest,
        point: (point + scene.origin).into(),
        ..Primitive::default()
    };
    match face.shape {
        Shape::Plane { point, normal } => {
            let side = face.points.iter().map(|&point| outward(point).dot(&normal)).sum();
            Primitive { normal: Some(facing(normal, side)), ..of_kind(PrimitiveKind::Plane, point) }
        }
        Shape::Sphere { centre, radius } => {
            Primitive { radius: Some(radius), ..of_kind(PrimitiveKind::Sphere, centre) }
        }
        Shape::Cylinder(side) | Shape::Cone(side) => {
            let [low, high] = range(members.iter().map(|point| side.split(&place(point)).0));
            let (side, is_cone) =
                (side.shifted(low.midpoint(high)), matches!(face.shape, Shape::Cone(_)));
            Primitive {
                axis: Some(facing(side.axis, side.sine)),
                radius: Some(side.radius),
                length: Some(high - low),
                angle: is_cone.then(|| side.sine.abs().asin().to_degrees()),
                ..of_kind(
                    if is_cone { PrimitiveKind::Cone } else { PrimitiveKind::Cylinder },
                    side.point,
                )
            }
        }
    }
}

fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// The direction, negated if `side` is negative. If that is 0, its largest component is made positive.
fn facing(direction: Normal, side: f64) -> [f64; 3] {
    let side = if side == 0.0 { direction[direction.iamax()] } else { side };
    (direction * side.signum()).into()
}
