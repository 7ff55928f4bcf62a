//! E57 against another program's reader and writer; PTX, raw sweeps and depth images.

use crate::{
    Folder, assert_has,
    containers::{farthest, shifted, with_checksums},
    numbers,
};
use e57::{E57Reader, E57Writer, Record, RecordDataType, RecordName, RecordValue};
use geom_core::{Attribute, Domain, Point, Surface};
use geom_io::{ErrorKind, ReadOptions, WriteOptions};
use std::fs;

const IMAGE: [u8; 3001] = [7; 3001];

/// A scan of millimetres under a pose, with every fifth point invalid; a spherical one; and a photo.
fn two_scans(folder: &Folder) -> Surface {
    let mut file = E57Writer::from_file(folder.path("in.e57"), "file").unwrap();
    let millimetres =
        RecordDataType::ScaledInteger { min: 0, max: 30_000, scale: 0.001, offset: 1.0 };
    let axes = [RecordName::CartesianX, RecordName::CartesianY, RecordName::CartesianZ];
    let mut fields: Vec<_> =
        axes.map(|name| Record { name, data_type: millimetres.clone() }).into();
    fields.extend([Record::CARTESIAN_INVALID_STATE, Record::INTENSITY_U16]);
    let mut scan = file.add_pointcloud("first", fields).unwrap();
    let (rotation, translation) = (
        e57::Quaternion { w: 0.6, x: 0.0, y: 0.0, z: 0.8 },
        e57::Translation { x: 5e5, y: 4e6, z: 2.0 },
    );
    scan.set_transform(Some(e57::Transform { rotation, translation }));
    for at in 0..30_000 {
        let place = [at, at * 7 % 30_000, 5].map(RecordValue::ScaledInteger);
        scan.add_point(
            [&place[..], &[2 * i64::from(at % 5 == 4), at].map(RecordValue::Integer)].concat(),
        )
        .unwrap();
    }
    scan.finalize().unwrap();
    let fields = vec![
        Record::SPHERICAL_RANGE_F64,
        Record::SPHERICAL_AZIMUTH_F64,
        Record::SPHERICAL_ELEVATION_F64,
    ];
    let mut scan = file.add_pointcloud("second", fields).unwrap();
    for at in 0..60 {
        scan.add_point([2.0, 0.1 * f64::from(at), 0.3].map(RecordValue::Double).into()).unwrap();
    }
    scan.finalize().unwrap();
    let mut image = file.add_image("photo").unwrap();
    let size = e57::VisualReferenceImageProperties { width: 1, height: 1 };
    image.add_visual_reference(e57::ImageFormat::Jpeg, &mut &IMAGE[..], size, None).unwrap();
    image.finalize().unwrap();
    file.finalize().unwrap();
    folder.read("in.e57").unwrap()
}

/// The valid points in the world, as the other reader sees them.
fn seen_by_other(folder: &Folder, name: &str) -> Surface {
    let (mut file, mut points) = (E57Reader::from_file(folder.path(name)).unwrap(), Vec::new());
    for scan in file.pointclouds() {
        for point in file.pointcloud_simple(&scan).unwrap() {
            if let e57::CartesianCoordinate::Valid { x, y, z } = point.unwrap().cartesian {
                points.push(Point::new(x, y, z));
            }
        }
    }
    Surface::cloud(points).unwrap()
}

