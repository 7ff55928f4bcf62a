//! One real point in each cell.

use crate::applied;
use geom_core::{Length, Point, Surface};
use geom_shapes::{cube, strategies};
use point_resample::{Thinning, ThinningParams};
use proptest::prelude::*;
use std::collections::BTreeMap;

fn thinning(side: f64) -> geom_core::Result<Thinning> {
    Thinning::new(ThinningParams::default().with_spacing(Length::Units(side)))
}

proptest! {
    #![proptest_config(strategies::config(8))]

    #[test]
    fn each_cell_keeps_the_point_nearest_to_its_middle(cloud in strategies::noisy_cloud(), cells in 2.0..40.0_f64) {
        let side = cloud.bounds().diagonal() / cells;
        let mut plain = BTreeMap::new();
        for (index, point) in (0_u32..).zip(cloud.positions()) {
            let cell = (point / side).map(f64::floor);
            let own = ((point / side - cell).add_scalar(-0.5).norm(), index);
            let best = plain.entry(<[i64; 3]>::from(cell.map(|along| along as i64))).or_insert(own);
            *best = if own < *best { own } else { *best };
        }
        let mut kept: Vec<u32> = plain.values().map(|own| own.1).collect();
        kept.sort_unstable();
        let (thinned, wanted) = (applied(&thinning(side)?, &cloud)?, cloud.select_points(&kept)?);
        prop_assert_eq!(thinned.positions(), wanted.positions());
        prop_assert_eq!(thinned.attributes(), wanted.attributes());
    }
}

#[test]
fn no_extent_makes_cells_collide() {
    let along = [0.0, 0.0004, 4_294_967.296, 1e9, -1e9, 1e15];
    let cloud = Surface::cloud(along.map(|x| Point::new(x, x, 0.0)).to_vec()).unwrap();
    let thinned = applied(&thinning(0.001).unwrap(), &cloud).unwrap();
    assert_eq!(thinned.origins().unwrap(), [1, 2, 3, 4, 5]);
    assert!(thinning(0.0).is_err() && applied(&thinning(1.0).unwrap(), &cube(2)).is_err());
}
