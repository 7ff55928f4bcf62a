//! Held borders, masks and the longest move.

use crate::applied;
use planish::{
    Attribute, Context, Domain, Length, Limited, Limits, Point, Registry, Result, Samples, Stage,
    Surface,
    geom_shapes::{Noise, add_noise, awkward, cube, plane, sample},
};

/// Moves every point by the same step.
struct Shift(Point);

impl Stage for Shift {
    fn apply(&self, surface: &mut Surface, _: &Context) -> Result<()> {
        surface.set_positions(surface.positions().iter().map(|point| point + self.0).collect())
    }
}

fn limits(set: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    set(&mut limits);
    limits
}

fn lifts(surface: &Surface, limits: Limits) -> Vec<f64> {
    let result = applied(&Limited::new(Shift(Point::z()), limits).unwrap(), surface);
    result.positions().iter().zip(surface.positions()).map(|(new, old)| (new - old).z).collect()
}

fn masked(mut surface: Surface, value: impl Fn(usize) -> f32) -> Surface {
    let values: Vec<f32> = (0..surface.positions().len()).map(value).collect();
    surface.set_attribute(Attribute::new("Free", Domain::Vertex, 1, values).unwrap()).unwrap();
    surface
}

#[test]
fn the_rim_of_a_mesh_or_a_cloud_is_held() {
    let grid = plane(20);
    for surface in [grid.clone(), Surface::cloud(grid.positions().to_vec()).unwrap()] {
        let lifts = lifts(&surface, limits(|l| l.pin_boundary = true));
        for (point, lift) in surface.positions().iter().zip(lifts) {
            assert_eq!(lift, if point.amax() > 0.499 { 0.0 } else { 1.0 });
        }
    }
}

#[test]
fn a_mask_gives_each_point_its_share_up_to_the_longest_move() {
    let cloud = masked(sample(&plane(2), 10, 1), |i| [0.0, 0.25, 1.0, 7.0, f32::NAN][i % 5]);
    let limits = limits(|l| (l.mask, l.max_move) = (Some("free".into()), Some(Length::Units(0.5))));
    assert_eq!(lifts(&cloud, limits)[..5], [0.0, 0.25, 0.5, 0.5, 0.0]);
}

#[test]
fn an_unknown_mask_is_refused_with_the_choices() {
    let stage = Limited::new(Shift(Point::z()), limits(|l| l.mask = Some("held".into()))).unwrap();
    let error = stage.apply(&mut masked(plane(2), |_| 1.0), &Context::default()).unwrap_err();
    assert!(error.to_string().ends_with("there are Free"));
}

#[test]
fn a_mask_on_one_side_of_a_seam_does_not_tear_it() {
    let soup = masked(awkward::unwelded(&cube(4)), |i| (i % 7) as f32);
    let stage = Limited::new(Shift(Point::z() * 0.01), limits(|l| l.mask = Some("Free".into())));
    let result = applied(&stage.unwrap(), &soup);
    assert_eq!(Samples::new(&result).unwrap().vertices().len(), cube(4).positions().len());
}

#[test]
fn holding_a_border_folds_no_face() {
    let stage = Limited::new(Shift(Point::x() * 0.08), limits(|l| l.pin_boundary = true)).unwrap();
    let result = applied(&stage, &plane(20));
    assert!(Samples::new(&result).unwrap().normals().iter().all(|normal| normal.z > 0.0));
    assert_ne!(result.positions(), plane(20).positions());
}

#[test]
fn limits_follow_points_through_a_stage_that_drops_some() {
    let noisy = add_noise(&sample(&cube(2), 3000, 1), Noise::Isotropic(0.3), 2);
    let strays = Surface::cloud([&[Point::repeat(9.0)], noisy.positions()].concat()).unwrap();
    let cloud = masked(strays, |i| (i % 2) as f32);
    let file = "version = 1\nstage = ['outliers', 'gaussian']";
    let pipeline = Registry::default().pipeline(file).unwrap();
    let result =
        applied(&Limited::new(pipeline, limits(|l| l.mask = Some("Free".into()))).unwrap(), &cloud);
    let origins = result.origins().unwrap();
    assert!(origins[0] > 0);
    let stayed =
        |(&origin, point): (&u32, _)| (origin % 2, point == &cloud.positions()[origin as usize]);
    let stayed: Vec<_> = origins.iter().zip(result.positions()).map(stayed).collect();
    assert!(!stayed.contains(&(0, false)) && stayed.contains(&(1, false)));
}