#[test]
fn e57_scans_are_placed_moved_beyond_their_range_and_keep_the_rest() {
    let folder = Folder::new();
    let read = two_scans(&folder);
    assert!(farthest(&read, &seen_by_other(&folder, "in.e57")) < 1e-8);
    assert_eq!(
        [0, 24_000].map(|vertex| read.sensor().viewpoint(vertex)),
        [Some(Point::new(5e5, 4e6, 2.0)), Some(Point::zeros())]
    );
    let mut moved = shifted(&read, Point::new(0.1, -0.2, -3.0));
    moved.set_vertex_normals(&vec![Point::x(); 24_060]).unwrap();
    moved
        .set_attribute(Attribute::new("2 <odd>", Domain::Vertex, 1, vec![-4i16; 24_060]).unwrap())
        .unwrap();
    let again = folder.copy(&moved, "out.e57");
    // Far finer than the millimetres that were read, as the points lie a few of those apart.
    assert!(farthest(&seen_by_other(&folder, "out.e57"), &moved) < 2e-4);
    assert_eq!(
        numbers(&again, Domain::Vertex, "intensity"),
        numbers(&read, Domain::Vertex, "intensity")
    );
    assert_eq!(numbers(&again, Domain::Vertex, "2 <odd>"), [-4.0; 24_060]);
    assert!((again.vertex_normals().unwrap()[0] - Point::x()).norm() < 1e-6);

    let (mut file, mut photo) = (E57Reader::from_file(folder.path("out.e57")).unwrap(), Vec::new());
    assert_eq!(file.pointclouds()[0].records, 30_000);
    let blob = file.images()[0].visual_reference.clone().unwrap().blob.data;
    file.blob(&blob, &mut photo).unwrap();
    assert_eq!(photo, IMAGE);
}

#[test]
fn e57_points_can_be_removed_and_added_and_a_new_file_is_readable() {
    let folder = Folder::new();
    let some = two_scans(&folder).select_points(&[3, 3, 9, 24_001]).unwrap();
    assert_eq!(
        numbers(&folder.copy(&some, "out.e57"), Domain::Vertex, "intensity"),
        [3.0, 3.0, 11.0, 0.0]
    );
    assert!(farthest(&seen_by_other(&folder, "out.e57"), &some) < 1e-8);
    folder.store(&folder.copy(&some, "plain.ply"), "new.e57", None);
    assert!(farthest(&seen_by_other(&folder, "new.e57"), &some) < 1e-8);
}

#[test]
fn a_damaged_e57_file_is_refused_with_its_cause() {
    let folder = Folder::new();
    two_scans(&folder);
    let mut bytes = fs::read(folder.path("in.e57")).unwrap();
    assert_has(&folder.refusal("a.e57", &bytes[..4096]), "cut short");
    let count = bytes.windows(19).position(|text| text == b"recordCount=\"30000\"").unwrap();
    bytes[count + 13] = b'9';
    assert_has(&folder.refusal("a.e57", &bytes), "checksum");
    assert_has(&folder.refusal("a.e57", with_checksums(bytes)), "declares 90000 records");
}

