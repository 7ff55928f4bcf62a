use crate::points;
use approx::assert_relative_eq;
use geom_core::{Point, Samples, Surface};
use geom_neighbors::{MeshIndex, mean_edge, ring, spacing};

/// A grid of 32 by 32 vertices, 1/32 apart.
fn grid() -> Surface {
    let corners = (0..31 * 32).filter(|vertex| vertex % 32 != 31);
    let faces = corners.flat_map(|v| [[v, v + 1, v + 33], [v, v + 33, v + 32]]).collect();
    Surface::mesh(points(1024, 4, 0), faces).unwrap()
}

#[test]
fn rings_equal_brute_force() {
    let samples = Samples::new(&grid()).unwrap();
    let (topology, mut found) = (samples.topology().unwrap(), Vec::new());
    let corners = |face: u32| topology.faces()[face as usize];
    for face in (0..samples.len()).step_by(61) {
        let mut wanted = vec![face as u32];
        for depth in 0..4 {
            ring(topology, face, depth, &mut found);
            assert_eq!(found, wanted);
            let vertices: Vec<u32> = wanted.iter().flat_map(|&face| corners(face)).collect();
            let touches = |&other: &u32| corners(other).iter().any(|v| vertices.contains(v));
            wanted = (0..samples.len() as u32).filter(touches).collect();
        }
    }
}

#[test]
fn the_closest_point_of_a_square_is_the_clamped_one() {
    let index = MeshIndex::new(&grid());
    for query in points(500, 0, 1).iter().map(|point| point * 3.0 - Point::repeat(1.0)) {
        let wanted =
            query.map(|x| x.clamp(0.0, 31.0 / 32.0)).component_mul(&Point::new(1., 1., 0.));
        assert_relative_eq!(index.closest(query).unwrap().point, wanted, epsilon = 1e-12);
    }
    assert!(MeshIndex::new(&Surface::default()).closest(Point::x()).is_none());
}

#[test]
fn natural_units_follow_the_grid() {
    let mesh = Samples::new(&grid()).unwrap();
    assert_relative_eq!(mean_edge(&mesh).unwrap(), (2.0 + 2f64.sqrt()) / 96.0, epsilon = 1e-12);
    let cloud = Samples::new(&Surface::cloud(points(1024, 4, 0)).unwrap()).unwrap();
    assert_relative_eq!(spacing(&cloud).unwrap(), 1.0 / 32.0, max_relative = 0.03);
    assert_eq!(spacing(&Samples::new(&Surface::default()).unwrap()).unwrap(), 1.0);
}

#[test]
fn the_index_finds_the_crossings_that_trying_all_pairs_does() {
    let crumpled =
        geom_shapes::add_noise(&geom_shapes::sphere(3), geom_shapes::Noise::Isotropic(0.8), 1);
    let (faces, points) = (crumpled.triangles(), crumpled.positions());
    let index = geom_neighbors::Crossings::new(faces, points, points);
    let everyone: Vec<u32> = (0..faces.len() as u32).collect();
    let pairs = everyone
        .iter()
        .flat_map(|&first| (first + 1..faces.len() as u32).map(move |second| [first, second]));
    let plain: Vec<_> = pairs.filter(|&pair| index.cross(pair, points)).collect();
    assert!(plain.len() > 50);
    for found in [index.all(points), index.involving(&everyone, points)] {
        let found: std::collections::BTreeSet<_> =
            found.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        assert!(found.iter().eq(&plain));
    }
}

#[test]
fn a_wide_fan_s_crossings_are_those_of_trying_all_pairs() {
    // The rim goes round three times, waving up and down, and a lone face cuts through it.
    let rim = |at: u32| {
        let turn = f64::from(at) * 0.0314;
        Point::new(turn.cos(), turn.sin(), 0.3 * (2.4 * turn).sin())
    };
    let more = [
        Point::zeros(),
        Point::new(0.5, 0.0, -1.0),
        Point::new(0.5, 0.1, 1.0),
        Point::new(0.4, -0.1, 1.0),
    ];
    let points: Vec<_> = (0..601).map(rim).chain(more).collect();
    let faces: Vec<_> = (0..600).map(|at| [at, at + 1, 601]).chain([[602, 603, 604]]).collect();
    let index = geom_neighbors::Crossings::new(&faces, &points, &points);
    let pairs = (0..601).flat_map(|first| (first + 1..601).map(move |second| [first, second]));
    let plain: Vec<_> = pairs.filter(|&pair| index.cross(pair, &points)).collect();
    let mut found: Vec<_> = index.all(&points).iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    found.sort_unstable();
    assert!(plain.iter().any(|pair| pair[1] == 600) && plain.iter().any(|pair| pair[1] < 600));
    assert_eq!(found, plain);
}

#[test]
fn faces_that_touch_do_not_cross() {
    let base = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
    for (other, crosses) in [
        ([[1.0, 1.0, -1.0], [1.0, 1.0, 1.0], [1.0, 2.0, 1.0]], true),
        ([[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, 2.0, 1.0]], false),
        ([[1.0, 1.0, 0.0], [5.0, 1.0, 0.0], [1.0, 5.0, 0.0]], true),
        ([[2.0, 2.0, 0.0], [5.0, 1.0, 0.0], [1.0, 5.0, 0.0]], false),
    ] {
        let points: Vec<_> = base.into_iter().chain(other).map(geom_core::Point::from).collect();
        assert_eq!(
            geom_neighbors::Crossings::new(&[[0, 1, 2], [3, 4, 5]], &points, &points)
                .cross([0, 1], &points),
            crosses
        );
    }
}

#[test]
fn flat_fans_hide_no_crossing_at_any_instruction_level() {
    for (noise, least_flat) in [(0.15, 0.9), (0.4, 0.1), (0.8, 0.0)] {
        let mesh = geom_shapes::add_noise(
            &geom_shapes::blob(4, 1),
            geom_shapes::Noise::Isotropic(noise),
            1,
        );
        let samples = geom_core::Samples::new(&mesh).unwrap();
        let (topology, points) = (samples.topology().unwrap(), samples.vertices());
        let links = geom_neighbors::Links::of(&samples).unwrap().unwrap();
        let flat = geom_neighbors::flat_fans(&links, points);
        assert!(flat.iter().filter(|&&flat| flat).count() as f64 > least_flat * flat.len() as f64);
        let index = geom_neighbors::Crossings::new(topology.faces(), points, points);
        let everyone: Vec<u32> = (0..samples.len() as u32).collect();
        for (name, level) in geom_neighbors::simd::levels() {
            let found = geom_neighbors::simd::with_level(level, || index.all_given(points, &flat));
            assert_eq!(
                2 * found.len(),
                index.involving(&everyone, points).len(),
                "{name}, {noise}"
            );
        }
    }
}
