//! Splitting and merging.
#![allow(clippy::unwrap_used)]

use geom_blocks::{BlockParams, Blocks};
use geom_core::{Context, Point, Surface};
use geom_shapes::{awkward, bracket, plane, sample, strategies};
use proptest::prelude::*;

fn params(block_size: usize) -> BlockParams {
    let mut params = BlockParams::default();
    params.block_size = block_size;
    params
}

fn split(surface: &Surface, block_size: usize) -> Blocks {
    Blocks::split(surface, &params(block_size)).unwrap()
}

proptest! {
    #![proptest_config(strategies::config(6))]

    #[test]
    fn each_point_is_moved_exactly_once(size in 1000..4000_usize, seed in 0..100_u64) {
        let shifted = |surface: &Surface| surface.positions().iter().map(|point| point + Point::x()).collect::<Vec<_>>();
        for mut surface in [bracket(50), sample(&bracket(10), 9000, seed)] {
            let wanted = shifted(&surface);
            Blocks::process(&mut surface, &params(size), &Context::default(), |block, _| block.set_positions(shifted(block))).unwrap();
            prop_assert_eq!(surface.positions(), wanted);
        }
    }
}

#[test]
fn a_dense_object_swells_no_block_of_a_sparse_scene() {
    let floor = sample(&plane(1), 100_000, 1);
    let object = floor.positions().iter().map(|point| point * 0.01);
    let scene = Surface::cloud(floor.positions().iter().copied().chain(object).collect()).unwrap();
    let blocks = split(&scene, 25_000);
    assert!((0..blocks.count()).all(|i| blocks.block(i).unwrap().positions().len() < 80_000));
}

#[test]
fn untouched_blocks_merge_into_the_input_in_any_order() {
    let soup = awkward::unwelded(&bracket(40));
    let mut blocks = split(&soup, 1000);
    assert!(split(&soup, 1000).finish().is_err());
    assert!(blocks.merge(0, &plane(1)).is_err() && blocks.block(blocks.count()).is_err());
    for index in (0..blocks.count()).rev() {
        blocks.merge(index, &blocks.block(index).unwrap()).unwrap();
    }
    assert_eq!(blocks.finish().unwrap().positions(), soup.positions());
}
