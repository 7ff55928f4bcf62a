//! Laws, quality and awkward input.

use crate::{filtered, with_noisy_normals};
use geom_core::{Context, Error, Kind, NormalFilter, Samples};
use geom_metrics::mean_angle;
use geom_shapes::{Noise, add_noise, awkward, cube, sample, strategies, transformed};
use normals_lowrank::{LowRankFilter, LowRankMode, LowRankParams};
use proptest::prelude::*;

proptest! {
    #![proptest_config(strategies::config(24))]

    #[test]
    fn the_fast_mode_commutes_with_rotation_scale_and_shift(
        surface in strategies::noisy_mesh().boxed().prop_union(strategies::noisy_cloud().boxed()),
        map in strategies::similarity(),
    ) {
        let surface = if surface.kind() == Kind::Cloud { with_noisy_normals(&surface) } else { surface };
        let turned: Vec<_> = filtered(&surface, |_| ()).iter().map(|n| map.isometry.rotation * n).collect();
        let apart = mean_angle(&turned, &filtered(&transformed(&surface, &map), |_| ()));
        prop_assert!(apart < 0.01, "{apart} degrees");
    }
}

#[test]
fn noise_goes_and_edges_stay() {
    let (cloud, mesh) = (sample(&cube(1), 6000, 1), cube(20));
    let noisy = [with_noisy_normals(&cloud), add_noise(&mesh, Noise::AlongNormals(0.2), 1)];
    for ((clean, noisy), bound) in [cloud, mesh].iter().zip(noisy).zip([0.6, 3.0]) {
        let error = mean_angle(&filtered(&noisy, |_| ()), Samples::new(clean).unwrap().normals());
        assert!(error < bound, "{}: {error} degrees", clean.kind());
    }
}

#[test]
fn awkward_input_gives_unit_normals_and_flat_input_stays() {
    for (name, surface) in awkward::meshes().into_iter().chain(awkward::clouds()) {
        let samples = Samples::new(&surface).unwrap();
        if samples.normals().len() != samples.len() {
            let filter = LowRankFilter::new(LowRankParams::default()).unwrap();
            let result = filter.filter(&samples, &[], &Context::default());
            assert!(matches!(result, Err(Error::MissingNormals)), "{name}");
            continue;
        }
        let flat = surface.positions().iter().all(|point| point.z == 0.0);
        for (mode, k_non, rounds) in [(LowRankMode::Fast, 150, 3), (LowRankMode::Literal, 5, 1)] {
            let normals = filtered(&surface, |p| {
                (p.mode, p.k_non, p.rounds) = (mode, Some(k_non), Some(rounds))
            });
            assert_eq!(normals.len(), samples.len());
            for (new, old) in normals.iter().zip(samples.normals()) {
                assert!((new.norm() - 1.0).abs() < 1e-9, "{name}, {mode:?}");
                // The literal mode's columns mix x, y and z, so even a plane changes a little.
                assert!(!flat || mode == LowRankMode::Literal || new == old, "{name}");
            }
        }
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let cloud = with_noisy_normals(&sample(&cube(1), 8000, 1));
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| filtered(&cloud, |params| params.rounds = Some(2)))
    };
    assert_eq!(with_threads(1), with_threads(3));
}

#[test]
fn bad_settings_are_named() {
    let refusal = |set: fn(&mut LowRankParams)| {
        let mut params = LowRankParams::default();
        set(&mut params);
        LowRankFilter::new(params).unwrap_err().to_string()
    };
    assert!(refusal(|p| p.k_non = Some(0)).starts_with("k_non"));
    assert!(refusal(|p| p.beta = f64::NAN).starts_with("beta"));
    assert!(refusal(|p| p.rounds = Some(usize::MAX)).starts_with("rounds"));
    assert!(
        refusal(|p| (p.theta_0, p.theta_low) = (Some(20.0), Some(30.0))).starts_with("theta_low")
    );
}
