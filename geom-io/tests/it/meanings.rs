//! Values keep their meaning from one format to another, and ordinary files are not refused.

use crate::{Folder, KINDS, assert_has, config, coordinates, numbers, round_trip::surfaces};
use geom_core::{Attribute, Domain::*, Point, Surface, Values};
use geom_io::Format;
use proptest::prelude::*;

pub fn cloud_with(name: &str, width: usize, values: impl Into<Values>) -> Surface {
    let attribute = Attribute::new(name, Vertex, width, values).unwrap();
    let place = |row: usize| Point::new(row as f64, (row % 2) as f64, 0.0);
    let mut cloud = Surface::cloud((0..attribute.len()).map(place).collect()).unwrap();
    cloud.set_attribute(attribute).map(|()| cloud).unwrap()
}

fn word<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes[at..][..N].try_into().unwrap()
}

/// The ordinary kind of surface, with a far point or an empty face at times.
fn awkward_surfaces() -> impl Strategy<Value = Surface> {
    (surfaces(), prop_oneof![Just(0.0), Just(-3.4e38), Just(1e12)], any::<bool>()).prop_map(
        |(plain, far, empty)| {
            let mut points = plain.positions().to_vec();
            points[0].z += far;
            let ends = (0..plain.face_count()).map(|face| plain.face_corners(face).end);
            let offsets = std::iter::repeat_n(0, 1 + usize::from(empty)).chain(ends).collect();
            Surface::polygons(points, offsets, plain.corners().to_vec()).unwrap()
        },
    )
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn between_any_two_formats_a_write_is_refused_or_reads_back_equal(surface in prop_oneof![surfaces(), awkward_surfaces()]) {
        let folder = Folder::new();
        let through = |source: &Surface, extension: &str| {
            let name = format!("a.{extension}");
            geom_io::write(source, folder.path(&name)).ok().map(|()| folder.read(&name).unwrap())
        };
        let mut extensions: Vec<_> = KINDS.iter().map(|kind| kind.0).chain(["xyzn", "xyzrgb"]).collect();
        extensions.dedup();
        for (from, source) in extensions.iter().filter_map(|from| Some((from, through(&surface, from)?))) {
            for (to, copy) in extensions.iter().filter_map(|to| Some((to, through(&source, to)?))) {
                let format: Format = to.parse().unwrap();
                if format.holds_meshes() {
                    prop_assert_eq!(copy.triangles().len(), source.triangles().len(), "{} to {}", from, to);
                }
                if format != Format::Stl {
                    prop_assert_eq!(copy.positions().len(), source.positions().len());
                    let pairs = coordinates(&copy).into_iter().zip(coordinates(&source));
                    let worst = pairs.map(|(new, old)| (new - old).abs() - 2e-7 * old.abs()).fold(0.0, f64::max);
                    prop_assert!(worst <= 1e-4 * source.bounds().diagonal(), "{from} to {to}: {worst}");
                }
            }
        }
    }
}

#[test]
fn colours_keep_their_brightness() {
    let folder = Folder::new();
    let lidar = folder.copy(&cloud_with("colour", 3, vec![0_u16, 255 * 256, 200 * 256]), "a.las");
    assert_eq!(numbers(&folder.copy(&lidar, "a.ply"), Vertex, "colour"), [0.0, 255.0, 200.0]);
    let bright = folder.copy(&cloud_with("colour", 3, vec![2.5_f32, 0.5, 0.25]), "b.las");
    assert_eq!(numbers(&bright, Vertex, "colour"), [65535.0, 32768.0, 16384.0]);
    let mixed = folder.parse("a.off", "COFF\n2 0 0\n0 0 0 255 0 51 1.0\n1 0 0 0 0 0 0.2\n");
    let mixed = folder.copy(&mixed, "c.ply");
    assert_eq!(
        (numbers(&mixed, Vertex, "colour")[2], numbers(&mixed, Vertex, "alpha")),
        (51.0, vec![255.0, 51.0])
    );
    let plain = folder.parse("b.off", "OFF\n2 0 0\n0 0 0 0 0 1\n1 0 0 0.6 0 0.8\n");
    assert!(plain.attribute(Vertex, "colour").is_none() && plain.vertex_normals().is_some());
}

#[test]
fn intensities_take_the_range_of_their_format() {
    let folder = Folder::new();
    let lidar = folder.copy(&folder.parse("a.pts", "2\n0 0 0 -2048\n1 0 0 2047\n"), "a.las");
    assert_eq!(numbers(&lidar, Vertex, "intensity"), [0.0, 65535.0]);
    assert_eq!(numbers(&folder.copy(&lidar, "b.pts"), Vertex, "intensity"), [-2048.0, 2047.0]);
    assert_has(&folder.text(&lidar, "a.pcd"), "FIELDS x y z intensity");
    assert_has(&folder.text(&lidar, "a.pcd"), "SIZE 4 4 4 4 ");
    assert!(geom_io::write(&lidar, folder.path("a.xyzn")).is_err());
}

