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
