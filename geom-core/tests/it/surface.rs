use crate::{bowl_mesh, config};
use approx::assert_relative_eq;
use geom_core::{Attribute, Domain, Length, Point, Surface, Values};
use proptest::prelude::*;

#[test]
fn inconsistent_data_is_refused_by_its_place() {
    let error = Surface::cloud(vec![Point::x(), Point::repeat(f64::NAN)]).unwrap_err();
    assert!(error.to_string().starts_with("vertex 1 "));
    let error = Surface::mesh(vec![Point::x(); 3], vec![[0, 1, 2], [0, 1, 3]]).unwrap_err();
    assert!(error.to_string().starts_with("face 1 uses vertex 3"));

    let mut surface = bowl_mesh(3);
    let short = Attribute::new("label", Domain::Face, 1, vec![0u8; 7]).unwrap();
    assert!(surface.set_attribute(short).is_err());
    assert!(surface.move_vertices(vec![Point::repeat(f64::INFINITY); 9]).is_err());
    assert_eq!(surface.positions(), bowl_mesh(3).positions());
}

#[test]
fn stored_normals_follow_the_faces_and_hard_edges_stay_hard() {
    let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]].map(Point::from);
    let mut surface = Surface::mesh(points.to_vec(), vec![[0, 1, 2], [0, 2, 3]]).unwrap();
    // The second face's normals point inwards, and must go on doing so.
    let normals = [[0f32, 0., 1.].repeat(3), [-1., 0., 0.].repeat(3)].concat();
    surface.set_attribute(Attribute::new("normal", Domain::Corner, 3, normals).unwrap()).unwrap();
    surface.set_positions(points.map(|p| Point::new(p.x, p.y, p.z + p.x)).to_vec()).unwrap();

    let stored = surface.attribute(Domain::Corner, "normal").unwrap();
    let row = |corner| Point::from_fn(|axis, _| stored.get(corner, axis).unwrap());
    assert_relative_eq!(row(0), Point::new(-1., 0., 1.).normalize(), epsilon = 1e-6);
    assert_relative_eq!(row(3), -Point::x(), epsilon = 1e-6);
}

#[test]
fn selected_points_keep_their_rows_and_their_first_indices() {
    let mut cloud = Surface::cloud(vec![Point::x(), Point::y(), Point::z()]).unwrap();
    let views = Attribute::lists("views", Domain::Vertex, vec![0, 1, 1, 3], vec![7u8, 8, 9]);
    cloud.set_attribute(views.unwrap()).unwrap();
    let twice = cloud.select_points(&[2, 0]).unwrap().select_points(&[0, 0, 1]).unwrap();
    assert_eq!(twice.origins().unwrap(), [2, 2, 0]);
    assert_eq!(twice.attributes()[0].values(), &Values::U8(vec![8, 9, 8, 9, 7]));
    assert!(cloud.select_points(&[3]).is_err());
}

#[test]
fn lengths_resolve_in_their_own_units() {
    let resolve = |text: &str| text.parse::<Length>().unwrap().resolve(3.0, 50.0);
    assert_eq!([resolve("2"), resolve(" 2 %"), resolve("2u")], [6.0, 1.0, 2.0]);
    assert!("2mm".parse::<Length>().is_err());
    for text in ["0", "-1%", "NaN", "infu"] {
        assert!(text.parse::<Length>().unwrap().check_positive("width").is_err());
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_length_survives_being_written(value in 1e-9..1e9) {
        for length in [Length::Natural(value), Length::Percent(value), Length::Units(value)] {
            prop_assert_eq!(length.to_string().parse::<Length>().unwrap(), length);
        }
    }
}

#[test]
fn too_few_labels_change_nothing() {
    let mut cloud = Surface::cloud(vec![Point::zeros(), Point::x()]).unwrap();
    let cx = geom_core::Context::default();
    cloud.set_labels("part", vec![0, -1], &[[1, 2, 3]], &cx).unwrap();
    let before = cloud.attributes().to_vec();
    assert!(cloud.set_labels("part", vec![0], &[[1, 2, 3]], &cx).is_err());
    assert_eq!(cloud.attributes(), before);
}
