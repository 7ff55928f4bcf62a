use crate::{filter, largest_gap, smoothed};
use approx::assert_abs_diff_eq;
use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{Context, Error, Length, NormalFilter, Samples, Stage};
use geom_neighbors::mean_edge;
use geom_shapes::{Noise, add_noise, awkward, cube, plane, strategies::*, transformed};
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn filtered_quadrics_have_trace_one(
        surface in prop_oneof![noisy_mesh(), noisy_cloud()],
        sigma_s in 0.1..20.0,
        range_exponent in -6.0..2.0,
    ) {
        let filter = filter(|params| {
            params.sigma_s = Length::Natural(sigma_s);
            params.sigma_r = Length::Natural(10f64.powf(range_exponent));
        });
        let field = filter.field(&Samples::new(&surface).unwrap(), &Context::default()).unwrap();
        for vertex in 0..field.len() {
            assert_abs_diff_eq!(field.quadric(vertex).a.trace(), 1.0, epsilon = 1e-5);
        }
    }

    #[test]
    fn results_follow_units_and_placement(
        surface in prop_oneof![noisy_mesh(), noisy_cloud()],
        change in similarity(),
        constrained: bool,
    ) {
        let expected = transformed(&smoothed(&surface, constrained), &change);
        let result = smoothed(&transformed(&surface, &change), constrained);
        let edge = mean_edge(&Samples::new(&result).unwrap()).unwrap();
        prop_assert!(largest_gap(result.positions(), expected.positions()) < 1e-3 * edge);
    }

    #[test]
    fn a_plane_stays_put(change in similarity(), constrained: bool) {
        let flat = transformed(&plane(10), &change);
        let moved = largest_gap(smoothed(&flat, constrained).positions(), flat.positions());
        prop_assert!(moved < 1e-5 * change.scaling(), "{}", moved);
    }

    #[test]
    fn a_clean_cube_flips_no_face(cells in 8..20_usize, change in similarity(), constrained: bool) {
        let clean = transformed(&cube(cells), &change);
        let [before, after] = [&clean, &smoothed(&clean, constrained)].map(|s| Samples::new(s).unwrap());
        prop_assert!(before.normals().iter().zip(after.normals()).all(|(a, b)| a.dot(b) > 0.0));
    }
}

#[test]
fn every_form_of_a_length_means_the_same() {
    let mesh = add_noise(&cube(8), Noise::Isotropic(0.2), 1);
    let width = 2.0 * mean_edge(&Samples::new(&mesh).unwrap()).unwrap();
    for sigma_s in [Length::Units(width), Length::Percent(100.0 * width / mesh.bounds().diagonal())]
    {
        let mut result = mesh.clone();
        filter(|params| params.sigma_s = sigma_s).apply(&mut result, &Context::default()).unwrap();
        assert!(largest_gap(result.positions(), smoothed(&mesh, false).positions()) < 1e-5);
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| smoothed(&add_noise(&cube(30), Noise::Isotropic(0.2), 1), true))
    };
    assert_eq!(on(1).positions(), on(3).positions());
}

#[test]
fn awkward_shapes_and_widths_give_finite_results() {
    let widths = [(2.0, 1.0), (1e-300, 1.0), (2.0, 1e-300), (1e300, 1e300), (1e300, 1e-300)];
    let cx = Context::default();
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        for ((sigma_s, sigma_r), constrained) in
            widths.into_iter().flat_map(|w| [(w, false), (w, true)])
        {
            let (sigma_s, sigma_r) = (Length::Natural(sigma_s), Length::Natural(sigma_r));
            let filter =
                filter(|p| (p.sigma_s, p.sigma_r, p.constrained) = (sigma_s, sigma_r, constrained));
            // A surface refuses positions that are not finite.
            let outcome = filter.apply(&mut surface.clone(), &cx);
            if name.ends_with("normals") {
                assert!(matches!(outcome, Err(Error::MissingNormals)), "{name}");
                continue;
            }
            assert!(outcome.is_ok(), "{name}: {outcome:?}");
            let samples = Samples::new(&surface).unwrap();
            let normals = filter.filter(&samples, samples.normals(), &cx).unwrap();
            assert!(normals.iter().all(|normal| (normal.norm() - 1.0).abs() < 1e-9), "{name}");
            let scores =
                filter.field(&samples, &cx).unwrap().scores(sigma_s, sigma_r, &cx).unwrap();
            assert!(scores.iter().all(|score| (0.0..1.001).contains(score)), "{name}");
        }
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY].map(Length::Natural) {
        for setting in ["sigma_s", "sigma_r", "sigma_b", "sigma_n", "mu"] {
            let mut params = QuadricParams::default();
            match setting {
                "sigma_s" => params.sigma_s = bad,
                "sigma_r" => params.sigma_r = bad,
                "sigma_b" => params.sigma_b = Some(bad),
                "sigma_n" => params.sigma_n = Some(bad),
                _ => params.mu = bad.resolve(1.0, 1.0) - 0.5,
            }
            let outcome = QuadricFilter::new(params);
            assert!(matches!(outcome, Err(Error::Parameter { name, .. }) if name == setting));
        }
    }
}

#[test]
fn cancelled_work_leaves_the_surface_alone() {
    let (noisy, cx) = (add_noise(&cube(4), Noise::Isotropic(0.2), 1), Context::default());
    let mut mesh = noisy.clone();
    cx.cancel();
    assert!(matches!(filter(|_| ()).apply(&mut mesh, &cx), Err(Error::Cancelled)));
    assert_eq!(mesh.positions(), noisy.positions());
}
