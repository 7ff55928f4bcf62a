//! What holds whatever the weights are.

use crate::{denoised, filter, mean_gap};
use filter_learned::{LearnedFilter, LearnedParams};
use geom_core::{Context, Error, Length, NoiseField, Point, SampleNoise, Stage, Surface};
use geom_shapes::{
    Noise, add_noise, awkward, cube, joined, sample,
    strategies::{config, noisy_cloud, noisy_mesh, similarity},
    transformed,
};
use nalgebra::Similarity3;
use proptest::prelude::*;

fn noisy_pair() -> [Surface; 2] {
    [cube(14), sample(&cube(1), 3000, 2)].map(|clean| add_noise(&clean, Noise::Isotropic(0.2), 3))
}

fn placed(surface: &Surface, scale: f64, x: f64) -> Surface {
    transformed(surface, &Similarity3::new(Point::new(x, 0.0, 0.0), Point::zeros(), scale))
}

/// With the noise given in the surface's units. The measure of a cloud's noise depends a little on its axes.
fn told(surface: &Surface, noise: f64) -> Surface {
    let mut result = surface.clone();
    let filter =
        LearnedFilter::new(LearnedParams::default().with_noise(Length::Units(noise))).unwrap();
    filter.apply(&mut result, &Context::default()).unwrap();
    result
}

/// About the noise of [`noisy_pair`].
const NOISE: f64 = 0.012;

proptest! {
    #![proptest_config(config(10))]

    /// On average, since rounding may swap two neighbours at nearly one distance.
    #[test]
    fn the_result_follows_a_similarity(
        noisy in prop_oneof![noisy_mesh(), noisy_cloud()],
        motion in similarity(),
    ) {
        let back = transformed(&told(&transformed(&noisy, &motion), NOISE * motion.scaling()), &motion.inverse());
        prop_assert!(mean_gap(&back, &told(&noisy, NOISE)) < 2e-5);
    }
}

#[test]
fn huge_and_tiny_units_and_far_offsets_change_nothing() {
    for noisy in noisy_pair() {
        for (scale, x) in [(1e-40, 0.0), (1e40, 0.0), (1.0, 5e6)] {
            let result = told(&placed(&noisy, scale, x), NOISE * scale);
            let expected = placed(&told(&noisy, NOISE), scale, x);
            assert!(mean_gap(&result, &expected) < 1e-5 * scale, "{scale} {x}");
        }
    }
}

#[test]
fn the_winding_does_not_matter() {
    let [noisy, _] = noisy_pair();
    let reversed = noisy.triangles().iter().map(|&[a, b, c]| [a, c, b]).collect();
    let reversed = Surface::mesh(noisy.positions().to_vec(), reversed).unwrap();
    assert!(mean_gap(&denoised(&reversed, 1.0), &denoised(&noisy, 1.0)) < 1e-4);
}

#[test]
fn the_thread_count_does_not_matter() {
    for noisy in noisy_pair() {
        let [one, three] = [1, 3].map(|count| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
            pool.install(|| denoised(&noisy, 1.5))
        });
        assert_eq!(one.positions(), three.positions());
    }
}

#[test]
fn a_larger_object_far_away_changes_nothing() {
    for noisy in noisy_pair() {
        let far = placed(&joined(&noisy, &placed(&noisy, 1.0, 3.0)), 100.0, 1e5);
        assert!(mean_gap(&told(&joined(&noisy, &far), NOISE), &told(&noisy, NOISE)) < 1e-5);
    }
}

#[test]
fn far_strays_change_nothing_and_stay_where_they_are() {
    let [_, noisy] = noisy_pair();
    let strays = [1e3, -1e9, 1e50].map(|x| Point::new(x, 0.5 * x, 0.0));
    let scene = joined(&noisy, &Surface::cloud(strays.to_vec()).unwrap());
    let result = told(&scene, NOISE);
    assert!(mean_gap(&result, &told(&noisy, NOISE)) < 1e-5);
    assert_eq!(result.positions()[noisy.positions().len()..], strays);
}

#[test]
fn samples_that_are_said_to_have_no_noise_stay_and_the_others_move() {
    for noisy in noisy_pair() {
        let noise = |point: &Point| SampleNoise {
            deviation: NOISE * f64::from(point.x > 0.0),
            ..Default::default()
        };
        let mut result = noisy.clone();
        result
            .set_noise(NoiseField::new(noisy.positions().iter().map(noise).collect()).into())
            .unwrap();
        filter(1.0).apply(&mut result, &Context::default()).unwrap();
        for (before, after) in noisy.positions().iter().zip(result.positions()) {
            assert!(before.x.abs() < 0.15 || (before == after) == (before.x < 0.0), "{before}");
        }
        assert!(result.noise().is_none());
    }
}

#[test]
fn more_strength_moves_more() {
    for noisy in noisy_pair() {
        let moves = [0.0, 0.3, 1.0, 3.0, 10.0]
            .map(|strength| mean_gap(&denoised(&noisy, strength), &noisy));
        assert!(moves[0] == 0.0 && moves.is_sorted_by(|a, b| a < b), "{moves:?}");
    }
}

#[test]
fn awkward_input_keeps_its_size() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let result = denoised(&surface, 1.0);
        let diagonal = geom_core::Bounds::of(surface.positions()).diagonal();
        assert_eq!(result.positions().len(), surface.positions().len(), "{name}");
        assert!(crate::gaps(&result, &surface).all(|gap| gap <= 0.1 * diagonal), "{name}");
    }
}

#[test]
fn cancelled_work_changes_nothing() {
    let cx = Context::default();
    cx.cancel();
    for noisy in noisy_pair() {
        let mut surface = noisy.clone();
        assert!(matches!(filter(1.0).apply(&mut surface, &cx), Err(Error::Cancelled)));
        assert_eq!(surface.positions(), noisy.positions());
    }
}

#[test]
fn a_strength_out_of_range_is_refused() {
    for strength in [-1.0, 11.0, f64::NAN] {
        let mut params = LearnedParams::default();
        params.strength = strength;
        assert!(matches!(LearnedFilter::new(params), Err(Error::Parameter { .. })));
    }
}
