use crate::{any_points, config, points};
use geom_core::{Context, Error, Point};
use geom_neighbors::{Field, Pair, PairKernel, Pairs, Tiles, simd, simd::*};
use proptest::prelude::*;

/// Sums a weight that falls to 0 at the radius, alone and times a value, an offset and an index.
struct Moments;

impl PairKernel<1, 1, 4> for Moments {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 1],
        other: &[f32; 1],
        sums: &mut [S::f32s; 4],
    ) {
        let fade = pair.splat(1.0) - pair.distance_squared;
        let weight = pair.weight(fade * exp2(pair.simd, pair.distance_squared * -3.0));
        sums[0] += weight;
        sums[1] += weight * (own[0] - other[0]);
        sums[2] += weight * pair.offset[0];
        sums[3] += weight * value(pair.index as usize);
    }
}

/// Sums a steep weight through [`Pair::gaussian`], and then by itself.
struct BothWays;

impl PairKernel<1, 1, 2> for BothWays {
    const GAUSSIAN: bool = true;

    #[inline(always)]
    fn exponent<S: Simd>(&self, pair: &Pair<S>, own: &[S::f32s; 1], other: &[f32; 1]) -> S::f32s {
        (own[0] - other[0]).abs().mul_add(-200.0, pair.distance_squared * -3.0)
    }

    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 1],
        other: &[f32; 1],
        sums: &mut [S::f32s; 2],
    ) {
        sums[0] += pair.gaussian;
        sums[1] += pair.weight(exp2(pair.simd, self.exponent(pair, own, other)));
    }
}

fn value(index: usize) -> f32 {
    (index % 7) as f32 / 7.0
}

fn moments(pairs: &Pairs) -> Vec<[f32; 4]> {
    let values = Field::from_fn(pairs.tiles(), |index| [value(index)]);
    let sums = pairs.sum(&Moments, &values, &values, &Context::default()).unwrap();
    sums.map_rows(pairs.tiles(), |_, row| row)
}

fn plain_moments(points: &[Point], radius: f64, own: usize) -> [f64; 4] {
    let mut sums = [0.0; 4];
    for (other, point) in points.iter().enumerate() {
        let offset = (point - points[own]) / radius;
        let weight = (1.0 - offset.norm_squared()).max(0.0) * (-3.0 * offset.norm_squared()).exp2();
        let terms = [1.0, (value(own) - value(other)).into(), offset.x, value(other).into()];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }
    sums
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn a_gaussian_kernel_gets_its_weight(points in any_points(), radius in 0.005..0.5, cap in 16..400usize) {
        let pairs = Pairs::new(Tiles::new(&points), radius, cap).unwrap();
        let values = Field::from_fn(pairs.tiles(), |index| [value(index)]);
        for (name, level) in simd::levels() {
            let sums = || pairs.sum(&BothWays, &values, &values, &Context::default()).unwrap();
            for [given, plain] in simd::with_level(level, sums).map_rows(pairs.tiles(), |_, row| row) {
                prop_assert!((given - plain).abs() <= 1e-5 * plain + 1e-20, "{name}: {given} for {plain}");
            }
        }
    }

    #[test]
    fn the_loop_equals_its_twin_at_every_level(points in any_points(), radius in 0.005..0.5) {
        let wanted: Vec<_> = (0..points.len()).map(|i| plain_moments(&points, radius, i)).collect();
        for (name, level) in simd::levels() {
            let pairs = || Pairs::new(Tiles::new(&points), radius, usize::MAX).unwrap();
            for (found, wanted) in simd::with_level(level, || moments(&pairs())).iter().zip(&wanted) {
                for (&sum, twin) in found.iter().zip(wanted) {
                    prop_assert!((f64::from(sum) - twin).abs() < 1e-4 * wanted[0], "{name}: {sum} for {twin}");
                }
            }
        }
    }
}

#[test]
fn neighbourhoods_too_large_to_list_give_the_same_sums() {
    let points = points(3000, 0, 2);
    let found = moments(&Pairs::new(Tiles::new(&points), 2.0, usize::MAX).unwrap());
    for own in (0..3000).step_by(97) {
        let wanted = plain_moments(&points, 2.0, own)[0];
        approx::assert_relative_eq!(f64::from(found[own][0]), wanted, max_relative = 1e-4);
    }
}

