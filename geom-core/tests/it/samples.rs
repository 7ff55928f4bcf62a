use crate::{bowl, bowl_mesh, config};
use approx::assert_relative_eq;
use geom_core::{Error, Point, Samples, Surface};
use proptest::{collection::vec, prelude::*};

#[test]
fn a_stray_does_not_change_the_size_but_a_broad_face_does() {
    let (mut points, mut faces) = crate::bowl(20);
    let size =
        |surface: geom_core::Result<Surface>| Samples::new(&surface.unwrap()).unwrap().size();
    let alone = size(Surface::cloud(points.clone()));
    points.extend([Point::x() * 1e3, Point::y() * 1e3]);
    faces.push([0, 1, 401]);
    assert_eq!(size(Surface::cloud(points.clone())), alone);
    assert_eq!(size(Surface::mesh(points.clone(), faces.clone())), alone);
    faces.push([0, 400, 401]);
    assert!(size(Surface::mesh(points, faces)) > 1e3);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_untidy_mesh_has_the_samples_of_the_tidy_one(
        turned in vec(0..72usize, 0..20),
        repeated in vec(0..72usize, 0..9),
    ) {
        let (points, mut faces) = bowl(7);
        let tidy = Samples::new(&bowl_mesh(7)).unwrap();
        turned.iter().for_each(|&face| faces[face].reverse());
        faces.extend(repeated.iter().map(|&face| faces[face]).collect::<Vec<_>>());
        faces.extend([[3, 3, 4], [5, 5, 5]]);
        let mut soup: Vec<_> = faces.as_flattened().iter().map(|&v| points[v as usize]).collect();
        soup.push(Point::repeat(1e9));
        let corners = (0..faces.len() as u32).map(|face| [0, 1, 2].map(|i| 3 * face + i)).collect();
        let samples = Samples::new(&Surface::mesh(soup, corners).unwrap()).unwrap();

        prop_assert_eq!((samples.len(), samples.vertices().len()), (72, 49));
        prop_assert_eq!(samples.bounds(), tidy.bounds());
        let topology = samples.topology().unwrap();
        prop_assert_eq!(topology.boundary().iter().filter(|&&border| border).count(), 24);
        for face in 0..72 {
            assert_relative_eq!(samples.normals()[face], tidy.normals()[face], epsilon = 1e-12);
            assert_relative_eq!(samples.areas()[face], tidy.areas()[face], epsilon = 1e-12);
        }
    }

    #[test]
    fn adjacency_equals_brute_force_on_any_faces(faces in vec([0..3u32, 0..24u32, 0..24u32], 1..160)) {
        let points = (0..24).map(f64::from).map(|t| Point::new(t, t * t, t.powi(3))).collect();
        let samples = Samples::new(&Surface::mesh(points, faces).unwrap()).unwrap();
        let topology = samples.topology().unwrap();
        let using = |wanted: &[u32]| -> Vec<u32> {
            let uses = |&face: &u32| wanted.iter().all(|v| topology.faces()[face as usize].contains(v));
            (0..samples.len() as u32).filter(uses).collect()
        };
        for (index, face) in topology.faces().iter().enumerate() {
            prop_assert_eq!(using(face), [index as u32]);
            for side in 0..3 {
                prop_assert_eq!(topology.faces_of(face[side] as usize), using(&face[side..=side]));
                let mut others = using(&[face[side], face[(side + 1) % 3]]);
                others.retain(|&other| other as usize != index);
                prop_assert_eq!(topology.is_border(index, side), others.is_empty());
                let only = (others.len() == 1).then(|| others[0]);
                prop_assert_eq!(topology.across(index)[side], only);
            }
        }
    }
}

#[test]
fn a_sliver_without_area_opens_no_border() {
    let points = [[0., 0., 0.], [1., 0., 0.], [2., 0., 0.], [1., 1., 0.], [1., -1., 0.]];
    let faces = vec![[0, 1, 3], [1, 2, 3], [0, 2, 1], [0, 4, 2]];
    let surface = Surface::mesh(points.map(Point::from).to_vec(), faces).unwrap();
    let samples = Samples::new(&surface).unwrap();
    assert_eq!(samples.topology().unwrap().boundary(), [true, false, true, true, true]);
}

#[test]
fn equal_points_move_as_one_and_unused_vertices_stay() {
    let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [-0., 0., 0.], [9., 9., 9.]];
    let mut surface = Surface::mesh(points.map(Point::from).to_vec(), vec![[3, 1, 2]]).unwrap();
    let lifted =
        Samples::new(&surface).unwrap().vertices().iter().map(|v| v + Point::z()).collect();
    surface.move_vertices(lifted).unwrap();
    let heights: Vec<_> = surface.positions().iter().map(|point| point.z).collect();
    assert_eq!(heights, [1., 1., 1., 1., 9.]);
}

#[test]
fn moving_keeps_what_is_cached_on_the_topology_and_drops_the_rest() {
    let mut surface = bowl_mesh(4);
    let cached = |surface: &Surface, value: u8| {
        let samples = Samples::new(surface).unwrap();
        let on_topology = samples.topology().unwrap().cached(0, || Ok(value)).unwrap();
        (*on_topology, *samples.cached(0, || Ok(value)).unwrap())
    };
    assert_eq!([cached(&surface, 1), cached(&surface, 2)], [(1, 1), (1, 1)]);
    surface.move_vertices(surface.positions().iter().map(|point| point * 2.0).collect()).unwrap();
    assert_eq!(cached(&surface, 3), (1, 3));
}

#[test]
fn a_cloud_has_normals_only_when_every_point_has_one() {
    let mut cloud = Surface::cloud(vec![Point::x(), Point::y(), Point::x()]).unwrap();
    let check = |cloud: &Surface| {
        let samples = Samples::new(cloud).unwrap();
        samples.check_normals(samples.normals())
    };
    assert!(matches!(check(&cloud), Err(Error::MissingNormals)));
    cloud.set_vertex_normals(&[Point::z(), Point::zeros(), Point::z()]).unwrap();
    assert!(matches!(check(&cloud), Err(Error::MissingNormals)));
    cloud.set_sample_normals(&[Point::x(), Point::y()]).unwrap();
    check(&cloud).unwrap();
    assert_eq!(cloud.vertex_normals().unwrap(), [Point::x(), Point::y(), Point::x()]);
}
