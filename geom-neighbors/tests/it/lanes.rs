use crate::{config, points};
use geom_core::Point;
use geom_neighbors::{
    Moments, RankTable, Tiles,
    lanes::{LANES, Patch},
    simd::*,
};
use proptest::prelude::*;

const COUNT: usize = 20;

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn a_patch_has_the_plane_of_its_moments(count in COUNT..500, layout in prop_oneof![Just(0), Just(1), Just(4), Just(5)], seed in any::<u64>()) {
        let tiles = Tiles::new(&points(count, layout, seed));
        let (points, table) = (tiles.sorted_points(), RankTable::new(&tiles, COUNT));
        let places = tiles.places(points);
        for (name, level) in levels() {
            for (rank, point) in points.iter().enumerate().step_by(7) {
                let lane = rank % LANES;
                let (centre, normal, [short, long]) = dispatch!(level, simd => {
                    let patch = Patch::<_, COUNT>::new(simd, &places, table.block(rank / LANES));
                    let variances = patch.covariance.in_plane(patch.normal).0;
                    (patch.centre.get(lane), patch.normal.get(lane), variances.map(|own| f64::from(own[lane])))
                });
                let offset = |other: u32| (points[other as usize] - point) / tiles.unit();
                let plane = Moments::of(table.row(rank, COUNT).map(offset)).plane();
                let [least, middle, greatest] = plane.variances;
                let wide = |vector: [f32; 3]| Point::from(vector.map(f64::from));
                prop_assert!((wide(centre) - plane.centre).norm() < 1e-4 * greatest.sqrt(), "{name}");
                prop_assert!((short - middle).abs().max((long - greatest).abs()) < 1e-3 * greatest, "{name}");
                prop_assert!(wide(normal).cross(&plane.normal).norm() * (middle - least) <= 1e-4 * greatest, "{name}");
            }
        }
    }
}