#[test]
fn extra_bytes_are_found_in_an_extended_record_and_no_data_is_nan() {
    let folder = Folder::new();
    let mut bytes = folder.store(&cloud_with("height", 1, vec![-99_i16, 7]), "a.las", None);
    assert!(u16::from_le_bytes(word(&bytes, 92)) > 2020 && bytes[26] != 0);
    // Move the one record behind the points, and declare -99 as missing.
    let mut record: Vec<u8> = bytes.drain(375..375 + 54 + 192).collect();
    record[54 + 3] = 1;
    record[54 + 40..][..8].copy_from_slice(&(-99_i64).to_le_bytes());
    record.splice(22..22, [0; 6]);
    let end = bytes.len() as u64;
    bytes[96..104].copy_from_slice(&375_u64.to_le_bytes());
    bytes[235..243].copy_from_slice(&end.to_le_bytes());
    bytes[243] = 1;
    bytes.extend(record);
    let mut cloud = folder.parse("b.las", &bytes);
    assert_eq!(folder.store(&cloud, "c.las", None), bytes);
    cloud.set_vertex_normals(&[Point::z(); 2]).unwrap();
    let heights = numbers(&folder.copy(&cloud, "d.laz"), Vertex, "height");
    assert!(heights[0].is_nan() && heights[1] == 7.0);
}

#[test]
fn headers_follow_the_points_that_are_left() {
    let folder = Folder::new();
    let mut bytes = folder.store(&cloud_with("gps_time", 1, vec![5.0, 9.0, 7.0]), "a.las", None);
    bytes.splice(375..375, [0; 18]);
    (bytes[25], bytes[94], bytes[96]) = (5, bytes[94] + 18, bytes[96] + 18);
    let bytes =
        folder.store(&folder.parse("b.las", bytes).select_points(&[0, 2]).unwrap(), "c.las", None);
    assert_eq!([375, 383].map(|at| f64::from_le_bytes(word(&bytes, at))), [7.0, 5.0]);

    let camera = "element camera 1\nproperty int viewportx\nproperty int viewporty\n";
    let cloud = folder
        .parse("a.ply", format!("{}{camera}end_header\n0 0 0\n1 0 0\n1 2\n", vertex_header(2)));
    assert!(folder.text(&cloud.select_points(&[1]).unwrap(), "b.ply").ends_with("\n1 1\n"));
}

fn vertex_header(count: usize) -> String {
    format!(
        "ply\nformat ascii 1.0\nelement vertex {count}\nproperty float x\nproperty float y\nproperty float z\n"
    )
}

#[test]
fn wrapped_records_are_read_and_short_ones_are_named() {
    let folder = Folder::new();
    let wanted = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    assert_eq!(
        coordinates(&folder.parse("a.ply", vertex_header(2) + "end_header\n1\n2 3\n4 5\n6\n")),
        wanted
    );
    let running = folder.parse("a.ply", vertex_header(2) + "end_header\n1 2\n3 4\n5 6\n");
    assert_eq!(coordinates(&running), wanted);
    assert_has(
        &folder.refusal("b.ply", vertex_header(2) + "end_header\n1 2\n4 5 6\n"),
        "line 8: z is missing",
    );
    let mesh = folder.parse("a.off", "OFF\n3 1 0\n1 2\n3\n4 5 6\n0 0 1\n3 0\n1\n2\n");
    assert_eq!((&coordinates(&mesh)[..6], mesh.corners()), (&wanted[..], &[0, 1, 2][..]));
    assert_has(&folder.refusal("b.off", "OFF\n3 0 0\n1 2\n4 5 6\n0 0 1\n"), "line 3");

    let partial = folder.parse("a.xyz", "1 2 3\n7 8 nan\n4 5 6\n");
    assert_eq!(coordinates(&partial), wanted);
    assert_has(&folder.text(&partial, "b.xyz"), "\n7 8 ");
    let flags = "FIELDS x y z ok\nSIZE 4 4 4 1\nTYPE F F F B\nPOINTS 1\nDATA ascii\n1 2 3 1\n";
    assert_eq!(numbers(&folder.parse("a.pcd", flags), Vertex, "ok"), [1.0]);
}

#[test]
fn no_cell_of_a_title_is_a_formula() {
    let folder = Folder::new();
    let cloud = folder.parse("a.csv", "Site,=1+1,\"@x\"\nx,y,z\n1,2,3\n4,5,6\n");
    assert_has(&folder.text(&cloud, "b.csv"), "Site,'=1+1,\"'@x\"\n");
}

pub const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.5\nusemtl a\nf 1/1 2/1 3/1\n";

#[test]
fn a_textures_scale_and_offset_reach_other_formats() {
    let folder = Folder::new();
    folder.put("my lib.mtl", "newmtl a\nmap_Kd -s 2 4 -o 0.25 wood.png\n");
    let mesh = folder.parse("a.obj", format!("mtllib my\\ lib.mtl\n{TRIANGLE}"));
    assert_eq!(numbers(&folder.copy(&mesh, "a.ply"), Corner, "uv")[..2], [1.25, 2.0]);
    assert_eq!(numbers(&folder.copy(&mesh, "b.obj"), Corner, "uv")[..2], [0.5, 0.5]);
}

#[test]
fn a_library_that_another_model_uses_is_not_overwritten() {
    let folder = Folder::new();
    let [red, blue] = ["red", "blue"].map(|colour| {
        folder.put(&format!("{colour}/m.mtl"), format!("newmtl a\nmap_Kd {colour}.png\n"));
        folder.parse(&format!("{colour}/m.obj"), format!("mtllib m.mtl\n{TRIANGLE}"))
    });
    folder.store(&folder.copy(&red, "out/x.obj"), "out/final.obj", None);
    let options = geom_io::ReadOptions::default().with_confine(folder.root.path().into());
    let read = |name| geom_io::read_with(folder.path(name), &options, &folder.cx).unwrap();
    folder.store(&blue, "out/x.obj", None);
    let (new, old) = (read("out/x.obj"), read("out/final.obj"));
    assert!(
        geom_io::textures(&new)[0].path.ends_with("blue.png")
            && geom_io::textures(&old)[0].path.ends_with("red.png")
    );
}
