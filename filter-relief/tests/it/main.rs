//! The laws of the fit. `planish` tests the whole recipe on each kind of relief.
#![allow(clippy::unwrap_used)]

use filter_bilateral::{GaussianFilter, GaussianParams};
use filter_relief::{Form, ReliefFilter, estimate_scale};
use geom_core::{Context, FilterGuidance, Guidance, Length, Samples, Surface, Unguided};
use geom_shapes::{Base, Relief, bumpy, plane, strategies::*, transformed};
use proptest::prelude::*;

fn form(surface: &Surface, scale: f64, guidance: impl Guidance) -> Option<Form> {
    let samples = Samples::new(surface).unwrap();
    let filter = ReliefFilter::new(Length::Units(scale), guidance).unwrap();
    filter.fit(&samples, samples.normals(), &Context::default()).unwrap()
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn a_plane_is_its_own_form(change in similarity()) {
        let scale = 0.2 * change.scaling();
        let form = form(&transformed(&plane(20), &change), scale, Unguided).unwrap();
        prop_assert!(form.heights.iter().all(|height| height.abs() < 1e-4 * scale));
    }

    #[test]
    fn any_guidance_finds_a_sphere_under_bumps(seed: u64) {
        let shape = bumpy(Base::Sphere, Relief::Bumps, 6000, seed);
        let gaussian = GaussianFilter::new(GaussianParams::default()).unwrap();
        let guidances: [&dyn Guidance; 2] = [&Unguided, &FilterGuidance::new(gaussian)];
        let points = shape.surface.positions();
        let before: f64 = points.iter().map(|point| (point.norm() - 0.5).abs()).sum();
        for guidance in guidances {
            let form = form(&shape.surface, 0.14, guidance).unwrap();
            let off = |i: usize| ((points[i] + form.normals[i] * form.heights[i]).norm() - 0.5).abs();
            let after: f64 = (0..points.len()).map(off).sum();
            prop_assert!(after < 0.5 * before, "{after} of {before}");
        }
    }
}

#[test]
fn a_scale_without_neighbours_gives_no_form() {
    assert!(form(&plane(8), 1e-6, Unguided).is_none());
}

#[test]
fn a_filter_that_takes_nothing_off_finds_no_relief() {
    let samples = Samples::new(&bumpy(Base::Cube, Relief::Bumps, 4000, 1).surface).unwrap();
    let idle = |cloud: &mut Surface, _, _: &Context| Ok(Samples::new(cloud)?.normals().to_vec());
    assert_eq!(estimate_scale(&samples, idle, &Context::default()).unwrap(), None);
}
