//! Each kernel beside its twin on the CPU.
#![allow(clippy::unwrap_used, clippy::expect_used)]

use cluster_quickshift::{QuickShift, Tree};
use filter_learned::{LearnedFilter, LearnedParams};
use filter_quadric::{QuadricFilter, QuadricParams};
use geom_core::{
    Context, Error, FnStage, Length, NormalFilter, Point, Samples, Smoothing, Stage, Surface,
    quantile,
};
use geom_gpu::{Gpu, adapters};
use geom_neighbors::{Tiles, vertex_tiles};
use geom_shapes::{Noise, add_noise, bracket, plane, sample, sphere, strategies::config};
use proptest::prelude::*;
use std::sync::{Arc, LazyLock, Mutex};

static GPU: LazyLock<Gpu> =
    LazyLock::new(|| Gpu::named(&adapters().first().expect("no driver").name).unwrap());

fn mesh(seed: u64) -> Surface {
    add_noise(&bracket(36), Noise::AlongNormals(0.25), seed)
}

fn cloud(count: usize, noise: f64, seed: u64) -> Surface {
    add_noise(&sample(&bracket(36), count, seed), Noise::Isotropic(noise), seed)
}

fn placed(surface: &Surface, place: impl Fn(usize, Point) -> Point) -> Surface {
    let mut moved = surface.clone();
    let positions = surface.positions().iter().enumerate().map(|(index, &at)| place(index, at));
    moved.set_positions(positions.collect()).unwrap();
    moved
}

/// The 99th percentile of the distance between the two results, over the RMS move.
fn difference(gpu: &Gpu, stage: impl Stage, input: &Surface) -> f64 {
    let (mut wanted, mut got, before) = (input.clone(), input.clone(), gpu.times());
    stage.apply(&mut wanted, &Context::default()).unwrap();
    gpu.run(stage).apply(&mut got, &Context::default()).unwrap();
    assert!(gpu.times().kernels > before.kernels);
    let apart = |other: &Surface| -> Vec<f64> {
        wanted.positions().iter().zip(other.positions()).map(|(a, b)| (a - b).norm()).collect()
    };
    let squares: f64 = apart(input).iter().map(|length| length * length).sum();
    quantile(apart(&got), 0.99).unwrap() / (squares / input.positions().len() as f64).sqrt()
}

fn links(surface: &Surface, cx: &Context) -> (Vec<f64>, Tree) {
    let samples = Samples::new(surface).unwrap();
    let field = QuadricFilter::new(Default::default()).unwrap().field(&samples, cx).unwrap();
    let (tiles, width) = (vertex_tiles(&samples).unwrap(), Length::Natural(0.8));
    let scores = field.scores(Length::Natural(5.0), width, cx).unwrap();
    // A density that rounding cannot reorder.
    let density: Vec<f64> = samples.vertices().iter().map(|at| (9.0 * at.sum()).sin()).collect();
    let (search, points) = (QuickShift::new(Default::default()).unwrap(), samples.vertices());
    let (quadrics, factor) = field.mismatch_terms(width).unwrap();
    let tree =
        search.link_by_quadrics((points, &tiles, field.unit()), &density, (&quadrics, factor), cx);
    (scores, tree.unwrap())
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    #[ignore = "needs a driver"]
    fn quadrics_agree_in_both_modes_in_blocks_and_far_from_the_origin(
        seed in 0..1000u64, capacity in 300..3000usize, sigma in 1.0..4.0f64,
    ) {
        let gpu = GPU.clone().with_capacity(capacity);
        for (input, constrained) in [(mesh(seed), false), (mesh(seed), true), (cloud(2000, 0.3, seed), false), (cloud(2000, 0.3, seed), true)] {
            let params = QuadricParams::default().with_sigma_s(sigma).with_constrained(constrained);
            let far = placed(&input, |_, at| at + Point::new(5e5, 4e6, 100.0));
            let apart = difference(&gpu, QuadricFilter::new(params).unwrap(), &far);
            prop_assert!(apart < 0.01, "{apart}");
        }
    }

    #[test]
    #[ignore = "needs a driver"]
    fn scores_and_parents_agree_in_blocks(seed in 0..1000u64, capacity in 300..3000usize) {
        for mut input in [mesh(seed), cloud(2000, 0.3, seed)] {
            let (scores, tree) = links(&input, &Context::default());
            let compare = FnStage::new(|surface: &mut Surface, cx: &Context| {
                let (got_scores, got) = links(surface, cx);
                let apart = scores.iter().zip(got_scores).map(|(a, b)| (a - b).abs() / a);
                assert!(quantile(apart, 0.99).unwrap() < 1e-2);
                let same = (0..tree.len()).filter(|&point| tree.parent(point) == got.parent(point));
                assert!(same.count() * 100 >= tree.len() * 99);
                assert_eq!((0..got.len()).filter(|&point| got.parent(point).is_none()).count(), 1);
                Ok(())
            });
            GPU.clone().with_capacity(capacity).run(compare).apply(&mut input, &Context::default()).unwrap();
        }
    }

    #[test]
    #[ignore = "needs a driver"]
    fn the_nearest_are_those_of_a_plain_search(count in 64..700usize, seed in 0..1000u64, steps in 3..2000u32) {
        // Few steps give many ties, and a stray tries the bounds.
        let snap = |at: &Point| (at * f64::from(steps)).map(f64::round);
        let mut points: Vec<Point> = cloud(count, 1.0, seed).positions().iter().map(snap).collect();
        points[0] = Point::new(0.0, 0.0, 2500.0);
        let tiles = Tiles::new(&points);
        let sorted: Vec<[f64; 3]> = tiles.sorted_points().iter().map(|&at| at.into()).collect();
        let loaded = filter_learned::device::Kernels::cloud(&*GPU, &sorted, tiles.order(), &Context::default()).unwrap();
        let lists = loaded.nearest(&Context::default()).unwrap();
        for (rank, list) in lists.chunks(64).enumerate() {
            let square = |other: usize| (tiles.sorted_points()[other] - tiles.sorted_points()[rank]).norm_squared() as u64;
            let mut plain: Vec<u32> = (0..count as u32).collect();
            plain.sort_by_key(|&other| (other as usize != rank, square(other as usize), tiles.order()[other as usize]));
            prop_assert_eq!(list, &plain[..64]);
        }
    }
}

