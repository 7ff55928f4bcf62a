//! The habits of programs that write meshes.

use crate::{Folder, assert_has, coordinates, numbers};
use geom_core::{Domain, Point};

const CORNERS: &str = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n";
const VERTICES: &str = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n";

#[test]
fn ply_strips_are_unrolled() {
    let strips = "element tristrips 1\nproperty list int int vertex_indices\nend_header\n";
    let text = format!("ply\nformat ascii 1.0\n{VERTICES}{strips}{CORNERS}9 0 1 2 3 3\n-1 3 2 1\n");
    assert_eq!(Folder::new().parse("a.ply", text).triangles(), [[0, 1, 2], [2, 1, 3], [3, 2, 1]]);
}

#[test]
fn ply_may_have_any_line_ends_and_stray_remarks() {
    let text =
        format!("PLY\nformat ascii 1.0\nCreated by hand\n\n{VERTICES}end_header\n\n{CORNERS}");
    for end in ["\n", "\r\n", "\r", " \r\r\n"] {
        assert_eq!(Folder::new().parse("a.ply", text.replace('\n', end)).positions().len(), 4);
    }
}

#[test]
fn big_endian_ply_with_faces_first_is_written_back_as_it_was() {
    let header = "ply\nformat binary_big_endian 1.0\nelement face 2\nproperty list ushort uint vertex_index\n\
                  property char tag\nelement vertex 1\nproperty short z\nproperty short x\nproperty short y\nend_header\n";
    let faces = [&[0, 3][..], &[0; 12], &[255], &[0, 4], &[0; 16], &[2]].concat();
    let (folder, bytes) =
        (Folder::new(), [header.as_bytes(), &faces, &[1, 0, 0, 1, 0, 2]].concat());
    let surface = folder.parse("a.ply", &bytes);
    assert_eq!(coordinates(&surface), [1.0, 2.0, 256.0]);
    assert_eq!(numbers(&surface, Domain::Face, "tag"), [-1.0, 2.0]);
    assert_eq!(folder.store(&surface, "b.ply", None), bytes);
}

#[test]
fn obj_keeps_its_statements_in_their_places() {
    let text = "# scan\no one\nv 0 0 0 1 0 0.5\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvt 0.5 1\nvt 9 9\nvn 0 0 1\ns 1\n\
                f 1/1/1 2/1/1 3/1/1\no two\nv 1 1 0 1 1 1\nf 1 2 4 3\nl -1 1\n";
    let folder = Folder::new();
    assert_eq!(folder.text(&folder.parse("a.obj", text), "b.obj"), text);
}

#[test]
fn obj_normals_follow_moved_vertices() {
    let folder = Folder::new();
    let mut surface =
        folder.parse("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\ng a\nf 1//1 2//1 3//1\n");
    surface
        .set_positions(vec![Point::zeros(), Point::x() / 3.0, Point::new(0.0, 0.8, 0.6)])
        .unwrap();
    assert_eq!(
        folder.text(&surface, "b.obj"),
        "v 0 0 0\nv 0.333333 0 0\nv 0 0.8 0.6\nvn 0 -0.6 0.8\ng a\nf 1//1 2//1 3//1\n"
    );
}

#[test]
fn obj_may_be_utf16_with_continued_lines_and_relative_indices() {
    let text = "v 0 0 0 # one\r\nv\t1,5 0 0\r\nv 0 1 0\r\nf -3 -2 \\\r\n -1";
    let bytes: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    crate::assert_has(&Folder::new().refusal("a.obj", &bytes[2..]), "`encoding`");
    let surface = Folder::new().parse("a.obj", bytes);
    assert_eq!((surface.triangles(), surface.area()), (&[[0, 1, 2]][..], 0.75));
}

#[test]
fn off_has_many_headers() {
    for header in ["OFF\n4 1 0", "OFF4 1 0", "# a\noff # b\n\n4 1", "4 1 0", "nOFF\n3\n4 1 0"] {
        let surface = Folder::new().parse("a.off", format!("{header}\n{CORNERS}4 0 1 3 2\n"));
        assert_eq!(surface.area(), 1.0, "{header}");
    }
    let words = [1, 1, 0, 2f32.to_bits(), 0, 0, 3, 0, 0, 0, 0].map(u32::to_be_bytes).concat();
    let surface = Folder::new().parse("a.off", [b"OFF BINARY\n", &words[..]].concat());
    assert_eq!((coordinates(&surface), surface.face_count()), (vec![2.0, 0.0, 0.0], 1));
}

#[test]
fn off_keeps_normals_colours_and_texture_coordinates() {
    let (folder, text) = (
        Folder::new(),
        "STCNOFF\n# a\n1 1 3\n1 2 3 0 0 1 9 8 7 255 0.5 0.25\n3 0 0 0 1.0 0.0 0.0\n",
    );
    assert_eq!(folder.text(&folder.parse("a.off", text), "b.off"), text);
}

#[test]
fn stl_solids_are_welded_and_kept_apart() {
    let facet = "FACET NORMAL 1.#QNAN 0 0 OUTER LOOP\nVERTEX -0 0 0\nvertex 1 0 0\nvertex 0 1e0 0\nendloop\nendfacet";
    let folder = Folder::new();
    let surface = folder.parse(
        "a.stl",
        format!("solid\n{facet}\nendsolid\nsolid b c\n{}\nendsolid", facet.replace('-', "")),
    );
    assert_eq!(surface.triangles(), [[0, 1, 2]; 2]);
    assert_has(
        &folder.text(&surface, "b.stl"),
        "endfacet\nendsolid \nsolid b c\n  facet normal 0 0 1\n",
    );
}

#[test]
fn binary_stl_may_start_with_solid_and_keeps_its_spare_bytes() {
    let facet = [0., 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0f32].map(f32::to_le_bytes).concat();
    let bytes =
        [format!("{:80}", "solid a\nfacet").as_bytes(), &[1, 0, 0, 0], &facet, &[31, 128]].concat();
    let folder = Folder::new();
    assert_eq!(folder.store(&folder.parse("a.stl", &bytes), "b.stl", None), bytes);
    assert_has(&folder.refusal("a.stl", &bytes[..100]), "byte 100: the file is cut short");
}
