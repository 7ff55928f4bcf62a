use crate::{any_points, config, points};
use geom_core::Point;
use geom_neighbors::{Tiles, simd};
use proptest::prelude::*;

fn by_distance(points: &[Point], centre: Point) -> Vec<(f64, u32)> {
    let mut all: Vec<_> = points.iter().map(|p| (p - centre).norm_squared()).zip(0..).collect();
    all.sort_by(|a, b| a.partial_cmp(b).unwrap());
    all
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn single_queries_equal_brute_force(points in any_points(), radius in 0.0..0.6, count in 0..80usize) {
        let tiles = Tiles::new(&points);
        for centre in points.iter().step_by(37).map(|p| p + Point::repeat(1e-4)) {
            let all = by_distance(&points, centre);
            let nearest = tiles.nearest(centre, count);
            let nearest: Vec<_> = nearest.iter().map(|n| (n.distance_squared, n.index)).collect();
            prop_assert_eq!(&nearest[..], &all[..count.min(all.len())]);

            let inside = all.iter().take_while(|(squared, _)| *squared <= radius * radius);
            let mut wanted: Vec<_> = inside.map(|&(_, index)| index).collect();
            let mut found: Vec<_> = tiles.within(centre, radius).iter().map(|n| n.index).collect();
            wanted.sort();
            found.sort();
            prop_assert_eq!(tiles.count_within(centre, radius), wanted.len());
            prop_assert_eq!(found, wanted);
        }
    }

    #[test]
    fn the_table_equals_brute_force_at_every_level(points in any_points(), count in 1..100usize) {
        let tiles = Tiles::new(&points);
        let table = |(_, level)| simd::with_level(level, || tiles.nearest_table(count));
        let tables: Vec<_> = simd::levels().into_iter().map(table).collect();
        for (index, &centre) in points.iter().enumerate() {
            let all = by_distance(&points, centre);
            for row in tables.iter().map(|table| table.row(index)) {
                prop_assert_eq!((row.len(), row[0] as usize), (count.min(points.len()), index));
                prop_assert_eq!(row.iter().collect::<std::collections::HashSet<_>>().len(), row.len());
                for (&found, &(wanted, _)) in row.iter().zip(&all) {
                    let found = (points[found as usize] - centre).norm_squared();
                    prop_assert_eq!(found, wanted);
                }
            }
        }
    }
}

#[test]
fn mapping_sees_the_rows_of_the_table() {
    let tiles = Tiles::new(&points(2000, 0, 1));
    let (table, rows) = (tiles.nearest_table(9), tiles.map_nearest(9, |_, row| row.to_vec()));
    assert!((0..2000).all(|index| table.row(index) == rows[index]));
}

#[test]
fn rows_by_rank_are_those_of_the_table() {
    for tiles in [points(2000, 0, 1), points(1024, 4, 0)].map(|points| Tiles::new(&points)) {
        let (table, index) = (tiles.nearest_table(20), |rank: &u32| tiles.order()[*rank as usize]);
        let ranks: Vec<u32> = (0..1000).step_by(3).chain([999, 999, 500, 7]).collect();
        let wanted = ranks.iter().flat_map(|rank| table.row(index(rank) as usize));
        assert!(tiles.nearest_ranks(20, &ranks).iter().map(index).eq(wanted.copied()));
        assert!(tiles.nearest_ranks(0, &ranks).is_empty());
    }
}

#[test]
fn a_heap_of_equal_points_is_searched_quickly() {
    let table = Tiles::new(&vec![Point::x(); 50_000]).nearest_table(8);
    assert_eq!(table.row(49_999)[0], 49_999);
}

#[test]
fn ties_on_a_grid_go_by_index() {
    let points = points(1024, 4, 0);
    let table = Tiles::new(&points).nearest_table(30);
    for (index, &centre) in points.iter().enumerate() {
        let wanted = by_distance(&points, centre).into_iter().map(|(_, index)| index);
        assert_eq!(table.row(index), wanted.take(30).collect::<Vec<_>>());
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn packets_find_what_single_queries_do(points in any_points(), shift in 0.0..0.3) {
        let (tiles, shift) = (Tiles::new(&points), Point::new(shift, 0.0, 0.01));
        let places: Vec<Point> = points.iter().flat_map(|&point| [point, point + shift]).collect();
        let wanted: Vec<u32> = places.iter().map(|&place| by_distance(&points, place)[0].1).collect();
        for (name, level) in simd::levels() {
            prop_assert_eq!(&simd::with_level(level, || tiles.nearest_to_each(&places)), &wanted, "{}", name);
        }
    }
}