#[test]
#[ignore = "needs a driver"]
fn a_crowd_is_thinned_as_on_the_cpu() {
    let filter = QuadricFilter::new(QuadricParams::default().with_sigma_s(20.0)).unwrap();
    let apart = difference(&GPU.clone().with_capacity(1500), filter, &cloud(4000, 0.3, 1));
    assert!(apart < 0.01, "{apart}");
}

#[test]
#[ignore = "needs a driver"]
fn every_network_agrees() {
    let plain = LearnedParams::default;
    let frame =
        placed(&add_noise(&plane(30), Noise::AlongNormals(0.2), 1), |_, at| at + Point::z());
    let with_stray = |index, at| if index == 0 { Point::repeat(1e7) } else { at };
    let heavy = add_noise(&sample(&sphere(4), 3000, 1), Noise::Isotropic(1.5), 1);
    for (name, params, input) in [
        ("mesh", plain(), mesh(1)),
        ("some faces with more layers", plain().with_noise(0.4), mesh(1)),
        ("strong", plain().with_strength(1.6), mesh(2)),
        ("frame", plain().with_viewpoint([0.0; 3]), frame),
        ("cloud", plain(), placed(&cloud(3001, 0.3, 1), with_stray)),
        // In each of these, two neighbours of one point are equally far in f32.
        ("medium", plain(), cloud(3000, 0.5, 1)),
        ("medium", plain(), cloud(3000, 0.5, 2)),
        ("heavy", plain(), heavy),
    ] {
        let apart = difference(&GPU, LearnedFilter::new(params).unwrap(), &input);
        assert!(apart < 0.02, "{name}: {apart}");
    }
}

#[test]
#[ignore = "needs a driver"]
fn the_commands_cut_what_the_card_cannot_hold() {
    let sheet = add_noise(&plane(160), Noise::AlongNormals(0.2), 1);
    for input in [Surface::cloud(sheet.positions().to_vec()).unwrap(), sheet] {
        let gpu = GPU.clone().with_capacity(Samples::new(&input).unwrap().len() - 1);
        for name in ["denoise", "learned"] {
            let apart =
                difference(&gpu, planish::Registry::default().stage(name, &[]).unwrap(), &input);
            assert!(apart < 0.02, "{name}: {apart}");
        }
    }
}

#[test]
#[ignore = "needs a driver"]
fn parts_on_the_card_chain_with_parts_on_the_cpu() {
    let filter = || QuadricFilter::new(Default::default()).unwrap();
    let (mut wanted, mut got, cx) = (mesh(1), mesh(1), Context::default());
    Smoothing::new(filter(), filter()).apply(&mut wanted, &cx).unwrap();
    Smoothing::new(GPU.run(filter()), filter()).apply(&mut got, &cx).unwrap();
    let apart = wanted.positions().iter().zip(got.positions()).map(|(a, b)| (a - b).norm());
    assert!(quantile(apart, 0.99).unwrap() < 1e-4);

    let (samples, heard) = (Samples::new(&got).unwrap(), Arc::new(Mutex::new(Vec::new())));
    let findings = heard.clone();
    let cx = cx.on_finding(move |finding| findings.lock().unwrap().push(finding));
    GPU.run(filter()).filter(&samples, samples.normals(), &cx).unwrap();
    assert_eq!(*heard.lock().unwrap(), [geom_core::Finding::Device(GPU.name().into())]);
}

#[test]
#[ignore = "needs a driver"]
fn cancelled_or_oversized_work_moves_nothing() {
    let (input, filter) = (mesh(1), || LearnedFilter::new(Default::default()).unwrap());
    let (mut surface, cx) = (input.clone(), Context::default());
    let small = GPU.clone().with_capacity(500).run(filter());
    assert!(matches!(small.apply(&mut surface, &cx), Err(Error::Data(_))));

    let stopper = cx.clone();
    let cx = cx.on_progress(move |done| {
        if done > 0.3 {
            stopper.cancel()
        }
    });
    assert!(matches!(GPU.run(filter()).apply(&mut surface, &cx), Err(Error::Cancelled)));
    assert_eq!(surface.positions(), input.positions());
}
