//! What the filter achieves, and the laws that it keeps.

use crate::{filtered, mean_degrees, normals, params};
use filter_rolling::{PatchShift, PatchShiftParams, RollingFilter, RollingParams};
use geom_core::{Context, Error, Length, Message, NormalFilter, Samples};
use geom_shapes::{Base, Relief, awkward, bumpy, bumpy_mesh, strategies::*, transformed};
use proptest::prelude::*;
use std::sync::mpsc;

#[test]
fn relief_leaves_the_normals_of_clouds_and_meshes() {
    for (base, relief) in
        [(Base::Cube, Relief::Bumps), (Base::Sphere, Relief::Dents), (Base::Plane, Relief::Ridges)]
    {
        for shape in [bumpy(base, relief, 20_000, 1), bumpy_mesh(base, relief, 48, 1)] {
            let truth = normals(&shape.base);
            let before = mean_degrees(&normals(&shape.surface), &truth);
            let after = mean_degrees(&filtered(&shape.surface, params(0.12)), &truth);
            assert!(after < 0.65 * before, "{base:?}, {relief:?}: {before} to {after}");
        }
    }
}

#[test]
fn the_rounds_bring_back_the_edges_that_the_blur_took() {
    let cube = geom_shapes::cube(24);
    let error = |rounds| {
        let mut params = params(0.15);
        params.rounds = rounds;
        mean_degrees(&filtered(&cube, params), &normals(&cube))
    };
    assert!(error(0) > 10.0 && error(5) < 0.1, "{} and {}", error(0), error(5));
}

#[test]
fn a_plane_and_a_sphere_keep_their_normals() {
    for (surface, degrees) in [(geom_shapes::plane(20), 1e-6), (geom_shapes::sphere(4), 1.0)] {
        let error = mean_degrees(&filtered(&surface, params(0.12)), &normals(&surface));
        assert!(error < degrees, "{error}");
    }
}

#[test]
fn thinning_costs_little_quality() {
    let shape = bumpy(Base::Plane, Relief::Bumps, 20_000, 2);
    let error = |max_neighbors| {
        let mut params = params(0.12);
        params.max_neighbors = max_neighbors;
        mean_degrees(&filtered(&shape.surface, params), &normals(&shape.base))
    };
    assert!(error(256) < 1.1 * error(100_000));
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let surface = bumpy(Base::Cube, Relief::Bumps, 6000, 3).surface;
    let run = |threads, seed| {
        let mut params = params(0.2);
        (params.seed, params.max_neighbors) = (seed, 64);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| filtered(&surface, params))
    };
    assert!(run(1, 7) == run(3, 7));
    assert!(run(1, 7) != run(1, 8));
}

#[test]
fn guidance_from_outside_takes_the_place_of_the_patch_shift() {
    let surface = bumpy(Base::Cube, Relief::Bumps, 3000, 4).surface;
    let (mut plain, mut shift) = (params(0.2), PatchShiftParams::default());
    (plain.patch_shift, shift.r) = (false, plain.r);
    let filter = RollingFilter::new(plain.clone()).unwrap();
    let filter = filter.with_guidance(PatchShift::new(shift).unwrap());
    let samples = Samples::new(&surface).unwrap();
    let guided = filter.filter(&samples, samples.normals(), &Context::default()).unwrap();
    assert!(mean_degrees(&guided, &filtered(&surface, params(0.2))) < 0.01);
    assert!(mean_degrees(&guided, &filtered(&surface, plain)) > 0.1);
}

#[test]
fn an_empty_radius_warns_and_changes_nothing() {
    let samples = Samples::new(&geom_shapes::sphere(2)).unwrap();
    let (sender, messages) = mpsc::channel();
    let cx = Context::default().on_message(move |message| sender.send(message).unwrap());
    let filter = RollingFilter::new(params(1e-4)).unwrap();
    let result = filter.filter(&samples, samples.normals(), &cx).unwrap();
    assert!(mean_degrees(&result, samples.normals()) < 1e-4);
    assert!(
        matches!(messages.try_recv(), Ok(Message::Warning(text)) if text.contains("no neighbours"))
    );
}

#[test]
fn awkward_input_gives_finite_normals_at_any_radius() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let samples = Samples::new(&surface).unwrap();
        for r in [Length::Units(1e-300), Length::Natural(3.0), Length::Percent(1e300)] {
            let mut params = RollingParams::default();
            (params.r, params.rounds) = (r, 2);
            let filter = RollingFilter::new(params).unwrap();
            match filter.filter(&samples, samples.normals(), &Context::default()) {
                Ok(result) => {
                    assert_eq!(result.len(), samples.len());
                    assert!(result.iter().all(|n| (n.norm() - 1.0).abs() < 1e-9), "{name}, {r}");
                }
                Err(error) => {
                    assert!(matches!(error, Error::MissingNormals), "{name}, {r}: {error}");
                    assert!(name.contains("normals"), "{name}");
                }
            }
        }
    }
}

#[test]
fn bad_settings_are_named() {
    type Change = fn(&mut RollingParams);
    let changes: [(&str, Change); 5] = [
        ("r ", |params| params.r = Length::Natural(0.0)),
        ("sigma_r ", |params| params.sigma_r = f64::NAN),
        ("tau ", |params| params.tau = 0.0),
        ("delta ", |params| params.delta = 1.5),
        ("rounds ", |params| params.rounds = usize::MAX),
    ];
    for (name, change) in changes {
        let mut params = RollingParams::default();
        change(&mut params);
        assert!(RollingFilter::new(params).unwrap_err().to_string().starts_with(name));
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn the_result_follows_a_similarity(surface in noisy_mesh(), similarity in similarity()) {
        let turn = |normal| similarity.isometry.rotation * normal;
        let expected: Vec<_> = filtered(&surface, params(0.2371)).into_iter().map(turn).collect();
        let result = filtered(&transformed(&surface, &similarity), params(0.2371 * similarity.scaling()));
        let error = mean_degrees(&result, &expected);
        prop_assert!(error < 0.05, "{error}");
    }
}
