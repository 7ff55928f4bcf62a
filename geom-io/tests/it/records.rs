//! Precision, grids and records, once points have moved, gone or gained attributes.

use crate::{Folder, assert_has, coordinates, numbers};
use geom_core::{Attribute, Domain, Point, Surface};
use geom_io::{Storage, attribute_names};

fn shifted(mut surface: Surface, shift: f64) -> Surface {
    surface
        .set_positions(surface.positions().iter().map(|point| point.add_scalar(shift)).collect())
        .unwrap();
    surface
}

fn triangle() -> Surface {
    Surface::mesh(vec![Point::x(), Point::y(), Point::z()], vec![[0, 1, 2]]).unwrap()
}

#[test]
fn floats_stay_floats_until_rounding_would_show() {
    let folder = Folder::new();
    let single = folder.copy(&triangle(), "a.ply");
    assert_has(&folder.text(&shifted(single.clone(), 0.1), "b.ply"), "float x");
    assert_eq!(folder.warnings(), "");
    let far = shifted(single, 5e6 + 0.1);
    for name in ["b.ply", "b.pcd", "b.stl"] {
        assert_eq!(folder.copy(&far, name).positions(), far.positions());
        assert_has(&folder.warnings(), "by up to 1.0e-1");
    }
}

#[test]
fn survey_coordinates_in_text_outlast_a_header_that_says_float() {
    let text = "FIELDS x y z\nPOINTS 2\nDATA ascii\n5400002.973 0 0\n5400002.981 0 0\n";
    let folder = Folder::new();
    assert_eq!(coordinates(&folder.copy(&folder.parse("a.pcd", text), "b.pcd"))[3], 5400002.981);
}

#[test]
fn a_las_scale_is_refined_only_for_points_that_need_it() {
    let folder = Folder::new();
    let coarse =
        folder.copy(&Surface::cloud(vec![Point::zeros(), Point::x() * 0.002]).unwrap(), "a.las");
    let scale = |surface: &Surface| {
        f64::from_le_bytes(folder.store(surface, "b.las", None)[131..139].try_into().unwrap())
    };
    assert_eq!(scale(&coarse), 0.001);
    assert_eq!(scale(&shifted(coarse.clone(), 0.0004)), 0.0001);
    assert_eq!(coordinates(&folder.copy(&shifted(coarse, 5e6), "b.las"))[3], 5000000.002);
}

#[test]
fn las_gains_a_colour_and_extra_bytes() {
    let folder = Folder::new();
    let mut surface = folder
        .parse("a.csv", "x,y,z,Classification,Intensity,height\n0,0,0,2,-5,1.5\n1,0,0,6,9,2\n");
    surface = folder.copy(&surface, "a.laz");
    assert_has(&folder.warnings(), "Intensity_2");
    surface
        .set_attribute(Attribute::new("cluster", Domain::Vertex, 1, vec![-1, 4]).unwrap())
        .unwrap();
    surface
        .set_attribute(Attribute::new("colour", Domain::Vertex, 3, vec![255u8; 6]).unwrap())
        .unwrap();
    let copy = folder.copy(&surface.select_points(&[1, 1, 0]).unwrap(), "b.laz");
    assert_eq!(numbers(&copy, Domain::Vertex, "classification"), [6.0, 6.0, 2.0]);
    assert_eq!(numbers(&copy, Domain::Vertex, "height"), [2.0, 2.0, 1.5]);
    assert_eq!(numbers(&copy, Domain::Vertex, "cluster"), [4.0, 4.0, -1.0]);
    assert_eq!(numbers(&copy, Domain::Vertex, "colour"), [65535.0; 9]);
}

#[test]
fn empty_cells_stay_empty_and_removed_points_join_them() {
    let header = "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS x y z h rgba\nSIZE 4 4 4 1 4\n\
                  TYPE F F F U U\nCOUNT 1 1 1 2 1\nWIDTH 2\nHEIGHT 2\nVIEWPOINT 1 2 3 1 0 0 0\nPOINTS 4\nDATA ascii\n";
    let text =
        format!("{header}0 0 1 1 2 4278190335\nnan nan nan 3 4 77\n1 0 1 5 6 0\n1 1 1 7 8 0\n");
    let folder = Folder::new();
    let surface = folder.parse("a.pcd", &text);
    assert_eq!(numbers(&surface, Domain::Vertex, "colour")[..3], [0.0, 0.0, 255.0]);
    folder.store(&surface, "b.pcd", Some(Storage::Compressed));
    assert_eq!(
        folder.store(&folder.read("b.pcd").unwrap(), "c.pcd", Some(Storage::Text)),
        text.as_bytes()
    );
    let thinned = folder.text(&surface.select_points(&[0, 2]).unwrap(), "b.pcd");
    assert_eq!(thinned, text.replace("1 0 1 5 6 0", "nan nan nan 0 0 0"));
    assert_has(
        &folder.text(&surface.select_points(&[0, 1, 2, 2, 2]).unwrap(), "b.pcd"),
        "WIDTH 5\nHEIGHT 1",
    );
    assert_has(&folder.warnings(), "unorganised");
}

#[test]
fn pcd_colours_are_bits_however_they_are_printed() {
    for colour in ["4.2108e+06", "4286611680"] {
        let text = format!("FIELDS x y z rgb\nPOINTS 1\nDATA ascii\n0 0 0 {colour}\n");
        assert_eq!(
            numbers(&Folder::new().parse("a.pcd", text), Domain::Vertex, "colour"),
            [128.0, 128.0, 224.0]
        );
    }
}

#[test]
fn ply_elements_and_remarks_stay_and_edges_follow_their_vertices() {
    let text = "ply\nformat ascii 1.0\ncomment a\nobj_info b\nelement camera 1\nproperty float f\nelement vertex 3\n\
                property float x\nproperty float y\nproperty float z\nproperty list uchar uint views\nelement edge 2\n\
                property int vertex1\nproperty int vertex2\nend_header\n9.5\n0 0 0 0\n1 0 0 2 7 8\n2 0 0 1 9\n0 1\n1 2\n";
    let folder = Folder::new();
    let surface = folder.parse("a.ply", text);
    assert_eq!(attribute_names(&surface), ["views", "element:camera", "element:edge"]);
    assert_eq!(folder.text(&surface, "b.ply"), text);
    assert!(
        folder
            .text(&surface.select_points(&[2, 1]).unwrap(), "b.ply")
            .ends_with("9.5\n2 0 0 1 9\n1 0 0 2 7 8\n1 0\n")
    );
    folder.store(&surface, "b.xyz", None);
    assert_has(&folder.warnings(), "views, element:camera, element:edge, comments");
}