#[test]
fn ptx_keeps_its_grid_and_its_text() {
    let header = "2\n2\n10 20 1\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 1 1\n";
    let scan = format!(
        "{header}1.00 0 0 0.5 1 2 3\n0 0 0 0.5 0 0 0\n2 0 1 0.25 4 5 6\n2 3 1 0.75 7 8 9\n"
    );
    let folder = Folder::new();
    let read = folder.parse("a.ptx", scan.repeat(2));
    assert_eq!(
        (read.positions()[2], read.sensor().viewpoint(5)),
        (Point::new(7.0, 22.0, 2.0), Some(Point::new(10.0, 20.0, 1.0)))
    );
    assert_eq!(numbers(&read, Domain::Vertex, "scan"), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    assert_eq!(folder.text(&read, "b.ptx"), scan.repeat(2));
    let fewer = shifted(&read.select_points(&[1, 5]).unwrap(), Point::y() / 2.0);
    assert_has(&folder.text(&fewer, "b.ptx"), "\n0 0 0 0.5 1 2 3\n0 0 0 0.5 0 0 0\n2.5");
    assert!(farthest(&folder.read("b.ptx").unwrap(), &fewer) < 1e-6);
    let more = read.select_points(&[1, 1]).unwrap();
    assert_has(
        &geom_io::write(&more, folder.path("b.ptx")).unwrap_err().to_string(),
        "no cell for a new point",
    );
    assert_has(
        &folder.refusal("a.ptx", scan.replacen('2', "4000000000", 2)),
        "line 14: the file is cut short",
    );
}

#[test]
fn a_sweep_has_four_or_five_floats_as_its_values_tell() {
    let sweep = |width: usize, place: fn(f32) -> f32| -> Vec<u8> {
        let row = |at: u8| [place(at.into()), place(1.0), place(2.0), 0.0, f32::from(at % 32)];
        (0..20).flat_map(|at| row(at).into_iter().take(width)).flat_map(f32::to_le_bytes).collect()
    };
    let folder = Folder::new();
    for width in [4, 5] {
        let read = folder.parse("a.bin", sweep(width, |at| at - 10.5));
        assert_eq!((read.positions().len(), read.attributes().len()), (20, width - 3));
        assert_eq!(folder.store(&read, "b.bin", None), sweep(width, |at| at - 10.5));
    }
    assert_has(&folder.refusal("a.bin", 1f32.to_le_bytes().repeat(100)), "`columns`");
    let options = ReadOptions::default().with_columns("x,y,z,intensity,ring".parse().unwrap());
    assert_eq!(
        geom_io::read_with(folder.path("a.bin"), &options, &folder.cx).unwrap().positions().len(),
        20
    );
}

#[test]
fn a_depth_image_needs_its_camera_and_keeps_its_holes() {
    let (folder, camera) = (Folder::new(), "2,4,1,0.5".parse().unwrap());
    let cloud = Surface::from_flat(&[-1.0, -0.25, 2.0, 0.5, 0.125, 1.0], &[]).unwrap();
    let options = WriteOptions::default().with_intrinsics(camera).with_depth_scale(5000.0);
    geom_io::write_with(&cloud, folder.path("a.png"), &options, &folder.cx).unwrap();
    assert_eq!(folder.read("a.png").unwrap_err().kind(), ErrorKind::Ambiguous);
    let options = ReadOptions::default().with_intrinsics(camera).with_depth_scale(5000.0);
    let read = geom_io::read_with(folder.path("a.png"), &options, &folder.cx).unwrap();
    assert_eq!(
        (read.positions(), read.sensor().grid().unwrap().cells()),
        (cloud.positions(), &[0, 5][..])
    );
    assert_eq!(folder.store(&read, "b.png", None), fs::read(folder.path("a.png")).unwrap());

    // Checksums cover the whole image, so no damage may pass for other depths.
    let whole = fs::read(folder.path("a.png")).unwrap();
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 0x55;
        for bytes in [&changed[..], &whole[..at]] {
            folder.put("c.png", bytes);
            let found = geom_io::read_with(folder.path("c.png"), &options, &folder.cx);
            assert!(found.map_or(true, |own| own.positions() == read.positions()), "byte {at}");
        }
    }
}

#[test]
fn a_sweep_of_another_width_is_refused_and_not_read_as_four() {
    let folder = Folder::new();
    // In no order, and so many that the size fits every width.
    let file = |scales: &[f32]| -> Vec<u8> {
        let number = |(at, scale): (u64, &f32)| {
            ((at * at).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as f32 * scale
        };
        (0..840 * scales.len() as u64)
            .zip(scales.iter().cycle())
            .map(number)
            .flat_map(f32::to_le_bytes)
            .collect()
    };
    for scales in [&[0.1, 0.1, 0.01, 0.004][..], &[0.1, 0.1, 0.01, 1.0, 0.1]] {
        assert_eq!(folder.parse("a.bin", file(scales)).positions().len(), 840);
    }
    for scales in [
        &[0.1; 3][..],
        &[0.1, 0.1, 0.01],
        &[0.03, 0.03, 0.01, 1.0, 1.0, 1.0],
        &[0.1, 0.1, 0.01, 1.0, 1.0, 1.0, 0.0],
    ] {
        assert_has(&folder.refusal("a.bin", file(scales)), "`columns`");
    }
}
