//! What holds for normals on any input.

use crate::{filtered, params};
use filter_sd::{SdFilter, SdParams, SdSolver, nu_from_regions};
use geom_core::{Context, Error, Guidance, Length, Normal, NormalFilter, Result, Samples, Surface};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, add_noise, awkward, cube, plane, strategies::*, transformed};
use proptest::prelude::*;

const SOLVERS: [SdSolver; 2] = [SdSolver::FixedPoint, SdSolver::Majorisation];

fn normals(surface: &Surface) -> Vec<Normal> {
    Samples::new(surface).unwrap().normals().to_vec()
}

fn noisy_cube(sigma: f64) -> Surface {
    add_noise(&cube(20), Noise::AlongNormals(sigma), 1)
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn results_follow_similarities(surface in prop_oneof![noisy_mesh(), noisy_cloud()], change in similarity()) {
        // With no tolerance no step is extrapolated, so it does not matter how the samples fall into tiles.
        let params = params(|params| (params.iterations, params.tolerance) = (15, 0.0));
        let turned: Vec<_> = filtered(&params, &surface).iter().map(|n| change.isometry * n).collect();
        prop_assert!(mean_angle(&filtered(&params, &transformed(&surface, &change)), &turned) < 0.01);
    }

    #[test]
    fn extrapolated_steps_follow_similarities(surface in noisy_mesh(), change in similarity()) {
        let after = |steps, surface: &Surface| filtered(&SdParams::default().with_iterations(steps), surface);
        // Stopping is a threshold, at which a slight difference can decide on dozens of steps. So the
        // two are compared at the last step, up to the twelfth, that both take.
        let moved = transformed(&surface, &change);
        let is_taken = |&steps: &usize| [&surface, &moved].iter().all(|own| after(steps, own) != after(steps - 1, own));
        let steps = (2..=12).rev().find(is_taken).unwrap_or(1);
        let turned: Vec<_> = after(steps, &surface).iter().map(|n| change.isometry * n).collect();
        let apart = mean_angle(&after(steps, &moved), &turned);
        prop_assert!(apart < 0.05, "{apart} degrees after {steps} steps");
    }

    #[test]
    fn a_plane_stays_a_plane(change in similarity()) {
        let surface = transformed(&plane(8), &change);
        prop_assert!(mean_angle(&filtered(&SdParams::default(), &surface), &normals(&surface)) < 1e-4);
    }
}

#[test]
fn both_solvers_clean_a_cube_alike_on_any_threads() {
    let (noisy, truth) = (noisy_cube(0.1), normals(&cube(20)));
    for solver in SOLVERS {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| filtered(&params(|params| params.solver = solver), &noisy))
        };
        assert_eq!(on(1), on(3));
        assert!(mean_angle(&on(1), &truth) < mean_angle(&normals(&noisy), &truth) / 10.0);
    }
}

#[test]
fn guidance_keeps_edges_that_the_signal_width_would_blur() {
    struct Known(Vec<Normal>);
    impl Guidance for Known {
        fn guide(&self, _: &Samples, _: &[Normal], _: &Context) -> Result<Vec<Normal>> {
            Ok(self.0.clone())
        }
    }
    let (samples, truth) = (Samples::new(&noisy_cube(0.3)).unwrap(), normals(&cube(20)));
    let filter = SdFilter::new(params(|params| (params.mu, params.nu) = (0.2, 2.0))).unwrap();
    let guided = |guides: Vec<Normal>| {
        let filter = filter.clone().with_guidance(Known(guides));
        filter.filter(&samples, samples.normals(), &Context::default())
    };
    let error = |guides| mean_angle(&guided(guides).unwrap(), &truth);
    assert!(error(truth.clone()) < error(samples.normals().to_vec()) / 1.3);
    assert!(matches!(guided(vec![Normal::z()]), Err(Error::Data(_))));
}

#[test]
fn thinning_changes_little() {
    let with =
        |cap| params(|params| (params.eta, params.max_neighbors) = (Length::Natural(4.0), cap));
    let noisy = noisy_cube(0.1);
    let gap = mean_angle(&filtered(&with(128), &noisy), &filtered(&with(10_000), &noisy));
    assert!(gap > 0.0 && gap < 1.5, "{gap}");
}

#[test]
fn awkward_shapes_and_extreme_settings_give_unit_normals() {
    let mut settings = vec![params(|_| ()), params(|params| params.solver = SOLVERS[1])];
    for value in [1e-300, 1e300] {
        settings.push(params(|params| params.lambda = value));
        settings.push(params(|params| params.mu = value));
        settings.push(params(|params| params.nu = value));
        settings.push(params(|params| params.eta = Length::Natural(value)));
        settings.push(params(|params| (params.nu, params.solver) = (value, SOLVERS[1])));
    }
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let samples = Samples::new(&surface).unwrap();
        for mut params in settings.clone() {
            params.iterations = 3;
            let filter = SdFilter::new(params.clone()).unwrap();
            match filter.filter(&samples, samples.normals(), &Context::default()) {
                Ok(found) => {
                    assert_eq!(found.len(), samples.len());
                    assert!(
                        found.iter().all(|n| (n.norm() - 1.0).abs() < 1e-9),
                        "{name}: {params:?}"
                    );
                }
                Err(Error::MissingNormals) => assert!(name.contains("normals")),
                Err(error) => panic!("{name}: {error}"),
            }
        }
    }
}

#[test]
fn bad_settings_are_named() {
    for value in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        for (name, params) in [
            ("lambda", params(|params| params.lambda = value)),
            ("eta", params(|params| params.eta = Length::Percent(value))),
            ("mu", params(|params| params.mu = value)),
            ("nu", params(|params| params.nu = value)),
            ("iterations", params(|params| params.iterations = value as usize)),
        ] {
            assert!(SdFilter::new(params).unwrap_err().to_string().starts_with(name));
        }
    }
}

#[test]
fn cancelling_stops_it() {
    let (samples, cx) = (Samples::new(&cube(4)).unwrap(), Context::default());
    cx.cancel();
    let result =
        SdFilter::new(SdParams::default()).unwrap().filter(&samples, samples.normals(), &cx);
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
fn two_regions_give_a_width_that_keeps_their_edge() {
    let (noisy, truth) = (noisy_cube(0.1), normals(&cube(20)));
    let samples = Samples::new(&noisy).unwrap();
    let side = |axis: usize| -> Vec<u32> {
        (0..).zip(&truth).filter(|(_, normal)| normal[axis] > 0.9).map(|(face, _)| face).collect()
    };
    let choose =
        |first: &[u32], second: &[u32]| nu_from_regions(&samples, samples.normals(), first, second);
    let nu = choose(&side(0), &side(1)).unwrap();
    assert!(mean_angle(&filtered(&params(|params| params.nu = nu), &noisy), &truth) < 1.5);
    for (second, cause) in [(side(0), "differ more"), (vec![], "empty"), (vec![1 << 30], "only")] {
        assert!(choose(&side(0), &second).unwrap_err().to_string().contains(cause));
    }
}