#[test]
fn thinning_bounds_the_work_and_keeps_the_sums() {
    for layout in [0, 1] {
        let points = points(20_000, layout, 3);
        let pairs = Pairs::new(Tiles::new(&points), 0.25, 400).unwrap();
        assert!(!pairs.is_exact());
        let tiles = 0..pairs.tiles().tile_count();
        assert!(tiles.map(|tile| pairs.candidates(tile).len()).max().unwrap() < 1200);
        let found = moments(&pairs);
        for own in (0..points.len()).step_by(501) {
            let wanted = plain_moments(&points, 0.25, own)[0];
            // An even sample of 400 is well within a random one's 5%, but for a few corners.
            approx::assert_relative_eq!(f64::from(found[own][0]), wanted, max_relative = 0.1);
        }
    }
}

#[test]
fn a_crowd_is_thinned_only_if_it_is_a_real_part_of_the_work() {
    let is_exact = |crowd: usize| {
        let sparse = (0..10_000).map(|step| Point::new(f64::from(step), 0.0, 0.0));
        let crowd = points(crowd, 0, 6).into_iter().map(|point| point * 1e-3);
        let points: Vec<Point> = sparse.chain(crowd).collect();
        Pairs::new(Tiles::new(&points), 0.5, 64).unwrap().is_exact()
    };
    assert!(is_exact(200));
    assert!(!is_exact(2000));
}

#[test]
fn any_thread_count_gives_the_same_bits() {
    let points = points(9000, 1, 4);
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let pairs = Pairs::new(Tiles::new(&points), 0.05, 500).unwrap();
            (moments(&pairs), pairs.tiles().map_nearest(20, |_, row| row.to_vec()))
        })
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn bad_radii_and_cancellation_are_errors() {
    let tiles = std::sync::Arc::new(Tiles::new(&points(100, 0, 5)));
    for radius in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Pairs::new(tiles.clone(), radius, 99), Err(Error::Parameter { .. })));
    }
    for radius in [1e-300, 1e300] {
        let sums = moments(&Pairs::new(tiles.clone(), radius, usize::MAX).unwrap());
        assert!(sums.as_flattened().iter().all(|sum| sum.is_finite()));
    }
    let (cx, values) = (Context::default(), Field::zeros(&tiles));
    cx.cancel();
    let result = Pairs::new(tiles, 0.1, 99).unwrap().sum(&Moments, &values, &values, &cx);
    assert!(matches!(result, Err(Error::Cancelled)));
}

#[test]
fn the_exponential_is_accurate_and_ends_at_zero() {
    for (_, level) in simd::levels() {
        fn first<S: Simd>(simd: S, x: f32) -> f32 {
            exp2(simd, S::f32s::splat(simd, x))[0]
        }
        for x in (-12_000..1000).map(|step| step as f32 * 0.01) {
            let found = dispatch!(level, simd => first(simd, x));
            assert!((f64::from(found) / f64::from(x).exp2() - 1.0).abs() < 4e-6, "at {x}");
        }
        assert_eq!(dispatch!(level, simd => first(simd, -1e30)), 0.0);
    }
}

/// Counts the neighbours that are well within both reaches.
struct Mutual;

impl PairKernel<1, 1, 1> for Mutual {
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        pair: &Pair<S>,
        own: &[S::f32s; 1],
        other: &[f32; 1],
        count: &mut [S::f32s; 1],
    ) {
        let is_near = pair.near & pair.distance_squared.simd_lt(own[0].min(other[0]) * 0.99);
        count[0] = is_near.select(count[0] + 1.0, count[0]);
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn mutual_pairs_equal_brute_force(points in any_points(), count in 2..70usize) {
        let apart = |a: usize, b: usize| (points[a] - points[b]).norm_squared();
        let reach = |own: usize| {
            let mut squares: Vec<f64> = (0..points.len()).map(|other| apart(own, other)).collect();
            *squares.select_nth_unstable_by(count.min(points.len()) - 1, f64::total_cmp).1
        };
        let exact: Vec<f64> = (0..points.len()).map(reach).collect();
        let within = |own: usize, share: f64| {
            (0..points.len()).filter(|&other| apart(own, other) < share * exact[own].min(exact[other])).count() as f32
        };
        for (name, level) in simd::levels() {
            let (pairs, reaches) = simd::with_level(level, || Pairs::mutual(Tiles::new(&points), count));
            let counts = pairs.sum(&Mutual, &reaches, &reaches, &Context::default()).unwrap();
            for own in 0..points.len() {
                let [found] = counts.row(pairs.tiles(), own);
                prop_assert!((within(own, 0.989)..=within(own, 0.991)).contains(&found), "{}: point {}", name, own);
            }
        }
    }
}
